import { expect, test } from 'vitest';
import { gainOf, scaleTo } from './channel-volumes.js';

test("a gain is the cube of the server's number, and reads back as it was written", () => {
  // pactl shows 32768 as 50% and -18.06 dB.
  expect(gainOf([100, 32768])).toBe(0.125);
  for (const gain of [0, 0.001, 0.009, 0.35, 0.5, 0.999, 1, 16]) expect(gainOf(scaleTo(gain, [7, 9]))).toBe(gain);
  for (let volume = 1; volume < 170_000; volume += 997) expect(scaleTo(gainOf([volume]), [1])).toEqual([volume]);
});

test('scaling keeps the balance, and makes silent channels equal', () => {
  expect(scaleTo(0.125, [65536, 32768, 0])).toEqual([32768, 16384, 0]);
  expect(scaleTo(1, [0, 0])).toEqual([65536, 65536]);
});
