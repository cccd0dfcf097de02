import { appPacket, isApp, Subtype, type AppPacket } from './app-packet.js';

// A sender of ours adds a notice to its reports. It tells a receiver that the sender resends, and how far the stream is.
//
//   subtype 3, a notice:   flags:16  repair packets in a block:16
//                          first sequence number:16  next sequence number:16
//                          the RTP timestamp up to which the stream has left
//                          the overhead of protection, in thousandths
//   subtype 6, a query:    the stream's SSRC. A receiver that gets no more packets thus asks for a notice at once.

const WORD_COUNT = 4;
const Flag = { HasFirst: 1, Adapts: 2, Silent: 4, Resting: 8, WantsReport: 16 } as const;

export interface StreamNotice {
  /** Of the stream's very first packet, for as long as that can be resent. */
  readonly firstSequenceNumber: number | undefined;
  readonly nextSequenceNumber: number;
  readonly headTimestamp: number;
  readonly repairCount: number;
  readonly protectionOverhead: number;
  /** Whether its FEC follows the receiver's reports. */
  readonly adapts: boolean;
  /** Whether the stream is digital silence, which it leaves out now or will soon. */
  readonly isSilent: boolean;
  /** Whether it leaves it out now. `headTimestamp` then runs on without packets. */
  readonly isResting: boolean;
  /** Whether it waits for a report, as at the start and at the end. */
  readonly wantsReport: boolean;
}

export function composeNotice(ssrc: number, notice: StreamNotice): AppPacket {
  const { firstSequenceNumber: first, nextSequenceNumber: next } = notice;
  const flags =
    (first === undefined ? 0 : Flag.HasFirst) |
    (notice.adapts ? Flag.Adapts : 0) |
    (notice.isSilent ? Flag.Silent : 0) |
    (notice.isResting ? Flag.Resting : 0) |
    (notice.wantsReport ? Flag.WantsReport : 0);
  return appPacket(ssrc, Subtype.StreamNotice, [
    flags * 0x10000 + notice.repairCount,
    (first ?? 0) * 0x10000 + next,
    notice.headTimestamp,
    Math.round(notice.protectionOverhead * 1000),
  ]);
}

/** Undefined unless the packet is a notice. */
export function parseNotice(packet: AppPacket): StreamNotice | undefined {
  if (!isApp(packet, Subtype.StreamNotice, WORD_COUNT)) return undefined;
  const { words } = packet;
  const has = (flag: number): boolean => ((words[0] >>> 16) & flag) !== 0;
  return {
    firstSequenceNumber: has(Flag.HasFirst) ? words[1] >>> 16 : undefined,
    nextSequenceNumber: words[1] & 0xffff,
    headTimestamp: words[2],
    repairCount: words[0] & 0xffff,
    protectionOverhead: words[3] / 1000,
    adapts: has(Flag.Adapts),
    isSilent: has(Flag.Silent),
    isResting: has(Flag.Resting),
    wantsReport: has(Flag.WantsReport),
  };
}

export function composeQuery(ssrc: number, streamSsrc: number): AppPacket {
  return appPacket(ssrc, Subtype.Query, [streamSsrc]);
}

export function isQuery(packet: AppPacket, streamSsrc: number): boolean {
  return isApp(packet, Subtype.Query, 1) && packet.words[0] === streamSsrc;
}
