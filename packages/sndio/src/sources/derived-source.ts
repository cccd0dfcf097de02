import type { SampleSpec } from '@roc/audio';
import { kindOf } from '../clock/clock-policy.js';
import type { DeviceState, EndKind, Source } from '../terminal.js';

/** A source that rearranges the audio of another, and is like it in all else. It closes the other. */
export abstract class DerivedSource implements Source {
  readonly spec: SampleSpec;
  readonly follow: Source['follow'];
  readonly joinTo: Source['joinTo'];
  readonly pause: (() => Promise<void>) | undefined;
  readonly resume: (() => Promise<void>) | undefined;

  constructor(protected readonly inner: Source) {
    this.spec = inner.spec;
    this.follow = inner.follow?.bind(inner);
    this.joinTo = inner.joinTo?.bind(inner);
    this.pause = inner.pause?.bind(inner);
    this.resume = inner.resume?.bind(inner);
  }

  get kind(): EndKind {
    return kindOf(this.inner);
  }

  get frameMs(): number | undefined {
    return this.inner.frameMs;
  }

  get hasClock(): boolean {
    return this.inner.hasClock;
  }

  get subformat(): string | undefined {
    return this.inner.subformat;
  }

  get title(): string | undefined {
    return this.inner.title;
  }

  get latencyMs(): number | undefined {
    return this.inner.latencyMs;
  }

  get overruns(): number | undefined {
    return this.inner.overruns;
  }

  get deviceState(): DeviceState | undefined {
    return this.inner.deviceState;
  }

  get idle(): boolean | undefined {
    return this.inner.idle;
  }

  abstract read(samples: Float32Array): number | Promise<number>;

  close(): Promise<void> {
    return this.inner.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
