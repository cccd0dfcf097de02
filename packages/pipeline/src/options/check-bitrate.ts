import type { Encoding } from '@roc/codecs';
import { badOption, quote } from '@roc/core';

const SHAPE = /^(\d+(?:\.\d+)?) ?([km]?)(?:b|bps|b\/s|bits?|bits?\/s)?$/i;
const FACTORS: Record<string, number> = { '': 1, k: 1e3, m: 1e6 };

/** Reads `128000`, `128k` or `128 kbit/s` as bits per second, and checks that the encoding can have them. */
export function checkBitrate(value: number | string, encoding: Encoding): number {
  const match = typeof value === 'string' || typeof value === 'number' ? SHAPE.exec(String(value).trim()) : null;
  if (match === null) throw badOption('bitrate', `${quote(value)} is not a bit rate; write it like 128k or 128000`);
  const bitrate = Math.round(Number(match[1]) * FACTORS[match[2].toLowerCase()]);

  const { codec } = encoding;
  const range = codec.bitrateRange?.(encoding);
  if (range === undefined) {
    throw badOption('bitrate', `${codec.name} has a fixed bit rate; drop it, or set \`codec\` to opus or vorbis`);
  }
  const fits = (candidate: number): boolean => candidate >= range.min && candidate <= range.max;
  if (fits(bitrate)) return bitrate;
  const remedy = fits(bitrate * 1000)
    ? `for kbit/s, write ${bitrate}k`
    : `use ${range.min / 1000}k to ${range.max / 1000}k`;
  throw badOption('bitrate', `${codec.name} cannot do ${bitrate} bit/s with this rate and these channels; ${remedy}`);
}
