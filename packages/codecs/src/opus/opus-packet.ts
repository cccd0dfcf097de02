import type { Slice } from '@roc/core';
import { MAX_OPUS_DURATION } from './libopus.js';

// RFC 6716, section 3.1. The first byte is  configuration:5  stereo:1  frame count code:2.
const SILK_DURATIONS = [480, 960, 1920, 2880];
const FIRST_HYBRID = 12;
const FIRST_CELT = 16;

/** Of each frame in a packet that is not empty, in samples per channel. */
export function opusFrameDuration(packet: Slice): number {
  const configuration = packet.getUint8(0) >> 3;
  if (configuration >= FIRST_CELT) return 120 << (configuration & 3);
  return SILK_DURATIONS[configuration & (configuration >= FIRST_HYBRID ? 1 : 3)];
}

/** Samples per channel in a packet, or -1 if its header is not that of Opus. @internal */
export function opusPacketDuration(packet: Slice): number {
  if (packet.length === 0) return -1;
  const code = packet.getUint8(0) & 3;
  if (code === 3 && packet.length < 2) return -1;
  const frameCount = code === 3 ? packet.getUint8(1) & 0x3f : code === 0 ? 1 : 2;
  const duration = frameCount * opusFrameDuration(packet);
  return duration > 0 && duration <= MAX_OPUS_DURATION ? duration : -1;
}
