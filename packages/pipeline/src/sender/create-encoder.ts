import type { FrameEncoder } from '@roc/audio';
import { badOption, formatTime } from '@roc/core';
import type { Notices } from '../notices.js';
import type { SenderConfig } from '../options/sender-config.js';

const DEFAULT_PACKET_MS = 5;
/** An Ethernet frame less the IPv6 and UDP headers. */
const UNFRAGMENTED_BYTES = 1452;

/** An encoder whose packets, with `overheadBytes` around the payload, have the length asked for or fit the network. */
export function createEncoder(
  config: SenderConfig,
  overheadBytes: number,
  isDescribed: boolean,
  notices: Notices,
): FrameEncoder {
  const { encoding, bitrate, complexity, packetLengthMs, maxPacketBytes } = config;
  const lengthMs = packetLengthMs ?? encoding.codec.defaultPacketLengthMs ?? DEFAULT_PACKET_MS;
  const packetDuration = Math.max(1, Math.round((lengthMs * encoding.spec.rate) / 1000));
  const within = (datagramBytes: number): FrameEncoder =>
    encoding.codec.createEncoder(encoding, {
      packetDuration,
      bitrate,
      complexity,
      isDescribed,
      maxPayloadBytes: datagramBytes - overheadBytes,
    });
  const longest = ({ fixedDuration = 0 }: FrameEncoder): string =>
    formatTime(Math.floor((fixedDuration * 10_000) / encoding.spec.rate) / 10);

  const unfragmented = within(Math.min(UNFRAGMENTED_BYTES, maxPacketBytes));
  const { usualDuration = packetDuration } = unfragmented;
  if (packetLengthMs !== undefined && usualDuration < packetDuration) {
    const length = formatTime((usualDuration * 1000) / encoding.spec.rate);
    notices.warn('shortened', `packets hold only ${length}, to fit the network; lower \`packetLength\` or \`bitrate\``);
  }
  // A codec with packets of varying size splits them by itself.
  if (packetLengthMs === undefined || unfragmented.fixedDuration === undefined) return unfragmented;
  unfragmented.close?.();

  const encoder = within(maxPacketBytes);
  const bytesPerSample = encoder.maxPayloadBytes / (encoder.fixedDuration ?? packetDuration);
  if (Math.floor(packetDuration * bytesPerSample) > maxPacketBytes - overheadBytes) {
    encoder.close?.();
    throw badOption('packetLength', `packets would be over ${maxPacketBytes} bytes; use at most ${longest(encoder)}`);
  }
  const datagramBytes = encoder.maxPayloadBytes + overheadBytes;
  if (datagramBytes > UNFRAGMENTED_BYTES) {
    notices.warn(
      'fragments',
      `packets of ${datagramBytes} bytes will be fragmented on most networks, which multiplies their loss; ` +
        `set \`packetLength\` to ${longest(unfragmented)} or less`,
    );
  }
  return encoder;
}
