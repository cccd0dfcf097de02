import { mkdirSync } from 'node:fs';
import { expect } from 'vitest';
import { scratchFolder } from '../test-e2e/programs.fixture.js';
import { HAS_LAN, startLan, type Member } from './lan.fixture.js';
import { writeMusic } from './music.fixture.js';
import { HAS_SPEAKERS, startSpeakers } from './speakers.fixture.js';

export const CAN_PLAY = HAS_LAN && HAS_SPEAKERS;
export const ALL = { kitchen: 1, porch: 1, attic: 1 };
export const TRACK = 'Evening song';

export const roomNameOf = ({ name }: Member) => name[0].toUpperCase() + name.slice(1);
export const namesOf = (list: { name: string }[]) => list.map(({ name }) => name).sort();
export const named = (list, name: string) => list.find((each) => each.name === name);

/** Waits until each member lists the rooms of all of them as online, and no other that is. */
export function untilTheyMeet(members: Member[], timeoutMs?: number) {
  const check = (rooms) =>
    expect(namesOf(rooms.filter(({ online }) => online))).toEqual(members.map(roomNameOf).sort());
  return Promise.all(members.map((member) => member.until('/rooms', check, timeoutMs)));
}

/** Changes the room of `owner` through the API of `through`. */
export async function setRoom(through: Member, owner: Member, settings: object) {
  const { room_uid } = named(await through.ok('GET', '/rooms'), roomNameOf(owner));
  return through.ok('PUT', `/rooms/${room_uid}`, settings);
}

/** Has the rooms of `owners` play the source of this name. */
export async function choose(through: Member, name: string, owners: Member[]) {
  const sources = await through.until('/sources', (all) => expect(named(all, name)).toMatchObject({ online: true }));
  await Promise.all(owners.map((owner) => setRoom(through, owner, { source: named(sources, name).source_uid })));
}

/**
 * Three members that have met, each with a room on its own speaker. Each has a folder of music as a source, such as
 * "kitchen music". `sources` are further ones of the kitchen, and `config` is for all.
 */
export async function startHouse({ sources = [], config = {}, music = {}, slowCables = [] } = {}) {
  const folder = scratchFolder()('music');
  const song = `${folder}/${TRACK}.wav`;
  mkdirSync(folder);
  const [lan, speakers] = await Promise.all([startLan(), startSpeakers(), writeMusic(song, music)]);
  const addMachine = (name: string, more = []) =>
    lan.addMachine(name, {
      env: speakers.env,
      config: { io_latency: '300ms', sources: [{ name: `${name} music`, folder }, ...more], ...config },
      hasSlowCable: slowCables.includes(name),
    });
  const roomFlags = (member: Member) => ['--room', roomNameOf(member), '--output', member.name];
  const members = await Promise.all([addMachine('kitchen', sources), addMachine('porch'), addMachine('attic')]);
  const [kitchen, porch, attic] = members;
  await kitchen.start(...roomFlags(kitchen));
  const code = await kitchen.invite();
  await Promise.all([porch, attic].map((member) => member.start(...roomFlags(member), '--join', code)));
  await untilTheyMeet(members);
  return { lan, speakers, members, kitchen, porch, attic, code, song, addMachine, roomFlags };
}

/** The same, when all rooms play the kitchen's music in step. */
export async function startPlayingHouse(options: Parameters<typeof startHouse>[0] = {}) {
  const house = await startHouse(options);
  await choose(house.kitchen, 'kitchen music', house.members);
  await house.speakers.comeToPlay(ALL, { seconds: 1 });
  return house;
}
