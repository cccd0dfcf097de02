import { randomInt } from 'node:crypto';
import { formatSdp, type RtpFormat, type StreamDescription } from '@roc/sdp';
import { pathOf } from '../rtsp-url.js';
import type { SendingMedia } from './media-path.js';

/** The `a=control` of the one stream that we send. */
export const TRACK = 'trackID=0';

/** The last dynamic payload type. */
const RESENT_TYPE = 127;

/** The body of a DESCRIBE answer or an ANNOUNCE. Its ports are left to SETUP. `userAgent` names the player that asks. */
export function describeMedia(
  { formats, isSecure }: SendingMedia,
  url: string,
  localHost: string,
  userAgent = '',
): Uint8Array {
  const offer = userAgent.startsWith('GStreamer/') && !isSecure ? offerResending(formats) : { formats };
  const [host] = localHost.split('%');
  return Buffer.from(
    formatSdp({
      name: pathOf(url).slice(1) || 'Roc',
      origin: { id: String(randomInt(2 ** 32)), version: '1', host },
      url: '*',
      streams: [{ ...offer, isSecure, host: host.includes(':') ? '::' : '0.0.0.0', port: 0, url: TRACK }],
    }),
  );
}

/**
 * GStreamer's player asks for lost packets only under RTP/AVPF with an `rtx` format, and then also takes plain copies
 * for an answer. No other player gets this offer: ffmpeg would take the channels of `rtx` for those of the audio.
 */
function offerResending(
  formats: readonly RtpFormat[],
): Pick<StreamDescription, 'formats' | 'hasFeedback' | 'offersResending'> {
  const [{ payloadType: apt, rate }] = formats;
  const payloadType = apt === RESENT_TYPE ? RESENT_TYPE - 1 : RESENT_TYPE;
  const resent = { payloadType, name: 'rtx', rate, channelCount: 1, parameters: { apt: String(apt) } };
  return { formats: [...formats, resent], hasFeedback: true, offersResending: true };
}
