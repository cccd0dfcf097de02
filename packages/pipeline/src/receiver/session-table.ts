import type { SocketAddress } from '@roc/core';
import { sequenceDelta, type Packet } from '@roc/packet';
import type { ReceiverSession } from './receiver-session.js';

const NONE: readonly ReceiverSession[] = [];

/** The sessions of one slot, found by what each kind of packet carries. */
export class SessionTable {
  private readonly byAddress = new Map<string, readonly ReceiverSession[]>();
  private readonly bySsrc = new Map<number, readonly ReceiverSession[]>();
  /** Where the packets of each session come from now. */
  private readonly addresses = new Map<ReceiverSession, string>();

  /** `isSecure` says that its source packets are authenticated. */
  constructor(private readonly isSecure: boolean) {}

  all(): ReceiverSession[] {
    return [...this.byAddress.values()].flat();
  }

  add(session: ReceiverSession): void {
    const { address, queue } = session;
    this.place(session, address);
    this.bySsrc.set(queue.ssrc, [...this.withSsrc(queue.ssrc), session]);
  }

  delete(session: ReceiverSession): void {
    deleteFrom(this.byAddress, this.addresses.get(session) ?? '', session);
    this.addresses.delete(session);
    deleteFrom(this.bySsrc, session.queue.ssrc, session);
  }

  /** RTCP may come from another address than the audio, so it goes by the SSRC alone. */
  withSsrc(ssrc: number): readonly ReceiverSession[] {
    return this.bySsrc.get(ssrc) ?? NONE;
  }

  from(origin: SocketAddress | undefined): readonly ReceiverSession[] {
    return this.byAddress.get(origin?.text ?? '') ?? NONE;
  }

  forSource({ origin, rtp }: Packet): ReceiverSession | undefined {
    if (this.isSecure) return this.forAuthentic(origin, rtp.ssrc);
    const sessions = this.from(origin);
    for (let i = 0; i < sessions.length; i++) {
      if (sessions[i].queue.ssrc === rtp.ssrc && sessions[i].finishing !== 'restart') return sessions[i];
    }
    return undefined;
  }

  /** A repair packet has no SSRC. Where streams share an address, it goes to the one nearest in block number. */
  forRepair(origin: SocketAddress | undefined, blockNumber: number): ReceiverSession | undefined {
    const sessions = this.from(origin);
    if (sessions.length === 1) return sessions[0];
    let nearest: ReceiverSession | undefined;
    let nearestDistance = Infinity;
    for (let i = 0; i < sessions.length; i++) {
      const distance = Math.abs(sequenceDelta(blockNumber, sessions[i].queue.blocks?.newestBlockNumber ?? 0));
      if (distance > nearestDistance) continue;
      nearest = sessions[i];
      nearestDistance = distance;
    }
    return nearest;
  }

  /** An authentic packet belongs to its SSRC, wherever it comes from. Its repair packets are then expected from there. */
  private forAuthentic(origin: SocketAddress | undefined, ssrc: number): ReceiverSession | undefined {
    const session = this.withSsrc(ssrc).at(-1);
    if (session === undefined || session.finishing === 'restart') return undefined;
    const address = this.addresses.get(session) ?? '';
    if (origin && origin.text !== address) {
      deleteFrom(this.byAddress, address, session);
      this.place(session, origin.text);
    }
    return session;
  }

  private place(session: ReceiverSession, address: string): void {
    this.byAddress.set(address, [...(this.byAddress.get(address) ?? NONE), session]);
    this.addresses.set(session, address);
  }
}

function deleteFrom<Key>(table: Map<Key, readonly ReceiverSession[]>, key: Key, session: ReceiverSession): void {
  const others = (table.get(key) ?? NONE).filter((other) => other !== session);
  if (others.length > 0) table.set(key, others);
  else table.delete(key);
}
