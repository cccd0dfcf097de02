import { checkProperty, mutatedBytes } from '@roc/test-support';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { nameOfUrl, remoteTrack } from '../track.js';
import { backOffMs } from './back-off.js';
import { IcyTitles, type TitleReader } from './icy-titles.js';
import { OggTitles } from './ogg-titles.js';

function icyBlock(text: Buffer): Buffer {
  const units = Math.ceil(text.length / 16);
  return Buffer.concat([Buffer.of(units), text], 1 + 16 * units);
}

function comments(mark: string, fields: string[]): Buffer {
  const number = (value: number) => Buffer.from(Uint32Array.of(value).buffer);
  const sized = (text: string) => [number(Buffer.byteLength(text)), Buffer.from(text)];
  return Buffer.concat([Buffer.from(mark), ...sized('vendor'), number(fields.length), ...fields.flatMap(sized)]);
}

/** The audio, and the title that went with each of its bytes. */
function split(reader: TitleReader, bytes: Uint8Array, step: number) {
  const [audio, titles] = [[] as number[], [] as (string | undefined)[]];
  for (let at = 0; at < bytes.length; at += step) {
    for (const piece of reader.audioIn(Buffer.from(bytes.subarray(at, at + step)))) {
      audio.push(...piece);
      titles.push(...Array(piece.length).fill(reader.title));
    }
  }
  return { audio, titles };
}

const steps = fc.integer({ min: 1, max: 100 });

test('ICY gives all audio, each byte under its title, however the bytes arrive', () => {
  const title = fc.string({ unit: fc.constantFrom(..."a';é=") }).map((text) => `${text.replaceAll('=', '-=')}.`);
  const part = fc.tuple(
    fc.uint8Array({ minLength: 7, maxLength: 7 }),
    fc.option(title),
    fc.constantFrom('utf8', 'latin1'),
  );
  const property = fc.property(fc.array(part), steps, (parts, step) => {
    const expected = { audio: [], titles: [] };
    let playing: string | undefined;
    const bytes = parts.flatMap(([audio, next, encoding]) => {
      expected.audio.push(...audio);
      expected.titles.push(...Array(7).fill(playing));
      playing = next ?? playing;
      return [audio, icyBlock(Buffer.from(next ? `StreamTitle='${next}';StreamUrl='';` : '', encoding))];
    });
    expect(split(new IcyTitles(7), Buffer.concat(bytes), step)).toEqual(expected);
  });
  checkProperty(property, { seed: 1, numRuns: 200 });
});

test('Ogg gives the title of each link, however the bytes arrive', () => {
  const links = [comments('\x03vorbis', ['title=Å=1', 'ARTIST=B']), comments('OpusTags', ['TITLE=C'])];
  const bytes = Buffer.concat(links.flatMap((link) => [Buffer.alloc(200), link, Buffer.alloc(200)]));
  const property = fc.property(steps, (step) => {
    const { audio, titles } = split(new OggTitles(), bytes, step);
    expect([audio, [...new Set(titles)]]).toEqual([[...bytes], [undefined, 'B - Å=1', 'C']]);
  });
  checkProperty(property, { seed: 2, numRuns: 50 });
});

test('no bytes give a title that is long or could steer a terminal', () => {
  const text = `a\x1b[2J&#27;&#9999999;\u202e\r\n${'b'.repeat(300)}`;
  const originals = [
    Buffer.concat([Buffer.of(0), icyBlock(Buffer.from(`StreamTitle='${text}';`)), Buffer.of(0)]),
    comments('OpusTags', [`TITLE=${text}`]),
  ];
  const property = fc.property(mutatedBytes(originals), steps, (bytes, step) => {
    for (const reader of [new IcyTitles(1), new OggTitles()]) {
      for (const title of new Set(split(reader, bytes, step).titles))
        expect(title ?? '').toMatch(/^[^\p{Cc}\u202e]{0,200}$/u);
    }
  });
  checkProperty(property, { seed: 3, numRuns: 300 });
});

test('no password reaches a message, even in a URL that is not valid', () => {
  const property = fc.property(
    fc.string({ unit: fc.constantFrom(...'a@:%\\ ') }),
    fc.constantFrom('', '/', '#', '?'),
    (middle, sign) => {
      const url = `http://me:x${sign}${middle.replaceAll('\\', '')}secret@host/path?token=secret`;
      let said: string;
      try {
        said = remoteTrack(url).name;
      } catch (error) {
        said = error.message;
      }
      expect(said + nameOfUrl(url)).not.toContain('secret');
    },
  );
  checkProperty(property, { seed: 4, numRuns: 200 });
});

test('the wait between attempts doubles up to 15 s', () => {
  expect([0, 1, 5, 6, 2000].map((failures) => backOffMs(failures, () => 1))).toEqual([250, 500, 8000, 15_000, 15_000]);
});
