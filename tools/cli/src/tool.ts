import type { Logger, LoggerOptions } from '@roc/core';
import type { CommandLine } from './command-line.js';
import type { OptionName } from './flags.js';
import type { Screen } from './screen.js';

/** One run of a tool. */
export interface Invocation {
  readonly line: CommandLine;
  readonly screen: Screen;
  /** Writes to standard output. */
  readonly print: (text: string) => void;
  /** For a `Context`; `logger` is made from the same. */
  readonly log: LoggerOptions;
  readonly logger: Logger;
  /** Aborted by Ctrl-C and SIGTERM. */
  readonly signal: AbortSignal;
}

export interface Tool {
  readonly name: string;
  readonly summary: string;
  /** A whole command that works. */
  readonly example: string;
  /** The end of `--help`. */
  readonly notes: string;
  /** What to do instead, for flags of the other end that users may well give to this one. */
  readonly misplacedFlags?: Readonly<Record<string, string>>;
  /** For flags that mean something narrower in this tool, or have another default. */
  readonly ownHelp?: Readonly<Partial<Record<OptionName, string>>>;
  /** In the order of `--help`. */
  readonly options: readonly OptionName[];
  run(invocation: Invocation): Promise<void>;
}

/** What `runTool` and `readPumpOptions` read, and so what every tool takes. */
export const SHARED_OPTIONS: readonly OptionName[] = [
  'volume',
  'frameLength',
  'resamplerProfile',
  'resamplerBackend',
  'profiling',
  'verbose',
  'color',
  'listSupported',
  'listDevices',
  'version',
];
