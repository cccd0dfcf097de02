import { Status, type Slice } from '@roc/core';
import { copySamples } from '@roc/native';
import { PacketFlag, sequenceDelta, timestampDelta, type Packet, type PacketReader } from '@roc/packet';
import type { FrameDecoder, PayloadPlacement } from './frame-codec.js';
import type { FrameReader, FrameReadMode } from './frame-stage.js';
import { FrameFlag, type Frame } from './frame.js';
import type { SampleSpec } from './sample-spec.js';

/** Some senders round their timestamps. Consecutive packets that miss each other by less than this are joined. */
const JOIN_MS = 1;
/** Others stamp each packet by the wall clock, and miss by as much as they are held up. */
const WALL_CLOCK_JOIN_MS = 50;
/** Packets that such a sender stamps in one go overlap, by up to this in all. The step after them makes up for it. */
const MAX_OVERLAP_MS = 1000;

/**
 * Decodes packets into a continuous stream, with silence where they are missing. A frame is all signal or all gap.
 * Positions are RTP timestamps, unwrapped. The packets' `rtp.duration` must be set.
 */
export class Depacketizer implements FrameReader {
  /** Of the next sample to be read. */
  position = 0;
  /**
   * The end of the newest packet that has arrived. Until it passes `position`, late packets are left in the queue,
   * because the owner may yet `jump` back to them.
   * @internal
   */
  horizon = Infinity;
  /** While set, no packet is given up on, whether late or missing, because the owner expects to `jump` back. @internal */
  awaitsJump = false;
  /** Whether the sender leaves out digital silence, and marks the packet after it. @internal */
  knowsRests = false;
  /** Whether the sender has said that only such silence follows its newest packet, up to `horizon` and on. @internal */
  isSilenceAnnounced = false;
  /** Whether the last read was of silence that was left out. @internal */
  isResting = false;
  /** No more packets will come, so the stream ends with the last one. */
  ending = false;
  /** Packets that missed their time, in whole or in part. */
  latePackets = 0;
  /** @internal */
  restoredPackets = 0;
  /** Samples per channel that were filled in, in all. @internal */
  missingDuration = 0;

  /** The last packet's samples lie in `decoded`: our own buffer, or already in their place in the frame being read. */
  private buffer: Float32Array = new Float32Array(0);
  private decoded = this.buffer;
  private decodedIndex = 0;
  private decodedLeft = 0;
  /** Of the next decoded sample or, when none is left, of the end of the last packet. */
  private decodedPosition = 0;
  private lastSequenceNumber = -1;
  private lastHadMarker = false;
  /** How far the timestamps of joined packets have fallen behind their audio. */
  private overlapMs = 0;
  /** The last that the decoder got, which may have been in an earlier session. */
  private decodedSequenceNumber = -1;
  private anchor = 0;
  private anchorTimeMs = NaN;
  private skipped = false;
  /** What lies before this was passed over by choice, and is not late. */
  private skippedUntil = -Infinity;
  private readonly placement = { start: 0, span: NaN, lead: 0 };

  constructor(
    private readonly source: PacketReader,
    private readonly decoder: FrameDecoder,
    private readonly spec: SampleSpec,
    firstTimestamp: number,
  ) {
    this.position = this.decodedPosition = firstTimestamp;
  }

  /** How far the stream has run on since its last sample of signal, or since the last that is known of a rest. @internal */
  get gapDuration(): number {
    if (this.isResting) return Math.max(1, this.position - Math.min(this.nextSignalPosition(), this.horizon));
    return Math.max(0, this.position - this.decodedPosition);
  }

  /** Whether a gap here is silence that was left out, and so needs no concealment. @internal */
  get isGapSilence(): boolean {
    if (!this.knowsRests || this.decodedLeft > 0) return this.isResting;
    const packet = this.source.read('peek');
    return typeof packet === 'number' ? this.isSilenceAnnounced : packet.rtp.marker;
  }

  /** The position of the next signal, or Infinity if none has arrived. It gives up on nothing. @internal */
  nextSignalPosition(): number {
    if (this.decodedLeft > 0) return this.decodedPosition;
    const packet = this.source.read('peek');
    return typeof packet === 'number' ? Infinity : this.startOf(packet);
  }

