import type { Logger } from '@roc/core';
import { ByteReader, findMp3Start, knownFormatOf } from '@roc/formats';

const HEAD_BYTES = 4096;
const ID3_TAG = /^ID3[\cB-\cD]\0/;

function warningFor(head: Buffer): string | undefined {
  const known = knownFormatOf(head);
  if (known?.isOurs || ID3_TAG.test(head.toString('latin1', 0, 5))) {
    return 'has a header, which is read as samples; leave out the encoding to go by the header';
  }
  const name = known?.name ?? (findMp3Start(head) >= 0 ? 'MP3' : undefined);
  return name && `seems to be ${name}, and will sound as noise if so; leave out the encoding to go by its content`;
}

/**
 * Warns if what is to be read as raw samples has a known format. It is no error, since samples can spell anything.
 * Gives the reader to go on with: a live pipe is not kept waiting, but looked at as its bytes come.
 */
export async function warnOfFormat(reader: ByteReader, logger: Logger): Promise<ByteReader> {
  const { input } = reader;
  const check = (head: Buffer): void => {
    const warning = warningFor(head);
    if (warning !== undefined) logger.warn(`${input.name} ${warning}`);
  };
  if (reader.seekable) {
    check(await reader.peek(HEAD_BYTES));
    return reader;
  }
  let head: Buffer | undefined = Buffer.alloc(0);
  const note = (bytes: Uint8Array, offset: number, count: number): number => {
    if (!head) return count;
    head = Buffer.concat([head, bytes.subarray(offset, offset + count)]);
    if (count > 0 && head.length < HEAD_BYTES) return count;
    check(head.subarray(0, HEAD_BYTES));
    head = undefined;
    return count;
  };
  return new ByteReader({
    name: input.name,
    sizeBytes: input.sizeBytes,
    isPipe: input.isPipe,
    read(bytes, offset, length) {
      const count = input.read(bytes, offset, length);
      return typeof count === 'number' ? note(bytes, offset, count) : count.then((late) => note(bytes, offset, late));
    },
    close: () => input.close(),
    settle: async () => input.settle?.(),
  });
}
