import type { NtpTime } from './ntp-time.js';

/** What a receiver has seen of one stream (RFC 3550, section 6.4.1). */
export interface ReceptionReport {
  ssrc: number;
  /** Since the last report, from 0 to 1. The wire has steps of 1/256, and stops at 255/256. */
  fractionLost: number;
  /** Signed, 24 bits: duplicates can make it negative. */
  cumulativeLost: number;
  /** Extended to 32 bits by the count of wraps. */
  highestSequence: number;
  /** In timestamp units. */
  jitter: number;
  /** `ntpMiddle` of the last sender report, or 0 for none. */
  lastSenderReport: number;
  delaySinceLastMs: number;
}

/** One packet of a compound: RFC 3550, sections 6.4 to 6.7, for `xr` RFC 3611, and for `nack` RFC 4585. */
export type RtcpPacket =
  | {
      type: 'sr';
      ssrc: number;
      ntpTime: NtpTime;
      timestamp: number;
      packetCount: number;
      byteCount: number;
      reports: ReceptionReport[];
    }
  | { type: 'rr'; ssrc: number; reports: ReceptionReport[] }
  | { type: 'sdes'; chunks: { ssrc: number; cname: string | undefined; name?: string }[] }
  | { type: 'bye'; ssrcs: number[]; reason?: string }
  /** `name` has four ASCII characters, and `words` are 32-bit integers that only its application understands. */
  | { type: 'app'; ssrc: number; subtype: number; name: string; words: number[] }
  /** `ssrc` asks for these packets of the stream `mediaSsrc` again. */
  | { type: 'nack'; ssrc: number; mediaSsrc: number; sequenceNumbers: number[] }
  | { type: 'xr'; ssrc: number; blocks: XrBlock[] };

/** One block of an extended report. */
export type XrBlock =
  /** A receiver's clock (RFC 3611), so that it too can learn the round-trip time. */
  | { type: 'rrtr'; ntpTime: NtpTime }
  /** Answers to `rrtr` (RFC 3611). `lastReport` is the `ntpMiddle` of the one answered. */
  | { type: 'dlrr'; replies: { ssrc: number; lastReport: number; delaySinceLastMs: number }[] }
  /** The span that the metrics beside it cover (RFC 6776). `firstSequence` has 16 bits, the other two 32. */
  | {
      type: 'measurement';
      ssrc: number;
      firstSequence: number;
      intervalFirstSequence: number;
      intervalLastSequence: number;
      intervalMs: number;
      cumulativeMs: number;
    }
  /** RFC 6843. Roc puts the end-to-end latency in `endSystemDelayMs`. NaN means unknown. */
  | {
      type: 'delay';
      ssrc: number;
      meanRoundTripMs: number;
      minRoundTripMs: number;
      maxRoundTripMs: number;
      endSystemDelayMs: number;
    }
  /** Roc's own: the length of the receiver's queue, and the time since its last packet. NaN means unknown. */
  | { type: 'queue'; ssrc: number; latencyMs: number; stallingMs: number };
