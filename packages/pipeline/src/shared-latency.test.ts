import { channelOf, concat, findBreaks, toneLevels } from '@roc/test-support';
import { describe, expect, test } from 'vitest';
import { House, TONES_HZ } from './simulation/house.fixture.js';
import { outages, seeds } from './simulation/weather.fixture.js';

/** Set it to try more seeds, and to print the figures. */
const SEEDS = seeds(Number(process.env.ROC_SYNC_SEEDS ?? 1));
const print = (...figures) => SEEDS.length > 1 && console.log(...figures);

/** A room that also keeps its left channel. */
function addRoom(house, options = {}) {
  const room = house.addRoom({ targetLatency: 'auto', ...options });
  const frames = [];
  room.onFrame = (frame) => frames.push(frame.slice());
  return Object.assign(room, { left: () => channelOf(concat(frames), 0, 2) });
}

const soundOf = (room, fromMs = 0) =>
  room.heard.filter(({ timeMs, latencyMs }) => timeMs >= fromMs && !Number.isNaN(latencyMs));
const latencyOf = (room) => room.heard.at(-1).latencyMs;

/** A sine is above half of its peak for two thirds of the time. */
const loudMs = (samples) => samples.filter((sample) => Math.abs(sample) > 0.25).length / 48 / (2 / 3);

/** The gaps and clicks since its sound has faded in. */
function breaksOf(room) {
  const left = room.left();
  const start = left.findIndex((sample) => sample !== 0);
  expect(start).toBeGreaterThan(0);
  return findBreaks(left.subarray(start + 2400), { hz: TONES_HZ[0], rate: 48_000 });
}

/** The furthest that `room` has been from `other` at any one moment since `fromMs`, by their audio. */
function apartMs(room, other, fromMs) {
  const theirs = soundOf(other);
  const gapsMs = soundOf(room, fromMs).flatMap(({ heardMs, latencyMs }) => {
    const index = theirs.findIndex((each) => each.heardMs >= heardMs);
    if (index < 1) return [];
    const [before, after] = [theirs[index - 1], theirs[index]];
    const share = (heardMs - before.heardMs) / (after.heardMs - before.heardMs);
    return Math.abs(before.latencyMs + share * (after.latencyMs - before.latencyMs) - latencyMs);
  });
  expect(gapsMs.length).toBeGreaterThan(5);
  return Math.max(...gapsMs);
}

