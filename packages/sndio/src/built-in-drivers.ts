import type { DeviceDriver } from './device-driver.js';
import type { FileDriver } from './file-driver.js';
import { DEVICE_DRIVERS } from './devices/index.js';
import { ffmpegDriver } from './ffmpeg/index.js';
import { FLAC_DRIVERS } from './flac/index.js';
import { MP3_DRIVERS } from './mp3/index.js';
import { OGG_DRIVERS } from './ogg/index.js';
import { RAW_DRIVERS } from './raw/index.js';
import { SNDFILE_DRIVERS } from './sndfile/index.js';
import { GENERATOR_DRIVERS } from './sources/index.js';
import { WAV_DRIVERS } from './wav/index.js';

export const BUILT_IN_DRIVERS: readonly (FileDriver | DeviceDriver)[] = [
  ...DEVICE_DRIVERS,
  ...FLAC_DRIVERS,
  ...MP3_DRIVERS,
  ...OGG_DRIVERS,
  ...RAW_DRIVERS,
  ...SNDFILE_DRIVERS,
  ...GENERATOR_DRIVERS,
  ...WAV_DRIVERS,
  ffmpegDriver,
];
