import type { FrameDecoder } from '@roc/audio';
import type { Encoding } from '@roc/codecs';
import { Status } from '@roc/core';
import { BlockReader } from '@roc/fec';
import { PacketFlag, RtpParser, sequenceDelta, SequenceRing, timestampDelta } from '@roc/packet';
import type { FecScheme, Packet, PacketFactory, PacketReader, PacketReadMode, Parser } from '@roc/packet';
import { RemoteClock } from '../control/remote-clock.js';
import { LinkMeter } from './link-meter.js';

/** A timestamp may leap this much further than the time that has passed. */
const MAX_LEAP_MS = 1000;
/** A sender that stamps its frames by the wall clock may begin one before the last packet of the frame before. */
const MAX_STEP_BACK_MS = 200;
/** Beyond the latency, room for a reader that is held up and then catches up. */
const SPARE_MS = 6000;
/** Timestamps that are merely rounded do not miss by the same amount so many times in a row. */
const MISFITS_TO_TELL = 32;
/** A step of the timestamps that is more times a packet's duration is a sender that leaves out silence. */
const MAX_MISFIT_RATIO = 8;
/** A step of the timestamps that is more times a packet's guessed duration is a pause. */
const MAX_GUESS_ERROR = 4;
/** So many footers in a row, or a whole block if that is more, must agree before they change a secure stream. */
const FOOTERS_TO_BELIEVE = 16;
const MIN_PACKETS = 1024;
/** Half the range of sequence numbers, less a margin. */
const MAX_PACKETS = 30_000;

export interface SessionQueueOptions {
  /** Parsed, with its duration. It still has to be written. */
  readonly first: Packet;
  readonly encoding: Encoding;
  readonly decoder: FrameDecoder;
  readonly fec: FecScheme | undefined;
  /** With SRTP: it authenticates what FEC restores. */
  readonly restoredParser?: Parser;
  readonly packets: PacketFactory;
  readonly maxLatencyMs: number;
  /** A drained queue that `first` continues. Its ring is taken over, and with it the open FEC block. */
  readonly previous?: SessionQueue;
}

/** The packet half of a session: checks, counts, sorts and repairs one sender's packets, and stamps their capture time. */
export class SessionQueue implements PacketReader {
  readonly ssrc: number;
  readonly meter: LinkMeter;
  readonly clock: RemoteClock;
  readonly blocks: BlockReader | undefined;
  readonly ring: SequenceRing;
  /** The unwrapped timestamp at which the newest source packet ends. */
  head = 0;
  /** Of the newest source packet. */
  headPosition = 0;
  /** Of the packets so far, by their timestamps, since some decoders can only guess. */
  longestDuration = 0;
  /** Whether `head` lies in a silence that the sender leaves out. */
  isInRest = false;
  private headStart = 0;
  private headDuration = 0;
  private misfit = 0;
  private misfitCount = 0;
  private headArrivalMs = 0;
  private readonly sorted: BlockReader | SequenceRing;
  private readonly encoding: Encoding;
  private readonly decoder: FrameDecoder;
  private readonly maxAge: number;
  private readonly isSecure: boolean;
  private blockPackets = 0;
  private claimedBlockPackets = 0;
  private claimCount = 0;

  constructor({ first, encoding, decoder, fec, restoredParser, packets, maxLatencyMs, previous }: SessionQueueOptions) {
    const { rate } = encoding.spec;
    this.encoding = encoding;
    this.decoder = decoder;
    this.isSecure = restoredParser !== undefined;
    this.blockPackets = first.fec.sourceCount;
    this.ssrc = first.rtp.ssrc;
    this.headStart = previous?.headStart ?? first.rtp.timestamp;
    this.headPosition = previous?.headPosition ?? first.rtp.sequenceNumber;
    this.unwrap(first);
    this.head = this.headStart = first.rtp.start;
    this.headPosition = first.rtp.position;
    this.headArrivalMs = first.receiveTimeMs;
    this.maxAge = ((maxLatencyMs + SPARE_MS) * rate) / 1000;
    this.meter = new LinkMeter(first, rate);
    this.clock = new RemoteClock(rate);

    // Twice the source packets, to leave as much room again for repair packets.
    const needed = Math.ceil((2 * this.maxAge) / (first.rtp.duration || rate / 200));
    const maxPackets = Math.min(Math.max(needed, MIN_PACKETS), MAX_PACKETS);
    const ring = previous?.ring ?? new SequenceRing({ maxPackets, maxSpan: 2 * maxPackets, keepsFetched: !!fec });
    const parser = restoredParser ?? new RtpParser();
    this.ring = ring;
    this.blocks = fec && (previous?.blocks ?? new BlockReader({ scheme: fec, parser, packets, maxPackets, ring }));
    this.sorted = this.blocks ?? ring;
  }

