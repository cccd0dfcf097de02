import type { VNode } from 'preact';
import type { Reading } from '../model/reading.js';
import { Meter } from './meter.js';
import { Plot, type Trace } from './plot.js';

const PLOTS: { unit: string; leastTop: number; traces: Trace[] }[] = [
  {
    unit: 'ms',
    leastTop: 10,
    traces: [
      { key: 'latencyMs', label: 'Latency', ink: 'blue' },
      { key: 'targetMs', label: 'Target', ink: 'grey', dash: [3, 4] },
    ],
  },
  { unit: 'ms', leastTop: 2, traces: [{ key: 'jitterMs', label: 'Jitter', ink: 'sand' }] },
  {
    unit: '%',
    leastTop: 2,
    traces: [
      { key: 'lostPercent', label: 'Loss', ink: 'red' },
      { key: 'repairedPercent', label: 'Repair', ink: 'green', dash: [3, 4] },
      { key: 'resentPercent', label: 'Resent', ink: 'blue' },
    ],
  },
];

export function Display({ reading }: { reading: Reading | undefined }): VNode {
  const points = reading?.points ?? [];
  const hasFigures = points.some((point) => (point.latencyMs ?? point.jitterMs ?? point.lostPercent) !== undefined);
  return (
    <div class="display">
      <Meter needles={reading?.needles ?? []} />
      {hasFigures && (
        <div class="plots">
          {PLOTS.map((plot) => (
            <Plot key={plot.traces[0].key} {...plot} points={points} />
          ))}
        </div>
      )}
    </div>
  );
}
