import { openSink, openSource } from 'roc';
import { TONE } from './signals.js';
import { concat } from './test-support.js';

/** Writes interleaved stereo `samples`, `times` over. */
export async function writeWav(path, samples, { subformat, times = 1 }) {
  const sink = await openSink(path, { rate: TONE.rate, channels: 'stereo', subformat });
  for (let i = 0; i < times; i++) await sink.write(samples);
  await sink.close();
}

/** Interleaved. */
export async function readWav(path) {
  const source = await openSource(path);
  const { count } = source.spec.channels;
  const frame = new Float32Array(count * 2 ** 16);
  const parts = [];
  for (let duration; (duration = await source.read(frame)) > 0;) parts.push(frame.slice(0, count * duration));
  await source.close();
  return { samples: concat(parts), channelCount: count };
}

export async function readLeftChannel(path) {
  const { samples, channelCount } = await readWav(path);
  return new Float32Array(samples.length / channelCount).map((_, n) => samples[n * channelCount]);
}
