import { openFlac, whyNoDecoders } from '@roc/formats';
import type { FileDriver } from '../file-driver.js';

export const FLAC_DRIVERS: readonly FileDriver[] = [
  {
    kind: 'file',
    name: 'flac',
    priority: -20,
    extensions: ['flac'],
    whyUnavailable: whyNoDecoders,
    recognizes: (head) => head.toString('latin1', 0, 4) === 'fLaC',
    openSource: (reader, { logger }) => openFlac(reader, logger),
  },
];
