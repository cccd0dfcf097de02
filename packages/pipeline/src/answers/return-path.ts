import { Status, type Random, type SocketAddress } from '@roc/core';
import type { FecScheme, Packet, PacketFactory, PacketKind, PacketWriter, SrtpKey } from '@roc/packet';
import type { Token } from '../control/introduction.js';
import { randomBits } from '../control/participant.js';
import type { ReplyWriter } from '../receiver/receiver-control.js';
import type { SenderPipeline } from '../sender/sender-pipeline.js';
import type { SenderSlot } from '../sender/sender-slot.js';
import { answerKeyOf, kindIn, numberIn, unwrap, wrap } from './envelope.js';

/** As in RFC 7675, a caller shows again and again that it receives, and gets nothing once it has failed to for a while. */
const RENEW_MS = 10_000;
const EXPIRE_MS = 30_000;
const CHALLENGE_INTERVAL_MS = 100;

/** What the return paths of one slot share. */
export interface ReturnPort {
  readonly fec: FecScheme | undefined;
  readonly srtpKey: SrtpKey | undefined;
  readonly packets: PacketFactory;
  readonly random: Random;
  /** Sends a packet as it is. */
  readonly send: ReplyWriter;
  readonly challenge: (callSsrc: number, token: Token, to: SocketAddress) => void;
}

/**
 * The way from a receiver back to one caller. An address can be forged, so the way opens only when a random token that
 * was sent there has come back.
 * @internal
 */
export class ReturnPath {
  /** Called when it opens. */
  readonly watchers = new Set<() => void>();
  private address: SocketAddress | undefined;
  private provenMs = -Infinity;
  private pending: { readonly token: Token; readonly to: string; readonly madeMs: number } | undefined;
  private challengedMs = -Infinity;
  private readonly answers = new Map<number, SenderSlot>();
  private nextNumber = 0;

  constructor(
    private readonly callSsrc: number,
    private readonly port: ReturnPort,
  ) {}

  get isOpen(): boolean {
    return this.address !== undefined;
  }

  get isSecure(): boolean {
    return this.port.srtpKey !== undefined;
  }

  noteOffer([first, second]: Token, origin: SocketAddress, nowMs: number): void {
    const { random, challenge } = this.port;
    const pending = this.pending?.to === origin.text && nowMs - this.pending.madeMs < RENEW_MS && this.pending;
    if (pending && pending.token[0] === first && pending.token[1] === second) return this.open(origin, nowMs);
    const isFresh = origin.text === this.address?.text && nowMs - this.provenMs < RENEW_MS;
    if (isFresh || nowMs - this.challengedMs < CHALLENGE_INTERVAL_MS) return;
    this.challengedMs = nowMs;
    this.pending = pending || {
      token: [randomBits(random, 32), randomBits(random, 32)],
      to: origin.text,
      madeMs: nowMs,
    };
    challenge(this.callSsrc, this.pending.token, origin);
  }

  expire(nowMs: number): void {
    if (nowMs - this.provenMs > EXPIRE_MS) this.close();
  }

  /** Until the next proof. */
  close(): void {
    this.address = undefined;
  }

  /** Adds a slot to `pipeline` that sends this way while it is open, with the FEC of the call. */
  addAnswer(pipeline: SenderPipeline, name: string): SenderSlot {
    const { fec, srtpKey } = this.port;
    const number = this.nextNumber;
    const writer = (kind: PacketKind): PacketWriter => ({ write: (packet) => this.send(packet, kind, number) });
    const slot = pipeline.addSlot({
      name,
      source: writer('source'),
      repair: fec && { scheme: fec, writer: writer('repair') },
      control: writer('control'),
      answerOptional: true,
      call: { srtpKey: srtpKey && answerKeyOf(srtpKey, this.callSsrc) },
    });
    this.answers.set(number, slot);
    this.nextNumber = (number + 1) & 0xffff;
    return slot;
  }

  removeAnswer(slot: SenderSlot): void {
    for (const [number, each] of this.answers) if (each === slot) this.answers.delete(number);
  }

  /** Takes over an envelope with the caller's RTCP on an answer. */
  takeFeedback(envelope: Packet): Status {
    const slot = this.answers.get(numberIn(envelope.data));
    if (!slot || kindIn(envelope.data) !== 'control' || envelope.origin?.text !== this.address?.text) {
      envelope.release();
      return Status.NoRoute;
    }
    const packet = unwrap(envelope, this.port.packets);
    return packet ? slot.write(packet) : Status.NoMemory;
  }

  private open(address: SocketAddress, nowMs: number): void {
    this.address = address;
    this.provenMs = nowMs;
    this.pending = undefined;
    for (const watcher of this.watchers) watcher();
  }

  private send(packet: Packet, kind: PacketKind, number: number): Status {
    const { address, port } = this;
    if (address === undefined) return (packet.release(), Status.Ok);
    const envelope = wrap(packet, kind, number, this.callSsrc, port.packets);
    if (envelope) port.send(envelope, address);
    return envelope ? Status.Ok : Status.NoMemory;
  }
}
