import type { SndfileDecoder, SndfileDescription } from '@roc/native';
import { subformatOf } from './encodings.js';

// Some of what libsndfile finds in a header it tells only in its log.
const SIZE_NOTE = /^ *(?:data|riff|SSND|BODY|Data Size) +: (\d+) \(should be (\d+)/m;
const PARTIAL_BLOCK_NOTE = 'data chunk seems to be truncated';
const TRUNCATION_NOTE = 'File seems to be truncated';
/** Sizes from here on are what programs write into pipes. */
const SMALLEST_PLACEHOLDER = 0x7e00_0000;
const AIFF = 0x02;

/** In GSM the library takes padding, or half a block, for a whole block, which would be a burst of noise. */
export function describeFile(decoder: SndfileDecoder): SndfileDescription {
  const description = decoder.describe();
  const { format, log, duration } = description;
  if (subformatOf(format) !== 'gsm' || !log.includes(PARTIAL_BLOCK_NOTE)) return description;
  const blockDuration = ((format >> 16) & 0xff) === AIFF ? 160 : 320;
  return { ...description, duration: Math.max(0, duration - blockDuration) };
}

/** Whether the header declares more than the file holds, besides a pad byte. */
export function declaresMore({ log }: SndfileDescription): boolean {
  const [, declared = 0, present = 0] = SIZE_NOTE.exec(log)?.map(Number) ?? [];
  return log.includes(TRUNCATION_NOTE) || (declared > present + 1 && declared < SMALLEST_PLACEHOLDER);
}
