import { findMp3Start, knownFormatOf, openMp3, whyNoDecoders } from '@roc/formats';
import type { FileDriver } from '../file-driver.js';

export const MP3_DRIVERS: readonly FileDriver[] = [
  {
    kind: 'file',
    name: 'mp3',
    priority: -20,
    extensions: ['mp3', 'mp2'],
    whyUnavailable: whyNoDecoders,
    // The frames in a video's stream come with other bytes between them.
    recognizes: (head) => findMp3Start(head) >= 0 && !knownFormatOf(head)?.demuxer?.startsWith('mpeg'),
    openSource: (reader, { logger }) => openMp3(reader, logger),
  },
];
