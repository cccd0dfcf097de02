import { AdaptiveTarget } from './adaptive-target.js';
import { ClockEstimator } from './clock-estimator.js';
import { LateRun } from './late-run.js';
import type { LatencyConfig } from './latency-config.js';
import type { OutputClock } from './output-clock.js';
import { easeSpeed, settlingMs } from './steering.js';

/** Errors below this are mostly noise of the estimate, and are all but left alone. */
const QUIET_ERROR_MS = 1.5;
/** After a larger error, that tolerance returns over this time, so that the error is first steered away in full. */
const CALMING_MS = 20_000;
/** A surplus within a FEC block of the tolerance may be a sender's last burst, until packets flow on for this long. */
const SURPLUS_PATIENCE_MS = 500;
/** A busy sender is often late for less than this, and then catches up. */
const SHORTEST_PAUSE_WAIT_MS = 45;
/** A lasting delay of this share of the room in the queue may be a pause. */
const PAUSE_SHARE = 0.25;
/** From this share on, a packet that is missing has more likely not come yet than been lost. */
const DRY_SHARE = 0.6;
const LATE_MEMORY_MS = 2000;

/** What a tuner has learnt, for the next session of the same sender. @internal */
export interface TunerMemory {
  readonly sender: ClockEstimator;
  readonly target: AdaptiveTarget;
}

/**
 * Decides where and how fast a session plays. Positions are in ms of the stream's own clock.
 *
 * The latency is measured against the earliest that packets can arrive, not against the queue, so jitter and loss do
 * not shake it. The speed is the ratio of the sender's clock to the output's, with gentle steering on top. A jump is
 * the last resort: forwards when far too much has queued up, backwards only where the sound is broken already.
 * @internal
 */
export class LatencyTuner {
  /** Input to consume per output. */
  speed = 0;
  /** Source packets in a FEC block; 0 without FEC. */
  blockPackets = 0;
  /** Where packets vary in length: the longest so far, and by how much their encoder's delay swings. Otherwise 0. */
  longestPacketMs = 0;
  swingMs = 0;
  /** What the stages after the depacketizer read ahead. */
  lookaheadMs = 0;
  private readonly sender: ClockEstimator;
  private readonly target: AdaptiveTarget;
  /** The mean length of a packet. */
  private packetMs = 0;
  private packetCount = 0;
  private firstEndMs = NaN;
  private firstArrivalMs = NaN;
  private lastArrivalMs = -Infinity;
  private lastLateMs = -Infinity;
  private lastHeadMs = -Infinity;
  private surplusForMs = 0;
  private calmMs = 0;
  private readonly lateRun = new LateRun();

  constructor(
    private readonly config: LatencyConfig,
    private readonly output: OutputClock,
    private readonly past?: TunerMemory,
  ) {
    this.sender = new ClockEstimator(past?.sender.drift);
    this.target = past?.target ?? new AdaptiveTarget(config);
    this.speed = config.profile === 'intact' ? 1 : easeSpeed(1, this.drift, 0, Infinity);
  }

  get targetMs(): number {
    return this.target.targetMs;
  }

  /** How much faster the sender's clock runs than the output's. */
  get drift(): number {
    return (1 + this.sender.drift) / (1 + this.output.drift) - 1;
  }

  /** A FEC block must arrive whole before its first packet can be repaired. */
  get blockMs(): number {
    return this.blockPackets * (this.longestPacketMs || this.packetMs);
  }

  /** The latency that a network without jitter would need. */
  get floorMs(): number {
    return (
      Math.max(this.blockMs, this.packetMs, this.longestPacketMs) + this.swingMs + this.output.readMs + this.lookaheadMs
    );
  }

  get memory(): TunerMemory {
    return { sender: this.sender, target: this.target };
  }

  /** Whether the stream has come back on the schedule that it had before it was cut off, and so has not paused. */
  get wasStalled(): boolean {
    const { past, sender, firstEndMs } = this;
    return past !== undefined && sender.timeOf(firstEndMs) - past.sender.timeOf(firstEndMs) < this.targetMs / 2;
  }

  get keepsComingLate(): boolean {
    return this.lastLateMs >= this.lateRun.sinceMs;
  }

  /** Whether packets keep coming late or barely in time, so that going back to them may turn out right. */
  get suspectsPause(): boolean {
    return this.keepsComingLate || (this.lateRun.isOn && this.lateRun.bestDelayMs >= DRY_SHARE * this.slackMs);
  }

  /** `late` says that playback has passed the packet's start. */
  notePacket(endMs: number, durationMs: number, arrivalMs: number, late: boolean): void {
    this.lastArrivalMs = arrivalMs;
    // Configuration and leading fragments leave with the audio after them, and by their timestamps would seem delayed.
    if (durationMs === 0 && this.packetCount > 0) return;
    if (durationMs > 0) this.packetMs += (durationMs - this.packetMs) / Math.min(++this.packetCount, 64);
    if (Number.isNaN(this.firstEndMs)) [this.firstEndMs, this.firstArrivalMs] = [endMs, arrivalMs];
    this.sender.add(endMs, arrivalMs);
    const delayMs = arrivalMs - this.sender.timeOf(endMs);
    this.target.noteDelay(delayMs);
    if (late) this.lastLateMs = arrivalMs;

    this.lateRun.note(endMs, arrivalMs, delayMs, Math.max(PAUSE_SHARE * this.slackMs, this.packetMs));
  }

