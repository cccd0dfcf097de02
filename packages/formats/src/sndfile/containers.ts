import { composeAiffHeader, composeAuHeader, composeCafHeader, type HeaderComposer } from './plain/compose-header.js';
import type { HeaderReader } from './plain/container-header.js';
import { readAiffHeader } from './plain/read-aiff-header.js';
import { readAuHeader } from './plain/read-au-header.js';
import { readCafHeader } from './plain/read-caf-header.js';
import { readSvxHeader } from './plain/read-svx-header.js';

export interface Container {
  readonly name: string;
  /** libsndfile's code. */
  readonly code: number;
  readonly extensions?: readonly string[];
  /** Matches the first bytes, as Latin-1. */
  readonly magic?: RegExp;
  /**
   * `stream` if the library can decode it in one pass, and `file` if it needs to seek. Absent where other drivers do
   * all the reading.
   */
  readonly reads?: 'stream' | 'file';
  readonly readHeader?: HeaderReader;
  /** Absent where it is not written. The first is the default. */
  readonly subformats?: readonly string[];
  /** Whether it is valid with a header that was written before the length was known. */
  readonly pipes?: boolean;
  /** Present where the header is ours, and the library only converts the samples. */
  readonly composeHeader?: HeaderComposer;
  /** Whether an odd number of bytes of audio is followed by a zero. */
  readonly padsToEven?: boolean;
  /** Whether the library's header can be rewritten while it grows. */
  readonly updatesHeader?: boolean;
  /** Whether its header names the loudspeakers. */
  readonly holdsLayout?: boolean;
  /** Whether sox, writing it into a pipe, leaves copies of the header among the audio. */
  readonly repeatsHeader?: boolean;
  /** The length in the header, for a format in which the library ignores that. */
  declaredDuration?(head: Buffer): number;
  readonly rates?: readonly number[];
  readonly maxRate?: number;
  readonly maxChannels?: number;
  /** The most audio that its header can declare. */
  readonly maxBytes?: number;
}

/** Below every other driver that is built in, so these get what the others pass on. */
export const PRIORITY = -30;

const PLAIN = ['s16', 's24', 's32', 's8', 'f32', 'f64', 'alaw', 'ulaw'];
/** Leaves room for the header within a size field of that many bits. */
const limit = (bits: number): number => 2 ** bits - 4096;

// prettier-ignore
export const CONTAINERS: readonly Container[] = [
  { name: 'flac', code: 0x17_0000, extensions: ['flac'],
    subformats: ['s24', 's16', 's8'], pipes: true, maxRate: 655_350, maxChannels: 8 },
  { name: 'ogg', code: 0x20_0000, extensions: ['ogg', 'oga'], subformats: ['vorbis'], pipes: true },
  // Apart from Vorbis, since a library may have the one and not the other.
  { name: 'ogg', code: 0x20_0000, extensions: ['ogg', 'oga'], subformats: ['opus'], pipes: true },
  { name: 'opus', code: 0x20_0000, extensions: ['opus'], subformats: ['opus'], pipes: true },
  { name: 'mp3', code: 0x23_0000, extensions: ['mp3'], subformats: ['mp3'], pipes: true },
  { name: 'aiff', code: 0x02_0000, extensions: ['aiff', 'aif', 'aifc'], magic: /^FORM.{4}AIF[FC]/s, reads: 'stream',
    readHeader: readAiffHeader, subformats: PLAIN, composeHeader: composeAiffHeader, padsToEven: true,
    holdsLayout: true, maxBytes: limit(32) },
  { name: 'au', code: 0x03_0000, extensions: ['au', 'snd'], magic: /^(\.snd|dns\.)/,
    readHeader: readAuHeader, subformats: PLAIN, pipes: true, composeHeader: composeAuHeader },
  // ALAC is not written: the library holds all of it back until the end.
  { name: 'caf', code: 0x18_0000, extensions: ['caf'], magic: /^caff.{4}desc/s, reads: 'file',
    readHeader: readCafHeader, subformats: PLAIN, pipes: true, composeHeader: composeCafHeader, holdsLayout: true },
  { name: 'wav', code: 0x01_0000, magic: /^(RIF[FX]|RF64).{4}WAVE/s, reads: 'stream' },
  { name: 'w64', code: 0x0b_0000, extensions: ['w64'], magic: /^riff.{20}wave/s, reads: 'stream',
    subformats: ['s16', 's24', 's32', 'u8', 'f32', 'f64', 'alaw', 'ulaw'], updatesHeader: true },
  { name: 'voc', code: 0x08_0000, extensions: ['voc'], magic: /^Creative Voice File/, reads: 'file',
    subformats: ['s16'], maxChannels: 2, maxBytes: limit(24) },
  { name: 'nist', code: 0x07_0000, extensions: ['sph', 'nist'], magic: /^NIST_1A/, reads: 'stream',
    subformats: ['s16', 's24', 's32', 'ulaw'], updatesHeader: true,
    declaredDuration: (head) => Number(/^sample_count -i (\d+)/m.exec(head.toString('latin1'))?.[1] ?? 0) },
  { name: 'ircam', code: 0x0a_0000, extensions: ['sf', 'ircam'], magic: /^(d\xa3[\0-\cG]\0|\0[\0-\cG]\xa3d)/,
    reads: 'stream', subformats: ['s16', 's32', 'f32', 'alaw', 'ulaw'], pipes: true },
  { name: 'paf', code: 0x05_0000, extensions: ['paf'], magic: /^( paf|fap )/, reads: 'stream',
    subformats: ['s16', 's8'], pipes: true },
  { name: 'pvf', code: 0x0e_0000, extensions: ['pvf'], magic: /^PVF1/, reads: 'stream', repeatsHeader: true,
    subformats: ['s16', 's32', 's8'], pipes: true },
  { name: 'avr', code: 0x12_0000, extensions: ['avr'], magic: /^2BIT/, reads: 'stream', subformats: ['s16', 's8'],
    updatesHeader: true, maxChannels: 2, maxBytes: limit(32), declaredDuration: (head) => head.readUInt32BE(26) },
  { name: 'svx', code: 0x06_0000, extensions: ['8svx', 'svx'], magic: /^FORM.{4}(8SVX|16SV)/s,
    readHeader: readSvxHeader, subformats: ['s8', 's16'], updatesHeader: true, maxRate: 65_535, maxChannels: 1,
    maxBytes: limit(32) },
  { name: 'mat5', code: 0x0d_0000, extensions: ['mat', 'mat5'], magic: /^MATLAB 5/, reads: 'file', repeatsHeader: true,
    subformats: ['f32', 'f64', 's16', 's32'], updatesHeader: true, maxBytes: limit(31) },
  { name: 'mat4', code: 0x0c_0000, extensions: ['mat4'], magic: /^\0\0.{18}samplerate\0/s, reads: 'file',
    repeatsHeader: true, subformats: ['f32', 'f64', 's16', 's32'], updatesHeader: true, maxBytes: limit(31) },
  { name: 'wve', code: 0x19_0000, extensions: ['wve'], magic: /^ALawSoundFile/, reads: 'stream', subformats: ['alaw'],
    updatesHeader: true, rates: [8000], maxChannels: 1, maxBytes: limit(32),
    declaredDuration: (head) => head.readUInt32BE(18) },
  { name: 'xi', code: 0x0f_0000, magic: /^Extended Instrument/, reads: 'file' },
  // These have no signature to speak of, so they are read only when named.
  { name: 'htk', code: 0x10_0000, reads: 'file' },
  { name: 'mpc2k', code: 0x21_0000, reads: 'file' },
];
