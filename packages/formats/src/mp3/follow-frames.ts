import { tagBytes } from '../framed/tag-bytes.js';
import {
  channelCountOf,
  crcBytesOf,
  frameBytesOf,
  HEADER_BYTES,
  isLayer3,
  isMpeg1,
  isSameStream,
  readMp3Header,
  sideInfoBytesOf,
  type Mp3Header,
} from './mp3-header.js';

export interface FrameRun {
  /** Where each whole frame starts. */
  readonly starts: number[];
  /** What came after them: the end of the bytes or a tag, part of one more frame, or anything else. */
  readonly stop: 'boundary' | 'cut' | 'other';
}

const MAX_BIG_VALUES = 288;

/** Follows up to `limit` frames of one stream from `at`. One header proves little; a run of them does. */
export function followFrames(bytes: Buffer, at: number, end: number, limit: number): FrameRun {
  const first = readMp3Header(bytes, at, end);
  const starts: number[] = [];
  while (starts.length < limit) {
    if (at === end || tagBytes(bytes, at, end, true) > 0) return { starts, stop: 'boundary' };
    if (end - at < HEADER_BYTES) return { starts, stop: 'cut' };
    const header = readMp3Header(bytes, at, end);
    if (header === 0 || !isSameStream(header, first)) break;
    if (at + frameBytesOf(header) > end) return { starts, stop: 'cut' };
    if (isLayer3(header) && Number.isNaN(audioBitsOf(bytes, at, header))) break;
    starts.push(at);
    at += frameBytesOf(header);
  }
  return { starts, stop: 'other' };
}

/** How many bits of audio a whole Layer III frame claims, or NaN if no encoder can have written its side information. */
export function audioBitsOf(bytes: Buffer, at: number, header: Mp3Header): number {
  const start = at + HEADER_BYTES + crcBytesOf(header);
  const field = (bit: number, width: number): number =>
    (bytes.readUIntBE(start + (bit >> 3), 3) >> (24 - (bit & 7) - width)) & ((1 << width) - 1);
  const channelCount = channelCountOf(header);
  const [granules, granuleBits, switchBit] = isMpeg1(header) ? [2, 59, 33] : [1, 63, 38];
  const endBit = 8 * sideInfoBytesOf(header);
  let audioBits = 0;
  // Each granule of each channel:  0 bits of audio 12   12 big values 9   …   window switching 1, block type 2   …
  for (let bit = endBit - granules * channelCount * granuleBits; bit < endBit; bit += granuleBits) {
    if (field(bit + 12, 9) > MAX_BIG_VALUES || field(bit + switchBit, 3) === 0b100) return NaN;
    audioBits += field(bit, 12);
  }
  const reservoirBytes = field(0, isMpeg1(header) ? 9 : 8);
  const ownBytes = at + frameBytesOf(header) - start - sideInfoBytesOf(header);
  return audioBits <= 8 * (reservoirBytes + ownBytes) ? audioBits : NaN;
}
