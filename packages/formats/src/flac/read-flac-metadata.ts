import { defaultLayout, MAX_RATE, MIN_RATE, sampleSpec, type ChannelLayout, type SampleSpec } from '@roc/audio';
import type { ByteReader } from '../bytes/byte-reader.js';
import { damagedHeader, unsupportedStream } from '../framed/header-errors.js';
import { layoutOfMask } from '../channel-mask.js';

export interface FlacMetadata {
  readonly spec: SampleSpec;
  readonly bits: number;
  /** The duration of every frame but the last, or 0 if they differ. */
  readonly frameDuration: number;
  /** Undefined where the encoder wrote to a pipe. */
  readonly duration: number | undefined;
}

// 0 "fLaC"   4 blocks, each:  0 is last 1, type 7   1 size 24
const MARK_BYTES = 4;
const BLOCK_HEADER_BYTES = 4;
const IS_LAST = 0x80;
const VORBIS_COMMENT = 4;
const FORBIDDEN_TYPE = 127;
// STREAMINFO:  0 least, 2 most frame duration 16   4 frame sizes 48   10 rate 20, channels 3, bits 5, duration 36   MD5
const STREAM_INFO_BYTES = 34;
const HEAD_BYTES = MARK_BYTES + BLOCK_HEADER_BYTES + STREAM_INFO_BYTES;
/** Every tag has its size in front, in 32 bits, little-endian. */
const MASK_TAG = /([^])\0\0\0(WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0x[0-9a-f]{1,16})/i;
const MAX_MASK_TAG_BYTES = 64;
/** Tags can hold pictures, so they are searched in pieces. */
const TAG_PIECE_BYTES = 32 * 1024;
/** Seven channels have a back centre and sides, unlike the usual 6.1. */
const SEVEN_CHANNEL_MASK = 0x70f;

/** Whether a stream begins at `at`: the mark, and the header of the STREAMINFO block that must come first. */
export function isFlacStart(bytes: Buffer, at: number, end: number): boolean {
  if (end - at < MARK_BYTES + BLOCK_HEADER_BYTES || bytes.readUInt32BE(at) !== 0x664c6143) return false;
  return (bytes.readInt32BE(at + MARK_BYTES) & 0x7fffffff) === STREAM_INFO_BYTES;
}

/** The loudspeakers that a number of channels has, unless a tag says otherwise. */
export function flacLayout(count: number): ChannelLayout {
  return count === 7 ? layoutOfMask(SEVEN_CHANNEL_MASK, count) : defaultLayout(count);
}

/** `head` starts with the mark. */
export function parseStreamInfo(head: Buffer): FlacMetadata {
  if (head.length < HEAD_BYTES || !isFlacStart(head, 0, head.length)) {
    throw damagedHeader('its FLAC header is cut short or damaged');
  }
  const info = head.subarray(MARK_BYTES + BLOCK_HEADER_BYTES);
  const rate = info.readUIntBE(10, 3) >> 4;
  const count = ((info[12] >> 1) & 7) + 1;
  const bits = ((info.readUInt16BE(12) >> 4) & 31) + 1;
  const duration = (info[13] & 15) * 2 ** 32 + info.readUInt32BE(14);
  const frameDuration = info.readUInt16BE(0) === info.readUInt16BE(2) ? info.readUInt16BE(2) : 0;
  if (rate < MIN_RATE || rate > MAX_RATE) {
    throw unsupportedStream(`it is FLAC at ${rate} Hz, outside ${MIN_RATE} to ${MAX_RATE} Hz`);
  }
  if (bits < 4) throw damagedHeader(`it is FLAC of ${bits} bits, below the 4 that the format allows`);
  return { spec: sampleSpec(rate, flacLayout(count)), bits, frameDuration, duration: duration || undefined };
}

/** Applies the channel mask, if there is one among `tags`. */
export function withTags(metadata: FlacMetadata, tags: Buffer): FlacMetadata {
  const match = MASK_TAG.exec(tags.toString('latin1'));
  if (!match) return metadata;
  const mask = Number(match[2].slice(0, match[1].charCodeAt(0)).split('=')[1]);
  const { rate, channels } = metadata.spec;
  return { ...metadata, spec: sampleSpec(rate, layoutOfMask(mask, channels.count)) };
}

/** Reads from the mark to the first frame. Pictures and the like are passed over, not held. */
export async function readFlacMetadata(reader: ByteReader): Promise<FlacMetadata> {
  let metadata = parseStreamInfo(await reader.peek(HEAD_BYTES));
  reader.consume(MARK_BYTES);
  for (let isLast = false; !isLast;) {
    const header = await reader.peek(BLOCK_HEADER_BYTES);
    if (header.length < BLOCK_HEADER_BYTES) break;
    const type = header[0] & ~IS_LAST;
    // It is how a frame begins: the last block was not marked.
    if (type === FORBIDDEN_TYPE) break;
    isLast = (header[0] & IS_LAST) !== 0;
    const end = reader.position + BLOCK_HEADER_BYTES + header.readUIntBE(1, 3);
    for (let at = reader.position; type === VORBIS_COMMENT && at < end; at += TAG_PIECE_BYTES) {
      await reader.seek(at);
      metadata = withTags(metadata, await reader.peek(Math.min(TAG_PIECE_BYTES + MAX_MASK_TAG_BYTES, end - at)));
    }
    await reader.seek(end);
  }
  return metadata;
}
