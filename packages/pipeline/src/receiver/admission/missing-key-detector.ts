import type { FrameDecoder } from '@roc/audio';
import type { Encoding } from '@roc/codecs';
import type { Slice } from '@roc/core';
import { parseRtcp, type Packet, type PacketKind } from '@roc/packet';
import type { Notices } from '../../notices.js';
import { BoundedMap } from '../bounded-map.js';
import type { Secrecy } from '../receiver-session.js';
import type { SessionTable } from '../session-table.js';
import { looksRandom, StreamSampler } from './stream-sampler.js';

const MAX_STREAMS = 1024;
/** Those whose payload grows in step with its duration. */
const UNCOMPRESSED = ['pcm', 'pcmu', 'pcma'];
/** So many packets must look encrypted before a stream is muted, and as many plain before it is heard again. */
const LASTING_PACKETS = 4;
/** A stream that has not looked encrypted within so many packets is plain. */
const PACKETS_TO_WATCH = 64;

const isRtcpHeader = (data: Slice, at: number): boolean =>
  data.getUint8(at) >> 6 === 2 && data.getUint8(at + 1) >= 200 && data.getUint8(at + 1) <= 207;

/** A readable first header, nothing readable behind its packet, and the E bit where one of the two suites has it. */
export function looksLikeSrtcp(data: Slice): boolean {
  if (data.length < 22 || data.length % 2 !== 0 || !isRtcpHeader(data, 0)) return false;
  const [trailerBytes, wordAt] = data.length % 4 === 2 ? [14, data.length - 14] : [20, data.length - 4];
  const firstBytes = 4 * (data.getUint16(2) + 1);
  return firstBytes + trailerBytes <= data.length && data.getUint8(wordAt) >= 0x80 && parseRtcp(data) === undefined;
}

/** What the packets of one SSRC have shown. */
class Evidence {
  hasSrtcp = false;
  isMuted = false;
  /** Up for each packet that looks encrypted, and down for each that looks plain, between 0 and `LASTING_PACKETS`. */
  weight = 0;
  packets = 0;
  private readonly sampler = new StreamSampler();
  private firstByte = -1;

  weigh(packet: Packet, codec: string, decoder?: FrameDecoder): void {
    const step = UNCOMPRESSED.includes(codec) ? this.weighSize(packet, decoder) : this.weighHeader(packet.rtp.payload);
    this.packets++;
    this.weight = Math.min(Math.max(this.weight + step, 0), LASTING_PACKETS);
    if (this.weight === 0 || this.weight === LASTING_PACKETS) this.isMuted = this.weight > 0;
  }

  private weighSize(packet: Packet, decoder?: FrameDecoder): number {
    const verdict = this.sampler.sample(packet, decoder?.measure(packet.rtp.payload));
    if (verdict === 'plain' || !looksRandom(packet.rtp.payload)) return -1;
    if (verdict === 'encrypted' || this.hasSrtcp) return 1;
    // Steps by a wall clock miss by a tag now and then, and that must not add up.
    return verdict === 'irregular' ? -1 : 0;
  }

  /** A codec begins its payloads with a header that seldom changes. Only SRTCP makes the lack of one a sign. */
  private weighHeader(payload: Slice): number {
    const before = this.firstByte;
    this.firstByte = payload.length > 0 ? payload.getUint8(0) : before;
    return this.hasSrtcp && this.firstByte !== before ? 1 : -1;
  }
}

/** For a slot without a key or a description: recognises SRTP, which would be played as noise at full scale. */
export class MissingKeyDetector {
  private readonly streams = new BoundedMap<number, Evidence>(MAX_STREAMS);

  constructor(
    private readonly sessions: SessionTable,
    private readonly notices: Notices,
  ) {}

  /** Whether a source packet without a session is of a stream that was muted, and still is. It needs no decoder. */
  mutes(packet: Packet, encoding: Encoding): boolean {
    return this.streams.get(packet.rtp.ssrc)?.isMuted === true && this.judge(packet, encoding) === 'encrypted';
  }

  /** `receivedPackets` are those that the session of this source packet has had. */
  judge(packet: Packet, { codec }: Encoding, receivedPackets = 0, decoder?: FrameDecoder): Secrecy {
    const { rtp } = packet;
    if (receivedPackets >= PACKETS_TO_WATCH && !this.streams.get(rtp.ssrc)?.hasSrtcp) return 'plain';
    const evidence = this.streams.obtain(rtp.ssrc, () => new Evidence());
    const wasMuted = evidence.isMuted;
    evidence.weigh(packet, codec.name, decoder);
    if (wasMuted && !evidence.isMuted) this.notices.withdraw(keyOf(packet));
    if (!evidence.isMuted) return evidence.weight > 0 ? 'suspect' : 'unproven';
    this.tell(packet);
    return 'encrypted';
  }

  /** Whether a source packet that does not fit its encoding may yet prove encrypted. */
  doubts({ rtp }: Packet): boolean {
    const evidence = this.streams.get(rtp.ssrc);
    return evidence !== undefined && evidence.packets <= 2 * LASTING_PACKETS && looksRandom(rtp.payload);
  }

  /** Takes a packet that did not parse, and tells whether it is SRTCP. Its stream is then watched again. */
  accountsFor({ data }: Packet, kind: PacketKind): boolean {
    if (kind !== 'control' || !looksLikeSrtcp(data)) return false;
    const ssrc = data.getUint32(4);
    this.streams.obtain(ssrc, () => new Evidence()).hasSrtcp = true;
    for (const session of this.sessions.withSsrc(ssrc)) if (session.secrecy === 'plain') session.secrecy = 'unproven';
    return true;
  }

  /** Plain RTCP clears its sender, whom a damaged packet may have framed. */
  noteRtcp({ data }: Packet): void {
    const evidence = data.length >= 8 ? this.streams.get(data.getUint32(4)) : undefined;
    if (evidence) evidence.hasSrtcp = false;
  }

  private tell(packet: Packet): void {
    this.notices.observe(
      keyOf(packet),
      packet.receiveTimeMs,
      () => `the stream from ${hostOf(packet)} is encrypted, and is not played; give the sender's key as \`srtpKey\``,
    );
  }
}

const hostOf = ({ origin }: Packet): string => origin?.host ?? 'the sender';
const keyOf = (packet: Packet): string => `key ${hostOf(packet)}`;
