import type { Buffering } from './buffering.js';

/** A system that has taken less for this long is believed. */
const WINDOW_MS = 2000;

/**
 * How long before its sound a write is due. The sound system may buffer more than it was asked to, for good or only
 * while it starts. Every change unsettles a receiver, so those within half the margin are let pass.
 */
export class PlaybackTarget {
  latencyMs = 0;
  private longestLeadMs = -Infinity;
  private windowEndMs = -Infinity;

  constructor(private readonly buffering: Buffering) {
    this.reset();
  }

  reset(): void {
    this.latencyMs = this.buffering.deviceMs + this.buffering.marginMs;
    this.longestLeadMs = -Infinity;
  }

  /** `leadMs` is how long before its sound the system has just taken audio, or -Infinity if it took none. */
  noteLead(leadMs: number, nowMs: number): void {
    const { deviceMs, marginMs } = this.buffering;
    if (leadMs + marginMs / 2 > this.latencyMs) this.latencyMs = leadMs + marginMs;
    this.longestLeadMs = Math.max(this.longestLeadMs, leadMs);
    if (nowMs < this.windowEndMs) return;
    const enoughMs = Math.max(this.longestLeadMs, deviceMs) + marginMs;
    if (this.longestLeadMs > -Infinity && enoughMs + marginMs / 2 < this.latencyMs) this.latencyMs = enoughMs;
    this.longestLeadMs = -Infinity;
    this.windowEndMs = nowMs + WINDOW_MS;
  }
}
