import { EventEmitter } from 'node:events';
import { Logger } from '@roc/core';
import { startStream } from 'roc';
import { expect, onTestFinished, vi } from 'vitest';
import { buildServer } from '../api/build-server.js';
import { clientOf } from '../api/server.fixture.js';
import { Daemon } from '../daemon/daemon.js';
import { fakeDevice, FakeSoundSystem } from '../sound/sound-system.fixture.js';
import { scratch } from '../state/scratch.fixture.js';
import { StateFile } from '../state/state-file.js';
import { HouseFile } from './house-file.js';
import { House } from './house.js';
import { Invitations } from './members/invitations.js';
import { join } from './network/joining.js';
import { settleHouse } from './settle-house.js';

export const TOKEN = 'the-token-of-each-machine';
export const until = (check) => vi.waitFor(check, { timeout: 20_000, interval: 20 });
export const as = (token: string) => ({ authorization: `Bearer ${token}` });

/** Machines on loopback, with real TLS and real streams to `null://`. In place of mDNS they share a list. */
export function testNetwork() {
  const present = new Set();

  function discover() {
    const sight = (by, advert) => advert && by.emit('sighting', { ...advert, hosts: ['127.0.0.1'] });
    const others = () => [...present].filter((each) => each !== discovery);
    const discovery = Object.assign(new EventEmitter(), {
      advert: undefined,
      advertise(advert) {
        discovery.advert = advert;
        for (const other of others()) sight(other, advert);
      },
      query: () => others().forEach((other) => sight(discovery, other.advert)),
      close: async () => void present.delete(discovery),
    });
    present.add(discovery);
    return discovery;
  }

  /** `flags` are those of the command line. */
  async function start(flags, { folder = scratch(), lifetimeMs = 60_000, declared = [], catchingUpMs = 200 } = {}) {
    const log = [];
    const logger = new Logger({ level: 'notice', handler: ({ message }) => log.push(message) });
    const speakers = fakeDevice('speakers', 'sink', { isDefault: true });
    const microphone = fakeDevice('microphone', 'source', { uri: 'tone://997?gain=0.5' });
    const sound = new FakeSoundSystem([speakers, fakeDevice('usb', 'sink'), microphone]);
    const streams = [];
    const begin = async (options) => {
      const stream = Object.assign(await startStream(options), { options, isOpen: true });
      vi.spyOn(stream, 'addSlot');
      void stream.finished.finally(() => (stream.isOpen = false)).catch(() => undefined);
      return streams[streams.push(stream) - 1];
    };
    const state = new StateFile(folder);
    const surroundings = { sound, logger, startStream: begin };
    const daemon = new Daemon(await state.load(), { ...surroundings, file: state, maxStreams: 8, version: '1' });
    const { engine } = daemon;
    const file = new HouseFile(folder);
    const joinHouse = (joining) => {
      const discovery = discover();
      return join({ ...joining, discovery, signal: new AbortController().signal, searchMs: 5000 }).finally(
        discovery.close,
      );
    };
    const saved = await settleHouse(flags, { file, devices: engine.devices, logger, join: joinHouse });
    const network = { discovery: discover(), peers: [], port: 0, host: '127.0.0.1', catchingUpMs };
    const invitations = new Invitations(folder, lifetimeMs);
    const house = new House(saved, { ...surroundings, ...network, engine, file, invitations, declared });
    const app = await buildServer(daemon, {
      token: TOKEN,
      hosts: [],
      trustsLoopback: true,
      house,
      logger,
      pagesFolder: folder,
    });
    let stopping;
    const stop = () =>
      (stopping ??= app
        .close()
        .then(() => house.close())
        .then(() => engine.close()));
    onTestFinished(stop);
    await engine.start();
    await house.start({ host: '192.0.2.1', port: 4040 });

    const client = clientOf(app);
    const find = (list, name, isIt = () => true) =>
      until(async () => {
        const item = (await client.ok('GET', list)).find((each) => each.name === name && each.online && isIt(each));
        expect(item, name).toBeDefined();
        return item;
      });
    return {
      ...{ ...client, app, house, sound, streams, folder, log, stop, uid: house.membership.uid },
      invite: async () => (await client.ok('POST', '/invitations')).code,
      roomUrl: async (name) => `/rooms/${(await find('/rooms', name)).room_uid}`,
      sourceOf: async ({ uid }, name = 'microphone') =>
        (await find('/sources', name, (each) => each.peer_uid === uid)).source_uid,
      /** Waits until its room plays a sound with this peak. */
      hears: (peak) =>
        until(async () => {
          const room = streams.findLast(({ type, isOpen }) => type === 'receive' && isOpen);
          expect((await room?.metrics())?.peaks[0] ?? 0).toBeCloseTo(peak, 2);
        }),
    };
  }

  /** A member for each room, each of which has met all. */
  async function startHouse(first: string, ...others: string[]) {
    const members = [await start({ rooms: [{ name: first }] })];
    const code = await members[0].invite();
    for (const name of others) members.push(await start({ rooms: [{ name }], join: code }));
    for (const member of members) for (const name of [first, ...others]) await member.roomUrl(name);
    return members;
  }

  return { start, startHouse };
}
