import type { LatencyConfig, LatencyTuner } from '@roc/audio';
import { formatTime } from '@roc/core';
import type { Notices } from '../notices.js';

/** A few late packets happen on any network. */
export const LATE_PACKETS_WORTH_A_WORD = 10;

/** Says when a latency that cannot grow is too short for the sender's FEC block or for the network. */
export class LatencyAdvisor {
  private toldLatePackets = 0;

  constructor(
    private readonly notices: Notices,
    private readonly address: string,
    private readonly tuner: LatencyTuner,
    private readonly config: LatencyConfig,
  ) {}

  /** A block that `adapts` soon fits the latency by itself. */
  advise(latePackets: number, timeMs: number, adapts: boolean): void {
    const { notices, address, tuner } = this;
    const { minMs, maxMs } = this.config;
    if (tuner.targetMs < maxMs) return;
    const option = minMs === maxMs ? '`targetLatency`' : '`maxLatency`';

    if (tuner.blockPackets > 0 && !adapts && maxMs < tuner.floorMs) {
      notices.observe('short for FEC', timeMs, () => {
        const enough = formatTime(10 * Math.ceil(tuner.floorMs / 10) + 10);
        return (
          `a latency of ${formatTime(maxMs)} is too short for the ${formatTime(tuner.blockMs)} FEC blocks from ${address}, ` +
          `so repair packets come too late; raise ${option} to ${enough}, or lower \`fecBlockSource\` on the sender`
        );
      });
    }
    if (latePackets - this.toldLatePackets < LATE_PACKETS_WORTH_A_WORD) return;
    this.toldLatePackets = latePackets;
    notices.observe(
      'late',
      timeMs,
      () =>
        `packets from ${address} come too late for a latency of ${formatTime(maxMs)}; ` +
        `raise ${option}${minMs === maxMs ? ', or set it to auto' : ''}`,
    );
  }
}
