import type { RtpStream } from '@roc/audio';
import { formatEncoding } from '@roc/codecs';
import type { RtcpPacket } from '@roc/packet';
import { composeEncodingNotice } from '../control/encoding-notice.js';
import { composeNotice } from '../control/stream-notice.js';
import type { SenderConfig } from '../options/sender-config.js';
import type { PathFollower } from './adaptation/path-follower.js';
import type { Departure, PacketShipper } from './packet-shipper.js';
import type { PacketHistory } from './resending/packet-history.js';
import { CLOCK_SLACK_MS } from './resending/resender.js';

/** After half their range, sequence numbers no longer tell the first packet from a later one. */
const MAX_YOUNG_PACKETS = 0x8000;

export interface AnnouncerParts {
  readonly ssrc: number;
  readonly config: SenderConfig;
  readonly firstSequenceNumber: number;
  readonly stream: RtpStream;
  readonly departure: Departure;
  readonly shipper: PacketShipper;
  readonly history: PacketHistory;
  readonly follower: PathFollower;
}

/** Writes what a sender tells our own receivers of its stream. */
export class StreamAnnouncer {
  constructor(private readonly parts: AnnouncerParts) {}

  encoding(): RtcpPacket[] {
    const { ssrc, config } = this.parts;
    return config.announcesEncoding ? [composeEncodingNotice(ssrc, formatEncoding(config.encoding))] : [];
  }

  /** It tells only of what has left by `nowMs`, not of packets that were made ahead of their time. */
  notice(nowMs: number, wantsReport: boolean): RtcpPacket | undefined {
    const { ssrc, config, firstSequenceNumber, stream, departure, shipper, history, follower } = this.parts;
    const last = history.lastBefore(nowMs + CLOCK_SLACK_MS);
    if (last === undefined) return undefined;
    const isResting = stream.isResting && last === history.lastBefore(Infinity);
    const aheadDuration = (Math.max(0, departure.timeMs - nowMs) * config.encoding.spec.rate) / 1000;
    const isYoung = stream.packetCount < MAX_YOUNG_PACKETS && history.find(firstSequenceNumber) !== undefined;
    return composeNotice(ssrc, {
      firstSequenceNumber: isYoung ? firstSequenceNumber : undefined,
      nextSequenceNumber: (last.sequenceNumber + 1) & 0xffff,
      headTimestamp: isResting ? Math.round(stream.head - aheadDuration) >>> 0 : last.endTimestamp,
      repairCount: follower.block.repairCount,
      protectionOverhead: shipper.overhead,
      adapts: follower.adaptsFec,
      isSilent: stream.isSilent,
      isResting,
      wantsReport,
    });
  }
}
