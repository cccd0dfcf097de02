import { paginate, seal } from '../ogg/ogg.fixture.js';

// An encoder that makes any choice that RFC 9639 allows, however poor. Real ones avoid the corners.

/** Gives a whole number from `min` to `max`. */
export type Choose = (min: number, max: number) => number;

export interface FlacShape {
  readonly rate: number;
  readonly channels: number;
  readonly bits: number;
}

export interface FlacFrame extends FlacShape {
  /** Interleaved integers. */
  readonly samples: readonly number[];
}

class BitWriter {
  private readonly bytes: number[] = [];
  private used = 8;

  put(width: number, value: number): this {
    for (let bit = width - 1; bit >= 0; bit--) {
      if (this.used === 8) [this.bytes[this.bytes.length], this.used] = [0, 0];
      const shifted = bit < 32 ? value >> bit : Math.floor(value / 2 ** bit);
      this.bytes[this.bytes.length - 1] |= (shifted & 1) << (7 - this.used++);
    }
    return this;
  }

  /** Pads to a whole byte first. */
  putCrc(width: number, polynomial: number): this {
    let crc = 0;
    for (const byte of this.bytes) {
      crc ^= byte << (width - 8);
      for (let bit = 0; bit < 8; bit++) crc = crc >> (width - 1) ? (crc << 1) ^ polynomial : crc << 1;
    }
    this.used = 8;
    return this.put(width, crc);
  }

  toBuffer(): Buffer {
    return Buffer.from(this.bytes);
  }
}

const FIXED_COEFFICIENTS = [[], [1], [2, -1], [3, -3, 1], [4, -6, 4, -1]];
const RATE_CODES = [88_200, 176_400, 192_000, 8000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000];
const BITS_CODES = [0, 8, 12, 0, 16, 20, 24, 32];

const widthOf = (values: readonly number[]) =>
  values.reduce((width, value) => Math.max(width, value && Math.abs(value).toString(2).length + 1), 0);

function putResidual(out: BitWriter, residual: number[], order: number, choose: Choose) {
  const duration = residual.length + order;
  let partitionOrder = choose(0, 15);
  while (duration % 2 ** partitionOrder !== 0 || duration / 2 ** partitionOrder < order) partitionOrder--;
  const method = widthOf(residual) > 14 ? 1 : choose(0, 1);
  const escape = method === 0 ? 15 : 31;
  out.put(2, method).put(4, partitionOrder);
  for (let length = duration / 2 ** partitionOrder, start = -order; start < residual.length; start += length) {
    const values = residual.slice(Math.max(start, 0), start + length);
    const width = widthOf(values);
    if (width <= 31 && choose(0, 3) === 0) {
      out.put(4 + method, escape).put(5, width);
      for (const value of values) out.put(width, value);
      continue;
    }
    const parameter = Math.min(Math.max(width - choose(0, 7), 0), escape - 1);
    out.put(4 + method, parameter);
    for (const value of values) {
      const folded = value < 0 ? -2 * value - 1 : 2 * value;
      out.put(Math.floor(folded / 2 ** parameter) + 1, 1).put(parameter, folded);
    }
  }
}

function putSubframe(out: BitWriter, whole: number[], depth: number, choose: Choose) {
  let wasted = 0;
  while (wasted < depth - 1 && whole.every((sample) => sample % 2 ** (wasted + 1) === 0)) wasted++;
  const samples = whole.map((sample) => sample / 2 ** wasted);
  const isLinear = choose(0, 1) === 1;
  const order = Math.min(isLinear ? choose(1, 32) : choose(0, 4), samples.length - 1);
  const precision = choose(1, 15);
  const shift = isLinear ? choose(precision - 1, 15) : 0;
  const coefficients = isLinear
    ? Array.from({ length: order }, () => choose(-(2 ** (precision - 1)), 2 ** (precision - 1) - 1))
    : FIXED_COEFFICIENTS[order];
  const residual = samples.slice(order).map((sample, i) => {
    const sum = coefficients.reduce((sum, coefficient, age) => sum + coefficient * samples[i + order - 1 - age], 0);
    return sample - Math.floor(sum / 2 ** shift);
  });
  const isConstant = samples.every((sample) => sample === samples[0]) && choose(0, 1) === 0;
  const isPredicted = !isConstant && widthOf(residual) <= 32 && !(isLinear && order === 0) && choose(0, 7) > 0;
  out.put(7, isPredicted ? order + (isLinear ? 31 : 8) : Number(!isConstant)).put(1, Math.sign(wasted));
  out.put(wasted, 1);
  for (const sample of samples.slice(0, isPredicted ? order : isConstant ? 1 : Infinity))
    out.put(depth - wasted, sample);
  if (!isPredicted) return;
  if (isLinear) {
    out.put(4, precision - 1).put(5, shift);
    for (const coefficient of coefficients) out.put(precision, coefficient);
  }
  putResidual(out, residual, order, choose);
}

