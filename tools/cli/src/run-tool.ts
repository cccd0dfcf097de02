import { Logger, requireLate, RocError, type LoggerOptions } from '@roc/core';
import { describeEngine } from 'roc';
import { CommandLine } from './command-line.js';
import { describeDevices } from './describe-devices.js';
import { describeSupport } from './describe-support.js';
import { parseCommandLine } from './parse-command-line.js';
import { Screen, type TextStream } from './screen.js';
import type { Tool } from './tool.js';

/** What a tool takes from its process. */
export interface Surroundings {
  readonly stdout: TextStream;
  readonly stderr: TextStream;
  readonly env: NodeJS.ProcessEnv;
}

const LEVEL_BY_VERBOSITY = ['notice', 'info', 'debug'] as const;

/** Runs a tool until it is done or `signal` stops it, and gives its exit code. A failure becomes one line. */
export async function runTool(
  tool: Tool,
  args: readonly string[],
  surroundings: Surroundings,
  signal: AbortSignal,
): Promise<number> {
  const screen = new Screen(tool.name, surroundings.stderr, surroundings.env);
  const line = new CommandLine(tool.options);
  const print = (text: string): unknown => surroundings.stdout.write(text);
  try {
    if (!parseCommandLine(tool, args, line, print)) return 0;
    const color = line.choice('color') ?? 'auto';
    if (color !== 'auto') screen.colored = color === 'always';
    if (line.has('version')) print(`${tool.name} ${readVersion()}, engine: ${describeEngine()}\n`);
    else if (line.has('listSupported')) print(await describeSupport());
    else {
      const log: LoggerOptions = {
        level: LEVEL_BY_VERBOSITY.at(line.list('verbose').length) ?? 'debug',
        handler: ({ level, message }) => screen.log(level, line.translate(message)),
      };
      const logger = new Logger(log);
      logger.info(`engine: ${describeEngine()}`);
      if (line.has('listDevices')) print(await describeDevices(logger));
      else await tool.run({ line, screen, print, log, logger, signal });
    }
    return 0;
  } catch (error) {
    // Ctrl-C reaches every program of a pipeline, so the reader of our output may well be gone first.
    if (signal.aborted && (error === signal.reason || isBrokenPipe(error))) return 0;
    screen.log('error', line.explain(error));
    return 1;
  }
}

function isBrokenPipe(error: unknown): boolean {
  return error instanceof RocError && (error.cause as NodeJS.ErrnoException | undefined)?.code === 'EPIPE';
}

function readVersion(): string {
  return requireLate<{ version: string }>(import.meta.url, '../package.json').version;
}
