import type { Packet } from '@roc/packet';
import type { PathReport } from '../../control/path-report.js';
import { leastIntervalMs, triesNeeded } from '../../control/resend-odds.js';
import { RoundTrip } from '../../control/round-trip.js';
import type { StreamNotice } from '../../control/stream-notice.js';
import type { SessionPlayer } from '../session-player.js';
import type { SessionQueue } from '../session-queue.js';
import { MissingPackets, type MissingPacket } from './missing-packets.js';
import { TailWatch } from './tail-watch.js';

/** As many as fit in one datagram, however they are spread. */
const MAX_REQUESTED = 300;
/** A packet is remembered for this long after the last request, to know an answer for what it is. */
const MEMORY_MS = 2000;
/** A packet that comes within this share of the shortest round trip after its request cannot be the answer. */
const TOO_SOON_SHARE = 0.5;
/** The wait for a packet that may only be out of order: this many times the longest such delay, which fades. */
const REORDER_HEADROOM = 1.25;
const REORDER_MEMORY_MS = 20_000;
/** A longer delay than this many times the jitter was more likely an answer that the network had doubled. */
const REORDER_JITTER_REACH = 4;
/** A notice comes through another socket than the packets, and can overtake them. */
const NOTICE_LEAD_MS = 3;
/** A sender's frames bunch its packets, so repair packets can come this much later than an even pace would bring them. */
const BUNCHING_MS = 12;
/** More failures in a row than this are seldom chance, and seldom enough to be met with haste. */
const PATIENT_TRIES = 2;
/** `auto` allows for the rounds of requests that leave this share of the packets lost, up to so many rounds. */
const AUTO_ACCEPTED_LOSS = 1e-4;
const MAX_AUTO_ROUNDS = 4;
/** It does so only once the packet has not turned up by itself for this long, and two round trips. */
const SURE_LOSS_MS = 200;
/** The time between two looks is taken over about this long. A longer one than the second was a stall or a sleep. */
const TICK_MEMORY_MS = 1000;
const LONGEST_TICK_MS = 150;
/** A path counts as lossy for this long after a loss. */
const LOSSY_MS = 10_000;
const NONE: readonly number[] = [];

/** Decides which of a session's packets to ask for again, and when. */
export class ResendRequester {
  readonly roundTrip: RoundTrip;
  resentPackets = 0;
  /** The latest from a sender of ours. */
  notice: StreamNotice | undefined;
  private readonly missing: MissingPackets;
  private readonly tail: TailWatch;
  private reorderMs = 0;
  private reorderedAtMs = 0;
  private lostAtMs = -Infinity;
  private wantedPosition = Infinity;
  private lookedMs = NaN;
  private lookIntervalMs = 0;

  /** `past` is that of the same sender's last session. */
  constructor(
    private readonly queue: SessionQueue,
    private readonly player: SessionPlayer,
    private readonly msPerSample: number,
    past: ResendRequester | undefined,
  ) {
    this.roundTrip = past?.roundTrip ?? new RoundTrip();
    this.notice = past?.notice;
    this.missing = new MissingPackets(queue, player, msPerSample);
    this.tail = new TailWatch(queue, player, this.roundTrip, msPerSample);
  }

  /** Whether the sender is known to answer. */
  get isServed(): boolean {
    return this.notice !== undefined || this.resentPackets > 0;
  }

  /** Whether requests are likely, which should not wait for a long read. */
  isLossy(nowMs: number): boolean {
    return this.isServed && nowMs - this.lostAtMs < LOSSY_MS;
  }

  noteNotice(notice: StreamNotice, arrivalMs: number): void {
    const { missing, queue } = this;
    this.notice = notice;
    missing.update();
    if (notice.firstSequenceNumber !== undefined)
      this.findOpening(queue.positionOf(notice.firstSequenceNumber), arrivalMs);
    const end = { position: queue.positionOf(notice.nextSequenceNumber), start: queue.startOf(notice.headTimestamp) };
    if (!queue.isWithinReach(end.position, end.start, arrivalMs)) return;
    this.tail.noteNotice(end.start, end.position > missing.nextPosition, arrivalMs);
    missing.extendTo({ ...end, timeMs: arrivalMs + NOTICE_LEAD_MS });
  }

