import { conferences } from './conference.js';
import { device } from './device.js';
import { garbage } from './garbage.js';
import { hosts } from './hosts.js';
import { houses } from './house.js';
import { idle } from './idle.js';
import { kernels } from './kernels.js';
import { latency } from './latency.js';
import { lives } from './live.js';
import { loads } from './load.js';
import { reedSolomon } from './reed-solomon.js';
import { resamples } from './resample.js';
import { rocdLoad } from './rocd-load.js';
import { sendings } from './sending.js';
import { weathers } from './weather.js';

/**
 * Each has a `name`, a `title`, and `run({ runs, seconds, folder })`, which gives rows, targets and notes as `compare`
 * does. One with a length has its default in `seconds`, and `missing()` tells why one cannot run on this machine.
 */
export const BENCHMARKS = [
  ...loads,
  ...sendings,
  ...lives,
  hosts,
  ...houses,
  ...conferences,
  ...weathers,
  ...resamples,
  reedSolomon,
  kernels,
  device,
  idle,
  garbage,
  latency,
  rocdLoad,
];
