import { Status, type Slice } from '@roc/core';
import { FecSourceParser, parseRtcp, RtpParser, SrtcpProtector, SrtpReceiver } from '@roc/packet';
import type { FecScheme, Packet, Parser, SrtpKey } from '@roc/packet';
import { BoundedMap } from './bounded-map.js';
import { guessProtocol, protocolOf } from './explain-packet.js';
import { looksLikeSrtcp } from './missing-key-detector.js';
import type { ReplyWriter } from './receiver-control.js';
import type { SessionHost } from './receiver-slot.js';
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

/** SRTP and SRTCP on one slot, and the reasons to give for what they refuse. As a `Parser` it reads SRTP. */
export class SecureIntake implements Parser {
  readonly srtp: SrtpReceiver;
  private readonly protector: SrtcpProtector;
  private readonly plainParser: Parser;
  private readonly failing = new BoundedMap<number, { sampler: StreamSampler; count: number; plainCount: number }>(
    MAX_FAILING_STREAMS,
  );
  /** Whether `srtp` has refused a packet that is not yet accounted for. A bad FEC footer never gets that far. */
  private hasRefused = false;

  constructor(
    key: SrtpKey,
    private readonly host: SessionHost,
    private readonly fec: FecScheme | undefined,
  ) {
    this.srtp = host.srtp ?? new SrtpReceiver(key, host.environment.packets);
    this.protector = new SrtcpProtector(key, host.environment.random, () =>
      host.environment.logger.warn('SRTCP has used up its indexes, so reports stop; restart the receiver'),
    );
    this.plainParser = fec ? new FecSourceParser(fec, new RtpParser()) : new RtpParser();
  }

  parse(packet: Packet, slice: Slice): Status {
    const status = this.srtp.parse(packet, slice);
    this.hasRefused = status !== Status.Ok;
    return status;
  }

  unprotectRtcp(packet: Packet): boolean {
    this.hasRefused = !this.srtp.unprotectRtcp(packet);
    return !this.hasRefused;
  }

  protecting(reply: ReplyWriter): ReplyWriter {
    return (packet, to) => {
      if (this.protector.protect(packet)) reply(packet, to);
    };
  }

  /** For a packet that has just been refused: whether that is a matter of the key, of which it then tells, once. */
  accountsFor(packet: Packet, kind: 'source' | 'control'): boolean {
    const verdict = this.hasRefused ? this.srtp.verdict : undefined;
    this.hasRefused = false;
    if (verdict === undefined) return false;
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
    this.host.hostNotices.observe(
      `${problem === 'ended' ? 'replay' : 'key'} ${from}`,
      receiveTimeMs,
      () => `the stream from ${from} ${PROBLEMS[problem]}`,
    );
    return true;
  }
}
