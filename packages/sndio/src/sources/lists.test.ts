import { execFileSync } from 'node:child_process';
import { linkSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Logger } from '@roc/core';
import { describe, expect, test, vi } from 'vitest';
import { openChain, openSource, registerDriver, wavHeader, withLoop, withRange, type OpenOptions } from '../index.js';
import { readAll } from '../read-all.fixture.js';
import { scratchFolder } from '../scratch-folder.fixture.js';

const at = scratchFolder();
const LENGTH = 100;

function put(name: string, content: string | Buffer): string {
  mkdirSync(dirname(at(name)), { recursive: true });
  writeFileSync(at(name), content);
  return at(name);
}

/** A track all of whose samples are its number. */
function track(name: string, number: number): string {
  const samples = Buffer.from(new Int16Array(LENGTH).fill(number).buffer);
  return put(
    name,
    Buffer.concat([wavHeader({ rate: 8000, channels: 'mono', subformat: 's16', duration: LENGTH }), samples]),
  );
}

/** The numbers of the tracks, each of which must be whole. */
function numbersIn(samples: Float32Array): number[] {
  const numbers = [...samples].filter((_, index) => index % LENGTH === 0);
  expect([...samples]).toEqual(numbers.flatMap((number) => Array(LENGTH).fill(number)));
  return numbers.map((number) => number * 2 ** 15);
}

async function open(target: string, options: OpenOptions = {}) {
  const warnings: string[] = [];
  const logger = new Logger({ handler: ({ message }) => warnings.push(message) });
  return { source: await openSource(target, { ...options, logger }), warnings };
}

async function play(target: string) {
  const { source, warnings } = await open(target);
  return { numbers: numbersIn(await readAll(source)), warnings };
}

