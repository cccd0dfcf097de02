import { addonPart, describeEngine } from '../addon.js';

/** What a job of a decoder gives in place of its result. */
export const SndfileStatus = {
  /** It is suspended until `supply` brings the bytes at `wanted()`. */
  WantsBytes: -1,
  Failed: -2,
} as const;

export interface SndfileDescription {
  readonly rate: number;
  readonly channelCount: number;
  /** libsndfile's code for the container and the encoding. */
  readonly format: number;
  readonly duration: number;
  /** libsndfile's code for the loudspeaker of each channel. Empty if the file does not tell. */
  readonly channelMap: readonly number[];
  /** What libsndfile noted about the header. */
  readonly log: string;
}

/** Decodes one file whose bytes the caller fetches, at its own pace. `open`, `decode` and `seek` start a job. */
export interface SndfileDecoder {
  /** The library is told that the file has `sizeBytes`. */
  open(sizeBytes: number): number;
  /** Decodes a block for `take`, and gives its duration, which is shorter only at the end. */
  decode(duration: number): number;
  seek(position: number): number;
  wanted(): number;
  /** Continues the job. No bytes mean the end of the file. */
  supply(bytes: Uint8Array, offset: number, count: number): number;
  /** Copies a part of the block. `order` gives the index in `samples` of each channel of the file. */
  take(start: number, duration: number, samples: Float32Array, offset: number, order: Int32Array): void;
  describe(): SndfileDescription;
  /** The library's last complaint, or nothing. */
  error(): string;
  /** It may be called during a job, which it abandons. */
  close(): void;
}

/** Encodes one file into memory, from which the caller takes it piece by piece. A string result is a failure. */
export interface SndfileEncoder {
  /** Samples are clipped at `magnitude`, and rounded to `bits` unless that is 0. */
  open(format: number, rate: number, channelCount: number, bits: number, magnitude: number): string | undefined;
  /** From 0, for the largest file, to 1. It must come before any audio. */
  setCompression(level: number, hasConstantBitRate: boolean): void;
  /** `order` gives the index in `samples` of each channel of the file. */
  encode(samples: Float32Array, offset: number, duration: number, order: Int32Array): string | undefined;
  updateHeader(): void;
  /** Moves out bytes that lengthen the file, and gives how many. */
  take(bytes: Uint8Array): number;
  /** The size of the next change to bytes that were taken before, or 0. */
  patchSize(): number;
  /** Moves that change into an array of just its size, and gives its position in the file. */
  takePatch(bytes: Uint8Array): number;
  /** Ends the file, whose last bytes can then be taken. */
  close(): void;
}

export interface Sndfile {
  readonly Decoder: new () => SndfileDecoder;
  readonly Encoder: new () => SndfileEncoder;
}

const NAMES: Partial<Record<NodeJS.Platform, readonly string[]>> = {
  darwin: ['libsndfile.1.dylib', '/opt/homebrew/lib/libsndfile.1.dylib', '/usr/local/lib/libsndfile.1.dylib'],
  win32: ['sndfile.dll', 'libsndfile-1.dll'],
};

const outcomes = new Map<string, Sndfile | string>();

function load(path: string, remedy: string): Sndfile | string {
  const addon = addonPart<{ sndfileLoad(name: string): Sndfile | undefined }>();
  if (!addon) return `libsndfile needs the addon, but Roc runs as ${describeEngine()}; use the addon, and ${remedy}`;
  for (const name of path === '' ? (NAMES[process.platform] ?? ['libsndfile.so.1']) : [path]) {
    const library = addon.sndfileLoad(name);
    if (library) return library;
  }
  if (path === '') return `libsndfile is missing; ${remedy}`;
  return `libsndfile is not at ${JSON.stringify(path)}; correct ROC_LIBSNDFILE, or unset it and ${remedy}`;
}

/** The system's libsndfile, or the one at the path in `ROC_LIBSNDFILE`; or else why not, ending in `remedy`. */
export function loadSndfile(remedy = 'install it'): Sndfile | string {
  const path = process.env.ROC_LIBSNDFILE ?? '';
  const key = `${path}\0${remedy}`;
  const outcome = outcomes.get(key) ?? load(path, remedy);
  outcomes.set(key, outcome);
  return outcome;
}
