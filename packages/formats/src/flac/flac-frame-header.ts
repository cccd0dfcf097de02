import { MIN_RATE, sampleSpec, type SampleSpec } from '@roc/audio';
import type { FrameDecoders } from '@roc/native';
import { flacLayout, type FlacMetadata } from './read-flac-metadata.js';

// 0 sync 15, is variable 1   2 duration code 4, rate code 4   3 channel code 4, bits code 3, zero 1
// 4 number, coded like UTF-8   then the duration and the rate if their codes say so   then CRC 8
export const MAX_HEADER_BYTES = 16;

/** 0 means that of STREAMINFO. */
const RATE_OF_CODE = [0, 88_200, 176_400, 192_000, 8000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000];
/** The three codes after those state the rate in units of so many Hz. */
const RATE_UNITS = [1000, 1, 10];
const BITS_OF_CODE = [0, 8, 12, -1, 16, 20, 24, 32];
const FIRST_STEREO_CODE = 8;
const LAST_CHANNEL_CODE = 10;
const MAX_DURATION = 65535;

/** The header of a frame (RFC 9639, section 9.1). One object serves for all of a stream's. */
export class FlacFrameHeader {
  duration = 0;
  bits = 0;
  /** Whether `number` counts samples per channel, and not frames. */
  isVariable = false;
  number = 0;
  /** The same object for as long as it holds. */
  spec: SampleSpec;
  private rate = 0;
  private sizeBytes = 0;
  private channelCode = 0;

  /** Every frame states its own rate, channels and depth, or else has those of `metadata`. */
  constructor(readonly metadata: FlacMetadata) {
    this.spec = metadata.spec;
  }

  /** False unless there is a sound header at `at`. */
  parse(bytes: Buffer, at: number, end: number): boolean {
    if (end - at < 6 || bytes[at] !== 0xff || bytes[at + 1] >> 1 !== 0x7c || bytes[at + 3] & 1) return false;
    const durationCode = bytes[at + 2] >> 4;
    const rateCode = bytes[at + 2] & 15;
    const channelCode = bytes[at + 3] >> 4;
    const bits = BITS_OF_CODE[(bytes[at + 3] >> 1) & 7] || this.metadata.bits;
    if (durationCode === 0 || rateCode === 15 || channelCode > LAST_CHANNEL_CODE || bits < 0) return false;

    const leadingOnes = Math.clz32(~(bytes[at + 4] << 24));
    if (leadingOnes === 1 || leadingOnes === 8) return false;
    const numberEnd = at + 4 + Math.max(leadingOnes, 1);
    const durationBytes = durationCode === 6 ? 1 : durationCode === 7 ? 2 : 0;
    const rateBytes = rateCode === 12 ? 1 : rateCode > 12 ? 2 : 0;
    const headerEnd = numberEnd + durationBytes + rateBytes + 1;
    if (headerEnd > end || crc8(bytes, at, headerEnd) !== 0) return false;

    this.number = bytes[at + 4] & (0x7f >> leadingOnes);
    for (let i = at + 5; i < numberEnd; i++) this.number = this.number * 64 + (bytes[i] & 0x3f);
    this.duration = durationBytes > 0 ? bytes.readUIntBE(numberEnd, durationBytes) + 1 : durationOfCode(durationCode);
    this.sizeBytes = headerEnd - at;
    this.channelCode = channelCode;
    this.isVariable = (bytes[at + 1] & 1) === 1;
    this.bits = bits;
    this.rate =
      rateBytes > 0
        ? bytes.readUIntBE(numberEnd + durationBytes, rateBytes) * RATE_UNITS[rateCode - RATE_OF_CODE.length]
        : RATE_OF_CODE[rateCode] || this.metadata.spec.rate;
    this.updateSpec(channelCode < FIRST_STEREO_CODE ? channelCode + 1 : 2);
    return true;
  }

  /** Decodes the frame that this header begins. Gives its size, 0 if it may go on beyond `end`, or -1 if it is damaged. */
  decodeFrame(decoders: FrameDecoders, bytes: Buffer, at: number, end: number, samples: Float32Array): number {
    const { sizeBytes, duration, channelCode, bits } = this;
    if (duration > MAX_DURATION || this.rate < MIN_RATE) return -1;
    return decoders.decodeFlacFrame(bytes, at, end - at, sizeBytes, duration, channelCode, bits, samples);
  }

  private updateSpec(count: number): void {
    const rate = Math.max(this.rate, MIN_RATE);
    if (rate === this.spec.rate && count === this.spec.channels.count) return;
    const { channels } = this.metadata.spec;
    this.spec = sampleSpec(rate, count === channels.count ? channels : flacLayout(count));
  }
}

function durationOfCode(code: number): number {
  if (code === 1) return 192;
  return (code <= 5 ? 144 : 1) << code;
}

function crc8(bytes: Buffer, start: number, end: number): number {
  let crc = 0;
  for (let i = start; i < end; i++) {
    crc ^= bytes[i];
    for (let bit = 0; bit < 8; bit++) crc = crc & 0x80 ? (crc << 1) ^ 0x107 : crc << 1;
  }
  return crc;
}
