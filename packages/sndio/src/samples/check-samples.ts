import type { SampleSpec } from '@roc/audio';
import { badOption } from '@roc/core';

/** Interleaved audio. Full scale is 1 in a Float32Array, and 32768 in an Int16Array. */
export type Samples = Float32Array | Int16Array;

const WANTED = 'a Float32Array or an Int16Array of interleaved samples';

/** Gives the samples per channel in a user's array. A part of a frame would swap the channels from then on. @internal */
export function checkSamples(samples: Samples, { channels: { count } }: SampleSpec): number {
  if (!(samples instanceof Float32Array || samples instanceof Int16Array))
    throw badOption('samples', remedyFor(samples));
  if (samples.length % count === 0) return samples.length / count;
  throw badOption('samples', `${samples.length} is not a whole number of frames; give a multiple of ${count}`);
}

function remedyFor(given: unknown): string {
  if (given instanceof Uint8Array) {
    const view = 'new Int16Array(bytes.buffer, bytes.byteOffset, bytes.length / 2)';
    return `these are bytes, not samples; view 16-bit PCM as ${view}, or use toWritable or toReadable with its \`format\``;
  }
  if (given instanceof Promise) return `this is a promise; await it, and give ${WANTED}`;
  if (Array.isArray(given) && ArrayBuffer.isView(given[0])) return `this is a list of arrays; give ${WANTED}`;
  if (Array.isArray(given) || given instanceof Float64Array)
    return `give ${WANTED}, as Float32Array.from(samples) makes`;
  return `give ${WANTED}`;
}
