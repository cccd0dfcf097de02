import { GLIDE_RATE, type LatencyTuner, type SyncTuner } from '@roc/audio';
import { formatTime } from '@roc/core';
import type { Notices } from '../notices.js';
import { LATE_PACKETS_WORTH_A_WORD } from './latency-advisor.js';

/** Roc's sender has answered within half a second, unless packets were lost. */
const UNANSWERED_MS = 3000;
/** A lack that passes sooner was a stall. */
const LASTING_MS = 1500;
const MARGIN_MS = 30;

/** Says when a session that should play in step cannot, or cannot without gaps. */
export class SyncAdvisor {
  private knownMs = NaN;
  private plannedMs = NaN;
  private fittedMs = NaN;
  private safeMs = 0;
  private toldLatePackets = 0;

  constructor(
    private readonly notices: Notices,
    private readonly address: string,
    private readonly tuner: LatencyTuner,
    private readonly sync: SyncTuner,
  ) {}

  /** A block that `adapts` soon fits the latency by itself. */
  advise(latePackets: number, timeMs: number, adapts: boolean): void {
    const { notices, address, sync } = this;
    const { targetMs } = this.tuner;
    const blockMs = adapts ? 0 : this.tuner.blockMs;
    if (!Number.isNaN(sync.latencyMs) || Number.isNaN(this.knownMs)) this.knownMs = timeMs;
    if (timeMs - this.knownMs >= UNANSWERED_MS) {
      notices.observe(
        'no clock',
        timeMs,
        () =>
          `the sender at ${address} does not answer RTCP, so its stream plays, but not in step; ` +
          'check that it has the same `control` endpoint, and that no firewall is in the way',
      );
    }

    const { need, plan } = sync;
    if (!need || plan || this.knownMs !== timeMs || Number.isNaN(this.plannedMs)) this.plannedMs = timeMs;
    if (timeMs - this.plannedMs >= UNANSWERED_MS) {
      notices.observe(
        'no plan',
        timeMs,
        () =>
          `the sender at ${address} does not choose a latency, so its stream plays at ${formatTime(targetMs)}; ` +
          'for a shorter one, give all receivers one fixed `targetLatency`',
      );
    }

    const isShort = sync.excessMs > 0 || sync.neededMs + blockMs > targetMs;
    if (!isShort || Number.isNaN(this.fittedMs)) this.fittedMs = timeMs;
    const isLasting = timeMs - this.fittedMs >= LASTING_MS;
    // Late packets are counted a moment after they came, when the meter may have forgotten them.
    const safeMs = Math.max(this.safeMs, sync.safeMs);
    this.safeMs = sync.safeMs || 0;
    const hasLate = !isShort && latePackets - this.toldLatePackets >= LATE_PACKETS_WORTH_A_WORD && safeMs > targetMs;
    if (!(isLasting || hasLate)) return;
    this.toldLatePackets = latePackets;
    // The latency is on its way up, and the user has nothing to do.
    if (plan && !need?.isCapped) return sync.excessMs > 0 ? this.tellOfWait(timeMs) : undefined;
    const trouble =
      sync.excessMs > 0
        ? `the path from ${address} and the ${formatTime(sync.playoutMs)} that the output takes, so the stream plays late and out of step`
        : isLasting
          ? `the ${formatTime(blockMs)} FEC blocks from ${address}, so repair packets come too late`
          : `some packets from ${address}, which come too late`;
    const enough = `${10 * Math.ceil((safeMs + blockMs + MARGIN_MS) / 10)}ms`;
    const remedy = plan ? `\`maxLatency\` to ${enough}` : `\`targetLatency\` to ${enough} on all receivers`;
    notices.observe(
      'short for sync',
      timeMs,
      () => `a latency of ${formatTime(targetMs)} is too short for ${trouble}; raise ${remedy}`,
    );
  }

  private tellOfWait(timeMs: number): void {
    this.notices.observe(
      'latency rises',
      timeMs,
      () =>
        `the stream from ${this.address} plays late for about ${Math.ceil(this.sync.excessMs / GLIDE_RATE / 1000)}s, ` +
        'until the latency of its other receivers has risen; `minLatency` on any of them avoids the wait',
    );
  }
}
