import { CHANNEL_POSITIONS } from '@roc/audio';
import { RocError, type Logger } from '@roc/core';
import { SndfileStatus, type Sndfile, type SndfileDecoder, type SndfileDescription } from '@roc/native';
import type { ByteReader } from '../bytes/byte-reader.js';
import type { FileSource } from '../file-source.js';
import { alacRepair } from './alac-repair.js';
import { ByteFeed, type Repair } from './byte-feed.js';
import { arrange, FIXED_ORDERS, type ChannelArrangement, type Speakers } from '../channel-arrangement.js';
import type { Container } from './containers.js';
import { describeFile } from './describe-file.js';
import { isPackedPaf, subformatOf } from './encodings.js';
import { checkShape, damagedFile, unsupportedFile } from './header-errors.js';
import { LibrarySource, type OpenedFile } from './library-source.js';
import { warnOnce } from './warn-once.js';

/** The length that the library is told for a stream: more than any has, except where it counts blocks in 32 bits. */
const STREAM_BYTES = 2 ** 44;
const BLOCK_STREAM_BYTES = 2 ** 30;
const HEAD_BYTES = 1024;
/** Too many for audio to spell by chance, and within the shortest header. */
const SIGNATURE_BYTES = 12;

const [FL, FR, FC, LFE, BL, BR, FLC, FRC, BC, SL, SR, TFL, TFR, , , TBL, TBR] = CHANNEL_POSITIONS;
/** By libsndfile's code. */
// prettier-ignore
const SPEAKERS: Speakers = [
  undefined, FC, FL, FR, FC, FL, FR, FC, BC, BL, BR, LFE, FLC, FRC, SL, SR, undefined, TFL, TFR, undefined, TBL, TBR,
];

/** `spool` gives a copy that can seek, for a pipe that cannot be decoded in one pass. */
export async function openLibrarySource(
  library: Sndfile,
  container: Container,
  reader: ByteReader,
  logger: Logger,
  spool: (pipe: ByteReader) => Promise<ByteReader>,
): Promise<FileSource> {
  const warn = warnOnce(logger, reader.input.name);
  const repair = container.name === 'caf' ? await alacRepair(reader) : undefined;
  const head = Buffer.concat([await reader.peek(HEAD_BYTES)], HEAD_BYTES);
  if (container.repeatsHeader) refuseRepeatedHeader(reader.input.name, container, head);
  const declared = container.declaredDuration?.(head) ?? 0;
  const { position } = reader;
  const header = await container.readHeader?.(reader);
  await reader.seek(position);
  const adopt = (file: OpenedFile): FileSource => {
    try {
      checkShape(reader.input.name, file.description.rate, file.description.channelCount);
      return new LibrarySource(library, file, header?.channels ?? channelsOf(file.description), declared, warn);
    } catch (error) {
      file.decoder.close();
      throw error;
    }
  };
  if (reader.seekable) return adopt(await openFile(library, reader, repair));
  const stream = container.reads === 'stream' ? await openStream(library, reader) : undefined;
  if (stream) return adopt(stream);

  logger.info(`${reader.input.name} cannot be decoded in one pass, so it is first copied to a temporary file`);
  const copy = await spool(reader);
  try {
    return adopt(await openFile(library, copy, repair));
  } catch (error) {
    copy.input.close();
    throw error;
  }
}

/** The library would play the copies, and in PVF lose the alignment of every sample. */
function refuseRepeatedHeader(name: string, { magic }: Container, head: Buffer): void {
  const length = Math.max(SIGNATURE_BYTES, magic?.exec(head.toString('latin1'))?.[0].length ?? 0);
  if (!head.includes(head.subarray(0, length), length)) return;
  const problem = 'it has copies of its header among its audio, as sox writes into a pipe';
  throw new RocError('BAD_FILE', `cannot read ${name}: ${problem}; have sox write a file, or pipe WAV`);
}

async function openFile(library: Sndfile, reader: ByteReader, repair: Repair | undefined): Promise<OpenedFile> {
  const { position, input } = reader;
  if (input.sizeBytes === undefined) await reader.skip(Infinity);
  const sizeBytes = (input.sizeBytes ?? reader.position) - position;
  await reader.seek(position);
  const feed = new ByteFeed(reader, repair);
  const reopen = async (): Promise<SndfileDecoder> => {
    const decoder = new library.Decoder();
    try {
      if ((await feed.run(decoder, decoder.open(sizeBytes))) !== SndfileStatus.Failed) return decoder;
      throw refusal(input.name, decoder.error());
    } catch (error) {
      decoder.close();
      throw error;
    }
  };
  const decoder = await reopen();
  return { feed, decoder, description: describeFile(decoder), reopen };
}

/** Gives undefined, having only peeked, if the header alone is not enough. */
async function openStream(library: Sndfile, reader: ByteReader): Promise<OpenedFile | undefined> {
  for (const sizeBytes of [STREAM_BYTES, BLOCK_STREAM_BYTES]) {
    const feed = new ByteFeed(reader);
    const decoder = new library.Decoder();
    let file: OpenedFile | undefined;
    try {
      if ((await feed.openByPeeking(decoder, decoder.open(sizeBytes))) === SndfileStatus.Failed) continue;
      const description = describeFile(decoder);
      const isSound = description.duration > 0 && (sizeBytes === BLOCK_STREAM_BYTES || !hasBlocks(description));
      if (isSound) return (file = { feed, decoder, description, streamBytes: sizeBytes });
    } finally {
      if (!file) decoder.close();
    }
  }
  return undefined;
}

function hasBlocks({ format }: SndfileDescription): boolean {
  return isPackedPaf(format) || /adpcm|gsm/.test(subformatOf(format) ?? 'adpcm');
}

function refusal(name: string, complaint: string): RocError {
  const problem = `libsndfile says "${complaint.replace(/\s+/g, ' ').replace(/[. ]+$/, '')}"`;
  return (/unimplemented|unsupported|unknown format/i.test(complaint) ? unsupportedFile : damagedFile)(name, problem);
}

function channelsOf({ format, channelCount, channelMap }: SndfileDescription): ChannelArrangement {
  const subformat = subformatOf(format) ?? '';
  if (subformat.startsWith('alac')) return arrange(channelCount, FIXED_ORDERS.alac[channelCount - 1]);
  return arrange(
    channelCount,
    channelMap.map((code) => SPEAKERS[code]),
  );
}
