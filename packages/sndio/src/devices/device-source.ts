import { RESOLUTION_MS, waitUntil } from '../clock/audio-loop.js';
import type { Source } from '../terminal.js';
import { checkWholeSamples } from './check-whole-samples.js';
import type { DeviceRun } from './device-run.js';
import { DeviceTerminal } from './device-terminal.js';

/** A long read goes in pieces of this, and no wait is longer, so that a pause or a loss is noticed. */
const PIECE_MS = 100;
/** A period that is late is looked for again after this share of the time for which it has been. */
const RETRY_SHARE = 0.5;
const LEAST_RETRY_MS = 0.1;
/** Lets one freak of an early period be forgotten, yet moves the pace of the reads too little to be felt. */
const LAG_STEP_MS = 0.02;

/** Captures from a device. While the device is paused or lost, a read waits. */
export class DeviceSource extends DeviceTerminal implements Source {
  /** The run that `next` belongs to. */
  private current: DeviceRun | undefined;
  private jumps = 0;
  private next = 0;
  /** From the sound of a period's end until it is in the ring, at best. */
  private lagMs = Infinity;
  private ringOverruns = 0;
  private isLate = false;

  get overruns(): number {
    return this.xruns + this.ringOverruns;
  }

  /** Negative on the monitor of a sink, which gives audio before it is played. */
  get latencyMs(): number {
    const run = this.align();
    return run ? run.nowMs - run.timeOf(this.next) : 0;
  }

  dueMs(duration: number): number {
    const run = this.align();
    return run && run.msOf(duration) <= PIECE_MS ? this.dueOf(run, duration) : -Infinity;
  }

  readNow(samples: Float32Array): number {
    const duration = samples.length / this.spec.channels.count;
    const run = this.deviceState === 'running' ? this.current : undefined;
    return run && this.take(run, samples, 0, duration) ? duration : -1;
  }

  async read(samples: Float32Array): Promise<number> {
    const duration = checkWholeSamples(samples, this.spec);
    const pieceDuration = Math.ceil((PIECE_MS * this.spec.rate) / 1000);
    let done = 0;
    while (done < duration && this.deviceState !== 'closed') {
      const run = this.align();
      const piece = Math.min(duration - done, pieceDuration);
      const waitMs = run ? this.dueOf(run, piece) - run.nowMs : 0;
      if (!run) await this.stateChange();
      else if (waitMs < RESOLUTION_MS && this.take(run, samples, done, piece)) done += piece;
      else await waitUntil(run.nowMs + Math.min(Math.max(waitMs, RESOLUTION_MS), PIECE_MS));
    }
    return done;
  }

  /** Reads keep an even pace, a period behind the device, so that packets do not leave in its bursts. */
  private dueOf(run: DeviceRun, duration: number): number {
    const end = this.next + duration;
    const dueMs = run.timeOf(end) + (Number.isFinite(this.lagMs) ? this.lagMs : 0) + run.format.periodMs;
    if (end <= run.position || dueMs - run.nowMs >= RESOLUTION_MS) return dueMs;
    if (!this.isLate) this.lagMs += LAG_STEP_MS;
    this.isLate = true;
    return run.nowMs + Math.max(RETRY_SHARE * (run.nowMs - dueMs), LEAST_RETRY_MS, RESOLUTION_MS);
  }

  private take(run: DeviceRun, samples: Float32Array, start: number, duration: number): boolean {
    const end = this.next + duration;
    if (end > run.position || !run.port.transfer(this.next, samples, start * this.spec.channels.count, duration))
      return false;
    this.next = end;
    this.isLate = false;
    return true;
  }

  /** Polls the device, and moves on to its newest audio if it is new or the reader has fallen too far behind. */
  private align(): DeviceRun | undefined {
    const run = this.poll();
    if (!run) return undefined;
    const isNew = run !== this.current;
    const overran = !isNew && run.msOf(run.position - this.next) > (2 / 3) * this.setup.buffering.ringMs;
    if (overran) this.ringOverruns++;
    if (isNew || overran) this.next = run.position;
    this.lagMs = isNew || run.jumps !== this.jumps ? run.lagMs : Math.min(this.lagMs, run.lagMs);
    this.current = run;
    this.jumps = run.jumps;
    return run;
  }
}
