// The settings of the streams in a house.
import type { Address, Settings } from '../../api/schemas.js';
import type { PlannedAddress, StreamPlan, Tuning } from '../../streams/stream-plan.js';
import { bracketed } from '../network/place.js';

/** The rate at which sound servers and videos run. Sent as it is, it is resampled only once, by the room. */
export const PCM_AT_48K = '100:pcm@s16_be/48000/stereo';
/** By codec, the longest packets that fit a frame of Ethernet. Each room's packets are encrypted and sent apart. */
export const PACKET_LENGTHS: Partial<Record<string, string>> = { pcm: '8ms', [PCM_AT_48K]: '7ms' };
export const ANNOUNCEMENT_PRIORITY = 50;

/** The source's sender picks the shortest latency that all of its rooms can hold. */
export const ROOM_SETTINGS: Partial<Settings> = { latency_backend: 'e2e', latency: 'auto', duck: '-18dB' };

/**
 * For a source that goes with a picture. `low_latency` alone has buffers too short for most machines, and with these
 * frames its FEC block would come too late.
 */
export const VIDEO = {
  frameLength: '5ms',
  fec: { fec_block_source: 1, fec_block_repair: 1 },
  /** A late read of an input only delays its packets, so the time is better spent on the output, which can run dry. */
  inputLatency: '8ms',
  pipeLatency: '20ms',
  outputLatency: '28ms',
  /** Nobody sees a few milliseconds less, and they ride out a stall. PipeWire adds 5 ms that it does not report. */
  minLatency: '50ms',
} as const;

export function addressAt(host: string, [source, repair, control]: readonly number[]): Address {
  const at = bracketed(host);
  return {
    audio_source: `rtp+rs8m://${at}:${source}`,
    audio_repair: `rs8m://${at}:${repair}`,
    audio_control: `rtcp://${at}:${control}`,
  };
}

export function sendingPlan(
  deviceUri: string | undefined,
  addresses: readonly PlannedAddress[],
  settings: Partial<Settings>,
  tuning?: Tuning,
): StreamPlan {
  return { direction: 'send', deviceUri, addresses, settings, tuning, absence: '', muted: false, volume: 1 };
}
