import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { LAN_BRIDGE } from '@roc/test-support';
import { describe, expect, test } from 'vitest';
import { capture, HAS_CAPTURE } from './capture.fixture.js';
import { ALL, CAN_PLAY, choose, named, namesOf, setRoom, TRACK } from './house.fixture.js';
import { startHouse, startPlayingHouse, untilTheyMeet } from './house.fixture.js';
import { until, type Member } from './lan.fixture.js';

const MDNS_PORT = 5353;
/** Enough for members to find each other several times over. */
const CHANCE_MS = 4000;

const stateOf = ({ stateDir }: Member) =>
  (existsSync(stateDir) ? readdirSync(stateDir, { recursive: true, withFileTypes: true }) : [])
    .filter((entry) => entry.isFile())
    .map((entry) => readFileSync(`${entry.parentPath}/${entry.name}`, 'latin1'))
    .join('\n');

/** A member's private key, and the token that it gives to phones. */
async function secretsOf(member: Member): Promise<string[]> {
  const { keys } = JSON.parse(readFileSync(`${member.stateDir}/house.json`, 'utf8'));
  return [keys.private_key, (await member.ok('GET', '/phones')).token];
}
const allSecretsOf = async (members: Member[]) => (await Promise.all(members.map(secretsOf))).flat();

const settingsOf = async (member: Member) =>
  (await member.ok('GET', '/rooms')).map(({ name, source, volume, mute }) => ({ name, source, volume, mute }));

/** It tries all that its own API offers to get the house's music, and to silence the house's rooms. */
async function tryToTakePart(stranger: Member, rooms: { room_uid: string; source: string }[]) {
  const own = named(await stranger.ok('GET', '/rooms'), 'Shed');
  if (own) await stranger.call('PUT', `/rooms/${own.room_uid}`, { source: rooms[0].source });
  for (const { room_uid } of rooms) {
    const { status } = await stranger.call('PUT', `/rooms/${room_uid}`, { mute: true });
    expect([404, 503]).toContain(status);
  }
}

const audioIn = (packets) => packets.filter(({ isUdp, port }) => isUdp && port !== MDNS_PORT);

