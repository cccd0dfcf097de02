import { monotonicMs } from '@roc/core';
import type { Terminal } from '@roc/sndio';

/** A device's reported time jitters by up to this much. */
const LEAST_GAP_MS = 2;
/** After more than this, the pipeline finds its place anew. */
const MOST_GAP_MS = 500;

/** The times of a receiver's reads, when a device is its clock. For a caller that is its own, each is due at once. */
export class FollowedDevice {
  /** When the next sample is due, as of the last `measure`. It is heard `latencyMs` after that. */
  dueMs = 0;
  latencyMs = 0;
  /** What the device has played since the last read without getting it from us, in samples per channel. */
  missed = 0;
  private expectedMs = NaN;

  constructor(
    private readonly device: Partial<Terminal>,
    private readonly rate: number,
  ) {}

  get isReal(): boolean {
    return this.device.spec !== undefined;
  }

  /** With a target latency the times are the device's own, free of the jitter of the timers that drive the reads. */
  measure(): void {
    const { latencyMs = 0, targetLatencyMs } = this.device;
    this.latencyMs = targetLatencyMs ?? latencyMs;
    this.dueMs = monotonicMs() + latencyMs - this.latencyMs;
    const gapMs = this.dueMs - this.expectedMs;
    const hasGap = targetLatencyMs !== undefined && gapMs >= LEAST_GAP_MS && gapMs <= MOST_GAP_MS;
    this.missed = hasGap ? Math.round((gapMs * this.rate) / 1000) : 0;
  }

  advance(duration: number): void {
    this.expectedMs = this.dueMs + (duration * 1000) / this.rate;
  }

  /** The device has been stopped on purpose. */
  restart(): void {
    this.expectedMs = NaN;
  }
}
