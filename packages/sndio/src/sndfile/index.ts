import { CONTAINERS } from '@roc/formats';
import type { FileDriver } from '../file-driver.js';
import { readingDrivers } from './reading-drivers.js';
import { writingDrivers } from './writing-drivers.js';

export const SNDFILE_DRIVERS: readonly FileDriver[] = [
  ...CONTAINERS.flatMap(readingDrivers),
  ...CONTAINERS.flatMap(writingDrivers),
];
