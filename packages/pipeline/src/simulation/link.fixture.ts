import type { Random } from '@roc/core';

const IP_UDP_BYTES = 28;

/** What a network does. Every field can be changed while a simulation runs. */
export interface LinkModel {
  delayMs?: number;
  /** Uniform, on top of the delay. It reorders packets. */
  jitterMs?: number;
  /** Draws the jitter in another shape, as a multiple of `jitterMs`. */
  jitterShape?: (random: Random) => number;
  loss?: number;
  /** The mean number of packets lost in a row. */
  burstLength?: number;
  duplicates?: number;
  /** Nothing arrives before this time; then all that was held back does. */
  stalledUntilMs?: number;
  /** Loses all that is sent at such a time, either way. */
  isDown?: (timeMs: number) => boolean;
  /** On the way to the receiver. Links can share one. */
  bottleneck?: Bottleneck;
  /** Loses chosen packets. `index` counts the packets of that kind. */
  drop?: (kind: string, index: number, bytes: Uint8Array) => boolean;
}

/** A stretch of `kbit` a second behind a queue of `queueMs`, which drops what does not fit. */
export class Bottleneck {
  dropped = 0;
  private freeAtMs = 0;

  constructor(
    public kbit: number,
    private readonly queueMs = 60,
  ) {}

  /** When a datagram is through, if it gets through. */
  pass(bytes: Uint8Array, timeMs: number): number | undefined {
    if (this.freeAtMs - timeMs > this.queueMs) return void this.dropped++;
    return (this.freeAtMs = Math.max(this.freeAtMs, timeMs) + (8 * (bytes.length + IP_UDP_BYTES)) / this.kbit);
  }
}

/** A seeded link, which says when each packet arrives: never, once or twice. */
export class Link {
  /** All that was sent into it, with the headers of IP and UDP. */
  sentBytes = 0;
  private inBurst = false;
  private readonly counts: Record<string, number> = {};

  constructor(
    readonly model: LinkModel,
    private readonly random: Random,
  ) {}

  arrivals(kind: string, bytes: Uint8Array, sentMs: number): number[] {
    const { delayMs = 1, jitterMs = 0, loss = 0, burstLength, duplicates = 0, stalledUntilMs = 0, drop } = this.model;
    const index = (this.counts[kind] = (this.counts[kind] ?? -1) + 1);
    // Two states, after Gilbert: the chances of entering and leaving a burst give the mean loss and the mean length.
    const chance = !burstLength ? loss : this.inBurst ? 1 - 1 / burstLength : loss / burstLength / (1 - loss);
    this.inBurst = this.random() < chance;
    this.sentBytes += bytes.length + IP_UDP_BYTES;
    if (drop?.(kind, index, bytes) || this.inBurst || this.model.isDown?.(sentMs)) return [];
    const leftMs = this.model.bottleneck && kind !== 'answer' ? this.model.bottleneck.pass(bytes, sentMs) : sentMs;
    if (leftMs === undefined) return [];
    const copies = this.random() < duplicates ? 2 : 1;
    const draw = () => this.model.jitterShape?.(this.random) ?? this.random();
    return Array.from({ length: copies }, () => Math.max(leftMs + delayMs + draw() * jitterMs, stalledUntilMs));
  }
}