  /** The position at which to start playing at `timeMs`, or NaN to wait for another `durationMs`. */
  startPosition(firstMs: number, timeMs: number, durationMs: number): number {
    // How late the first packet was shows only by those after it.
    this.target.noteDelay(this.firstArrivalMs - this.sender.timeOf(this.firstEndMs));
    this.target.advance(durationMs, this.floorMs);
    const headMs = this.headAt(timeMs);
    const inBurst = headMs - this.lastHeadMs > durationMs + 5 && this.lastArrivalMs > timeMs - 2;
    this.lastHeadMs = headMs;
    const surplusMs = headMs - this.targetMs - firstMs;
    if (surplusMs <= -durationMs) return NaN;
    if (surplusMs <= 0) return firstMs + surplusMs;
    // A new sender is heard from its first sample. One that was cut off has lost its place anyway.
    if (surplusMs <= (this.wasStalled ? this.packetMs + durationMs : this.toleranceMs)) return firstMs;
    return inBurst ? NaN : firstMs + surplusMs;
  }

  /**
   * Sets `speed` for the next `durationMs`, and returns the jump to make first, or 0.
   * `gapMs` is how long the stream has been without signal.
   */
  tune(positionMs: number, gapMs: number, timeMs: number, durationMs: number): number {
    const paused = this.followPause(gapMs, timeMs, durationMs);
    // Until a run of late packets is known to be a stall or a pause, it must not move the target.
    if (!this.lateRun.isOn) this.target.advance(durationMs, this.floorMs);

    const errorMs = this.headAt(timeMs) - this.targetMs - positionMs;
    const jumpMs = paused ? Math.min(errorMs, -gapMs) : this.chooseJump(errorMs, gapMs, timeMs, durationMs);
    if (this.config.profile !== 'intact') this.steer(errorMs - jumpMs, durationMs);
    return jumpMs;
  }

  /**
   * Tells whether late packets have flowed on without catching up, because the sender paused or the path got longer.
   * Their timing is then the new normal. Waiting a whole latency to see costs nothing, since the queue must fill again.
   */
  followPause(gapMs: number, timeMs: number, durationMs: number): boolean {
    const { lateRun } = this;
    const waitedMs = timeMs + durationMs - lateRun.sinceMs;
    const isBroken = this.keepsComingLate || (gapMs > 0 && this.suspectsPause);
    if (!isBroken || waitedMs < Math.max(this.targetMs, SHORTEST_PAUSE_WAIT_MS)) return false;
    this.sender.restart();
    this.sender.add(lateRun.bestEndMs, lateRun.bestArrivalMs);
    this.target.forget(timeMs - lateRun.sinceMs + this.output.readMs);
    lateRun.end();
    return true;
  }

  /** By how much a packet may be delayed. */
  private get slackMs(): number {
    return this.targetMs - this.output.readMs - this.packetMs / 2;
  }

  private get toleranceMs(): number {
    // Without steering nothing else removes a surplus, but then every sample matters more.
    return this.config.toleranceMs ?? Math.max(this.targetMs, this.config.profile === 'intact' ? 1000 : 50);
  }

  /** Where the queue ends, on average: it grows by whole packets. */
  private headAt(timeMs: number): number {
    // An adaptive target covers the longest of varying packets. To follow their mean as well would bend the pitch.
    const covered = this.swingMs > 0 && this.config.minMs < this.config.maxMs && this.config.maxMs >= this.floorMs;
    return this.sender.positionAt(timeMs) - (covered ? this.swingMs : this.packetMs) / 2;
  }

  private chooseJump(errorMs: number, gapMs: number, timeMs: number, durationMs: number): number {
    const { toleranceMs, config } = this;
    this.surplusForMs = errorMs > toleranceMs ? this.surplusForMs + durationMs : 0;
    const flowing = timeMs - this.lastArrivalMs < SURPLUS_PATIENCE_MS / 2;
    if ((this.surplusForMs > SURPLUS_PATIENCE_MS && flowing) || errorMs > toleranceMs + this.floorMs) return errorMs;

    const adaptive = config.minMs < config.maxMs;
    if (!adaptive && errorMs < -toleranceMs && this.lastArrivalMs > timeMs - toleranceMs) return errorMs;
    if (gapMs === 0 || timeMs - this.lastLateMs > LATE_MEMORY_MS) return 0;
    // Going back by no more than the gap plays the late packets instead of dropping them, and adds no silence.
    if (adaptive && config.profile !== 'intact') return errorMs < -this.packetMs ? Math.max(errorMs, -gapMs) : 0;
    return errorMs < -this.targetMs / 4 ? errorMs : 0;
  }

  private steer(errorMs: number, durationMs: number): void {
    this.calmMs = Math.abs(errorMs) > QUIET_ERROR_MS ? 0 : Math.min(this.calmMs + durationMs, CALMING_MS);
    const quietMs = QUIET_ERROR_MS * (this.calmMs / CALMING_MS) ** 2;
    const significance = errorMs === 0 ? 0 : 1 / (1 + (quietMs / errorMs) ** 4);
    const steering = (significance * errorMs) / settlingMs(this.config.profile, this.targetMs);
    this.speed = easeSpeed(this.speed, this.drift, steering, durationMs);
  }
}
