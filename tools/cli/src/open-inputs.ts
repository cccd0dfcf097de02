import { badOption, formatTime, parseTime, RocError } from '@roc/core';
import { isSameFile, kindOfTarget, listKindOf, openChain, openSource, Sender, withLoop, withRange } from 'roc';
import type { ChainOptions, Source } from 'roc';
import type { CommandLine } from './command-line.js';
import type { FileEncoding } from './file-encoding.js';
import type { OptionName } from './flags.js';
import type { Invocation } from './tool.js';

/** What `openInputs` reads, besides the inputs and their encoding. */
export const PLAY_OPTIONS: readonly OptionName[] = ['loop', 'shuffle', 'start', 'duration'];

/** Refuses a flag that would write over one of `inputs`. */
export function refuseOverwrite(line: CommandLine, inputs: OptionName, output: OptionName): void {
  const written = line.text(output);
  if (written !== undefined && line.list(inputs).some((input) => isSameFile(input, written))) {
    throw badOption(output, `it is the same file as the ${inputs === 'srtpKey' ? 'key' : inputs}; write to another`);
  }
}

/** The inputs in turn, or else the default device; then looped; then cut to the range. `convertTo` is absent for a sender. */
export async function openInputs(
  { line, logger, signal }: Invocation,
  encoding: FileEncoding,
  convertTo?: ChainOptions['convertTo'],
  inputs: readonly string[] = line.list('input'),
): Promise<Source> {
  const times = readLoopCount(line);
  const [start, duration] = [line.text('start'), line.text('duration')];
  const startMs = start === undefined ? 0 : parseTime('start', start);
  if (duration !== undefined) parseTime('duration', duration);

  const keepTrying = line.has('keepTrying');
  const listKinds = inputs.map(listKindOf);
  // A list, or a pipe that is played for months, must not be held to the rate and channels of whatever happens to come first.
  const sent = { codec: line.text('codec'), packetEncoding: line.text('packetEncoding') };
  const endlessSpec = keepTrying || listKinds.some(Boolean) ? (convertTo ?? Sender.packetSpecOf(sent)) : undefined;
  const output = line.text('output');
  // A whole copy reads every file anyway, and its header needs their length and their greatest depth.
  const examinesAll =
    convertTo && duration === undefined && output !== undefined && kindOfTarget(output, 'sink') !== 'device';

  let source = await encoding.apply((fields) => {
    const options = {
      ...fields,
      keepTrying,
      shuffle: line.has('shuffle'),
      output,
      endlessSpec,
      ioLatency: line.text('ioLatency'),
      lowLatency: line.has('lowLatency'),
      logger,
      signal,
    };
    if (inputs.length < 2 && listKinds[0] !== 'list') return openSource(inputs.at(0), options);
    return openChain(inputs, { ...options, convertTo, examinesAll, resamplerProfile: line.choice('resamplerProfile') });
  });
  // Closing ends a long search for the start.
  const stop = (): void => void source.close().catch(() => undefined);
  signal.addEventListener('abort', stop);
  try {
    await source.reaches?.(Math.round((startMs * source.spec.rate) / 1000));
    // A station goes on for ever by itself.
    if (times !== 1 && (source.seek || source.duration !== Infinity)) source = loop(source, times);
    if (start === undefined && duration === undefined) return source;
    const range = await withRange(source, { start, duration, signal });
    signal.throwIfAborted();
    // Only now, since a list may have learnt its length on the way.
    const lengthMs = (1000 * (certainDuration(source) ?? Infinity)) / source.spec.rate;
    if (startMs > 0 && startMs >= lengthMs) {
      throw badOption('start', `${start} is past the end of the input, at ${formatTime(lengthMs)}; start sooner`);
    }
    return range;
  } catch (error) {
    await source.close();
    signal.throwIfAborted();
    throw error;
  } finally {
    signal.removeEventListener('abort', stop);
  }
}

/** The length of a source, unless it is only what the first file in a pipe declares. */
export function certainDuration(source: Source): number | undefined {
  return source.seek !== undefined || source.hasClock ? source.duration : undefined;
}

function readLoopCount(line: CommandLine): number {
  if (line.text('loop') === '') return Infinity;
  const times = line.integer('loop') ?? 1;
  if (times >= 1 && times < 2 ** 31) return times;
  throw badOption('loop', `${times} is not allowed; give how often to play, or no count to play for ever`);
}

function loop(source: Source, times: number): Source {
  try {
    return withLoop(source, { times });
  } catch (error) {
    if (!(error instanceof RocError)) throw error;
    throw new RocError(error.code, error.message, { option: 'loop', cause: error });
  }
}
