import { RocError, seededRandom } from '@roc/core';
import { checkProperty, mutatedBytes } from '@roc/test-support';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parsePlaylist } from './parse-playlist.js';
import { shuffled } from './shuffled.js';

const parse = (text: string | Buffer) => parsePlaylist(Buffer.from(text), 'the list');
const ENCODINGS = [
  (text: string) => Buffer.from(text),
  (text: string) => Buffer.from(`\ufeff${text}`),
  (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  (text: string) => Buffer.from(text, 'utf16le'),
  (text: string) => Buffer.from(text, 'utf16le').swap16(),
  (text: string) => Buffer.from(text.replaceAll('’', '\x92').replaceAll('€', '\x80'), 'latin1'),
];

test('any list comes back from M3U and from PLS, in any encoding and with any line ends', () => {
  // None of these can start a UTF-8 sequence. In Windows-1252, `é’’` is also valid UTF-8, and is taken as that.
  const words = fc.string({ unit: fc.constantFrom(...'ab1 ,=#;\\/%ü’€'), maxLength: 12 }).map((text) => `x${text}x`);
  const title = fc.option(
    words.map((text) => text.replace(/ +/g, ' ')),
    { nil: undefined },
  );
  const entries = fc.array(fc.record({ location: words, title }, { noNullPrototype: true }));
  const forms = fc.tuple(fc.boolean(), fc.constantFrom(...ENCODINGS), fc.constantFrom('\n', '\r\n', '\r', ' \n\n'));
  const property = fc.property(entries, forms, (list, [isPls, encode, end]) => {
    const m3u = list.flatMap(({ location, title }) => [title ? `#EXTINF:-1 group="a,b",${title}` : '# note', location]);
    const pls = list.flatMap(({ location, title = '' }, n) => [`File${n + 1}=${location}`, `title${n + 1} = ${title}`]);
    const lines = isPls ? ['[playlist]', 'NumberOfEntries=1', ...pls.reverse()] : ['#EXTM3U', ...m3u];
    expect(parse(encode(lines.join(end)))).toEqual(list);
  });
  checkProperty(property, { seed: 1, numRuns: 300 });
});

test('a damaged list gives entries with harmless titles, or a RocError', () => {
  const texts = ['#EXTM3U\n#EXTINF:1,Café\na.mp3\n', '[playlist]\nFile1=http://host/a\nTitle1=One\n'];
  const property = fc.property(
    mutatedBytes(texts.flatMap((text) => ENCODINGS.map((encode) => encode(text)))),
    (bytes) => {
      let entries = [];
      try {
        entries = parsePlaylist(bytes, 'the list');
      } catch (error) {
        expect(error).toBeInstanceOf(RocError);
      }
      for (const { location, title = '' } of entries)
        expect([location, title]).toEqual([expect.stringMatching(/^[^\0\r\n]+$/), expect.stringMatching(/^\P{Cc}*$/u)]);
    },
  );
  checkProperty(property, { seed: 2, numRuns: 500 });
});

test('each line has an encoding of its own', () => {
  const bytes = Buffer.concat([Buffer.from('é.mp3\n'), Buffer.from('"\xe8.mp3"\n\x1a', 'latin1')]);
  expect(parse(bytes).map(({ location }) => location)).toEqual(['é.mp3', 'è.mp3']);
});

test.each([
  ['HLS', () => '#EXTM3U\n#EXT-X-TARGETDURATION:6\n#EXTINF:6,\n1.ts', /is an HLS stream/],
  ['a web page', () => '<!DOCTYPE html>\n<p>', /not an M3U or PLS/],
  ['audio', () => 'RIFF\x24\0\0\0WAVE', /not an M3U or PLS/],
  ['too many entries', () => 'a\n'.repeat(100_001), /more than 100000 entries/],
  ['too many bytes', () => Buffer.alloc(2 ** 24 + 1, 'a'), /more than 16 MiB/],
])('refuses %s', (_, text, message) => expect(() => parse(text())).toThrow(message));

test('a shuffle gives every order but those that begin with what has just played', () => {
  const random = seededRandom(1);
  const orders = Array.from({ length: 200 }, () => shuffled([...'abc'], (item) => item === 'c', random).join(''));
  expect([...new Set(orders)].sort()).toEqual(['abc', 'acb', 'bac', 'bca']);
});
