import { defaultLayout, sameChannels, type SampleSpec } from '@roc/audio';
import { composeAppleLayout } from '../apple-layout.js';

// libsndfile's own headers count AIFF's pad byte as audio, are too short for sox in AU, declare no audio in a pipe, and
// have no layout for 7.1. The files that read these headers describe their fields.

export interface PlainAudio {
  readonly spec: SampleSpec;
  readonly subformat: string;
  readonly sampleBytes: number;
}

/** For big-endian samples. Its size does not depend on `dataBytes`, which is undefined in a pipe. */
export type HeaderComposer = (audio: PlainAudio, dataBytes: number | undefined) => Buffer;

const text = (letters: string): Buffer => Buffer.from(letters, 'latin1');

function integer(value: number, sizeBytes: number): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigInt64BE(BigInt(value));
  return bytes.subarray(8 - sizeBytes);
}

function chunk(id: string, sizeFieldBytes: number, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  return Buffer.concat([text(id), integer(body.length, sizeFieldBytes), body]);
}

function layoutChunks(id: string, sizeFieldBytes: number, { channels }: SampleSpec): Buffer[] {
  const isObvious =
    channels.count <= 2 && (!channels.positions || sameChannels(channels, defaultLayout(channels.count)));
  return isObvious ? [] : [chunk(id, sizeFieldBytes, composeAppleLayout(channels))];
}

const AIFC_VERSION = 0xa280_5140;
const AIFC_TYPES: Partial<Record<string, string>> = { f32: 'fl32', f64: 'fl64', alaw: 'alaw', ulaw: 'ulaw' };

/** Its size counts the byte that must follow an odd `dataBytes`. */
export const composeAiffHeader: HeaderComposer = ({ spec, subformat, sampleBytes }, dataBytes = 0) => {
  const { rate, channels } = spec;
  const type = AIFC_TYPES[subformat];
  const shift = Math.clz32(rate);
  const chunks = Buffer.concat([
    ...(type ? [text('AIFC'), chunk('FVER', 4, integer(AIFC_VERSION, 4))] : [text('AIFF')]),
    chunk(
      'COMM',
      4,
      integer(channels.count, 2),
      integer(dataBytes / sampleBytes / channels.count, 4),
      integer(subformat.endsWith('law') ? 16 : 8 * sampleBytes, 2),
      ...[integer(16_383 + 31 - shift, 2), integer(rate << shift, 4), integer(0, 4)],
      text(type ? `${type}\0\0` : ''),
    ),
    ...layoutChunks('CHAN', 4, spec),
    ...[text('SSND'), integer(8 + dataBytes, 4), integer(0, 8)],
  ]);
  return Buffer.concat([text('FORM'), integer(chunks.length + dataBytes + (dataBytes % 2), 4), chunks]);
};

const AU_CODES: Record<string, number> = { ulaw: 1, s8: 2, s16: 3, s24: 4, s32: 5, f32: 6, f64: 7, alaw: 27 };
const AU_HEADER_BYTES = 32;

export const composeAuHeader: HeaderComposer = ({ spec, subformat }, dataBytes = Infinity) => {
  // Some readers take the size as signed. Without one, all read to the end.
  const size = dataBytes < 2 ** 31 ? dataBytes : -1;
  const fields = [AU_HEADER_BYTES, size, AU_CODES[subformat], spec.rate, spec.channels.count];
  return Buffer.concat([text('.snd'), ...fields.map((field) => integer(field, 4))], AU_HEADER_BYTES);
};

export const composeCafHeader: HeaderComposer = ({ spec, subformat, sampleBytes }, dataBytes) => {
  const { count } = spec.channels;
  const rate = Buffer.alloc(8);
  rate.writeDoubleBE(spec.rate);
  const fields = [subformat.startsWith('f') ? 1 : 0, sampleBytes * count, 1, count, 8 * sampleBytes];
  return Buffer.concat([
    text('caff\0\x01\0\0'),
    chunk('desc', 8, rate, text(subformat.endsWith('law') ? subformat : 'lpcm'), ...fields.map((f) => integer(f, 4))),
    ...layoutChunks('chan', 8, spec),
    ...[text('data'), integer(dataBytes === undefined ? -1 : 4 + dataBytes, 8), integer(0, 4)],
  ]);
};
