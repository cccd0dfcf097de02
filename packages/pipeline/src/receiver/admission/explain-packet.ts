import type { EncodingRegistry } from '@roc/codecs';
import { Status } from '@roc/core';
import {
  FecParser,
  parseRtcp,
  RtpParser,
  type FecScheme,
  type Packet,
  type Parser,
  type PacketKind,
} from '@roc/packet';
import { CODEC_ENCODINGS } from '../../options/codec-names.js';

/** A footer can be read into many random bytes, but few real blocks are larger than this. */
const LIKELY_BLOCK_PACKETS = 255;

export function protocolOf(kind: PacketKind, fec: FecScheme | undefined): string {
  if (kind === 'control') return 'rtcp';
  return kind === 'repair' ? `${fec}` : fec ? `rtp+${fec}` : 'rtp';
}

/** The two footers differ only in that Reed-Solomon's begins with a zero byte, and LDPC's mostly has its third zero. */
export function isLdpcTakenForRs8m({ fec }: Packet, expected: FecScheme | undefined): boolean {
  return expected === 'rs8m' && fec.payloadId.getUint8(0) !== 0 && fec.payloadId.getUint8(2) === 0;
}

/** The protocol that a datagram most likely has, whatever port it came to. It overwrites the packet's fields. */
export function guessProtocol(packet: Packet): string | undefined {
  const fits = (parser: Parser): boolean => parser.parse(packet, packet.data) === Status.Ok;
  const fitsFec = (parser: Parser): boolean => fits(parser) && packet.fec.sourceCount <= LIKELY_BLOCK_PACKETS;
  if (parseRtcp(packet.data)) return 'rtcp';
  // A repair header starts with a block number, which for Reed-Solomon leaves the first byte 0.
  if (packet.data.getUint8(0) === 0 && fitsFec(new FecParser('rs8m', 'repair'))) return 'rs8m';
  if (fitsFec(new FecParser('ldpc', 'repair')) && packet.fec.totalCount <= 4 * LIKELY_BLOCK_PACKETS) return 'ldpc';
  if (fitsFec(new FecParser('rs8m', 'source', new RtpParser()))) {
    if (packet.fec.payloadId.getUint8(0) === 0) return 'rtp+rs8m';
    if (isLdpcTakenForRs8m(packet, 'rs8m')) return 'rtp+ldpc';
  }
  return fits(new RtpParser()) ? 'rtp' : undefined;
}

/** Why a packet that came to the port for `kind` is of no use, and what to do about it. */
export function explainPacket(
  packet: Packet,
  kind: PacketKind,
  fec: FecScheme | undefined,
  encodings: EncodingRegistry,
): string {
  const from = `from ${packet.origin?.text ?? 'the sender'}`;
  const expected = protocolOf(kind, fec);
  const actual = guessProtocol(packet);
  if (actual === undefined) return `packets ${from} reach the ${kind} port, but are not ${expected}; they are ignored`;
  if (actual !== expected) {
    return (
      `${actual} packets ${from} reach the ${kind} port, which expects ${expected}; ` +
      'give both ends the same protocols and ports'
    );
  }
  const { payloadType } = packet.rtp;
  if (encodings.find(payloadType) === undefined) {
    const named = [...CODEC_ENCODINGS.values()].find((encoding) => encoding?.startsWith(`${payloadType}:`));
    return (
      `packets ${from} have the unknown payload type ${payloadType}; add \`packetEncodings\` with the sender's ` +
      `encoding, as in ${named ?? `${payloadType}:pcm@s24_be/48000/stereo`}, or send with \`codec\` and give both ` +
      'ends a `control` endpoint'
    );
  }
  return `packets ${from} do not fit the encoding of payload type ${payloadType}; give both ends the same one`;
}
