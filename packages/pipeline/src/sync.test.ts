import { loadVorbis } from '@roc/native';
import { channelOf, concat, findBreaks } from '@roc/test-support';
import { describe, expect, test } from 'vitest';
import { House, JITTER_SHAPES, TONES_HZ } from './simulation/house.fixture.js';

/** Set it to try more seeds, and to print the figures. */
const SEEDS = Number(process.env.ROC_SYNC_SEEDS ?? 1);

const soundOf = (room, fromMs = 0) =>
  room.heard.filter(({ timeMs, errorMs }) => timeMs >= fromMs && !Number.isNaN(errorMs));

/** The furthest that a room has been from its time since `fromMs`. It must have been playing. */
function worstOf(room, fromMs) {
  const sound = soundOf(room, fromMs);
  expect(sound.length).toBeGreaterThan(0.95 * room.heard.filter(({ timeMs }) => timeMs >= fromMs).length);
  return Math.max(...sound.map(({ errorMs }) => Math.abs(errorMs)));
}

/** The furthest that any two rooms have been apart within a tenth of a second, each from 10 s after it joined. */
function spreadOf(rooms) {
  const moments = new Map();
  for (const { timeMs, errorMs } of rooms.flatMap((room) => soundOf(room, room.joinedMs + 10_000))) {
    const moment = Math.floor(timeMs / 100);
    moments.set(moment, [...(moments.get(moment) ?? []), errorMs]);
  }
  return Math.max(...[...moments.values()].map((errors) => Math.max(...errors) - Math.min(...errors)));
}

function fill(house, count, jitterShape, seconds) {
  for (let i = 0; i < count; i++) {
    const link = { delayMs: 1 + (39 * i) / (count - 1), jitterMs: 10, jitterShape, loss: 0.05 };
    house.addRoom({ link, deviceLatencyMs: 20 + 25 * i, targetLatency: '500ms' });
    house.run(0.13);
  }
  return house.run(seconds).rooms;
}

function record(room) {
  const frames = [];
  room.onFrame = (frame) => frames.push(frame.slice());
  return (channel) => channelOf(concat(frames), channel, 2);
}

describe('rooms in step', { timeout: 60_000 * SEEDS }, () => {
  test.each(Object.keys(JITTER_SHAPES))('eight stay within 0.1 ms under %s jitter and loss', (shape) => {
    const spreads = [];
    let [covered, total, estimatesMs] = [0, 0, 0];
    for (let seed = 1; seed <= SEEDS; seed++) {
      const rooms = fill(new House({ seed }), 8, JITTER_SHAPES[shape], SEEDS > 1 ? 15 : 12);
      spreads.push(spreadOf(rooms));
      for (const room of rooms) {
        expect(room.log).toEqual([]);
        expect(worstOf(room, room.joinedMs + 10_000)).toBeLessThan(0.1);
        expect(soundOf(room)[0].timeMs - room.joinedMs).toBeLessThan(1200);
        for (const { errorMs, syncErrorMs } of soundOf(room, room.joinedMs + 2000)) {
          total++;
          covered += Number(Math.abs(errorMs) <= syncErrorMs);
          estimatesMs += syncErrorMs;
        }
      }
    }
    if (SEEDS > 1)
      console.log(
        shape,
        spreads
          .sort()
          .map((ms) => ms.toFixed(3))
          .join(' '),
        covered / total,
        estimatesMs / total,
      );
    expect(Math.max(...spreads)).toBeLessThan(0.1);
    // A room's error changes slowly, so one seed gives only eight samples, of which one may lie outside.
    expect(covered / total).toBeGreaterThan(SEEDS > 1 ? 0.9 : 7 / 8);
    expect(estimatesMs / total).toBeLessThan(0.1);
  });

  test('over multicast, from a microphone with noisy capture times, and the answers are no more than the probes', () => {
    const house = new House({ multicast: true, captureNoiseMs: 2 });
    expect(spreadOf(fill(house, 3, undefined, 12))).toBeLessThan(0.1);
    expect(house.traffic.control.bytes).toBeLessThan(house.traffic.answer.bytes);
    expect(house.reports.map(({ syncErrorMs }) => syncErrorMs < 0.2)).toEqual([true, true, true]);
  });

  test('with a key, and for longer than the clocks are remembered', () => {
    const srtpKey = new Uint8Array(28).fill(7);
    const house = new House({ srtpKey, fec: '' });
    const room = house.addRoom({ srtpKey, link: { delayMs: 20, jitterMs: 10 } });
    house.run(80);
    expect(worstOf(room, 10_000)).toBeLessThan(0.05);
  });

  const encodings = ['10:pcm@s16_be/44100/stereo', '101:opus/48000/stereo'];
  if (typeof loadVorbis() !== 'string') encodings.push('101:vorbis/44100/stereo');
  test.each(encodings)(
    '%s is heard at the default target, with the delays of codec and resamplers',
    (packetEncoding) => {
      const house = new House({ packetEncoding });
      const room = house.addRoom();
      house.run(4);
      expect(worstOf(room, 2500)).toBeLessThan(0.05);
      expect(room.heard.at(-1).endToEndLatencyMs).toBeCloseTo(1000, 1);
      expect(room.log).toEqual([]);
    },
  );

  test('a late joiner starts in step, and is corrected without a click', () => {
    const house = new House();
    house.addRoom({ targetLatency: '300ms' });
    const room = house.run(2).addRoom({ targetLatency: '300ms', link: { delayMs: 20, jitterMs: 10 } });
    const heard = record(room);
    house.run(4);
    expect(worstOf(room, room.joinedMs + 1000)).toBeLessThan(0.6);
    // The tone is fitted in short pieces, because its pitch follows the clocks.
    const left = heard(0);
    for (let at = 48_000; at < 180_000; at += 400) {
      expect(findBreaks(left.subarray(at, at + 480), { hz: TONES_HZ[0], rate: 48_000 })).toEqual([]);
    }
  });

  test.each([
    ['a stall of the network', (house, room) => (room.link.stalledUntilMs = house.nowMs + 700)],
    ['an underrun', (house, room) => (room.blockedUntilMs = house.nowMs + 30)],
    [
      'a reopened device',
      (house, room) => Object.assign(room, { blockedUntilMs: house.nowMs + 900, deviceLatencyMs: 87 }),
    ],
    ...[0.04, 0.33, 2.1].map((seconds) => [
      `a sender's pause of ${seconds} s`,
      (house) => (Object.assign(house, { paused: true }).run(seconds).paused = false),
    ]),
  ])('a room is back in step after %s', (_, disturb) => {
    const house = new House();
    const room = house.addRoom({ targetLatency: '300ms', link: { delayMs: 5, jitterMs: 1 } });
    disturb(house.run(3), room);
    const fromMs = house.nowMs + 1300;
    house.run(3);
    expect(worstOf(room, fromMs)).toBeLessThan(0.1);
  });

  test('a sender that knows only reports is followed too, and gets no more than those', () => {
    const house = new House({ probes: false });
    const room = house.addRoom({ targetLatency: '300ms', link: { delayMs: 10, jitterMs: 1 } });
    house.run(8);
    expect(worstOf(room, 1200)).toBeLessThan(0.6);
    expect(house.traffic.answer.packets).toBeLessThan(42);
  });

  test('no probe is sent unless asked for', () => {
    const house = new House();
    const room = house.addRoom({ latencyBackend: 'niq' });
    house.run(2);
    expect(house.traffic.answer.packets + house.traffic.control.packets).toBeLessThan(22);
    expect(room.heard.at(-1).syncErrorMs).toBeNaN();
  });

  test.each([30, -12])("latencyOffset makes up for a speaker's %d ms", (speakerMs) => {
    const house = new House();
    const room = house.addRoom({ targetLatency: '300ms', speakerMs, latencyOffset: `${speakerMs}ms` });
    house.run(3);
    expect(worstOf(room, 2000)).toBeLessThan(0.05);
  });
});

