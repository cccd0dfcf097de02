import { ID3V1_BYTES } from '@roc/formats';
import { PRINTABLE_ID } from './chunk-walker.js';
import type { WavHeader } from './read-wav-header.js';
import { MAX_CHUNKS } from './report-chunks.js';

export interface AudioEnd {
  /** After the last whole block. */
  readonly endByte: number;
  /** Where chunks or tags start that follow the audio; the size of the file if there are none. */
  readonly trailerByte: number;
  /** Whether the header and the file disagreed. */
  readonly repaired: boolean;
}

/**
 * Finds where the audio of a file really ends, without reading it. A crash leaves a header that declares too much or
 * too little, and perhaps a part of a sample.
 */
export async function findAudioEnd(header: WavHeader, fileBytes: number): Promise<AudioEnd> {
  const { walker, data, format, riffEndByte } = header;
  const wholeBlocks = (endByte: number): number => endByte - ((endByte - data.startByte) % format.decoder.blockBytes);
  const declaredEnd = data.startByte + data.sizeBytes;
  if (declaredEnd <= fileBytes) {
    await walker.leave(data);
    const trailerByte = Math.min(walker.reader.position, fileBytes);
    const padOnly = trailerByte === fileBytes && (riffEndByte >= fileBytes || format.decoder.blockBytes > 1);
    const counted = riffEndByte > trailerByte && riffEndByte <= fileBytes;
    if (declaredEnd === fileBytes || padOnly || (await isTrailer(header, fileBytes, counted))) {
      const endByte = wholeBlocks(declaredEnd);
      return { endByte, trailerByte, repaired: endByte < declaredEnd };
    }
  }
  const endByte = wholeBlocks(fileBytes);
  return { endByte, trailerByte: fileBytes, repaired: data.sizeBytes < Infinity || endByte < fileBytes };
}

/** Whether the rest of the file is chunks and tags, as samples next to never are. */
async function isTrailer({ walker }: WavHeader, fileBytes: number, countedByRiff: boolean): Promise<boolean> {
  const { reader } = walker;
  for (let count = 0; count < MAX_CHUNKS; count++) {
    const leftBytes = fileBytes - reader.position;
    if (leftBytes <= 0) return count > 0 && leftBytes === 0;
    const text = (await reader.peek(5)).toString('latin1');
    if (/^ID3[\cB-\cD]\0/.test(text) || (text.startsWith('TAG') && leftBytes === ID3V1_BYTES)) return true;
    const chunk = await walker.next();
    if (!chunk || !PRINTABLE_ID.test(chunk.id)) return false;
    if (countedByRiff && chunk.startByte + chunk.sizeBytes <= fileBytes) return true;
    // A copy that broke off within the tags.
    if (chunk.startByte + chunk.sizeBytes > fileBytes) return /^(LIST|id3 |ID3 |cue |bext|iXML)$/.test(chunk.id);
    await walker.leave(chunk);
  }
  return false;
}
