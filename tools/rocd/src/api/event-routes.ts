import type { EventEmitter } from 'node:events';
import type { ServerResponse } from 'node:http';
import { Type, type TSchema } from '@sinclair/typebox';
import type { FastifyInstance, FastifyReply, RouteShorthandOptions } from 'fastify';
import type { Engine } from '../daemon/engine.js';
import type { Snapshot } from '../daemon/snapshot.js';
import type { HouseDesk } from '../house/house-desk.js';
import { ApiError } from './api-error.js';
import { ChangeFeed, versionsOfHouse, versionsOfSnapshot } from './change-feed.js';
import { bearerOf } from './guard-access.js';
import { HouseEvent } from './house-schemas.js';
import { ChangeEvent, ErrorBody, Health, type MetricsEvent } from './schemas.js';

const MOST_LISTENERS = 256;
/** Proxies close a connection that is quiet for a minute, and only a write finds a peer that has vanished. */
const HEARTBEAT_MS = 15_000;

const routeOf = (operationId: string, summary: string, schema: TSchema): RouteShorthandOptions => ({
  exposeHeadRoute: false,
  schema: {
    tags: ['Monitoring'],
    operationId,
    summary,
    response: {
      200: {
        description: 'Server-sent events, each with this as its data',
        content: { 'text/event-stream': { schema } },
      },
      default: { description: 'An error', ...ErrorBody },
    },
  },
});

export function addEventRoutes(app: FastifyInstance, engine: Engine, desk: HouseDesk): void {
  const outputs = new Set<ServerResponse>();
  engine.setMaxListeners(MOST_LISTENERS + 1);
  desk.house?.setMaxListeners(MOST_LISTENERS + 1);
  // Not `end`, which would wait for a listener that does not read.
  app.addHook('preClose', (done) => {
    for (const output of outputs) output.end().destroy();
    done();
  });

  /** Calls `update` at once, and at each `event` of `emitter` for which the listener has room. */
  function serve(reply: FastifyReply, emitter: EventEmitter | undefined, event: string, update: () => void): void {
    if (outputs.size >= MOST_LISTENERS)
      throw new ApiError('unavailable', `there are ${outputs.size} listeners already`);
    const output = reply.hijack().raw;
    if (output.destroyed) return;
    output.writeHead(200, {
      'content-type': 'text/event-stream',
      'cache-control': 'no-store',
      'x-accel-buffering': 'no',
    });
    output.flushHeaders();
    const offer = (): void => void (output.writableNeedDrain || output.writableEnded || update());
    const beat = (): void => void (output.writableNeedDrain || output.writableEnded || output.write(':\n\n'));
    const heartbeat = setInterval(beat, HEARTBEAT_MS);
    outputs.add(output);
    emitter?.on(event, offer);
    if (event !== 'measured') output.on('drain', offer);
    output.on('close', () => {
      clearInterval(heartbeat);
      outputs.delete(output);
      emitter?.off(event, offer);
    });
    offer();
  }

  app.get('/events', routeOf('listenToEvents', 'Listen for device and stream events', ChangeEvent), (_, reply) => {
    const feed = new ChangeFeed(reply.raw);
    serve(reply, engine, 'snapshot', () => feed.update(versionsOfSnapshot(engine.snapshot)));
  });

  const ofHouse = routeOf('listenToHouse', 'Listen for peer, source and room events', HouseEvent);
  app.get('/events/house', { ...ofHouse, config: { forPhones: true } }, (request, reply) => {
    const feed = new ChangeFeed(reply.raw);
    const { membership } = desk.house ?? {};
    const wasRemoved = membership?.isRemoved;
    // The listener finds out why when it calls again.
    const isOver = (): boolean =>
      membership?.isRemoved !== wasRemoved ||
      (request.role === 'phone' && !membership?.isPhoneToken(bearerOf(request)));
    serve(reply, desk.house, 'change', () => (isOver() ? reply.raw.end() : feed.update(versionsOfHouse(desk.view))));
  });

  const byUid = Type.Object({}, { additionalProperties: Type.Omit(Health, ['last_error', 'last_warning']) });
  app.get('/events/metrics', routeOf('listenToMetrics', 'Metrics by UID, five times a second', byUid), (_, reply) => {
    serve(reply, engine, 'measured', () => reply.raw.write(metricsMessageOf(engine.snapshot)));
  });
}

const messages = new WeakMap<Snapshot, string>();

function metricsMessageOf(snapshot: Snapshot): string {
  let message = messages.get(snapshot);
  if (message !== undefined) return message;
  const event: MetricsEvent = {};
  for (const [uid, { state, silence_reason, metrics }] of [...snapshot.streams, ...snapshot.streamDevices]) {
    event[uid] = { state, silence_reason, metrics };
  }
  messages.set(snapshot, (message = `data:${JSON.stringify(event)}\n\n`));
  return message;
}
