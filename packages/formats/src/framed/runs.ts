import { sameChannels, type SampleSpec } from '@roc/audio';
import type { Stretch } from './frame-stream.js';

/** A stretch that lasts for as long as the spec stays the same. One converter takes all of it, so it has no seams. */
export interface Run extends Stretch {
  /** The samples per channel before it: as the stream counts them, and once they are converted. */
  readonly count: number;
  readonly position: number;
}

export const sameSpec = (a: SampleSpec, b: SampleSpec): boolean =>
  a === b || (a.rate === b.rate && sameChannels(a.channels, b.channels));

/** The position, at `rate`, that lies `passed` of the run's own samples into it. */
export const positionIn = (run: Run, passed: number, rate: number): number =>
  run.position + Math.round((passed * rate) / run.spec.rate);

/** Lays stretches end to end, for a conversion to `rate`. */
export function runsOf(stretches: readonly Stretch[], rate: number): Run[] {
  const runs: Run[] = [];
  for (const { spec, duration } of stretches) {
    const last = runs.at(-1);
    if (duration === 0) continue;
    if (!last) runs.push({ spec, duration, count: 0, position: 0 });
    else if (sameSpec(spec, last.spec)) runs[runs.length - 1] = { ...last, duration: last.duration + duration };
    else
      runs.push({ spec, duration, count: last.count + last.duration, position: positionIn(last, last.duration, rate) });
  }
  return runs;
}
