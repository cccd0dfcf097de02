import { EncodingRegistry } from '@roc/codecs';
import { RocError } from '@roc/core';
import { SrtpKey } from '@roc/packet';
import type { ReceiverTransport } from '@roc/pipeline';
import type { StreamDescription } from '@roc/sdp';

/** What a receiver's slot takes from a description. */
export type DescribedTransport = Pick<ReceiverTransport, 'encodings' | 'srtpKey' | 'offersResending'>;

export function transportOf(
  stream: StreamDescription,
  encodings: EncodingRegistry,
  ownKey: SrtpKey | undefined,
): DescribedTransport {
  return { encodings, srtpKey: keyOf(stream, ownKey), offersResending: stream.offersResending };
}

/**
 * What the payload types of a described stream mean. Formats that we cannot play are left out; if that is all
 * of the audio, the fault of the preferred one is thrown, under the name of `option`.
 */
export function encodingsOf(stream: StreamDescription, parent: EncodingRegistry, option = 'sdp'): EncodingRegistry {
  const encodings = new EncodingRegistry(parent);
  const faults: RocError[] = [];
  const audio = stream.formats.filter(
    (format) => !encodings.adoptSignalling(format) && !encodings.adoptRetransmission(format),
  );
  for (const format of audio) {
    try {
      encodings.adopt(format, option);
    } catch (error) {
      if (!(error instanceof RocError)) throw error;
      // A codec words its refusal as if for `packetEncoding`.
      const message = error.message.slice(error.option === undefined ? 0 : error.option.length + 2);
      faults.push(new RocError(error.code, message, { option, cause: error }));
    }
  }
  if (faults.length < audio.length) return encodings;
  const message = 'nothing says what the payload type of the audio means; add a line such as a=rtpmap:96 L24/48000/2';
  throw faults.at(0) ?? new RocError('BAD_FILE', message, { option });
}

/** SDP's names for the suites that we have. ffmpeg also writes the name that DTLS has for the first. */
const SUITE_NAMES = /^(AES_CM_128_HMAC_SHA1_80|SRTP_AES128_CM_HMAC_SHA1_80|AEAD_AES_128_GCM)$/i;

/**
 * The key that a description brings for its stream. The receiver's `own` goes first: anyone can announce or publish a
 * description, and must not get past the key that way.
 */
function keyOf({ isSecure, keys = [] }: StreamDescription, own: SrtpKey | undefined): SrtpKey | undefined {
  const offer = keys.find(({ suite }) => SUITE_NAMES.test(suite));
  if (keys.length > 0 && offer === undefined) {
    const message = 'its SRTP suite is not supported; send with AES_CM_128_HMAC_SHA1_80 or AEAD_AES_128_GCM';
    throw new RocError('UNSUPPORTED', message, { option: 'sdp' });
  }
  if (own || !isSecure) return undefined;
  if (offer) return new SrtpKey(offer.key, 'sdp');
  const message = "the stream is encrypted (RTP/SAVP); give the sender's key as `srtpKey`";
  throw new RocError('PROTOCOL_MISMATCH', message, { option: 'sdp' });
}