describe('what cannot be done is said once, and the stream plays', () => {
  test.each([
    ['no control endpoint', { control: false }, /without a `control` endpoint/],
    ['no answer', { link: { drop: (kind) => kind === 'answer' } }, /does not answer RTCP/],
  ])('%s', (_, options, message) => {
    const house = new House();
    const room = house.addRoom({ targetLatency: '300ms', ...options });
    house.run(5);
    expect(room.log).toEqual([expect.stringMatching(message)]);
    expect(soundOf(room, 1500).length).toBeGreaterThan(60);
    expect(room.heard.at(-1).syncErrorMs).toBeNaN();
  });

  test.each([
    ['path', { link: { delayMs: 110, jitterMs: 5 } }, /plays late and out of step/],
    ['device', { deviceLatencyMs: 150 }, /plays late and out of step/],
    ['FEC block', {}, /90ms FEC blocks/],
  ])('a target too short for the %s, and the one that it names works', (_, options, message) => {
    const house = new House({ fecBlockRepair: 10 });
    const room = house.addRoom({ targetLatency: '120ms', ...options });
    house.run(4);
    expect(room.log).toEqual([expect.stringMatching(message)]);
    expect(room.heard.at(-1).syncErrorMs).toBeCloseTo(worstOf(room, 3000), 0);

    const other = house.addRoom({ targetLatency: /to (\d+ms)/.exec(room.log[0])[1], ...options });
    house.run(4);
    expect(other.log).toEqual([]);
    expect(worstOf(other, 7000)).toBeLessThan(0.2);
  });

  test.each([
    [{ targetLatency: 'auto', startLatency: '1s' }, /the sender chooses it/],
    [{ targetLatency: 'auto', minLatency: '7s' }, /at most 6s/],
    [{ maxLatency: '2s' }, /set `targetLatency` to auto/],
    [{ latencyProfile: 'intact' }, /cannot keep in step/],
    [{ latencyBackend: 'niq', latencyOffset: '5ms' }, /needs `latencyBackend` e2e/],
    [{ playChannel: 'middle' }, /not a channel/],
    [{ playChannel: 0 }, /playChannel/],
  ])('%o is refused', (options, message) => expect(() => new House().addRoom(options)).toThrow(message));
});

test.each([
  ['left', [0, 0], 0],
  ['FR', [1, 1], 0],
  ['2', [1, 1], 0],
  ['FC', [0, 1], 1],
])('playChannel %s plays the channels %j', (playChannel, channels, warnings) => {
  const house = new House();
  const room = house.addRoom({ targetLatency: '300ms', playChannel });
  const heard = record(room);
  house.run(1.5);
  for (const [output, input] of channels.entries()) {
    const samples = heard(output).subarray(-48_000);
    const cycles = samples.filter((sample, n) => sample >= 0 && samples[n - 1] < 0).length;
    expect(Math.abs(cycles - TONES_HZ[input])).toBeLessThanOrEqual(1);
  }
  expect(room.log).toHaveLength(warnings);
});
