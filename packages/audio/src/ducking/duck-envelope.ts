import type { SampleSpec } from '../sample-spec.js';

/** The level goes down over this time, and is down this long before the sound for which it makes room. */
const ATTACK_MS = 80;
const MARGIN_MS = 10;
/** With less warning it goes down faster, but never so fast as to click. */
const SHORTEST_ATTACK_MS = 8;
const RELEASE_MS = 600;

/** Lowers a stream while another sounds. It goes by when each sample is due, and so not by how the reads are cut. @internal */
export class DuckEnvelope {
  /** From 0, the full level, to 1. */
  private depth = 0;

  constructor(
    private readonly spec: SampleSpec,
    private readonly gain: number,
  ) {}

  /** The other sound lasts from `fromMs` until `untilMs`, both counted from the first of these samples. */
  apply(samples: Float32Array, offset: number, duration: number, fromMs: number, untilMs: number): void {
    const { count } = this.spec.channels;
    const msPerSample = 1000 / this.spec.rate;
    const downMs = fromMs - MARGIN_MS - ATTACK_MS;
    let { depth } = this;
    if (depth === 0 && (downMs >= duration * msPerSample || untilMs <= 0)) return;
    const leftMs = Math.max(fromMs - MARGIN_MS, Number.MIN_VALUE);
    const attack = msPerSample * Math.max(1 / ATTACK_MS, Math.min((1 - depth) / leftMs, 1 / SHORTEST_ATTACK_MS));
    const release = msPerSample / RELEASE_MS;
    for (let n = 0, index = offset; n < duration; n++) {
      const timeMs = n * msPerSample;
      depth = timeMs >= downMs && timeMs < untilMs ? Math.min(depth + attack, 1) : Math.max(depth - release, 0);
      // An S-curve, whose ends have no corner.
      const gain = 1 + (this.gain - 1) * depth * depth * (3 - 2 * depth);
      for (let channel = 0; channel < count; channel++) samples[index++] *= gain;
    }
    this.depth = depth;
  }
}
