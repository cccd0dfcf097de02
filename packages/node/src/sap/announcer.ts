import { randomInt } from 'node:crypto';
import { socketAddress } from '@roc/core';
import type { PacketFactory } from '@roc/packet';
import { composeSap } from '@roc/sdp';
import type { LastingPort } from '../network/lasting-port.js';
import { SAP_PORT, sapGroupsFor } from './sap-groups.js';

/** RFC 2974 asks for five minutes, for which nobody waits. Large descriptions go at the longer interval. */
const MIN_INTERVAL_MS = 1000;
const MAX_INTERVAL_MS = 3000;
const BITS_PER_MS = 4;

export interface Announcement {
  readonly sdp: string;
  /** The stream's multicast group. */
  readonly group: string;
  /** Our own address. */
  readonly origin: string;
}

/**
 * A description as PulseAudio can read it: with LF line ends, which RFC 8866 asks every reader to accept.
 * All groups get this one text, since a listener on two of them would take two texts for a session that keeps changing.
 */
export function asAnnounced(sdp: string): string {
  return sdp.replaceAll('\r\n', '\n');
}

/** Announces one stream by SAP, through a port that stays the caller's. */
export class Announcer {
  private readonly announcement: Uint8Array;
  private readonly deletion: Uint8Array;
  private readonly sapGroups: readonly string[];
  private timer: NodeJS.Timeout | undefined;

  constructor(
    { sdp, group, origin }: Announcement,
    private readonly port: LastingPort,
    private readonly packets: PacketFactory,
  ) {
    const hash = randomInt(1, 0x10000);
    this.announcement = composeSap({ isDeletion: false, hash, origin, sdp });
    // RFC 2974 asks only for the `o=` line, but PulseAudio wants `v=` before it.
    this.deletion = composeSap({ isDeletion: true, hash, origin, sdp: /^v=.*\no=.*\n/.exec(sdp)?.[0] ?? sdp });
    this.sapGroups = sapGroupsFor(group, sdp);
    this.announce();
  }

  /** Withdraws the announcement. */
  close(): void {
    clearTimeout(this.timer);
    this.send(this.deletion);
  }

  private announce(): void {
    this.send(this.announcement);
    const intervalMs = Math.min(
      Math.max((8 * this.announcement.length) / BITS_PER_MS, MIN_INTERVAL_MS),
      MAX_INTERVAL_MS,
    );
    // A third either way keeps announcers from falling into step.
    this.timer = setTimeout(() => this.announce(), (intervalMs * (2 + 2 * Math.random())) / 3).unref();
  }

  private send(bytes: Uint8Array): void {
    for (const host of this.sapGroups) {
      const packet = this.packets.copyOf(bytes);
      // A new address is read anew, and the interface of its zone may have been made anew.
      if (packet) this.port.send(packet, socketAddress(host, SAP_PORT));
    }
    this.port.flush();
  }
}
