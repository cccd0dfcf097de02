import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratch } from '../state/scratch.fixture.js';
import { readConfig } from './read-config.js';

const TEXT = '# mine\nlisten: "[::1]:5000"\nstate_dir: ~/Küche\nlog_level:\nallowed_hosts:\n  - audio.lan\n';

function read(content, flags = {}) {
  const folder = scratch();
  mkdirSync(join(folder, 'rocd'));
  if (content !== undefined) writeFileSync(join(folder, 'rocd/rocd.yaml'), content);
  return readConfig(flags, { HOME: '/home/a', XDG_CONFIG_HOME: folder });
}

test.each([undefined, '', '# nothing\n'])('defaults, with the file %j', async (content) => {
  expect(await read(content)).toMatchObject({ listen: undefined, stateDir: '/home/a/.local/state/rocd' });
});

test.each([
  TEXT,
  `\ufeff${TEXT.replaceAll('\n', '\r\n')}`,
  TEXT.replaceAll('\n', '\r'),
  TEXT.replaceAll('\n', ' \n').replaceAll(' ', '\u00a0'),
  TEXT.replace('\n  - audio.lan', ' [ audio.lan ] # ours').replaceAll(' ', '\u202f'),
  Buffer.from(`\ufeff${TEXT}`, 'utf16le'),
  Buffer.from(TEXT, 'utf16le').swap16(),
])('reads a file however it was saved (%#)', async (content) => {
  const expected = { listen: { host: '::1', port: 5000 }, stateDir: '/home/a/Küche', allowedHosts: ['audio.lan'] };
  expect(await read(content)).toMatchObject(expected);
});

test('a non-breaking space inside a value stays', async () => {
  expect((await read('state_dir:\u00a0/my\u00a0music')).stateDir).toBe('/my\u00a0music');
});

test('flags win', async () => {
  expect(await read(TEXT, { listen: 'localhost:0', stateDir: '/x' })).toMatchObject({
    listen: { port: 0 },
    stateDir: '/x',
  });
});

test.each([
  ['lisen: a:1', {}, /rocd.yaml: lisen: is not known; use listen/],
  ['listen = a:1', {}, /lines such as/],
  ['listen: a:1\nlisten: a:2', {}, /line 2/],
  ['listen: a:70000', {}, /listen: .* is not HOST:PORT/],
  ['io_latency: soon', {}, /io_latency/],
  [Buffer.from(TEXT, 'latin1'), {}, /save it as UTF-8/],
  ['', { listen: '4040' }, /--listen/],
  ['', { config: '/no/such.yaml' }, /no such file/],
])('names what is wrong (%#)', async (content, flags, message) => {
  await expect(read(content, flags)).rejects.toThrow(message);
});

test('sources have their paths from the file, and a pipe has the encoding of MPD', async () => {
  const text =
    'sources:\r\n  - name: MPD\r\n    pipe: mpd.fifo\r\n    mpd: localhost\r\n  - {name: Läuft, folder: ~/Music, shuffle: true}';
  const encoding = { format: 'pcm', subformat: 's16_le', rate: 44100, channels: 'stereo' };
  expect((await read(text)).sources).toMatchObject([
    {
      kind: 'pipe',
      target: expect.stringMatching(/rocd\/mpd.fifo$/),
      encoding,
      mpd: { host: 'localhost', port: 6600 },
    },
    { name: 'Läuft', kind: 'folder', target: '/home/a/Music', shuffle: true },
  ]);
});

test.each([
  ['sources: [{name: A}]', /sources\[0\]: "A" needs exactly one of pipe, folder, playlist, radio/],
  ['sources: [{pipe: a}]', /sources\[0\].name: is missing/],
  ['sources: [{name: A, radio: jazz.fm}]', /sources\[0\].radio: it is no URL/],
  ['sources: [{name: A, pipe: a, encoding: "44100:16:2"}]', /sources\[0\].encoding: .* like pcm@s16\/44100\/stereo/],
  ['sources: [{name: A, folder: a, mpd: localhost}]', /sources\[0\].mpd: only a pipe/],
  ['sources: [{name: A, folder: a, codec: mp4}]', /sources\[0\].codec: .*opus/],
  ['sources: [{name: A, folder: a}, {name: B, folder: ./a}]', /sources\[1\].folder: another source has it/],
  ['peers: ["a b"]', /peers: "a b" is not HOST/],
  ['invite_lifetime: 30', /invite_lifetime: /],
])('%s is refused by its field', (text, message) => expect(read(text)).rejects.toThrow(message));

test('a source is read as people write it', async () => {
  const text =
    'sources:\n\u00a0\u00a0-\u00a0name:\u00a01999\n    folder: a\n    shuffle: yes\n    video: off\n    codec:\n';
  expect((await read(text)).sources).toMatchObject([{ name: '1999', shuffle: true, video: false, codec: undefined }]);
});
