import { readFileSync } from 'node:fs';
import { importLate, Logger, messageOf, type LogRecord } from '@roc/core';
import { Command, Option } from 'commander';
import type { Flags } from './config/read-config.js';

/** A device or a sound server that hangs must not keep the process from stopping. */
const STOP_LIMIT_MS = 10_000;
const EXIT_GRACE_MS = 200;

const handler = ({ level, message }: LogRecord): void => void process.stderr.write(`rocd: ${level}: ${message}\n`);

/** Makes this process the daemon. */
export async function runRocd(args: readonly string[]): Promise<void> {
  const manifest = readFileSync(new URL('../package.json', import.meta.url), 'utf8');
  const { version } = JSON.parse(manifest) as { version: string };
  const levels = ['silent', 'error', 'warn', 'notice', 'info', 'debug'];
  const flags = new Command('rocd')
    .description('Network speakers and microphones, with an HTTP API. Its admin page is at /admin.')
    .option('--listen <HOST:PORT>', 'where to serve; beyond loopback, a token is needed (default: 127.0.0.1:4040)')
    .option('--state-dir <DIR>', 'where streams are saved (default: ~/.local/state/rocd)')
    .option('--config <FILE>', 'settings in YAML; flags win (default: ~/.config/rocd/rocd.yaml)')
    .addOption(new Option('--log-level <LEVEL>', 'how much to say (default: notice)').choices(levels))
    .version(`rocd ${version}`)
    .configureOutput({ outputError: (text, write) => write(`rocd: ${text}`) })
    .parse(args, { from: 'user' })
    .opts<Flags>();

  const stop = new AbortController();
  const fail = (error: unknown): void => {
    new Logger({ handler }).error(messageOf(error));
    process.exitCode = 1;
  };
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGBREAK']) process.on(name, () => stop.abort());
  stop.signal.addEventListener('abort', () => {
    setTimeout(() => {
      fail('a device or the sound server did not close in time');
      process.exit();
    }, STOP_LIMIT_MS).unref();
  });
  // A log that nobody reads any more must not end the audio.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
  try {
    // Loaded only now, so that --help is quick.
    const config = await (await importLate(() => import('./config/read-config.js'))).readConfig(flags, process.env);
    const { serve } = await importLate(() => import('./serve.js'));
    await serve(config, version, new Logger({ level: config.logLevel, handler }), stop.signal);
  } catch (error) {
    fail(error);
  }
  setTimeout(() => process.exit(), EXIT_GRACE_MS).unref();
}
