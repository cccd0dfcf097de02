import { ID3V2_HEADER_BYTES, id3v2Bytes, type ByteReader } from '@roc/formats';

/** Moves past the ID3v2 tags that taggers put before MP3 and FLAC. With a picture, one can have megabytes. */
export async function skipId3Tags(reader: ByteReader): Promise<void> {
  for (;;) {
    const head = await reader.peek(ID3V2_HEADER_BYTES);
    const sizeBytes = id3v2Bytes(head, 0, head.length);
    if (sizeBytes === 0) return;
    await reader.skip(sizeBytes);
  }
}