  /** The payload at `nextSignalPosition`, if packets are missing before it. It stays in the queue. @internal */
  payloadAfterLoss(): Slice | undefined {
    const packet = this.decodedLeft > 0 ? Status.Drain : this.source.read('peek');
    if (typeof packet === 'number') return undefined;
    return sequenceDelta(packet.rtp.sequenceNumber, this.lastSequenceNumber) === 1 ? undefined : packet.rtp.payload;
  }

  /** Carries on with the decoder that `previous` had. @internal */
  takeOver(previous: Depacketizer): void {
    this.decodedSequenceNumber = previous.decodedSequenceNumber;
  }

  /**
   * Chooses where the first read begins: before the first packet, or at some point in the queue.
   * What it passes over is late only in a stream that `wasStalled`, since that had a time to keep.
   * @internal
   */
  start(position: number, wasStalled = false): void {
    this.skipped = position > this.nextSignalPosition();
    this.position = this.decodedPosition = position;
    if (!wasStalled) this.skippedUntil = position;
  }

  /**
   * Forwards, it skips audio. Backwards, it lengthens the gap before the next signal: nothing is played twice.
   * @internal
   */
  jump(duration: number): void {
    this.position += duration;
    if (duration > 0) this.skipped = true;
    this.skippedUntil = duration > 0 ? this.position : Math.min(this.skippedUntil, this.position);
  }

  read(frame: Frame, duration: number, mode: FrameReadMode): Status {
    frame.duration = 0;
    let gap = this.findSignal(frame, duration);
    if (gap > 0 && mode === 'soft') return Status.Drain;
    this.isResting = gap > 0 && this.isGapSilence;
    if (gap === Infinity && this.ending && this.nextSignalPosition() === Infinity) {
      gap = this.isResting ? this.horizon - this.position : 0;
      if (gap <= 0) return Status.End;
    }
    const isMissing = gap > 0 && !this.isResting;

    frame.captureTimeMs = this.anchorTimeMs + ((this.position - this.anchor) * 1000) / this.spec.rate;
    frame.flags = (isMissing ? FrameFlag.Gap : FrameFlag.Signal) | (this.skipped ? FrameFlag.Discontinuity : 0);
    this.skipped = false;
    if (gap > 0) {
      frame.duration = Math.min(gap, duration);
      frame.samples.fill(0, frame.offset, frame.offset + frame.duration * this.spec.channels.count);
      this.position += frame.duration;
      if (isMissing) this.missingDuration += frame.duration;
    } else {
      do this.takeDecoded(frame, duration);
      while (frame.duration < duration && this.findSignal(frame, duration) === 0);
    }
    return frame.duration >= duration ? Status.Ok : Status.Part;
  }

  /** Decodes up to `position`, and returns the length of the gap that starts there: 0 for none, Infinity if unknown. */
  private findSignal(frame: Frame, duration: number): number {
    for (;;) {
      if (this.decodedLeft > 0) {
        if (this.decodedPosition >= this.position) return this.decodedPosition - this.position;
        this.advanceDecoded(Math.min(this.decodedLeft, this.position - this.decodedPosition));
        continue;
      }
      const packet = this.source.read('peek');
      if (typeof packet === 'number') return Infinity;
      const start = this.startOf(packet);
      const follows =
        this.lastSequenceNumber >= 0 && sequenceDelta(packet.rtp.sequenceNumber, this.lastSequenceNumber) === 1;
      if (follows && this.position === this.decodedPosition) this.join(packet, start);
      const isCut = start < this.position && start >= this.skippedUntil && this.gapDuration > 0;
      if (this.awaitsJump && (isCut || !follows)) return Infinity;
      if (start > this.position) return start - this.position;
      const late = start < this.position && start + packet.rtp.duration <= this.position;
      if (late && this.horizon <= this.position) return Infinity;

      this.source.read('fetch');
      const missed = late ? packet.rtp.duration > 0 : isCut;
      if (missed && start >= this.skippedUntil && !packet.has(PacketFlag.Restored)) this.latePackets++;
      // A packet without a duration may hold the decoder's configuration, which is never too late.
      const room = start === this.position ? duration + frame.spareDuration - frame.duration : 0;
      if (!late || packet.rtp.duration === 0) this.decode(packet, start, frame, room);
      packet.release();
    }
  }

