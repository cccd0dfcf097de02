import { parseGain } from '@roc/core';
import { pump, withVolume, type PumpOptions, type Sink, type Source } from 'roc';
import { withDeviceTrouble } from './status-text.js';
import { describeUsage, measureUsage } from './usage.js';
import type { Invocation } from './tool.js';

const PROFILE_INTERVAL_MS = 1000;

/** Pumps under a status line, which `render` makes from the duration moved so far, and reports what `--prof` asks for. */
export async function pumpWithStatus(
  { line, screen, logger }: Invocation,
  source: Source,
  sink: Sink,
  options: PumpOptions,
  render: (position: number, width: number) => string,
): Promise<void> {
  const audio = withVolume(source, parseGain('volume', line.text('volume') ?? 1));
  let position = 0;
  const work = async (): Promise<void> => {
    await screen.withStatus(
      (width) => withDeviceTrouble(source, sink, width, (rest) => render(position, rest)),
      () => pump(audio, sink, { ...options, onProgress: (moved) => (position = moved) }),
    );
    if (source.overruns) logger.info(`the input had ${source.overruns} overruns`);
    if (sink.underruns) logger.info(`the output had ${sink.underruns} underruns`);
  };
  if (!line.has('profiling')) return work();

  const first = measureUsage(0);
  let previous = first;
  const timer = setInterval(() => {
    const now = measureUsage(position / source.spec.rate);
    screen.announce(`profile: ${describeUsage(previous, now)}`);
    previous = now;
  }, PROFILE_INTERVAL_MS).unref();
  await work().finally(() => clearInterval(timer));
  screen.announce(`profile in all: ${describeUsage(first, measureUsage(position / source.spec.rate))}`);
}
