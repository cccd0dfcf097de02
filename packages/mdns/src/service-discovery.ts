import type { RemoteInfo } from 'node:dgram';
import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import { badOption, type Logger, messageOf, quote } from '@roc/core';
import { type Advert, checkAdvert, type Sighting } from './advert.js';
import { composeQuery } from './compose-message.js';
import { type Link, listLinks, LOOPBACK } from './links.js';
import { MDNS_PORT, MdnsSocket } from './mdns-socket.js';
import { isSameName } from './names.js';
import { OriginQuota } from './origin-quota.js';
import { mayConcern, parseMessage } from './parse-message.js';
import { readSightings } from './read-sightings.js';
import { Responder } from './responder.js';

/** Node has no event for a change of address. */
const POLL_INTERVAL_MS = 2500;
/** An instance speaks about once a second at most, so both leave room for dozens that start together. */
const MESSAGES_PER_SECOND = 400;
const SIGHTINGS_PER_SECOND = 200;

/** Advertises one instance of a service by mDNS and DNS-SD, and tells of the others. It uses IPv4. */
export class ServiceDiscovery extends EventEmitter<{ sighting: [Sighting]; network: [] }> {
  private readonly type: string;
  private readonly logger: Logger;
  private readonly messageQuota = new OriginQuota(MESSAGES_PER_SECOND);
  private readonly sightingQuota = new OriginQuota(SIGHTINGS_PER_SECOND);
  private readonly pollTimer: NodeJS.Timeout;
  private socket: MdnsSocket;
  private advert: Advert | undefined;
  private responder: Responder | undefined;
  private hasWarned = false;
  private closing: Promise<void> | undefined;

  /** The type `rocd` means `_rocd._tcp`. Without a network or port 5353, it keeps trying. */
  constructor(options: { type: string; logger: Logger }) {
    super();
    // RFC 6763, section 7.2.
    if (!/^[a-z\d-]{1,15}$/i.test(options.type)) {
      throw badOption('type', `${quote(options.type)} is not allowed; use up to 15 letters, digits and hyphens`);
    }
    this.type = options.type;
    this.logger = options.logger;
    this.socket = this.openSocket(this.currentLinks() ?? []);
    this.pollTimer = setInterval(() => this.poll(), POLL_INTERVAL_MS);
  }

  /** Announces the advert now and after each change of address, and answers for it. It replaces an earlier one. */
  advertise(advert: Advert): void {
    if (this.closing) return;
    const checked = checkAdvert(advert);
    if (this.advert && !isSameName(this.advert.name, checked.name)) this.responder?.sayGoodbye();
    this.advert = checked;
    this.announce();
  }

  /** Asks once, on every interface. Repeat it, less and less often, while an instance is missing. */
  query(): void {
    if (this.closing) return;
    for (const link of this.socket.links) this.socket.send(composeQuery(this.type), link);
  }

  /** Says goodbye. No event follows the call. */
  close(): Promise<void> {
    return (this.closing ??= this.leave());
  }

  private async leave(): Promise<void> {
    clearInterval(this.pollTimer);
    this.responder?.stop();
    this.responder?.sayGoodbye();
    await this.socket.drain();
    this.socket.close();
  }

  private announce(): void {
    this.responder?.stop();
    this.responder = this.advert && new Responder(this.type, this.advert, this.socket);
  }

  private openSocket(links: readonly Link[]): MdnsSocket {
    const listener = { onDatagram: this.receive.bind(this), onTrouble: this.warnOnce.bind(this) };
    return new MdnsSocket(links, listener, this.logger);
  }

  private currentLinks(): Link[] | undefined {
    try {
      const links = listLinks();
      if (links[0] === LOOPBACK) this.warnOnce('has no network');
      return links;
    } catch (error) {
      this.warnOnce(`cannot list the network interfaces (${messageOf(error)})`);
      return undefined;
    }
  }

  /** A new socket is the one way to be rid of memberships on interfaces that have gone. */
  private poll(): void {
    const links = this.currentLinks() ?? this.socket.links;
    const hasChanged = !isDeepStrictEqual(links, this.socket.links);
    if (!hasChanged && !this.socket.isStale()) return;
    this.socket.close();
    this.socket = this.openSocket(links);
    this.announce();
    if (hasChanged) this.emit('network');
  }

  private warnOnce(trouble: string): void {
    if (this.hasWarned) return;
    this.hasWarned = true;
    this.logger.warn(`mDNS ${trouble}, so other machines may not be found; it keeps trying`);
  }

  private receive(datagram: Buffer, { address, port }: RemoteInfo): void {
    if (this.closing || !mayConcern(datagram, this.type, this.advert?.name)) return;
    const nowMs = performance.now();
    const message = this.messageQuota.take(address, nowMs) ? parseMessage(datagram) : undefined;
    if (!message) return;
    if (!message.isResponse) return this.responder?.answer(message, { host: address, port });
    // RFC 6762, section 6.
    if (port !== MDNS_PORT) return;
    for (const sighting of readSightings(this.type, message.records, address, this.socket.links)) {
      const isOurs = this.advert !== undefined && isSameName(sighting.name, this.advert.name);
      if (!isOurs && !this.closing && this.sightingQuota.take(address, nowMs)) this.emit('sighting', sighting);
    }
  }
}
