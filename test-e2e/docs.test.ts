import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { createNetworkNamespace, fitTone, hasProgram, NAMESPACE_LINKS, slowIf } from '@roc/test-support';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { ExampleSandbox } from './example-sandbox.fixture.js';
import { commandsOf, PAGES, readPage, ROOT } from './markdown.fixture.js';
import { hasSoundServer, SoundServer } from './sound-server.fixture.js';

const INDEX = 'docs/README.md';
/** Five minutes at 180 words a minute. */
const MAX_GUIDE_WORDS = 900;

const BLOCKS = PAGES.flatMap((page) => readPage(page).blocks);
const SHELL_BLOCKS = BLOCKS.filter(({ language }) => language === 'sh');

it.each(PAGES)('the links of %s lead somewhere', (page) => {
  const broken = readPage(page).links.filter((link) => {
    if (/^\w+:/.test(link)) return false;
    const [file, anchor] = link.split('#');
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(join(ROOT, target)) || (anchor !== undefined && !readPage(target).anchors.includes(anchor));
  });
  expect(broken).toEqual([]);
});

it('the index lists every page of the manual', () => {
  const listed = readPage(INDEX).links.map((link) => join('docs', link));
  expect(PAGES.filter((page) => page.startsWith('docs/') && page !== INDEX && !listed.includes(page))).toEqual([]);
});

it.each(PAGES.filter((page) => page.startsWith('docs/guides/')))('%s can be read in five minutes', (page) => {
  expect(readPage(page).wordCount).toBeLessThanOrEqual(MAX_GUIDE_WORDS);
});

it('every npm script that the docs name exists', () => {
  const { scripts } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const text = PAGES.map((page) => readFileSync(join(ROOT, page), 'utf8')).join('\n');
  const named = [...text.matchAll(/npm run ([a-z][\w:-]*\w)/g)].map((match) => match[1]);
  expect(named.filter((name) => !(name in scripts))).toEqual([]);
});

const HOST = NAMESPACE_LINKS[0].ipv4;
const HZ = 440;
const JUDGED_RATE = 8000;
/** ffmpeg's arguments for each file that an example may read. */
const INPUTS = ['music.wav', 'a.flac', 'b.mp3', 'take.aiff', 'music.m4a', '-ar 48000 -f s24be in.raw'];

/** Other commands, such as npm and systemctl, would change this machine. */
const RUNNABLE = /^(roc-(send|recv|talk|copy)|rocd|ffmpeg|ffplay|curl) ?/;
const USES_NETWORK = /^rocd|^roc-talk| \d+(\.\d+){3}\b|(rtp|rtsp|sap)[\w+]*:\/\/|--sdp |--discover|\.sdp$/;
const SENDS = /roc-send.*(:\/\/| \d+(\.\d+){3}\b)|^ffmpeg .*:\/\/|^roc-(copy|talk)/m;
const PLAYS =
  /^ffplay|^roc-talk(?!.* -o )|-o pulse:|^roc-recv(?!.* -o )(?=.* ((-s|--sdp|--connect|--listen|--discover) \w|\d+(\.\d+){3}\b))/;

const probe = await createNetworkNamespace();
await probe?.close();
const canRun = probe && hasSoundServer('pulseaudio') && ['ffmpeg', 'ffplay', 'curl', 'parec'].every(hasProgram);

describe.skipIf(!canRun)('the example at', () => {
  // A program plays its input to the end. A sender in a shell block has to last until all its listeners are there.
  const [shortInputs, longInputs] = [0, 1].map(() => mkdtempSync(join(tmpdir(), 'roc-inputs-')));
  let server: SoundServer;

  beforeAll(async () => {
    for (const folder of [shortInputs, longInputs]) {
      const outputs = INPUTS.map(
        (input) => `-ac 2 -t ${folder === longInputs && input === 'music.wav' ? 40 : 1} ${input}`,
      );
      execFileSync('ffmpeg', `-v error -f lavfi -i sine=${HZ} ${outputs.join(' ')}`.split(' '), { cwd: folder });
      cpSync(join(folder, 'a.flac'), join(folder, 'Music/a.flac'));
      writeFileSync(join(folder, 'party.m3u'), 'a.flac\nb.mp3\n');
    }
    // The monitor of the default sink is the default source. Players get sinks of their own.
    // With shared memory, PulseAudio 16 can abort when a low-latency player leaves a sink that is being recorded.
    server = await SoundServer.start('pulseaudio', { sinks: ['microphone'], sharesMemory: false });
    await server.pactl('load-module', 'module-sine', 'sink=microphone', `frequency=${HZ}`);
  });
  afterAll(async () => {
    await server?.close();
    for (const folder of [shortInputs, longInputs]) rmSync(folder, { recursive: true });
  });

  async function inSandbox(inputs: string, run: (sandbox: ExampleSandbox) => Promise<void>) {
    const sandbox = await ExampleSandbox.open(server, inputs);
    try {
      await run(sandbox);
    } catch (error) {
      error.message += sandbox.programs.map(({ command, stderr }) => `\n$ ${command}\n${stderr}`).join('');
      throw error;
    } finally {
      await sandbox.close();
    }
  }

  for (const { place, language, code } of BLOCKS.filter(({ language }) => /^(js|ts)$/.test(language))) {
    it.concurrent(`${place} runs`, () => inSandbox(shortInputs, (sandbox) => runProgram(sandbox, language, code)));
  }
  for (const { place, code } of SHELL_BLOCKS) {
    const commands = commandsOf(localised(code)).filter((command) => RUNNABLE.test(command));
    if (commands.length === 0) continue;
    it.concurrent(`${place} works`, slowIf(place.startsWith('docs/')), () =>
      inSandbox(longInputs, (sandbox) => runCommands(sandbox, commands)),
    );
  }
});

