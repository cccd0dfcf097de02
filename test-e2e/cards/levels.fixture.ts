import { openSink, openSource } from 'roc';
import { expect, vi } from 'vitest';

/** Track n has the steady level n / 64 and the last bit of 24, so that any mix, gain or rounding shows. */
export const levelOf = (track: number) => (track === 0 ? 0 : track / 64 + 2 ** -23);
export const tracksUpTo = (count: number) => Array.from({ length: count }, (_, index) => index + 1);

/** The number of the track that each level is, 0 for silence, and a fraction for all else. */
export const tracksOf = (levels: Iterable<number>) =>
  Array.from(levels, (level) => (level === 0 ? 0 : (level - 2 ** -23) * 64));

export function steady(count: number, duration: number) {
  return Float32Array.from({ length: count * duration }, (_, index) => levelOf((index % count) + 1));
}

/** Waits for the first sound, and gives it. These tests judge where audio goes, not when. */
export function whenHeard(listen: () => number[] | Promise<number[]>) {
  const check = async () => {
    const tracks = await listen();
    expect(tracks.some(Boolean), 'there is no sound').toBe(true);
    return tracks;
  };
  return vi.waitFor(check, { timeout: 20_000, interval: 20 });
}

/** Plays each track's level while `observe` runs. */
export async function whilePlaying<T>(uri: string, options: object, observe: (sink) => Promise<T>) {
  const sink = await openSink(uri, { ioLatency: '200ms', ...options });
  const samples = steady(sink.spec.channels.count, 2400);
  const playing = (async () => {
    while (sink.deviceState !== 'closed') await sink.write(samples);
  })();
  try {
    return await observe(sink);
  } finally {
    await Promise.all([sink.close(), playing]);
  }
}

/** The tracks in the last sample of the next 50 ms. */
export async function readTracks(source) {
  const { count } = source.spec.channels;
  const samples = new Float32Array(2400 * count);
  await source.read(samples);
  return tracksOf(samples.subarray(-count));
}

export async function captureTracks(uri: string, options: object) {
  const source = await openSource(uri, { ioLatency: '200ms', ...options });
  return whenHeard(() => readTracks(source)).finally(() => source.close());
}
