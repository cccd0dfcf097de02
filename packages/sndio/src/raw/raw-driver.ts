import type { SampleSpec } from '@roc/audio';
import { parsePcmFormat, PCM_FORMAT_NAMES, pcmByteCount } from '@roc/codecs';
import { checkKeys, RocError } from '@roc/core';
import type { ByteReader } from '@roc/formats';
import { continueFile } from '../bytes/continue-file.js';
import type { FileDriver, FileSourceRequest } from '../file-driver.js';
import type { Sink, Source } from '../terminal.js';
import { durationOfBytes } from './block-decoder.js';
import { BlockSource } from './block-source.js';
import { g711Blocks } from './g711-blocks.js';
import { pcmBlocks } from './pcm-blocks.js';
import { PcmSink } from './pcm-sink.js';
import { pcmEncoder } from './sample-encoder.js';
import { warnOfFormat } from './warn-of-format.js';

/** Signatures that are too long for samples to spell by chance. */
const SIGNATURE = /^((RIF[FX]|RF64|BW64).{4}WAVE|riff\x2e\x91|FORM.{4}AIF[FC]|fLaC|OggS|caff|\.snd|ID3[\cB-\cD]\0)/s;
const SIGNATURE_BYTES = 12;

export const rawDriver: FileDriver = {
  kind: 'file',
  name: 'pcm',
  priority: -10,
  extensions: ['raw', 'pcm'],
  subformats: ['s16', ...PCM_FORMAT_NAMES.filter((name) => name !== 's16')],
  openSource,
  checkSink: ({ options }) => checkKeys(options, []),
  openSink: (output, { spec, subformat }) =>
    Promise.resolve(new PcmSink(output, spec, pcmEncoder(parsePcmFormat(subformat)))),
  appendTo,
};

function statedEncoding({ stated, options }: FileSourceRequest, name: string): { spec: SampleSpec; subformat: string } {
  checkKeys(options, []);
  const { subformat, rate, channels } = stated;
  if (subformat !== undefined && rate !== undefined && channels !== undefined) {
    return { spec: { rate, channels }, subformat };
  }
  const missing = Object.entries({ 'sub-format': subformat, rate, channels }).filter(([, value]) => !value);
  const what = missing
    .map(([field]) => field)
    .join(', ')
    .replace(/, (\w+)$/, ' and $1');
  const remedy = 'state the whole encoding, as in pcm@s16_le/44100/stereo';
  throw new RocError('BAD_OPTION', `${name} has no header to tell its ${what}; ${remedy}`);
}

async function hasHeader(reader: ByteReader): Promise<boolean> {
  return SIGNATURE.test((await reader.peek(SIGNATURE_BYTES)).toString('latin1'));
}

async function openSource(reader: ByteReader, request: FileSourceRequest): Promise<Source> {
  const { name } = reader.input;
  const { spec, subformat } = statedEncoding(request, name);
  const { count } = spec.channels;
  const companded = subformat === 'alaw' || subformat === 'ulaw';
  const decoder = companded ? g711Blocks(subformat, count) : pcmBlocks(parsePcmFormat(subformat), count);
  const watched = await warnOfFormat(reader, request.logger);
  const onEnd = (foundBytes: number): void => {
    if (foundBytes === 0 || durationOfBytes(decoder, foundBytes) > durationOfBytes(decoder, foundBytes - 1)) return;
    request.logger.warn(`${name} ends in the middle of a sample; check its encoding, and that it was copied in full`);
  };
  return new BlockSource(watched, { spec, subformat, decoder, dataBytes: Infinity, onEnd });
}

function appendTo(path: string, request: FileSourceRequest): Promise<Sink> {
  return continueFile(path, async (reader, output, sizeBytes) => {
    const { name } = output;
    if (await hasHeader(reader)) {
      throw new RocError('BAD_FILE', `cannot continue ${name} with raw samples: it has a header; name another file`);
    }
    const { spec, subformat } = statedEncoding(request, name);
    const format = parsePcmFormat(subformat);
    const blocks = pcmBlocks(format, spec.channels.count);
    // Samples that share their last byte with the ones to come are taken up again.
    const tailBytes = sizeBytes % blocks.blockBytes;
    const duration = blocks.partialDuration(tailBytes);
    const tail = new Float32Array(duration * spec.channels.count);
    await reader.seek(sizeBytes - tailBytes);
    blocks.decode(await reader.peek(tailBytes), 0, tail, 0, duration);
    if (pcmByteCount(format, tail.length) < tailBytes) {
      request.logger.warn(`${name} ended in the middle of a sample, which is cut off`);
    }
    output.truncate(sizeBytes - tailBytes);
    const sink = new PcmSink(output, spec, pcmEncoder(format), sizeBytes - tailBytes);
    await sink.write(tail);
    return sink;
  });
}
