import type { FecScheme } from '@roc/packet';
import { ACCEPTED_LOSS, failureChance, LEAST_LOSS, triesWithin } from '../../control/resend-odds.js';

/** The overhead that it is worth to cut the remaining loss to 1/e. A doubling of traffic must thus cut it to a seventh. */
const PRICE = 0.5;
/** Each scheme's fewest repair packets, and how many of them it usually needs beyond the number lost. */
const SCHEMES: Readonly<Record<FecScheme, { leastCount: number; spareCount: number }>> = {
  rs8m: { leastCount: 1, spareCount: 0 },
  ldpc: { leastCount: 7, spareCount: 3 },
};

export interface PathOutlook {
  readonly loss: number;
  /** The mean number of packets lost in a row. */
  readonly burstLength: number;
  /** After which a request counts as unanswered. */
  readonly timeoutMs: number;
  /** By how much a packet may be late, less the jitter. */
  readonly roomMs: number;
  readonly tickMs: number;
  readonly packetMs: number;
  /** Receivers that all get whatever is resent for one of them. */
  readonly sharerCount: number;
}

export interface BlockPlan {
  readonly sourceCount: number;
  /** It can be 0. */
  readonly repairCount: number;
}

/**
 * The FEC block that does the most for its traffic, given what resending can do on the path. It has one of
 * `sourceCounts`, the first if it has no repair, and at most `maxShare` repair packets for each source packet.
 */
export function planBlock(
  scheme: FecScheme,
  outlook: PathOutlook,
  sourceCounts: readonly number[],
  maxShare: number,
): BlockPlan {
  const { leastCount, spareCount } = SCHEMES[scheme];
  const unresent = chanceUnresent(outlook);
  // Where nothing can be resent, a calm path is not trusted to stay so.
  const path = unresent < 1 ? outlook : { ...outlook, loss: Math.max(outlook.loss, LEAST_LOSS) };
  // One repair packet serves receivers that have each lost another, so for many of them it is cheaper than resending.
  const resentShare = (loss: number): number => (1 - unresent) * (1 - (1 - loss) ** path.sharerCount);
  const costOf = (share: number, loss: number): number =>
    share + resentShare(loss) + PRICE * Math.log(ACCEPTED_LOSS + unresent * loss);
  let best = { sourceCount: sourceCounts[0], repairCount: 0, cost: costOf(0, path.loss) };
  if (unresent * path.loss < ACCEPTED_LOSS && path.sharerCount === 1) return best;

  for (const sourceCount of sourceCounts) {
    const mostCount = Math.min(Math.max(sourceCount, leastCount + spareCount), maxShare * sourceCount);
    const losses = new LossCounts(path);
    for (let count = 0; count < sourceCount; count++) losses.addPacket();
    for (let repairCount = 1; repairCount <= mostCount; repairCount++) {
      losses.addPacket();
      const cost = costOf(repairCount / sourceCount, losses.shareLostBeyond(repairCount - spareCount));
      if (repairCount >= leastCount && cost < best.cost) best = { sourceCount, repairCount, cost };
    }
  }
  return best;
}

/** The chance that a lost packet is not resent in time. */
function chanceUnresent({ loss, burstLength, timeoutMs, roomMs, tickMs, packetMs }: PathOutlook): number {
  // A loss shows only when its burst is over, and the requests then find the path as it is between bursts.
  const windowMs = roomMs - burstLength * packetMs - tickMs - timeoutMs;
  const tryLoss = Math.min(loss, loss / burstLength / (1 - loss));
  return failureChance(tryLoss) ** triesWithin(windowMs, loss, timeoutMs, tickMs);
}

/** The chances of each number of losses in a run of packets, on a path with two states (Gilbert, 1960). */
class LossCounts {
  /** By the number lost, where the last packet arrived, and where it was lost. */
  private arrived: number[];
  private lost: number[];
  private readonly entering: number;
  private readonly leaving: number;

  constructor({ loss, burstLength }: PathOutlook) {
    this.arrived = [1 - loss];
    this.lost = [loss];
    this.leaving = 1 / burstLength;
    this.entering = Math.min(loss / burstLength / (1 - loss), 1);
  }

  addPacket(): void {
    const { arrived, lost, entering, leaving } = this;
    this.arrived = [...arrived.map((chance, count) => chance * (1 - entering) + lost[count] * leaving), 0];
    this.lost = [0, ...arrived.map((chance, count) => chance * entering + lost[count] * (1 - leaving))];
  }

  /** The share of the packets that stay lost, if up to `repairable` are restored. */
  shareLostBeyond(repairable: number): number {
    const { arrived, lost } = this;
    let sum = 0;
    for (let count = Math.max(repairable + 1, 1); count < lost.length; count++) {
      sum += count * (arrived[count] + lost[count]);
    }
    return sum / (lost.length - 1);
  }
}
