import type { Installable } from '@roc/core';
import { speakersOf, type Speakers } from '@roc/formats';

export interface SoundSystem {
  /** The scheme of its URIs, and its name in the addon. */
  readonly name: string;
  readonly title: string;
  readonly platform: NodeJS.Platform;
  readonly library?: Installable;
  /** Whether what an output plays can be captured, as `NAME.monitor` and `@DEFAULT_MONITOR@`. */
  readonly hasMonitors?: boolean;
  /** Its order of loudspeakers, for a device that does not name them. Default: ours. */
  readonly convention?: Speakers;
}

/** In the order in which they are tried. A server comes before ALSA, whose card it would be holding. */
export const SOUND_SYSTEMS: readonly SoundSystem[] = [
  { name: 'pulse', title: 'PulseAudio or PipeWire', platform: 'linux', library: 'libpulse', hasMonitors: true },
  { name: 'jack', title: 'JACK', platform: 'linux', library: 'libjack' },
  {
    name: 'alsa',
    title: 'ALSA',
    platform: 'linux',
    library: 'libasound',
    convention: speakersOf('FL FR BL BR FC LFE SL SR'),
  },
  { name: 'core', title: 'Core Audio', platform: 'darwin' },
  { name: 'wasapi', title: 'WASAPI', platform: 'win32', hasMonitors: true },
];
