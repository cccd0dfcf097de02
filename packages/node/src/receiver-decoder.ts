import type { SampleSpec } from '@roc/audio';
import { checkChoice, checkKeys, RocError } from '@roc/core';
import { RECEIVER_OPTION_NAMES, ReceiverPipeline } from '@roc/pipeline';
import type { Environment, ReceiverPipelineOptions, ReceiverSlot, Session } from '@roc/pipeline';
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
import { SessionEmitter } from './session-emitter.js';

export interface ReceiverDecoderOptions extends ReceiverPipelineOptions, OwnTransportOptions {
  /** A session description, such as the encoder's `sdp`. It gives the encodings, and the default of `fecEncoding`. */
  readonly sdp?: string | Uint8Array;
}

/** A receiver without sockets or timers: packets from your own transport go in, and samples come out. */
export class ReceiverDecoder extends SessionEmitter {
  readonly spec: SampleSpec;
  private readonly environment: Environment;
  private readonly pipeline: ReceiverPipeline;
  private readonly slot: ReceiverSlot;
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
    this.pipeline = new ReceiverPipeline(options, this.environment, this.listener);
    this.spec = this.pipeline.config.spec;
    this.int16 = new Int16Bridge(this.spec);
    const described = options.sdp === undefined ? undefined : chooseStream(options.sdp, this.pipeline.config.encodings);
    this.slot = this.pipeline.addSlot({
      fec:
        described && (options.fecEncoding ?? 'auto') === 'auto' ? described.stream.repair?.scheme : schemeOf(options),
      ...(described && transportOf(described.stream, described.encodings, this.pipeline.config.srtpKey)),
      reply: (packet) => this.outbox.put('control', packet),
    });
  }

  get sessions(): Session[] {
    return this.pipeline.sessions;
  }

  /** Takes a packet as it arrives, in any order. Returns whether it was of use, which a duplicate or junk is not. */
  push({ kind, bytes }: Datagram): boolean {
    this.checkOpen();
    const writer = this.slot[checkChoice('kind', kind, PACKET_KINDS)];
    const taken =
      bytes?.length > this.pipeline.config.maxPacketBytes
        ? false
        : deliver(bytes, { timeMs: this.now() }, this.environment.packets, writer);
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

  private checkOpen(): void {
    if (this.closed) throw new RocError('BAD_STATE', 'the decoder is closed; make a new one');
  }
}
