import type { ByteInput, ByteReader } from '@roc/formats';
import { MarkScanner, matchMark, type Mark } from '../bytes/marks.js';
import { ID3_CHUNKS, ID3_TAGS } from '../wav/after-audio.js';

/** With the id and size of the first chunk, which the copy of a header in FLAC's metadata lacks. */
const WAV = ['RIFF????WAVE****??\0\0', 'RIFX????WAVE****\0\0', 'RF64????WAVEds64', 'BW64????WAVEds64'];
const WAVE64 = `riff\x2e\x91\xcf\x11${'?'.repeat(16)}wave${'?'.repeat(12)}****`;
const AIFF = 'FORM????AIF*****\0\0';
const AU = '.snd\0\0??????\0\0\0?\0???\0\0\0';
const CAF = 'caff\0\x01\0\0desc';
const FLAC = 'fLaC?\0\0\x22';
/** The first page of a stream. */
const OGG = 'OggS\0\x02\0\0\0\0\0\0\0\0';
const HEADERS: readonly Mark[] = [...WAV, WAVE64, AIFF, AU, CAF, FLAC, OGG];
const LONGEST_HEADER_BYTES = Math.max(...HEADERS.map(({ length }) => length));

/** FLAC and Ogg read the files that are joined to them by themselves, and Ogg can hold FLAC. */
const OWN_HEADERS = new Map([
  [FLAC, [FLAC]],
  [OGG, [OGG, FLAC]],
]);
/** Into a pipe, sox writes the header of these twice before the audio, within so many bytes, and once after it. */
const SOX_REPEATS = new Map([
  [WAVE64, 256],
  [CAF, 4096],
]);
const MPEG_SYNC_BYTE = 0xff;
/** One frame in thirty ends with a byte that could begin a header, but none in years with more than this many. */
const MAX_LENT_BYTES = 3;

/** One file of a pipe. It ends where the header of another begins, whatever length it declares. */
export class PipedFile implements ByteInput {
  readonly name: string;
  readonly sizeBytes = undefined;
  readonly isPipe = true;
  private readonly startByte: number;
  private readonly scanner: MarkScanner | undefined;
  private awaitsLastCopy = false;
  private hasPipeEnded = false;
  /** Bytes that were read but stay in the pipe, since they may yet begin a header. */
  private lentBytes = 0;

  /** `header` is what it begins with. Without `ends` it is all that is left of the pipe. */
  constructor(
    private readonly pipe: ByteReader,
    ends?: readonly Mark[],
    private readonly header?: Mark,
  ) {
    this.name = pipe.input.name;
    this.startByte = pipe.position;
    this.scanner = ends && new MarkScanner(ends, pipe.position + 1);
  }

  /** The file with a header at which `pipe` stands. */
  static async at(pipe: ByteReader): Promise<PipedFile> {
    const head = await pipe.peek(LONGEST_HEADER_BYTES);
    const header = HEADERS.find((mark) => matchMark(mark, head, 0, head.length) === 'whole');
    // A format that we do not know here may hold other files as its content.
    if (header === undefined) return new PipedFile(pipe, head[0] === MPEG_SYNC_BYTE ? HEADERS : undefined);
    const ends = HEADERS.filter((mark) => !OWN_HEADERS.get(header)?.includes(mark));
    // An ID3 tag is all the header that MP3 has. WAV looks for tags by itself, since it knows where its audio begins.
    const isWav = WAV.includes(header) || header === WAVE64;
    return new PipedFile(pipe, isWav ? ends : [...ends, ...ID3_TAGS, ...ID3_CHUNKS], header);
  }

  read(bytes: Uint8Array, offset: number, length: number): number | Promise<number> {
    const { pipe } = this;
    for (;;) {
      const ownBytes = this.ownBytes();
      const settledBytes = Math.min(ownBytes, this.lentBytes);
      pipe.consume(settledBytes);
      this.lentBytes -= settledBytes;
      const count = Math.min(length, ownBytes - settledBytes);
      if (count > 0 || this.hasPipeEnded || this.scanner?.found !== undefined) {
        pipe.bytes.copy(bytes, offset, pipe.offset, pipe.offset + count);
        pipe.consume(count);
        return count;
      }
      const lent = this.lend(bytes, offset, length);
      if (lent > 0) return lent;
      const more = pipe.refill();
      if (typeof more !== 'boolean') return this.readAfter(more, bytes, offset, length);
      this.hasPipeEnded = !more;
    }
  }

  /** The pipe stays open for the next file. */
  close(): void {}

  private async readAfter(more: Promise<boolean>, bytes: Uint8Array, offset: number, length: number): Promise<number> {
    this.hasPipeEnded = !(await more);
    return this.read(bytes, offset, length);
  }

  /** A live writer's frame of FLAC or Ogg must not wait for the next, and a few stray bytes after one are not heard. */
  private lend(bytes: Uint8Array, offset: number, length: number): number {
    const { pipe, header } = this;
    if ((header !== FLAC && header !== OGG) || pipe.available > MAX_LENT_BYTES) return 0;
    const count = Math.min(length, pipe.available - this.lentBytes);
    const start = pipe.offset + this.lentBytes;
    this.lentBytes += count;
    return pipe.bytes.copy(bytes, offset, start, start + count);
  }

  /** How many of the pipe's available bytes are certain to belong to this file. */
  private ownBytes(): number {
    const { pipe, scanner } = this;
    if (!scanner || pipe.available === 0) return pipe.available;
    for (scanner.scan(pipe); scanner.found !== undefined; scanner.scan(pipe)) {
      // A tag in a chunk belongs to this file. FLAC keeps such chunks in its metadata.
      if (ID3_CHUNKS.includes(scanner.found)) scanner.clearByte += scanner.found.length;
      else if (this.passesCopy(scanner)) scanner.clearByte++;
      else break;
    }
    return this.hasPipeEnded && scanner.found === undefined ? pipe.available : scanner.clearByte - pipe.position;
  }

  private passesCopy({ found, clearByte }: MarkScanner): boolean {
    if (found === undefined || found !== this.header) return false;
    const isFirstCopy = !this.awaitsLastCopy && clearByte - this.startByte <= (SOX_REPEATS.get(found) ?? 0);
    const isCopy = isFirstCopy || this.awaitsLastCopy;
    this.awaitsLastCopy = isFirstCopy;
    return isCopy;
  }
}
