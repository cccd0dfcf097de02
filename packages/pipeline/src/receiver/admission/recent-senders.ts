import { timestampDelta, type Packet } from '@roc/packet';
import { BoundedMap } from '../bounded-map.js';
import type { ReceiverSession, SessionEndReason } from '../receiver-session.js';

const MAX_ENDED = 1024;
/** Each holds a decoder and part of a FEC block. */
const MAX_DORMANT = 64;
/** For this long, packets of a session that has ended may still be on their way. */
const STRAGGLER_MS = 2000;

interface EndedSession {
  readonly endedMs: number;
  readonly head: number;
  readonly rate: number;
}

const keyOf = ({ origin, rtp }: Packet): string => `${origin?.text ?? ''} ${rtp.ssrc}`;

/**
 * Senders whose sessions have ended. One that merely fell silent stays *dormant*, for however long, so that it can
 * carry on where it was: with its decoder's state, its open FEC block, and its learnt drift and latency.
 */
export class RecentSenders {
  private readonly ended = new BoundedMap<string, EndedSession>(MAX_ENDED);
  private readonly dormant = new Map<string, ReceiverSession>();

  /** Takes over a session that has ended. */
  remember(session: ReceiverSession, reason: SessionEndReason): void {
    const { address, queue, player, encoding } = session;
    const key = `${address} ${queue.ssrc}`;
    this.ended.delete(key);
    this.ended.obtain(key, () => ({ endedMs: player.timeMs, head: queue.head, rate: encoding.spec.rate }));
    if (!player.playing || (reason !== 'timeout' && reason !== 'choppy')) return session.dispose();
    queue.drain();
    this.forget(key);
    this.dormant.set(key, session);
    if (this.dormant.size > MAX_DORMANT) this.forget([...this.dormant.keys()][0]);
  }

  /** Whether a packet belongs to the part of a stream that is over. It must not start a session of its own. */
  isStraggler(packet: Packet): boolean {
    const last = this.ended.get(keyOf(packet));
    if (last === undefined || packet.receiveTimeMs - last.endedMs >= STRAGGLER_MS) return false;
    const behind = -timestampDelta(packet.rtp.timestamp, last.head) / last.rate;
    return behind > 0 && behind * 1000 < STRAGGLER_MS;
  }

  /** Whether its sender has been heard before, and has not said goodbye. */
  knows(packet: Packet): boolean {
    return this.dormant.has(keyOf(packet));
  }

  /** The dormant session that a packet continues. */
  continuedBy(packet: Packet): ReceiverSession | undefined {
    const session = this.dormant.get(keyOf(packet));
    return session?.queue.resumesWith(packet) ? session : undefined;
  }

  /** The sender of `packet` has a session again, which has taken over `previous` if that is given. */
  wake(packet: Packet, previous: ReceiverSession | undefined): void {
    if (previous) this.dormant.delete(keyOf(packet));
    else this.forget(keyOf(packet));
  }

  clear(): void {
    for (const key of this.dormant.keys()) this.forget(key);
  }

  private forget(key: string): void {
    this.dormant.get(key)?.dispose();
    this.dormant.delete(key);
  }
}
