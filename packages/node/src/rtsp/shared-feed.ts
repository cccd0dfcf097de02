import { monotonicMs, Status } from '@roc/core';
import { sequenceDelta, type FecScheme, type Packet, type PacketWriter, type PacketKind } from '@roc/packet';
import { ReportAllowance, type SenderPipeline, type SenderSlot } from '@roc/pipeline';
import type { MediaPath, StreamPosition } from '@roc/rtsp';

/** The type of a sender report. Every other compound of ours is for Roc and for us alone. */
const SENDER_REPORT = 200;

/** One slot of the pipeline for any number of RTSP sessions: each packet is encoded once, and sent to them all. */
export class SharedFeed {
  readonly slot: SenderSlot;
  /** Of all its sessions, also those that are paused. */
  private paths: readonly MediaPath[] = [];
  private playing: readonly MediaPath[] = [];
  /** For each path that has not shown Roc or us at its end, since the slot reports as often as any of them wants. */
  private readonly allowances = new Map<MediaPath, ReportAllowance>();
  /** The path whose RTCP is being read. What the slot sends meanwhile is an answer, for that path alone. */
  private asker: MediaPath | undefined;
  private readonly next: { sequenceNumber: number; timestamp: number };

  constructor(pipeline: SenderPipeline, scheme: FecScheme | undefined) {
    const writer = (kind: PacketKind): PacketWriter => ({ write: (packet) => this.fanOut(kind, packet) });
    const countListeners = (): number => Math.max(1, this.playing.length);
    this.slot = pipeline.addSlot({
      name: 'RTSP',
      source: writer('source'),
      repair: scheme && { scheme, writer: writer('repair') },
      control: writer('control'),
      answerOptional: true,
      isNegotiated: true,
      get listenerCount() {
        return countListeners();
      },
    });
    this.next = { ...this.slot.start };
  }

  get isUnused(): boolean {
    return this.paths.length === 0;
  }

  add(path: MediaPath): void {
    this.paths = [...this.paths, path];
    this.allowances.set(path, new ReportAllowance('sender'));
    path.onControl?.(() => (this.receive(path), path.flush()));
  }

  play(path: MediaPath): StreamPosition {
    if (!this.playing.includes(path)) this.playing = [...this.playing, path];
    return { ...this.next };
  }

  pause(path: MediaPath): void {
    this.playing = this.playing.filter((other) => other !== path);
  }

  remove(path: MediaPath): void {
    // Its BYE may be waiting.
    this.pause(path);
    this.receive(path);
    path.onControl?.(undefined);
    this.allowances.delete(path);
    this.paths = this.paths.filter((other) => other !== path);
  }

  /** Sends what the pipeline has queued. Answers that can wait are read when a report is due: they carry their arrival time. */
  exchange(nowMs: number): void {
    const { slot, paths } = this;
    if (slot.isReportDue(nowMs)) {
      for (let i = 0; i < paths.length; i++) this.receive(paths[i]);
      slot.report(nowMs);
    }
    this.flush();
  }

  flush(): void {
    for (let i = 0; i < this.paths.length; i++) this.paths[i].flush();
  }

  /** Says BYE to all. */
  leave(nowMs: number): void {
    this.allowances.clear();
    this.slot.leave(nowMs);
  }

  private receive(path: MediaPath): void {
    const { rocReports } = this.slot;
    this.asker = path;
    path.receive('control', this.slot);
    this.asker = undefined;
    if (this.slot.rocReports > rocReports) this.allowances.delete(path);
  }

  private mayReport(path: MediaPath, { data }: Packet): boolean {
    const allowance = this.allowances.get(path);
    if (allowance === undefined) return true;
    if (data.getUint8(1) !== SENDER_REPORT) return false;
    const { sourcePackets, repairPackets, sentBytes } = this.slot.metrics();
    const isAllowed = allowance.allows(monotonicMs(), sourcePackets + repairPackets, sentBytes, 1);
    if (isAllowed) allowance.spend(data.length);
    return isAllowed;
  }

  private fanOut(kind: PacketKind, packet: Packet): Status {
    const { playing, next, asker } = this;
    const { rtp } = packet;
    if (asker) {
      // TCP loses packets only where the peer cannot keep up, and resending would make that worse.
      if (playing.includes(asker) && asker.protocol === 'udp') asker.send(kind, packet);
      else packet.release();
      return Status.Ok;
    }
    // Interleaved packets come out of order.
    if (kind === 'source' && sequenceDelta(rtp.sequenceNumber, next.sequenceNumber) >= 0) {
      next.sequenceNumber = (rtp.sequenceNumber + 1) & 0xffff;
      next.timestamp = (rtp.timestamp + rtp.duration) >>> 0;
    }
    for (let i = 0; i < playing.length; i++) {
      if (kind !== 'control' || this.mayReport(playing[i], packet)) playing[i].send(kind, packet.retain());
    }
    packet.release();
    return Status.Ok;
  }
}
