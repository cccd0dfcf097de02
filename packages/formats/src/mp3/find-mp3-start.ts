import { audioBitsOf, followFrames } from './follow-frames.js';
import { frameBytesOf, HEADER_BYTES, isLayer3, readMp3Header } from './mp3-header.js';
import { readInfoFrame } from './read-info-frame.js';

/** Containers, which can hold MP3 frames among other things: RIFF and kin, AIFF, AU, CAF, Ogg, MP4, Matroska, ZIP… */
const OTHER_FORMAT = /^(RIF[FX]|riff|RF64|BW64|FORM|\.snd|caff|OggS|fLaC|FLV|[^]{4}ftyp|[^]E\xdf\xa3|0&\xb2u|PK\W\W)/;
/** Behind junk: how many frames leave no doubt, and how many do if nothing but a tag or the end follows. */
const LONG_RUN = 16;
const SHORT_RUN = 6;
const COMPARED_BYTES = 160;
const MAX_LIKENESS = 0.45;

/** Where the first frame is, if these first bytes of a file are MPEG audio. Otherwise -1. */
export function findMp3Start(head: Buffer): number {
  if (OTHER_FORMAT.test(head.toString('latin1', 0, 8))) return -1;
  for (let at = head.indexOf(0xff); at >= 0; at = head.indexOf(0xff, at + 1)) {
    if (readMp3Header(head, at, head.length) === 0) continue;
    const { starts, stop } = followFrames(head, at, head.length, LONG_RUN);
    const isUnbroken = stop !== 'other';
    if (at === 0 && starts.length >= (stop === 'boundary' ? 1 : isUnbroken ? 2 : SHORT_RUN)) return at;
    if (starts.length >= (isUnbroken ? SHORT_RUN : LONG_RUN) && isEncoded(head, starts)) return at;
  }
  return -1;
}

/**
 * A steady tone in PCM repeats, and so does anything in it that looks like a header. Dither changes only the low bytes
 * of samples. Real frames differ in nearly all, unless they are silent or hold a test tone. An encoder's signature
 * vouches for those: LAME writes its name into the room that a tone leaves.
 */
function isEncoded(head: Buffer, starts: number[]): boolean {
  if (readInfoFrame(head, starts[0], readMp3Header(head, starts[0], head.length))) return true;
  if (head.subarray(starts[0], starts.at(-1)).includes('LAME')) return true;
  const isNew = (at: number, index: number): boolean => {
    const header = readMp3Header(head, at, head.length);
    if (isLayer3(header) && audioBitsOf(head, at, header) === 0) return true;
    const body = head.subarray(at + HEADER_BYTES, at + Math.min(frameBytesOf(header), COMPARED_BYTES));
    const resembles = (other: number): boolean =>
      body.filter((byte, i) => byte === head[other + HEADER_BYTES + i]).length >= MAX_LIKENESS * body.length;
    return !starts.slice(0, index).some(resembles);
  };
  return starts.filter(isNew).length >= SHORT_RUN;
}
