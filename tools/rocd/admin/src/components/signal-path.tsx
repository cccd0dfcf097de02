import type { VNode } from 'preact';
import { authorityOf } from '../model/address.js';
import { DEFAULT_DEVICE, isVirtual, KINDS, sends, type Route } from '../model/route.js';
import type { Device } from '../model/schemas.js';
import { Icon } from './icon.js';

export function SignalPath({ route, device }: { route: Route; device: Device | undefined }): VNode {
  const name = `${device?.display_name ?? 'Missing device'}${route.deviceUid === DEFAULT_DEVICE ? ' (default)' : ''}`;
  const here = <bdi>{isVirtual(route.kind) ? KINDS[route.kind].title : name}</bdi>;
  const network = <code>{route.addresses.map((address) => authorityOf(address.audio_source)).join(', ')}</code>;
  return (
    <p class="path">
      {sends(route.kind) ? here : network}
      <Icon name="arrow" />
      <span class="unseen"> to </span>
      {sends(route.kind) ? network : here}
    </p>
  );
}
