import type { Logger } from '@roc/core';
import { frameDecoders } from '@roc/native';
import type { ByteReader } from '../bytes/byte-reader.js';
import { ByteWindow } from '../framed/byte-window.js';
import { FramedSource } from '../framed/framed-source.js';
import { isHeaderError, refusal } from '../framed/header-errors.js';
import type { FileSource } from '../file-source.js';
import { FlacStream } from './flac-stream.js';
import { readFlacMetadata } from './read-flac-metadata.js';

export async function openFlac(reader: ByteReader, logger: Logger): Promise<FileSource | undefined> {
  if (!frameDecoders) return undefined;
  const metadata = await readFlacMetadata(reader).catch((error: unknown) => {
    throw isHeaderError(error) ? refusal(reader.input.name, error) : error;
  });
  const stream = new FlacStream(new ByteWindow(reader), frameDecoders, metadata);
  const source = new FramedSource(stream, logger);
  const { sizeBytes } = reader.input;
  // In a pipe other files may be joined to this one, and a sink that believed too short a duration would lose them.
  if (reader.seekable && sizeBytes !== undefined) await source.measure(await stream.survey(sizeBytes));
  return source;
}
