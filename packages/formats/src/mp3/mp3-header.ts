// sync 11 | version 2 | layer 2 | no CRC 1 | bit rate 4 | rate 2 | padding 1 | private 1 | mode 2 | other 6
export const HEADER_BYTES = 4;
/** Layer II at 384 kbit/s and 32 kHz, with padding. */
export const MAX_FRAME_BYTES = 1729;

const MPEG_25 = 0;
const MPEG_2 = 2;
const MPEG_1 = 3;
const LAYER_3 = 1;
const LAYER_2 = 2;
const MONO = 3;
/** Sync, version, layer and rate. */
const STREAM_BITS = 0xfffe0c00;

const MPEG_1_RATES = [44100, 48000, 32000];
const MPEG_1_LAYER_2_KBPS = [0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 0];
const MPEG_1_LAYER_3_KBPS = [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0];
const MPEG_2_KBPS = [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0];

/** The 32 bits that begin a frame of MPEG audio. */
export type Mp3Header = number;

const versionOf = (header: Mp3Header): number => (header >>> 19) & 3;
const layerOf = (header: Mp3Header): number => (header >>> 17) & 3;
export const isMpeg1 = (header: Mp3Header): boolean => versionOf(header) === MPEG_1;
export const isLayer3 = (header: Mp3Header): boolean => layerOf(header) === LAYER_3;
export const crcBytesOf = (header: Mp3Header): number => (header & 0x10000 ? 0 : 2);
export const channelCountOf = (header: Mp3Header): number => (((header >>> 6) & 3) === MONO ? 1 : 2);
export const durationOf = (header: Mp3Header): number => (isLayer3(header) && !isMpeg1(header) ? 576 : 1152);
export const isSameStream = (a: Mp3Header, b: Mp3Header): boolean => ((a ^ b) & STREAM_BITS) === 0;

export function rateOf(header: Mp3Header): number {
  return MPEG_1_RATES[(header >>> 10) & 3] / (isMpeg1(header) ? 1 : versionOf(header) === MPEG_2 ? 2 : 4);
}

function kbpsOf(header: Mp3Header): number {
  const mpeg1 = isLayer3(header) ? MPEG_1_LAYER_3_KBPS : MPEG_1_LAYER_2_KBPS;
  return (isMpeg1(header) ? mpeg1 : MPEG_2_KBPS)[(header >>> 12) & 15];
}

export function frameBytesOf(header: Mp3Header): number {
  return Math.floor((durationOf(header) * kbpsOf(header) * 125) / rateOf(header)) + ((header >>> 9) & 1);
}

/** Of Layer III. */
export function sideInfoBytesOf(header: Mp3Header): number {
  if (channelCountOf(header) === 1) return isMpeg1(header) ? 17 : 9;
  return isMpeg1(header) ? 32 : 17;
}

/** The header at `at`, or 0. Layer I and the free bit rate are left out: quiet PCM looks like them all the time. */
export function readMp3Header(bytes: Buffer, at: number, end: number): Mp3Header {
  if (end - at < HEADER_BYTES || bytes[at] !== 0xff || bytes[at + 1] < 0xe0) return 0;
  const header = bytes.readInt32BE(at);
  const version = versionOf(header);
  const isKnown =
    version === MPEG_25 ? isLayer3(header) : version >= MPEG_2 && (isLayer3(header) || layerOf(header) === LAYER_2);
  return isKnown && ((header >>> 10) & 3) !== 3 && kbpsOf(header) !== 0 ? header : 0;
}
