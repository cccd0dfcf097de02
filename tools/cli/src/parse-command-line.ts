import { RocError } from '@roc/core';
import { Command, CommanderError, Option } from 'commander';
import type { CommandLine } from './command-line.js';
import { FLAGS, type Flag, type OptionName } from './flags.js';
import type { Tool } from './tool.js';

/** A path that has lost its flag. `music.wav` would pass for a host, and the microphone be sent in its place. */
const FILE_NAME = /^-$|^[^:]*\/|\.(wav|flac|mp3|ogg|oga|opus|aiff?|m4a|aac|raw|pcm|sdp|csv)$/i;

/** What was meant as a count, even if it is a bad one, such as `-1`, `1.5` or `2x`. */
const COUNT = /^[+-]?\d+(\.\d+)?[a-z]?$/;

/** Fills `line` from `args`. Gives false when they only asked for help, which it has then printed. */
export function parseCommandLine(
  tool: Tool,
  args: readonly string[],
  line: CommandLine,
  print: (text: string) => void,
): boolean {
  const takesAddresses = tool.options.includes('address');
  const command = new Command(tool.name)
    .usage(takesAddresses ? `[options] [${FLAGS.address.spelling}...]` : '[options]')
    .description(tool.summary)
    .helpOption('-h, --help', 'print this help')
    .addHelpText('after', `\n${tool.notes}\n\nExample:\n  ${tool.example}`)
    .configureOutput({ writeOut: print, outputError: () => undefined })
    .allowExcessArguments()
    .exitOverride();

  const define = (name: OptionName, spelling: string, help: string | undefined): void => {
    const option = new Option(spelling, help).hideHelp(help === undefined);
    const { long = spelling, short = long } = option;
    // Commander does not tell which of a flag's two forms it met.
    const spelt = args.some((arg) => arg.split('=')[0] === long) ? long : short;
    command.addOption(option).on(`option:${option.name()}`, (value?: string) => line.add(name, spelt, value ?? ''));
  };
  for (const name of tool.options.filter((option) => option !== 'address')) {
    const { spelling, oldSpelling, help: usualHelp, choices }: Flag = FLAGS[name];
    const help = tool.ownHelp?.[name] ?? usualHelp;
    define(name, spelling, help && choices ? `${help} [${choices.join('|')}]` : help);
    if (oldSpelling) define(name, oldSpelling, undefined);
  }

  try {
    command.parse(takesAddresses ? withBareLoop(args) : args, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode === 0) return false;
    const unknown = /unknown option '(--[\w-]+)/.exec(error.message)?.[1];
    const remedy = unknown && tool.misplacedFlags?.[unknown];
    if (remedy) throw new RocError('BAD_OPTION', `${unknown} is not a flag of ${tool.name}; ${remedy}`);
    const message = error.message.replace(/^error: /, '').replace('\n(Did', ' (did');
    throw new RocError('BAD_OPTION', `${message}; see ${tool.name} --help`);
  }
  for (const arg of command.args) {
    if (takesAddresses && !FILE_NAME.test(arg)) line.add('address', FLAGS.address.spelling, arg);
    else throw new RocError('BAD_OPTION', `'${arg}' follows no flag; write it as in: ${tool.example}`);
  }
  return true;
}

/** In `--loop kitchen.local`, the host is not the count. */
function withBareLoop(args: readonly string[]): string[] {
  return args.map((arg, at) => (arg === '--loop' && !COUNT.test(args[at + 1] ?? '') ? '--loop=' : arg));
}
