import { Type } from '@sinclair/typebox';
import type { FastifyInstance } from 'fastify';
import type { Daemon } from '../daemon/daemon.js';
import { routeAdder } from './route-adder.js';
import * as Api from './schemas.js';

export function addObjectRoutes(app: FastifyInstance, daemon: Daemon): void {
  const { engine } = daemon;
  let add = routeAdder(app, 'Devices');
  add('GET', '/devices', {
    id: 'listDevices',
    summary: 'Show all devices',
    answer: Type.Array(Api.Device),
    run: () => [...engine.snapshot.devices.values()],
  });
  add('GET', '/devices/:uid', {
    id: 'getDevice',
    summary: 'Show a device',
    answer: Api.Device,
    run: (uid) => daemon.device(uid),
  });
  add('PUT', '/devices/:uid', {
    id: 'updateDevice',
    summary: 'Set the mute or the volume of a device',
    body: Api.DeviceUpdate,
    answer: Api.Device,
    run: (uid, body) => daemon.updateDevice(uid, body),
  });

  add = routeAdder(app, 'Streams');
  add('GET', '/streams', {
    id: 'listStreams',
    summary: 'Show all streams',
    answer: Type.Array(Api.Stream),
    run: () => [...engine.snapshot.streams.values()],
  });
  add('POST', '/streams', {
    id: 'createStream',
    summary: 'Create a stream',
    body: Api.StreamCreation,
    answer: Api.Stream,
    run: (_, body) => daemon.createStream(body),
  });
  add('GET', '/streams/:uid', {
    id: 'getStream',
    summary: 'Show a stream',
    answer: Api.Stream,
    run: (uid) => daemon.stream(uid),
  });
  add('PUT', '/streams/:uid', {
    id: 'updateStream',
    summary: 'Change the given fields of a stream',
    body: Api.StreamUpdate,
    answer: Api.Stream,
    run: (uid, body) => daemon.updateStream(uid, body),
  });
  add('DELETE', '/streams/:uid', {
    id: 'deleteStream',
    summary: 'Remove a stream',
    run: (uid) => daemon.deleteStream(uid),
  });

  add = routeAdder(app, 'Stream devices');
  add('GET', '/stream_devices', {
    id: 'listStreamDevices',
    summary: 'Show all stream devices',
    answer: Type.Array(Api.StreamDevice),
    run: () => [...engine.snapshot.streamDevices.values()],
  });
  add('POST', '/stream_devices', {
    id: 'createStreamDevice',
    summary: 'Create a virtual speaker or microphone',
    body: Api.StreamDeviceCreation,
    answer: Api.StreamDevice,
    run: (_, body) => daemon.createStreamDevice(body),
  });
  add('GET', '/stream_devices/:uid', {
    id: 'getStreamDevice',
    summary: 'Show a stream device',
    answer: Api.StreamDevice,
    run: (uid) => daemon.streamDevice(uid),
  });
  add('PUT', '/stream_devices/:uid', {
    id: 'updateStreamDevice',
    summary: 'Change the given fields of a stream device',
    body: Api.StreamDeviceUpdate,
    answer: Api.StreamDevice,
    run: (uid, body) => daemon.updateStreamDevice(uid, body),
  });
  add('DELETE', '/stream_devices/:uid', {
    id: 'deleteStreamDevice',
    summary: 'Remove a stream device',
    run: (uid) => daemon.deleteStreamDevice(uid),
  });

  add = routeAdder(app, 'Sessions');
  const owners = [
    ['/streams', 'Stream', (uid: string) => daemon.stream(uid)],
    ['/stream_devices', 'StreamDevice', (uid: string) => daemon.streamDevice(uid)],
  ] as const;
  for (const [collection, kind, find] of owners) {
    add('PUT', `${collection}/:uid/sessions/:session_id`, {
      id: `update${kind}Session`,
      summary: 'Set the volume of one sender',
      body: Api.SessionUpdate,
      run: (uid, { volume }, { params }) => (
        find(uid),
        engine.steerSession(uid, params.session_id, (session) => session.setVolume(volume))
      ),
    });
    add('DELETE', `${collection}/:uid/sessions/:session_id`, {
      id: `delete${kind}Session`,
      summary: 'Turn a sender away, for as long as its stream goes on',
      run: (uid, _, { params }) => (
        find(uid),
        engine.steerSession(uid, params.session_id, (session) => session.close())
      ),
    });
  }

  add = routeAdder(app, 'Monitoring');
  add('GET', '/status', {
    id: 'getStatus',
    summary: 'Show the machine, the version, the sound server and the codecs',
    answer: Api.Status,
    run: () => daemon.status(),
  });
}
