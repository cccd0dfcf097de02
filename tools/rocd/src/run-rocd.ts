import { readFileSync } from 'node:fs';
import { importLate, Logger, messageOf, type LogRecord } from '@roc/core';
import { parseFlags } from './config/parse-flags.js';

/** A device or a sound server that hangs must not keep the process from stopping. */
const STOP_LIMIT_MS = 10_000;
const EXIT_GRACE_MS = 200;

const handler = ({ level, message }: LogRecord): void => void process.stderr.write(`rocd: ${level}: ${message}\n`);

/** Makes this process the daemon. */
export async function runRocd(args: readonly string[]): Promise<void> {
  const manifest = readFileSync(new URL('../package.json', import.meta.url), 'utf8');
  const { version } = JSON.parse(manifest) as { version: string };
  const flags = parseFlags(args, version);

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
    if (flags.invite || flags.phone) {
      const { printInvitation, printPhoneCode } = await importLate(() => import('./house/house-commands.js'));
      await (flags.invite ? printInvitation(config) : printPhoneCode(config));
    } else {
      const { serve } = await importLate(() => import('./serve.js'));
      await serve(config, version, new Logger({ level: config.logLevel, handler }), stop.signal);
    }
  } catch (error) {
    if (error !== stop.signal.reason) fail(error);
  }
  setTimeout(() => process.exit(), EXIT_GRACE_MS).unref();
}
