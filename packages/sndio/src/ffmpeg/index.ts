import { importLate } from '@roc/core';
import { knownFormatOf } from '@roc/formats';
import type { FileDriver } from '../file-driver.js';
import { findFfmpeg, noFfmpeg } from './find-ffmpeg.js';

// prettier-ignore
const EXTENSIONS = [
  'm4a', 'm4b', 'm4r', 'aac', 'adts', 'webm', 'weba', 'mka', 'wma', 'wv', 'ape', 'mpc', 'tta', 'tak', 'shn', 'dsf', 'dff',
  'ac3', 'eac3', 'dts', 'thd', 'spx', 'amr', 'ra', 'oma', 'mod', 's3m', 'xm', 'it',
  'mp4', 'm4v', 'mov', '3gp', 'mkv', 'avi', 'ts', 'm2ts', 'mts', 'mpg', 'mpeg', 'vob', 'flv', 'wmv', 'asf', 'ogv', 'rm',
];

/** The last in the table. It also gets the files whose codec our own readers refuse. */
export const ffmpegDriver: FileDriver = {
  kind: 'file',
  name: 'ffmpeg',
  priority: -40,
  extensions: EXTENSIONS,
  whyUnavailable: () => (findFfmpeg() === undefined ? noFfmpeg() : undefined),
  recognizes: (head) => knownFormatOf(head)?.demuxer !== undefined,
  async openSource(reader, request) {
    const { openFfmpegSource } = await importLate(() => import('./open-ffmpeg-source.js'));
    return openFfmpegSource(reader, request);
  },
};
