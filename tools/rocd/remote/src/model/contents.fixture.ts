import type { Peer, Room, Source } from './schemas.js';

export const peer = (peer_uid: string, fields: Partial<Peer> = {}): Peer => ({
  ...{ peer_uid, name: peer_uid, self: false, online: true, url: null },
  ...fields,
});

export const source = (source_uid: string, fields: Partial<Source> = {}): Source => ({
  ...{
    source_uid,
    peer_uid: 'a',
    name: source_uid,
    video: false,
    kind: 'pipe',
    title: null,
    problem: null,
    online: true,
  },
  ...fields,
});

export const room = (room_uid: string, fields: Partial<Room> = {}): Room => ({
  ...{ room_uid, peer_uid: 'a', name: room_uid, source: null, volume: 1, mute: false, latency_offset: null },
  ...{ play_channel: null, state: 'idle', problem: null, latency_ms: null, title: null, online: true },
  ...fields,
});
