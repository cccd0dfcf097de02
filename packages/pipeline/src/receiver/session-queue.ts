import type { FrameDecoder } from '@roc/audio';
import type { Encoding } from '@roc/codecs';
import { Status } from '@roc/core';
import { BlockReader } from '@roc/fec';
import { PacketFlag, RtpParser, sequenceDelta, SortedQueue, timestampDelta } from '@roc/packet';
import type { FecScheme, Packet, PacketFactory, PacketReader, PacketReadMode, PacketWriter, Parser } from '@roc/packet';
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
  /** A drained queue that `first` continues. What it knows of the open FEC block is taken over. */
  readonly previous?: SessionQueue;
}

/** The packet half of a session: checks, counts, sorts and repairs one sender's packets, and stamps their capture time. */
export class SessionQueue implements PacketWriter, PacketReader {
  readonly ssrc: number;
  readonly meter: LinkMeter;
  readonly clock: RemoteClock;
  readonly blocks: BlockReader | undefined;
  readonly maxPackets: number;
  /** The unwrapped timestamp at which the newest source packet ends. */
  head = 0;
  /** Of the packets so far, by their timestamps, since some decoders can only guess. */
  longestDuration = 0;
  private headStart = 0;
  private headDuration = 0;
  private misfit = 0;
  private misfitCount = 0;
  private headSequenceNumber = 0;
  private headArrivalMs = 0;
  private readonly sorted: BlockReader | SortedQueue;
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
    this.head = this.headStart = previous?.startOf(first) ?? first.rtp.timestamp;
    this.headSequenceNumber = first.rtp.sequenceNumber;
    this.headArrivalMs = first.receiveTimeMs;
    this.maxAge = ((maxLatencyMs + SPARE_MS) * rate) / 1000;
    this.meter = new LinkMeter(first, rate);
    this.clock = new RemoteClock(rate);

    // Twice the source packets, to leave as much room again for repair packets.
    const needed = Math.ceil((2 * this.maxAge) / (first.rtp.duration || rate / 200));
    const maxPackets = (this.maxPackets = Math.min(Math.max(needed, MIN_PACKETS), MAX_PACKETS));
    this.blocks =
      fec &&
      (previous?.blocks ??
        new BlockReader({ scheme: fec, parser: restoredParser ?? new RtpParser(), packets, maxPackets }));
    this.sorted = this.blocks ?? new SortedQueue(maxPackets);
  }

  /** The unwrapped timestamp of a packet. */
  startOf({ rtp }: Packet): number {
    return this.headStart + timestampDelta(rtp.timestamp, this.headStart);
  }

  /** Whether a source packet with this stream's SSRC can be part of it. Otherwise its sender has begun anew. */
  continues({ rtp, receiveTimeMs }: Packet): boolean {
    const { payloadType, spec } = this.encoding;
    const steps = sequenceDelta(rtp.sequenceNumber, this.headSequenceNumber);
    const leap = timestampDelta(rtp.timestamp, this.headStart);
    const maxLeap = ((Math.max(0, receiveTimeMs - this.headArrivalMs) + MAX_LEAP_MS) * spec.rate) / 1000;
    if (rtp.payloadType !== payloadType) return false;
    if (steps <= 0) return leap <= 0 && leap >= -this.maxAge;
    // A stalled link keeps its oldest packets and loses the rest, so a long loss can seem to take no time at all.
    const lostDuration = Math.min(steps * this.headDuration, this.maxAge);
    const minLeap = (-MAX_STEP_BACK_MS * spec.rate) / 1000;
    return leap >= minLeap && leap <= maxLeap + Math.max(this.head - this.headStart, lostDuration);
  }

  /** What the timestamps pass over before a source packet, if it directly follows the newest. Otherwise 0. */
  leapMsBefore(packet: Packet): number {
    if (sequenceDelta(packet.rtp.sequenceNumber, this.headSequenceNumber) !== 1) return 0;
    return ((this.startOf(packet) - this.head) * 1000) / this.encoding.spec.rate;
  }

  /** Whether a source packet takes the stream up again after a pause or an outage. */
  resumesWith(packet: Packet): boolean {
    return sequenceDelta(packet.rtp.sequenceNumber, this.headSequenceNumber) > 0 && this.continues(packet);
  }

  /**
   * Whether the packets keep holding another duration than their timestamps step by, as they do when the two ends
   * disagree on the encoding or on a FEC footer. Call it for each source packet, before it is written.
   */
  misfits(packet: Packet): boolean {
    if (sequenceDelta(packet.rtp.sequenceNumber, this.headSequenceNumber) !== 1 || this.decoder.maxDuration)
      return false;
    const step = this.startOf(packet) - this.headStart;
    // A much longer step is a sender that leaves out silence.
    const fits = step === this.headDuration || step > 8 * this.headDuration;
    this.misfitCount = fits ? 0 : step - this.headDuration === this.misfit ? this.misfitCount + 1 : 1;
    this.misfit = step - this.headDuration;
    return this.misfitCount >= MISFITS_TO_TELL;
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

  /** Takes repair packets, and source packets that `continue` the stream and have their duration. */
  write(packet: Packet): Status {
    if (packet.has(PacketFlag.Repair)) return this.sorted.write(packet);
    if (!this.meter.receive(packet)) {
      packet.release();
      return Status.Duplicate;
    }
    const steps = sequenceDelta(packet.rtp.sequenceNumber, this.headSequenceNumber);
    if (steps >= 0) {
      const step = this.startOf(packet) - this.headStart;
      const shown = steps === 1 && step <= MAX_GUESS_ERROR * this.headDuration ? step : 0;
      this.longestDuration = Math.max(this.longestDuration, shown);
      this.headStart = this.startOf(packet);
      this.head = Math.max(this.head, this.headStart + packet.rtp.duration);
      this.headDuration = packet.rtp.duration;
      this.headSequenceNumber = packet.rtp.sequenceNumber;
      this.headArrivalMs = packet.receiveTimeMs;
    }
    const status = this.sorted.write(packet);
    // To the queue, a packet that it has restored already is a duplicate. To us it is new, but of no more use.
    return status === Status.Duplicate ? Status.Late : status;
  }

  read(mode: PacketReadMode): Packet | Status {
    for (;;) {
      const packet = this.sorted.read('peek');
      if (typeof packet === 'number') return packet;
      const usable = !packet.has(PacketFlag.Restored) || this.admitRestored(packet);
      if (usable && mode === 'peek') return packet;
      this.sorted.read('fetch');
      if (usable) {
        packet.rtp.captureTimeMs = this.clock.captureTimeOf(packet.rtp.timestamp);
        return packet;
      }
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

  /** Repair packets come unchecked, so what is made from them has to be checked like a packet from the network. */
  private admitRestored(packet: Packet): boolean {
    const { rtp } = packet;
    const near = Math.abs(timestampDelta(rtp.timestamp, this.headStart)) <= this.maxAge;
    if (!near || rtp.ssrc !== this.ssrc || rtp.payloadType !== this.encoding.payloadType) return false;
    rtp.duration = this.decoder.measure(rtp.payload);
    if (rtp.duration >= 0) this.meter.expect(rtp.sequenceNumber);
    return rtp.duration >= 0;
  }
}