describe('a folder', () => {
  const names = [
    '1 a.wav',
    '2 b.WAV',
    '10 c.wav',
    'Ärger.wav',
    'b.wav',
    'b (live).wav',
    'Z.wav',
    'CD2/1.wav',
    'cd10/1.wav',
  ];
  names.forEach((name, index) => track(`album/${name}`, index + 1));
  for (const name of ['.hidden.wav', '._1 a.wav', '.git/1.wav', '@eaDir/1.wav']) track(`album/${name}`, 99);
  for (const name of ['cover.jpg', 'rip.log', 'rip.cue', 'all.m3u', 'dump.raw', '0 bad.mp3', '3 bad.flac'])
    put(`album/${name}`, 'b.wav');
  symlinkSync('..', at('album/CD2/up'));
  const ALL = names.map((_, index) => index + 1);

  test('plays its audio in natural order, and names what is bad', async () => {
    const warnings = [expect.stringContaining('0 bad.mp3'), expect.stringContaining('3 bad.flac')];
    expect(await play(at('album'))).toEqual({ numbers: ALL, warnings });
  });

  test('tells each title in its turn, and learns its length', async () => {
    const { source } = await open(at('album'));
    await vi.waitFor(() => expect(source.duration).toBe(9 * LENGTH));
    const titles = [];
    while (await source.read(new Float32Array(LENGTH))) titles.push(source.title);
    expect(titles.slice(0, 4)).toEqual(['1 a', '2 b', '10 c', 'Ärger']);
  });

  test.each([2, 8, 9, 20])('in a loop, starts at track %i', async (skipped) => {
    const range = await withRange(withLoop((await open(at('album'))).source), {
      start: skipped * LENGTH,
      duration: 12 * LENGTH,
    });
    expect(numbersIn(await readAll(range))).toEqual(Array.from({ length: 12 }, (_, n) => ALL[(skipped + n) % 9]));
  });

  test.each([false, true])(
    'is shuffled anew in each loop, and repeats nothing at once (live: %s)',
    async (hasClock) => {
      const loop = withLoop((await open(at('album'), { shuffle: true })).source, { times: 40 });
      loop.joinTo({ hasClock } as never);
      const numbers = numbersIn(await readAll(loop));
      const rounds = Array.from({ length: 40 }, (_, round) => numbers.slice(9 * round, 9 * round + 9));
      for (const round of rounds) expect(round.toSorted()).toEqual(ALL);
      expect(new Set(rounds.map(String)).size).toBeGreaterThan(30);
      expect(numbers.filter((number, index) => number === numbers[index - 1])).toEqual([]);
    },
  );

  test('of thousands opens one file to start, and the next before its turn', async () => {
    const opened: string[] = [];
    registerDriver({
      kind: 'file',
      name: 'watched',
      priority: 100,
      recognizes: () => true,
      openSource: async ({ input }) =>
        void (input.name.includes('many') && opened.push(input.name.match(/(\d+)\.wav/)[1])),
    });
    const first = track('many/0.wav', 1);
    for (let n = 1; n < 2000; n++) linkSync(first, at(`many/${n}.wav`));
    await using source = await openSource(at('many'));
    expect(opened).toEqual(['0']);
    await source.read(new Float32Array(LENGTH / 2));
    await vi.waitFor(() => expect(opened).toEqual(['0', '1']));
    await source.seek(3 * LENGTH);
    expect([source.title, new Set(opened).size]).toEqual(['3', 4]);
  });

  test('with nothing to play, or with the output in it, is refused', async () => {
    await expect(open(dirname(put('covers/a.jpg', '')))).rejects.toThrow(/has no audio files/);
    await expect(open(dirname(put('bad/a.wav', 'x')))).rejects.toThrow(/nothing in .*bad" can be played/);
    await expect(open(at('album'), { output: at('album/Z.wav') })).rejects.toThrow(/write to another folder/);
  });
});

describe('a playlist', () => {
  const paths = ['Café/One’s.wav', 'Café/two 2.wav', 'Cre\u0300me.wav', '100%.wav'].map((name, n) =>
    track(`music/${name}`, n + 1),
  );

  test('finds its files as other systems spell them', async () => {
    const lines = [
      'CAFÉ\\one’s.WAV',
      pathToFileURL(paths[1]).href,
      'Crème.wav',
      '100%.wav',
      'D:\\My Music\\Café\\two 2.wav',
    ];
    const more = ['Caf%C3%A9/two%202.wav', 'file:///C:/Users/me/Cr%E8me.wav', '..\\music\\100%.wav'];
    const { numbers, warnings } = await play(put('music/a.m3u', [...lines, ...more].join('\r\n')));
    expect([numbers, warnings]).toEqual([[1, 2, 3, 4, 2, 2, 3, 4], []]);
  });

  test('takes in lists and folders, twice if it says so, and goes in a chain', async () => {
    put('music/lists/inner.pls', '[playlist]\nFile2=../100%.wav\nFile1=../Café');
    const chain = await openChain([put('music/outer.m3u8', 'lists/inner.pls\nlists\\INNER.pls'), paths[2]]);
    expect(numbersIn(await readAll(chain))).toEqual([1, 2, 4, 1, 2, 4, 3]);
  });

  test.skipIf(process.platform === 'win32')('names and skips what is missing or is not a stored file', async () => {
    execFileSync('mkfifo', [at('music/fifo.wav')]);
    symlinkSync('/dev/zero', at('music/zero.wav'));
    const bad = [
      'gone.wav',
      'gone.m3u',
      'null://default',
      'tone://440',
      '-',
      'file:-',
      '/dev/stdin',
      'fifo.wav',
      'zero.wav',
    ];
    const { numbers, warnings } = await play(put('music/bad.m3u', [paths[0], ...bad, paths[1]].join('\n')));
    expect(numbers).toEqual([1, 2]);
    expect(warnings).toHaveLength(bad.length);
    for (const entry of bad) expect(warnings.join()).toContain(`${entry}"`);
  });

  test('is refused if it includes itself, or grows without bound', async () => {
    symlinkSync(put('music/self.m3u', '100%.wav\nother.m3u'), at('music/link.m3u'));
    put('music/other.m3u', 'link.m3u');
    await expect(open(at('music/self.m3u'))).rejects.toThrow(/link.m3u" includes itself/);
    for (let level = 0; level < 12; level++) put(`deep/${level}.m3u`, `${level + 1}.m3u\n`.repeat(10));
    put('deep/12.m3u', 'a.wav');
    await expect(open(at('deep/0.m3u'))).rejects.toThrow(/nested in 8 playlists/);
    await expect(open(at('deep/6.m3u'))).rejects.toThrow(/more than 100000 entries/);
  });
});

test('a loop whose files have all gone fails', async () => {
  const path = track('unplugged/1.wav', 1);
  const { source } = await open(at('unplugged'));
  rmSync(path);
  await expect(readAll(withLoop(source))).rejects.toThrow(/nothing in the list can be played: .*1\.wav/);
});

test.runIf(process.platform === 'linux')('a name that is not in UTF-8 is said to be that', async () => {
  const path = track('latin/1.wav', 1);
  linkSync(path, Buffer.concat([Buffer.from(at('latin/caf')), Buffer.from('é.wav', 'latin1')]));
  expect(await play(at('latin'))).toEqual({ numbers: [1], warnings: [expect.stringContaining('not in UTF-8')] });
});

test('a playlist within a playlist is not written over', async () => {
  const output = put('inner.m3u', track('inner.wav', 1));
  await expect(open(put('outer.m3u', output), { output })).rejects.toThrow(/inner.m3u" is one of the files/);
});
