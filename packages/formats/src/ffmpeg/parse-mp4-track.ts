import { sampleSpec, type SampleSpec } from '@roc/audio';
import { boxAt } from './read-mp4-index.js';

/** What ffmpeg does not tell, or does not heed in every version. Times are in ticks of the track's own clock. */
export interface Mp4Track {
  /** Among the tracks with sound. */
  readonly index: number;
  readonly isProtected: boolean;
  readonly ticksPerSecond: number;
  /** The part without the encoder's delay and padding. Absent where the edits are several, and left to ffmpeg. */
  readonly startTicks?: number;
  readonly durationTicks?: number;
  /** Whether timestamps count samples, as they do not in a recording that kept its device's times. */
  readonly isEven: boolean;
  /** Present where the index leaves no doubt of what the decoder will give. */
  readonly encoding?: { readonly spec: SampleSpec; readonly subformat: string };
}

const PROTECTED_CODECS = ['drms', 'enca', 'aavd'];
/** The version and flags of a box, and the count of its entries. */
const TABLE_OFFSET = 8;
const SOUND_ENTRY_BYTES = 28;
/** By their codes. Lower rates may be doubled by HE-AAC, which only a decoder finds out. */
const AAC_RATES = [96_000, 88_200, 64_000, 48_000, 44_100, 32_000];
const AAC_LOW_COMPLEXITY = 2;
/** In `esds`: the descriptors of the stream, of MPEG-4 audio, and of its configuration, here without HE-AAC's part. */
// eslint-disable-next-line no-control-regex
const AAC_CONFIG = /^.{4}\x03\x80*.{3}\0\x04\x80*.@.{12}\x05\x80*(?:\x02|\x05(?=..V\xe5\0))(..)/s;
/** Apple's encoders give their delay, their padding and the true length in a tag. */
const GAPLESS_TAG = /iTunSMPB.{16} ?[\da-f]{8} ([\da-f]{8}) [\da-f]{8} ([\da-f]{16})/is;

function childrenOf(parent: Buffer | undefined, type: string): Buffer[] {
  const children: Buffer[] = [];
  for (let at = 0, box; parent && (box = boxAt(parent, at)); at += box.sizeBytes) {
    if (box.type === type) children.push(parent.subarray(at + box.headerBytes, at + box.sizeBytes));
  }
  return children;
}

const find = (parent: Buffer | undefined, path: string): Buffer | undefined =>
  path.split('/').reduce((box, type) => childrenOf(box, type).at(0), parent);

/** A field that is cut off counts as 0. */
const uint = (box: Buffer | undefined, at: number, size = 4): number =>
  box && at + size <= box.length ? box.readUIntBE(at, size) : 0;

/** Version 1 of a box has times of 64 bits. */
const isWide = (box: Buffer | undefined): boolean => box?.[0] === 1;
const clockOf = (header: Buffer | undefined): number => uint(header, isWide(header) ? 20 : 12);

/** The track to play: the first with sound that is enabled. Undefined if the index names none. */
export function parseMp4Track(moov: Buffer): Mp4Track | undefined {
  const tracks = childrenOf(moov, 'trak').filter(
    (trak) => find(trak, 'mdia/hdlr')?.toString('latin1', 8, 12) === 'soun',
  );
  if (tracks.length === 0) return undefined;
  const index = Math.max(
    tracks.findIndex((trak) => uint(find(trak, 'tkhd'), 0) & 1),
    0,
  );
  const tables = find(tracks[index], 'mdia/minf/stbl');
  const entries = find(tables, 'stsd')?.subarray(TABLE_OFFSET);
  const ticksPerSecond = clockOf(find(tracks[index], 'mdia/mdhd'));
  const isProtected = PROTECTED_CODECS.some((codec) => find(entries, codec));
  if (ticksPerSecond === 0) return { index, isProtected, ticksPerSecond: 1, isEven: false };

  // Runs of packets of one duration. Only the last packet may be short.
  const runs = find(tables, 'stts');
  const runCount = Math.min(uint(runs, 4), (runs?.length ?? 0) / 8);
  let totalTicks = 0;
  for (let run = 1; run <= runCount; run++) totalTicks += uint(runs, 8 * run) * uint(runs, 8 * run + 4);
  const isFragmented = find(moov, 'mvex') !== undefined;
  const isEven = !isFragmented && totalTicks > 0 && (runCount === 1 || (runCount === 2 && uint(runs, 16) === 1));
  const part = playedPart(moov, tracks[index], ticksPerSecond, isFragmented ? Infinity : totalTicks);
  const hasLength = isEven && part !== undefined && Number.isSafeInteger(part.durationTicks);
  const durationTicks = hasLength ? part.durationTicks : undefined;
  const encoding = encodingOf(entries);
  return { index, isProtected, ticksPerSecond, startTicks: part?.startTicks, durationTicks, isEven, encoding };
}

