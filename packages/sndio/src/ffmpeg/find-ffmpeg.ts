import { accessSync, constants } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';
import { installAdvice } from '@roc/core';

export const noFfmpeg = (): string => `ffmpeg is not on the PATH; ${installAdvice('ffmpeg')}`;

/** Left to itself, Windows would first look in the current folder, which may be one of downloaded music. */
export function findFfmpeg(): string | undefined {
  const folders = (process.env.PATH ?? '').replaceAll('"', '').split(delimiter).filter(isAbsolute);
  return folders.map((folder) => join(folder, process.platform === 'win32' ? 'ffmpeg.exe' : 'ffmpeg')).find(canRun);
}

function canRun(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
