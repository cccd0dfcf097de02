import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { NativeAlarm, NativePriority, Priority } from './native-clock.js';

const [NORMAL, ROUND_ROBIN] = [0, 2];
const ownPolicy = () => Number(readFileSync('/proc/thread-self/stat', 'latin1').split(') ')[1].split(' ')[38]);

test.runIf(NativePriority)('a thread has real-time priority only while it leaves time to others', async ({ skip }) => {
  const claim = new NativePriority();
  onTestFinished(() => claim.release());
  const reaches = (holds) => vi.waitUntil(() => holds(claim.state()), { timeout: 20_000 });
  await reaches((state) => state !== Priority.Asking);
  skip([Priority.Denied, Priority.Inherited].includes(claim.state()), 'this user gets no real-time priority');
  await reaches((state) => state !== Priority.Overloaded && state !== Priority.Asking);
  expect(ownPolicy()).toBe(ROUND_ROBIN);

  for (const endMs = performance.now() + 5000; ownPolicy() !== NORMAL && performance.now() < endMs;);
  expect(ownPolicy()).toBe(NORMAL);
  await reaches(() => ownPolicy() === ROUND_ROBIN);
  claim.release();
  expect(ownPolicy()).toBe(NORMAL);
});

test.runIf(NativeAlarm)('an alarm refuses what is no time, and stays silent once it is turned off', async () => {
  const onDue = vi.fn(() => alarm.set(Infinity));
  const alarm = new NativeAlarm(onDue);
  expect(() => alarm.set(NaN)).toThrow(/time/);
  alarm.set(-Infinity);
  await vi.waitFor(() => expect(onDue).toHaveBeenCalled());
  alarm.set(0);
  alarm.set(Infinity);
  await new Promise((resolve) => setTimeout(resolve, 20));
  expect(onDue).toHaveBeenCalledOnce();
});
