import { Status, type SocketAddress } from '@roc/core';
import { AllowList } from '@roc/netio';
import type { PacketWriter } from '@roc/packet';
import type { Notices } from '@roc/pipeline';

/** Holds a receiver's `allow` list against all who send to it. */
export class Gatekeeper {
  private readonly list: AllowList;
  /** A port gives the same object for each packet from one address. */
  private readonly verdicts = new WeakMap<SocketAddress, boolean>();

  constructor(
    allow: readonly string[],
    private readonly notices: Notices,
  ) {
    this.list = new AllowList(allow);
  }

  /** Tells of the first who is turned away. Strangers must not be able to fill the log. */
  admits(host: string): boolean {
    if (this.list.has(host)) return true;
    this.notices.warn('not allowed', `${host} is not in \`allow\`; it is ignored, and so are any others`);
    return false;
  }

  /** Passes on the packets from allowed addresses. */
  guard(next: PacketWriter): PacketWriter {
    return {
      skips: next.skips?.bind(next),
      write: (packet) => {
        const { origin } = packet;
        if (origin && !this.verdicts.has(origin)) this.verdicts.set(origin, this.admits(origin.host));
        if (origin && this.verdicts.get(origin)) return next.write(packet);
        packet.release();
        return Status.NoRoute;
      },
    };
  }
}