  /** In a multicast group, the answer to another receiver's request comes to all. */
  noteOthersRequest(sequenceNumbers: readonly number[], arrivalMs: number): void {
    this.missing.update();
    for (const sequenceNumber of sequenceNumbers) {
      const packet = this.missing.all.get(this.queue.positionOf(sequenceNumber));
      if (packet === undefined) continue;
      // Its answer may be on the way already, so it is no measure of the round trip.
      packet.requests += 2;
      packet.askedMs = arrivalMs;
    }
  }

  hasAskedFor(sequenceNumber: number): boolean {
    return (this.missing.all.get(this.queue.positionOf(sequenceNumber))?.requests ?? 0) > 0;
  }

  /** Whether a source packet that has just come is an answer, whose time says nothing of the stream's clock. */
  isAnswer({ rtp, receiveTimeMs }: Packet): boolean {
    const { missing, roundTrip } = this;
    const packet = missing.all.size === 0 ? undefined : missing.all.get(rtp.position);
    if (packet === undefined) return false;
    const waitedMs = receiveTimeMs - packet.firstAskedMs;
    const isFirst = ++packet.copies === 1;
    if (isFirst) packet.cameMs = receiveTimeMs;
    // With more copies than requests, one is the original.
    const isSpare = packet.copies > packet.requests;
    if (isSpare) this.noteReordering(packet.cameMs - packet.noticedMs, receiveTimeMs);
    // Only with our own senders is the round trip known apart from these answers.
    const isTooSoon = isFirst && this.notice !== undefined && waitedMs < TOO_SOON_SHARE * roundTrip.leastMs;
    packet.isOriginal ||= isSpare || isTooSoon;
    if (packet.isOriginal && packet.isCounted) missing.count(packet, -1);
    if (packet.isOriginal) return false;
    if (isFirst) this.resentPackets++;
    // After several requests there is no telling which one was answered.
    if (isFirst && (packet.requests === 1 || !roundTrip.isKnown)) roundTrip.note(waitedMs);
    return true;
  }

  /** The sequence numbers to ask for now. */
  take(nowMs: number): readonly number[] {
    const { missing } = this;
    const intervalMs = nowMs - this.lookedMs;
    // Weighted by time, so that several reads in a row count as one.
    if (intervalMs < LONGEST_TICK_MS)
      this.lookIntervalMs += ((intervalMs - this.lookIntervalMs) * intervalMs) / TICK_MEMORY_MS;
    this.lookedMs = nowMs;
    missing.update();
    this.wantedPosition = Infinity;
    if (missing.all.size === 0) return NONE;
    const numbers: number[] = [];
    for (const [position, packet] of missing.all) {
      if (!this.isDue(position, packet, nowMs) || numbers.length === MAX_REQUESTED) continue;
      if (packet.requests++ === 0) packet.firstAskedMs = nowMs;
      packet.askedMs = nowMs;
      numbers.push(position & 0xffff);
    }
    return numbers;
  }

  /** Whether to ask the sender now how far its stream is, because its last packets may have been lost. */
  takeQuery(nowMs: number): boolean {
    return this.notice?.isSilent === false && this.tail.takeQuery(nowMs);
  }

  /** Begins the next interval. */
  report(): PathReport {
    const { missing, player, resentPackets } = this;
    const { expectedPackets, missedPackets, burstPackets } = missing;
    const { roomMs, maxRoomMs } = player;
    const { tickMs } = this;
    return {
      ...{ expectedPackets, missedPackets, burstPackets, resentPackets, roomMs, maxRoomMs, tickMs },
      ...this.queue.meter.takeFastest(),
      arrivedBytes: this.queue.meter.arrivedBytes,
      bursts: Math.round(missing.bursts),
      wantedSequenceNumber: Math.min(this.wantedPosition, missing.nextPosition) & 0xffff,
    };
  }

  /** How often it gets to ask. */
  private get tickMs(): number {
    return Math.max(this.player.readMs, this.lookIntervalMs);
  }

  /** Only a stream's very first packet is worth a later start: a receiver that joins a running stream asks for no past. */
  private findOpening(position: number, timeMs: number): void {
    const { missing, player, queue } = this;
    const first = queue.ring.at(missing.firstPosition);
    if (first === undefined || player.playing || position >= missing.firstPosition) return;
    const { start } = first.rtp;
    const startMs = start * this.msPerSample - (missing.firstPosition - position) * player.packetMs;
    if (player.neededByMs(startMs) > timeMs)
      missing.extendBack(position, { position: missing.firstPosition, start, timeMs });
  }

