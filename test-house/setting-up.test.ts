import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { AT_300_MS, monitor } from '../test-e2e/monitor.fixture.js';
import { onTestFinished } from '../test-e2e/running-test.fixture.js';
import { hasSoundServer, SoundServer } from '../test-e2e/sound-server.fixture.js';
import { hasAvahi, startAvahi } from './avahi.fixture.js';
import { capture, HAS_CAPTURE } from './capture.fixture.js';
import { CAN_PLAY, choose, namesOf, roomNameOf, setRoom, untilTheyMeet } from './house.fixture.js';
import { HTTP_PORT, startLan, until, type Member } from './lan.fixture.js';
import { writeMusic } from './music.fixture.js';

const LISTED_WITHIN_MS = 10_000;
const MDNS_PORT = 5353;

async function addMachines(...names: string[]) {
  const lan = await startLan();
  return { lan, members: await Promise.all(names.map((name) => lan.addMachine(name))) };
}

/** The three commands, or as many as there are members. */
async function setUp([first, ...others]: Member[], joinFlags = []) {
  await first.start('--room', roomNameOf(first));
  const code = await first.invite();
  await Promise.all(others.map((member) => member.start('--room', roomNameOf(member), '--join', code, ...joinFlags)));
}

describe.skipIf(!CAN_PLAY)('setting up', () => {
  test.skipIf(!hasSoundServer('pipewire'))(
    'three commands make three rooms on the default outputs, and plain rocd comes back as it was',
    async () => {
      const lan = await startLan();
      const kinds = { kitchen: 'pulseaudio', porch: 'pipewire', attic: 'pulseaudio' } as const;
      const machines = Object.entries(kinds).map(async ([name, kind]) => {
        const server = await SoundServer.start(kind, { sinks: ['a'], quantum: AT_300_MS.quantum });
        onTestFinished(() => server.close());
        return Object.assign(await lan.addMachine(name, { env: server.env }), { server });
      });
      const members = await Promise.all(machines);
      const [kitchen, porch, attic] = members;
      await writeMusic(kitchen.at('song.wav'));
      writeFileSync(kitchen.at('list.m3u'), 'song.wav\n');
      for (const member of members) member.configure({ io_latency: '300ms' });
      kitchen.configure({ io_latency: '300ms', sources: [{ name: 'Songs', playlist: kitchen.at('list.m3u') }] });

      await setUp(members);
      await untilTheyMeet(members, LISTED_WITHIN_MS);
      for (const member of members) {
        const peers = await member.ok('GET', '/peers');
        expect(peers.map(({ name, self, url }) => [name, self, new URL(url).host]).sort()).toEqual(
          members.map(({ name, address }) => [name, name === member.name, `${address}:${HTTP_PORT}`]).sort(),
        );
      }

      await choose(porch, 'Songs', members);
      await setRoom(attic, porch, { volume: 0.5 });
      const describeHouse = async (member: Member) => {
        const rooms = await member.until('/rooms', (all) =>
          expect(all.map(({ state }) => state)).toEqual(members.map(() => 'playing')),
        );
        const settings = rooms.map((room) => ({ ...room, latency_ms: null }));
        return {
          rooms: settings,
          sources: await member.ok('GET', '/sources'),
          house: await member.ok('GET', '/house'),
        };
      };
      const before = await describeHouse(attic);
      await Promise.all(members.map((member) => member.stop()));
      await Promise.all(members.map((member) => member.start()));
      await untilTheyMeet(members, LISTED_WITHIN_MS);
      await until(async () => expect(await describeHouse(attic)).toEqual(before));
      const hearing = members.map(({ server, name }) =>
        monitor(server.env, 'a.monitor').glitchesOnReturn({ gain: name === 'porch' ? 0.25 : 0.5 }),
      );
      expect(await Promise.all(hearing)).toEqual([[], [], []]);
    },
  );

  test.skipIf(!hasAvahi())('members meet beside avahi, which keeps its name', async () => {
    const { members } = await addMachines('kitchen', 'porch', 'attic');
    const daemons = await Promise.all(members.slice(0, 2).map(startAvahi));
    await setUp(members);
    await untilTheyMeet(members, LISTED_WITHIN_MS);
    daemons.push(await startAvahi(members[2]));

    await members[0].kill();
    await members[0].changeAddress();
    await members[0].start();
    await untilTheyMeet(members, LISTED_WITHIN_MS);
    for (const [
      index,
      {
        daemon: { stderr, child },
      },
    ] of daemons.entries()) {
      expect(stderr).toContain(`Host name is ${members[index].name}.local`);
      expect(stderr).not.toMatch(/conflict|invalid/i);
      expect(child.exitCode).toBe(null);
    }
  });

  test('where multicast is blocked, the address of one member is enough, and is remembered', async () => {
    const { lan, members } = await addMachines('kitchen', 'porch', 'attic');
    await lan.blockMulticast();
    await setUp(members, ['--peer', members[0].address]);
    await untilTheyMeet(members, LISTED_WITHIN_MS);

    await Promise.all(members.map((member) => member.kill()));
    await Promise.all(members.map((member) => member.start()));
    await untilTheyMeet(members, LISTED_WITHIN_MS);
    // The two that were told only of the first need it no longer.
    await members[0].kill();
    await untilTheyMeet(members.slice(1));
    expect(await setRoom(members[1], members[2], { volume: 0.5 })).toMatchObject({ volume: 0.5 });
  });

  test('two houses on one network do not meet, even with the same names', async () => {
    const { members } = await addMachines('kitchen', 'porch', 'kitchen', 'attic');
    const houses = [members.slice(0, 2), members.slice(2)];
    await Promise.all(houses.map((house) => setUp(house)));
    await Promise.all(houses.map((house) => untilTheyMeet(house, LISTED_WITHIN_MS)));
    await houses[1][1].stop();
    await houses[1][1].start('--peer', houses[0][0].address);
    await untilTheyMeet(houses[1], LISTED_WITHIN_MS);
    await sleep(2000);

    for (const [index, house] of houses.entries()) {
      const { token } = await houses[1 - index][0].ok('GET', '/phones');
      for (const member of house) {
        expect(namesOf(await member.ok('GET', '/peers'))).toEqual(namesOf(house));
        expect(await member.ok('GET', '/rooms')).toHaveLength(2);
        expect(await member.fromPhone(token).call('GET', '/rooms')).toMatchObject({ status: 401 });
      }
    }
  });

  test.skipIf(!HAS_CAPTURE)('without flags rocd sends nothing, and listens only on loopback', async () => {
    const { lan, members } = await addMachines('desk', 'kitchen');
    const [desk, kitchen] = members;
    const wire = await capture(lan, desk.port, 'in');
    const control = await capture(lan, kitchen.port, 'in');
    await desk.start();
    await kitchen.start('--room', 'Kitchen');
    await until(() => expect(control.packets().filter(({ port }) => port === MDNS_PORT).length).toBeGreaterThan(2));

    expect(await desk.ok('GET', '/house')).toMatchObject({ house_uid: null });
    expect(wire.packets()).toEqual([]);
    const { stdout } = await promisify(execFile)(...desk.command('ss', ['--no-header', '-lntu']));
    const sockets = stdout.trim().split('\n');
    expect(sockets.map((line) => line.split(/ +/)[4])).toEqual([`127.0.0.1:${HTTP_PORT}`]);
  });
});
