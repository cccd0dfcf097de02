import { closeSync, fstatSync, openSync } from 'node:fs';
import { quote } from '@roc/core';
import { ByteReader } from '@roc/formats';
import { FileInput } from './file-input.js';
import { FileOutput } from './file-output.js';
import { ioError } from './io-error.js';

/**
 * Opens an existing file, unchanged, for `open` to inspect through `reader` and to go on writing through `output`,
 * which stands at the end. If `open` fails the file is closed; otherwise closing `output` does that.
 */
export async function continueFile<T>(
  path: string,
  open: (reader: ByteReader, output: FileOutput, sizeBytes: number) => Promise<T>,
): Promise<T> {
  const name = quote(path);
  let fd: number | undefined;
  try {
    fd = openSync(path, 'r+');
    const { size } = fstatSync(fd);
    const reader = new ByteReader(new FileInput(name, size, fd, false));
    return await open(reader, new FileOutput(name, true, fd, true, size), size);
  } catch (error) {
    if (fd !== undefined) closeSync(fd);
    throw ioError('write', name, error);
  }
}