describe.skipIf(!CAN_PLAY || !HAS_CAPTURE)('a fourth machine learns no key, hears nothing and changes nothing', () => {
  test('with no code, an expired code or a wrong one', async () => {
    const { lan, speakers, members, kitchen, addMachine, roomFlags } = await startPlayingHouse();
    await members[1].stop();
    members[1].configure({ io_latency: '300ms', invite_lifetime: '1s' });
    await members[1].start();
    await speakers.comeToPlay(ALL, { seconds: 1 });
    const [rooms, settings] = [await kitchen.ok('GET', '/rooms'), await settingsOf(kitchen)];
    const [shed, late, guesser] = await Promise.all(['shed', 'late', 'guesser'].map((name) => addMachine(name)));
    const wires = await Promise.all([shed, late, guesser].map(({ port }) => capture(lan, port, 'out')));
    const [expired, valid] = [await members[1].invite(), await kitchen.invite()];
    const wrong = valid.slice(0, -1) + (valid.endsWith('A') ? 'B' : 'A');
    const from = speakers.now();
    await sleep(1500);

    const peers = members.flatMap(({ address }) => ['--peer', address]);
    const joins = Promise.all([
      late.rocd('--house', '--join', expired, ...peers),
      guesser.rocd('--house', '--join', wrong, ...peers),
    ]);
    await shed.start(...roomFlags(shed), ...peers);
    await sleep(CHANCE_MS);
    await tryToTakePart(shed, rooms);
    expect(namesOf(await shed.ok('GET', '/rooms'))).toEqual(['Shed']);
    for (const token of [undefined, shed.readToken(), (await shed.ok('GET', '/phones')).token, valid]) {
      const phone = kitchen.fromPhone(token);
      expect(await phone.call('GET', '/rooms')).toMatchObject({ status: 401 });
      expect(await phone.call('PUT', `/rooms/${rooms[0].room_uid}`, { mute: true })).toMatchObject({ status: 401 });
      expect(await phone.call('POST', '/invitations')).toMatchObject({ status: 401 });
    }
    for (const { code, stdout, stderr } of await joins) {
      expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
      expect(stderr).toMatch(/code/);
    }

    await speakers.play({ ...ALL, shed: 0 }, { from });
    for (const wire of wires) expect(audioIn(wire.packets())).toEqual([]);
    for (const secret of await allSecretsOf(members))
      for (const stranger of [shed, late, guesser]) expect(stateOf(stranger)).not.toContain(secret);
    expect(await settingsOf(kitchen)).toEqual(settings);
    for (const member of members) expect(namesOf(await member.ok('GET', '/peers'))).toEqual(namesOf(members));
  });

  test.each(['on', 'off'])('with the state of a member that was %s when it was removed', async (power) => {
    const { lan, speakers, members, kitchen, porch, attic, code, addMachine, roomFlags } = await startHouse();
    const shed = await addMachine('shed');
    await shed.start(...roomFlags(shed), '--join', code);
    await untilTheyMeet([...members, shed]);
    await choose(shed, 'kitchen music', [...members, shed]);
    await speakers.comeToPlay({ ...ALL, shed: 1 }, { seconds: 1 });
    const oldToken = (await shed.ok('GET', '/phones')).token;
    await kitchen.fromPhone(oldToken).ok('GET', '/rooms');
    const backup = readFileSync(`${shed.stateDir}/house.json`);

    const from = speakers.now();
    // The attic misses the removal too, and has to catch up.
    if (power === 'off') await Promise.all([shed.kill(), attic.kill()]);
    await porch.ok('DELETE', `/peers/${named(await porch.ok('GET', '/peers'), 'shed').peer_uid}`);
    await speakers.comeToPlay({ shed: 0 }, { seconds: 1, settlingMs: 200 });
    if (power === 'off') await attic.start();
    await untilTheyMeet(members);
    const silentFrom = speakers.now();
    const learned = stateOf(shed);
    const wire = await capture(lan, shed.port, 'out');
    const [rooms, settings] = [await kitchen.ok('GET', '/rooms'), await settingsOf(kitchen)];

    await shed.kill();
    const rejoin = shed.rocd('--join', code, '--state-dir', shed.at('fresh'), '--listen', '127.0.0.1:0');
    writeFileSync(`${shed.stateDir}/house.json`, backup);
    await shed.start(...members.flatMap(({ address }) => ['--peer', address]));
    await sleep(CHANCE_MS);
    await tryToTakePart(shed, rooms);
    expect(await rejoin).toMatchObject({ code: 1 });

    await speakers.comeToPlay(ALL, { seconds: 1, settlingMs: 0 });
    await speakers.play({ kitchen: 1, porch: 1 }, { from });
    await speakers.play({ shed: 0 }, { from: silentFrom });
    expect(audioIn(wire.packets())).toEqual([]);
    expect(await settingsOf(kitchen)).toEqual(settings);
    for (const member of members) {
      expect(namesOf(await member.ok('GET', '/peers'))).toEqual(namesOf(members));
      expect(await member.fromPhone(oldToken).call('GET', '/rooms')).toMatchObject({ status: 401 });
      for (const secret of await secretsOf(member)) expect(learned + stateOf(shed)).not.toContain(secret);
    }
  });

  test('by listening on the wire', async () => {
    const { lan, speakers, members, kitchen, porch, addMachine, roomFlags } = await startHouse();
    const wire = await capture(lan, LAN_BRIDGE);
    const [shed, code] = await Promise.all([addMachine('shed'), kitchen.invite()]);
    await shed.start(...roomFlags(shed), '--join', code);
    await choose(shed, 'kitchen music', [porch, shed]);
    await setRoom(kitchen, porch, { name: 'Veranda' });
    await Promise.all([speakers.reaches('porch', 1), speakers.reaches('shed', 1)]);
    await until(() => expect(audioIn(wire.packets()).length).toBeGreaterThan(2000));

    const packets = wire.packets();
    expect(packets.filter(({ isUdp }) => !isUdp).length).toBeGreaterThan(members.length);
    const all = Buffer.concat(packets.map(({ payload }) => payload));
    const secrets = [code, code.replaceAll('-', ''), ...(await allSecretsOf([...members, shed]))];
    const forms = secrets.flatMap((text) => [text, Buffer.from(text, 'base64url')]);
    for (const text of ['Veranda', TRACK, 'kitchen music', ...forms.filter(({ length }) => length >= 16)])
      expect(all.includes(text), String(text)).toBe(false);

    // In plain audio both channels are equal, so half of all bytes equal the one two further on. By chance 1 in 256 do.
    const bodies = audioIn(packets).flatMap(({ payload }) => (payload.length > 500 ? [payload.subarray(50, -50)] : []));
    const shareOf = (body: Buffer) => body.filter((byte, at) => byte === body[at + 2]).length / body.length;
    expect(bodies.length).toBeGreaterThan(1000);
    expect(Math.max(...bodies.map(shareOf))).toBeLessThan(0.1);
  });
});