  /** Moves on to the `start` of the next packet, if that goes on seamlessly though its timestamp may be off. */
  private join({ rtp }: Packet, start: number): void {
    if (rtp.marker && this.knowsRests) return;
    const miss = start - this.position;
    const missMs = (miss * 1000) / this.spec.rate;
    if (Math.abs(missMs) > JOIN_MS) {
      // Silence is left out in whole packets, and the one after it has the marker. Some senders mark every packet.
      const isSilence = miss > 0 && ((rtp.marker && !this.lastHadMarker) || miss % rtp.duration === 0);
      if (isSilence || missMs > WALL_CLOCK_JOIN_MS + this.overlapMs || this.decoder.overlap !== undefined) return;
      this.overlapMs = Math.min(Math.max(this.overlapMs - missMs, 0), MAX_OVERLAP_MS);
    }
    this.position = start;
  }

  /** Where the codec can, a packet of up to `room` goes straight to the end of `frame`. */
  private decode(packet: Packet, start: number, frame: Frame, room: number): void {
    const { rtp } = packet;
    const { decoder } = this;
    const channelCount = this.spec.channels.count;
    let { duration } = rtp;
    if (decoder.decodeAt !== undefined && duration <= room) {
      this.decoded = frame.samples;
      this.decodedIndex = frame.offset + frame.duration * channelCount;
      decoder.decodeAt(rtp.payload, duration, this.decoded, this.decodedIndex);
    } else {
      const sampleCount = (decoder.maxDuration?.(rtp.payload) ?? duration) * channelCount;
      if (this.buffer.length < sampleCount) this.buffer = new Float32Array(sampleCount);
      this.decoded = this.buffer;
      this.decodedIndex = 0;
      const last = this.decodedSequenceNumber;
      const follows = last >= 0 && sequenceDelta(rtp.sequenceNumber, last) === 1;
      duration = decoder.decode(rtp.payload, this.buffer, !follows, this.place(packet, start));
    }
    if (duration < 0) return;
    this.lastSequenceNumber = this.decodedSequenceNumber = rtp.sequenceNumber;
    this.lastHadMarker = rtp.marker;
    if (packet.has(PacketFlag.Restored)) this.restoredPackets++;
    if (duration === 0) return;
    this.decodedLeft = duration;
    this.decodedPosition = start + this.placement.lead;
    this.anchor = start;
    this.anchorTimeMs = rtp.captureTimeMs;
  }

  private place({ rtp }: Packet, start: number): PayloadPlacement | undefined {
    if (this.decoder.overlap === undefined) return undefined;
    const next = this.source.read('peek');
    const adjacent = typeof next !== 'number' && sequenceDelta(next.rtp.sequenceNumber, rtp.sequenceNumber) === 1;
    this.placement.start = start;
    this.placement.span = adjacent ? this.startOf(next) - start : NaN;
    this.placement.lead = 0;
    return this.placement;
  }

  private takeDecoded(frame: Frame, wished: number): void {
    let duration = this.decodedLeft;
    if (this.decoded === this.buffer) {
      const { count } = this.spec.channels;
      if (duration > wished + frame.spareDuration - frame.duration) duration = wished - frame.duration;
      copySamples(
        frame.samples,
        frame.offset + frame.duration * count,
        this.buffer,
        this.decodedIndex,
        duration * count,
      );
    }
    frame.duration += duration;
    this.position += duration;
    this.advanceDecoded(duration);
  }

  private advanceDecoded(duration: number): void {
    this.decodedIndex += duration * this.spec.channels.count;
    this.decodedLeft -= duration;
    this.decodedPosition += duration;
  }

  private startOf(packet: Packet): number {
    return this.position + timestampDelta(packet.rtp.timestamp, this.position);
  }
}
