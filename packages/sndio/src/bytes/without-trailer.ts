import { ByteReader } from '@roc/formats';
import { UnwrappedInput } from './unwrapped-input.js';

/** What is left of `reader`, except for its last bytes. */
export function withoutTrailer(reader: ByteReader, trailerBytes: number): ByteReader {
  const nextPiece = async (): Promise<number | undefined> =>
    (await reader.peek(trailerBytes + 1)).length > trailerBytes ? reader.available - trailerBytes : undefined;
  return new ByteReader(new UnwrappedInput(reader, () => nextPiece));
}
