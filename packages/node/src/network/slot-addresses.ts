import { isIP } from 'node:net';
import { monotonicMs, socketAddress, type SocketAddress } from '@roc/core';
import { isNotReady, lookUp, preferredHosts, type Endpoint, type LookUpOptions } from '@roc/netio';
import type { Notices, PacketKind } from '@roc/pipeline';
import { blaming } from '../slot.js';

/** `getaddrinfo` does not tell how long an answer holds. A peer that has moved is silent for at most this long. */
const ANSWER_LIFETIME_MS = 5000;

interface Answer {
  readonly addresses: readonly string[];
  readonly askedMs: number;
}

/** Whether it takes a look-up to know the host. */
export const isName = (host: string): boolean => !host.includes(':') && isIP(host) === 0;

/** Follows the hosts of one slot's endpoints. Those that share a name get the same address, from one look-up. */
export class SlotAddresses {
  private readonly answers = new Map<string, Answer>();
  private readonly chosen = new Map<string, string>();

  constructor(private readonly notices: Pick<Notices, 'inform'>) {}

  /** A name keeps its address for as long as that is among its addresses, and also while it cannot be looked up. */
  resolve(kind: PacketKind, { host, port }: Endpoint, options: LookUpOptions, family?: 4 | 6): Promise<SocketAddress> {
    const resolved = this.choose(host, options, family).then((address) => socketAddress(address, port));
    return blaming(kind, resolved);
  }

  private async choose(host: string, options: LookUpOptions, family: 4 | 6 | undefined): Promise<string> {
    const before = this.chosen.get(host);
    const candidates = preferredHosts(host, await this.addressesOf(host, options), family);
    const address = candidates.find((each) => each === before) ?? candidates[0];
    this.chosen.set(host, address);
    if (before !== undefined && before !== address) this.notices.inform(`${host} has moved to ${address}`);
    return address;
  }

  private async addressesOf(host: string, options: LookUpOptions): Promise<readonly string[]> {
    const known = this.answers.get(host);
    if (known && (!isName(host) || monotonicMs() - known.askedMs < ANSWER_LIFETIME_MS)) return known.addresses;
    const addresses = await lookUp(host, options).catch((error: unknown) => {
      if (known && isNotReady(error)) return known.addresses;
      throw error;
    });
    this.answers.set(host, { addresses, askedMs: monotonicMs() });
    return addresses;
  }
}