function localised(code: string) {
  return code
    .replaceAll('HOST', HOST)
    .replace(/192\.168\.0\.(\d+)/g, (_, last) => (last === '0' ? HOST.replace(/\d+$/, '0') : HOST))
    .replace(/(alsa|jack):\/\/\S+/g, 'pulse://default')
    .replace(/(ffplay|ffmpeg) /g, '$1 -v error ');
}

async function runProgram(sandbox: ExampleSandbox, language: string, code: string) {
  const outputs = newAudioFiles(sandbox, code);
  writeFileSync(sandbox.at(`example.m${language}`), code);
  if (language === 'ts') {
    const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
    await sandbox.run(
      `node ${tsc} --strict --skipLibCheck --module nodenext --target es2022 --lib esnext --types node example.mts`,
    );
  }
  const printed = sandbox.run('node example.mjs');
  const others = [printed];
  // One that listens to the network is waiting for the README's sender.
  if (/(:\/\/|')0\.0\.0\.0/.test(code)) {
    const sender = commandsOf(localised(SHELL_BLOCKS.map((block) => block.code).join(''))).find((command) =>
      command.startsWith('roc-send'),
    );
    others.push(until(sandbox, sandbox.programs[0].hasSocket, 'its socket').then(() => sandbox.run(sender)));
  }
  await Promise.all(others);

  const promised = [...code.matchAll(/\/\/ → (.*)/g)]
    .flatMap((match) => match[1].split('…'))
    .map((part) => part.trim());
  const pattern = promised.map((part) => part.replace(/[^\w ]/g, '\\$&')).join('[^]*');
  expect((await printed).toString()).toMatch(new RegExp(pattern));
  for (const name of outputs) expect(await fileHasTone(sandbox, name), `the tone in ${name}`).toBe(true);
}

async function runCommands(sandbox: ExampleSandbox, commands: string[]) {
  const script = commands.join('\n');
  const checks = newAudioFiles(sandbox, script).map((name) => [name, () => fileHasTone(sandbox, name)]);
  const running = [];
  for (let command of commands) {
    if (command.includes('SINK_UID')) command = command.replace('SINK_UID', await sinkUid(sandbox));
    if ((!USES_NETWORK.test(command) && !PLAYS.test(command)) || command.startsWith('curl')) {
      await sandbox.run(command);
      continue;
    }
    const speaker = PLAYS.test(command) ? await sandbox.addSpeaker() : undefined;
    if (speaker) {
      const recorder = sandbox.start(
        `parec -d ${speaker}.monitor --format=float32le --rate=${JUDGED_RATE} --channels=1 --latency-msec=100`,
      );
      checks.push([
        `the speaker of ${command}`,
        () => hasSound(Buffer.concat(recorder.chunks), script.includes('noise://')),
      ]);
    }
    const program = sandbox.start(command, { PULSE_SINK: speaker });
    running.push(program);
    const isReady = () => program.status === 0 || program.hasSocket();
    if (USES_NETWORK.test(command)) await until(sandbox, isReady, `a socket of ${command}`);
    const description = /(?:--sdp-out|-sdp_file) (\S+)/.exec(command)?.[1];
    if (description) await until(sandbox, () => sandbox.has(description), description);
  }
  if (SENDS.test(script)) for (const [name, check] of checks) await until(sandbox, check, `sound in ${name}`, 400);

  for (const program of running) {
    const status = await program.stop('SIGINT');
    // ffmpeg takes Ctrl-C for a failure.
    if (!/ffmpeg|ffplay/.test(program.command)) expect(status, program.command).toBe(0);
  }
}

/** Waits for `check`, but not once a program has failed. */
async function until(sandbox: ExampleSandbox, check, what: string, interval = 50) {
  const failed = () => sandbox.programs.find(({ status }) => status);
  const options = { timeout: 30_000, interval };
  await vi.waitFor(async () => expect(failed() ?? (await check()), `waiting for ${what}`).toBeTruthy(), options);
  expect(failed()?.command).toBeUndefined();
}

async function sinkUid(sandbox: ExampleSandbox) {
  const speaker = await sandbox.addSpeaker();
  return vi.waitFor(async () => {
    const devices = JSON.parse(await sandbox.run('curl 127.0.0.1:4040/devices'));
    return devices.find((device) => device.system_name === speaker).device_uid;
  }, 30_000);
}

function newAudioFiles(sandbox: ExampleSandbox, code: string) {
  return [...new Set(code.match(/[\w-]+\.(wav|flac|ogg|aac)\b/g))].filter((name) => !sandbox.has(name));
}

/** It may still be growing, or not be there yet. */
async function fileHasTone(sandbox: ExampleSandbox, name: string) {
  if (!sandbox.has(name)) return false;
  return hasSound(await sandbox.run(`ffmpeg -v quiet -i ${name} -t 40 -ac 1 -ar ${JUDGED_RATE} -f f32le - || true`));
}

/** Whether a fifth of a second somewhere in these floats is the clean tone, or with `isNoise` anything as loud. */
function hasSound(bytes: Buffer, isNoise = false) {
  const samples = new Float32Array(new Uint8Array(bytes).buffer, 0, bytes.length >> 2);
  const length = JUDGED_RATE / 5;
  for (let at = 0; at + length <= samples.length; at += length) {
    const part = samples.subarray(at, at + length);
    if (!part.some((sample) => sample > 0.005)) continue;
    if (isNoise) return true;
    const { hz, sinadDb } = fitTone(part, HZ, JUDGED_RATE);
    if (Math.abs(hz / HZ - 1) < 0.01 && sinadDb > 20) return true;
  }
  return false;
}
