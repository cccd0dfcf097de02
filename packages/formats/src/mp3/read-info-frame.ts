import { durationOf, frameBytesOf, HEADER_BYTES, isLayer3, sideInfoBytesOf, type Mp3Header } from './mp3-header.js';

/** What an encoder says of its file, in a first frame that holds no audio. Positions count decoded samples per channel. */
export interface Mp3Info {
  /** Of all frames but this one. 0 if not stated. */
  readonly decodedDuration: number;
  /** Of all frames with this one. 0 if not stated. */
  readonly sizeBytes: number;
  /** The audio that the encoder was given lies between these. */
  readonly start: number;
  readonly end: number;
}

// Xing:  0 "Xing" or "Info"   4 flags 32   8 the fields that the flags name: frames, bytes, seek table, quality
const XING_FIELD_BYTES = [4, 4, 100, 4];
// LAME, behind them:  0 encoder's name 72   …   21 delay 12, padding 12
const LAME_GAP_OFFSET = 21;
// VBRI:  0 "VBRI"   4 version 16   6 delay 16   8 quality 16   10 bytes 32   14 frames 32
const VBRI_OFFSET = 36;
const VBRI_BYTES = 18;
/** Of the decoder's filter bank, which the encoder's figures leave out. */
const DECODER_DELAY = 529;

const MARKS = ['Xing', 'Info', 'VBRI'].map((mark) => Buffer.from(mark).readInt32BE());
const [XING, INFO, VBRI] = MARKS;

/** Undefined if the whole frame at `at` is an ordinary one. */
export function readInfoFrame(bytes: Buffer, at: number, header: Mp3Header): Mp3Info | undefined {
  if (!isLayer3(header)) return undefined;
  const end = at + frameBytesOf(header);
  const xing = at + HEADER_BYTES + sideInfoBytesOf(header);
  const mark = xing + 8 <= end ? bytes.readInt32BE(xing) : 0;
  if (mark === XING || mark === INFO) return readXing(bytes.subarray(xing, end), durationOf(header));
  const vbri = at + VBRI_OFFSET;
  if (vbri + VBRI_BYTES > end || bytes.readInt32BE(vbri) !== VBRI) return undefined;
  const decodedDuration = bytes.readUInt32BE(vbri + 14) * durationOf(header);
  return { decodedDuration, sizeBytes: bytes.readUInt32BE(vbri + 10), start: 0, end: decodedDuration };
}

function readXing(tag: Buffer, frameDuration: number): Mp3Info {
  const flags = tag.readUInt32BE(4);
  let at = 8;
  const [frames, sizeBytes] = XING_FIELD_BYTES.map((size, bit) => {
    if (((flags >> bit) & 1) === 0) return 0;
    at += size;
    return at <= tag.length ? tag.readUInt32BE(at - size) : 0;
  });
  const decodedDuration = frames * frameDuration;
  const hasGaps = at + LAME_GAP_OFFSET + 3 <= tag.length && /^(LAME|Lav[fc])/.test(tag.toString('latin1', at, at + 4));
  if (!hasGaps) return { decodedDuration, sizeBytes, start: 0, end: decodedDuration };
  const gaps = tag.readUIntBE(at + LAME_GAP_OFFSET, 3);
  const end = decodedDuration - Math.max((gaps & 0xfff) - DECODER_DELAY, 0);
  return { decodedDuration, sizeBytes, start: (gaps >> 12) + DECODER_DELAY, end };
}
