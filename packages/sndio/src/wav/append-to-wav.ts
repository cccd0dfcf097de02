import { formatTime, RocError } from '@roc/core';
import type { ByteReader } from '@roc/formats';
import { continueFile } from '../bytes/continue-file.js';
import { gather } from '../bytes/gather.js';
import type { FileSourceRequest } from '../file-driver.js';
import { PcmSink } from '../raw/pcm-sink.js';
import { pcmEncoder } from '../raw/sample-encoder.js';
import { refuseContradiction } from '../refuse-contradiction.js';
import type { Sink } from '../terminal.js';
import type { WavLayout } from './declare-sizes.js';
import { encoderFor } from './encoder-for.js';
import { findAudioEnd } from './find-audio-end.js';
import { ForeignCodecError } from './parse-fmt-chunk.js';
import { readWavHeader, type WavHeader } from './read-wav-header.js';
import { readWavOptions } from './read-wav-options.js';
import { WavEnvelope } from './wav-envelope.js';
import { DS64_BYTES } from './wav-format.js';

/** One page. So much of a header is rewritten whole; fields beyond it are written one by one. */
const HEAD_BYTES = 4096;
/** What follows the audio waits in memory. This is room for cover art. */
const MAX_TRAILER_MB = 16;

/** Continues a WAV file in its own encoding. Nothing is written until every check has passed. */
export function appendToWav(path: string, { stated, options, logger }: FileSourceRequest): Promise<Sink> {
  readWavOptions(options);
  return continueFile(path, async (reader, output, fileBytes) => {
    const { name } = output;
    const refusal = (fault: string): RocError =>
      new RocError('UNSUPPORTED', `cannot continue ${name}: ${fault}; copy it to a new WAV file, and continue that`);
    const header = await readWavHeader(reader).catch((error) => {
      throw error instanceof ForeignCodecError ? refusal('its audio is compressed') : error;
    });
    const { walker, format, data, chunks, riffEndByte } = header;
    if (walker.container === 'RIFX' || walker.container === 'Wave64') throw refusal(`it is ${walker.container}`);
    const encoder = format.writtenAs ? encoderFor(format.writtenAs) : format.pcm && pcmEncoder(format.pcm);
    if (!encoder) throw refusal(`its audio is ${format.subformat}`);
    if (format.padded24 === 'low') throw refusal('its samples lie at the low end of 4 bytes');
    if (!chunks.some(({ id }) => id === 'fmt ')) throw refusal('its format comes after its audio');
    refuseContradiction(
      stated.subformat === format.writtenAs ? { ...stated, subformat: undefined } : stated,
      format,
      name,
    );

    const layout = await layoutOf(reader, header);
    if (walker.container === 'RF64' && !layout.hasRoomForRf64) throw refusal('its 64-bit sizes are missing');
    const { endByte, trailerByte, repaired } = await findAudioEnd(header, fileBytes);
    if (fileBytes - trailerByte > MAX_TRAILER_MB * 2 ** 20) throw refusal(`over ${MAX_TRAILER_MB} MB follow its audio`);
    await reader.seek(trailerByte);
    const bytes = await gather(reader, fileBytes);
    const riffBytes = Math.max(0, Math.min(riffEndByte, fileBytes) - trailerByte);
    const trailer = bytes.length > 0 ? { bytes, riffBytes, oldEndByte: endByte } : undefined;

    const envelope = new WavEnvelope(output, layout, logger, trailer);
    envelope.update(endByte);
    output.truncate(endByte);
    if (repaired) {
      const length = formatTime((1000 * (endByte - data.startByte)) / layout.blockBytes / format.spec.rate);
      logger.warn(`${name} was not finished properly; it is repaired, and goes on after the ${length} that it holds`);
    }
    return new PcmSink(output, format.spec, encoder, endByte, envelope);
  });
}

async function layoutOf(reader: ByteReader, { walker, format, data, chunks }: WavHeader): Promise<WavLayout> {
  const [first] = chunks;
  const roomId = walker.container === 'RF64' ? /^ds64$/ : /^(JUNK|junk|PAD |FLLR)$/;
  await reader.seek(0);
  return {
    head: Buffer.from(await reader.peek(Math.min(data.startByte, HEAD_BYTES))),
    dataStartByte: data.startByte,
    factByte: chunks.find(({ id, sizeBytes }) => id === 'fact' && sizeBytes >= 4)?.startByte,
    hasRoomForRf64: roomId.test(first.id) && first.sizeBytes >= DS64_BYTES,
    blockBytes: format.decoder.blockBytes,
  };
}
