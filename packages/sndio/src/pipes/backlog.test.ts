import { sampleSpec } from '@roc/audio';
import { findBreaks, tone } from '@roc/test-support';
import { expect, test } from 'vitest';
import { collectWarnings } from '../wav/wav-bytes.fixture.js';
import { Backlog } from './backlog.js';

const SPEC = sampleSpec(8000, 'mono');
const [FRAME, PER_MS] = [80, 8];
/** What the system's pipe holds, and how much of that the backlog is told of. */
const [PIPE_MS, KNOWN_PIPE_MS] = [370, 280];

/** Live audio goes through a backlog and a pipe, in virtual time. `appetiteMs` is what the reader asks for in each 10 ms. */
function pipeOut(seconds: number, appetiteMs: (nowMs: number) => number, audio?: Float32Array) {
  const { warnings, logger } = collectWarnings();
  const backlog = new Backlog(SPEC, 'the pipe', logger);
  const sent = audio ?? Float32Array.from({ length: 8000 * seconds }, (_, n) => n + 1);
  const written = new Float32Array(sent.length + 2 * FRAME);
  const delaysMs: number[] = [];
  let [end, read, blocked] = [0, 0, 0];
  for (let nowMs = 0; nowMs < 1000 * seconds; nowMs += 10) {
    backlog.push(sent.subarray(PER_MS * nowMs, PER_MS * nowMs + FRAME));
    for (const limit = read + PER_MS * appetiteMs(nowMs); ;) {
      read = Math.min(limit, end);
      if (blocked === 0 && !backlog.isEmpty) blocked = backlog.take(written.subarray(end, end + 2 * FRAME));
      if (blocked === 0 || end + blocked - read > PER_MS * PIPE_MS) break;
      end += blocked;
      blocked = 0;
      backlog.noteRead(nowMs, KNOWN_PIPE_MS);
    }
    if (nowMs % 1000 === 990) delaysMs.push(nowMs + 10 - written[read - 1] / PER_MS);
  }
  const heard = written.subarray(0, read);
  return { heard, delaysMs, warnings, isWhole: heard.every((sample, n) => sample === sent[n]) };
}

const heldUp = (forMs: number, appetiteMs: (nowMs: number) => number) => (nowMs: number) =>
  nowMs >= 2000 && nowMs < 2000 + forMs ? 0 : appetiteMs(nowMs);
const every = (periodMs: number, ms: number) => (nowMs: number) => (nowMs % periodMs === 0 ? ms : 0);

test.each([600, 4000, 8000, 30_000])('a player that was held up for %d ms is live again within 5 s', (forMs) => {
  const { delaysMs, warnings } = pipeOut(forMs / 1000 + 20, heldUp(forMs, every(10, 10)));
  expect(Math.max(...delaysMs.slice(Math.ceil(forMs / 1000) + 6))).toBeLessThan(150);
  expect(warnings).toEqual([expect.stringMatching(/the pipe has fallen behind.*dropped \d/)]);
});

test('so is one that reads in large blocks', () => {
  const { delaysMs, warnings } = pipeOut(30, heldUp(6000, every(250, 250)));
  expect(Math.max(...delaysMs.slice(14))).toBeLessThan(500);
  expect(warnings).toHaveLength(1);
});

test('the cut does not click', () => {
  const { heard } = pipeOut(15, heldUp(4000, every(10, 10)), tone(8000 * 15, { rate: 8000, hz: 101 }));
  expect(findBreaks(heard, { rate: 8000, hz: 101 })).toHaveLength(1);
  const steepest = heard.reduce((most, sample, n) => Math.max(most, Math.abs(sample - (heard[n - 1] ?? 0))), 0);
  expect(steepest).toBeLessThan(0.05);
});

test('a player with a slow clock does not fall ever further behind', () => {
  const { delaysMs } = pipeOut(600, (nowMs) => (nowMs % 2000 === 0 ? 0 : 10));
  expect(Math.max(...delaysMs)).toBeLessThan(PIPE_MS + 100);
});

test.each([
  ['reads all at once', heldUp(8000, () => Infinity)],
  ['is only a fifth faster than real time', heldUp(8000, every(10, 12))],
  ['is held up again while it catches up', (nowMs: number) => (nowMs < 40_000 && nowMs % 8000 < 5000 ? 0 : 20)],
  ['looks in every 3 s', every(3000, Infinity)],
])('a recorder that %s loses nothing', (_, appetiteMs) => {
  const { isWhole, heard, warnings } = pipeOut(70, appetiteMs);
  expect([isWhole, warnings]).toEqual([true, []]);
  expect(heard.length).toBeGreaterThan(8000 * 69);
});

test('keeps a minute for a reader that does not read, and says what it drops', () => {
  const { heard, warnings } = pipeOut(
    80,
    heldUp(70_000, () => Infinity),
  );
  expect(heard.length / 8000).toBeCloseTo(80 - 9.6, 1);
  expect(warnings).toEqual([
    expect.stringMatching(/behind; older audio is dropped/),
    expect.stringMatching(/dropped 9\.6/),
  ]);
});
