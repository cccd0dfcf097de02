import { LatencyPlan } from '@roc/audio';
import { MAX_GLIDES, type LatencyNeed } from '../control/shared-latency.js';

/** A glide is announced this long before its start, so that a receiver hears of it in time despite an outage. */
const LEAD_MS = 1000;
/** A sample has been played by all this long after its latency has passed. */
const PLAYED_MARGIN_MS = 250;
/** Receivers tell their need at least five times a second. One that has missed a turn may have begun to play since. */
const FRESH_MS = 450;
const GONE_MS = 3000;
/** Without news, the plan is reviewed this often. */
const REVIEW_INTERVAL_MS = 100;
/** A longer time between two reviews was a pause of the sender, in which receivers say nothing. */
const PAUSE_MS = 500;
/** An output that has just opened can seem slow for some seconds. */
const OPENING_MS = 8000;
/** Whoever wants a latency below this needs it at once, as for a picture. A skip of over `SKIP_MS` is then worth it. */
const URGENT_MS = 100;
const SKIP_MS = 5;

/**
 * Chooses one latency for the receivers on all slots of a sender: the largest that any of them wants. It glides there,
 * unless a jump would disturb nobody. Times are Unix times.
 */
export class LatencyPlanner {
  private plan: LatencyPlan | undefined;
  private readonly needs = new Map<object, { need: LatencyNeed; heardMs: number }>();
  private reviewedMs = NaN;
  private hasNews = false;
  /** When the first of the present receivers came. */
  private openedMs = NaN;

  note(receiver: object, need: LatencyNeed, arrivalMs: number): void {
    if (this.needs.size === 0) this.openedMs = arrivalMs;
    const known = this.needs.get(receiver)?.need;
    this.hasNews ||= known?.wantedMs !== need.wantedMs || known.stage !== need.stage;
    this.needs.set(receiver, { need, heardMs: arrivalMs });
  }

  forget(receiver: object): void {
    this.hasNews = this.needs.delete(receiver) || this.hasNews;
  }

  /** Undefined until a need has been told. */
  planAt(nowMs: number): LatencyPlan | undefined {
    if (this.hasNews || nowMs - this.reviewedMs >= REVIEW_INTERVAL_MS) this.review(nowMs);
    return this.plan;
  }

  private review(nowMs: number): void {
    const { needs, plan } = this;
    const pauseMs = nowMs - this.reviewedMs > PAUSE_MS ? nowMs - this.reviewedMs : 0;
    this.reviewedMs = nowMs;
    this.hasNews = false;
    let [leastMs, wantedMs, hasBegun, isPlaying] = [0, 0, false, false];
    for (const [receiver, entry] of needs) {
      const { need } = entry;
      entry.heardMs = Math.min(entry.heardMs + pauseMs, nowMs);
      if (nowMs - entry.heardMs > GONE_MS) {
        needs.delete(receiver);
        continue;
      }
      leastMs = Math.max(leastMs, need.leastMs);
      wantedMs = Math.max(wantedMs, need.wantedMs);
      hasBegun ||= need.stage === 'begun';
      isPlaying ||= need.stage === 'playing' || nowMs - entry.heardMs > FRESH_MS;
    }
    if (needs.size === 0) return;
    // A gap in the first half second is better than a room that stays late for a minute.
    const jumps = plan === undefined || (!isPlaying && (!hasBegun || leastMs > plan.at(nowMs)));
    const isUrgent = wantedMs < URGENT_MS && nowMs - this.openedMs < OPENING_MS;
    if (jumps || (isUrgent && plan.at(nowMs) > wantedMs + SKIP_MS)) this.plan = new LatencyPlan(wantedMs);
    else if (wantedMs !== plan.finalMs) this.plan = withGlide(plan, wantedMs, nowMs);
  }
}

/** A plan has room for few glides, so it stays as it is until the oldest is of no more use to anyone. */
function withGlide(plan: LatencyPlan, toMs: number, nowMs: number): LatencyPlan {
  const glide = { startMs: nowMs + LEAD_MS, toMs };
  if (plan.glides.length < MAX_GLIDES) return new LatencyPlan(plan.fromMs, [...plan.glides, glide]);
  const kept = plan.glides.slice(1);
  const fromMs = plan.at(kept[0].startMs);
  return nowMs < kept[0].startMs + fromMs + PLAYED_MARGIN_MS ? plan : new LatencyPlan(fromMs, [...kept, glide]);
}