  private noteReordering(delayMs: number, nowMs: number): void {
    const credibleMs = Math.min(REORDER_HEADROOM * delayMs, REORDER_JITTER_REACH * this.queue.meter.jitterMs);
    this.reorderMs = Math.max(this.reorderWaitMs(nowMs), credibleMs);
    this.reorderedAtMs = nowMs;
  }

  private reorderWaitMs(nowMs: number): number {
    return this.reorderMs * Math.exp((this.reorderedAtMs - nowMs) / REORDER_MEMORY_MS);
  }

  private isDue(position: number, packet: MissingPacket, nowMs: number): boolean {
    const { missing, player, roundTrip } = this;
    const { ring, blocks } = this.queue;
    const neededMs = player.neededByMs(packet.startMs);
    const isOver = packet.copies > 0 || position < ring.nextPosition || nowMs + roundTrip.leastMs > neededMs;
    if (isOver && nowMs - Math.max(packet.askedMs, packet.noticedMs) > MEMORY_MS) missing.all.delete(position);
    if (!isOver) this.wantedPosition = Math.min(this.wantedPosition, position);
    if (packet.isCounted && !packet.isAllowedFor) this.allowFor(packet, nowMs);
    if (packet.isOriginal || (packet.copies > 0 && packet.isCounted)) return false;

    // The last moment for a request whose answer is sure to be in time.
    const lastMs = neededMs - this.tickMs - roundTrip.timeoutMs;
    const waitMs = Math.min(this.reorderWaitMs(nowMs), Math.max(0, lastMs - packet.noticedMs) / 2);
    if (nowMs < packet.noticedMs + waitMs) return false;
    if (!packet.isCounted) {
      missing.count(packet, 1);
      this.lostAtMs = nowMs;
    }
    if (isOver) return false;
    if (packet.block) blocks?.restore(packet.block.number);
    if (ring.at(position) !== undefined) return false;

    const tries = triesNeeded(missing.loss);
    if (packet.requests === 0) return !this.awaitsRepair(packet, nowMs, lastMs - tries * roundTrip.timeoutMs, neededMs);
    // The tries that are left are spread over the time that is left.
    const spreadMs =
      packet.requests > PATIENT_TRIES ? 0 : (lastMs - packet.askedMs) / Math.max(1, tries - packet.requests);
    const leastMs = leastIntervalMs(missing.loss, roundTrip.timeoutMs, nowMs - packet.firstAskedMs || 0);
    return nowMs - packet.askedMs >= Math.min(roundTrip.timeoutMs, Math.max(spreadMs - this.tickMs / 2, leastMs));
  }

  /** Whether FEC will probably restore it before an answer could, or soon enough to leave time for all the tries. */
  private awaitsRepair({ block, run }: MissingPacket, nowMs: number, latestMs: number, neededMs: number): boolean {
    if (block === undefined || run.length > (this.notice?.repairCount ?? 0)) return false;
    const repairMs = block.repairMs + BUNCHING_MS;
    const isSooner = repairMs < Math.min(nowMs + this.roundTrip.leastMs, neededMs - this.tickMs);
    return nowMs < repairMs && (repairMs < latestMs || isSooner);
  }

  /** Tells the latency how long it takes to get such a packet again. */
  private allowFor(packet: MissingPacket, nowMs: number): void {
    const { missing, player, notice, roundTrip } = this;
    const askedMs = packet.noticedMs + this.reorderWaitMs(nowMs);
    if (nowMs < askedMs + SURE_LOSS_MS + 2 * roundTrip.timeoutMs || !roundTrip.isKnown) return;
    packet.isAllowedFor = true;
    // Where the user has fixed the FEC, it is meant to do without round trips.
    const isCovered = notice !== undefined && !notice.adapts && packet.run.length <= notice.repairCount;
    if (!this.isServed || isCovered) return;
    const rounds = Math.min(triesNeeded(missing.loss, AUTO_ACCEPTED_LOSS), MAX_AUTO_ROUNDS);
    const recoveredMs = askedMs + rounds * (roundTrip.timeoutMs + this.tickMs);
    player.tuner.noteLoss(packet.startMs + player.packetMs, recoveredMs);
  }
}
