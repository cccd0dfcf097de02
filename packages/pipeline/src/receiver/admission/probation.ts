import { sequenceDelta, timestampDelta, type Packet } from '@roc/packet';
import type { Notices } from '../../notices.js';
import { NEWCOMER_TIMEOUT_MS, type ReceiverSession } from '../receiver-session.js';
import { RateLimit } from './rate-limit.js';

const LEAST_PACKETS = 10;
/** So many packets are a stream however fast they came, as from a sender without a clock. */
const BURST_PACKETS = 64;
/** Within these bounds, probation lasts half the latency. It then passes while the queue would be filling anyway. */
const MIN_PROBATION_MS = 30;
const MAX_PROBATION_MS = 100;
/** A sender stays on probation for as long as fewer others than this turn up between two of its packets. */
const GENERATION_SIZE = 8192;
/** RFC 3550, appendix A.1: a longer step of the sequence number is another stream. */
const MAX_DROPOUT = 3000;
const FAILURES_TO_TELL = 16;

/** What a sender has shown so far. Its extents are counted from its first packet. */
class Newcomer {
  readonly firstMs: number;
  /** From its first timestamp to its latest. */
  duration = 0;
  private lastMs: number;
  private readonly sequenceNumber: number;
  private readonly timestamp: number;
  private count = 1;
  private lowest = 0;
  private highest = 0;

  constructor({ rtp, receiveTimeMs }: Packet) {
    this.firstMs = this.lastMs = receiveTimeMs;
    this.sequenceNumber = rtp.sequenceNumber;
    this.timestamp = rtp.timestamp;
  }

  /** False if the packet does not go on from the others. */
  add({ rtp, receiveTimeMs }: Packet): boolean {
    const steps = sequenceDelta(rtp.sequenceNumber, this.sequenceNumber);
    if (Math.abs(steps) > MAX_DROPOUT || receiveTimeMs - this.lastMs > NEWCOMER_TIMEOUT_MS) return false;
    this.count++;
    this.lastMs = receiveTimeMs;
    this.lowest = Math.min(this.lowest, steps);
    this.highest = Math.max(this.highest, steps);
    this.duration = Math.max(this.duration, timestampDelta(rtp.timestamp, this.timestamp));
    return true;
  }

  get packets(): number {
    return Math.min(this.count, this.highest - this.lowest + 1);
  }
}

/**
 * Decides when an unknown sender gets a session, which costs a decoder, a resampler and a place in the mix. Usually
 * that is at once. Beyond the rate limit it is on probation (RFC 3550, appendix A.1): it must first show a live
 * stream, and until then costs only a few numbers.
 */
export class Probation {
  readonly rateLimit = new RateLimit();
  private readonly lengthMs: number;
  /** Two generations. Who has not been heard for a whole one is forgotten with it. */
  private current = new Map<string, Newcomer>();
  private previous = new Map<string, Newcomer>();
  private generationMs = -Infinity;
  private failures = 0;

  constructor(
    startLatencyMs: number,
    private readonly notices: Notices,
  ) {
    this.lengthMs = Math.min(Math.max(startLatencyMs / 2, MIN_PROBATION_MS), MAX_PROBATION_MS);
  }

  /** Takes note of a source packet that has no session, and tells whether it may open one. */
  admits(packet: Packet, rate: number): boolean {
    const timeMs = packet.receiveTimeMs;
    const key = `${packet.origin?.text} ${packet.rtp.ssrc}`;
    this.expire(timeMs);
    let sender = this.current.get(key) ?? this.previous.get(key);
    this.previous.delete(key);
    if (!sender?.add(packet)) {
      this.rateLimit.count(timeMs);
      sender = new Newcomer(packet);
    }
    const isAdmitted =
      !this.rateLimit.isExceeded(timeMs) ||
      this.isStream(sender.packets, (sender.duration * 1000) / rate, timeMs - sender.firstMs);
    if (isAdmitted) this.current.delete(key);
    else this.current.set(key, sender);
    return isAdmitted;
  }

  /**
   * The first of a flood get their sessions before the limit is exceeded, but would be heard only a latency later.
   * This gives the check that holds back the session of `first` until then. It also keeps a lone packet out of a mix.
   */
  follow(first: Packet, rate: number, host: { readonly sessionCount: number }): (session: ReceiverSession) => boolean {
    const [firstTimestamp, firstMs] = [first.rtp.timestamp, first.receiveTimeMs];
    return ({ queue, player }) => {
      const { receivedPackets, lastArrivalMs } = queue.meter;
      if (!this.rateLimit.isExceeded(lastArrivalMs))
        return receivedPackets === 1 && (player.isHeldBack || host.sessionCount > 1);
      return !this.isStream(receivedPackets, ((queue.head - firstTimestamp) * 1000) / rate, lastArrivalMs - firstMs);
    };
  }

  expire(nowMs: number): void {
    const { current, previous } = this;
    if (current.size + previous.size === 0) this.generationMs = nowMs;
    if (current.size < GENERATION_SIZE && !(nowMs - this.generationMs > NEWCOMER_TIMEOUT_MS)) return;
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

  /** Whether so many packets, whose timestamps span `audioMs` and whose arrivals span `arrivalMs`, are a live stream. */
  private isStream(packets: number, audioMs: number, arrivalMs: number): boolean {
    if (packets >= BURST_PACKETS) return true;
    return packets >= LEAST_PACKETS && arrivalMs >= this.lengthMs && audioMs >= arrivalMs / 2;
  }
}
