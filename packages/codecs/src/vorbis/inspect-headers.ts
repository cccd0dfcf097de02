import { MAX_CHANNELS } from '@roc/audio';
import { isVorbisHeader, parseVorbisSetup, parseVorbisShape, type VorbisShape } from './parse-headers.js';

/** Undefined unless the headers are safe to give to libvorbis, which checks the rest. */
export function inspectHeaders([identification, , setup]: readonly Uint8Array[]): VorbisShape | undefined {
  if (!isVorbisHeader(identification, 'identification') || !isVorbisHeader(setup, 'setup')) return undefined;
  const shape = parseVorbisShape(identification);
  if ('problem' in shape || shape.channelCount === 0 || shape.channelCount > MAX_CHANNELS) return undefined;
  return 'problem' in parseVorbisSetup(setup, shape.channelCount) ? undefined : shape;
}
