import { monotonicMs } from '@roc/core';
import { NativeAlarm } from '@roc/native';

/** Work that is done at set times. */
export interface Task {
  /** How late it may run, if that lets it share a wake-up with another task. */
  readonly slackMs: number;
  /** It must not throw. */
  run(): void;
}

/** Runs all of a thread's tasks from one alarm, with no promise and no timer of Node's between them. */
class AlarmLoop {
  private readonly tasks: Task[] = [];
  private readonly dueTimesMs: number[] = [];
  private readonly due: Task[] = [];
  private count = 0;
  private isRunning = false;
  private readonly alarm: NativeAlarm;

  constructor(Alarm: NonNullable<typeof NativeAlarm>) {
    this.alarm = new Alarm(() => this.runDue());
  }

  runAt(task: Task, dueMs: number): void {
    this.tasks[this.count] = task;
    this.dueTimesMs[this.count++] = dueMs;
    if (!this.isRunning) this.setAlarm();
  }

  private runDue(): void {
    const { tasks, dueTimesMs, due } = this;
    const untilMs = monotonicMs() + RESOLUTION_MS;
    let dueCount = 0;
    for (let i = 0; i < this.count; i++) {
      if (dueTimesMs[i] <= untilMs) {
        due[dueCount++] = tasks[i];
      } else {
        tasks[i - dueCount] = tasks[i];
        dueTimesMs[i - dueCount] = dueTimesMs[i];
      }
    }
    this.count -= dueCount;
    this.isRunning = true;
    for (let i = 0; i < dueCount; i++) due[i].run();
    this.isRunning = false;
    this.setAlarm();
  }

  private setAlarm(): void {
    const { tasks, dueTimesMs, count } = this;
    let wakeMs = Infinity;
    for (let i = 0; i < count; i++) wakeMs = Math.min(wakeMs, dueTimesMs[i] + (count > 1 ? tasks[i].slackMs : 0));
    this.alarm.set(wakeMs);
    // Tasks that are over must not be kept alive.
    if (count === 0) tasks.length = this.due.length = 0;
  }
}

/** What is due within this time counts as due. Node's timers are no finer than a millisecond. */
export const RESOLUTION_MS = NativeAlarm ? 0.02 : 1;

let loop: AlarmLoop | undefined;

/** Runs `task` once, at `dueMs` on the monotonic clock. Even if that has passed, the event loop gets a turn first. */
export function runAt(task: Task, dueMs: number): void {
  if (NativeAlarm) return (loop ??= new AlarmLoop(NativeAlarm)).runAt(task, dueMs);
  const waitMs = dueMs - monotonicMs();
  if (waitMs > 0) setTimeout(() => task.run(), Math.ceil(waitMs));
  else setImmediate(() => task.run());
}

/** The same for a caller that awaits. @internal */
export function waitUntil(dueMs: number): Promise<void> {
  return new Promise((run) => runAt({ slackMs: 0, run }, dueMs));
}
