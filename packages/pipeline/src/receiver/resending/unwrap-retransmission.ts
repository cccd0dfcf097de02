import type { Packet } from '@roc/packet';
import type { ReceiverSession } from '../receiver-session.js';

/**
 * RFC 4588, section 4. A retransmission has an SSRC, a payload type and a sequence number of its own, and the
 * original's timestamp. Its payload is:
 *
 *     | original sequence number | original payload …
 */
const ORIGINAL_NUMBER_BYTES = 2;

/**
 * Gives a parsed retransmission the fields of its original, and tells whether it could. The original's stream is the
 * one of `sessions` that has asked for that sequence number (section 5.3), so a packet that nobody has asked for is
 * left as it was. `resentType` is the original's payload type, where a description tells it.
 */
export function unwrapRetransmission({ rtp }: Packet, sessions: readonly ReceiverSession[], resentType = NaN): boolean {
  const { payload } = rtp;
  if (payload.length <= ORIGINAL_NUMBER_BYTES) return false;
  const sequenceNumber = payload.getUint16(0);
  const session = sessions.find(
    ({ encoding, queue, requester }) =>
      queue.ssrc !== rtp.ssrc &&
      (Number.isNaN(resentType) || encoding.payloadType === resentType) &&
      requester?.hasAskedFor(sequenceNumber),
  );
  // FEC needs the original's bytes, footer and all.
  if (session === undefined || session.queue.blocks) return false;
  rtp.ssrc = session.queue.ssrc;
  rtp.payloadType = session.encoding.payloadType;
  rtp.sequenceNumber = sequenceNumber;
  payload.within(payload, ORIGINAL_NUMBER_BYTES, payload.length - ORIGINAL_NUMBER_BYTES);
  return true;
}
