import { checkKeys, checkSignal } from '@roc/core';
import { frameDurationOf, parseFrameLength, type Source } from '@roc/sndio';

export interface FramesOptions {
  /** From `100us` to `1s`. The last frame may be shorter. Default: `10ms`. */
  readonly frameLength?: string;
  /** Ends the iteration after the frame under way, without an error. */
  readonly signal?: AbortSignal;
}

/** Reads a new frame each time that one is asked for, and never ahead. It leaves the source open. */
export function framesOf(source: Source, options: FramesOptions): AsyncGenerator<Float32Array, void> {
  checkKeys(options, ['frameLength', 'signal']);
  return generate(
    source,
    frameDurationOf(parseFrameLength(options.frameLength), source.spec.rate),
    checkSignal(options.signal),
  );
}

async function* generate(
  source: Source,
  frameDuration: number,
  signal?: AbortSignal,
): AsyncGenerator<Float32Array, void> {
  const { count } = source.spec.channels;
  while (!signal?.aborted) {
    const frame = new Float32Array(frameDuration * count);
    const duration = await source.read(frame);
    if (duration === 0) return;
    yield duration === frameDuration ? frame : frame.slice(0, duration * count);
  }
}
