import type { Slice } from '@roc/core';
import type { Packet, PacketFactory, PacketKind, SrtpKey } from '@roc/packet';

// An answer, and the RTCP that comes back for it, travel between the control ports of the call. Reports keep that way
// open through NAT, also while the caller is silent. Each packet goes in an envelope, whose first byte no RTCP has:
//
//   0x41:8  kind:8  the answer's number within the call:16
//   the SSRC of the call:32

export const ENVELOPE_BYTES = 8;
const MARK = 0x41;
const KIND_AT = 1;
const NUMBER_AT = 2;
const SSRC_AT = 4;
const KINDS: readonly PacketKind[] = ['source', 'repair', 'control'];

export function isEnvelope(data: Slice): boolean {
  return data.length > ENVELOPE_BYTES && data.getUint8(0) === MARK && data.getUint8(KIND_AT) < KINDS.length;
}

export const kindIn = (envelope: Slice): PacketKind => KINDS[envelope.getUint8(KIND_AT)];
export const numberIn = (envelope: Slice): number => envelope.getUint16(NUMBER_AT);
export const callIn = (envelope: Slice): number => envelope.getUint32(SSRC_AT);

/** Gives a new packet, unless the pool is at its limit, and releases the old one. */
export function wrap(
  packet: Packet,
  kind: PacketKind,
  number: number,
  callSsrc: number,
  packets: PacketFactory,
): Packet | undefined {
  const envelope = packets.create(ENVELOPE_BYTES + packet.data.length);
  if (envelope) {
    const { data } = envelope;
    data.length = ENVELOPE_BYTES + packet.data.length;
    data.setUint8(0, MARK);
    data.setUint8(KIND_AT, KINDS.indexOf(kind));
    data.setUint16(NUMBER_AT, number);
    data.setUint32(SSRC_AT, callSsrc);
    data.bytes.set(packet.data.view(), data.offset + ENVELOPE_BYTES);
  }
  packet.release();
  return envelope;
}

/** The reverse of `wrap`. */
export function unwrap(envelope: Packet, packets: PacketFactory): Packet | undefined {
  const { bytes, offset, length } = envelope.data;
  const packet = packets.copyOf(bytes.subarray(offset + ENVELOPE_BYTES, offset + length));
  if (packet) {
    packet.origin = envelope.origin;
    packet.receiveTimeMs = packet.queueTimeMs = envelope.receiveTimeMs;
  }
  envelope.release();
  return packet;
}

/** With a key of their own, answers share no keystream with the call, and none can be replayed into another call. */
export function answerKeyOf(key: SrtpKey, callSsrc: number): SrtpKey {
  return key.derive(`RcTS answer ${callSsrc}`);
}
