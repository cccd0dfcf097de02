import { findMp3Start, openMp3, whyNoDecoders } from '@roc/formats';
import type { FileDriver } from '../file-driver.js';

export const MP3_DRIVERS: readonly FileDriver[] = [
  {
    kind: 'file',
    name: 'mp3',
    priority: -20,
    extensions: ['mp3', 'mp2'],
    whyUnavailable: whyNoDecoders,
    recognizes: (head) => findMp3Start(head) >= 0,
    openSource: (reader, { logger }) => openMp3(reader, logger),
  },
];
