import { Slice, type SocketAddress } from '@roc/core';
import type { RtcpPacket } from './rtcp/rtcp-packet.js';

/** Which groups of fields hold, and what has been done with the packet. */
export const PacketFlag = {
  /** `rtp` holds. */
  Rtp: 1,
  /** `fec` holds. */
  Fec: 2,
  /** A repair packet: `fec` holds and `rtp` does not. */
  Repair: 4,
  /** An RTCP compound. */
  Rtcp: 8,
  /** The fields have been written into `data`. */
  Composed: 16,
  /** Rebuilt by FEC, not received. */
  Restored: 32,
} as const;

/** Which of a slot's endpoints a packet travels between. */
export type PacketKind = 'source' | 'repair' | 'control';

export type FecScheme = 'rs8m' | 'ldpc';

/** RFC 3550, section 5.1. */
export class RtpFields {
  ssrc = 0;
  sequenceNumber = 0;
  /** The stream timestamp: the position of the first sample on the sender's sample clock. Wraps at 32 bits. */
  timestamp = 0;
  payloadType = 0;
  marker = false;
  /** The sequence number, counted on through its wraps by the session that takes the packet. @internal */
  position = 0;
  /** The same for the timestamp. @internal */
  start = 0;
  /** Samples per channel in the payload. Not on the wire: the codec tells. */
  duration = 0;
  /** The capture timestamp: when the first sample was captured, on the local monotonic clock. NaN if unknown. */
  captureTimeMs = NaN;
  /** The fixed header, the CSRCs and the extension. */
  readonly header = new Slice();
  readonly payload = new Slice();
  /** With its count byte. */
  readonly padding = new Slice();
}

/** RFC 6363, as Roc uses it. */
export class FecFields {
  scheme: FecScheme = 'rs8m';
  /** Wraps at 16 bits in both schemes. */
  blockNumber = 0;
  /** Source symbols come first in a block, then repair symbols. */
  symbolIndex = 0;
  /** k: source symbols in the block. */
  sourceCount = 0;
  /** n: all symbols in the block, or 0 where the wire does not tell. */
  totalCount = 0;
  /** The footer of a source packet, or the header of a repair packet. */
  readonly payloadId = new Slice();
  /** All but the payload ID: the RTP packet, or the repair data. */
  readonly symbol = new Slice();
}

/** Takes back a packet whose last reference is gone. */
export interface PacketHome {
  recycle(packet: Packet): void;
}

/** A datagram and its parsed fields. Packets come from a `PacketFactory` and are counted by reference. */
export class Packet {
  flags = 0;
  /** The whole datagram. */
  readonly data = new Slice();
  readonly rtp = new RtpFields();
  readonly fec = new FecFields();
  /** The compound that `RtcpParser` found. */
  rtcp: readonly RtcpPacket[] | undefined = undefined;
  /** Where a received packet came from. */
  origin: SocketAddress | undefined = undefined;
  /** The receive timestamp: when the packet reached this host, on the monotonic clock. */
  receiveTimeMs = NaN;
  /** The queue timestamp: when the packet reached the pipeline, on the monotonic clock. */
  queueTimeMs = NaN;
  /** More room, for a decrypted copy that does not fit behind `data`. It is released with the packet. @internal */
  annex: Packet | undefined = undefined;
  private references = 0;

  /** @internal */
  constructor(private readonly home: PacketHome) {}

  has(flag: number): boolean {
    return (this.flags & flag) !== 0;
  }

  retain(): this {
    this.references++;
    return this;
  }

  release(): void {
    if (--this.references === 0) this.home.recycle(this);
  }
}
