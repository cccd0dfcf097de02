import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { ALL, CAN_PLAY, choose, named, namesOf, roomNameOf, setRoom } from './house.fixture.js';
import { startHouse, startPlayingHouse, untilTheyMeet } from './house.fixture.js';
import { until, type Member } from './lan.fixture.js';

const OUTAGE_MS = 100;
const OUTAGE_EVERY_MS = 1500;

const allBut = ({ name }: Member) => Object.fromEntries(Object.entries(ALL).filter(([other]) => other !== name));
const untilOffline = (member: Member, lost: Member) =>
  member.until('/rooms', (rooms) =>
    expect(named(rooms, roomNameOf(lost))).toMatchObject({ online: false, state: 'offline' }),
  );

describe.skipIf(!CAN_PLAY)('a house holds', () => {
  test('through kill -9 of each member in turn', async () => {
    const { speakers, members, kitchen, porch, attic } = await startPlayingHouse();
    for (const victim of [porch, attic]) {
      const from = speakers.now();
      await victim.kill();
      await untilOffline(kitchen, victim);
      const { room_uid } = named(await kitchen.ok('GET', '/rooms'), roomNameOf(victim));
      expect(await kitchen.call('PUT', `/rooms/${room_uid}`, { volume: 0 })).toMatchObject({ status: 503 });
      await speakers.reaches(victim.name, 0);
      await victim.start();
      await speakers.comeToPlay(ALL, { seconds: 1 });
      await speakers.play(allBut(victim), { from });
    }

    // It started the house, and has the source.
    await kitchen.kill();
    await porch.until('/rooms', (rooms) => expect(named(rooms, 'Attic').state).toBe('waiting'));
    await Promise.all(members.map(({ name }) => speakers.reaches(name, 0)));
    await choose(porch, 'porch music', [attic]);
    await speakers.comeToPlay({ attic: 1, porch: 0 }, { seconds: 1, settlingMs: 500 });
    const from = speakers.now();
    await kitchen.start();
    await speakers.comeToPlay({ kitchen: 1, porch: 1 }, { seconds: 1 });
    await speakers.play({ attic: 1 }, { from });
    await untilTheyMeet(members);
  });

  test('through a new address of a room, and of the source', async () => {
    const { speakers, members, kitchen, porch, attic } = await startPlayingHouse();
    /** The volume tells the audio that took the new way from what was still in the buffers. */
    async function untilFound(moved: Member, volume: number) {
      const isThere = (peers) => expect(named(peers, moved.name).url).toContain(`//${moved.address}:`);
      await Promise.all(members.map((member) => member.until('/peers', isThere)));
      await untilTheyMeet(members);
      await until(() => setRoom(kitchen, porch, { volume }));
      await attic.until('/rooms', (rooms) => expect(rooms.filter(({ state }) => state !== 'playing')).toEqual([]));
      await speakers.comeToPlay({ ...ALL, porch: volume });
    }
    const from = speakers.now();
    await porch.changeAddress();
    await untilFound(porch, 0.5);
    await speakers.play(allBut(porch), { from });
    await kitchen.changeAddress();
    await untilFound(kitchen, 0.25);
  });

  test('through 5% loss with outages of 100 ms', async () => {
    const { lan, speakers, members, kitchen, porch, attic } = await startHouse();
    await choose(porch, 'kitchen music', members);
    await speakers.comeToPlay(ALL);
    await lan.setLoss(5);
    let isOver = false;
    const weather = (async () => {
      // An outage of the kitchen, which has the source, hits both other rooms.
      for (let n = 0; !isOver; n++) {
        await lan.startOutage([members[n % members.length]], OUTAGE_MS);
        await sleep(OUTAGE_EVERY_MS);
      }
    })();
    try {
      await speakers.comeToPlay(ALL, { settlingMs: 0, seconds: 20 });
      await setRoom(porch, attic, { volume: 0.5 });
      await speakers.comeToPlay({ ...ALL, attic: 0.5 }, { settlingMs: 200 });
      expect((await kitchen.ok('GET', '/peers')).filter(({ online }) => online)).toHaveLength(3);
    } finally {
      isOver = true;
      await weather;
    }
  });

  test('and agrees after a split, in which both sides changed rooms and removed a member', async () => {
    const { lan, speakers, members, kitchen, porch, attic, addMachine, code } = await startPlayingHouse();
    const [shed, cellar] = await Promise.all([addMachine('shed'), addMachine('cellar')]);
    await Promise.all([shed, cellar].map((member) => member.start('--house', '--join', code)));
    const everyone = [...members, shed, cellar];
    const untilOnline = (side: Member[]) => {
      const check = (peers) => expect(namesOf(peers.filter(({ online }) => online))).toEqual(namesOf(side));
      return Promise.all(side.map((member) => member.until('/peers', check)));
    };
    const [peers] = await untilOnline(everyone);

    const from = speakers.now();
    await lan.split([attic, shed]);
    await Promise.all([untilOnline([kitchen, porch, cellar]), untilOnline([attic, shed])]);
    await speakers.play({ kitchen: 1, porch: 1 }, { from });
    // Each side removes a member that is on the other side, and does not hear of it.
    await porch.ok('DELETE', `/peers/${named(peers, 'shed').peer_uid}`);
    await attic.ok('DELETE', `/peers/${named(peers, 'cellar').peer_uid}`);
    await setRoom(attic, attic, { volume: 0.25 });
    await until(() => setRoom(kitchen, porch, { volume: 0.5 }));
    await lan.rejoin();

    await untilOnline(members);
    await speakers.comeToPlay({ kitchen: 1, porch: 0.5, attic: 0.25 });
    await until(async () => {
      const views = members.map(async (member) => ({
        peers: namesOf(await member.ok('GET', '/peers')),
        rooms: (await member.ok('GET', '/rooms')).map(({ name, volume, state }) => [name, volume, state]).sort(),
      }));
      const rooms = Object.entries({ Attic: 0.25, Kitchen: 1, Porch: 0.5 }).map((room) => [...room, 'playing']);
      expect(await Promise.all(views)).toEqual(members.map(() => ({ peers: namesOf(members), rooms })));
    });
    for (const removed of [shed, cellar])
      await removed.until('/rooms', (rooms) => expect(rooms.filter(({ online }) => online)).toEqual([]));
    const { token } = await attic.ok('GET', '/phones');
    await Promise.all(members.map((member) => member.fromPhone(token).ok('GET', '/rooms')));
  });
});
