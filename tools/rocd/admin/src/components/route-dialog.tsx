import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ApiError } from '../daemon/api.js';
import type { Daemon, Inventory } from '../daemon/daemon.js';
import { bodyOf, draftOf, faultOf, faultOfRefusal, newAddress, type Draft, type Fault } from '../model/draft.js';
import { collectionOf, DEFAULT_DEVICE, isVirtual, KINDS, sends, type Kind, type Route } from '../model/route.js';
import type { Device } from '../model/schemas.js';
import { AdvancedFields } from './advanced-fields.js';
import { Dialog } from './dialog.js';
import { Field } from './field.js';
import { KindPicker } from './kind-picker.js';
import { PlaceFields } from './place-fields.js';

interface Props {
  daemon: Daemon;
  inventory: Inventory;
  /** The kind to create, or the route to edit. */
  subject: Kind | Route;
  onClose: (outcome: string) => void;
}

const devicesFor = (kind: Kind, { devices }: Inventory): Device[] =>
  devices.filter(({ type }) => type === (sends(kind) ? 'source' : 'sink'));

function newDraft(kind: Kind, inventory: Inventory, typed?: Draft): Draft {
  const { status, routes } = inventory;
  const deviceUid =
    (sends(kind) ? status.default_source : status.default_sink) ?? devicesFor(kind, inventory)[0]?.device_uid ?? '';
  const addresses = typed && sends(typed.kind) === sends(kind) ? typed.addresses : [newAddress(kind, routes)];
  return { name: '', settings: {}, ...typed, kind, deviceUid, addresses };
}

export function RouteDialog({ daemon, inventory, subject, onClose }: Props): VNode {
  const isNew = typeof subject === 'string';
  const [first] = useState(() => (isNew ? newDraft(subject, inventory) : draftOf(subject)));
  const [draft, setDraft] = useState(first);
  const [fault, setFault] = useState<Fault>();
  const { kind } = draft;
  const options = devicesFor(kind, inventory).map((device) => [device.device_uid, device.display_name] as const);
  options.push([DEFAULT_DEVICE, "Follow the system's default"]);
  if (!options.some(([uid]) => uid === draft.deviceUid))
    options.unshift([draft.deviceUid, draft.deviceUid ? 'Missing device' : 'No device']);

  function change(fields: Partial<Draft>): void {
    setDraft((old) => ({ ...old, ...fields }));
    setFault(undefined);
  }

  async function submit(): Promise<string | undefined> {
    const found = faultOf(draft);
    setFault(found);
    if (found) return undefined;
    try {
      if (isNew) await daemon.change('POST', collectionOf(kind), bodyOf(draft));
      else await daemon.change('PUT', `${collectionOf(kind)}/${subject.uid}`, bodyOf(draft, first));
      return `${isNew ? 'Created' : 'Saved'} the ${KINDS[kind].noun}`;
    } catch (error) {
      return void setFault(faultOfRefusal(error as ApiError, draft));
    }
  }

  return (
    <Dialog
      title={isNew ? 'New stream' : `Edit ${KINDS[kind].noun}`}
      action={isNew ? 'Create' : 'Save'}
      firstFocus={isNew ? ':checked' : '.field :is(input, select)'}
      fault={fault}
      onSubmit={submit}
      onClose={onClose}
    >
      {isNew && (
        <KindPicker
          kind={kind}
          status={inventory.status}
          onPick={(picked) => change(newDraft(picked, inventory, draft))}
        />
      )}
      {!isVirtual(kind) && (
        <Field
          name="device"
          label={sends(kind) ? 'Capture from' : 'Play to'}
          options={options}
          value={draft.deviceUid}
          fault={fault}
          onInput={(deviceUid) => change({ deviceUid })}
        />
      )}
      <PlaceFields draft={draft} routes={inventory.routes} fault={fault} onChange={change} />
      <Field
        name="name"
        label="Name"
        placeholder="Optional"
        hint={isVirtual(kind) ? 'What other applications call this device' : undefined}
        value={draft.name}
        fault={fault}
        onInput={(name) => change({ name })}
      />
      <AdvancedFields draft={draft} status={inventory.status} fault={fault} onChange={change} />
    </Dialog>
  );
}
