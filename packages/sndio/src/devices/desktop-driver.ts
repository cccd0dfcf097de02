import { RocError } from '@roc/core';
import type { DeviceDriver } from '../device-driver.js';

const ON_MACOS =
  'macOS cannot capture what it plays; install BlackHole (brew install blackhole-2ch), choose it as the output, and read "core://BlackHole 2ch"';
const WITHOUT_SERVER =
  "ALSA and JACK alone cannot capture what they play: load snd-aloop and read alsa://hw:Loopback,1, or connect the player's ports to jack://";

/** `desktop://` is what the default output plays, and `desktop://NAME` what another does, as `system` captures it. */
export function desktopDriver(system: DeviceDriver | undefined): DeviceDriver {
  const absent = process.platform === 'darwin' ? ON_MACOS : 'it needs Windows, PulseAudio or PipeWire';
  return {
    kind: 'device',
    name: 'desktop',
    priority: -80,
    async whyUnavailable() {
      if (!system) return absent;
      const reason = await system.whyUnavailable?.();
      return reason && system.name === 'pulse' ? `${reason}. ${WITHOUT_SERVER}` : reason;
    },
    async openSource(request) {
      if (!system?.openSource) throw new RocError('UNSUPPORTED', absent);
      const device = request.device === 'default' ? '@DEFAULT_MONITOR@' : `${request.device}.monitor`;
      return system.openSource({ ...request, device });
    },
  };
}