function playedPart(
  moov: Buffer,
  trak: Buffer,
  ticksPerSecond: number,
  totalTicks: number,
): { startTicks: number; durationTicks: number } | undefined {
  const list = find(trak, 'edts/elst');
  const size = isWide(list) ? 8 : 4;
  const time = (at: number): number => (size === 8 ? uint(list, at) * 2 ** 32 : 0) + uint(list, at + size - 4);
  // An edit is a length, a start and a speed. One with a negative start only delays the sound against a picture.
  const isDelayed = uint(list, TABLE_OFFSET + size, 1) === 0xff;
  if (uint(list, 4) > (isDelayed ? 2 : 1)) return undefined;
  const at = TABLE_OFFSET + (isDelayed ? 2 * size + 4 : 0);
  const startTicks = time(at + size);
  if (startTicks >= totalTicks) return undefined;

  // The length of an edit is rounded to the movie's clock, which is often coarser.
  const step = ticksPerSecond / (clockOf(find(moov, 'mvhd')) || ticksPerSecond);
  const [editTicks, restTicks] = [time(at) * step, totalTicks - startTicks];
  const isCut = editTicks > 0 && editTicks <= restTicks - step;

  const [, delay, length] = GAPLESS_TAG.exec(find(moov, 'udta')?.toString('latin1') ?? '') ?? [];
  const tag = { startTicks: parseInt(delay, 16), durationTicks: parseInt(length, 16) };
  // A tag that does not fit was copied from another file.
  const spareTicks = totalTicks - tag.startTicks - tag.durationTicks;
  const tagFits = spareTicks >= 0 && spareTicks < ticksPerSecond && tag.durationTicks > 0;
  if (
    tagFits &&
    (startTicks === 0 || startTicks === tag.startTicks) &&
    (!isCut || editTicks > tag.durationTicks - step)
  )
    return tag;
  return { startTicks, durationTicks: isCut ? Math.round(editTicks) : restTicks };
}

function encodingOf(entries: Buffer | undefined): Mp4Track['encoding'] {
  const stated = (rate: number | undefined, count: number, subformat: string): Mp4Track['encoding'] =>
    rate !== undefined && rate >= 8000 && rate <= 384_000 && (count === 1 || count === 2)
      ? { spec: sampleSpec(rate, count === 1 ? 'mono' : 'stereo'), subformat }
      : undefined;
  const alac = find(find(entries, 'alac')?.subarray(SOUND_ENTRY_BYTES), 'alac');
  // 9 bits 8   13 channels 8   24 rate 32
  if (alac) return stated(uint(alac, 24), uint(alac, 13, 1), `s${alac[9] > 24 ? 32 : alac[9] > 16 ? 24 : 16}`);
  const esds = find(find(entries, 'mp4a')?.subarray(SOUND_ENTRY_BYTES), 'esds');
  // profile 5, rate 4, channels 4
  const config = uint(Buffer.from(AAC_CONFIG.exec(esds?.toString('latin1', 0, 64) ?? '')?.[1] ?? '', 'latin1'), 0, 2);
  return config >> 11 === AAC_LOW_COMPLEXITY
    ? stated(AAC_RATES.at((config >> 7) & 0xf), (config >> 3) & 0xf, 'aac')
    : undefined;
}
