import { type Answer, AUTHORITATIVE_ANSWER, encode, type Question } from 'dns-packet';
import type { Advert } from './advert.js';
import type { Link } from './links.js';
import { ALL_SERVICES, hostName, instanceName, serviceName } from './names.js';

/** What RFC 6762, section 10, gives to records with a host's name. A daemon that was killed is forgotten as soon. */
export const TTL_SECONDS = 120;
/** RFC 6762, section 6.7. */
const ONE_SHOT_TTL_SECONDS = 10;
/** Of one instance, said or heard. */
export const MAX_HOSTS = 8;

/** All that a browser needs, so that it never has to ask twice. `flush` replaces what caches hold under a name. */
function instanceRecords(type: string, advert: Advert, link: Link, ttl: number, flush: boolean): Answer[] {
  const [instance, host] = [instanceName(type, advert.name), hostName(advert.name)];
  const entries = Object.entries(advert.txt).map(([key, value]) => `${key}=${value}`);
  const addresses = link.addresses.slice(0, MAX_HOSTS);
  return [
    { type: 'PTR', name: serviceName(type), ttl, data: instance },
    { type: 'SRV', name: instance, ttl, flush, data: { target: host, port: advert.port } },
    // A TXT record may not be empty: RFC 6763, section 6.1.
    { type: 'TXT', name: instance, ttl, flush, data: entries.length > 0 ? entries : [''] },
    ...addresses.map(({ address }): Answer => ({ type: 'A', name: host, ttl, flush, data: address })),
  ];
}

const typeRecord = (type: string, ttl: number): Answer => ({
  type: 'PTR',
  name: ALL_SERVICES,
  ttl,
  data: serviceName(type),
});

const RESPONSE = { type: 'response', flags: AUTHORITATIVE_ANSWER } as const;

export function composeQuery(type: string): Buffer {
  return encode({ type: 'query', questions: [{ type: 'PTR', name: serviceName(type) }] });
}

/** An announcement, and also the answer to every question. */
export function composeAnnouncement(type: string, advert: Advert, link: Link): Buffer {
  const answers = [...instanceRecords(type, advert, link, TTL_SECONDS, true), typeRecord(type, TTL_SECONDS)];
  return encode({ ...RESPONSE, answers });
}

/** It leaves the type listed, which other instances share. */
export function composeGoodbye(type: string, advert: Advert, link: Link): Buffer {
  return encode({ ...RESPONSE, answers: instanceRecords(type, advert, link, 0, false) });
}

/** For a plain DNS client such as `dig`, which wants its number and its question back. */
export function composeOneShotAnswer(type: string, advert: Advert, link: Link, id: number, asked: Question): Buffer {
  const ttl = ONE_SHOT_TTL_SECONDS;
  const answers = [...instanceRecords(type, advert, link, ttl, false), typeRecord(type, ttl)];
  return encode({ ...RESPONSE, id, questions: [{ type: asked.type, name: asked.name }], answers });
}
