import type { Packet, PacketFactory } from '@roc/packet';
import type { SenderTransport } from '../sender-transport.js';
import { PacketHistory } from './packet-history.js';

/** So much of the stream can be resent at once, as after an outage. Much less while the path is full. */
const BURST_MS = 1000;
const THROTTLED_BURST_MS = 20;
const LEAST_BURST_PACKETS = 2;
/** The times of leaving and of arrival come from different readings of the clock. */
export const CLOCK_SLACK_MS = 1;

/**
 * Answers requests from the history. Each packet that is sent earns the right to resend one, so that no requests,
 * forged or not, can make a slot resend more than it sends.
 */
export class Resender {
  readonly history = new PacketHistory();
  /** Resent packets that each source packet earns. It is below 1 while the path is congested. */
  share = 1;
  private isKeeping = true;
  private allowedPackets = 0;

  constructor(
    private readonly transport: SenderTransport,
    private readonly packets: PacketFactory,
    private readonly rate: number,
  ) {}

  get isActive(): boolean {
    return this.isKeeping;
  }

  /** Nothing is kept while no receiver would ask for it. */
  setActive(isActive: boolean): void {
    if (this.isKeeping && !isActive) this.history.clear();
    this.isKeeping = isActive;
  }

  noteSent(packet: Packet, leftMs: number): void {
    if (!this.isKeeping) return;
    this.history.record(packet, leftMs);
    const { duration } = packet.rtp;
    if (duration === 0) return;
    const copies = this.transport.listenerCount ?? 1;
    const burstPackets = ((this.share < 1 ? THROTTLED_BURST_MS : BURST_MS) * this.rate) / 1000 / duration;
    const mostPackets = copies * Math.max(burstPackets, LEAST_BURST_PACKETS);
    this.allowedPackets = Math.min(this.allowedPackets + copies * this.share, mostPackets);
  }

  /**
   * The packet to send again, byte for byte, if it may be. Receivers that share a destination all hear the answer
   * to one: a request from another receiver within `roundTripMs` has crossed that answer on the way.
   */
  answer(sequenceNumber: number, requester: number, arrivalMs: number, roundTripMs: number): Packet | undefined {
    const sent = this.history.find(sequenceNumber);
    if (sent === undefined || this.allowedPackets < 1 || sent.leftMs > arrivalMs + CLOCK_SLACK_MS) return undefined;
    const hasCrossed = requester !== sent.requester && arrivalMs - sent.resentMs < roundTripMs;
    if (hasCrossed && this.transport.listenerCount === undefined) return undefined;
    this.allowedPackets--;
    sent.resentMs = arrivalMs;
    sent.requester = requester;
    return this.packets.copyOf(sent.bytes.subarray(0, sent.length));
  }
}
