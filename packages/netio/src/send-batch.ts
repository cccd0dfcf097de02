import { getSystemErrorName } from 'node:util';
import type { SocketAddress } from '@roc/core';
import { type NativeUdpSocket, UdpRecord } from '@roc/native';
import type { Packet } from '@roc/packet';
import type { Origin } from './origin-table.js';
import { BATCH_SIZE, type UdpCounters } from './udp-port.js';

/** Packets that wait for one `sendmmsg`. */
export class SendBatch {
  /** When the packets added from now on may leave. While it is set, all go by the socket's schedule, which keeps their order. */
  dueMs: number | undefined;
  private readonly dueTimes = new Float64Array(BATCH_SIZE);
  private readonly failures = new Int32Array(2);
  private readonly packets: Packet[] = [];
  private readonly buffers: Uint8Array[] = [];
  private readonly records = new Int32Array(BATCH_SIZE * UdpRecord.Words);
  private count = 0;
  /** Each destination is parsed once, into a record of its own. */
  private readonly destinations = new WeakMap<SocketAddress, Int32Array>();
  private lastErrno = 0;
  private lastErrnoName = '';

  constructor(
    private readonly socket: NativeUdpSocket,
    private readonly counters: UdpCounters,
  ) {}

  add(packet: Packet, to: SocketAddress): void {
    const destination = this.destinations.get(to) ?? this.parse(to);
    if (destination === undefined) {
      packet.release();
      this.counters.sendFailures++;
      this.counters.lastSendError = 'EINVAL';
      return;
    }
    const at = this.count * UdpRecord.Words;
    for (let word = 0; word < UdpRecord.PeerWords; word++) this.records[at + word] = destination[word];
    this.records[at + UdpRecord.Offset] = packet.data.offset;
    this.records[at + UdpRecord.Length] = packet.data.length;
    this.buffers[this.count] = packet.data.bytes;
    this.packets[this.count] = packet;
    this.dueTimes[this.count] = this.dueMs ?? 0;
    if (++this.count === BATCH_SIZE) this.flush();
  }

  flush(): void {
    const { count } = this;
    if (count === 0) return;
    this.count = 0;
    if (this.dueMs === undefined) this.sendNow(count);
    else this.schedule(count);
    for (let index = 0; index < count; index++) this.packets[index].release();
  }

  private sendNow(count: number): void {
    this.socket.send(this.buffers, count, this.records);
    for (let index = 0; index < count; index++) {
      const errno = this.records[index * UdpRecord.Words + UdpRecord.Errno];
      if (errno !== 0) this.countFailures(1, errno);
    }
  }

  private schedule(count: number): void {
    const { failures } = this;
    this.socket.sendAt(this.buffers, count, this.records, this.dueTimes, failures);
    if (failures[0] > 0) this.countFailures(failures[0], failures[1]);
  }

  private parse(to: Origin): Int32Array | undefined {
    const record = new Int32Array(UdpRecord.Words);
    if (!this.socket.parsePeer(to.host, to.port, record)) return undefined;
    if (to.local) record.set(to.local, UdpRecord.Local);
    this.destinations.set(to, record);
    return record;
  }

  private countFailures(count: number, errno: number): void {
    if (errno !== this.lastErrno) this.lastErrnoName = getSystemErrorName(-errno);
    this.lastErrno = errno;
    this.counters.sendFailures += count;
    this.counters.lastSendError = this.lastErrnoName;
  }
}
