import { monotonicMs } from '@roc/core';
import { DeviceState, DeviceStatus, type DeviceFormat, type NativeDevice } from '@roc/native';
import type { RingPort } from './channel-router.js';
import { delay } from './delay.js';
import { DeviceClock } from './device-clock.js';
import { outcomeOf } from './outcome-of.js';

/** An idle PulseAudio sink can take 2 s to notice a new stream, and a Bluetooth one longer. */
const OPEN_PATIENCE_MS = 8000;
const CLOSE_PATIENCE_MS = 1000;

/** One opening of a device, as of the last `poll`. */
export class DeviceRun {
  nowMs = 0;
  /** Counts the jumps of the clock. What was learnt of the device's timing before one no longer holds. */
  jumps = 0;
  private readonly status = new Float64Array(DeviceStatus.Size);
  private readonly clock = new DeviceClock();
  private marks = 0;
  private originMs = NaN;

  constructor(
    private readonly device: NativeDevice,
    readonly format: DeviceFormat,
    /** The ring, in the layout of the stream. */
    readonly port: RingPort = device,
  ) {
    this.poll();
  }

  /** Waits until the device runs and its timing is known, and gives its format. Otherwise it gives the failure. */
  static async whenRunning(device: NativeDevice, signal: AbortSignal | undefined): Promise<DeviceFormat | string> {
    const status = new Float64Array(DeviceStatus.Size);
    for (let waitedMs = 0; waitedMs < OPEN_PATIENCE_MS && !signal?.aborted;) {
      device.poll(status);
      const format = status[DeviceStatus.Marks] > 0 ? device.format() : undefined;
      if (format) return format;
      const outcome = device.outcome();
      if (outcome) return outcome.failure;
      const stepMs = waitedMs < 100 ? 2 : 10;
      await delay(stepMs);
      waitedMs += stepMs;
    }
    device.stop();
    await outcomeOf(device, CLOSE_PATIENCE_MS);
    return 'no answer';
  }

  get isRunning(): boolean {
    return this.status[DeviceStatus.State] === DeviceState.Running;
  }

  /** How far the device has taken from the ring, or given to it. */
  get position(): number {
    return this.status[DeviceStatus.Position];
  }

  get xruns(): number {
    return this.status[DeviceStatus.Xruns];
  }

  /** The least time, since the poll before, from the sound of a period's end to its transfer. Negative in playback. */
  get lagMs(): number {
    return this.status[DeviceStatus.EdgeMs] - this.originMs;
  }

  poll(): void {
    const { status, clock } = this;
    this.device.poll(status);
    this.nowMs = monotonicMs();
    if (status[DeviceStatus.Marks] !== this.marks && clock.add(status[DeviceStatus.OriginMs], this.nowMs)) this.jumps++;
    this.marks = status[DeviceStatus.Marks];
    this.originMs = clock.originAt(this.nowMs);
  }

  msOf(duration: number): number {
    return (duration * 1000) / this.format.rate;
  }

  /** When a position is at the loudspeaker or the microphone. */
  timeOf(position: number): number {
    return this.originMs + this.msOf(position);
  }

  positionAt(timeMs: number): number {
    return Math.round(((timeMs - this.originMs) * this.format.rate) / 1000);
  }

  setGain(gain: number): void {
    this.device.setGain(gain);
  }

  /** Gives the reason if the device had failed. */
  async stop(): Promise<string> {
    this.device.stop();
    return (await outcomeOf(this.device, CLOSE_PATIENCE_MS)).failure;
  }
}
