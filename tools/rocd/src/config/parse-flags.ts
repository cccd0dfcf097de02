import { Command, InvalidArgumentError, Option } from 'commander';
import type { Flags } from './read-config.js';

const LEVELS = ['silent', 'error', 'warn', 'notice', 'info', 'debug'];
const EXAMPLE = `
A house:
  rocd --room Kitchen              on the first machine
  rocd --invite                    there too, in another terminal; it prints a code
  rocd --room Porch --join CODE    on each other machine`;

/** Ends the process for `--help`, `--version` and flags that are wrong. */
export function parseFlags(args: readonly string[], version: string): Flags & { invite?: boolean; phone?: boolean } {
  const rooms: { name: string; output?: string }[] = [];
  const setOutput = (output: string): void => {
    const room = rooms.at(-1);
    if (!room || room.output !== undefined) throw new InvalidArgumentError('Put it after the --room that it is for.');
    room.output = output;
  };
  const alone = (flag: string, description: string): Option =>
    new Option(`--${flag}`, description).conflicts(
      ['room', 'house', 'join', 'peer', 'invite', 'phone', 'leave'].filter((other) => other !== flag),
    );
  const flags = new Command('rocd')
    .description('Rooms that play in step, and network speakers and microphones, with a web page and an HTTP API.')
    .option('--listen <HOST:PORT>', 'where to serve (default: 127.0.0.1:4040, and in a house 0.0.0.0:4040)')
    .option('--state-dir <DIR>', 'where streams and the house are saved (default: ~/.local/state/rocd)')
    .option('--config <FILE>', 'settings in YAML; flags win (default: ~/.config/rocd/rocd.yaml)')
    .addOption(new Option('--log-level <LEVEL>', 'how much to say (default: notice)').choices(LEVELS))
    .version(`rocd ${version}`)
    .optionsGroup('House (each change is remembered):')
    .option('--room <NAME>', 'make the default output a room, and start a house if there is none', (name) =>
      rooms.push({ name }),
    )
    .option('--output <NAME>', 'the output of the --room before it, by its system name', setOutput)
    .option('--house', 'start a house, with no room on this machine')
    .option('--join <CODE>', 'join the house of the machine that made this code')
    .option('--peer <HOST[:PORT]>', 'a member, where multicast is blocked', (text, all: string[] = []) => [
      ...all,
      text,
    ])
    .addOption(alone('invite', 'print a code for --join, and exit'))
    .addOption(alone('phone', 'print the QR code that lets a phone in, and exit'))
    .addOption(alone('leave', "forget the house and this machine's rooms"))
    .addHelpText('after', EXAMPLE)
    .configureOutput({
      outputError: (text, write) =>
        write(`rocd: ${text.replace(/too many arguments.*/, '$& Put a name with spaces in quotes.')}`),
    })
    .parse(args, { from: 'user' })
    .opts<Flags>();
  return { ...flags, rooms };
}
