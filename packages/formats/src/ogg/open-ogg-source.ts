import type { Logger, RocError } from '@roc/core';
import type { ByteReader } from '../bytes/byte-reader.js';
import { leftOut } from '../framed/frame-stream.js';
import { FramedSource } from '../framed/framed-source.js';
import { damagedHeader, refusal } from '../framed/header-errors.js';
import type { FileSource } from '../file-source.js';
import { LinkFinder } from './link-finder.js';
import { OggStream } from './ogg-stream.js';
import { PageReader } from './page-reader.js';
import { surveyLinks } from './survey-links.js';

export async function openOggSource(reader: ByteReader, logger: Logger): Promise<FileSource> {
  const { input, position: startByte } = reader;
  const finder = new LinkFinder(new PageReader(reader));
  const sizeBytes = reader.seekable ? input.sizeBytes : undefined;
  const extents = sizeBytes === undefined ? undefined : await surveyLinks(finder, sizeBytes);
  if (sizeBytes !== undefined) await finder.pages.seek(startByte);

  let skipped: RocError | undefined;
  const first = await finder.nextPlayable((reason) => {
    // Damage may be over by the next link, but a broadcast in another codec would be waited on for ever.
    if (reason.code === 'UNSUPPORTED' && sizeBytes === undefined) throw refusal(input.name, reason);
    skipped ??= reason;
  });
  if (!first) throw refusal(input.name, skipped ?? damagedHeader('it has no intact Ogg page'));
  const stream = new OggStream(input, finder, startByte, extents, first);
  if (skipped) stream.faults.add(leftOut(skipped));
  const source = new FramedSource(stream, logger, first.link.head.codec.name);
  if (sizeBytes !== undefined) await source.measure(extents);
  return source;
}