  /**
   * Whether the packets keep holding another duration than their timestamps step by, as they do when the two ends
   * disagree on the encoding or on a FEC footer.
   */
  get misfits(): boolean {
    return this.misfitCount >= MISFITS_TO_TELL;
  }

  /**
   * Gives a source packet with this stream's SSRC its `position` and `start`, and tells whether it can be part of the
   * stream there. Otherwise its sender has begun anew.
   */
  place(packet: Packet): boolean {
    this.unwrap(packet);
    const { rtp, receiveTimeMs } = packet;
    const steps = rtp.position - this.headPosition;
    const leap = rtp.start - this.headStart;
    if (rtp.payloadType !== this.encoding.payloadType) return false;
    if (steps === 1 && leap === this.headDuration) return true;
    return steps <= 0 ? leap <= 0 && leap >= -this.maxAge : this.isWithinReach(rtp.position, rtp.start, receiveTimeMs);
  }

  /** Whether the stream can have come to a later position, which begins at the unwrapped timestamp `start`, by `timeMs`. */
  isWithinReach(position: number, start: number, timeMs: number): boolean {
    const { spec } = this.encoding;
    const steps = position - this.headPosition;
    const leap = start - this.headStart;
    // A stalled link keeps its oldest packets or notices and loses the others, so a long loss can seem to take no time.
    const lostDuration = this.isInRest ? this.maxAge : Math.min(steps * this.headDuration, this.maxAge);
    const maxLeap = ((Math.max(0, timeMs - this.headArrivalMs) + MAX_LEAP_MS) * spec.rate) / 1000;
    // The last packets before a rest may be resent after word of it has come.
    const minLeap = this.isInRest ? -this.maxAge : (-MAX_STEP_BACK_MS * spec.rate) / 1000;
    return leap >= minLeap && leap <= maxLeap + Math.max(this.head - this.headStart, lostDuration);
  }

  positionOf(sequenceNumber: number): number {
    return this.headPosition + sequenceDelta(sequenceNumber, this.headPosition & 0xffff);
  }

  startOf(timestamp: number): number {
    return this.headStart + timestampDelta(timestamp, this.headStart);
  }

  /** The sender has left out silence up to the unwrapped timestamp `head`. */
  restUntil(head: number, arrivalMs: number): void {
    this.head = this.headStart = head;
    this.headArrivalMs = arrivalMs;
    this.isInRest = true;
  }

  /** What the timestamps pass over before a source packet, if it directly follows the newest. Otherwise 0. */
  leapMsBefore({ rtp }: Packet): number {
    return rtp.position === this.headPosition + 1 ? ((rtp.start - this.head) * 1000) / this.encoding.spec.rate : 0;
  }

  /** Whether a source packet takes the stream up again after a pause or an outage. */
  resumesWith(packet: Packet): boolean {
    return this.place(packet) && packet.rtp.position > this.headPosition;
  }

  /** The source packets in a block, by this packet's footer; 0 without FEC. SRTP does not vouch for a footer. */
  noteBlockSize({ fec }: Packet): number {
    if (this.blocks === undefined) return 0;
    if (!this.isSecure) return fec.sourceCount;
    this.claimCount = fec.sourceCount === this.claimedBlockPackets ? this.claimCount + 1 : 1;
    this.claimedBlockPackets = fec.sourceCount;
    const isProven = this.claimCount >= Math.max(fec.sourceCount, FOOTERS_TO_BELIEVE);
    const isOpening = this.meter.receivedPackets < FOOTERS_TO_BELIEVE && fec.sourceCount < this.blockPackets;
    if (isProven || isOpening) this.blockPackets = fec.sourceCount;
    return this.blockPackets;
  }

