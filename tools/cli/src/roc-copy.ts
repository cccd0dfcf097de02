import { badOption } from '@roc/core';
import { kindOfTarget, openSink, sampleSpec, type Source } from 'roc';
import { FileEncoding } from './file-encoding.js';
import { FILE_NOTES } from './help-notes.js';
import { certainDuration, openInputs, PLAY_OPTIONS, refuseOverwrite } from './open-inputs.js';
import { pumpWithProgress } from './pump-with-progress.js';
import { readPumpOptions } from './read-pump-options.js';
import { SHARED_OPTIONS, type Invocation, type Tool } from './tool.js';

/** The length of the output, for a header that goes into a pipe. A lossy file's is no promise. */
function exactDuration(source: Source, rate = source.spec.rate): number | undefined {
  const { subformat = 'f32', spec } = source;
  const length = Math.round(((certainDuration(source) ?? Infinity) * rate) / spec.rate);
  return length < 2 ** 40 && /^[suf]\d/.test(subformat) ? length : undefined;
}

async function run(invocation: Invocation): Promise<void> {
  const { line, logger, signal } = invocation;
  const pumpOptions = readPumpOptions(invocation);
  // `--rate` is the output's. An input of a sox type such as s16 has no rate of its own, and so shares it.
  const sharesRate = !line.has('inputEncoding') && /^[suf]\d+$/.test(line.text('inputFormat') ?? '');
  const inputEncoding = new FileEncoding(line, {
    whole: 'inputEncoding',
    format: 'inputFormat',
    rate: sharesRate ? 'outputRate' : undefined,
  });
  const outputEncoding = new FileEncoding(line, {
    whole: 'outputEncoding',
    format: 'outputFormat',
    rate: 'outputRate',
  });
  line.required('input', 'in.wav');
  const output = line.required('output', 'out.wav');
  refuseOverwrite(line, 'input', 'output');

  // Several inputs go straight to the output's rate and channels, so that none is converted twice.
  const { rate, channels } = outputEncoding.fields;
  if (rate !== undefined) await outputEncoding.apply(() => sampleSpec(rate, 1));
  const source = await openInputs(invocation, inputEncoding, { rate, channels });
  try {
    const isEndless = source.duration === Infinity || (source.hasClock && source.duration === undefined);
    if (isEndless && kindOfTarget(output, 'sink') === 'file') {
      throw badOption('input', 'it never ends, and would fill the disk; add `duration`, as in `duration` 10s');
    }
    const sink = await outputEncoding.apply((fields) =>
      openSink(output, {
        ...fields,
        like: source,
        driverOptions: { wav: { duration: exactDuration(source, rate) } },
        append: line.has('append'),
        keepTrying: line.has('keepTrying'),
        ioLatency: line.text('ioLatency'),
        logger,
        signal,
      }),
    );
    await pumpWithProgress(invocation, source, sink, pumpOptions);
  } finally {
    await source.close();
  }
}

export const rocCopy: Tool = {
  name: 'roc-copy',
  summary: 'Copy audio between files and devices, converting its format, rate or channels.',
  example: 'roc-copy -i in.wav -o out.wav --output-encoding wav@s16/48000/mono',
  notes: FILE_NOTES,
  options: [
    'input',
    'output',
    'inputEncoding',
    'outputEncoding',
    'inputFormat',
    'outputFormat',
    'outputRate',
    'append',
    'keepTrying',
    'ioLatency',
    ...PLAY_OPTIONS,
    ...SHARED_OPTIONS,
  ],
  run,
};
