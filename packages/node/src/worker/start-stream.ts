import { pathToFileURL } from 'node:url';
import {
  badOption,
  checkBoolean,
  checkChoice,
  checkKeys,
  checkSignal,
  Logger,
  parseGain,
  quote,
  RocError,
  type LoggerOptions,
} from '@roc/core';
import { RECEIVER_OPTION_NAMES, SENDER_OPTION_NAMES } from '@roc/pipeline';
import { parseFrameLength } from '@roc/sndio';
import { checkPlainData } from './check-plain-data.js';
import type { StreamPlan } from './messages.js';
import { StreamChannel } from './stream-channel.js';
import type { WorkerStreamOptions } from './stream-options.js';
import { WorkerStream } from './worker-stream.js';

const SHARED_NAMES = ['type', 'slots', 'volume', 'frameLength', 'setup', 'log', 'signal'];
const STANDARD_STREAM = /^(file:(\/\/(localhost)?)?)?(-|\/dev\/std(in|out))$/i;

/**
 * Runs a whole stream on a worker thread, where a busy event loop cannot hold it up. All streams share the thread.
 * Resolves once the slots and the input or output are open. If it fails, nothing is left open.
 */
export function startStream<Type extends WorkerStreamOptions['type']>(
  options: WorkerStreamOptions & { readonly type: Type },
): Promise<WorkerStream<Type>>;
export async function startStream(options: WorkerStreamOptions): Promise<WorkerStream> {
  checkOptions(options);
  const { log, signal, setup, ...data } = options;
  checkPlainData(data);
  const plan: StreamPlan = { ...data, setup: setupUrlOf(setup) };
  const logger = loggerOf(log);
  checkSignal(signal)?.throwIfAborted();

  const channel = new StreamChannel(plan, logger);
  const stop = (): void => channel.send({ kind: 'close' });
  signal?.addEventListener('abort', stop);
  void channel.ended.then(() => signal?.removeEventListener('abort', stop));
  const started = await channel.started;
  if (started && !signal?.aborted) return new WorkerStream(plan.type, channel, started);
  const { error } = await channel.ended;
  signal?.throwIfAborted();
  throw error ?? new RocError('BAD_STATE', 'the stream ended before it had started; start it again');
}

function checkOptions(options: WorkerStreamOptions): void {
  checkChoice('type', options?.type, ['send', 'receive']);
  if ('context' in options) {
    throw badOption(
      'context',
      'a Context cannot go to the worker thread; give `log`, and plug-ins in a `setup` module',
    );
  }
  if (options.type === 'send') {
    checkKeys(options, ['input', 'inputOptions', 'loop', ...SHARED_NAMES, ...SENDER_OPTION_NAMES]);
    checkEnd('input', options.input, options.inputOptions);
    checkBoolean('loop', options.loop ?? false);
  } else {
    checkKeys(options, ['output', 'outputOptions', 'oneshot', 'allow', ...SHARED_NAMES, ...RECEIVER_OPTION_NAMES]);
    checkEnd('output', options.output, options.outputOptions);
  }
  if (!Array.isArray(options.slots))
    throw badOption('slots', "give an array, as in ['HOST:PORT'] or [{ source, repair, control }]");
  if (options.volume !== undefined) parseGain('volume', options.volume);
  // The pump would check it too, but by then the output file has been replaced.
  parseFrameLength(options.frameLength);
}

function checkEnd(option: 'input' | 'output', uri: unknown, openOptions: unknown = {}): void {
  if (typeof uri !== 'string') throw badOption(option, `${quote(uri)} is not allowed; give a URI or a path as text`);
  if (STANDARD_STREAM.test(uri)) {
    throw badOption(option, `standard ${option} goes through the main thread; use a file or a named pipe`);
  }
  if (typeof openOptions !== 'object' || openOptions === null) {
    throw badOption(`${option}Options`, `${quote(openOptions)} is not allowed; give an object`);
  }
}

function setupUrlOf(setup: unknown): string | undefined {
  if (setup === undefined) return undefined;
  if (setup instanceof URL) return setup.href;
  if (typeof setup === 'string') return /^(file|data):/.test(setup) ? setup : pathToFileURL(setup).href;
  throw badOption(
    'setup',
    'a function cannot go to the worker thread; give the path or URL of a module that exports it',
  );
}

function loggerOf(log: LoggerOptions = {}): Logger {
  if (typeof log !== 'object' || log === null) throw badOption('log', 'give an object, as in { level, handler }');
  checkKeys(log, ['level', 'handler']);
  return new Logger(log);
}
