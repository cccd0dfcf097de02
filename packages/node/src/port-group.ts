import { NativeUdpSocket } from '@roc/native';
import type { UdpCounters } from '@roc/netio';
import type { Notices } from '@roc/pipeline';
import { LastingPort } from './network/lasting-port.js';

type Totals = Pick<UdpCounters, 'kernelDrops' | 'oversized' | 'sendFailures'>;

/** The ports of one slot. They close together. */
export class PortGroup {
  private readonly ports: LastingPort[] = [];
  /** For each port, its counters when they were last looked at. */
  private readonly seen: Totals[] = [];
  private readonly marksInVain: boolean;

  /** `peer` names where the ports send. */
  constructor(
    private readonly notices: Notices,
    private readonly peer: string,
    dscp: number | undefined,
  ) {
    this.marksInVain = Boolean(dscp) && NativeUdpSocket === undefined;
  }

  add(): LastingPort {
    const port = new LastingPort();
    this.ports.push(port);
    this.seen.push({ kernelDrops: 0, oversized: 0, sendFailures: 0 });
    return port;
  }

  /** The least of its ports'. */
  get patienceMs(): number {
    let leastMs = Infinity;
    for (let i = 0; i < this.ports.length; i++) leastMs = Math.min(leastMs, this.ports[i].patienceMs);
    return leastMs;
  }

  flush(): void {
    for (let i = 0; i < this.ports.length; i++) this.ports[i].flush();
  }

  /** Warns of what the sockets have had to throw away, for as long as that goes on. */
  reportTrouble(nowMs: number): void {
    if (this.marksInVain) this.notices.warn('dscp', '`dscp` has no effect here: it needs the addon, on Linux');
    for (let i = 0; i < this.ports.length; i++) {
      const { address, counters } = this.ports[i];
      const seen = this.seen[i];
      if (address === undefined || counters === undefined) continue;
      if (counters.kernelDrops > seen.kernelDrops) this.warnOfDrops(address.text, nowMs);
      if (counters.oversized > seen.oversized) this.warnOfSize(address.text, nowMs);
      if (counters.sendFailures > seen.sendFailures) this.warnOfSending(counters.lastSendError, nowMs);
      seen.kernelDrops = counters.kernelDrops;
      seen.oversized = counters.oversized;
      seen.sendFailures = counters.sendFailures;
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.ports.map((port) => port.close()));
    this.notices.withdraw(this.peer);
  }

  private warnOfDrops(address: string, nowMs: number): void {
    const describe = (): string =>
      `the kernel dropped packets on ${address} because this process was held up; free some CPU, ` +
      'or allow a larger buffer with: sysctl net.core.rmem_max=50331648';
    this.notices.observe('kernel drops', nowMs, describe);
  }

  private warnOfSize(address: string, nowMs: number): void {
    this.notices.observe('oversized', nowMs, () => `packets on ${address} are larger than \`maxPacketSize\`; raise it`);
  }

  private warnOfSending(cause: string | undefined, nowMs: number): void {
    const { notices, peer } = this;
    notices.observe(
      peer,
      nowMs,
      () => `packets to ${peer} cannot be sent (${cause}); check the address and the network`,
    );
  }
}
