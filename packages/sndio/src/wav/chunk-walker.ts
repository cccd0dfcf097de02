import type { ByteReader } from '@roc/formats';
import { CHUNK_HEADER_BYTES, RIFF_HEADER_BYTES } from './wav-format.js';

/** RIFX is RIFF with big-endian numbers. RF64 and Wave64 are the two ways past 4 GB. */
export type WavContainer = 'RIFF' | 'RIFX' | 'RF64' | 'Wave64';

export interface Chunk {
  readonly id: string;
  /** Where its body starts in the input. */
  readonly startByte: number;
  /** Of the body, as declared. */
  readonly sizeBytes: number;
}

// Wave64 has GUIDs for ids, which start with the RIFF id; sizes of 64 bits that count the header; alignment to 8 bytes.
const W64_GUID_BYTES = 16;
const W64_CHUNK_HEADER_BYTES = 24;
const W64_HEADER_BYTES = 40;
const W64_RIFF_GUID = '726966662e91cf11a5d628db04c10000';

export const PRINTABLE_ID = /^[ -~]{4}/;
const COMMON_ID = /^(data|fmt |fact|LIST|JUNK|bext|cue |id3 |ID3 |iXML|smpl)/;

export function containerOf(head: Buffer): WavContainer | undefined {
  if (head.toString('hex', 0, W64_GUID_BYTES) === W64_RIFF_GUID) {
    return head.toString('latin1', W64_CHUNK_HEADER_BYTES, W64_CHUNK_HEADER_BYTES + 4) === 'wave'
      ? 'Wave64'
      : undefined;
  }
  if (head.toString('latin1', 8, RIFF_HEADER_BYTES) !== 'WAVE') return undefined;
  const id = head.toString('latin1', 0, 4);
  // BW64 is the ITU's name for the same layout.
  return id === 'BW64' ? 'RF64' : (['RIFF', 'RIFX', 'RF64'] as const).find((name) => name === id);
}

export const readSize64 = (bytes: Buffer, at: number): number => Number(bytes.readBigUInt64LE(at));

/** Steps from chunk to chunk, by seeking where it can and by reading where it cannot. */
export class ChunkWalker {
  private readonly wide: boolean;

  constructor(
    readonly reader: ByteReader,
    readonly container: WavContainer,
  ) {
    this.wide = container === 'Wave64';
  }

  /** Steps into the outermost chunk, and gives the byte at which that claims to end. */
  async enter(): Promise<number> {
    const { startByte = 0, sizeBytes = 0 } = (await this.next()) ?? {};
    await this.reader.skip(this.wide ? W64_HEADER_BYTES - W64_CHUNK_HEADER_BYTES : 4);
    return startByte + sizeBytes;
  }

  /** Reads the header of a chunk; undefined at the end of the input. */
  async next(): Promise<Chunk | undefined> {
    const { reader } = this;
    const headerBytes = this.wide ? W64_CHUNK_HEADER_BYTES : CHUNK_HEADER_BYTES;
    const header = await reader.peek(headerBytes);
    if (header.length < headerBytes) return undefined;
    const size32 = this.container === 'RIFX' ? header.readUInt32BE(4) : header.readUInt32LE(4);
    const sizeBytes = this.wide ? Math.max(0, readSize64(header, W64_GUID_BYTES) - headerBytes) : size32;
    reader.consume(headerBytes);
    return { id: header.toString('latin1', 0, 4), startByte: reader.position, sizeBytes };
  }

  /** Moves past a chunk and its padding. */
  async leave({ startByte, sizeBytes }: Chunk): Promise<void> {
    const { reader } = this;
    await reader.seek(Math.min(startByte + sizeBytes, Number.MAX_SAFE_INTEGER));
    if (this.wide) return reader.skip((8 - (sizeBytes % 8)) % 8);
    if (sizeBytes % 2 === 0) return;
    // Some writers leave the pad byte out.
    const text = (await reader.peek(5)).toString('latin1');
    const unpadded = COMMON_ID.test(text) || (PRINTABLE_ID.test(text) && !PRINTABLE_ID.test(text.slice(1)));
    if (!unpadded) await reader.skip(1);
  }
}
