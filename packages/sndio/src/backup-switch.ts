import type { SampleSpec } from '@roc/audio';
import type { BackupLoop } from './backup-loop.js';
import { kindOf } from './clock/clock-policy.js';
import type { EndKind, Source } from './terminal.js';

/** Shorter than the least latency that a receiver chooses, for which a new session is silent. */
const FADE_MS = 10;

/** The main source, with the backup written into its silence while it is idle. */
export class BackupSwitch implements Source {
  readonly spec: SampleSpec;
  readonly follow: Source['follow'];
  private readonly fadeStep: number;
  /** Of the backup. */
  private gain: number;
  /** Set from the moment that the main source wakes until the backup has started again. */
  private interrupted = false;

  constructor(
    private readonly main: Source,
    private readonly backup: BackupLoop,
  ) {
    this.spec = main.spec;
    this.follow = main.follow?.bind(main);
    this.fadeStep = 1000 / (FADE_MS * main.spec.rate);
    this.gain = main.idle ? 1 : 0;
  }

  get kind(): EndKind {
    return kindOf(this.main);
  }

  get frameMs(): number | undefined {
    return this.main.frameMs;
  }

  get hasClock(): boolean {
    return this.main.hasClock;
  }

  get latencyMs(): number | undefined {
    return this.main.latencyMs;
  }

  get idle(): boolean | undefined {
    return this.main.idle;
  }

  /** The backup keeps the device open while there is no sender, but not while one is silent. */
  get isSilent(): boolean {
    return this.gain === 0 && !this.main.idle && this.main.isSilent === true;
  }

  async whenAudible(signal?: AbortSignal): Promise<void> {
    await this.main.whenAudible?.(signal, () => this.isSilent);
  }

  async read(samples: Float32Array): Promise<number> {
    const { main, backup } = this;
    const { count } = this.spec.channels;
    const wasIdle = main.idle;
    const duration = await main.read(samples);
    const isIdle = wasIdle && main.idle;
    // A whole session can come and go within one long read, so the samples have the last word.
    const room = isIdle || this.gain > 0 ? leadingSilence(samples, duration, count) : 0;
    const isFree = isIdle && room === duration;

    if (!isFree || (this.interrupted && this.gain > 0)) {
      this.interrupted = true;
      if (this.gain === 0) return duration;
      // Where the main source's audio comes sooner than the fade would end, the fade is steeper.
      const step = room < duration ? Math.max(this.fadeStep, this.gain / (room + 1)) : this.fadeStep;
      const fading = Math.min(room, Math.ceil(this.gain / step));
      await backup.read(samples, 0, fading * count);
      this.fade(samples, fading, -step);
      if (fading < duration) this.gain = 0;
      return duration;
    }

    if (this.interrupted) backup.rewind();
    this.interrupted = false;
    await backup.read(samples, 0, duration * count);
    this.fade(samples, duration, this.fadeStep);
    return duration;
  }

  /** The backup has the silence to itself, and plays only when it is due. */
  readSoft(samples: Float32Array): number {
    return this.gain === 0 && !this.main.idle ? (this.main.readSoft?.(samples) ?? 0) : 0;
  }

  async close(): Promise<void> {
    await Promise.all([this.main.close(), this.backup.close()]);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  private fade(samples: Float32Array, duration: number, step: number): void {
    const { count } = this.spec.channels;
    for (let n = 0; n < duration && (step < 0 || this.gain < 1); n++) {
      this.gain = Math.min(Math.max(this.gain + step, 0), 1);
      for (let i = n * count; i < (n + 1) * count; i++) samples[i] *= this.gain;
    }
  }
}

function leadingSilence(samples: Float32Array, duration: number, channelCount: number): number {
  let index = 0;
  while (index < duration * channelCount && samples[index] === 0) index++;
  return Math.floor(index / channelCount);
}
