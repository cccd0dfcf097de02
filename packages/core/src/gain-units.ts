import { badOption, quote } from './option-checks.js';

/** 24 dB. */
const MAX_GAIN = 16;
const MAX_TEXT_LENGTH = 64;

/** A factor on the samples: a number, or text such as `-6dB`, `50%` or `0.5`. @internal */
export function parseGain(option: string, value: unknown, maxGain = MAX_GAIN): number {
  const gain = typeof value === 'string' ? gainOf(value) : value;
  if (typeof gain !== 'number' || Number.isNaN(gain)) {
    throw badOption(option, `${quote(value)} is not a gain; write it like -6dB, 50% or 0.5`);
  }
  if (gain >= 0 && gain <= maxGain) return gain;
  const range = `a gain from 0 to ${maxGain} (${Math.floor(20 * Math.log10(maxGain))}dB), where 1 changes nothing`;
  throw badOption(option, `${quote(value)} is not allowed; use ${range}, or a unit as in -6dB or 50%`);
}

function gainOf(text: string): number {
  // Word processors and web pages write the minus as U+2212.
  const plain = text.length > MAX_TEXT_LENGTH ? '' : text.trim().replace('\u2212', '-');
  const match = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+))\s?(db|%|)$/i.exec(plain);
  if (!match) return NaN;
  const amount = Number(match[1]);
  return match[2] === '' ? amount : match[2] === '%' ? amount / 100 : 10 ** (amount / 20);
}