describe.each(SEEDS)('a latency that the sender chooses, seed %d', { timeout: 60_000 }, (seed) => {
  test.each([false, true])('rooms stay in step and whole while one joins and leaves; multicast: %s', (multicast) => {
    const house = new House({ seed, multicast });
    const first = addRoom(house);
    const second = addRoom(house.run(multicast ? 0 : 0.1), { deviceLatencyMs: 100, link: { delayMs: 3, jitterMs: 2 } });
    house.run(2);
    const startMs = latencyOf(first);
    expect(startMs).toBeGreaterThan(310);
    expect(startMs).toBeLessThan(345);
    expect(soundOf(first)[0].latencyMs).toBeCloseTo(startMs, 0);

    const joiner = addRoom(house, { deviceLatencyMs: 200 });
    house.run(4);
    const risenMs = latencyOf(first);
    expect(risenMs).toBeGreaterThan(startMs + 5);
    expect(first.heard.at(-1).targetLatencyMs).toBeCloseTo(risenMs, 0);
    expect(soundOf(joiner)[0].timeMs - joiner.joinedMs).toBeLessThan(600);
    house.removeRoom(joiner).run(5);
    expect(latencyOf(first)).toBeLessThan(risenMs - 4);

    const gapsMs = [apartMs(second, first, 1500), apartMs(joiner, first, 0)];
    print('apart', gapsMs);
    expect(Math.max(...gapsMs)).toBeLessThan(0.2);
    expect(house.rooms.flatMap((room) => [...breaksOf(room), ...room.log])).toEqual([]);
    expect(Math.max(...soundOf(first, 1500).map(({ syncErrorMs }) => syncErrorMs))).toBeLessThan(0.2);
    if (multicast) expect(house.traffic.control.bytes).toBeLessThan(house.traffic.answer.bytes);
  });

  test('a room that needs more plays late until the others have come, and is forgotten once it is off', () => {
    const house = new House({ seed });
    const first = addRoom(house);
    const slow = addRoom(house.run(1.5), { deviceLatencyMs: 262 });
    house.run(3);
    expect(latencyOf(slow) - latencyOf(first)).toBeGreaterThan(5);
    expect(Math.abs(slow.heard.at(-1).syncErrorMs - (latencyOf(slow) - latencyOf(first)))).toBeLessThan(1);
    expect(slow.log).toEqual([expect.stringMatching(/plays late for about \d+s/)]);
    house.run(11);
    expect(apartMs(slow, first, house.nowMs - 1000)).toBeLessThan(0.2);

    const peakMs = (house.removeRoom(slow, { isSwitchedOff: true }).run(4.5), latencyOf(first));
    expect((house.run(1), latencyOf(first))).toBeLessThan(peakMs - 2);
    expect(house.rooms.flatMap(breaksOf)).toEqual([]);
  });

  test('it holds still through 5% loss and outages of 100 ms that begin on a clean network', () => {
    const house = new House({ seed });
    const rooms = [1, 5].map((delayMs) => addRoom(house, { link: { delayMs, jitterMs: delayMs } }));
    house.run(4);
    const beforeMs = latencyOf(rooms[0]);
    for (const [index, { link }] of rooms.entries()) {
      const isDown = outages(100, 2 * seed + index);
      Object.assign(link, { loss: 0.05, isDown: (timeMs) => timeMs < 4100 || isDown(timeMs - 4000) });
    }
    house.run(8);
    print('loss', beforeMs, apartMs(rooms[1], rooms[0], 2000));
    expect(rooms.flatMap(breaksOf)).toEqual([]);
    expect(apartMs(rooms[1], rooms[0], 2000)).toBeLessThan(0.2);
    expect(latencyOf(rooms[0])).toBeCloseTo(beforeMs, 0);
    expect(beforeMs).toBeLessThan(290);
  });

  test('with lowLatency it stays under 60 ms, and only stalls that come again raise it', () => {
    const house = new House({ seed, lowLatency: true, frameMs: 5 });
    const [first, second] = [15, 20].map((deviceLatencyMs) =>
      addRoom(house, { lowLatency: true, deviceLatencyMs, link: { delayMs: 0.3, jitterMs: 0.5 } }),
    );
    const stall = () => (second.link.stalledUntilMs = house.nowMs + 30);
    house.run(5);
    const calmMs = latencyOf(first);
    print('low', calmMs, apartMs(second, first, 1000));
    expect(calmMs).toBeLessThan(46);
    expect(apartMs(second, first, 1000)).toBeLessThan(0.2);
    stall();
    expect((house.run(3), latencyOf(first))).toBeCloseTo(calmMs, 0);
    for (let count = 0; count < 4; count++) {
      stall();
      house.run(1.1);
    }
    expect((house.run(1), latencyOf(first))).toBeGreaterThan(calmMs + 2);
    expect(breaksOf(first)).toEqual([]);
  });

  test('with lowLatency the reserve gives way before the latency passes 50 ms by much', () => {
    const house = new House({ seed, lowLatency: true, frameMs: 5 });
    const room = addRoom(house, { lowLatency: true, deviceLatencyMs: 33, link: { delayMs: 0.3, jitterMs: 0.5 } });
    expect((house.run(3), latencyOf(room))).toBeLessThan(54);
    expect(breaksOf(room)).toEqual([]);
  });

  test('with lowLatency it skips down at once when an output was slow only as it opened', () => {
    const house = new House({ seed, lowLatency: true, frameMs: 5 });
    const [quick, slow] = [20, 70].map((deviceLatencyMs) => addRoom(house, { lowLatency: true, deviceLatencyMs }));
    expect((house.run(2), latencyOf(quick))).toBeGreaterThan(75);
    expect((house.removeRoom(slow).run(1), latencyOf(quick))).toBeLessThan(46);
  });

  test('in a silence that is left out it jumps, and the sound after it is whole', () => {
    const house = new House({ seed });
    const rooms = [addRoom(house, { sleeps: true }), addRoom(house), addRoom(house, { minLatency: '700ms' })];
    house.run(1.5).muted = true;
    house.run(2.5).removeRoom(rooms.pop()).run(0.5);
    expect(rooms[0].isAsleep).toBe(true);
    const before = rooms.map((room) => room.left().length);
    house.muted = false;
    house.run(1);
    expect(latencyOf(rooms[0])).toBeLessThan(280);
    expect(apartMs(rooms[0], rooms[1], 5000)).toBeLessThan(0.2);
    house.muted = true;
    house.run(0.5);
    for (const [index, room] of rooms.entries()) {
      expect(Math.abs(loudMs(room.left().subarray(before[index])) - 1000)).toBeLessThan(15);
    }
  });

  test.each([
    ['a path with jitter', { link: { delayMs: 5, jitterMs: 10, loss: 0.05 } }],
    ['a room for video', { lowLatency: true, deviceLatencyMs: 20 }],
  ])('an announcement by a second sender is heard whole over %s', (_, options) => {
    const house = new House({ seed });
    const room = addRoom(house, options);
    const chime = Float32Array.from({ length: 2 * 76_800 }, (_, index) =>
      index < 2 * 28_800 ? 0 : 0.25 * Math.sin((2 * Math.PI * 2000 * (index >> 1)) / 48_000),
    );
    house.run(1).announce(chime).run(2.5);
    const levels = toneLevels(room.left(), { hz: 2000, rate: 48_000, windowMs: 10 });
    expect(levels.filter((level) => level > 0.24).length).toBeGreaterThanOrEqual(99);
  });
});

