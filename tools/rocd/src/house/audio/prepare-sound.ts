import { Logger, messageOf } from '@roc/core';
import { openSink, openSource, pump, withRange } from 'roc';
import { ApiError } from '../../api/api-error.js';

export const MOST_SOUND_BYTES = 8 << 20;
export const LONGEST_SOUND_S = 30;
/** Beyond these, a small file could take long to convert. */
const MOST_CHANNELS = 8;
const HIGHEST_RATE = 192_000;
/** In this silence the rooms learn the sender's clock and priority, so that the first syllable is heard, and in step. */
const LEAD_IN_S = 0.6;
const RATE = 48_000;

/** Naming the format keeps a caller's bytes away from ffmpeg and libsndfile. MP3 has no signature. */
function formatOf(bytes: Buffer): string {
  const signature = bytes.toString('latin1', 0, 4);
  if (/^(RIF[FX]|RF64|BW64|riff)/.test(signature)) return 'wav';
  return { fLaC: 'flac', OggS: 'ogg' }[signature] ?? 'mp3';
}

/** Decodes an announcement into a WAV file at `path`, ready to be sent. Gives its length in ms. */
export async function prepareSound(bytes: Buffer, path: string): Promise<number> {
  const refuse = (problem: string): ApiError => new ApiError('bad_request', problem, 'sound');
  const tooLong = refuse(`is longer than ${LONGEST_SOUND_S} s; shorten it`);
  if (bytes.length > MOST_SOUND_BYTES)
    throw new ApiError('too_large', `is larger than ${MOST_SOUND_BYTES} bytes`, 'sound');
  const logger = new Logger({ level: 'silent' });
  const format = formatOf(bytes);
  const source = await openSource(bytes, { format, logger }).catch((error: unknown) => {
    const cause = messageOf(error).split(';')[0];
    if (format !== 'mp3')
      throw refuse(`cannot be read (${cause}); send the whole file, as curl does with --data-binary`);
    throw new ApiError('unsupported_media_type', 'is not WAV, FLAC, MP3 or Ogg; convert it to one of them', 'sound');
  });
  try {
    const { rate, channels } = source.spec;
    if (channels.count > MOST_CHANNELS || rate > HIGHEST_RATE) {
      throw refuse(`has more than ${MOST_CHANNELS} channels or ${HIGHEST_RATE} Hz; convert it to stereo at ${RATE} Hz`);
    }
    const sink = await openSink(path, { format: 'wav', subformat: 's16', rate: RATE, channels: 'stereo', logger });
    await sink.write(new Float32Array(2 * LEAD_IN_S * RATE));
    let duration = 0;
    const onProgress = (position: number): void => void (duration = position);
    // A header may say any length, so the audio itself is counted.
    await pump(await withRange(source, { duration: `${LONGEST_SOUND_S + 1}s` }), sink, { logger, onProgress }).catch(
      (error: unknown) => {
        throw refuse(`cannot be read (${messageOf(error)})`);
      },
    );
    if (duration > LONGEST_SOUND_S * rate) throw tooLong;
    if (duration === 0) throw refuse('has no audio in it; check what made the file');
    return Math.round((1000 * duration) / rate);
  } finally {
    await source.close();
  }
}
