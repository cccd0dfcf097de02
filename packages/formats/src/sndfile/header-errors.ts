import { MAX_CHANNELS, MAX_RATE, MIN_RATE } from '@roc/audio';
import { RocError } from '@roc/core';

export function damagedFile(name: string, problem: string): RocError {
  return new RocError('BAD_FILE', `cannot read ${name}: ${problem}; check the file, or convert it with ffmpeg`);
}

export function unsupportedFile(name: string, problem: string): RocError {
  return new RocError('UNSUPPORTED', `cannot read ${name}: ${problem}; convert it with ffmpeg or sox`);
}

export function checkShape(name: string, rate: number, channelCount: number): void {
  if (!(rate >= MIN_RATE && rate <= MAX_RATE)) {
    throw damagedFile(name, `its rate of ${rate} Hz is not from ${MIN_RATE} to ${MAX_RATE}`);
  }
  if (channelCount < 1 || channelCount > MAX_CHANNELS) {
    throw damagedFile(name, `it has ${channelCount} channels, not 1 to ${MAX_CHANNELS}`);
  }
}
