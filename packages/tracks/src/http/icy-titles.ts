import { cleanTitle, decodeText } from '../text.js';

/** Takes a broadcast apart into its audio and its titles. */
export interface TitleReader {
  /** The title of the audio that was given last. */
  readonly title: string | undefined;
  /** Gives the audio in the next bytes, piece by piece. */
  audioIn(bytes: Buffer): Iterable<Buffer>;
}

const BLOCK_UNIT_BYTES = 16;
const LAST_CODE_POINT = 0x10ffff;

/** Icecast writes a character that Latin-1 lacks as HTML does, as in `&#8217;`. */
function decodeReferences(text: string): string {
  return text.replace(/&#(\d+);/g, (reference, digits: string) =>
    Number(digits) <= LAST_CODE_POINT ? String.fromCodePoint(Number(digits)) : reference,
  );
}

/**
 * ICY metadata, which a server puts after every `icy-metaint` bytes of audio:
 *
 *     | audio | length / 16 | StreamTitle='…';StreamUrl='…'; and zeros | audio | 0 | audio | …
 */
export class IcyTitles implements TitleReader {
  title: string | undefined;
  private audioLeft: number;
  private block: Buffer | undefined;
  private filled = 0;

  constructor(private readonly intervalBytes: number) {
    this.audioLeft = intervalBytes;
  }

  *audioIn(bytes: Buffer): Iterable<Buffer> {
    for (let at = 0; at < bytes.length;) {
      if (this.audioLeft > 0) {
        const audio = bytes.subarray(at, at + this.audioLeft);
        at += audio.length;
        this.audioLeft -= audio.length;
        yield audio;
        continue;
      }
      const block = (this.block ??= Buffer.alloc(BLOCK_UNIT_BYTES * bytes[at++]));
      const count = bytes.copy(block, this.filled, at);
      at += count;
      this.filled += count;
      if (this.filled === block.length) this.endBlock(block);
    }
  }

  private endBlock(block: Buffer): void {
    // Nothing is escaped, so a title ends only at a quote that the next field or the end follows.
    const text = /StreamTitle='(.*?)'(?:;\w+=|;?\s*(?:\0|$))/s.exec(block.toString('latin1'))?.[1];
    if (text !== undefined) this.title = cleanTitle(decodeReferences(decodeText(Buffer.from(text, 'latin1'))));
    this.block = undefined;
    this.filled = 0;
    this.audioLeft = this.intervalBytes;
  }
}
