import { AdaptiveTarget } from './adaptive-target.js';
import { ClockEstimator } from './clock-estimator.js';
import { LateRun } from './late-run.js';
import type { LatencyConfig } from './latency-config.js';
import type { OutputClock } from './output-clock.js';
import type { PacketCadence } from './packet-cadence.js';
import { easeSpeed, settlingMs } from './steering.js';
import type { StartPoint, Tuner } from './tuner.js';

// Distances in the queue. They hold for a target of `FULL_SCALE_MS` or more, and shrink in proportion below it.
const FULL_SCALE_MS = 15;
/** Errors below this are mostly noise of the estimate, and are all but left alone. */
const QUIET_ERROR_MS = 1.5;
/** An error up to this, or up to the target, is steered away within seconds, which is heard less than a jump. */
const LEAST_TOLERANCE_MS = 50;
/** A queue that grows by this much more than the time that passes, with a packet this recent, is getting a backlog. */
const BURST_GROWTH_MS = 5;
const BURST_SPACING_MS = 2;

// Shares of the target, or of the room that it leaves for delay.
/** A lasting delay of this share of the room may be a pause. */
const PAUSE_SHARE = 0.25;
/** From this share of the room on, a packet that is missing has more likely not come yet than been lost. */
const DRY_SHARE = 0.6;
/** A stream that returns within this share of the target of its old schedule was held up, and has not paused. */
const STALL_SHARE = 0.5;
/** Where the sound is broken anyway, a fixed latency that is short by this share is put right at once. */
const SHORTFALL_SHARE = 0.25;

// Times that come from how senders and networks behave, whatever the target.
/** After a larger error, `QUIET_ERROR_MS` returns over this time, so that the error is first steered away in full. */
const CALMING_MS = 20_000;
/** A surplus within a FEC block of the tolerance may be a sender's last burst, until packets flow on for this long. */
const SURPLUS_PATIENCE_MS = 500;
/** Packets count as flowing while the last is younger than this. */
const FLOWING_MS = 250;
/** A busy sender is often late for less than this, and then catches up. */
const SHORTEST_PAUSE_WAIT_MS = 45;
/** A gap this long after the last late packet is put down to loss, which more latency would not cure. */
const LATE_MEMORY_MS = 2000;
/** Without steering only a jump removes a surplus, but then every sample matters more than the latency. */
const INTACT_TOLERANCE_MS = 1000;
/** Stretching removes a surplus up to this in time, and loses no word as a jump would. */
const SPEECH_TOLERANCE_MS = 1000;
/** What queues up while a device opens again after a silence is played, up to this much, and then steered away. */
const WAKING_MS = 1000;

/** What a tuner has learnt, for the next session of the same sender. @internal */
export interface TunerMemory {
  readonly sender: ClockEstimator;
  readonly target: AdaptiveTarget;
}

/**
 * Holds a session's queue at the target latency.
 *
 * The latency is measured against the earliest that packets can arrive, not against the queue, so jitter and loss do
 * not shake it. The speed is the ratio of the sender's clock to the output's, with gentle steering on top. A jump is
 * the last resort: forwards when far too much has queued up, backwards only where the sound is broken already.
 * For speech, it also tells a stretching stage what to cut out or put in.
 * @internal
 */
export class LatencyTuner implements Tuner {
  speed = 0;
  /** By how much the latency was too long when it was last tuned; negative if too short. */
  errorMs = 0;
  private readonly sender: ClockEstimator;
  private readonly target: AdaptiveTarget;
  /** When the read under way is due. */
  private timeMs = 0;
  private firstEndMs = NaN;
  private firstArrivalMs = NaN;
  private lastArrivalMs = -Infinity;
  private lastDelayMs = 0;
  private lastLateMs = -Infinity;
  private lastHeadMs = -Infinity;
  private surplusForMs = 0;
  private calmMs = 0;
  private lastLossMs = -Infinity;
  /** By how much the queue is shorter than its target. */
  private shortfallMs = 0;
  /** A surplus that was kept by choice, and does not count against the tolerance. */
  private keptMs = 0;
  private isSilent = false;
  private hasStopped = false;
  /** From `stop` until the next packet. */
  private awaitsSound = false;
  private readonly lateRun = new LateRun();

