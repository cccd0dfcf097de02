import { Type } from '@sinclair/typebox';
import type { FastifyInstance } from 'fastify';
import type { HouseDesk } from '../house/house-desk.js';
import * as Api from './house-schemas.js';
import { routeAdder } from './route-adder.js';

export function addHouseRoutes(app: FastifyInstance, desk: HouseDesk): void {
  let add = routeAdder(app, 'Rooms');
  add('GET', '/rooms', {
    id: 'listRooms',
    summary: 'Show the rooms of all members',
    answer: Type.Array(Api.Room),
    forPhones: true,
    run: () => [...desk.view.rooms.values()],
  });
  add('POST', '/rooms', {
    id: 'createRoom',
    summary: 'Make a room of an output of this machine',
    body: Api.RoomCreation,
    answer: Api.Room,
    run: (_, body) => desk.createRoom(body),
  });
  add('GET', '/rooms/:uid', {
    id: 'getRoom',
    summary: 'Show a room',
    answer: Api.Room,
    forPhones: true,
    run: (uid) => desk.room(uid),
  });
  add('PUT', '/rooms/:uid', {
    id: 'updateRoom',
    summary: 'Change the given fields of a room, on any member',
    body: Api.RoomUpdate,
    answer: Api.Room,
    forPhones: true,
    run: (uid, body, { role }) => desk.updateRoom(uid, body, role),
  });
  add('DELETE', '/rooms/:uid', {
    id: 'deleteRoom',
    summary: 'Remove a room of this machine',
    run: (uid) => desk.deleteRoom(uid),
  });

  add = routeAdder(app, 'Sources');
  add('GET', '/sources', {
    id: 'listSources',
    summary: 'Show what rooms can play',
    answer: Type.Array(Api.Source),
    forPhones: true,
    run: () => [...desk.view.sources.values()],
  });
  add('GET', '/sources/:uid', {
    id: 'getSource',
    summary: 'Show a source',
    answer: Api.Source,
    forPhones: true,
    run: (uid) => desk.source(uid),
  });
  add('PUT', '/sources/:uid', {
    id: 'updateSource',
    summary: 'Rename a source, or mark it for video',
    body: Api.SourceUpdate,
    answer: Api.Source,
    run: (uid, body) => desk.updateSource(uid, body),
  });

  add = routeAdder(app, 'Members');
  add('GET', '/house', {
    id: 'getHouse',
    summary: 'Show whether this machine is in a house, and what the caller may do',
    answer: Api.Membership,
    forPhones: true,
    run: (_, __, { role }) => desk.membership(role),
  });
  add('GET', '/peers', {
    id: 'listPeers',
    summary: 'Show the members, with this machine',
    answer: Type.Array(Api.Peer),
    forPhones: true,
    run: () => [...desk.view.peers.values()],
  });
  add('DELETE', '/peers/:uid', {
    id: 'removePeer',
    summary: 'Remove a member for good',
    run: (uid) => desk.removePeer(uid),
  });
  add('POST', '/invitations', {
    id: 'createInvitation',
    summary: 'Make a code with which machines can join',
    answer: Api.Invitation,
    run: () => desk.invite(),
  });
  add('GET', '/phones', {
    id: 'getPhoneAccess',
    summary: 'Show the token and the link that let a phone in',
    answer: Api.PhoneAccess,
    run: () => desk.phoneAccess(),
  });
  add('DELETE', '/phones', {
    id: 'lockOutPhones',
    summary: 'Lock all phones out of the house, and make new tokens',
    run: () => desk.lockOutPhones(),
  });
}
