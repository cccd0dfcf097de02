import type { VNode } from 'preact';
import type { Daemon } from '../daemon/daemon.js';
import { useWatched } from '../daemon/watched.js';
import { collectionOf, KINDS, titleOf, type Route } from '../model/route.js';
import type { Device, StreamState } from '../model/schemas.js';
import { Display } from './display.js';
import { Fader } from './fader.js';
import { Icon } from './icon.js';
import { SignalPath } from './signal-path.js';
import { UnitDetails } from './unit-details.js';

const STATES: Record<StreamState, { label: string; tone: string }> = {
  starting: { label: 'Starting', tone: '' },
  running: { label: 'Running', tone: 'good' },
  idle: { label: 'Idle', tone: '' },
  waiting: { label: 'Waiting', tone: 'warn' },
  failed: { label: 'Failed', tone: 'bad' },
};

interface Props {
  daemon: Daemon;
  route: Route;
  device: Device | undefined;
  onEdit: () => void;
  onDelete: () => void;
}

/** A stream or a stream device, as one unit in the rack. */
export function Unit({ daemon, route, device, onEdit, onDelete }: Props): VNode {
  const reading = useWatched(daemon.readings).get(route.uid);
  const { state, silence_reason, metrics } = reading?.health ?? route.health;
  const reason = silence_reason ?? (state === 'failed' ? route.health.last_error : null);
  const title = titleOf(route, device);
  return (
    <article class="panel unit" aria-label={title}>
      <header>
        <span class="badge" role="img" aria-label={KINDS[route.kind].title} title={KINDS[route.kind].title}>
          <Icon name={route.kind} />
        </span>
        <h3>
          <bdi>{title}</bdi>
        </h3>
        <SignalPath route={route} device={device} />
        <div class="controls">
          <p class={`lamp ${STATES[state].tone}`}>{STATES[state].label}</p>
          <button class="key" aria-label={`Edit ${title}`} onClick={onEdit}>
            Edit
          </button>
          <button class="key" aria-label={`Delete ${title}`} onClick={onDelete}>
            Delete
          </button>
        </div>
      </header>
      <Display reading={reading} />
      <Fader
        daemon={daemon}
        path={`${collectionOf(route.kind)}/${route.uid}`}
        title={`stream ${title}`}
        volume={route.settings.volume ?? 1}
        mute={route.mute}
      />
      <div role="status">
        {reason && (
          <p class={`reason ${state === 'failed' ? 'bad' : 'warn'}`}>
            <strong class="legend">Silent</strong> <span>{reason}</span>
          </p>
        )}
        {!reason && route.settings.latency_backend === 'e2e' && route.health.last_warning && (
          <p class="reason warn">
            <strong class="legend">Warning</strong> <span>{route.health.last_warning}</span>
          </p>
        )}
      </div>
      <UnitDetails daemon={daemon} route={route} metrics={metrics} />
    </article>
  );
}
