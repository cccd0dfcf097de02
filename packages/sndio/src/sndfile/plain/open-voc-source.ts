import type { Logger } from '@roc/core';
import { arrange, ByteReader, checkShape, warnOnce } from '@roc/formats';
import type { Source } from '../../terminal.js';
import { UnwrappedInput, type NextPiece } from '../../bytes/unwrapped-input.js';
import { openPlainSource } from './open-plain-source.js';

// file:      20 start 16   22 version 16        block:    0 type 8   1 size 24   4 body
// old sound: 0 256 - 10^6 / rate 8   1 codec 8  extended: 0 65536 - 256 * 10^6 / (rate * channels) 16   3 stereo 8
// sound:     0 rate 32   5 channels 8   6 codec 16
const START_OFFSET = 20;
const VERSION_OFFSET = 22;
const BLOCK_HEADER_BYTES = 4;
const [END, OLD_SOUND, MORE_SOUND, EXTENDED, SOUND] = [0, 1, 2, 8, 9];
const MAX_FIELD_BYTES = 12;
/** The rest of them are reserved. */
const FORMAT_BYTES = 8;
const FIELD_BYTES: Partial<Record<number, number>> = { [OLD_SOUND]: 2, [MORE_SOUND]: 0, [SOUND]: MAX_FIELD_BYTES };
const ENCODINGS: Partial<Record<number, string>> = { 0: 'u8', 4: 's16_le', 6: 'alaw', 7: 'ulaw' };
const HEAD_BYTES = 4096;
/** sox declares this version with a sound block, which came later, and leaves so many bytes out of the block's size. */
const SOX_VERSION = 0x010a;
const SOX_MISSING_BYTES = 8;

/** ffmpeg writes VOC in many blocks, whose headers libsndfile would play as audio. */
export async function openVocSource(reader: ByteReader, logger: Logger): Promise<Source | undefined> {
  const head = Buffer.concat([await reader.peek(HEAD_BYTES)], HEAD_BYTES);
  const start = head.readUInt16LE(START_OFFSET);
  const sound = firstSound(head, start);
  const encoding = sound && ENCODINGS[sound.codec];
  if (!sound || encoding === undefined) return undefined;
  const { name } = reader.input;
  const rate = Math.round(sound.rate);
  checkShape(name, rate, sound.count);
  const isBySox = head.readUInt16LE(VERSION_OFFSET) === SOX_VERSION && head[start] === SOUND;
  await reader.skip(start);
  const warn = warnOnce(logger, name);
  const input = new UnwrappedInput(
    reader,
    () => walkBlocks(reader, isBySox, warn),
    () => warn('is truncated: it ends within a block'),
  );
  const header = { rate, channels: arrange(sound.count, undefined), encoding, dataStart: 0, dataBytes: undefined };
  return openPlainSource(new ByteReader(input), header, logger);
}

function firstSound(head: Buffer, start: number): { rate: number; count: number; codec: number } | undefined {
  let extended: { rate: number; count: number } | undefined;
  for (
    let at = start;
    at + 16 <= head.length && head[at] !== END;
    at += BLOCK_HEADER_BYTES + head.readUIntLE(at + 1, 3)
  ) {
    const body = head.subarray(at + BLOCK_HEADER_BYTES);
    if (head[at] === SOUND) return { rate: body.readUInt32LE(0), count: body[5], codec: body.readUInt16LE(6) };
    if (head[at] === OLD_SOUND) return { rate: 1e6 / (256 - body[0]), count: 1, codec: body[1], ...extended };
    if (head[at] !== EXTENDED) continue;
    const count = body[3] + 1;
    extended = { rate: 256e6 / (65_536 - body.readUInt16LE(0)) / count, count };
  }
  return undefined;
}

function walkBlocks(reader: ByteReader, isBySox: boolean, warn: (problem: string) => void): NextPiece {
  let format: Buffer | undefined;
  return async () => {
    const block = await reader.peek(BLOCK_HEADER_BYTES + MAX_FIELD_BYTES);
    // All that is left is what the size left out, and the end mark.
    if (isBySox && format && block.length === SOX_MISSING_BYTES + 1) return SOX_MISSING_BYTES;
    if (block.length < BLOCK_HEADER_BYTES || block[0] === END) return undefined;
    const size = block.readUIntLE(1, 3);
    const skipped = Math.min(size, FIELD_BYTES[block[0]] ?? size);
    if (block[0] === SOUND || block[0] === OLD_SOUND) {
      const fields = block.subarray(BLOCK_HEADER_BYTES, BLOCK_HEADER_BYTES + Math.min(skipped, FORMAT_BYTES));
      format ??= Buffer.from(fields);
      if (!format.equals(fields)) return void warn('is read only up to where its encoding changes');
    }
    await reader.skip(BLOCK_HEADER_BYTES + skipped);
    return size - skipped;
  };
}
