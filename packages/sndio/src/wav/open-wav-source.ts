import { formatTime } from '@roc/core';
import type { ByteReader } from '@roc/formats';
import { MarkScanner } from '../bytes/marks.js';
import { withoutTrailer } from '../bytes/without-trailer.js';
import type { DriverRequest } from '../driver.js';
import { durationOfBytes } from '../raw/block-decoder.js';
import { BlockSource } from '../raw/block-source.js';
import type { Source } from '../terminal.js';
import { hasMoreSamples, TAG_MARKS } from './after-audio.js';
import { containerOf } from './chunk-walker.js';
import { openMp3InWav } from './open-mp3-in-wav.js';
import { ForeignCodecError } from './parse-fmt-chunk.js';
import { readWavHeader, type WavHeader } from './read-wav-header.js';
import { readWavOptions } from './read-wav-options.js';
import { reportChunksAfter } from './report-chunks.js';

/** GSM 6.10, NMS ADPCM and G.721, which libsndfile decodes. For the rest, an error from here says more. */
const TAGS_TO_PASS_ON = [0x31, 0x38, 0x40];
/** Layer II and Layer III. */
const MPEG_TAGS = [0x50, 0x55];
const W64_SIGNATURE_BYTES = 28;

export async function openWavSource(reader: ByteReader, request: DriverRequest): Promise<Source | undefined> {
  const { onChunk } = readWavOptions(request.options);
  const firstByte = reader.position;
  let header: WavHeader;
  try {
    header = await readWavHeader(reader, onChunk);
  } catch (error) {
    if (!(error instanceof ForeignCodecError) || !reader.canReach(firstByte)) throw error;
    if (TAGS_TO_PASS_ON.includes(error.tag)) return undefined;
    await reader.seek(firstByte);
    if (!MPEG_TAGS.includes(error.tag) || (await reader.peek(4)).toString('latin1') !== 'RIFF') throw error;
    return openMp3InWav(reader, request.logger);
  }
  const { walker, format, data, riffEndByte } = header;
  if (walker.container === 'Wave64' && containerOf(await reader.peek(W64_SIGNATURE_BYTES)) === 'Wave64') {
    // Into a pipe, sox writes each update of the header as more bytes: one before the audio, and one after it.
    const headerBytes = data.startByte - firstByte;
    await reader.skip(headerBytes);
    return new BlockSource(withoutTrailer(reader, headerBytes), { ...format, dataBytes: Infinity, onEnd() {} });
  }
  const reportRest = onChunk && (() => reportChunksAfter(walker, data, riffEndByte, onChunk));
  if (reportRest && reader.seekable) {
    await reportRest();
    await reader.seek(data.startByte);
  }

  const onEnd = (foundBytes: number): void | Promise<void> => {
    if (data.sizeBytes === Infinity || foundBytes > data.sizeBytes) return;
    if (foundBytes === data.sizeBytes) return reader.seekable ? undefined : reportRest?.();
    const missing = durationOfBytes(format.decoder, data.sizeBytes) - durationOfBytes(format.decoder, foundBytes);
    if (missing === 0) return;
    const early = formatTime((1000 * missing) / format.spec.rate);
    request.logger.warn(`${reader.input.name} is truncated: it ends ${early} before its header says`);
  };
  const audio = { ...format, dataBytes: data.sizeBytes, onEnd };
  if (!reader.input.isPipe) return new BlockSource(reader, audio);

  const goesOn = async (): Promise<boolean> => {
    if (data.sizeBytes % format.decoder.blockBytes !== 0 || !(await hasMoreSamples(reader))) return false;
    request.logger.info(`${reader.input.name} goes on beyond the length in its header`);
    return true;
  };
  return new BlockSource(reader, { ...audio, scanner: new MarkScanner(TAG_MARKS, reader.position), goesOn });
}
