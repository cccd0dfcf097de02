import { formatFigure } from './format-figure.js';

/** The top of a fader is a gain of 1. The gain is the cube of the position, as in the system's mixer. */
export const FADER_STEPS = 100;

export const gainAt = (position: number): number => position ** 3 / FADER_STEPS ** 3;
export const positionOf = (gain: number): number => Math.round(FADER_STEPS * Math.cbrt(Math.min(gain, 1)));

export function formatGain(gain: number): string {
  if (gain === 0) return '−∞ dB';
  return `${gain > 1 ? '+' : ''}${formatFigure(20 * Math.log10(gain))} dB`;
}
