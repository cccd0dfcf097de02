import type { SampleSpec } from '@roc/audio';
import { badOption, checkChoice, checkKeys, RocError } from '@roc/core';
import { RECEIVER_OPTION_NAMES } from '@roc/pipeline';
import type { Environment, PacketKind, ReceiverPipeline, ReceiverPipelineOptions, ReceiverSlot } from '@roc/pipeline';
import { checkSamples, Int16Bridge, type Samples } from '@roc/sndio';
import { chooseStream } from './choose-stream.js';
import { environmentOf } from './context.js';
import { transportOf } from './described-stream.js';
import {
  checkNow,
  deliver,
  Outbox,
  PACKET_KINDS,
  schemeOf,
  type Datagram,
  type OwnTransportOptions,
} from './own-transport.js';
import { PlainRtpDetector } from './plain-rtp-detector.js';
import { SessionEmitter } from './sessions/session-emitter.js';

/** Of the packets that came before the stream was known to be plain RTP, so many are played. */
const MAX_EARLY_PACKETS = 32;

export interface ReceiverDecoderOptions extends ReceiverPipelineOptions, OwnTransportOptions {
  /** A session description, such as the encoder's `sdp`. It gives the encodings, and the default of `fecEncoding`. */
  readonly sdp?: string | Uint8Array;
}

/** A receiver without sockets or timers: packets from your own transport go in, and samples come out. */
export class ReceiverDecoder extends SessionEmitter {
  readonly spec: SampleSpec;
  private readonly environment: Environment;
  private readonly pipeline: ReceiverPipeline;
  private slot: ReceiverSlot;
  /** Present until the packets have shown whether they have FEC, unless the user has said so. */
  private detector: PlainRtpDetector | undefined;
  private readonly early: (Datagram & { readonly timeMs: number })[] = [];
  private isFoundPlain = false;
  private readonly int16: Int16Bridge;
  private readonly outbox = new Outbox();
  private readonly now: () => number;
  private position = 0;
  private closed = false;

  constructor(options: ReceiverDecoderOptions = {}) {
    super();
    checkKeys(options, ['context', 'fecEncoding', 'now', 'sdp', ...RECEIVER_OPTION_NAMES]);
    this.now = checkNow(options) ?? (() => (this.position * 1000) / this.spec.rate);
    this.environment = environmentOf(options.context);
    this.pipeline = this.openPipeline(options, this.environment);
    this.spec = this.pipeline.config.spec;
    this.int16 = new Int16Bridge(this.spec);
    const described = options.sdp === undefined ? undefined : chooseStream(options.sdp, this.pipeline.config.encodings);
    this.slot = this.pipeline.addSlot({
      fec:
        described && (options.fecEncoding ?? 'auto') === 'auto' ? described.stream.repair?.scheme : schemeOf(options),
      ...(described && transportOf(described.stream, described.encodings, this.pipeline.config.srtpKey)),
      reply: (packet) => this.outbox.put('control', packet),
    });
    const isStated = described !== undefined || (options.fecEncoding ?? 'auto') !== 'auto';
    this.detector = isStated ? undefined : new PlainRtpDetector(this.environment.packets);
  }

  /** Takes a packet as it arrives, in any order. Returns whether it was of use, which a duplicate or junk is not. */
  push(datagram: Datagram): boolean {
    this.checkOpen();
    if (Array.isArray(datagram)) throw badOption('datagram', 'this is a list; push its datagrams one by one');
    if (typeof datagram !== 'object' || datagram === null || ArrayBuffer.isView(datagram)) {
      throw badOption('datagram', "give the packet with its kind, as in { kind: 'source', bytes }");
    }
    const { kind, bytes } = datagram;
    checkChoice('kind', kind, PACKET_KINDS);
    const taken = bytes?.length > this.pipeline.config.maxPacketBytes ? false : this.route(kind, bytes, this.now());
    this.emitHeld();
    return taken;
  }

  /** Fills `samples`, interleaved. Returns the control packets that are due, for the encoder's `pushFeedback`. */
  read(samples: Samples): Datagram[] {
    this.checkOpen();
    const duration = checkSamples(samples, this.spec);
    const nowMs = this.now();
    const floats = samples instanceof Int16Array ? this.int16.borrow(samples.length) : samples;
    this.pipeline.read(floats, 0, duration, nowMs);
    if (samples instanceof Int16Array) this.int16.fromFloats(floats, samples, duration);
    this.pipeline.report(nowMs);
    this.position += duration;
    this.emitHeld();
    return this.outbox.take();
  }

  /** Ends all sessions. Returns a BYE, if an encoder has been heard from. */
  close(): Datagram[] {
    this.closed = true;
    this.pipeline.removeSlot(this.slot, this.now());
    this.emitHeld();
    return this.outbox.take();
  }

  private route(kind: PacketKind, bytes: Uint8Array, timeMs: number): boolean {
    const { detector, early } = this;
    // Another sender has taken over, and this one has FEC.
    if (kind === 'repair' && this.isFoundPlain) this.replaceSlot('rs8m');
    if (detector && kind !== 'repair' && bytes instanceof Uint8Array) {
      const verdict = kind === 'source' ? detector.judge(bytes) : 'unsure';
      if (verdict === 'plain') {
        this.replaceSlot(undefined);
        for (const each of early) deliver(each.bytes, each, this.environment.packets, this.slot[each.kind]);
      }
      if (verdict === 'plain' || verdict === 'fec') [this.detector, early.length] = [undefined, 0];
      else if (early.push({ kind, bytes: Uint8Array.from(bytes), timeMs }) > MAX_EARLY_PACKETS) early.shift();
      if (verdict === 'unlikely') return true;
    }
    return deliver(bytes, { timeMs }, this.environment.packets, this.slot[kind]);
  }

  private replaceSlot(fec: 'rs8m' | undefined): void {
    this.pipeline.removeSlot(this.slot, this.now());
    // The old slot has said BYE, but the decoder stays.
    this.outbox.take();
    this.slot = this.pipeline.addSlot({ fec, reply: (packet) => this.outbox.put('control', packet) });
    this.isFoundPlain = fec === undefined;
  }

  private checkOpen(): void {
    if (this.closed) throw new RocError('BAD_STATE', 'the decoder is closed; make a new one');
  }
}
