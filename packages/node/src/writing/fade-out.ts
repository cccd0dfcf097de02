import type { SampleSpec } from '@roc/audio';

/** Long enough not to click, and short enough to end within the frame in which it starts. */
const FADE_MS = 5;

/** Follows what a sender sends, so that an abort can bring it down to zero from wherever it is. */
export class FadeOut {
  /** `sounding`: audio has been sent since the last fade or flush. */
  state: 'sounding' | 'faded' | 'flushed' = 'flushed';
  readonly duration: number;
  /** The newest sample of each channel. */
  private readonly last: Float32Array;
  /** The signal of the newest audio. It is still watched when its write has ended, since the next may never come. */
  private watched: AbortSignal | undefined;
  private readonly obeyed = new WeakSet<AbortSignal>();

  constructor(
    spec: SampleSpec,
    private readonly onAbort: () => void,
  ) {
    this.duration = Math.ceil((FADE_MS * spec.rate) / 1000);
    this.last = new Float32Array(spec.channels.count);
  }

  /** Whether the newest audio has been aborted, and not yet faded. */
  get isDue(): boolean {
    return this.watched?.aborted === true;
  }

  /** Whether the audio of this signal has been stopped already. Its further writes must not disturb what came since. */
  hasObeyed(signal: AbortSignal | undefined): boolean {
    return signal !== undefined && this.obeyed.has(signal);
  }

  /** `end` is the index behind the last sample that was sent. */
  noteSent(samples: Float32Array, end: number, signal: AbortSignal | undefined): void {
    const { last } = this;
    for (let channel = 0; channel < last.length; channel++) last[channel] = samples[end - last.length + channel];
    this.state = 'sounding';
    this.watch(signal);
  }

  noteFlush(): void {
    this.state = 'flushed';
    this.watch(undefined);
  }

  /**
   * Gives the fade, or undefined if nothing sounds. It is made of the samples that were to follow. Where they run out,
   * the last one is held.
   */
  take(signal = this.watched, following: Float32Array = new Float32Array(0)): Float32Array | undefined {
    for (const each of [signal, this.watched]) if (each?.aborted) this.obeyed.add(each);
    this.watch(undefined);
    if (this.state !== 'sounding') return undefined;
    this.state = 'faded';
    const { last, duration } = this;
    const fade = new Float32Array(duration * last.length);
    // After silence, what follows is a new sound, which must not begin at all.
    if (last.every((sample) => sample === 0)) return fade;
    for (let i = 0; i < fade.length; i++) {
      const channel = i % last.length;
      if (i < following.length) last[channel] = following[i];
      const progress = (Math.floor(i / last.length) + 1) / duration;
      fade[i] = (last[channel] * (1 + Math.cos(Math.PI * progress))) / 2;
    }
    return fade;
  }

  private watch(signal: AbortSignal | undefined): void {
    if (signal === this.watched) return;
    this.watched?.removeEventListener('abort', this.onAbort);
    signal?.addEventListener('abort', this.onAbort);
    this.watched = signal;
  }
}
