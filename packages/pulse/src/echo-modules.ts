import { readFileSync } from 'node:fs';
import { LAST_CHOICE, type PulseClient, type PulseDevice, type PulseModule } from './pulse-client.js';

const MODULE = 'module-echo-cancel';
const FORMAT = 'rate=48000 channels=1 channel_map=mono';
/** Gain control would turn the volume of the user's microphone, and leave it so. */
const WEBRTC = 'aec_method=webrtc aec_args="analog_gain_control=0 digital_gain_control=0"';
/** PulseAudio can be built without WebRTC's canceller. PipeWire has no other. */
const METHODS = { pulseaudio: [WEBRTC, 'aec_method=speex'], pipewire: [WEBRTC] };
/** In /proc/PID/stat, counted from the field after the program's name. */
const STAT_FIELDS = { state: 0, startTime: 19 };

/** The names of the devices that the canceller of `owner` adds. */
export const devicesOf = (owner: string): { source: string; sink: string } => ({
  source: `roc.echo.${owner}.input`,
  sink: `roc.echo.${owner}.output`,
});

/** Undefined for a module that is no canceller of ours. */
export function ownerOf({ name, argument }: PulseModule): string | undefined {
  return name === MODULE ? /^source_name=roc\.echo\.(\d+-\d+)\.input /.exec(argument)?.[1] : undefined;
}

/** A process's ID with its start time, since IDs are used again. Undefined for one that has ended. */
export function ownerOfProcess(pid: number): string | undefined {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, 'latin1')
      .replace(/^.*\) /s, '')
      .split(' ');
    return fields[STAT_FIELDS.state] === 'Z' ? undefined : `${pid}-${fields[STAT_FIELDS.startTime]}`;
  } catch {
    return undefined;
  }
}

export const isRunning = (owner: string): boolean => ownerOfProcess(parseInt(owner)) === owner;

/** Ways to load a canceller, the best first. The real devices go by number, so no server parses their names. */
export function echoModules(
  kind: PulseClient['kind'],
  owner: string,
  real: { source: PulseDevice; sink: PulseDevice },
): PulseModule[] {
  const names = devicesOf(owner);
  // Left to itself, PulseAudio gives these the role "phone", and moves other programs' calls to them.
  const properties = `"${LAST_CHOICE[kind]} device.intended_roles=none device.description='Roc echo canceller'"`;
  const sides = (['source', 'sink'] as const).map(
    (type) => `${type}_name=${names[type]} ${type}_master=${real[type].index} ${type}_properties=${properties}`,
  );
  return METHODS[kind].map((method) => ({ name: MODULE, argument: [...sides, FORMAT, method].join(' ') }));
}
