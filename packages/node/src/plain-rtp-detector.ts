import { Status } from '@roc/core';
import { FecSourceParser, type FecScheme, type PacketFactory } from '@roc/packet';

/** RFC 3550, section 5.1. */
const RTP_HEADER_BYTES = 12;
const RTP_VERSION = 2;
const SEQUENCE_NUMBER_AT = 2;
const SSRC_AT = 8;
/** Among so many packets, two are neighbours on any path that is fit for audio. */
const MAX_SEEN = 16;
/** Near silence, where the samples are 0 or 1, one pair of neighbours in 64 counts up like footers. */
export const PAIRS_FOR_FEC = 8;

const SCHEMES: readonly FecScheme[] = ['rs8m', 'ldpc'];

/** Where a packet claims to stand in a FEC block. */
interface Place {
  readonly blockNumber: number;
  readonly symbolIndex: number;
  readonly sourceCount: number;
}

interface Seen {
  readonly ssrc: number;
  readonly sequenceNumber: number;
  /** By scheme. */
  readonly places: readonly (Place | undefined)[];
}

/**
 * `unsure`: it may be a packet with FEC. `unlikely`: it is RTP and seems to have none, but its neighbour must confirm
 * that. The other two are final.
 */
export type Verdict = 'unsure' | 'unlikely' | 'fec' | 'plain';

/**
 * Tells plain RTP from RTP with a FEC footer. One packet cannot tell, since the end of its audio may read as a footer.
 * Real footers count up with the sequence number, so two neighbours that do not are plain, and many that do are not.
 */
export class PlainRtpDetector {
  private readonly seen: Seen[] = [];
  private readonly parsers = SCHEMES.map((scheme) => new FecSourceParser(scheme, { parse: () => Status.Ok }));
  private countingPairs = 0;

  constructor(private readonly packets: PacketFactory) {}

  judge(bytes: Uint8Array): Verdict {
    const packet = bytes.length > RTP_HEADER_BYTES && bytes[0] >> 6 === RTP_VERSION && this.packets.copyOf(bytes);
    if (!packet) return 'unsure';
    const { data, fec } = packet;
    const places = this.parsers.map((parser) =>
      parser.parse(packet, data) === Status.Ok
        ? { blockNumber: fec.blockNumber, symbolIndex: fec.symbolIndex, sourceCount: fec.sourceCount }
        : undefined,
    );
    const own = { ssrc: data.getUint32(SSRC_AT), sequenceNumber: data.getUint16(SEQUENCE_NUMBER_AT), places };
    packet.release();
    for (const other of this.seen) {
      const [first, second] = isNext(other, own) ? [other, own] : [own, other];
      if (!isNext(first, second)) continue;
      if (!first.places.some((place, scheme) => follows(place, second.places[scheme]))) return 'plain';
      if (++this.countingPairs >= PAIRS_FOR_FEC) return 'fec';
    }
    if (this.seen.push(own) > MAX_SEEN) this.seen.shift();
    return places[0] ? 'unsure' : 'unlikely';
  }
}

function isNext(first: Seen, second: Seen): boolean {
  return first.ssrc === second.ssrc && ((first.sequenceNumber + 1) & 0xffff) === second.sequenceNumber;
}

function follows(first: Place | undefined, second: Place | undefined): boolean {
  if (!first || !second) return false;
  if (second.blockNumber === first.blockNumber) return second.symbolIndex === first.symbolIndex + 1;
  return second.blockNumber === ((first.blockNumber + 1) & 0xffff) && second.symbolIndex === 0;
}
