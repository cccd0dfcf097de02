import type { ByteWindow } from '../framed/byte-window.js';
import type { Step } from '../framed/frame-stream.js';
import { TAG_HEAD_BYTES, tagBytes } from '../framed/tag-bytes.js';
import { followFrames } from './follow-frames.js';
import {
  frameBytesOf,
  HEADER_BYTES,
  isSameStream,
  MAX_FRAME_BYTES,
  readMp3Header,
  type Mp3Header,
} from './mp3-header.js';
import { readInfoFrame } from './read-info-frame.js';

/** So many in a row confirm a frame that does not follow one of its own stream. */
const CONFIRMING_FRAMES = 3;
const LOOK_AHEAD_BYTES = CONFIRMING_FRAMES * MAX_FRAME_BYTES + TAG_HEAD_BYTES;

/** Finds the frames among tags and junk. */
export class Mp3Framer {
  /** Of the frame that the reader stands at, or stood at last. */
  header: Mp3Header = 0;
  /** What was passed over since the last frame was taken. */
  junkBytes = 0;
  passedTag = false;
  /** Whether a file ended inside a frame. */
  isCut = false;
  private atBoundary = true;

  constructor(private readonly window: ByteWindow) {}

  /** Expects a frame like `header` next. */
  restart(header: Mp3Header): void {
    this.header = header;
    this.junkBytes = 0;
    this.passedTag = this.isCut = false;
    this.atBoundary = true;
  }

  /** Moves past the frame that was found. */
  take(): void {
    this.window.reader.consume(frameBytesOf(this.header));
    this.restart(this.header);
  }

  /** Brings the reader to a frame that is available whole. Until that is taken, it finds the same again. */
  find(): Step {
    const { window } = this;
    const { reader } = window;
    for (;;) {
      if (!window.ensure(TAG_HEAD_BYTES)) return 'wait';
      if (reader.available === 0) return 'end';
      const header = readMp3Header(reader.bytes, reader.offset, reader.offset + reader.available);
      if (header !== 0) {
        const isExpected = this.atBoundary && isSameStream(header, this.header);
        if (!window.ensure(isExpected ? frameBytesOf(header) : LOOK_AHEAD_BYTES)) return 'wait';
        const cutBytes = isExpected ? this.bytesBeforeNextFile(header) : 0;
        if (cutBytes > 0) {
          this.isCut = true;
          this.header = 0;
          window.skip(cutBytes);
          continue;
        }
        if (isExpected ? reader.available >= frameBytesOf(header) : this.isConfirmed(header)) {
          this.header = header;
          this.atBoundary = true;
          return 'frame';
        }
        this.isCut ||= isExpected;
      }
      const size = tagBytes(reader.bytes, reader.offset, reader.offset + reader.available, this.atBoundary);
      this.atBoundary = size > 0;
      if (size > 0) this.passedTag = true;
      else this.junkBytes++;
      window.skip(size || 1);
    }
  }

  /** A writer that is stopped leaves part of a frame, and the next one's tag or info frame follows that. 0 if not. */
  private bytesBeforeNextFile(header: Mp3Header): number {
    const { bytes, offset, available } = this.window.reader;
    const end = offset + available;
    const frameEnd = Math.min(offset + frameBytesOf(header), end);
    if (isSameStream(readMp3Header(bytes, frameEnd, end), header)) return 0;
    for (let at = offset + HEADER_BYTES; at < frameEnd; at++) {
      const other = readMp3Header(bytes, at, end);
      const isInfo = other !== 0 && at + frameBytesOf(other) <= end && readInfoFrame(bytes, at, other);
      if (isInfo || tagBytes(bytes, at, end, false) > 0) return at - offset;
    }
    return 0;
  }

  private isConfirmed(header: Mp3Header): boolean {
    const { bytes, offset, available } = this.window.reader;
    const { starts, stop } = followFrames(bytes, offset, offset + available, CONFIRMING_FRAMES);
    if (starts.length === CONFIRMING_FRAMES) return true;
    return stop === 'boundary' && starts.length >= (this.atBoundary || isSameStream(header, this.header) ? 1 : 2);
  }
}