test.each([0.15, 4])("after a sender's pause of %d s, all that follows is heard at the same latency", (seconds) => {
  const house = new House();
  const rooms = [40, 150].map((deviceLatencyMs) => addRoom(house, { deviceLatencyMs, plc: 'none' }));
  const beforeMs = (house.run(2), latencyOf(rooms[0]));
  Object.assign(house, { paused: true }).run(seconds).paused = false;
  house.run(1.5);
  expect(latencyOf(rooms[0])).toBeCloseTo(beforeMs, 0);
  expect(apartMs(rooms[0], rooms[1], house.nowMs - 800)).toBeLessThan(0.2);
  Object.assign(house, { paused: true }).run(0.5);
  for (const room of rooms) expect(Math.abs(loudMs(room.left()) - 3500)).toBeLessThan(15);
});

test('rooms that start together begin at the latency of the slowest, beyond the default bound', () => {
  const house = new House();
  const first = addRoom(house);
  const slow = addRoom(house.run(0.4), { speakerMs: 1000, latencyOffset: '1s' });
  house.run(3);
  expect(latencyOf(first)).toBeGreaterThan(1250);
  expect(apartMs(slow, first, 2000)).toBeLessThan(0.4);
});

test.each([
  ['a sender that chooses none', { probes: false }, {}, 1000, /does not choose a latency/],
  ['a bound that is too low', {}, { maxLatency: '40ms' }, 72, /plays late and out of step; raise `maxLatency`/],
])('with %s, the room says so and plays', (_, sender, options, latencyMs, message) => {
  const house = new House(sender);
  const room = addRoom(house, options);
  house.run(4.5);
  expect(Math.abs(latencyOf(room) - latencyMs)).toBeLessThan(3);
  expect(room.log).toEqual([expect.stringMatching(message)]);
});
