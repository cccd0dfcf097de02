import { appPacket, isApp, microseconds, Subtype, type AppPacket } from './app-packet.js';

// A receiver of ours adds this to its reports. It tells a sender that the receiver asks for lost packets and
// understands a rest, and what the path does. Subtype 4 has the stream's SSRC, and then a word for each field below,
// in their order. The two sequence numbers share one. Times are in µs; counts and the arrival time wrap.

const WORD_COUNT = 12;
/** IPv4 and UDP. */
export const DATAGRAM_HEADER_BYTES = 28;
/** Packets can be later than usual by this many times their mean jitter. A sender takes that off the room. */
export const JITTER_REACH = 2;

export interface PathReport {
  /** Source packets that the counts below are about. */
  readonly expectedPackets: number;
  /** Those that did not come the first time that they were sent. */
  readonly missedPackets: number;
  /** Of those, the ones in bursts that FEC could bridge, and the number of such bursts. */
  readonly burstPackets: number;
  readonly bursts: number;
  readonly resentPackets: number;
  /** Of all source and repair packets, of use or not, with the headers of IPv4 and UDP. */
  readonly arrivedBytes: number;
  /** By how much a packet may be later than usual and still be played: now, and at the most that `auto` may choose. */
  readonly roomMs: number;
  readonly maxRoomMs: number;
  /** How often the receiver looks for missing packets. */
  readonly tickMs: number;
  /** Before this packet, it waits for none. */
  readonly wantedSequenceNumber: number;
  /** The packet that was least delayed since the last report. */
  readonly fastestSequenceNumber: number;
  /** When that came, by the receiver's clock, or NaN if there was none. */
  readonly fastestArrivalMs: number;
}

/** The period of `fastestArrivalMs` on the wire. */
export const ARRIVAL_WRAP_MS = 2 ** 32 / 1000;

export function composePathReport(ssrc: number, streamSsrc: number, report: PathReport): AppPacket {
  const { expectedPackets, missedPackets, burstPackets, bursts, resentPackets, fastestArrivalMs } = report;
  return appPacket(ssrc, Subtype.PathReport, [
    streamSsrc,
    ...[expectedPackets, missedPackets, burstPackets, bursts, resentPackets, report.arrivedBytes].map(
      (count) => count >>> 0,
    ),
    ...[report.roomMs, report.maxRoomMs, report.tickMs].map(microseconds),
    report.wantedSequenceNumber * 0x10000 + report.fastestSequenceNumber,
    // Zero stands for none.
    Number.isNaN(fastestArrivalMs) ? 0 : Math.round(fastestArrivalMs * 1000) >>> 0 || 1,
  ]);
}

/** Undefined unless the packet is a path report on that stream. */
export function parsePathReport(packet: AppPacket, streamSsrc: number): PathReport | undefined {
  if (!isApp(packet, Subtype.PathReport, WORD_COUNT) || packet.words[0] !== streamSsrc) return undefined;
  const [, expectedPackets, missedPackets, burstPackets, bursts, resentPackets, arrivedBytes, ...rest] = packet.words;
  const [room, maxRoom, tick, numbers, arrival] = rest;
  return {
    expectedPackets,
    missedPackets,
    burstPackets,
    bursts,
    resentPackets,
    arrivedBytes,
    roomMs: room / 1000,
    maxRoomMs: maxRoom / 1000,
    tickMs: tick / 1000,
    wantedSequenceNumber: numbers >>> 16,
    fastestSequenceNumber: numbers & 0xffff,
    fastestArrivalMs: arrival === 0 ? NaN : arrival / 1000,
  };
}