  /** `lookaheadMs` is what the stages after the depacketizer read ahead. */
  constructor(
    private readonly config: LatencyConfig,
    private readonly output: OutputClock,
    private readonly cadence: PacketCadence,
    private readonly lookaheadMs: number,
    private readonly past?: TunerMemory,
  ) {
    this.target = past?.target ?? new AdaptiveTarget(config);
    this.sender = new ClockEstimator(past?.sender.drift, this.scale);
    this.speed = config.profile === 'intact' ? 1 : easeSpeed(1, this.drift, 0, Infinity);
  }

  get targetMs(): number {
    return this.target.targetMs;
  }

  /** How much faster the sender's clock runs than the output's. */
  get drift(): number {
    return (1 + this.sender.drift) / (1 + this.output.drift) - 1;
  }

  get isAdaptive(): boolean {
    return this.config.minMs < this.config.maxMs;
  }

  /** A conversation has no time for round trips. It leaves to FEC and concealment what is not resent in time. */
  get allowsForResending(): boolean {
    return !this.isForSpeech;
  }

  /** Source packets in a FEC block; 0 without FEC. */
  get blockPackets(): number {
    return this.cadence.blockPackets;
  }

  get blockMs(): number {
    return this.cadence.blockMs;
  }

  /** What must have arrived beyond the end of a read. */
  get readAheadMs(): number {
    return this.lookaheadMs + this.cadence.swingMs;
  }

  /** The latency that a network without jitter would need. */
  get floorMs(): number {
    return this.cadence.gatheringMs + this.output.readMs + this.lookaheadMs;
  }

  get memory(): TunerMemory {
    return { sender: this.sender, target: this.target };
  }

  get keepsComingLate(): boolean {
    return this.lastLateMs >= this.lateRun.sinceMs;
  }

  /** For how long beyond its time a missing packet is waited for, because the latency has to grow anyway. */
  get patienceMs(): number {
    const mayWait = this.canGrow && this.timeMs - this.lastLossMs < LATE_MEMORY_MS;
    return mayWait && this.shortfallMs > this.cadence.meanMs ? this.shortfallMs : 0;
  }

  get awaitsJump(): boolean {
    return this.runsDry || this.patienceMs > 0;
  }

  /** Moves a fixed target. */
  moveTarget(targetMs: number): void {
    this.target.fixAt(targetMs);
  }

  notePacket(startMs: number, durationMs: number, arrivalMs: number, isLate: boolean): void {
    const endMs = startMs + durationMs;
    const { meanMs } = this.cadence;
    if (this.lastArrivalMs === -Infinity) [this.firstEndMs, this.firstArrivalMs] = [endMs, arrivalMs];
    this.lastArrivalMs = arrivalMs;
    this.isSilent = false;
    // Configuration and leading fragments leave with the audio after them, and by their timestamps would seem delayed.
    if (durationMs === 0 && meanMs > 0) return;
    // The sender may have paused meanwhile, which its few notices take seconds to show.
    if (this.awaitsSound) this.sender.restart();
    this.awaitsSound = false;
    this.sender.add(endMs, arrivalMs);
    const delayMs = (this.lastDelayMs = arrivalMs - this.sender.timeOf(endMs));
    this.target.noteDelay(delayMs);
    if (isLate) this.lastLateMs = arrivalMs;
    this.lateRun.note(endMs, arrivalMs, delayMs, Math.max(PAUSE_SHARE * this.slackMs, meanMs));
  }

  /** The packet that ends at `endMs` was lost, and can be had again by `recoveredMs`. */
  noteLoss(endMs: number, recoveredMs: number): void {
    if (!this.allowsForResending) return;
    // The time for a FEC block serves for resending too.
    this.target.noteDelay(recoveredMs - this.sender.timeOf(endMs) - this.cadence.gatheringMs + this.cadence.meanMs);
    this.lastLossMs = this.timeMs;
  }

  /** Word that the stream has come to `endMs`, in a silence that is left out. It is too rare to judge the network by. */
  noteSilence(endMs: number, arrivalMs: number): void {
    this.sender.add(endMs, arrivalMs);
    this.isSilent = true;
    // No packet will come to show that late ones have caught up.
    this.lateRun.end();
    if (!this.isForSpeech) return;
    // A caller who begins by listening must not be answered at the start latency.
    this.target.endWatch();
    this.advanceTarget(0);
  }

