import type { SampleSpec } from '@roc/audio';
import { monotonicMs } from '@roc/core';
import { DeviceState, DeviceStatus, type DeviceFormat, type DeviceOutcome, type NativeDevice } from '@roc/native';

/** A device that runs by the system's clock: it plays into nothing, and captures silence. */
export class NullDevice implements NativeDevice {
  private readonly originMs = monotonicMs();
  private stopped = false;
  private written = Infinity;
  private underruns = 0;

  constructor(
    private readonly spec: SampleSpec,
    private readonly capture: boolean,
  ) {}

  poll(status: Float64Array): void {
    const position = Math.floor(((monotonicMs() - this.originMs) * this.spec.rate) / 1000);
    if (position > this.written) [this.underruns, this.written] = [this.underruns + 1, Infinity];
    status[DeviceStatus.State] = this.stopped ? DeviceState.Ended : DeviceState.Running;
    status[DeviceStatus.Position] = position;
    status[DeviceStatus.Marks] = 1;
    status[DeviceStatus.OriginMs] = status[DeviceStatus.EdgeMs] = this.originMs;
    status[DeviceStatus.Xruns] = this.underruns;
  }

  format(): DeviceFormat {
    return { rate: this.spec.rate, channelCount: this.spec.channels.count, positions: [], subformat: '', periodMs: 0 };
  }

  transfer(position: number, samples: Float32Array, offset: number, duration: number): boolean {
    if (this.capture) samples.fill(0, offset, offset + duration * this.spec.channels.count);
    else this.written = position + duration;
    return true;
  }

  setGain(): void {
    // Nobody hears it.
  }

  stop(): void {
    this.stopped = true;
  }

  outcome(): DeviceOutcome | undefined {
    return this.stopped ? { failure: '', devices: [] } : undefined;
  }
}
