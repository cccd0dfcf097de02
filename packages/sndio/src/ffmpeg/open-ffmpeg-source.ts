import { checkKeys, RocError } from '@roc/core';
import {
  DRM_REMEDY,
  findAdtsStart,
  knownFormatOf,
  parseMp4Track,
  readMp4Index,
  type ByteReader,
  type FfmpegJob,
} from '@roc/formats';
import type { FileSourceRequest } from '../file-driver.js';
import { spool } from '../sndfile/spool.js';
import type { Source } from '../terminal.js';
import { FfmpegSource } from './ffmpeg-source.js';
import { findFfmpeg } from './find-ffmpeg.js';

/** As much as the dispatcher may have looked at. */
const HEAD_BYTES = 64 * 1024;
const RIFF_SIZE_OFFSET = 4;

/** The reader still has what the driver recognized. */
export async function openFfmpegSource(
  given: ByteReader,
  { logger, options, signal }: FileSourceRequest,
): Promise<Source | undefined> {
  checkKeys(options, []);
  const head = await given.peek(Math.min(given.available, HEAD_BYTES));
  const { name: formatName = '', demuxer, seeks = false } = knownFormatOf(head) ?? {};
  const program = findFfmpeg();
  if (demuxer === undefined || program === undefined) return undefined;
  if (demuxer === 'aac') given.consume(findAdtsStart(head));
  // ffmpeg passes over the pictures, and so would not notice a cut in one.
  if (demuxer === 'avi' && head.readUInt32LE(RIFF_SIZE_OFFSET) > (given.input.sizeBytes ?? Infinity)) {
    logger.warn(`${given.input.name} is truncated: it ends before its header says`);
  }

  let reader = given;
  let index = demuxer === 'mov' ? await readMp4Index(reader) : undefined;
  try {
    if (demuxer === 'mov' && !index && !reader.seekable) {
      logger.info(`${reader.input.name} is MP4 with its index at the end, so it plays once all of it has come`);
      reader = await spool(reader);
      index = await readMp4Index(reader);
    }
    const track = index && parseMp4Track(index.bytes);
    if (track?.isProtected) {
      throw new RocError(
        'UNSUPPORTED',
        `cannot read ${reader.input.name}, which is MP4: it is protected by DRM; ${DRM_REMEDY}`,
      );
    }
    const job: FfmpegJob = {
      program,
      reader,
      startByte: reader.position,
      formatName,
      demuxer,
      file: reader.position === 0 ? fileOf(reader) : undefined,
      seeks: seeks || (demuxer === 'mov' && !index?.isFirst),
      track,
    };
    return await FfmpegSource.open(job, logger, signal);
  } catch (error) {
    if (reader !== given) reader.input.close();
    throw error;
  }
}

/** Only Linux can open a descriptor afresh. Elsewhere it is missing, or shares its position with the run before. */
function fileOf({ input: { onDisk: file } }: ByteReader): FfmpegJob['file'] {
  return file && (process.platform === 'linux' ? { path: '/proc/self/fd/0', fd: file.fd } : { path: file.path });
}
