import { EventEmitter, once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { networkInterfaces } from 'node:os';
import type { Server, TLSSocket } from 'node:tls';
import { monotonicMs, quote, RocError, type Logger } from '@roc/core';
import type { ServiceDiscovery } from '@roc/mdns';
import { isLoopback } from '../../api/guard-access.js';
import type { SavedHouse } from '../house-file.js';
import type { Invitations } from '../members/invitations.js';
import type { Membership } from '../members/membership.js';
import { believable, type Roster } from '../members/roster.js';
import { advertOf } from './advert.js';
import { Dialler } from './dialler.js';
import { INVITED, welcome } from './joining.js';
import { Link } from './link.js';
import type { Bodies, Message } from './messages.js';
import { DEFAULT_HOUSE_PORT, type Place } from './place.js';
import { createSecureServer } from './secure-socket.js';

const WATCH_MS = 2000;
/** A link that has been quiet for this long is asked for a sign of life. In a large house it is longer, to keep it idle. */
const QUIET_MS = 3000;
const QUIET_MS_A_LINK = 1000;
/** A second link that comes sooner than this after the first has crossed it. A later one means that the first is dead. */
const CROSSING_MS = 2000;
/** After a link that has ended sooner than this, the pauses between calls go on growing. */
const STEADY_MS = 10_000;
/** A member that starts may have missed a removal. It waits this long for all rosters before it trusts any member. */
const CATCHING_UP_MS = 1000;

export type Discovery = Pick<ServiceDiscovery, 'advertise' | 'query' | 'close' | 'on'>;

export interface MeshParts {
  readonly saved: SavedHouse;
  readonly membership: Membership;
  readonly invitations: Invitations;
  readonly discovery: Discovery;
  /** From the configuration file. */
  readonly peers: readonly Place[];
  /** Without one, the usual port if that is free, or else any. */
  readonly port: number | undefined;
  /** Where to listen. Default: on all addresses. */
  readonly host?: string;
  readonly catchingUpMs?: number;
  readonly logger: Logger;
  /** Writes `saved`. */
  readonly save: () => Promise<void>;
}

interface MeshEvents {
  /** There are new ones in `trustedLinks`. */
  link: [];
  unlink: [uid: string];
  message: [uid: string, message: Message, link: Link];
}

/** What has been said while a member catches up. */
interface Early {
  readonly rosters: Map<string, { readonly from: string; readonly roster: Roster }>;
  readonly messages: MeshEvents['message'][];
}

/** Keeps one link to each other member that can be reached, and the roster the same on all of them. */
export class Mesh extends EventEmitter<MeshEvents> {
  private readonly links = new Map<string, Link>();
  private early: Early | undefined;
  private readonly offline = new Set<string>();
  private readonly problems = new Map<string, string>();
  private readonly dialledByUs = new WeakSet<Link>();
  private readonly server: Server;
  private readonly dialler: Dialler;
  private watch: NodeJS.Timeout | undefined;
  private port = 0;
  private isClosed = false;

  constructor(private readonly parts: MeshParts) {
    super();
    const { membership, invitations, saved } = parts;
    const invitationKey = (identity: string): Buffer | undefined =>
      invitations.keyOf(identity.slice(INVITED.length), saved);
    this.server = createSecureServer(
      membership.uid,
      (identity) => (identity.startsWith(INVITED) ? invitationKey(identity) : membership.keyFor(identity)),
      (socket, identity) => {
        if (!identity.startsWith(INVITED)) return this.adopt(identity, socket, false);
        welcome(new Link(socket), { ...parts, isOpen: () => invitationKey(identity) !== undefined });
      },
    );
    this.dialler = new Dialler(parts, this.links, (uid, socket) => this.adopt(uid, socket, true));
  }

  /** By UID. */
  get trustedLinks(): ReadonlyMap<string, Link> {
    return this.early ? new Map() : this.links;
  }

  async start(): Promise<void> {
    const { membership, discovery, saved } = this.parts;
    if (membership.others.size > 0) this.early = { rosters: new Map(), messages: [] };
    setTimeout(this.endCatchingUp, this.parts.catchingUpMs ?? CATCHING_UP_MS).unref();
    saved.port = this.port = await this.listen();
    this.server.on('error', (error: Error) => this.parts.logger.warn(`a member could not connect: ${error.message}`));
    membership.on('change', this.followRoster);
    discovery.on('network', this.leaveLostAddresses);
    discovery.advertise(advertOf(membership.uid, this.port));
    this.watch = setInterval(() => this.askQuietLinks(), WATCH_MS);
    this.dialler.start();
  }

  async close(): Promise<void> {
    if (this.isClosed) return;
    this.isClosed = true;
    clearInterval(this.watch);
    this.dialler.close();
    this.server.close();
    for (const link of this.links.values()) link.close();
    await this.parts.discovery.close();
  }

  private async listen(): Promise<number> {
    const { port: given, saved, host } = this.parts;
    let code: string | undefined;
    for (const port of given === undefined ? [DEFAULT_HOUSE_PORT, saved.port ?? 0, 0] : [given]) {
      try {
        await once(this.server.listen({ port, host }), 'listening');
        return (this.server.address() as AddressInfo).port;
      } catch (error) {
        ({ code } = error as NodeJS.ErrnoException);
      }
    }
    const cause = code === 'EADDRINUSE' ? 'the port is in use' : code;
    throw new RocError('NETWORK_FAILURE', `cannot listen for members on port ${given}: ${cause}; change house_port`);
  }

  private adopt(uid: string, socket: TLSSocket, isOurs: boolean): void {
    const { membership, logger } = this.parts;
    const link = new Link(socket);
    const old = this.links.get(uid);
    // Of two that have crossed, both ends keep the one that the lower UID has dialled.
    const hasCrossed = old && this.dialledByUs.has(old) !== isOurs && link.openedMs - old.openedMs < CROSSING_MS;
    const yields = hasCrossed && isOurs !== membership.uid < uid;
    if (this.isClosed || !membership.others.has(uid) || yields) return this.dismiss(uid, link);
    const name = quote(membership.others.get(uid)?.name);
    if (isOurs) this.dialledByUs.add(link);
    this.links.set(uid, link);
    old?.close();
    link.on('message', (message) => this.take(uid, link, message));
    link.on('close', (problem) => {
      if (problem !== undefined && problem !== this.problems.get(uid)) {
        this.problems.set(uid, problem);
        logger.warn(`the member ${name} was cut off: ${problem}`);
      }
      if (this.links.get(uid) !== link) return;
      this.links.delete(uid);
      const wasSteady = monotonicMs() - link.openedMs > STEADY_MS;
      if (wasSteady && !this.isClosed) {
        this.offline.add(uid);
        logger.notice(`the member ${name} ${membership.others.has(uid) ? 'is offline' : 'is no longer in this house'}`);
      }
      this.emit('unlink', uid);
      this.dialler.retry(wasSteady);
    });
    logger.log(this.offline.delete(uid) ? 'notice' : 'info', `the member ${name} is online at ${link.host}`);
    link.tell('roster', membership.roster);
    link.tell('places', this.places);
    this.emit('link');
  }

  private take(uid: string, link: Link, message: Message): void {
    if (message.type === 'roster') this.noteRoster(uid, message.body);
    else if (message.type === 'places') this.notePlaces(uid, link, message.body);
    else if (this.early) this.early.messages.push([uid, message, link]);
    else this.emit('message', uid, message, link);
  }

  private noteRoster(uid: string, roster: Roster): void {
    const { membership } = this.parts;
    const member = membership.others.get(uid);
    if (!this.early || !member) return void membership.learn(roster);
    const { rosters } = this.early;
    rosters.set(uid, { from: member.public_key, roster });
    if (rosters.size === membership.others.size) this.endCatchingUp();
  }

  private readonly endCatchingUp = (): void => {
    const { early } = this;
    if (!early || this.isClosed) return;
    for (const { roster } of believable([...early.rosters.values()])) this.parts.membership.learn(roster);
    this.early = undefined;
    for (const [uid, message, link] of early.messages) if (!link.isClosed) this.emit('message', uid, message, link);
    this.emit('link');
  };

  /** Passing places on lets members meet where multicast is blocked, with only one of them named. */
  private notePlaces(uid: string, { host }: Link, { port, others }: Bodies['places']): void {
    const { saved, save } = this.parts;
    const known = saved.places[uid] as Place | undefined;
    if (host !== '' && (known?.host !== host || known.port !== port)) {
      saved.places[uid] = { host, port };
      void save().catch(() => undefined);
    }
    for (const link of this.links.values()) link.tell('places', this.places);
    // A member that it reaches on loopback is on its machine.
    for (const { uid, place } of others) this.dialler.suggest(uid, isLoopback(place.host) ? { ...place, host } : place);
  }

  private get places(): Bodies['places'] {
    const known = Object.entries(this.parts.saved.places).filter(([uid]) => this.links.has(uid));
    return { port: this.port, others: known.map(([uid, place]) => ({ uid, place })) };
  }

  /** A machine that was removed is told so, even if it was off at the time. Nothing that it says is read. */
  private dismiss(uid: string, link: Link): void {
    const farewell = this.parts.membership.farewellTo(uid);
    if (farewell) link.tell('roster', farewell);
    link.close();
  }

  private readonly followRoster = (): void => {
    const { membership } = this.parts;
    for (const [uid, link] of this.links) {
      if (membership.others.has(uid)) link.tell('roster', membership.roster);
      else this.dismiss(uid, link);
    }
    if (membership.isRemoved) void this.close();
    else this.dialler.retry(true);
  };

  /** TCP would take minutes to give up on an address that this machine no longer has. */
  private readonly leaveLostAddresses = (): void => {
    const own = Object.values(networkInterfaces()).flatMap((entries = []) => entries.map(({ address }) => address));
    for (const link of this.links.values()) {
      if (!isLoopback(link.localHost) && !own.includes(link.localHost.split('%')[0])) link.close();
    }
    this.dialler.hurry();
  };

  private askQuietLinks(): void {
    const sinceMs = monotonicMs() - Math.max(QUIET_MS, QUIET_MS_A_LINK * this.links.size);
    for (const link of this.links.values()) {
      if (link.heardMs < sinceMs && !link.isAsking) link.ask('ping', {}).catch(() => undefined);
    }
  }
}
