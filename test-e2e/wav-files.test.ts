import { execFile } from 'node:child_process';
import { createReadStream, existsSync, readdirSync, readFileSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { concat, countDifferences, hasProgram, noise16, sharedFile, tone, usersEnvironment } from '@roc/test-support';
import { Logger, openSource } from 'roc';
import { describe, expect, test, vi } from 'vitest';
import { readAudio, writeAudio } from './audio-files.fixture.js';
import { scratchFolder, start } from './programs.fixture.js';

const ROC_COPY = fileURLToPath(new URL('../tools/cli/bin/roc-copy.js', import.meta.url));
const [FFMPEG, SOX, SHARED] = [hasProgram('ffmpeg'), hasProgram('sox'), sharedFile('wav')];
/** ffmpeg otherwise remarks on every plain mono or stereo file, its own included. */
const FFMPEG_READ = 'ffmpeg -v warning -guess_layout_max 0 -i "$1" -f f32le -';
const SOX_READ = 'sox -t wav "$1" -t f32 -';

/** Runs a command line, whose `$0` is roc-copy and whose `$1` onwards are `args`. */
async function shell(line: string, ...args: string[]) {
  const options = { encoding: 'buffer', maxBuffer: 2 ** 26, env: usersEnvironment() } as const;
  const { stdout, stderr } = await promisify(execFile)('sh', ['-c', line, ROC_COPY, ...args], options);
  return { samples: new Float32Array(new Uint8Array(stdout).buffer), stderr: stderr.toString() };
}

async function decode(target, options = {}) {
  const warnings = [];
  const logger = new Logger({ handler: ({ message }) => void warnings.push(message) });
  await using source = await openSource(target, { logger, ...options });
  const { count } = source.spec.channels;
  const frame = new Float32Array(441 * count);
  const parts = [];
  for (let duration; (duration = await source.read(frame)) > 0;) parts.push(frame.slice(0, duration * count));
  expect(warnings).toEqual([]);
  return concat(parts);
}

/** All in one run, since ffmpeg is slow to start. */
async function decodeWithFfmpeg(paths: string[]) {
  const at = scratchFolder();
  const outputs = paths.flatMap((_, index) => ['-map', `${index}:a`, '-f', 'f32le', at(`${index}`)]);
  await shell('ffmpeg -v error "$@"', ...paths.flatMap((path) => ['-i', path]), ...outputs);
  return paths.map((_, index) => new Float32Array(new Uint8Array(readFileSync(at(`${index}`))).buffer));
}

function expectSame(actual: Float32Array, expected: Float32Array, label?: string) {
  expect(expected.length, label).toBeGreaterThan(0);
  expect([actual.length, countDifferences(actual, expected)], label).toEqual([expected.length, 0]);
}

async function expectDecodes(path: string, expected: Float32Array) {
  expectSame(await decode(path), expected, path);
  expectSame(await decode(createReadStream(path, { highWaterMark: 999 })), expected, `${path} as a stream`);
}

/** Noise that swells from silence to full scale, and so visits every step size of ADPCM and G.711. */
const swell = (length: number) => noise16(length).map((sample, n) => 1.99 * sample * 2 ** (-16 * (1 - n / length)));

describe.skipIf(!FFMPEG || !SOX)('what others write decodes as in ffmpeg', () => {
  const ffmpegCodecs = 'pcm_u8 pcm_s16le pcm_s24le pcm_s32le pcm_s64le pcm_f32le pcm_f64le pcm_alaw pcm_mulaw';
  const soxEncodings = ['-b 8', '-b 16', '-b 24', '-b 32', '-e float', '-e float -b 64', '-e a-law', '-e u-law'];
  const ffmpeg = (flags: string, to = '"$2"') => `ffmpeg -v error -i "$1" ${flags} ${to}`;
  const sox = (flags: string) => `sox -V1 "$1" ${flags} "$2"`;

  /** Runs one line that turns `$1` into a file for each variant, in the folder `$2`. */
  async function expectAllDecode(variants: string[], lineFor: (outputs: string[]) => string) {
    const at = scratchFolder();
    const names = variants.map((flags) => `${flags.replace(/\W+/g, '_')}.wav`);
    const line = lineFor(variants.map((flags, index) => `${flags} "$2/${names[index]}"`));
    await shell(line, await writeAudio(at('in.wav'), swell(2 * 9001), { subformat: 'f32' }), at(''));
    const expected = await decodeWithFfmpeg(names.map(at));
    for (const [index, name] of names.entries()) await expectDecodes(at(name), expected[index]);
  }

  test('files of ffmpeg', () =>
    expectAllDecode(
      [
        ...ffmpegCodecs.split(' ').map((codec) => `-c:a ${codec}`),
        ...['adpcm_ms', 'adpcm_ima_wav'].flatMap((codec) => [1, 2].map((count) => `-c:a ${codec} -ac ${count}`)),
        ...['-rf64 always', '-f w64', '-f w64 -c:a pcm_f32le', '-ac 6 -write_bext 1 -write_peak on'],
      ],
      (outputs) => ffmpeg(outputs.join(' '), ''),
    ));

  test('files of sox', () =>
    expectAllDecode(
      [
        ...[...soxEncodings, '-b 8 -c 1', '-c 6', '-t w64'],
        ...['ms-adpcm', 'ima-adpcm'].flatMap((codec) => [1, 2].map((count) => `-e ${codec} -c ${count}`)),
      ],
      (outputs) => outputs.map((output) => `sox -V1 "$1" ${output}`).join(' && '),
    ));

  test('what they write into a pipe', () =>
    expectAllDecode(
      [
        ...['-f wav', '-f wav -c:a adpcm_ms'].map((flags) => ffmpeg(flags, '- | cat >')),
        'sox -V1 "$1" -t s16 - | sox -V1 -t s16 -r 44100 -c 2 - -t wav - | cat >',
      ],
      (lines) => lines.join(' && '),
    ));

  // ffmpeg 5 takes the samples of RIFX for little-endian, and refuses its extensible form.
  test.each(['-b 16', '-b 24', '-e float'])('RIFX from sox %s gives the samples that went in', async (flags) => {
    const at = scratchFolder();
    await shell(sox(`-B ${flags}`), await writeAudio(at('in.wav'), noise16(2000)), at('out.wav'));
    expect(readFileSync(at('out.wav'), 'latin1')).toMatch(/^RIFX/);
    await expectDecodes(at('out.wav'), noise16(2000));
  });

  // ffmpeg 5 cannot read these back itself.
  test.each(['-f wav -rf64 always', '-f w64'])(
    'ffmpeg %s into a pipe gives the samples that went in',
    async (flags) => {
      const at = scratchFolder();
      await shell(ffmpeg(flags, '- | cat > "$2"'), await writeAudio(at('in.wav'), noise16(2000)), at('out.wav'));
      await expectDecodes(at('out.wav'), noise16(2000));
    },
  );

  test.each([
    ['s24be', 's24_be'],
    ['u16le', 'u16_le'],
    ['alaw', 'alaw'],
    ['mulaw', 'ulaw'],
  ])('any bytes as raw %s', async (theirs, subformat) => {
    const at = scratchFolder();
    await writeAudio(at('in.raw'), noise16(6000));
    const { samples } = await shell(`ffmpeg -v error -f ${theirs} -i "$1" -f f32le -`, at('in.raw'));
    expectSame(await decode(at('in.raw'), { format: 'pcm', subformat, rate: 44_100, channels: 1 }), samples);
  });
});

describe.skipIf(!FFMPEG || !SOX)('ffmpeg and sox read without a warning', () => {
  async function expectBothRead(path: string, expected: Float32Array, before = '', ...args: string[]) {
    for (const line of [FFMPEG_READ, SOX_READ]) {
      const { samples, stderr } = await shell(before + line, path, ...args);
      expect(stderr).toBe('');
      expectSame(samples, expected);
    }
  }
  const noise8 = (length: number) => noise16(length).map((sample) => Math.floor(sample * 128) / 128 + 0);

  test.each([
    ...['u8', 's16', 's24', 's32', 'f32', 'f64'].flatMap((sub) => [
      [sub, 'mono', 1] as const,
      [sub, 'surround5.1', 6] as const,
    ]),
    ['s16', 'stereo', 2],
    ['f32', 'stereo', 2],
  ] as const)('%s %s, written and continued', async (subformat, channels, count) => {
    const path = scratchFolder()('out.wav');
    const samples = noise8(2001 * count);
    await writeAudio(path, samples.subarray(0, 1001 * count), { subformat, channels });
    await writeAudio(path, samples.subarray(1001 * count), { subformat, append: true });
    await expectBothRead(path, samples);
  });

  test.each(['alaw', 'ulaw'])('%s', async (subformat) => {
    const path = await writeAudio(scratchFolder()('out.wav'), swell(20_000), { subformat });
    await expectBothRead(path, await decode(path));
  });

  test('a file of ffmpeg that we continued', async () => {
    const at = scratchFolder();
    await shell('ffmpeg -i "$1" -rf64 always "$2"', await writeAudio(at('in.wav'), noise8(2000)), at('out.wav'));
    await writeAudio(at('out.wav'), noise8(2000), { append: true });
    await expectBothRead(at('out.wav'), concat([noise8(2000), noise8(2000)]));
  });

  test('the end of a file past 4 GB', async () => {
    const path = await writeAudio(scratchFolder()('long.wav'), new Float32Array(0));
    const seconds = 25_000;
    // Sparse, so it takes no room.
    truncateSync(path, statSync(path).size + seconds * 44_100 * 4);
    await writeAudio(path, noise8(20_000), { append: true });
    const { samples, stderr } = await shell(FFMPEG_READ.replace('-i', `-ss ${seconds} -i`), path);
    expectSame(samples, noise8(20_000));
    // Given the whole file, sox spends a minute looking for chunks in its silence.
    const soxi = await shell('head -c 4096 "$1" | sox --info -s - >&2', path);
    expect([stderr, soxi.stderr]).toEqual(['', `${seconds * 44_100 + 10_000}\n`]);
  });

  test('what roc-copy writes into a pipe', async () => {
    const path = await writeAudio(scratchFolder()('in.wav'), noise8(20_002));
    await expectBothRead('-', noise8(20_002), '"$0" -i "$2" -o - | ', path);
  });

  test('a recording that was killed', async () => {
    const path = scratchFolder()('out.wav');
    const program = start('roc-copy', ['-i', '-', '--input-format', 's16', '--rate', '44100', '-o', path]);
    const samples = noise8(2 * 44_100);
    program.child.stdin.write(Buffer.from(Int16Array.from(samples, (sample) => sample * 32_768).buffer));
    const onDisk = async () => (existsSync(path) ? (await readAudio(path)).samples.length : 0);
    await vi.waitFor(async () => expect(await onDisk()).toBeGreaterThan(0.94 * samples.length), { timeout: 20_000 });
    program.child.kill('SIGKILL');
    await program.exited;
    await expectBothRead(path, samples.subarray(0, await onDisk()));
  });

  test('a file that met a limit on its size', async () => {
    const at = scratchFolder();
    const samples = tone(300_000, { channels: 2 }).map((sample) => Math.round(sample * 32_768) / 32_768 + 0);
    const copy = shell('ulimit -f 701; "$0" -i "$1" -o "$2"', await writeAudio(at('in.wav'), samples), at('out.wav'));
    await expect(copy).rejects.toThrow(/cannot write .* the largest size allowed/);
    const file = readFileSync(at('out.wav'));
    expect(file.readUInt32LE(4)).toBe(file.length - 8);
    await expectBothRead(at('out.wav'), samples.subarray(0, (await decode(at('out.wav'))).length));
  });
});

describe.skipIf(!FFMPEG || !SHARED)("Hound's files", () => {
  const LOW_24 = Float32Array.of(-96, 23_052, 8_388_607, -8_360_672).map((value) => value / 2 ** 23);
  const NO_VALID_BITS = Float32Array.of(19, -229_373, 33_587_161, -2_147_483_497).map((value) => value / 2 ** 31);

  test('all read right', async () => {
    const paths = readdirSync(SHARED).map((name) => join(SHARED, name));
    const theirs = await decodeWithFfmpeg(paths);
    expect(paths.length).toBeGreaterThan(0);
    for (const [index, path] of paths.entries()) {
      const known = path.includes('24bit-4byte') ? LOW_24 : path.endsWith('-02.wav') ? NO_VALID_BITS : undefined;
      await expectDecodes(path, known ?? theirs[index]);
    }
  });
});

test.each([
  [44_100, 48_000, 100_003, 108_847],
  [96_000, 8000, 12_345, 1029],
])(
  'roc-copy turns %i Hz into %i Hz with the length that it declares to a pipe',
  async (from, to, duration, expected) => {
    const at = scratchFolder();
    await writeAudio(at('in.wav'), tone(duration), { rate: from, channels: 'mono' });
    const { stderr } = await shell(`"$0" -i "$1" -o - --rate ${to} | cat > "$2"`, at('in.wav'), at('out.wav'));
    const file = readFileSync(at('out.wav'));
    expect([file.readUInt32LE(40), file.length - 44]).toEqual([2 * expected, 2 * expected]);
    expect(stderr).not.toMatch(/header/);
  },
);
