import { monotonicMs, Status } from '@roc/core';
import type { Packet, PacketWriter, PacketKind } from '@roc/packet';
import type { ReceiverPipeline, ReceiverSlot } from '@roc/pipeline';
import type { MediaPath } from '@roc/rtsp';
import type { DescribedTransport } from '../described-stream.js';
import type { Gatekeeper } from '../gatekeeper.js';

/** In this order, a session exists before its repair packets are read, and has its audio before its BYE. */
const KINDS: readonly PacketKind[] = ['source', 'repair', 'control'];

/** The stream of one RTSP session, on a slot of its own, since its payload types are its own. */
export class IncomingStream {
  isPaused = true;
  readonly slot: ReceiverSlot;
  private readonly writers: readonly PacketWriter[];
  private nowMs = 0;
  private isOver = false;

  constructor(
    readonly path: MediaPath,
    pipeline: ReceiverPipeline,
    described: DescribedTransport,
    gate?: Gatekeeper,
  ) {
    const reply = (packet: Packet): void => (this.isOver ? packet.release() : path.send('control', packet));
    this.slot = pipeline.addSlot({ fec: path.fec, reply, isConnected: true, ...described });
    this.writers = KINDS.map((kind) => {
      const writer: PacketWriter = { write: (packet) => this.write(kind, packet) };
      return gate?.guard(writer) ?? writer;
    });
  }

  receive(nowMs: number): void {
    this.nowMs = nowMs;
    for (let i = 0; i < KINDS.length; i++) this.path.receive(KINDS[i], this.writers[i]);
  }

  /** Takes the last packets off the path, which is about to close. What is queued is still played. */
  end(orderly: boolean): void {
    this.receive(monotonicMs());
    this.isOver = true;
    if (orderly) this.slot.finish();
  }

  private write(kind: PacketKind, packet: Packet): Status {
    // ffmpeg opens the way through a firewall with a bare RTP header.
    if (this.isPaused || (kind === 'source' && packet.data.length <= 12)) {
      packet.release();
      return Status.NoRoute;
    }
    packet.queueTimeMs = this.nowMs;
    return this.slot[kind].write(packet);
  }
}
