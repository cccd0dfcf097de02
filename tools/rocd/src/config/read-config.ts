import { readFile, stat } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { messageOf, parseTime, quote, RocError, type LogLevel } from '@roc/core';
import { Type, type Static } from '@sinclair/typebox';
import { parse } from 'yaml';
import { compileCheck } from '../api/compile-check.js';
import { MOST_MEMBERS } from '../api/house-schemas.js';
import { Port } from '../house/cards.js';
import { parsePlace, type Place } from '../house/network/place.js';
import type { HouseFlags } from '../house/settle-house.js';
import { loosenSources, readSources, SourceEntries, type DeclaredSource } from './declared-sources.js';
import { decodeText } from './decode-text.js';

const LOG_LEVELS = ['silent', 'error', 'warn', 'notice', 'info', 'debug'] as const;
const MOST_BYTES = 1 << 16;
const LONGEST_INVITATION_MS = 7 * 24 * 3_600_000;

const ConfigFile = Type.Partial(
  Type.Object({
    listen: Type.String(),
    state_dir: Type.String({ minLength: 1 }),
    allowed_hosts: Type.Array(Type.String()),
    max_streams: Type.Integer({ minimum: 1, maximum: 1000 }),
    io_latency: Type.String(),
    log_level: Type.Unsafe<LogLevel>({ enum: LOG_LEVELS }),
    sources: SourceEntries,
    peers: Type.Array(Type.String(), { maxItems: MOST_MEMBERS }),
    house_port: Port,
    invite_lifetime: Type.String(),
  }),
  { additionalProperties: false },
);
type ConfigFile = Static<typeof ConfigFile>;
const checkFile = compileCheck(ConfigFile, 'it should have lines such as "listen: 127.0.0.1:4040", and so');

export interface Flags extends HouseFlags {
  readonly config?: string;
  readonly listen?: string;
  readonly stateDir?: string;
  readonly logLevel?: LogLevel;
}

export interface Config {
  /** Undefined unless it is given, since the default depends on whether there is a house. */
  readonly listen: { readonly host: string; readonly port: number } | undefined;
  readonly stateDir: string;
  readonly allowedHosts: readonly string[];
  readonly maxStreams: number;
  readonly ioLatency: string | undefined;
  readonly logLevel: LogLevel;
  readonly sources: readonly DeclaredSource[];
  readonly peers: readonly Place[];
  readonly housePort: number | undefined;
  readonly inviteLifetimeMs: number;
  readonly houseFlags: HouseFlags;
}

/** Flags win over the file, and the file over the defaults. */
export async function readConfig(flags: Flags, env: NodeJS.ProcessEnv): Promise<Config> {
  const home = env.HOME || homedir();
  // The XDG specification has a relative path ignored.
  const folder = (given = '', fallback: string): string =>
    join(isAbsolute(given) ? given : join(home, fallback), 'rocd');
  const path = flags.config ?? join(folder(env.XDG_CONFIG_HOME, '.config'), 'rocd.yaml');
  const file = await readConfigFile(path).catch((error: NodeJS.ErrnoException): ConfigFile => {
    if (error.code === 'ENOENT' && flags.config === undefined) return {};
    const problem = error.code === 'ENOENT' ? 'there is no such file' : messageOf(error).split(/:?\n/)[0];
    throw new RocError('BAD_FILE', `${path}: ${problem}`);
  });
  if (flags.stateDir === '') throw new RocError('BAD_OPTION', '--state-dir: it is empty; give a folder');
  const pathOf = (text: string): string =>
    resolve(
      dirname(path),
      text.replace(/^~(?=\/|$)/, () => home),
    );
  const stateDir = file.state_dir ? pathOf(file.state_dir) : folder(env.XDG_STATE_HOME, '.local/state');
  const listen = flags.listen ?? file.listen;
  return {
    listen:
      listen === undefined ? listen : parseListen(listen, flags.listen === undefined ? `${path}: listen` : '--listen'),
    ...houseConfigOf(file, path, pathOf),
    houseFlags: flags,
    stateDir: resolve(flags.stateDir ?? stateDir),
    allowedHosts: file.allowed_hosts ?? [],
    maxStreams: file.max_streams ?? 128,
    ioLatency: file.io_latency,
    logLevel: flags.logLevel ?? file.log_level ?? 'notice',
  };
}

function houseConfigOf(
  file: ConfigFile,
  path: string,
  pathOf: (text: string) => string,
): Pick<Config, 'sources' | 'peers' | 'housePort' | 'inviteLifetimeMs'> {
  try {
    return {
      sources: readSources(file.sources ?? [], pathOf),
      peers: (file.peers ?? []).map((text) => parsePlace(text, 'peers')),
      housePort: file.house_port,
      inviteLifetimeMs: parseTime('invite_lifetime', file.invite_lifetime ?? '15m', 1000, LONGEST_INVITATION_MS),
    };
  } catch (error) {
    throw new RocError('BAD_FILE', `${path}: ${messageOf(error)}`);
  }
}

async function readConfigFile(path: string): Promise<ConfigFile> {
  if ((await stat(path)).size > MOST_BYTES) throw new Error('it is larger than 64 KiB; is it the right file?');
  const data: unknown = parse(withPlainSpaces(decodeText(await readFile(path))), { logLevel: 'error' }) ?? {};
  // A key with nothing after it is as good as left out.
  for (const [key, value] of Object.entries(data as object)) {
    if (value === null && key in ConfigFile.properties) Reflect.deleteProperty(data as object, key);
  }
  loosenSources((data as { sources?: unknown }).sources);
  const file = checkFile(data);
  if (file.io_latency !== undefined) parseTime('io_latency', file.io_latency, 4, 30_000);
  const bad = file.allowed_hosts?.find((host) => !/^([\w.-]+|\[[\da-f:]+\])$/i.test(host));
  if (bad !== undefined) throw new Error(`allowed_hosts: ${quote(bad)} is not a bare host name, as in audio.lan`);
  return file;
}

/** Text copied from a web page has non-breaking spaces, which YAML takes for letters. Those inside a value stay. */
function withPlainSpaces(text: string): string {
  const layout = /^[^\S\n]*(?:-[^\S\n]*)?(?:\w+[^\S\n]*:[^\S\n]*)?|(?<=[[,])[^\S\n]+|(?<!\s)[^\S\n]+(?=$|[#\]])/gm;
  return text.replace(layout, (part) => part.replace(/\p{Zs}/gu, ' '));
}

function parseListen(text: string, origin: string): { host: string; port: number } {
  const match = /^(?:\[([\da-f:.]+(?:%[\w.-]+)?)\]|([\w.-]+)):(\d{1,5})$/i.exec(text);
  if (match && Number(match[3]) <= 65535) return { host: match[1] ?? match[2], port: Number(match[3]) };
  throw new RocError('BAD_OPTION', `${origin}: ${quote(text)} is not HOST:PORT; write 127.0.0.1:4040 or [::1]:4040`);
}
