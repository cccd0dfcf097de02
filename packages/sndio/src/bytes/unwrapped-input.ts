import type { ByteInput, ByteReader } from '@roc/formats';

/** Passes over a file's framing, and gives the length of the next piece of content: perhaps 0, or undefined at the end. */
export type NextPiece = () => Promise<number | undefined>;

/** The content of a file that comes in pieces, as one run of bytes. */
export class UnwrappedInput implements ByteInput {
  readonly name: string;
  /** Set by a caller that knows the size of the content. */
  sizeBytes: number | undefined;
  readonly seek?: (position: number) => Promise<void>;
  private readonly start: number;
  private nextPiece: NextPiece;
  private position = 0;
  private pieceBytes = 0;

  /** `begin` starts a walk from where `reader` stands now. `onCut` is called if the file ends within a piece. */
  constructor(
    private readonly reader: ByteReader,
    private readonly begin: () => NextPiece,
    private readonly onCut?: () => void,
  ) {
    this.name = reader.input.name;
    this.start = reader.position;
    this.nextPiece = begin();
    if (reader.seekable) this.seek = (position) => this.moveTo(position);
  }

  async read(bytes: Uint8Array, offset: number, length: number): Promise<number> {
    const { reader } = this;
    const count = await this.advance(length);
    reader.bytes.copy(bytes, offset, reader.offset - count, reader.offset);
    return count;
  }

  close(): void {
    this.reader.input.close();
  }

  async settle(): Promise<void> {
    await this.reader.input.settle?.();
  }

  /** Consumes some content, which is then just before the reader's offset. Gives 0 at the end. */
  private async advance(limit: number): Promise<number> {
    const { reader } = this;
    while (this.pieceBytes === 0) {
      const size = await this.nextPiece();
      if (size === undefined) return 0;
      this.pieceBytes = size;
    }
    if ((await reader.peek(1)).length === 0) this.onCut?.();
    const count = Math.min(limit, this.pieceBytes, reader.available);
    reader.consume(count);
    this.pieceBytes -= count;
    this.position += count;
    return count;
  }

  /** Pieces do not tell where in the content they lie, so the way back leads over the start. */
  private async moveTo(position: number): Promise<void> {
    if (position < this.position) {
      await this.reader.seek(this.start);
      this.nextPiece = this.begin();
      this.position = this.pieceBytes = 0;
    }
    while (this.position < position && (await this.advance(position - this.position)) > 0);
  }
}
