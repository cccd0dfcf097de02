import { EventEmitter, once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  badOption,
  checkBoolean,
  checkKeys,
  messageOf,
  monotonicMs,
  quote,
  RocError,
  socketAddress,
  Status,
  checkSignal,
} from '@roc/core';
import type { Packet } from '@roc/packet';
import { Notices } from '@roc/pipeline';
import { parseSap } from '@roc/sdp';
import { environmentOf, type Context } from '../context.js';
import { LastingPort } from '../network/lasting-port.js';
import { Upkeep, type Attempt } from '../network/upkeep.js';
import { AnnouncementTable, type DiscoveredStream } from './announcement-table.js';
import { SAP_GROUPS, SAP_PORT } from './sap-groups.js';

const EXPIRY_CHECK_MS = 5000;

export interface DiscoveryOptions {
  readonly context?: Context;
  /** The interface to listen on, by address or name. Default: the system's choice. */
  readonly multicastInterface?: string;
  /** Wait in the background for a network or an interface that is not there yet. Default: false, which fails. */
  readonly keepTrying?: boolean;
}

/** A stream whose description changes is removed and added again. */
export interface DiscoveryEvents {
  add: [stream: DiscoveredStream];
  remove: [stream: DiscoveredStream];
}

const folded = (name: string): string => name.trim().normalize().toLowerCase();

/** Listens for SAP announcements (RFC 2974) of audio streams. It keeps the process alive until it is closed. */
export class Discovery extends EventEmitter<DiscoveryEvents> {
  // Listeners run later, so that one that throws cannot break off the reading of a socket.
  private readonly table = new AnnouncementTable((change, stream) => queueMicrotask(() => this.emit(change, stream)));
  private readonly stop = new AbortController();
  private readonly timer = setInterval(() => this.table.expire(monotonicMs()), EXPIRY_CHECK_MS);

  private constructor(
    private readonly ports: readonly LastingPort[],
    private readonly upkeep: Upkeep,
  ) {
    super();
    for (const port of ports) void this.listen(port);
  }

  /** Joins the groups of all scopes that this host can, and fails only if that is none. It goes on trying the others. */
  static async open(options: DiscoveryOptions = {}): Promise<Discovery> {
    checkKeys(options, ['context', 'multicastInterface', 'keepTrying']);
    const { multicastInterface } = options;
    const keepTrying = checkBoolean('keepTrying', options.keepTrying ?? false);
    const { packets, logger } = environmentOf(options.context);
    const ports = SAP_GROUPS.map(() => new LastingPort());
    let heard = '';
    const attempt: Attempt = async () => {
      const results = await Promise.allSettled(
        SAP_GROUPS.map((group, i) =>
          ports[i].bind({ address: socketAddress(group, SAP_PORT), packets, multicastInterface }),
        ),
      );
      const faults = results.flatMap((result): unknown[] => (result.status === 'rejected' ? [result.reason] : []));
      if (faults.length === ports.length) throw faults[0];
      const groups = ports.flatMap(({ address }) => address?.host ?? []).join(' ');
      if (groups !== heard) {
        for (const fault of faults) logger.debug(`a group of announcements is not heard: ${messageOf(fault)}`);
        logger.info(`listening for announcements on ${(heard = groups)}`);
      }
      return false;
    };
    const upkeep = new Upkeep(attempt, { name: 'discovery', keepTrying, notices: new Notices(logger) });
    await upkeep.start();
    return new Discovery(ports, upkeep);
  }

  /** Those that are announced now, in the order of their finding. */
  get streams(): DiscoveredStream[] {
    return this.table.streams;
  }

  /** Waits for the stream of this name. One in another letter case will do, if there is no better. */
  async find(name: string, options: { readonly signal?: AbortSignal } = {}): Promise<DiscoveredStream> {
    if (typeof name !== 'string') throw badOption('name', `${quote(name)} is not a name; give it as text`);
    checkKeys(options, ['signal']);
    const own = checkSignal(options.signal);
    const signal = AbortSignal.any(own ? [own, this.stop.signal] : [this.stop.signal]);
    for (;;) {
      signal.throwIfAborted();
      const alike = this.streams.filter((stream) => folded(stream.name) === folded(name));
      if (alike.length > 0) return alike.find((stream) => stream.name === name) ?? alike[0];
      await once(this, 'add', { signal }).catch(() => undefined);
    }
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    this.upkeep.close();
    this.stop.abort(new RocError('BAD_STATE', 'the discovery is closed; open a new one'));
    await Promise.all(this.ports.map((port) => port.close()));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  private async listen(port: LastingPort): Promise<void> {
    const writer = { write: (packet: Packet) => this.take(packet) };
    // The turn lets the caller add its listeners first, and keeps a flood from starving the event loop.
    for (await nextTurn(); !this.stop.signal.aborted; await nextTurn()) {
      port.receive(writer);
      await port.readable();
    }
  }

  private take(packet: Packet): Status {
    const sap = parseSap(packet.data.view());
    if (sap && packet.origin) this.table.take(sap, packet.origin.host, monotonicMs());
    packet.release();
    return Status.Ok;
  }
}
