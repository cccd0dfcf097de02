import { join } from 'node:path';
import { addonPart, describeEngine } from '../addon.js';

/** Turns samples into raw Vorbis packets. `order` gives the interleaved index of each Vorbis channel. */
export interface VorbisAnalyzer {
  /** Gives the three headers, or undefined if libvorbis has no such mode. `quality` is from -0.1 to 1. */
  open(channelCount: number, rate: number, quality: number, coupled: 0 | 1): Uint8Array[] | undefined;
  /** At most 8192 samples per channel. */
  write(samples: Float32Array, offset: number, duration: number, order: Int32Array): void;
  /** Moves out the next packet and gives its size, or 0 if that needs more samples. */
  take(bytes: Uint8Array): number;
  /** Of the packet last taken. */
  blockSize(): number;
  close(): void;
}

/** Turns raw Vorbis packets into samples. */
export interface VorbisSynthesizer {
  /** libvorbis allocates whatever `setup` claims, so the caller must have checked that. */
  open(identification: Uint8Array, setup: Uint8Array): boolean;
  /** 0 for what is not an audio packet. */
  blockSize(bytes: Uint8Array, offset: number, size: number): number;
  /** Gives the duration: 0 for the first packet, and -1 for a damaged one. */
  decode(bytes: Uint8Array, offset: number, size: number, samples: Float32Array, at: number, order: Int32Array): number;
  /** Makes the next packet a first one. */
  restart(): void;
  close(): void;
}

export interface Vorbis {
  readonly Analyzer: new () => VorbisAnalyzer;
  readonly Synthesizer: new () => VorbisSynthesizer;
  /** What a quality is expected to take, in bit/s. Undefined if there is no such mode. */
  nominalBitrate(channelCount: number, rate: number, quality: number, coupled: 0 | 1): number | undefined;
}

const NAMES: Partial<Record<NodeJS.Platform, readonly string[]>> = {
  darwin: ['libvorbis.0.dylib', 'libvorbisenc.2.dylib'],
  win32: ['vorbis.dll', 'vorbisenc.dll'],
};
const FOLDERS = process.platform === 'darwin' ? ['', '/opt/homebrew/lib', '/usr/local/lib'] : [''];

const outcomes = new Map<string, Vorbis | string>();

function load(chosen: string, remedy: string): Vorbis | string {
  const addon = addonPart<{ vorbisLoad(name: string, encoderName: string): Vorbis | undefined }>();
  if (!addon) return `Vorbis needs the addon, but Roc runs as ${describeEngine()}; use the addon, and ${remedy}`;
  const [name, encoderName] = NAMES[process.platform] ?? ['libvorbis.so.0', 'libvorbisenc.so.2'];
  for (const folder of chosen === '' ? FOLDERS : [chosen]) {
    const library = addon.vorbisLoad(join(folder, name), join(folder, encoderName));
    if (library) return library;
  }
  if (chosen === '') return `libvorbis is missing; ${remedy}`;
  return `libvorbis is not in ${JSON.stringify(chosen)}; correct ROC_LIBVORBIS_DIR, or unset it and ${remedy}`;
}

/** The system's libvorbis, or the one in the folder `ROC_LIBVORBIS_DIR`; or else why not, ending in `remedy`. */
export function loadVorbis(remedy = 'install it'): Vorbis | string {
  const folder = process.env.ROC_LIBVORBIS_DIR ?? '';
  const key = `${folder}\0${remedy}`;
  const outcome = outcomes.get(key) ?? load(folder, remedy);
  outcomes.set(key, outcome);
  return outcome;
}