function composeFrame(frame: FlacFrame, first: FlacShape, isVariable: boolean, number: number, choose: Choose) {
  const { rate, channels, bits, samples } = frame;
  const duration = samples.length / channels;
  const rateCodes = [
    ...(rate === first.rate ? [0] : []),
    ...(RATE_CODES.includes(rate) ? [RATE_CODES.indexOf(rate) + 1] : []),
    ...(rate % 1000 === 0 && rate < 256_000 ? [12] : []),
    ...(rate < 65_536 ? [13] : []),
    ...(rate % 10 === 0 && rate < 655_360 ? [14] : []),
  ];
  const rateCode = rateCodes[choose(0, rateCodes.length - 1)];
  const channelCode = channels === 2 ? [1, 8, 9, 10][choose(0, 3)] : channels - 1;
  const bitsCode = bits === first.bits && choose(0, 1) === 0 ? 0 : Math.max(BITS_CODES.indexOf(bits), 0);
  const out = new BitWriter().put(15, 0x7ffc).put(1, Number(isVariable));
  out.put(4, duration <= 256 ? 6 : 7).put(4, rateCode);
  out.put(4, channelCode).put(4, bitsCode << 1);
  const moreBytes = number < 128 ? 0 : Math.ceil((number.toString(2).length - 6) / 5);
  out.put(8, (moreBytes && 0xff80 >> moreBytes) | Math.floor(number / 64 ** moreBytes));
  for (let index = moreBytes - 1; index >= 0; index--) out.put(2, 2).put(6, Math.floor(number / 64 ** index));
  out.put(duration <= 256 ? 8 : 16, duration - 1);
  if (rateCode >= 12) out.put(rateCode === 12 ? 8 : 16, rate / [1000, 1, 10][rateCode - 12]);
  out.putCrc(8, 0x107);

  const planes = Array.from({ length: channels }, (_, channel) => samples.filter((_, i) => i % channels === channel));
  const sideIndex = channelCode < 8 ? -1 : channelCode === 9 ? 0 : 1;
  if (sideIndex >= 0) {
    const [left, right] = planes;
    if (channelCode === 10) planes[0] = left.map((sample, i) => Math.floor((sample + right[i]) / 2));
    planes[sideIndex] = left.map((sample, i) => sample - right[i]);
  }
  planes.forEach((plane, channel) => putSubframe(out, plane, bits + Number(channel === sideIndex), choose));
  return out.putCrc(16, 0x18005).toBuffer();
}

/** The same frames as a FLAC file and in Ogg. STREAMINFO describes the first, and states no duration or MD5. */
export function composeFlac(frames: readonly FlacFrame[], isVariable: boolean, choose: Choose) {
  const [first] = frames;
  const durations = frames.map(({ samples, channels }) => samples.length / channels);
  const ends = durations.map((_, n) => durations.slice(0, n + 1).reduce((sum, duration) => sum + duration));
  const packets = frames.map((frame, n) =>
    composeFrame(frame, first, isVariable, isVariable ? ends[n] - durations[n] : n, choose),
  );
  const info = new BitWriter().put(32, 0x664c6143).put(32, 34);
  info.put(16, isVariable ? 16 : durations[0]).put(16, isVariable ? 65_535 : durations[0]);
  info.put(48, 0).put(20, first.rate);
  info.put(3, first.channels - 1).put(5, first.bits - 1);
  const head = info.put(36 + 128, 0).toBuffer();
  const noTags = Buffer.from([0x84, 0, 0, 8, 0, 0, 0, 0, 0, 0, 0, 0]);

  const pages: Buffer[] = [];
  [Buffer.concat([Buffer.from('\x7fFLAC\x01\0\0\x01'), head]), noTags, ...packets].forEach((packet, n) => {
    const own = paginate([packet], 255, 0, pages.length);
    own.forEach((page, index) => page.writeBigInt64LE(BigInt(index < own.length - 1 ? -1 : (ends[n - 2] ?? 0)), 6));
    pages.push(...own);
  });
  pages[0][5] |= 2;
  pages[pages.length - 1][5] |= 4;
  return { flac: Buffer.concat([head, noTags, ...packets]), ogg: Buffer.concat(pages.map(seal)) };
}

/** What the frames decode to. */
export const floatsOfFrames = (frames: readonly FlacFrame[]) =>
  Float32Array.from(frames.flatMap(({ samples, bits }) => samples.map((sample) => sample / 2 ** (bits - 1) + 0)));
