import { Status } from '@roc/core';
import type { Packet, PacketWriter } from '@roc/packet';

/** Digital silence is announced after the first of these times, and left out after the second. */
const ANNOUNCE_AFTER_MS = 300;
const REST_AFTER_MS = 1000;

/** @internal */
export interface RtpStreamOptions {
  readonly next: PacketWriter;
  readonly ssrc: number;
  readonly rate: number;
  readonly sequenceNumber: number;
  readonly timestamp: number;
  /** Its FEC, which silence must complete before a pause. */
  readonly blocks?: { readonly missingFromBlock: number };
  readonly feed: { readonly isSilent: boolean; readonly soundingFrames: number };
}

/**
 * Gives the packets of a `SharedPacketizer` an SSRC, sequence numbers and timestamps of their own. Where it
 * may, it *rests* through digital silence: it leaves the packets out, and marks the next (RFC 3551, section 4.1).
 * @internal
 */
export class RtpStream implements PacketWriter {
  /** What RTCP reports: packets made, and the bytes of their payloads. */
  packetCount = 0;
  payloadByteCount = 0;
  /** The newest timestamp whose capture time is known, unwrapped. */
  anchor = 0;
  anchorTimeMs = NaN;
  /** The timestamp at which the newest packet ends, whether it was sent or left out. */
  head = 0;
  /** Whether its receivers understand a rest. */
  mayRest = false;
  isResting = false;
  private silentMs = 0;
  private seenSoundingFrames = 0;
  private wasAudio = false;
  /** From the packetizer's numbers to ours. */
  private sequenceShift = 0;
  private timestampShift = 0;

  constructor(private readonly options: RtpStreamOptions) {
    this.shift(options.sequenceNumber, options.timestamp);
  }

  get isBlockOpen(): boolean {
    return (this.options.blocks?.missingFromBlock ?? 0) > 0;
  }

  /** Whether it rests, or soon will. */
  get isSilent(): boolean {
    return this.silentMs >= ANNOUNCE_AFTER_MS;
  }

  /** The RTP timestamp of the sample captured at `timeMs`; undefined until a frame has told its capture time. */
  timestampAt(timeMs: number): number | undefined {
    const position = this.anchor + ((timeMs - this.anchorTimeMs) * this.options.rate) / 1000;
    return Number.isNaN(position) ? undefined : Math.round(position) >>> 0;
  }

  /** `position` is the packetizer's. */
  noteCapture(position: number, timeMs: number): void {
    this.anchor = position + this.timestampShift;
    this.anchorTimeMs = timeMs;
  }

  /** Keeps our numbers running on where those of the packetizer step. */
  shift(packetCount: number, duration: number): void {
    this.sequenceShift = (this.sequenceShift + packetCount) & 0xffff;
    this.timestampShift += duration;
  }

  write(packet: Packet): Status {
    const { rtp } = packet;
    const { ssrc, feed, rate } = this.options;
    rtp.timestamp = (rtp.timestamp + this.timestampShift) >>> 0;
    this.head = (rtp.timestamp + rtp.duration) >>> 0;
    // A short sound can begin and end in frames that complete no packet.
    const isSilent = feed.isSilent && feed.soundingFrames === this.seenSoundingFrames;
    this.seenSoundingFrames = feed.soundingFrames;
    this.silentMs = this.mayRest && isSilent ? this.silentMs + (rtp.duration * 1000) / rate : 0;
    rtp.marker = this.isResting;
    // A rest begins neither within a FEC block nor after a leading fragment.
    this.isResting = this.silentMs >= REST_AFTER_MS && (this.isResting || (this.wasAudio && !this.isBlockOpen));
    this.wasAudio = rtp.duration > 0;
    if (this.isResting) {
      this.shift(-1, 0);
      packet.release();
      return Status.Ok;
    }
    rtp.ssrc = ssrc;
    rtp.sequenceNumber = (rtp.sequenceNumber + this.sequenceShift) & 0xffff;
    this.packetCount++;
    this.payloadByteCount += rtp.payload.length;
    return this.options.next.write(packet);
  }
}
