import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Daemon } from '../daemon/daemon.js';
import { schemeOf, SCHEMES } from '../model/address.js';
import { formatFigure } from '../model/format-figure.js';
import { collectionOf, sends, type Route } from '../model/route.js';
import type { ConnectionMetrics, Metrics } from '../model/schemas.js';
import { formatSetting, settingFieldsOf } from '../model/setting-fields.js';
import { syncSummaryOf } from '../model/sync-summary.js';
import { SessionControls } from './session-controls.js';

const COLUMNS: [
  key: Exclude<keyof ConnectionMetrics, 'address' | 'session_id' | 'name'>,
  label: string,
  digits?: number,
  factor?: number,
][] = [
  ['latency_ms', 'Queue, ms'],
  ['end_to_end_latency_ms', 'End to end, ms'],
  ['sync_error_ms', 'Sync error, ms', 2],
  ['round_trip_ms', 'Round trip, ms'],
  ['jitter_ms', 'Jitter, ms'],
  ['drift_ppm', 'Drift, ppm'],
  ['expected_packets', 'Packets', 0],
  ['lost_packets', 'Lost', 0],
  ['late_packets', 'Late', 0],
  ['repaired_packets', 'Repaired', 0],
  ['resent_packets', 'Resent', 0],
  ['protection_overhead', 'Overhead, %', 0, 100],
];

function summaryOf(route: Route, connections: readonly ConnectionMetrics[]): string {
  const peers = connections.length;
  const sync = syncSummaryOf(connections, {
    isMeant: route.settings.latency_backend === 'e2e',
    expected: sends(route.kind) ? route.addresses.length : 0,
  });
  const settings = settingFieldsOf(route.kind).flatMap((field) => {
    const value = formatSetting(field, route.settings[field.key]);
    // The fader shows the volume.
    return value && field.key !== 'volume' ? [`${field.label} ${value} ${field.unit ?? ''}`.trim()] : [];
  });
  const overheads = connections.flatMap((one) => one.protection_overhead ?? []);
  const schemes = new Set(route.addresses.map((address) => SCHEMES[schemeOf(address)]));
  return [
    `${peers || 'No'} ${sends(route.kind) ? 'receiver' : 'sender'}${peers === 1 ? '' : 's'}`,
    ...(sync ? [sync] : []),
    ...(route.encrypted ? ['Encrypted'] : []),
    ...schemes,
    ...(overheads.length > 0 ? [`Overhead ${formatFigure(100 * Math.max(...overheads), 0)}%`] : []),
    ...settings,
  ].join(' · ');
}

export function UnitDetails({ daemon, route, metrics }: { daemon: Daemon; route: Route; metrics: Metrics }): VNode {
  const { connections } = metrics;
  const [problem, setProblem] = useState('');
  const steer = async ({ session_id }: ConnectionMetrics, method: 'PUT' | 'DELETE', body?: unknown): Promise<void> => {
    setProblem('');
    const path = `${collectionOf(route.kind)}/${route.uid}/sessions/${session_id}`;
    await daemon.change(method, path, body).catch((error: Error) => setProblem(error.message));
  };
  return (
    <details class="more">
      <summary>{summaryOf(route, connections)}</summary>
      {connections.length > 0 && (
        <div class="scroller" tabIndex={0} role="group" aria-label="Connections">
          <table>
            <thead>
              <tr>
                <th scope="col">Peer</th>
                {!sends(route.kind) && <th scope="col">Volume, %</th>}
                {COLUMNS.map(([key, label]) => (
                  <th key={key} scope="col">
                    {label}
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>
              {connections.map((one, index) => (
                <tr key={one.session_id ?? index}>
                  <td>
                    {one.name !== null && (
                      <bdi class="peer-name" title={one.name}>
                        {one.name}
                      </bdi>
                    )}
                    {one.address ?? '–'}
                  </td>
                  {!sends(route.kind) && (
                    <td class="steering" data-label="Volume, %">
                      <SessionControls
                        session={one}
                        onVolume={(volume) => void steer(one, 'PUT', { volume })}
                        onTurnAway={() => void steer(one, 'DELETE')}
                      />
                    </td>
                  )}
                  {COLUMNS.map(([key, label, digits, factor = 1]) => (
                    <td key={key} data-label={label}>
                      {formatFigure(one[key] && one[key] * factor, digits)}
                    </td>
                  ))}
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      )}
      {problem && (
        <p class="reason bad" role="alert">
          {problem}
        </p>
      )}
      <dl class="facts">
        <dt>Addresses</dt>
        <dd>
          {route.addresses.map((one, index) => (
            <div key={index}>{[one.audio_source, one.audio_repair, one.audio_control].join(' ')}</div>
          ))}
        </dd>
        <dt>Device latency</dt>
        <dd>{formatFigure(metrics.device_latency_ms)} ms</dd>
        <dt>Underruns</dt>
        <dd>{formatFigure(metrics.underruns, 0)}</dd>
        <dt>Overruns</dt>
        <dd>{formatFigure(metrics.overruns, 0)}</dd>
        <dt>Last error</dt>
        <dd>{route.health.last_error ?? 'none'}</dd>
        <dt>Warning</dt>
        <dd>{route.health.last_warning ?? 'none'}</dd>
        <dt>UID</dt>
        <dd>{route.uid}</dd>
      </dl>
    </details>
  );
}
