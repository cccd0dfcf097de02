import type { VNode } from 'preact';
import type { Daemon } from '../daemon/daemon.js';
import type { Device } from '../model/schemas.js';
import { Fader } from './fader.js';

export function DeviceRow({
  daemon,
  device,
  isDefault,
}: {
  daemon: Daemon;
  device: Device;
  isDefault: boolean;
}): VNode {
  const nature = device.stream_device ? 'Stream device' : device.hardware_device ? 'Hardware' : 'Virtual';

  return (
    <li class="device">
      <details>
        <summary>
          <bdi>{device.display_name}</bdi>
          <small>
            {nature}
            {isDefault && ' · default'}
          </small>
        </summary>
        <dl class="facts">
          <dt>System name</dt>
          <dd>{device.system_name}</dd>
          <dt>Driver</dt>
          <dd>{device.driver}</dd>
          <dt>UID</dt>
          <dd>{device.device_uid}</dd>
        </dl>
      </details>
      <Fader
        daemon={daemon}
        path={`/devices/${device.device_uid}`}
        title={device.display_name}
        volume={device.volume ?? 1}
        mute={device.mute}
      />
    </li>
  );
}
