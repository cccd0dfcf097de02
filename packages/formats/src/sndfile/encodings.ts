export interface Encoding {
  /** libsndfile's code. */
  readonly code: number;
  /** What samples are rounded to before the library gets them; 0 leaves them floats. */
  readonly bits: number;
  /** The size of a sample in the file, where it is fixed. Only then is a header rewritten as the file grows. */
  readonly sampleBytes?: number;
  /** Present for a lossy codec. */
  readonly defaultQuality?: number;
  /** Whether a file must have at least one sample. */
  readonly needsAudio?: boolean;
  /** The only rates that it can hold. */
  readonly rates?: readonly number[];
  readonly maxRate?: number;
  readonly maxChannels?: number;
}

/** By our name for the sub-format. */
export const ENCODINGS: Readonly<Record<string, Encoding>> = {
  s8: { code: 0x01, bits: 8, sampleBytes: 1 },
  s16: { code: 0x02, bits: 16, sampleBytes: 2 },
  s24: { code: 0x03, bits: 24, sampleBytes: 3 },
  s32: { code: 0x04, bits: 32, sampleBytes: 4 },
  u8: { code: 0x05, bits: 8, sampleBytes: 1 },
  f32: { code: 0x06, bits: 0, sampleBytes: 4 },
  f64: { code: 0x07, bits: 0, sampleBytes: 8 },
  ulaw: { code: 0x10, bits: 16, sampleBytes: 1 },
  alaw: { code: 0x11, bits: 16, sampleBytes: 1 },
  ima_adpcm: { code: 0x12, bits: 16 },
  ms_adpcm: { code: 0x13, bits: 16 },
  gsm: { code: 0x20, bits: 16 },
  g721_adpcm: { code: 0x30, bits: 16 },
  vorbis: { code: 0x60, bits: 0, defaultQuality: 0.6, maxRate: 192_000 },
  opus: { code: 0x64, bits: 0, defaultQuality: 0.25, needsAudio: true, rates: [8000, 12_000, 16_000, 24_000, 48_000] },
  alac16: { code: 0x70, bits: 16 },
  alac20: { code: 0x71, bits: 20 },
  alac24: { code: 0x72, bits: 24 },
  alac32: { code: 0x73, bits: 32 },
  mp3: {
    code: 0x82,
    bits: 0,
    defaultQuality: 0.8,
    needsAudio: true,
    rates: [8000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000],
    maxChannels: 2,
  },
};

const ENCODING_MASK = 0xffff;

/** Our name for the encoding in one of libsndfile's format codes. */
export function subformatOf(format: number): string | undefined {
  return Object.keys(ENCODINGS).find((name) => ENCODINGS[name].code === (format & ENCODING_MASK));
}

const PAF = 0x05;

/** 24-bit PAF comes in blocks of ten samples per channel. */
export const isPackedPaf = (format: number): boolean =>
  subformatOf(format) === 's24' && ((format >> 16) & 0xff) === PAF;
