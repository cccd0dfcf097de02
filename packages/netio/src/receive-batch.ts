import { monotonicMs } from '@roc/core';
import { type NativeUdpSocket, UdpRecord, UdpTimes } from '@roc/native';
import type { PacketFactory, PacketWriter } from '@roc/packet';
import { ArrivalClock } from './arrival-clock.js';
import { DatagramSlab } from './datagram-slab.js';
import { OriginTable } from './origin-table.js';
import { BATCH_SIZE, RECEIVE_LIMIT, type UdpCounters } from './udp-port.js';

/** The kernel is asked for its drops once this much has come in. A queue that overflowed held more. */
const DROP_CHECK_BYTES = 65_536;
/** Roughly what the kernel charges for a datagram on top of its length. */
const OVERHEAD_BYTES = 1024;
/** The rate of traffic is the mean over this time. */
const RATE_WINDOW_MS = 100;
/** The share of the kernel's buffer that may fill up between two reads. The rest is for bursts and a late reader. */
const PATIENT_SHARE = 1 / 4;
/** A reader that is behind leaves this many times as much in the socket, since taking it in would slow it further. */
const BACKLOG_PATIENCES = 2;

/** Drains a socket with `recvmmsg` into a slab, and makes packets of the datagrams that its writer wants. */
export class ReceiveBatch {
  private readonly records = new Int32Array(BATCH_SIZE * UdpRecord.Words);
  private readonly times = new Float64Array(UdpTimes.Stamps + BATCH_SIZE);
  private readonly clock = new ArrivalClock();
  private readonly origins: OriginTable;
  private readonly bufferBytes: number;
  private recentBytes = 0;
  /** All that arrived before this has been taken. */
  private takenUntilMs = 0;
  private lastTaken = 0;
  private uncheckedBytes = 0;
  private socketDrops = 0;
  private draining = false;
  private closed = false;

  constructor(
    private readonly socket: NativeUdpSocket,
    private readonly packets: PacketFactory,
    private readonly maxPacketBytes: number,
    private readonly counters: UdpCounters,
  ) {
    this.origins = new OriginTable((records, at) => socket.formatHost(records, at));
    this.bufferBytes = socket.receiveBufferBytes();
    // A first reading of the clocks, in case the wall clock steps before the first poll.
    const slab = DatagramSlab.borrow();
    this.read(slab, 0);
    DatagramSlab.giveBack(slab);
  }

  get patienceMs(): number {
    return (PATIENT_SHARE * this.bufferBytes * RATE_WINDOW_MS) / (this.recentBytes + 1);
  }

  drain(writer: PacketWriter, neededUntilMs: number): number {
    if (this.draining) return 0;
    this.draining = true;
    const slab = DatagramSlab.borrow();
    let taken = 0;
    let delivered = 0;
    try {
      // Each slot on offer has to be set up for the kernel, so the first offer is for the usual traffic.
      let offer = Math.min(this.lastTaken + 1, BATCH_SIZE);
      while (offer > 0 && !this.closed) {
        const count = this.read(slab, offer);
        taken += count;
        delivered += this.deliver(slab, count, writer);
        if (count < offer || this.canLeaveRest(neededUntilMs)) break;
        offer = Math.min(BATCH_SIZE, RECEIVE_LIMIT - taken);
      }
    } finally {
      DatagramSlab.giveBack(slab);
      this.draining = false;
    }
    this.lastTaken = taken;
    if (this.uncheckedBytes >= DROP_CHECK_BYTES) this.countSocketDrops();
    return delivered;
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.countSocketDrops();
  }

  private read(slab: DatagramSlab, offer: number): number {
    const { times } = this;
    const count = this.socket.receive(slab.bytes, offer, this.records, times);
    // The two readings of the monotonic clock can differ by a microsecond, and no packet may come from the future.
    if (count > 0) times[UdpTimes.Monotonic] = Math.min(times[UdpTimes.Monotonic], monotonicMs());
    this.clock.convert(times, count, count < offer || offer === 0);
    this.advanceTo(count < offer || count === 0 ? times[UdpTimes.Monotonic] : times[UdpTimes.Stamps + count - 1]);
    return count;
  }

  private deliver(slab: DatagramSlab, count: number, writer: PacketWriter): number {
    const { records, counters } = this;
    let delivered = 0;
    for (let index = 0; index < count && !this.closed; index++) {
      const lengthBytes = records[index * UdpRecord.Words + UdpRecord.Length];
      this.uncheckedBytes += lengthBytes + OVERHEAD_BYTES;
      this.recentBytes += lengthBytes + OVERHEAD_BYTES;
      if (lengthBytes > this.maxPacketBytes) {
        counters.oversized++;
        continue;
      }
      const origin = this.origins.intern(records, index * UdpRecord.Words);
      if (writer.skips?.(slab.lend(index, lengthBytes), origin)) continue;
      // With the pool at its limit the socket is drained all the same, or what waits there would grow stale.
      const packet = this.packets.create(lengthBytes);
      if (packet === undefined) {
        counters.kernelDrops++;
        continue;
      }
      slab.copy(index, lengthBytes, packet.data);
      packet.origin = origin;
      packet.receiveTimeMs = this.times[UdpTimes.Stamps + index];
      writer.write(packet);
      delivered++;
    }
    return delivered;
  }

  private advanceTo(timeMs: number): void {
    this.recentBytes *= Math.min(Math.max(0, 1 - (timeMs - this.takenUntilMs) / RATE_WINDOW_MS), 1);
    this.takenUntilMs = timeMs;
  }

  private canLeaveRest(neededUntilMs: number): boolean {
    const backlogMs = this.times[UdpTimes.Monotonic] - this.takenUntilMs;
    return this.takenUntilMs > neededUntilMs && backlogMs < BACKLOG_PATIENCES * this.patienceMs;
  }

  private countSocketDrops(): void {
    this.uncheckedBytes = 0;
    const drops = this.socket.drops();
    if (drops < 0) return;
    this.counters.kernelDrops += (drops - this.socketDrops) >>> 0;
    this.socketDrops = drops;
  }
}
