import { ByteReader } from '@roc/formats';
import { expect, test } from 'vitest';
import { PipedFile } from './piped-file.js';

test.each([
  ['FLAC', 'fLaC\0\0\0\x22'],
  ['Ogg', 'OggS\0\x02\0\0\0\0\0\0\0\0'],
])('%s that ends as a header might begin is read without waiting for more', async (_, header) => {
  const writes = [`${header.padEnd(64, 'x')}R`, 'xxRI', 'F', 'xxI', 'xx'];
  let written = '';
  const read = (bytes, offset) => Buffer.from((written = writes.shift()), 'latin1').copy(bytes, offset);
  const file = await PipedFile.at(new ByteReader({ name: 'a pipe', isPipe: true, read, close() {} }));
  const bytes = Buffer.alloc(1);
  for (const expected of [written, ...writes]) {
    let text = '';
    while (text.length < expected.length) text += bytes.toString('latin1', 0, await file.read(bytes, 0, 1));
    expect([text, written]).toEqual([expected, expected]);
  }
});
