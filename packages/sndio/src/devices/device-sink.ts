import { RocError } from '@roc/core';
import { RESOLUTION_MS, waitUntil } from '../clock/audio-loop.js';
import type { Sink } from '../terminal.js';
import { checkWholeSamples } from './check-whole-samples.js';
import { delay } from './delay.js';
import { DeviceRun } from './device-run.js';
import { DeviceTerminal } from './device-terminal.js';
import { NullDevice } from './null-device.js';
import { PlaybackTarget } from './playback-target.js';

/** A long write goes in pieces of this, and no wait is longer, so that a pause or a loss is noticed. */
const PIECE_MS = 100;
/** For a ring that has no room, or a device that has stalled. */
const RETRY_MS = 1;

/** Plays through a device. While the device is lost, time goes on and the audio goes nowhere, as with a pulled plug. */
export class DeviceSink extends DeviceTerminal implements Sink {
  private standIn: DeviceRun | undefined;
  /** The run that the positions below belong to. */
  private current: DeviceRun | undefined;
  private jumps = 0;
  private next = 0;
  /** The end of the last write that was not silence. */
  private soundEnd = 0;
  private readonly target = new PlaybackTarget(this.setup.buffering);
  private nextDueMs = -Infinity;
  private gain = 1;

  get underruns(): number {
    return this.xruns;
  }

  get targetLatencyMs(): number {
    return this.target.latencyMs;
  }

  get latencyMs(): number {
    const run = this.align();
    return run ? this.latencyOf(run) : this.target.latencyMs;
  }

  async write(samples: Float32Array): Promise<void> {
    const duration = this.check(samples);
    const pieceDuration = Math.ceil((PIECE_MS * this.spec.rate) / 1000);
    // It ends when the next write is due, so that the caller makes each frame as late as it can.
    for (let done = 0; this.deviceState !== 'closed';) {
      const run = this.align();
      const aheadMs = run ? this.aheadOf(run) : 0;
      if (done === duration && aheadMs < RESOLUTION_MS) return;
      const piece = Math.min(duration - done, pieceDuration);
      if (!run) await this.stateChange();
      else if (piece > 0 && aheadMs < PIECE_MS && this.put(run, samples, done, piece)) done += piece;
      else await waitUntil(run.nowMs + Math.min(piece > 0 ? Math.max(aheadMs, RETRY_MS) : aheadMs, PIECE_MS));
    }
  }

  dueMs(): number {
    const run = this.align();
    return run ? run.nowMs + this.aheadOf(run) : -Infinity;
  }

  writeNow(samples: Float32Array): boolean {
    const duration = this.check(samples);
    const run = this.align();
    return run !== undefined && this.put(run, samples, 0, duration);
  }

  setPlaybackGain(gain: number): void {
    this.gain = gain;
    this.current?.setGain(gain);
  }

  protected override async drain(run: DeviceRun): Promise<void> {
    if (run !== this.current || this.soundEnd === 0) return;
    const endMs = run.timeOf(this.soundEnd) + run.format.periodMs;
    for (run.poll(); run.isRunning && run.nowMs < endMs; run.poll()) await delay(Math.min(endMs - run.nowMs, PIECE_MS));
  }

  private check(samples: Float32Array): number {
    if (this.deviceState === 'closed') throw new RocError('BAD_STATE', `${this.setup.uri} is closed; open it again`);
    return checkWholeSamples(samples, this.spec);
  }

  /** A device that has stalled shows first in the ring, which then holds more than its clock accounts for. */
  private latencyOf(run: DeviceRun): number {
    return Math.max(run.timeOf(this.next) - run.nowMs, run.msOf(this.next - run.position));
  }

  /** How long it is until the next write is due. For a stalled device, that time does not run down. */
  private aheadOf(run: DeviceRun): number {
    const aheadMs = this.latencyOf(run) - this.target.latencyMs;
    const hasStalled = run.timeOf(run.position) < run.nowMs - run.format.periodMs;
    return hasStalled && aheadMs >= RESOLUTION_MS ? Math.max(aheadMs, RETRY_MS) : aheadMs;
  }

  private put(run: DeviceRun, samples: Float32Array, start: number, duration: number): boolean {
    const { count } = this.spec.channels;
    if (!run.port.transfer(this.next, samples, start * count, duration)) return false;
    this.next += duration;
    this.nextDueMs = run.timeOf(this.next) - this.target.latencyMs;
    let index = (start + duration) * count;
    while (index > start * count && samples[index - 1] === 0) index--;
    if (index > start * count) this.soundEnd = this.next;
    return true;
  }

  /** Polls the device, and finds the next write a new place if the device is new or has passed the old one. */
  private align(): DeviceRun | undefined {
    const run = this.poll() ?? (this.deviceState === 'lost' ? this.pollStandIn() : undefined);
    if (!run) return undefined;
    const isNew = run !== this.current;
    if (isNew || run.jumps !== this.jumps) this.target.reset();
    this.target.noteLead(-run.lagMs, run.nowMs);
    if (isNew || this.next < run.position) {
      const dueMs = isNew ? Math.max(this.nextDueMs, run.nowMs) : run.nowMs;
      this.next = Math.max(run.positionAt(dueMs + this.target.latencyMs), run.position);
    }
    if (isNew) {
      this.soundEnd = 0;
      run.setGain(this.gain);
    }
    this.current = run;
    this.jumps = run.jumps;
    return run;
  }

  private pollStandIn(): DeviceRun {
    if (!this.standIn) {
      const device = new NullDevice(this.spec, false);
      this.standIn = new DeviceRun(device, device.format());
    }
    this.standIn.poll();
    return this.standIn;
  }
}
