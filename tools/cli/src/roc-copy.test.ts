import { readFileSync, writeFileSync } from 'node:fs';
import { snrDb, tone } from '@roc/test-support';
import { registerDriver, sampleSpec } from 'roc';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { at, invoke, readWav, writeWav } from './invoke.fixture.js';
import { rocCopy } from './roc-copy.js';

beforeAll(() => writeWav('in.wav', tone(8000, { rate: 8000 }), { rate: 8000, channels: 'mono', subformat: 's24' }));

test('keeps the encoding and the samples, in silence', async () => {
  expect(await invoke(rocCopy, '-i in.wav -o out.wav')).toEqual({ code: 0, stdout: '', stderr: '' });
  expect(readFileSync(at('out.wav')).equals(readFileSync(at('in.wav')))).toBe(true);
});

test.each([
  ['--output-encoding=wav@f32/48000/- --io-frame-len=5ms --resampler-backend auto', 'f32/48000/mono'],
  ['--output-encoding -@s16/48000/mono', 's16/48000/mono'],
  ['-r 48000 --input-format wav --output-format wav --frame-len 5ms --resampler-backend=default', 's24/48000/mono'],
])('converts with %s', async (flags, expected) => {
  expect(await invoke(rocCopy, `-i in.wav -o out.wav ${flags}`)).toMatchObject({ code: 0 });
  const { samples, encoding } = await readWav('out.wav');
  expect([encoding, samples.length]).toEqual([expected, 48000]);
  expect(snrDb(samples.subarray(999, -999), tone(48000, { rate: 48000 }).subarray(999, -999))).toBeGreaterThan(70);
});

test.each([
  ['--volume -6dB', 0.5012],
  ['--volume=50%', 0.5],
  ['--volume 0.25', 0.25],
])('scales the samples with %s', async (flags, gain) => {
  expect(await invoke(rocCopy, `-i in.wav -o out.wav ${flags}`)).toMatchObject({ code: 0 });
  const expected = tone(8000, { rate: 8000 }).map((sample) => sample * gain);
  expect(snrDb((await readWav('out.wav')).samples, expected)).toBeGreaterThan(80);
});

test.each([
  ['-i in.wav --volume 50', /--volume: "50" is not allowed.*50%/],
  ['-i absent.wav', /absent.wav": no such file/],
  ['-i kept.wav', /-o: it is the same file/],
  ['-i nowhere://default', /no driver "nowhere"/],
  ['-i tone://440', /-i: it never ends.*add --duration/],
  ['-i in.wav --loop', /-i: it never ends/],
  ['-i in.wav --loop 0', /--loop: 0 is not allowed/],
  ['-i in.wav --start 1s', /--start: 1s is past the end/],
  ['-i in.wav --duration 1', /--duration: "1" has no unit/],
  ['-i in.wav -i absent.wav', /absent.wav": no such file/],
  ['-i in.wav -i kept.wav', /-o: it is the same file/],
  ['-i tone://440 -i in.wav', /-i: .* never ends, so the next/],
  ['-i tone://440?gain=3dB --duration 1s', /bad gain/],
  ['-i in.wav --frame-len 10', /--frame-len: "10" has no unit/],
  ['-i in.wav --io-frame-len 1h', /--io-frame-len: 1h is too long/],
  ['-i in.wav --rate 5', /--rate: .*5 is not allowed/],
  ['-i in.wav -r fast', /-r: "fast" is not a whole number/],
  ['-i in.wav --output-encoding wav@s20/-/-', /--output-encoding: subformat "s20"/],
  ['-i in.wav --output-encoding wav/8000/- --rate 9000', /--rate: it contradicts --output-encoding/],
  ['-i in.wav --input-encoding wav/9000/- --rate 9000', /--input-encoding: rate 9000 Hz .* 8000 Hz/],
  ['-i in.wav --resampler-profile best', /--resampler-profile: .* low, medium, high/],
  ['-i in.wav -o out.wav', /-o: it is given twice/],
  ['--inpt in.wav', /unknown option '--inpt' \(did you mean --input\?\)/],
  ['in.wav', /follows no flag/],
  ['-i', /argument missing/],
  ['--color never', /--input: it is missing/],
])('%s gives one line and keeps the output', async (flags, message) => {
  writeFileSync(at('kept.wav'), 'precious');
  const { code, stderr } = await invoke(rocCopy, `-o kept.wav ${flags}`);
  expect(stderr).toMatch(/^roc-copy: error: .*\n$/);
  expect(stderr).toMatch(message);
  expect([code, readFileSync(at('kept.wav'), 'utf8')]).toEqual([1, 'precious']);
});

test.each(['-V', '-v -i in.wav -o out.wav'])('%s names the engine', async (args) => {
  const { code, stdout, stderr } = await invoke(rocCopy, args);
  expect(stdout + stderr).toMatch(/engine: (native|TypeScript)/i);
  expect(code).toBe(0);
});

test('joins, loops and cuts its inputs, sample for sample', async () => {
  const flags = '-i in.wav -i in.wav --loop 3 --start 1.5s --duration 4s -o out.wav';
  expect(await invoke(rocCopy, flags)).toMatchObject({ code: 0, stderr: '' });
  const [input, output] = [await readWav('in.wav'), await readWav('out.wav')];
  expect(output.encoding).toBe(input.encoding);
  expect(output.samples).toEqual(Float32Array.from({ length: 32_000 }, (_, n) => input.samples[(n + 4000) % 8000]));
});

test('shows the underruns of a device', async () => {
  const close = async () => undefined;
  const sink = {
    spec: sampleSpec(8000, 'mono'),
    hasClock: true,
    underruns: 3,
    write() {},
    close,
    [Symbol.asyncDispose]: close,
  };
  onTestFinished(registerDriver({ kind: 'device', name: 'mock', openSink: async () => sink }));
  expect((await invoke(rocCopy, '-i in.wav -o mock://', true)).stderr).toMatch(/100% .* underruns 3\n$/);
});

test('shows progress on a terminal, and colour where it is asked for', async () => {
  expect((await invoke(rocCopy, '-i in.wav -o out.wav', true)).stderr).toMatch(/\[#+\] 100% {2}0:01 \/ 0:01\n$/);
  expect((await invoke(rocCopy, '--color always')).stderr).toContain('\x1b[31merror');
  expect((await invoke(rocCopy, '--color never', true)).stderr).not.toContain('\x1b');
});
