import { sampleSpec } from '@roc/audio';
import { Logger, monotonicMs } from '@roc/core';
import { DeviceStatus } from '@roc/native';
import { bufferingOf } from './buffering.js';
import { DeviceRun } from './device-run.js';
import { NullDevice } from './null-device.js';

/** At this rate a position is a millisecond. */
export const SPEC = sampleSpec(1000, 'mono');

/** A card that can be pulled out. It notes what it is given, and captures its own positions. */
export class FakeCard {
  present = true;
  frozen = false;
  openCount = 0;
  readonly attemptsMs: number[] = [];
  readonly messages: string[] = [];
  /** Every sample written, at the gain of that moment, with the time at which it is heard. */
  readonly played: { value: number; timeMs: number }[] = [];

  constructor(private readonly capture = false) {}

  /** The arguments of a `DeviceSink` or `DeviceSource`. */
  open() {
    const reopen = async () => {
      this.attemptsMs.push(monotonicMs());
      return this.present ? this.start() : 'no device';
    };
    const logger = new Logger({ level: 'notice', handler: ({ message }) => this.messages.push(message) });
    return [{ uri: 'fake://card', spec: SPEC, buffering: bufferingOf(), logger, reopen }, this.start()] as const;
  }

  private start() {
    const inner = new NullDevice(SPEC, this.capture);
    const originMs = monotonicMs();
    this.openCount++;
    let gain = 1;
    const device = {
      setGain: (value) => void (gain = value),
      format: () => inner.format(),
      outcome: () => inner.outcome() && { failure: 'no device', devices: [] },
      stop: () => void (this.openCount--, inner.stop()),
      poll: (status) => {
        const position = status[DeviceStatus.Position];
        if (!this.present) inner.stop();
        inner.poll(status);
        if (this.frozen) status[DeviceStatus.Position] = position;
      },
      transfer: (position, samples, offset, duration) => {
        inner.transfer(position, samples, offset, duration);
        for (let n = 0; n < duration; n++) {
          if (this.capture) samples[offset + n] = position + n;
          else this.played.push({ value: gain * samples[offset + n], timeMs: originMs + position + n });
        }
        return true;
      },
    };
    return new DeviceRun(device, inner.format());
  }
}
