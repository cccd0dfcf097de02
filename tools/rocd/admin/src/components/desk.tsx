import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Daemon, Inventory } from '../daemon/daemon.js';
import type { Kind, Route } from '../model/route.js';
import type { Device } from '../model/schemas.js';
import { DeleteDialog } from './delete-dialog.js';
import { DeviceList } from './device-list.js';
import { EmptyRack } from './empty-rack.js';
import { Icon } from './icon.js';
import { RouteDialog } from './route-dialog.js';
import { Unit } from './unit.js';

type Task = { form: Kind | Route } | { doomed: Route };

export function Desk({ daemon, inventory }: { daemon: Daemon; inventory: Inventory }): VNode {
  const { status, devices, routes } = inventory;
  const [task, setTask] = useState<Task>();
  const [news, setNews] = useState('');
  const newKey = useRef<HTMLButtonElement>(null);
  const deviceOf = (route: Route): Device | undefined =>
    devices.find((device) => device.device_uid === route.currentDeviceUid);

  function finish(outcome: string): void {
    setTask(undefined);
    setNews(outcome);
    // The key that opened the dialog may have gone with what was done in it.
    if (!document.activeElement?.closest('.unit, .devices')) newKey.current?.focus();
  }

  return (
    <>
      {status.sound_server.kind === 'none' && (
        <p class="notice warn">
          <strong>No sound server.</strong> Streams work, but virtual speakers and microphones need PulseAudio or
          PipeWire. rocd picks one up as soon as it starts.
          <small>{status.sound_server.reason}</small>
        </p>
      )}
      <div class="desk">
        <section class="rack" aria-labelledby="streams">
          <div class="section-head">
            <h2 id="streams">Streams</h2>
            <button class="key primary" ref={newKey} onClick={() => setTask({ form: 'send' })}>
              <Icon name="plus" />
              New stream
            </button>
          </div>
          {routes.length === 0 && <EmptyRack status={status} onPick={(form) => setTask({ form })} />}
          {routes.map((route) => (
            <Unit
              key={route.uid}
              daemon={daemon}
              route={route}
              device={deviceOf(route)}
              onEdit={() => setTask({ form: route })}
              onDelete={() => setTask({ doomed: route })}
            />
          ))}
        </section>
        <section class="devices" aria-labelledby="devices">
          <div class="section-head">
            <h2 id="devices">Devices</h2>
          </div>
          <DeviceList daemon={daemon} inventory={inventory} type="sink" />
          <DeviceList daemon={daemon} inventory={inventory} type="source" />
        </section>
      </div>
      {task && 'form' in task && (
        <RouteDialog daemon={daemon} inventory={inventory} subject={task.form} onClose={finish} />
      )}
      {task && 'doomed' in task && (
        <DeleteDialog daemon={daemon} route={task.doomed} device={deviceOf(task.doomed)} onClose={finish} />
      )}
      <p class="unseen" role="status">
        {news}
      </p>
    </>
  );
}
