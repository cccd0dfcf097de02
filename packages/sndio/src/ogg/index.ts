import { ByteReader, openOggSource, PageReader, SIGNATURE } from '@roc/formats';
import { MemoryInput } from '../bytes/memory-input.js';
import type { FileDriver } from '../file-driver.js';

/** Holds a page that starts anywhere in what the dispatcher looks at. */
const SEARCH_BYTES = 128 * 1024;

/** A capture of a broadcast can begin inside a page. */
const isOgg = (head: Buffer): boolean => head.includes(SIGNATURE);

/** In a file of another format, the signature can occur by chance. */
async function isOurs(reader: ByteReader): Promise<boolean> {
  if ((await reader.peek(SIGNATURE.length)).equals(SIGNATURE)) return true;
  const pages = new PageReader(new ByteReader(new MemoryInput(await reader.peek(SEARCH_BYTES))));
  return (await pages.next()) !== undefined;
}

const oggDriver: FileDriver = {
  kind: 'file',
  name: 'ogg',
  priority: -20,
  extensions: ['ogg', 'oga'],
  recognizes: isOgg,
  openSource: async (reader, { logger }) => ((await isOurs(reader)) ? openOggSource(reader, logger) : undefined),
};

export const OGG_DRIVERS: readonly FileDriver[] = [
  oggDriver,
  { ...oggDriver, name: 'opus', extensions: ['opus'], recognizes: (head) => isOgg(head) && head.includes('OpusHead') },
];
