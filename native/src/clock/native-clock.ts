import { addonPart } from '../addon.js';

/** A timer that is finer than Node's, and costs less. While it is set, the event loop stays alive. */
export interface NativeAlarm {
  /** `dueMs` is on the monotonic clock, and Infinity turns it off. The callback must set it again. */
  set(dueMs: number): void;
}

export const Priority = {
  Asking: 0,
  Granted: 1,
  GrantedByRtkit: 2,
  Denied: 3,
  /** Given up for now, because the thread was busy nearly all the time. */
  Overloaded: 4,
  /** The thread had a scheduling policy of its own, which is left alone. */
  Inherited: 5,
} as const;

/** Real-time priority for the thread that makes it, and meanwhile for the threads of all devices. */
export interface NativePriority {
  /** One of `Priority`. */
  state(): number;
  release(): void;
}

const part = addonPart<{ Alarm?: new (onDue: () => void) => NativeAlarm; Priority?: new () => NativePriority }>();

/** Undefined without the addon, and outside Linux and Windows. Its twin is `setTimeout`. */
export const NativeAlarm = part?.Alarm;
/** Undefined without the addon, and outside Linux. It has no twin. */
export const NativePriority = part?.Priority;