  /** Queues a source packet that has its place and its duration, with a reference of its own. */
  put(packet: Packet, isResent = false): Status {
    const { position } = packet.rtp;
    this.meter.noteArrival(packet.data.length);
    if (this.ring.hasReceived(position)) return Status.Duplicate;
    if (isResent) this.meter.count(position);
    else this.meter.receive(packet);
    if (position >= this.headPosition) this.moveHeadTo(packet);
    const status = this.sorted.put(packet, position);
    // To the ring, a packet that FEC has restored already is a duplicate. To us it is new, but of no more use.
    return status === Status.Duplicate ? Status.Late : status;
  }

  /** Counts a packet that takes a sequence number but holds no audio. False for a duplicate. */
  passOver(packet: Packet): boolean {
    this.unwrap(packet);
    if (this.ring.hasReceived(packet.rtp.position)) return false;
    this.ring.remember(packet.rtp.position);
    this.meter.count(packet.rtp.position);
    return true;
  }

  read(mode: PacketReadMode): Packet | Status {
    for (;;) {
      const packet = this.sorted.read(mode);
      if (typeof packet === 'number') return packet;
      if ((packet.flags & PacketFlag.Restored) === 0 || this.admitRestored(packet)) {
        if (mode === 'fetch') packet.rtp.captureTimeMs = this.clock.captureTimeOf(packet.rtp.timestamp);
        return packet;
      }
      if (mode === 'peek') this.sorted.read('fetch');
      packet.release();
    }
  }

  /** Gives up on all that is queued. The packets of an open FEC block stay, for the repair of those to come. */
  drain(): void {
    for (let packet = this.sorted.read('fetch'); typeof packet !== 'number'; packet = this.sorted.read('fetch'))
      packet.release();
  }

  clear(): void {
    this.sorted.clear();
  }

  private unwrap({ rtp }: Packet): void {
    rtp.position = this.positionOf(rtp.sequenceNumber);
    rtp.start = this.startOf(rtp.timestamp);
  }

  private moveHeadTo({ rtp, receiveTimeMs }: Packet): void {
    if (this.isInRest && rtp.start + rtp.duration <= this.head) return void (this.headPosition = rtp.position);
    if (rtp.position === this.headPosition + 1 && !this.isInRest) this.noteStep(rtp.start - this.headStart);
    this.isInRest = false;
    this.headPosition = rtp.position;
    this.headStart = rtp.start;
    this.headDuration = rtp.duration;
    this.headArrivalMs = receiveTimeMs;
    this.head = Math.max(this.head, rtp.start + rtp.duration);
  }

  /** `step` is how long the newest packet really was, by the timestamp of the next. */
  private noteStep(step: number): void {
    const { headDuration } = this;
    if (step > this.longestDuration && step <= MAX_GUESS_ERROR * headDuration) this.longestDuration = step;
    const fits =
      step === headDuration || step > MAX_MISFIT_RATIO * headDuration || this.decoder.maxDuration !== undefined;
    this.misfitCount = fits ? 0 : step - headDuration === this.misfit ? this.misfitCount + 1 : 1;
    this.misfit = step - headDuration;
  }

  /** Repair packets come unchecked, so what is made from them has to be checked like a packet from the network. */
  private admitRestored(packet: Packet): boolean {
    const { rtp } = packet;
    this.unwrap(packet);
    const near = Math.abs(rtp.start - this.headStart) <= this.maxAge;
    if (!near || rtp.ssrc !== this.ssrc || rtp.payloadType !== this.encoding.payloadType) return false;
    rtp.duration = this.decoder.measure(rtp.payload);
    if (rtp.duration >= 0) this.meter.expect(rtp.position);
    return rtp.duration >= 0;
  }
}
