import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { createInterface } from 'node:readline';
import { buffer } from 'node:stream/consumers';
import { createLan, createNetworkNamespace, hasProgram, type LanHost, type LanMachine } from '@roc/test-support';
import { expect, vi } from 'vitest';
import { CHROMIUM, launchChromium, openPage } from '../test-e2e/browser.fixture.js';
import { scratchFolder, start } from '../test-e2e/programs.fixture.js';
import { onTestFinished } from '../test-e2e/running-test.fixture.js';

export const HTTP_PORT = 4040;
const PHONE_SCREEN = { viewport: { width: 390, height: 844 }, isMobile: true, hasTouch: true };

const probe = process.platform === 'linux' && hasProgram('/usr/sbin/nft') && (await createNetworkNamespace());
if (probe) await probe.close();
/** For `skipIf`. */
export const HAS_LAN = Boolean(probe);

export const until = <T>(check: () => T, timeout = 20_000) => vi.waitFor(check, { timeout, interval: 100 });

/** As `start`, with the lines of its standard output. */
export function startReading(machine: LanMachine, file: string, args: string[], env = {}) {
  const program = Object.assign(start(file, args, { namespace: machine, env }), { lines: [] as string[] });
  createInterface(program.child.stdout).on('line', (line) => program.lines.push(line));
  return program;
}

/** HTTP from a host of the LAN to rocd at `address()`. */
function clientOf(from: LanHost, address: () => string, token?: string) {
  const client = {
    /** Gives `{ status, body }`. A `body` of bytes goes as it is, and any other as JSON. */
    async call(method: string, path: string, body = undefined) {
      const isBytes = body instanceof Uint8Array;
      const headers = {
        ...(body !== undefined && { 'content-type': isBytes ? 'application/octet-stream' : 'application/json' }),
        ...(token && { authorization: `Bearer ${token}` }),
      };
      const target = { host: address(), port: HTTP_PORT };
      const socket = await from.connect(target.host, target.port);
      const sent = request({ ...target, method, path, headers, createConnection: () => socket });
      const [response] = await once(sent.end(isBytes ? body : JSON.stringify(body)), 'response');
      const text = String(await buffer(response));
      const isJson = response.headers['content-type']?.includes('json');
      return { status: response.statusCode, body: isJson ? JSON.parse(text) : text };
    },
    /** Gives the body of a call that must succeed. */
    async ok(method: string, path: string, body = undefined) {
      const response = await client.call(method, path, body);
      expect(response.status, `${method} ${path}: ${JSON.stringify(response.body)}`).toBeLessThan(300);
      return response.body;
    },
    /** Reads `path` until `check` passes on its body, and gives that. */
    until(path: string, check: (body) => unknown, timeoutMs?: number) {
      return until(async () => {
        const body = await client.ok('GET', path);
        check(body);
        return body;
      }, timeoutMs);
    },
  };
  return client;
}

/** A machine with a state folder and a configuration file of its own. */
function withRocd(machine: LanMachine, phone: LanHost, soundEnv: object) {
  const at = scratchFolder();
  const env = { PULSE_SERVER: `unix:${at('no-server')}`, ...soundEnv };
  const stateDir = at('state');
  const launch = (...args: string[]) => {
    const flags = ['--state-dir', stateDir, '--config', at('rocd.yaml'), ...args];
    const program = Object.assign(start('rocd', flags, { env, namespace: machine }), { stdout: '' });
    program.child.stdout.on('data', (text) => (program.stdout += text));
    return program;
  };
  const member = Object.assign(machine, {
    /** Calls from its own loopback, which need no token. */
    ...clientOf(machine, () => '127.0.0.1'),
    /** Calls from the phone. */
    fromPhone: (token?: string) => clientOf(phone, () => machine.address, token),
    /** A path in a folder of its own. */
    at,
    stateDir,
    /** The daemon, as `start` gives it, with `child` and `stderr`. */
    program: undefined,
    /** What all its daemons have said. */
    log: '',
    readToken: () => readFileSync(`${stateDir}/token`, 'utf8').trim(),
    /** Replaces rocd.yaml, for the next start. JSON is YAML too. */
    configure: (config: object) => writeFileSync(at('rocd.yaml'), JSON.stringify(config)),

    /** Starts `rocd ARGS…`, and waits until it listens. */
    async start(...args: string[]) {
      const program = (member.program = launch(...args));
      program.child.stderr.on('data', (text) => (member.log += text));
      const isListening = await Promise.race([once(program.child.stdout, 'data'), program.exited.then(() => false)]);
      if (!isListening) throw new Error(`rocd ended on ${machine.name}: ${program.stderr}`);
    },
    /** Runs `rocd ARGS…` to its end. */
    async rocd(...args: string[]) {
      const program = launch(...args);
      return { code: await program.exited, stdout: program.stdout, stderr: program.stderr };
    },
    async invite() {
      const { code, stdout, stderr } = await member.rocd('--invite');
      expect(code, stderr).toBe(0);
      expect(stdout).toMatch(/^\S+\n$/);
      return stdout.trim();
    },
    /** As `kill -9` does. */
    async kill() {
      member.program.child.kill('SIGKILL');
      await member.program.exited;
    },
    /** By SIGTERM, after which it must exit with 0. */
    stop: () => member.program.stop('SIGTERM'),
  });
  member.configure({});
  return member;
}
export type Member = ReturnType<typeof withRocd>;

/**
 * A LAN for this test; `Lan` of test-support tells what can be done to it. If the test fails, what the daemons said is
 * printed.
 */
export async function startLan() {
  const lan = await createLan();
  const members: Member[] = [];
  onTestFinished(async ({ task }) => {
    if (task.result.state === 'fail') for (const { name, log } of members) console.log(`rocd on ${name} said:\n${log}`);
    await lan.close();
  });
  return {
    ...lan,
    /** Its rocd is not started yet, and finds no sound server unless `env` is that of one. */
    async addMachine(name: string, { env = {}, config = {}, hasSlowCable = false } = {}) {
      const member = withRocd(await lan.addMachine(name, { hasSlowCable }), lan.phone, env);
      member.configure(config);
      members.push(member);
      return member;
    },
    /** Opens a page in a Chromium that runs on the phone, and has its screen. The options are those of `openPage`. */
    async openOnPhone(url: string, options = {}) {
      const launcher = scratchFolder()('chromium');
      const words = lan.phone.command(CHROMIUM, []).flat();
      writeFileSync(launcher, `#!/bin/sh\nexec ${words.map((word) => `'${word}'`).join(' ')} "$@"\n`, { mode: 0o755 });
      const browser = await launchChromium(launcher);
      onTestFinished(() => browser.close());
      return openPage(browser, url, { ...PHONE_SCREEN, ...options });
    },
  };
}
