import { execFileSync } from 'node:child_process';
import { Logger } from '@roc/core';
import { CHECKSUM_OFFSET, pageChecksum } from '@roc/formats';
import { openSource } from '../open-source.js';
import type { InputTarget } from '../bytes/targets.js';
import { readAll } from '../read-all.fixture.js';

export function ffmpeg(args: string, input?: Uint8Array): Buffer {
  return execFileSync('ffmpeg', ['-v', 'error', '-y', ...args.split(' ')], { input, maxBuffer: 1 << 28 });
}

/** A sweep of its own in each channel, with clicks that make Vorbis change its block size. */
export function signal(duration: number, rate: number, channelCount: number): Buffer {
  const samples = Float32Array.from({ length: duration * channelCount }, (_, index) => {
    const frame = Math.floor(index / channelCount);
    const seconds = frame / rate;
    const hz = 60 + 130 * (index % channelCount) + 40 * seconds;
    return 0.3 * Math.sin(2 * Math.PI * hz * seconds) + (frame % 9001 < 8 ? 0.4 : 0);
  });
  return Buffer.from(samples.buffer);
}

/** With pages of 0.1 s, and always the same serial number. */
export function encode(codec: string, { duration = 60_001, rate = 48_000, channels = 2 } = {}): Buffer {
  const output = `-c:a ${codec} -page_duration 100000 -fflags +bitexact -f ogg -`;
  return ffmpeg(`-f f32le -ar ${rate} -ac ${channels} -i - ${output}`, signal(duration, rate, channels));
}

export async function open(target: InputTarget) {
  const warnings: string[] = [];
  const logger = new Logger({ level: 'warn', handler: ({ message }) => warnings.push(message) });
  return { source: await openSource(target, { logger }), warnings };
}

export async function load(target: InputTarget) {
  const { source, warnings } = await open(target);
  return { source, warnings, samples: await readAll(source) };
}

/** Copies of the pages of an intact file. */
export function pagesOf(file: Buffer): Buffer[] {
  const pages: Buffer[] = [];
  for (let start = 0, end; start < file.length; start = end) {
    const body = start + 27 + file[start + 26];
    end = file.subarray(start + 27, body).reduce((sum, size) => sum + size, body);
    pages.push(Buffer.from(file.subarray(start, end)));
  }
  return pages;
}

export const granuleOf = (page: Buffer): number => Number(page.readBigInt64LE(6));

/** Sets the checksum of a page that was edited. */
export function seal(page: Buffer): Buffer {
  page.writeUInt32LE(pageChecksum(page, 0, page.length), CHECKSUM_OFFSET);
  return page;
}

export function shiftGranule(page: Buffer, step: number): Buffer {
  if (granuleOf(page) > 0) page.writeBigInt64LE(BigInt(granuleOf(page) + step), 6);
  return seal(page);
}

/** Pages of `segmentCount` lacing values. Their flags mark only continuation, and their granule positions are 0. */
export function paginate(packets: Uint8Array[], segmentCount = 255, serial = 0, firstSequence = 0): Buffer[] {
  const lacing = packets.flatMap(({ length }) => [...Buffer.alloc(Math.floor(length / 255), 255), length % 255]);
  const data = Buffer.concat(packets);
  const pages: Buffer[] = [];
  for (let index = 0, offset = 0; index < lacing.length; index += segmentCount) {
    const values = lacing.slice(index, index + segmentCount);
    const header = Buffer.alloc(27);
    header.write('OggS');
    header[5] = lacing[index - 1] === 255 ? 1 : 0;
    header.writeUInt32LE(serial, 14);
    header.writeUInt32LE(firstSequence + pages.length, 18);
    header[26] = values.length;
    const body = data.subarray(offset, (offset = values.reduce((sum, size) => sum + size, offset)));
    pages.push(seal(Buffer.concat([header, Buffer.from(values), body])));
  }
  return pages;
}
