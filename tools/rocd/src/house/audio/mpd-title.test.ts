import { once } from 'node:events';
import { createServer } from 'node:net';
import { Logger } from '@roc/core';
import { checkProperty } from '@roc/test-support';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { MpdTitle, titleIn } from './mpd-title.js';

test.each([
  ['state: play\nfile: a/b.flac\nAlbumArtist: Various\nArtist: Bach\nTitle: Air: 1\n', 'Bach - Air: 1'],
  ['state: play\nfile: a/Track 2.flac\n', 'Track 2'],
  ['state: play\nfile: http://me:secret@host/live\n', undefined],
  ['state: play\nfile: http://host/live\nName: Jazz FM\n', 'Jazz FM'],
  ['state: pause\nfile: a.flac\nTitle: Air\n', undefined],
])('%j has the title %j', (answer, title) => expect(titleIn(answer)).toBe(title));

test('any answer gives one line or nothing', () => {
  const line = fc.tuple(fc.constantFrom('Artist: ', 'Title: ', 'file: ', 'Name: ', ''), fc.string({ unit: 'binary' }));
  const holds = (lines) =>
    void expect(titleIn(`state: play\n${lines.map((each) => each.join('')).join('\n')}`) ?? '-').toMatch(/^.+$/);
  checkProperty(fc.property(fc.array(line), holds), { seed: 1, numRuns: 200 });
});

test('it follows the player from song to song, and has no title once that has gone', async () => {
  const songs = ['One', 'Two'];
  const server = createServer((socket) => {
    socket.write('OK MPD 0.23.5\n');
    socket.on('data', (command) => {
      if (!String(command).startsWith('idle')) socket.write(`state: play\nTitle: ${songs.shift()}\nOK\n`);
      else if (songs.length > 0) socket.write('changed: player\nOK\n');
      else socket.end();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const titles = [];
  const place = { host: '127.0.0.1', port: server.address().port };
  const mpd = new MpdTitle(place, new Logger({ level: 'silent' }), () => titles.push(mpd.title));
  onTestFinished(() => (mpd.close(), void server.close()));
  await vi.waitFor(() => expect(titles).toEqual(['One', 'Two', undefined]), 10_000);
});
