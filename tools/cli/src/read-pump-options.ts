import { parseGain, parseSize, parseTime } from '@roc/core';
import { parseFrameLength, type PumpOptions } from 'roc';
import type { Invocation } from './tool.js';

const MIN_IO_LATENCY_MS = 0.1;
const MAX_IO_LATENCY_MS = 30_000;

/** The pump would check its options too, but by then the output file has been replaced. */
export function readPumpOptions({ line, logger, signal }: Invocation): PumpOptions {
  const frameLength = line.text('frameLength');
  parseFrameLength(frameLength);
  if (line.has('ioLatency')) parseTime('ioLatency', line.text('ioLatency'), MIN_IO_LATENCY_MS, MAX_IO_LATENCY_MS);
  parseGain('volume', line.text('volume') ?? 1);
  if (line.has('maxFrameSize')) parseSize('maxFrameSize', line.text('maxFrameSize'), 1);
  return { frameLength, resamplerProfile: line.choice('resamplerProfile'), logger, signal, realtime: true };
}
