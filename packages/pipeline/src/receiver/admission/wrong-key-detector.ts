import { Status } from '@roc/core';
import { FecSourceParser, parseRtcp, RtpParser } from '@roc/packet';
import type { FecScheme, Packet, PacketKind, Parser, SrtpReceiver } from '@roc/packet';
import type { Notices } from '../../notices.js';
import { BoundedMap } from '../bounded-map.js';
import { guessProtocol, protocolOf } from './explain-packet.js';
import { looksLikeSrtcp } from './missing-key-detector.js';
import { StreamSampler } from './stream-sampler.js';

/** By then the search for a rollover counter has covered two weeks. */
const FAILURES_TO_TELL = 64;
const MAX_FAILING_STREAMS = 256;

const PROBLEMS = {
  wrong: 'fails authentication, and is not played; its key is wrong or missing, so give both ends the same `srtpKey`',
  plain: 'is not encrypted, and is not played; give the sender the same `srtpKey`',
  ended:
    'repeats one that has ended, and is not played; it is a replay, or its sender must take a new SSRC for each run',
};

/** For a slot with a key: gives the reasons for what SRTP and SRTCP refuse. */
export class WrongKeyDetector {
  private readonly footerParser: Parser | undefined;
  private readonly plainParser: Parser;
  private readonly failing = new BoundedMap<number, { sampler: StreamSampler; count: number; plainCount: number }>(
    MAX_FAILING_STREAMS,
  );

  constructor(
    private readonly srtp: SrtpReceiver,
    private readonly fec: FecScheme | undefined,
    private readonly notices: Notices,
  ) {
    this.footerParser = fec && new FecSourceParser(fec, { parse: () => Status.Ok });
    this.plainParser = fec ? new FecSourceParser(fec, new RtpParser()) : new RtpParser();
  }

  /** Whatever kept this packet's host from being heard is over. If it is not, its next packet will say so. */
  noteHeard({ origin }: Packet): void {
    this.notices.withdraw(`key ${origin?.host}`);
  }

  /** For a packet that has just failed to parse: whether that is a matter of the key, of which it then tells, once. */
  accountsFor(packet: Packet, kind: PacketKind): boolean {
    const { verdict } = this.srtp;
    // A repair packet, and one with a bad FEC footer, never get as far as a verdict.
    const hasBadFooter = kind === 'source' && this.footerParser?.parse(packet, packet.data) === Status.BadPacket;
    if (kind === 'repair' || hasBadFooter || verdict === 'newest' || verdict === 'reordered') return false;
    if (verdict === 'refused') return true;
    if (kind === 'control') {
      if (looksLikeSrtcp(packet.data)) return this.tell(packet, 'wrong');
      // Players answer a multicast stream in the plain, which says nothing of any sender.
      const parts = parseRtcp(packet.data);
      return parts?.at(0)?.type === 'sr' ? this.tell(packet, 'plain') : parts !== undefined;
    }
    if (verdict === 'malformed') return false;
    if (this.plainParser.parse(packet, packet.data) !== Status.Ok) return true;
    const stream = this.failing.obtain(packet.rtp.ssrc, () => ({
      sampler: new StreamSampler(),
      count: 0,
      plainCount: 0,
    }));
    if (stream.sampler.sample(packet) === 'plain') stream.plainCount++;
    if (++stream.count % FAILURES_TO_TELL !== 0) return true;
    // A footer that only one end expects spoils the tag, too.
    if (this.fec === undefined && guessProtocol(packet) !== protocolOf(kind, this.fec)) return false;
    return this.tell(packet, verdict === 'ended' ? 'ended' : 2 * stream.plainCount > stream.count ? 'plain' : 'wrong');
  }

  private tell({ origin, receiveTimeMs }: Packet, problem: keyof typeof PROBLEMS): boolean {
    const from = origin?.host ?? 'the sender';
    this.notices.observe(
      `${problem === 'ended' ? 'replay' : 'key'} ${from}`,
      receiveTimeMs,
      () => `the stream from ${from} ${PROBLEMS[problem]}`,
    );
    return true;
  }
}
