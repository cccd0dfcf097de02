import type { ByteReader } from '@roc/formats';

/** Reads up to `endByte` or the end of the input. Memory grows with the bytes that arrive, not with those asked for. */
export async function gather(reader: ByteReader, endByte: number): Promise<Buffer> {
  const parts: Buffer[] = [];
  while (endByte - reader.position >= 1 && (reader.available > 0 || (await reader.refill()))) {
    const count = Math.min(Math.floor(endByte - reader.position), reader.available);
    parts.push(Buffer.copyBytesFrom(reader.bytes, reader.offset, count));
    reader.consume(count);
  }
  return Buffer.concat(parts);
}
