import type { DeviceDriver } from '../device-driver.js';
import { desktopDriver } from './desktop-driver.js';
import { NULL_DRIVER } from './null-driver.js';
import { SOUND_SYSTEMS } from './sound-systems.js';
import { systemDriver } from './system-driver.js';

const present = SOUND_SYSTEMS.filter(({ platform }) => platform === process.platform);
const drivers = present.map((system, index) => systemDriver(system, -10 * (index + 1)));

export const DEVICE_DRIVERS: readonly DeviceDriver[] = [
  ...drivers,
  desktopDriver(drivers.find((_, index) => present[index].hasMonitors)),
  NULL_DRIVER,
];
