import type { PacketWriter, RtcpPacket } from '@roc/packet';
import type { AppPacket } from '../../control/app-packet.js';
import type { Participant } from '../../control/participant.js';
import { parsePathReport } from '../../control/path-report.js';
import { isQuery } from '../../control/stream-notice.js';
import { FRESH_MS, PathFollower, type FollowerParts } from '../adaptation/path-follower.js';
import type { Departure, PacketShipper } from '../packet-shipper.js';
import type { RemoteReceiver } from '../remote-receiver.js';
import { StreamAnnouncer } from '../stream-announcer.js';

/** For this long after its start, a stream expects a receiver that asks. After a request, it expects more for longer. */
const OPENING_MS = 3000;
const ASKER_MEMORY_MS = 60_000;
/** A receiver that has missed more packets than this has joined a running stream. */
const OPENING_PACKETS = 16;
/** However many receivers report or query, the stream is reviewed and the query answered no more often than this. */
const REVIEW_INTERVAL_MS = 50;
const QUERY_INTERVAL_MS = 4;
/** A little less than the time between reports. */
const UNPROMPTED_REVIEW_MS = 180;
/** For a receiver that has not told its round trip and how often it asks. */
const ASSUMED_CROSSING_MS = 40;
/** Beyond a receiver's latency. */
const HISTORY_MARGIN_MS = 500;
const MAX_WAIT_MS = 3000;

export interface ServiceParts extends FollowerParts {
  readonly self: Participant;
  readonly firstSequenceNumber: number;
  readonly departure: Departure;
  readonly shipper: PacketShipper;
  /** For RTCP. */
  readonly next: PacketWriter;
}

/** The part of a sender's RTCP that keeps packets from being lost: it resends, and has the stream follow the path. */
export class ResendService {
  private readonly follower: PathFollower;
  private readonly announcer: StreamAnnouncer;
  private expectedUntilMs = NaN;
  private reviewedMs = -Infinity;
  private hadReceivers = false;
  private queriedMs = -Infinity;

  constructor(
    private readonly parts: ServiceParts,
    private readonly receivers: ReadonlyMap<number, RemoteReceiver>,
  ) {
    const follower = (this.follower = new PathFollower(parts));
    this.announcer = new StreamAnnouncer({
      ...parts,
      ssrc: parts.self.ssrc,
      history: parts.resender.history,
      follower,
    });
  }

  get isActive(): boolean {
    return this.parts.resender.isActive;
  }

  /** For how long after the last packet a receiver may still ask for one. 0 once all have said that they need none. */
  get waitMs(): number {
    const last = this.parts.resender.history.lastBefore(Infinity);
    const waitsMs = [...this.receivers.values()].map(({ path, lastHeardMs }) => {
      if (!path || !last || last.leftMs - lastHeardMs > FRESH_MS) return 0;
      const isServed = path.report.wantedSequenceNumber === ((last.sequenceNumber + 1) & 0xffff);
      return isServed ? 0 : path.report.roomMs + path.roundTrip.timeoutMs;
    });
    return Math.min(Math.max(0, ...waitsMs), MAX_WAIT_MS);
  }

  /** What goes with a report. Receivers that are known not to be ours get no notice. */
  describe(nowMs: number, wantsReport: boolean): RtcpPacket[] {
    const isOfUse =
      this.isActive && (this.receivers.size === 0 || [...this.receivers.values()].some(({ path }) => path));
    const notice = isOfUse ? this.announcer.notice(nowMs, wantsReport) : undefined;
    return [...this.announcer.encoding(), ...(notice ? [notice] : [])];
  }

  /** At each turn to report. It notices receivers that have gone or are not ours, of which no path report tells. */
  watch(nowMs: number): void {
    const isSettled = this.receivers.size === 0 && !this.hadReceivers && !this.isActive;
    if (!isSettled && nowMs - this.reviewedMs >= UNPROMPTED_REVIEW_MS) this.review(nowMs);
  }

  takeRequest({ ssrc, mediaSsrc, sequenceNumbers }: Extract<RtcpPacket, { type: 'nack' }>, arrivalMs: number): void {
    const { self, resender, shipper } = this.parts;
    if (mediaSsrc !== self.ssrc) return;
    this.expectedUntilMs = arrivalMs + ASKER_MEMORY_MS;
    resender.setActive(true);
    const path = this.receivers.get(ssrc)?.path;
    const crossingMs = path ? path.roundTrip.timeoutMs + path.report.tickMs : ASSUMED_CROSSING_MS;
    for (const sequenceNumber of new Set(sequenceNumbers)) {
      const packet = resender.answer(sequenceNumber, ssrc, arrivalMs, crossingMs);
      if (packet) shipper.resend(packet);
    }
  }

  takeApp(part: AppPacket, receiver: RemoteReceiver, arrivalMs: number): void {
    const { self, resender, shipper, feed, stream } = this.parts;
    if (isQuery(part, self.ssrc)) return this.answerQuery(arrivalMs);
    const report = parsePathReport(part, self.ssrc);
    if (report === undefined) return;
    // One that was there from the start has had the configuration, or asks for it.
    const hasJoined = stream.packetCount - report.expectedPackets > OPENING_PACKETS;
    const isNew = receiver.path === undefined;
    if (isNew && hasJoined) feed.welcome(stream);
    receiver.notePath(report, arrivalMs, resender.history.find(report.fastestSequenceNumber)?.leftMs ?? NaN, shipper);
    if (isNew || arrivalMs - this.reviewedMs >= REVIEW_INTERVAL_MS) this.review(arrivalMs);
  }

  private review(nowMs: number): void {
    const { resender } = this.parts;
    const receivers = [...this.receivers.values()];
    this.reviewedMs = nowMs;
    this.hadReceivers = receivers.length > 0;
    if (Number.isNaN(this.expectedUntilMs)) this.expectedUntilMs = nowMs + OPENING_MS;
    resender.setActive(nowMs < this.expectedUntilMs || receivers.some(({ path, isRoc }) => path ?? !isRoc));
    resender.history.suit(Math.max(0, ...receivers.map(({ path }) => path?.report.maxRoomMs ?? 0)) + HISTORY_MARGIN_MS);
    this.follower.review(receivers, nowMs);
  }

  private answerQuery(arrivalMs: number): void {
    const { self, next } = this.parts;
    if (arrivalMs - this.queriedMs < QUERY_INTERVAL_MS) return;
    this.queriedMs = arrivalMs;
    const notice = this.announcer.notice(arrivalMs, false);
    const packet = notice && self.composeAside(notice);
    if (packet) next.write(packet);
  }
}
