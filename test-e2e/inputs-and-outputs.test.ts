import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { concat, countDifferences, noise16 } from '@roc/test-support';
import { describe, expect, test, vi } from 'vitest';
import { readAudio, writeAudio } from './audio-files.fixture.js';
import { scratchFolder, slotUris, start, startReceiver } from './programs.fixture.js';
import { onTestFinished } from './running-test.fixture.js';

const ESM = new URL('../packages/roc/dist/index.js', import.meta.url);
const SAMPLES = noise16(2 * 5000);

/** An environment in which no sound server or card can be found. */
function withoutSound() {
  const at = scratchFolder();
  writeFileSync(at('alsa.conf'), '');
  const env = {
    HOME: at('.'),
    XDG_RUNTIME_DIR: at('.'),
    PULSE_SERVER: `unix:${at('absent')}`,
    PIPEWIRE_REMOTE: at('absent'),
    ALSA_CONFIG_PATH: at('alsa.conf'),
    JACK_DEFAULT_SERVER: `roc-test-${process.pid}`,
    JACK_NO_START_SERVER: '1',
  };
  return { env };
}

describe.skipIf(process.platform !== 'linux')('with no sound card', () => {
  test.each(['roc-send', 'roc-recv'])('%s says so, and suggests a file', async (tool) => {
    const program = start(tool, ['-s', 'rtp://127.0.0.1:0'], withoutSound());
    expect(await program.exited).toBe(1);
    expect(program.stderr).toMatch(/^[^\n]*there is no sound device .*name a file.*\n$/);
  });

  test.each([
    ['-L', /Input devices:\n.*tone:\/\/.*File formats to write:.*wav@s16.*Engine: /s],
    ['--list-devices', /^Input devices:\n.*Output devices:\n/s],
  ])('%s still answers', async (flag, expected) => {
    const program = start('roc-copy', [flag], withoutSound());
    expect(await text(program.child.stdout)).toMatch(expected);
    expect(await program.finished()).toBe('');
  });
});

test('roc-copy joins a file and a pipe, and refuses a link to any input', async () => {
  const at = scratchFolder();
  const input = await writeAudio(at('é 100% #1.wav'), SAMPLES);
  const copy = start('roc-copy', ['-i', input, '-i', '-', '-o', at('out.wav')]);
  copy.child.stdin.end(readFileSync(input));
  await copy.finished();
  symlinkSync(at('out.wav'), at('link.wav'));
  const refused = start('roc-copy', ['-i', input, '-i', at('link.wav'), '-o', at('out.wav')]);
  expect([await refused.exited, refused.stderr]).toEqual([1, expect.stringContaining('same file')]);
  expect(countDifferences((await readAudio(at('out.wav'))).samples, concat([SAMPLES, SAMPLES]))).toBe(0);
});

test('raw samples are read as both generations of Roc spell it', async () => {
  const at = scratchFolder();
  writeFileSync(
    at('in.raw'),
    Int16Array.from(SAMPLES, (sample) => sample * 32768),
  );
  const copy = (...flags) => start('roc-copy', ['-i', at('in.raw'), '-o', at('out.wav'), ...flags]);
  await copy().says(/pcm@s16_le/);
  await copy('--input-encoding', 'pcm@s16_le/44100/stereo').finished();
  await copy('--input-format', 's16', '--rate', '44100', '--append').finished();
  const { samples, subformat } = await readAudio(at('out.wav'));
  expect([subformat, countDifferences(samples, concat([SAMPLES, SAMPLES]))]).toEqual(['s16', 0]);
});

test('roc-recv appends in the encoding of the file, with a chain as its backup', async () => {
  const at = scratchFolder();
  const options = { rate: 16000, channels: 'mono' };
  const [output, hold] = [
    await writeAudio(at('out.wav'), SAMPLES, options),
    await writeAudio(at('a.wav'), SAMPLES.subarray(0, 500), options),
  ];
  const receiver = await startReceiver([
    '-o',
    output,
    '--append',
    '--backup',
    hold,
    '--backup',
    'tone://?length=10ms&gain=0',
  ]);
  await vi.waitFor(() => expect(readFileSync(output).length).toBeGreaterThan(24_000), 20_000);
  await receiver.stop();
  const round = concat([SAMPLES.subarray(0, 500), new Float32Array(160)]);
  const expected = concat([SAMPLES, round, round]);
  expect(countDifferences((await readAudio(output)).samples.subarray(0, expected.length), expected)).toBe(0);
});

test("a worker's setup module can register a driver, even through the other build", async () => {
  const roc = await import(ESM.href);
  const at = scratchFolder();
  writeFileSync(
    at('setup.cjs'),
    `const { registerDriver, openSink } = require(${JSON.stringify(fileURLToPath(new URL('index.cjs', ESM)))});
    const open = ({ device }) => openSink(device, { rate: 8000 });
    module.exports = () => registerDriver({ kind: 'device', name: 'tape', openSink: open });`,
  );
  const output = `tape://${encodeURIComponent(at('tape.wav'))}`;
  const stream = await roc.startStream({ type: 'receive', output, setup: at('setup.cjs'), slots: [slotUris('')] });
  onTestFinished(() => stream.close());
  await stream.close();
  expect((await readAudio(at('tape.wav'))).spec.rate).toBe(8000);
});
