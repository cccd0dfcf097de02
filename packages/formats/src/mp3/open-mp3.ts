import type { Logger } from '@roc/core';
import { frameDecoders } from '@roc/native';
import type { ByteReader } from '../bytes/byte-reader.js';
import { ByteWindow } from '../framed/byte-window.js';
import { FramedSource } from '../framed/framed-source.js';
import type { FileSource } from '../file-source.js';
import { findMp3Start } from './find-mp3-start.js';
import { readMp3Header } from './mp3-header.js';
import { Mp3Stream } from './mp3-stream.js';
import { readInfoFrame } from './read-info-frame.js';

/** An ID3v1 tag. More than that behind the stated frames may be another file. */
const TRAILER_BYTES = 128;
/** Up to this size, counting the frames costs no more than checking what the info frame says. */
const MAX_COUNTED_BYTES = 1024 * 1024;

/** The reader still has what the driver recognized. */
export async function openMp3(reader: ByteReader, logger: Logger): Promise<FileSource | undefined> {
  const start = findMp3Start(await reader.peek(reader.available));
  if (start < 0 || !frameDecoders) return undefined;
  reader.consume(start);
  const header = readMp3Header(reader.bytes, reader.offset, reader.offset + reader.available);
  const info = readInfoFrame(reader.bytes, reader.offset, header);
  const stream = new Mp3Stream(new ByteWindow(reader), new frameDecoders.Mp3FrameDecoder(), header);
  const source = new FramedSource(stream, logger);

  const { sizeBytes } = reader.input;
  const stated = info?.decodedDuration ? Math.max(info.end - info.start, 0) : undefined;
  // Other files may be joined to this one, and a sink that believed too short a duration would lose them.
  if (sizeBytes === undefined || !reader.seekable) return source;
  const surplusBytes = sizeBytes - reader.position - (info?.sizeBytes ?? 0);
  const isSingle = stated !== undefined && surplusBytes >= 0 && surplusBytes <= TRAILER_BYTES;
  const isTrusted = isSingle && sizeBytes > MAX_COUNTED_BYTES && (await stream.keepsRate(sizeBytes));
  await source.measure(isTrusted ? [{ spec: stream.spec, duration: stated }] : undefined);
  return source;
}
