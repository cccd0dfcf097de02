import type { PumpOptions, Sink, Source } from 'roc';
import { pumpWithStatus } from './pump-with-status.js';
import { progressText } from './status-text.js';
import type { Invocation } from './tool.js';

/** Pumps a file, and shows how far it is; `details` adds fields to the status line. */
export function pumpWithProgress(
  invocation: Invocation,
  source: Source,
  sink: Sink,
  options: PumpOptions,
  details: () => string[] = () => [],
): Promise<void> {
  return pumpWithStatus(invocation, source, sink, options, (position, width) =>
    progressText(
      { position, duration: source.duration, rate: source.spec.rate, title: source.title },
      details(),
      width,
    ),
  );
}
