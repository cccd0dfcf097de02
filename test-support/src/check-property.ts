import { openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, vi } from 'vitest';

/** Set by `npm run fuzz`, which takes the place of each property's own seed and count. */
const fuzz = process.env.ROC_FUZZ
  ? (JSON.parse(process.env.ROC_FUZZ) as { seed: number; runs?: number; seconds?: number; folder: string })
  : undefined;

let journal: number | undefined;

/** A crash or a hang reports nothing, so what is about to run is put where the script finds it. NUL ends the text. */
function record(text: string): void {
  journal ??= openSync(join(fuzz!.folder, `${process.pid}.journal`), 'w');
  writeSync(journal, `${text}\0`, 0);
}

/** `fc.assert` with a fixed seed. `npm run fuzz` runs every property that goes through here for longer. */
export function checkProperty(property: fc.IRawProperty<unknown>, usual: { seed: number; numRuns: number }) {
  if (!fuzz) return fc.assert(property, usual);

  const name = expect.getState().currentTestName;
  // A test may have stopped the usual clocks.
  const endMs = vi.getRealSystemTime() + 1000 * (fuzz.seconds ?? Infinity);
  const journaled = Object.create(property) as typeof property;
  journaled.run = (input) => {
    record(`${name}\n${fc.stringify(input)}`);
    return property.run(input);
  };
  let runCount = 0;
  let seed = fuzz.seed;
  // In rounds, because fast-check favours small and extreme values at the start of each.
  const isOver = () => runCount >= (fuzz.runs ?? Infinity) || (runCount > 0 && vi.getRealSystemTime() >= endMs);
  const round = () => {
    const numRuns = Math.min(usual.numRuns, (fuzz.runs ?? Infinity) - runCount);
    runCount += numRuns;
    return fc.assert(journaled, { seed: (seed = (Math.imul(seed, 69_069) + 1) | 0), numRuns });
  };
  const finish = () => {
    record('');
    console.log(`${runCount} runs`);
  };
  if (property.isAsync()) {
    return (async () => {
      try {
        while (!isOver()) await round();
      } finally {
        finish();
      }
    })();
  }
  try {
    while (!isOver()) round();
  } finally {
    finish();
  }
}