  stop(): void {
    this.hasStopped = this.awaitsSound = true;
  }

  noteRead(outputPosition: number): void {
    this.timeMs = this.output.timeOf(outputPosition);
  }

  dueInMs(positionMs: number): number {
    return positionMs + this.targetMs - this.headMs;
  }

  chooseStart(firstMs: number, durationMs: number): StartPoint | undefined {
    // How late the first packet was shows only by those after it.
    if (!this.hasStopped) this.target.noteDelay(this.firstArrivalMs - this.sender.timeOf(this.firstEndMs));
    this.target.advance(durationMs, this.floorMs);
    const { headMs, scale, wasStalled } = this;
    const isInBurst =
      headMs - this.lastHeadMs > durationMs + scale * BURST_GROWTH_MS &&
      this.lastArrivalMs > this.timeMs - scale * BURST_SPACING_MS;
    this.lastHeadMs = headMs;
    const surplusMs = headMs - this.targetMs - firstMs;
    if (surplusMs <= -durationMs) return undefined;
    if (this.hasStopped) this.keptMs = WAKING_MS;
    // A new sender is heard from its first sample. One that was cut off has lost its place anyway.
    const keptMs = wasStalled ? this.cadence.meanMs + durationMs : this.toleranceMs;
    if (surplusMs <= keptMs) return { positionMs: firstMs + Math.min(surplusMs, 0), wasStalled };
    return isInBurst ? undefined : { positionMs: firstMs + surplusMs, wasStalled };
  }

  tune(positionMs: number, gapMs: number, durationMs: number): number {
    if (gapMs > 0 && this.canGrow) this.followStall();
    const hasPaused = this.followPause(gapMs, durationMs);
    // Until a run of late packets is known to be a stall or a pause, it must not move the target.
    if (!this.lateRun.isOn && !this.isSilent) this.advanceTarget(durationMs);

    const errorMs = this.headMs - this.targetMs - positionMs;
    this.keptMs = Math.min(this.keptMs, Math.max(errorMs, 0));
    const jumpMs = hasPaused ? Math.min(errorMs, -gapMs) : this.chooseJump(errorMs, gapMs, durationMs);
    this.errorMs = errorMs - jumpMs - this.cushionMs;
    if (this.config.profile !== 'intact') this.steer(this.errorMs, durationMs);
    this.shortfallMs = jumpMs - errorMs;
    return jumpMs;
  }

  /**
   * Tells whether late packets have flowed on without catching up, because the sender paused or the path got longer.
   * Their timing is then the new normal. Waiting a whole latency to see costs nothing, since the queue must fill again.
   */
  followPause(gapMs: number, durationMs: number): boolean {
    const { lateRun, timeMs } = this;
    const isBroken = this.keepsComingLate || (gapMs > 0 && this.runsDry);
    if (!isBroken) return false;
    const waitMs = Math.max(this.targetMs, SHORTEST_PAUSE_WAIT_MS);
    // A stall often builds up in steps. Taken for a pause, it would teach the target nothing, so a step renews the wait.
    const fromMs = this.canGrow ? Math.min(lateRun.stepMs, lateRun.sinceMs + waitMs) : lateRun.sinceMs;
    if (timeMs + durationMs - fromMs < waitMs) return false;
    this.sender.restart();
    this.sender.add(lateRun.bestEndMs, lateRun.bestArrivalMs);
    this.target.forget(timeMs - lateRun.sinceMs + this.output.readMs);
    lateRun.end();
    return true;
  }

  /** Packets keep coming late or barely in time, as after a pause. */
  private get runsDry(): boolean {
    return this.keepsComingLate || (this.lateRun.isOn && this.lateRun.bestDelayMs >= DRY_SHARE * this.slackMs);
  }

  private get canGrow(): boolean {
    return this.isAdaptive && this.config.profile !== 'intact';
  }

  private get isForSpeech(): boolean {
    return this.config.profile === 'speech';
  }

  /** A run of late packets does not move the target yet. Stretching can keep ahead of it, and is soon undone. */
  private get cushionMs(): number {
    if (!this.isForSpeech || !this.lateRun.isOn) return 0;
    return Math.max(0, this.target.neededFor(this.lastDelayMs, this.floorMs) - this.targetMs);
  }

