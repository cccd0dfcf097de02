import { cleanTitle, decodeText } from '../text.js';
import type { TitleReader } from './icy-titles.js';

/** What the comments of Vorbis and of Opus begin with. */
const MARKS = ['\x03vorbis', 'OpusTags'];
const LONGEST_MARK_BYTES = 8;
/** Text comes before pictures, so this much of the comments is enough. */
const MAX_COMMENT_BYTES = 4096;
const LENGTH_BYTES = 4;

/** An Ogg station starts a new link for each track, with its artist and title in the comments. */
export class OggTitles implements TitleReader {
  title: string | undefined;
  /** The comments that are coming in, or else the last few bytes, in which a mark may have begun. */
  private held: Buffer = Buffer.alloc(0);
  private isInComments = false;

  *audioIn(bytes: Buffer): Iterable<Buffer> {
    let held: Buffer = Buffer.concat([this.held, bytes]);
    for (const mark of MARKS) {
      const at = held.lastIndexOf(mark, undefined, 'latin1');
      if (at < 0) continue;
      held = held.subarray(at + mark.length);
      this.isInComments = true;
    }
    if (this.isInComments) {
      const { fields, isWhole } = parseComments(held.subarray(0, MAX_COMMENT_BYTES));
      this.isInComments = !isWhole && held.length < MAX_COMMENT_BYTES;
      if (!this.isInComments)
        this.title = cleanTitle([fields.get('ARTIST'), fields.get('TITLE')].filter(Boolean).join(' - '));
    }
    this.held = this.isInComments ? held : held.subarray(1 - LONGEST_MARK_BYTES);
    yield bytes;
  }
}

/** `| length | vendor | count | length | NAME=value | …`, with numbers of 32 bits, little-endian. */
function parseComments(bytes: Buffer): { fields: Map<string, string>; isWhole: boolean } {
  const fields = new Map<string, string>();
  const numberAt = (at: number): number => (at + LENGTH_BYTES <= bytes.length ? bytes.readUInt32LE(at) : Infinity);
  let at = LENGTH_BYTES + numberAt(0);
  let left = numberAt(at);
  for (at += LENGTH_BYTES; left > 0; left--) {
    const end = at + LENGTH_BYTES + numberAt(at);
    if (end > bytes.length) break;
    const [name, ...value] = decodeText(bytes.subarray(at + LENGTH_BYTES, end)).split('=');
    fields.set(name.toUpperCase(), value.join('='));
    at = end;
  }
  return { fields, isWhole: left === 0 };
}
