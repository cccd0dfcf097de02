import { sequenceDelta, timestampDelta, type Packet } from '@roc/packet';
import type { Notices } from '../notices.js';
import { CrowdGauge } from './crowd-gauge.js';
import { NEWCOMER_PATIENCE_MS, showsStream } from './shows-stream.js';

/** A sender stays on trial for as long as fewer others than this turn up between two of its packets. */
const GENERATION_SIZE = 8192;
/** RFC 3550, appendix A.1: a longer step of the sequence number is another stream. */
const MAX_DROPOUT = 3000;
const FAILURES_TO_TELL = 16;

/** What a sender has shown so far. Its extents are counted from its first packet. */
class Trial {
  private lastMs: number;
  private readonly firstMs: number;
  private readonly sequenceNumber: number;
  private readonly timestamp: number;
  private count = 1;
  private lowest = 0;
  private highest = 0;
  private duration = 0;

  constructor({ rtp, receiveTimeMs }: Packet) {
    this.firstMs = this.lastMs = receiveTimeMs;
    this.sequenceNumber = rtp.sequenceNumber;
    this.timestamp = rtp.timestamp;
  }

  /** False if the packet does not go on from the others. */
  add({ rtp, receiveTimeMs }: Packet): boolean {
    const steps = sequenceDelta(rtp.sequenceNumber, this.sequenceNumber);
    if (Math.abs(steps) > MAX_DROPOUT || receiveTimeMs - this.lastMs > NEWCOMER_PATIENCE_MS) return false;
    this.count++;
    this.lastMs = receiveTimeMs;
    this.lowest = Math.min(this.lowest, steps);
    this.highest = Math.max(this.highest, steps);
    this.duration = Math.max(this.duration, timestampDelta(rtp.timestamp, this.timestamp));
    return true;
  }

  isPassed(rate: number, trialMs: number): boolean {
    const packets = Math.min(this.count, this.highest - this.lowest + 1);
    return showsStream(packets, (this.duration * 1000) / rate, this.lastMs - this.firstMs, trialMs);
  }
}

/**
 * Decides when an unknown sender gets a session, which costs a decoder, a resampler and a place in the mix. Usually
 * that is at once. In a crowd it must first show a live stream, and until then costs only a few numbers.
 */
export class Newcomers {
  readonly crowd = new CrowdGauge();
  /** Two generations. Who has not been heard for a whole one is forgotten with it. */
  private current = new Map<string, Trial>();
  private previous = new Map<string, Trial>();
  private generationMs = -Infinity;
  private failures = 0;

  constructor(
    private readonly trialMs: number,
    private readonly notices: Notices,
  ) {}

  /** Takes note of a source packet that has no session, and tells whether it may open one. */
  admits(packet: Packet, rate: number): boolean {
    const timeMs = packet.receiveTimeMs;
    const key = `${packet.origin?.text} ${packet.rtp.ssrc}`;
    this.expire(timeMs);
    let trial = this.current.get(key) ?? this.previous.get(key);
    this.previous.delete(key);
    if (!trial?.add(packet)) {
      this.crowd.count(timeMs);
      trial = new Trial(packet);
    }
    const isAdmitted = !this.crowd.isCrowded(timeMs) || trial.isPassed(rate, this.trialMs);
    if (isAdmitted) this.current.delete(key);
    else this.current.set(key, trial);
    return isAdmitted;
  }

  expire(nowMs: number): void {
    const { current, previous } = this;
    if (current.size + previous.size === 0) this.generationMs = nowMs;
    if (current.size < GENERATION_SIZE && !(nowMs - this.generationMs > NEWCOMER_PATIENCE_MS)) return;
    const hasFailures = previous.size > 0;
    this.failures += previous.size;
    this.previous = current;
    this.current = new Map();
    this.generationMs = nowMs;
    if (!hasFailures || this.failures < FAILURES_TO_TELL) return;
    this.notices.observe(
      'false senders',
      nowMs,
      () =>
        'many senders have sent a few packets and no stream; they are ignored, and `allow` or `srtpKey` keeps them out',
    );
  }
}