  private get scale(): number {
    return Math.min(1, this.targetMs / FULL_SCALE_MS);
  }

  /** Whether the stream has come back on the schedule that it had before it was cut off. */
  private get wasStalled(): boolean {
    const { past, sender, firstEndMs } = this;
    if (past === undefined || this.hasStopped) return false;
    return sender.timeOf(firstEndMs) - past.sender.timeOf(firstEndMs) < STALL_SHARE * this.targetMs;
  }

  /** By how much a packet may be delayed. */
  private get slackMs(): number {
    return this.targetMs - this.output.readMs - this.cadence.meanMs / 2;
  }

  private get toleranceMs(): number {
    const steeredMs = this.isForSpeech ? SPEECH_TOLERANCE_MS : this.scale * LEAST_TOLERANCE_MS;
    const leastMs = this.config.profile === 'intact' ? INTACT_TOLERANCE_MS : steeredMs;
    return this.keptMs + (this.config.toleranceMs ?? Math.max(this.targetMs, leastMs));
  }

  /** Where the queue ends, on average: it grows by whole packets. */
  private get headMs(): number {
    const { swingMs, meanMs } = this.cadence;
    // An adaptive target covers the longest of varying packets. To follow their mean as well would bend the pitch.
    const isCovered = swingMs > 0 && this.isAdaptive && this.config.maxMs >= this.floorMs;
    return this.sender.positionAt(this.timeMs) - (isCovered ? swingMs : meanMs) / 2;
  }

  /** A backlog can take long to drain. The sound goes on as soon as the target, raised for the stall, covers the rest. */
  private followStall(): void {
    if (!this.lateRun.isCatchingUp) return;
    this.advanceTarget(0);
    if (this.lateRun.bestDelayMs < this.slackMs) this.lateRun.end();
  }

  /** The tolerance sinks with the target, which must not turn the audio that was kept of a stall into a jump. */
  private advanceTarget(durationMs: number): void {
    const beforeMs = this.targetMs;
    this.target.advance(durationMs, this.floorMs);
    this.keptMs += Math.max(0, beforeMs - this.targetMs);
  }

  private chooseJump(errorMs: number, gapMs: number, durationMs: number): number {
    const { toleranceMs, isAdaptive, timeMs } = this;
    this.surplusForMs = errorMs > toleranceMs ? this.surplusForMs + durationMs : 0;
    if (gapMs === 0 && Math.abs(errorMs) <= toleranceMs) return 0;
    const isLasting = this.surplusForMs > SURPLUS_PATIENCE_MS && timeMs - this.lastArrivalMs < FLOWING_MS;
    if (isLasting || errorMs > toleranceMs + this.floorMs) return errorMs;

    if (!isAdaptive && errorMs < -toleranceMs && this.lastArrivalMs > timeMs - toleranceMs) return errorMs;
    const isShort = errorMs < -SHORTFALL_SHARE * this.targetMs;
    // Nobody hears a jump in a silence that is left out.
    if (gapMs > 0 && this.isSilent && isShort) return errorMs;
    if (gapMs === 0 || (timeMs - this.lastLateMs > LATE_MEMORY_MS && this.patienceMs === 0)) return 0;
    // Going back by no more than the gap plays the late packets instead of dropping them, and adds no silence.
    if (this.canGrow) return errorMs < -this.cadence.meanMs ? Math.max(errorMs, -gapMs) : 0;
    return isShort ? errorMs : 0;
  }

  private steer(errorMs: number, durationMs: number): void {
    const { scale } = this;
    const noiseMs = scale * QUIET_ERROR_MS;
    this.calmMs = Math.abs(errorMs) > noiseMs ? 0 : Math.min(this.calmMs + durationMs, CALMING_MS);
    const calm = this.calmMs / CALMING_MS;
    // A soft knee: it passes half of an error of `noiseMs`, and 6% of one half that size.
    const knee = (noiseMs * calm * calm) / errorMs;
    const significance = errorMs === 0 ? 0 : 1 / (1 + knee * knee * knee * knee);
    // A short queue cannot wait as long for its error to be steered away, so the whole loop runs faster.
    const steering = (significance * errorMs) / (scale * settlingMs(this.config.profile, this.targetMs));
    this.speed = easeSpeed(this.speed, this.drift, steering, durationMs / scale);
  }
}
