import { monotonicMs } from '@roc/core';
import { openSink, openSource } from 'roc';
import { SINK_RATE } from './sound-server.fixture.js';

const FRAME = SINK_RATE / 100;
const msOf = (duration: number) => (duration * 1000) / SINK_RATE;

/** The time that `latencyMs` stands for. It is asked twice, in case the process is held up between the two readings. */
function timeBy(end, sign: 1 | -1) {
  const times = [0, 1].map(() => sign * end.latencyMs + monotonicMs());
  return Math.min(...times);
}

/**
 * Two players with these latencies, one on the left and one on the right of the sink `a`, each click at the same
 * moments by their own `latencyMs`. For each such moment, gives how far apart the monitor hears the two, by counting
 * samples, and how far from that moment the left one is by the monitor's `latencyMs`. A missing click gives NaN.
 */
export async function measureClicks(ioLatencies: [string, string], count: number, intervalMs = 200) {
  const source = await openSource('pulse://a.monitor', { ioLatency: '200ms' });
  const sinks = await Promise.all(ioLatencies.map((ioLatency) => openSink('pulse://a', { ioLatency })));
  const firstMs = monotonicMs() + 1500;
  const endMs = firstMs + count * intervalMs;
  const clicks = Array.from({ length: count }, () => []);

  const play = async (sink, channel: number) => {
    const frame = new Float32Array(2 * FRAME);
    for (let click = 0; click < count;) {
      const at = Math.round(((firstMs + click * intervalMs - timeBy(sink, 1)) * SINK_RATE) / 1000);
      frame.fill(0);
      if (at >= 0 && at < FRAME) frame[2 * at + channel] = 0.5;
      if (at < FRAME) click++;
      await sink.write(frame);
    }
  };
  const listen = async () => {
    const frame = new Float32Array(2 * FRAME);
    for (let position = 0, timeMs = 0; timeMs < endMs; position += FRAME) {
      await source.read(frame);
      timeMs = timeBy(source, -1) - msOf(FRAME);
      for (let i = 0; i < frame.length; i++) {
        if (frame[i] < 0.25) continue;
        const sinceMs = timeMs + msOf(i >> 1) - firstMs;
        const click = Math.round(sinceMs / intervalMs);
        if (clicks[click]) clicks[click][i & 1] = { at: position + (i >> 1), errorMs: sinceMs - click * intervalMs };
      }
    }
  };
  await Promise.all([listen(), ...sinks.map(play)]).finally(() =>
    Promise.all([source, ...sinks].map((end) => end.close())),
  );
  return clicks.map(([left, right], click) => ({
    dueMs: firstMs + click * intervalMs,
    apartMs: msOf(right?.at - left?.at),
    errorMs: left?.errorMs ?? NaN,
  }));
}
