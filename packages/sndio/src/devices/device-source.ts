import type { Source } from '../terminal.js';
import { checkWholeSamples } from './check-whole-samples.js';
import { delay } from './delay.js';
import type { DeviceRun } from './device-run.js';
import { DeviceTerminal } from './device-terminal.js';

/** A long read goes in pieces of this, and no wait is longer, so that a pause or a loss is noticed. */
const PIECE_MS = 100;
const TICK_MS = 1;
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

  get overruns(): number {
    return this.xruns + this.ringOverruns;
  }

  /** Negative on the monitor of a sink, which gives audio before it is played. */
  get latencyMs(): number {
    const run = this.align();
    return run ? run.nowMs - run.timeOf(this.next) : 0;
  }

  async read(samples: Float32Array): Promise<number> {
    const duration = checkWholeSamples(samples, this.spec);
    const pieceDuration = Math.ceil((PIECE_MS * this.spec.rate) / 1000);
    let done = 0;
    let retryMs = TICK_MS;
    while (done < duration && this.deviceState !== 'closed') {
      const run = this.align();
      if (!run) {
        await this.stateChange();
        continue;
      }
      const piece = Math.min(duration - done, pieceDuration);
      const end = this.next + piece;
      // Reads keep an even pace, a period behind the device, so that packets do not leave in its bursts.
      const lagMs = Number.isFinite(this.lagMs) ? this.lagMs : 0;
      const waitMs = run.timeOf(end) + lagMs + run.format.periodMs - run.nowMs;
      if (waitMs >= TICK_MS) {
        await delay(Math.min(waitMs, PIECE_MS));
      } else if (end <= run.position && run.port.transfer(this.next, samples, done * this.spec.channels.count, piece)) {
        this.next = end;
        done += piece;
      } else {
        if (retryMs === TICK_MS) this.lagMs += LAG_STEP_MS;
        await delay(retryMs);
        retryMs = Math.min(retryMs + TICK_MS, PIECE_MS);
      }
    }
    return done;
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
