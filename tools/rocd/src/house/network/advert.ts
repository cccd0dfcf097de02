import type { Advert, Sighting } from '@roc/mdns';
import type { Place } from './place.js';

/** The service is `_rocd._tcp`. */
export const SERVICE_TYPE = 'rocd';

/** Nothing in it is secret, and nothing in it is believed: it only says where a handshake is worth trying. */
export function advertOf(memberUid: string, port: number): Advert {
  return { name: `rocd-${memberUid.replaceAll('-', '').slice(0, 16)}`, port, txt: { member: memberUid } };
}

export function readSighting({ hosts, port, txt }: Sighting): { uid: string; places: Place[] } {
  return { uid: txt.member ?? '', places: port > 0 ? hosts.map((host) => ({ host, port })) : [] };
}
