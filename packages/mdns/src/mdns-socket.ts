import { createSocket, type RemoteInfo } from 'node:dgram';
import { type Logger, messageOf } from '@roc/core';
import type { Link } from './links.js';

export const MDNS_PORT = 5353;
const MDNS_GROUP = '224.0.0.251';
/** RFC 6762, section 11. */
const IP_TTL = 255;
/** Datagrams wait only for the bind, or behind an interface that is stuck. */
const MAX_WAITING = 256;
/** How long a stuck interface may hold up the last datagrams. */
const DRAIN_TIMEOUT_MS = 500;

interface Outgoing {
  readonly datagram: Buffer;
  readonly link: Link;
  readonly to: Destination;
}

export interface Destination {
  readonly host: string;
  readonly port: number;
}

export interface SocketListener {
  onDatagram(datagram: Buffer, origin: RemoteInfo): void;
  /** Something keeps it from hearing a link, or all of them. */
  onTrouble(message: string): void;
}

/** Port 5353, shared with other responders, as a member of the group on a fixed set of links. */
export class MdnsSocket {
  private readonly socket = createSocket({ type: 'udp4', reuseAddr: true });
  private readonly waiting: Outgoing[] = [];
  private state: 'binding' | 'open' | 'closed' = 'binding';
  private onDrained: (() => void) | undefined;

  constructor(
    readonly links: readonly Link[],
    private readonly listener: SocketListener,
    private readonly logger: Logger,
  ) {
    this.socket.on('message', (datagram, origin) => listener.onDatagram(datagram, origin));
    this.socket.on('error', (error) => this.fail(error));
    // Of the sockets that share a port, one gets all unicast. Bound to the group, ours takes none from avahi, and hears
    // nothing from beyond a router. Only Linux can send from such a socket.
    const address = process.platform === 'linux' ? MDNS_GROUP : '0.0.0.0';
    this.socket.bind({ address, port: MDNS_PORT, exclusive: true }, () => this.open());
  }

  /**
   * Whether a new socket would do better. An interface that was made anew may look as it did, but has lost our
   * membership, which shows in that it can be joined again.
   */
  isStale(): boolean {
    if (this.state !== 'open') return this.state === 'closed';
    return this.links.some((link) => this.join(link) === undefined);
  }

  send(datagram: Buffer, link: Link, to: Destination = { host: MDNS_GROUP, port: MDNS_PORT }): void {
    if (this.state === 'closed' || this.waiting.length >= MAX_WAITING) return;
    if (this.waiting.push({ datagram, link, to }) === 1 && this.state === 'open') this.sendNext();
  }

  /** Resolves when all that was given to `send` has left, or cannot. */
  async drain(): Promise<void> {
    if (this.waiting.length === 0) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.onDrained = resolve;
      timer = setTimeout(resolve, DRAIN_TIMEOUT_MS);
    });
    clearTimeout(timer);
  }

  close(): void {
    if (this.state === 'closed') return;
    this.state = 'closed';
    this.waiting.length = 0;
    this.socket.close();
    this.onDrained?.();
  }

  private open(): void {
    try {
      this.socket.setMulticastTTL(IP_TTL);
      this.socket.setMulticastLoopback(true);
    } catch (error) {
      return this.fail(error);
    }
    this.state = 'open';
    for (const link of this.links) {
      const error = this.join(link);
      // An alias such as eth0:1 is listed as an interface, but has been joined with eth0.
      if (error && error.code !== 'EADDRINUSE')
        this.listener.onTrouble(`cannot listen on ${link.name} (${error.code})`);
    }
    this.sendNext();
  }

  private fail(error: unknown): void {
    this.close();
    this.listener.onTrouble(`cannot use UDP port ${MDNS_PORT} (${messageOf(error)})`);
  }

  private join({ addresses }: Link): NodeJS.ErrnoException | undefined {
    try {
      this.socket.addMembership(MDNS_GROUP, addresses[0].address);
      return undefined;
    } catch (error) {
      return error as NodeJS.ErrnoException;
    }
  }

  /** One at a time, since the interface is an option of the socket and Node sends later than it is told to. */
  private sendNext(): void {
    if (this.waiting.length === 0) return this.onDrained?.();
    const { datagram, link, to } = this.waiting[0];
    const onSent = (error: unknown): void => {
      if (error) this.logger.debug(`mDNS cannot send on ${link.name}: ${messageOf(error)}`);
      this.waiting.shift();
      this.sendNext();
    };
    try {
      this.socket.setMulticastInterface(link.addresses[0].address);
      this.socket.send(datagram, to.port, to.host, onSent);
    } catch (error) {
      onSent(error);
    }
  }
}
