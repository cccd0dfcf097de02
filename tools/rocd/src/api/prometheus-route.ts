import { escapeControls, importLate } from '@roc/core';
import { Type } from '@sinclair/typebox';
import type { FastifyInstance } from 'fastify';
import type { Engine } from '../daemon/engine.js';
import type { Snapshot } from '../daemon/snapshot.js';
import { ErrorBody, STREAM_STATES, type ConnectionMetrics } from './schemas.js';

type Client = typeof import('prom-client');

/** The name, the field, the factor to the base unit, and the help. */
const PER_CONNECTION: [string, Exclude<keyof ConnectionMetrics, 'address' | 'session_id' | 'name'>, number, string][] =
  [
    ['latency_seconds', 'latency_ms', 1e-3, "Audio in the receiver's queue"],
    [
      'target_latency_seconds',
      'target_latency_ms',
      1e-3,
      'What the queue is steered towards, or in step the time from end to end',
    ],
    ['end_to_end_latency_seconds', 'end_to_end_latency_ms', 1e-3, 'From capture to sound'],
    ['sync_error_seconds', 'sync_error_ms', 1e-3, 'How far the sound may be from its time'],
    ['round_trip_seconds', 'round_trip_ms', 1e-3, 'Network round trip'],
    ['jitter_seconds', 'jitter_ms', 1e-3, 'Interarrival jitter'],
    ['drift_ratio', 'drift_ppm', 1e-6, "How much faster the sender's clock runs"],
    ['expected_packets_total', 'expected_packets', 1, 'Audio packets sent'],
    ['lost_packets_total', 'lost_packets', 1, 'Audio packets that never arrived, repaired or not'],
    ['late_packets_total', 'late_packets', 1, 'Audio packets that came after their time'],
    ['repaired_packets_total', 'repaired_packets', 1, 'Audio packets rebuilt by FEC'],
    ['resent_packets_total', 'resent_packets', 1, 'Audio packets that came when asked for again'],
    [
      'protection_overhead_ratio',
      'protection_overhead',
      1,
      'Bytes of repair and resent packets for each byte of audio',
    ],
  ];

export function addPrometheusRoute(app: FastifyInstance, engine: Engine): void {
  const text = { description: "Prometheus's text format", content: { 'text/plain': { schema: Type.String() } } };
  const response = { 200: text, default: { description: 'An error', ...ErrorBody } };
  const schema = { tags: ['Monitoring'], operationId: 'getMetrics', summary: 'Metrics for Prometheus', response };
  const rendered = new WeakMap<Snapshot, Promise<string>>();
  let loading: Promise<Client> | undefined;

  app.get('/metrics', { schema }, async (_, reply) => {
    const client = await (loading ??= importLate(() => import('prom-client')).then((loaded) => {
      loaded.register.clear();
      loaded.collectDefaultMetrics({ eventLoopMonitoringPrecision: 1000 });
      return loaded;
    }));
    const { snapshot } = engine;
    const own = rendered.get(snapshot) ?? render(client, snapshot);
    rendered.set(snapshot, own);
    return reply.type(client.register.contentType).send(`${await own}\n${await client.register.metrics()}`);
  });
}

function render({ Counter, Gauge, Registry }: Client, snapshot: Snapshot): Promise<string> {
  const registry = new Registry();
  const families = new Map<string, { inc(labels: Record<string, string>, value: number): void }>();
  const put = (name: string, help: string, labels: Record<string, string>, value: number | null): void => {
    if (value === null) return;
    const isCounter = name.endsWith('_total');
    const options = { name: `rocd_${name}`, help, labelNames: Object.keys(labels), registers: [registry] };
    const family = families.get(name) ?? (isCounter ? new Counter(options) : new Gauge(options));
    // Duplicates can make RTCP's count of losses negative.
    families
      .set(name, family)
      .get(name)
      ?.inc(labels, isCounter ? Math.max(value, 0) : value);
  };
  put('devices', 'Devices, with the stream devices', {}, snapshot.devices.size);
  put('streams', 'Streams', {}, snapshot.streams.size);
  put('stream_devices', 'Stream devices', {}, snapshot.streamDevices.size);
  for (const [uid, view] of [...snapshot.streams, ...snapshot.streamDevices]) {
    const { metrics, type } = view;
    const name = escapeControls(('stream_uid' in view ? view.name : view.display_name) ?? '');
    put('stream_info', 'The name and type of a stream or stream device', { uid, name, type }, 1);
    for (const state of STREAM_STATES) put('stream_state', '1 for the state', { uid, state }, +(state === view.state));
    put('stream_encrypted', '1 with a key', { uid }, +view.encrypted);
    put('stream_peak_ratio', 'The recent peak, where 1 is full scale', { uid }, Math.max(0, ...metrics.levels));
    put('stream_connections', 'Senders heard, or receivers that answer', { uid }, metrics.connections.length);
    put('stream_underruns_total', 'Times that the device ran dry', { uid }, metrics.underruns);
    put('stream_overruns_total', 'Times that the device overflowed', { uid }, metrics.overruns);
    // One receiver can answer on two slots, and gauges must not be summed.
    for (const [peer, connection] of new Map(metrics.connections.map((each) => [each.address ?? '', each]))) {
      put('connection_info', 'What the peer calls itself', { uid, peer, name: connection.name ?? '' }, 1);
      for (const [metric, field, factor, help] of PER_CONNECTION) {
        const value = connection[field];
        put(`connection_${metric}`, help, { uid, peer }, value === null ? null : value * factor);
      }
    }
  }
  return registry.metrics();
}
