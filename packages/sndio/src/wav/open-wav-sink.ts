import { checkChoice } from '@roc/core';
import type { ByteOutput } from '@roc/formats';
import type { FileSinkRequest } from '../file-driver.js';
import { PcmSink, type Envelope } from '../raw/pcm-sink.js';
import type { Sink } from '../terminal.js';
import { composeHeader } from './compose-header.js';
import { declareSizes } from './declare-sizes.js';
import { encoderFor } from './encoder-for.js';
import { readWavOptions } from './read-wav-options.js';
import { WavEnvelope } from './wav-envelope.js';
import { isPadded, WAV_SUBFORMAT_NAMES, WAV_SUBFORMATS } from './wav-format.js';
import { wavHeader } from './wav-header.js';

/** Where the output can seek, the header follows the audio; elsewhere it is written once. */
export async function openWavSink(output: ByteOutput, request: FileSinkRequest): Promise<Sink> {
  const { spec, logger } = request;
  const { duration } = readWavOptions(request.options);
  const subformat = checkChoice('subformat', request.subformat, WAV_SUBFORMAT_NAMES);
  if (isPadded(subformat)) {
    logger.warn(`${output.name} gets ${subformat}, which some programs refuse or misread; s16 and s24 work in all`);
  }
  const start = async (header: Uint8Array, envelope?: Envelope): Promise<Sink> => {
    await output.write(header, header.length);
    return new PcmSink(output, spec, encoderFor(subformat), header.length, envelope);
  };
  if (output.seekable) {
    const layout = composeHeader(spec, subformat, true);
    declareSizes(layout, 0, 0);
    return start(layout.head, new WavEnvelope(output, layout, logger));
  }

  const header = wavHeader({ rate: spec.rate, channels: spec.channels, subformat, duration });
  const declaredBytes = (duration ?? Infinity) * spec.channels.count * WAV_SUBFORMATS[subformat].sampleBytes;
  const finish = (endByte: number): void => {
    if (endByte - header.length <= declaredBytes) return;
    logger.warn(
      `${output.name} got more than the ${duration} samples that its header declares; readers will stop there`,
    );
  };
  return start(header, { finish });
}
