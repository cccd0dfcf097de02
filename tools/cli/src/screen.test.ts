import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Screen } from './screen.js';
import { progressText, receiverText, senderFields } from './status-text.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** The rows that a terminal would show after a second of work with one warning. */
async function show(isTTY: boolean): Promise<string[]> {
  let text = '';
  let draws = 0;
  const screen = new Screen('tool', { isTTY, columns: 12, write: (more) => (text += more) }, { NO_COLOR: '1' });
  const work = async (): Promise<void> => {
    vi.advanceTimersByTime(500);
    screen.log('warn', 'two\nlines');
    vi.advanceTimersByTime(500);
  };
  await screen.withStatus(() => `draw ${++draws} is too long`, work);
  return text.split('\n').map((row) => row.split('\r\x1b[K').at(-1) ?? '');
}

test('on a terminal, the status stays below the log and within the width', async () => {
  expect(await show(true)).toEqual(['tool: warning: two\\x0alines', 'draw 6 is t', '']);
});

test('elsewhere, there is only the log', async () => {
  expect(await show(false)).toEqual(['tool: warning: two\\x0alines', '']);
});

test('progress gives up its bar, then its details, as the width shrinks', () => {
  const text = (width: number) => progressText({ position: 1900, duration: 3800, rate: 1 }, ['more'], width);
  expect(text(40)).toBe('[#####-----]  50%  31:40 / 1:03:20  more');
  expect(text(30)).toBe(' 50%  31:40 / 1:03:20  more');
  expect(text(10)).toBe(' 50%');
});

test('progress shows a title, cut to the columns that it may take', () => {
  const text = (title: string) => progressText({ position: 5, duration: Infinity, rate: 1, title }, ['more'], 37);
  expect([text('Jóga'), text('東京'.repeat(50))]).toEqual(['0:05  Jóga  more', '0:05  東京東京…  more']);
});

test('the receiver sums up its sessions', () => {
  const session = {
    queueLatencyMs: 50,
    expectedPackets: 100,
    lostPackets: 5,
    repairedPackets: 4,
    resentPackets: 3,
    protectionOverhead: NaN,
  };
  const text = receiverText(61, [session, { ...session, queueLatencyMs: 80.4, protectionOverhead: 0.126 }], 99);
  expect(text).toBe('1:01  2 sessions  latency 80 ms  lost 10 (5.0%)  repaired 8  resent 6  overhead 13%');
  const calm = { ...session, lostPackets: 0, repairedPackets: 0 };
  expect(receiverText(61, [calm], 79)).toBe('1:01  1 session  latency 50 ms  lost 0  resent 3');
  const starting = { ...calm, queueLatencyMs: NaN };
  expect(receiverText(61, [starting], 79)).toBe('1:01  1 session  lost 0  resent 3');
  expect(receiverText(61, [starting, calm], 79)).toBe('1:01  2 sessions  latency 50 ms  lost 0  resent 6');
  const lossy = { ...calm, expectedPackets: 1000, lostPackets: 12, repairedPackets: 12, protectionOverhead: 0.13 };
  expect(receiverText(61, [lossy], 79)).toBe(
    '1:01  latency 50 ms  lost 12 (1.2%)  repaired 12  resent 3  overhead 13%',
  );
});

test('the sender tells of protection only if it has sent any', () => {
  const plain = { sourcePackets: 90, repairPackets: 0, resentPackets: 0, protectionOverhead: 0 };
  expect(senderFields(plain)).toEqual(['sent 90 packets']);
  const fields = senderFields({ ...plain, repairPackets: 7, resentPackets: 2, protectionOverhead: 0.1 });
  expect(fields).toEqual(['sent 90 packets', '7 for repair', '2 resent', 'overhead 10%']);
});

test('the status line has names where there is room, cut short and in quotes', () => {
  const sessions = ['Ann', undefined, '語'.repeat(80)].map((name) => ({ name, lostPackets: 0, resentPackets: 0 }));
  expect(receiverText(0, sessions, 99)).toMatch(/resent 0 {2}"Ann" {2}"語{19}…"$/);
  expect(receiverText(0, sessions, 70)).toMatch(/"Ann"$/);
});
