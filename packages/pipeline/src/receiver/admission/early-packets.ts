import { Status, type SocketAddress } from '@roc/core';
import { PacketFlag, type Packet } from '@roc/packet';

/** Enough for the probation of 200 senders with FEC that all begin at once. */
const MAX_PLACES = 8192;
const USUAL_PACKET_BYTES = 2048;
/** A pool keeps the memory of each size of buffer for that size, so the unusual ones are charged more than they take. */
const BYTES_PER_PLACE = 256;
const MAX_AGE_MS = 1000;

function placesOf({ data }: Packet): number {
  return data.bytes.length <= USUAL_PACKET_BYTES ? 1 : data.bytes.length / BYTES_PER_PLACE;
}

/** Parsed packets that have no session yet: of senders on probation or in an encoding yet to be told, and repair packets. */
export class EarlyPackets {
  /** A ring, oldest first. A packet that is taken leaves a hole. */
  private readonly packets: (Packet | undefined)[] = [];
  /** Beside the packets, so that a search of thousands need not touch them. */
  private readonly ports: number[] = [];
  private first = 0;
  private count = 0;
  private places = 0;

  /** Takes over the reference. The oldest packets give way. */
  add(packet: Packet): Status {
    this.places += placesOf(packet);
    while (this.places > MAX_PLACES || this.count === MAX_PLACES) this.dropOldest();
    const at = (this.first + this.count++) % MAX_PLACES;
    this.packets[at] = packet;
    this.ports[at] = packet.origin?.port ?? 0;
    return Status.NoRoute;
  }

  /** Hands over the source packets of one stream. */
  takeSources(origin: SocketAddress | undefined, ssrc: number, nowMs: number): Packet[] {
    const isOfStream = (early: Packet): boolean => !early.has(PacketFlag.Repair) && early.rtp.ssrc === ssrc;
    return this.take(origin, nowMs, isOfStream);
  }

  /** Hands over the repair packets from the address that `packet` is from. */
  takeRepairs({ origin, receiveTimeMs }: Packet): Packet[] {
    return this.take(origin, receiveTimeMs, (early) => early.has(PacketFlag.Repair));
  }

  expire(nowMs: number): void {
    while (this.count > 0 && nowMs - (this.packets[this.first]?.receiveTimeMs ?? -Infinity) > MAX_AGE_MS) {
      this.dropOldest();
    }
  }

  clear(): void {
    while (this.count > 0) this.dropOldest();
  }

  private take(origin: SocketAddress | undefined, nowMs: number, isWanted: (packet: Packet) => boolean): Packet[] {
    const taken: Packet[] = [];
    const port = origin?.port ?? 0;
    this.expire(nowMs);
    for (let index = 0; index < this.count; index++) {
      const at = (this.first + index) % MAX_PLACES;
      const packet = this.ports[at] === port ? this.packets[at] : undefined;
      if (packet === undefined || packet.origin?.text !== origin?.text || !isWanted(packet)) continue;
      this.remove(at);
      taken.push(packet);
    }
    return taken;
  }

  private dropOldest(): void {
    this.remove(this.first)?.release();
    this.first = --this.count === 0 ? 0 : (this.first + 1) % MAX_PLACES;
  }

  private remove(at: number): Packet | undefined {
    const packet = this.packets[at];
    this.packets[at] = undefined;
    if (packet) this.places -= placesOf(packet);
    return packet;
  }
}
