export type { ByteInput, ByteOutput } from './bytes/byte-io.js';
export { ByteReader } from './bytes/byte-reader.js';

// For @roc/sndio only.
/** @internal */
export { speakersOf, arrange, type Speakers } from './channel-arrangement.js';
/** @internal */
export { layoutOfMask, maskOfLayout } from './channel-mask.js';
/** @internal */
export { checkPosition } from './check-position.js';
/** @internal */
export { ffmpegArguments, type FfmpegJob } from './ffmpeg/ffmpeg-arguments.js';
/** @internal */
export { FfmpegLog } from './ffmpeg/ffmpeg-log.js';
/** @internal */
export { parseMp4Track } from './ffmpeg/parse-mp4-track.js';
/** @internal */
export { readMp4Index } from './ffmpeg/read-mp4-index.js';
/** @internal */
export { FileSource } from './file-source.js';
/** @internal */
export { openFlac } from './flac/open-flac.js';
/** @internal */
export { isHeaderError } from './framed/header-errors.js';
/** @internal */
export { ID3V2_HEADER_BYTES, ID3V1_BYTES, id3v2Bytes } from './framed/tag-bytes.js';
/** @internal */
export { whyNoDecoders } from './framed/why-no-decoders.js';
/** @internal */
export { findMp3Start } from './mp3/find-mp3-start.js';
/** @internal */
export { openMp3 } from './mp3/open-mp3.js';
/** @internal */
export { openOggSource } from './ogg/open-ogg-source.js';
/** @internal */
export { MAX_PACKET_BYTES, PacketAssembler } from './ogg/packet-assembler.js';
/** @internal */
export { CHECKSUM_OFFSET, pageChecksum } from './ogg/page-checksum.js';
/** @internal */
export { PageReader } from './ogg/page-reader.js';
/** @internal */
export { SIGNATURE } from './ogg/page.js';
/** @internal */
export { findAdtsStart } from './recognition/find-adts-start.js';
/** @internal */
export { DRM_REMEDY, knownFormatOf, type KnownFormat } from './recognition/known-formats.js';
/** @internal */
export { PRIORITY, CONTAINERS, type Container } from './sndfile/containers.js';
/** @internal */
export { ENCODINGS } from './sndfile/encodings.js';
/** @internal */
export { checkShape } from './sndfile/header-errors.js';
/** @internal */
export { LibrarySink } from './sndfile/library-sink.js';
/** @internal */
export { openLibrarySource } from './sndfile/open-library-source.js';
/** @internal */
export type { ContainerHeader, HeaderReader } from './sndfile/plain/container-header.js';
/** @internal */
export { planEncoding } from './sndfile/plan-encoding.js';
/** @internal */
export { warnOnce } from './sndfile/warn-once.js';
