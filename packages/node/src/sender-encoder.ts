import type { SampleSpec } from '@roc/audio';
import { checkKeys, RocError } from '@roc/core';
import type { FecScheme } from '@roc/packet';
import { SENDER_OPTION_NAMES, SenderPipeline } from '@roc/pipeline';
import type { Environment, SenderMetrics, SenderPipelineOptions, SenderSlot } from '@roc/pipeline';
import { checkSamples, Int16Bridge, type Samples } from '@roc/sndio';
import { environmentOf } from './context.js';
import { describeSlot } from './describe-slot.js';
import { checkNow, deliver, Outbox, schemeOf, type Datagram, type OwnTransportOptions } from './own-transport.js';

/** By custom, the port in a description whose transport is arranged elsewhere. */
const NOWHERE = { host: '0.0.0.0', port: 9 };

export interface SenderEncoderOptions extends SenderPipelineOptions, OwnTransportOptions {}

/** A sender without sockets or timers: samples go in, and the packets for your own transport come out. */
export class SenderEncoder {
  readonly spec: SampleSpec;
  private readonly environment: Environment;
  private readonly pipeline: SenderPipeline;
  private readonly slot: SenderSlot;
  private readonly int16: Int16Bridge;
  private readonly outbox = new Outbox();
  private readonly now: () => number;
  private readonly scheme: FecScheme | undefined;
  private description: string | undefined;
  private position = 0;
  private closed = false;

  constructor(options: SenderEncoderOptions = {}) {
    checkKeys(options, ['context', 'now', ...SENDER_OPTION_NAMES]);
    const { outbox } = this;
    const scheme = (this.scheme = schemeOf(options));
    this.now = checkNow(options) ?? (() => (this.position * 1000) / this.spec.rate);
    this.environment = environmentOf(options.context);
    this.pipeline = new SenderPipeline(options, this.environment);
    this.spec = this.pipeline.config.spec;
    this.int16 = new Int16Bridge(this.spec);
    this.slot = this.pipeline.addSlot({
      name: 'the decoder',
      source: outbox.writer('source'),
      repair: scheme && { scheme, writer: outbox.writer('repair') },
      control: outbox.writer('control'),
      answerOptional: true,
    });
  }

  /** The encoding and the FEC scheme, as SDP text for the decoder's option of the same name. */
  get sdp(): string {
    const repair = this.scheme && { ...NOWHERE, scheme: this.scheme };
    return (this.description ??= describeSlot(this.slot, { ...NOWHERE, repair }, NOWHERE.host));
  }

  /** Encodes interleaved samples, and returns the packets that they complete. Control packets may be left out. */
  write(samples: Samples): Datagram[] {
    if (this.closed) throw new RocError('BAD_STATE', 'the encoder is closed; make a new one');
    const duration = checkSamples(samples, this.spec);
    this.position += duration;
    const nowMs = this.now();
    const floats = samples instanceof Int16Array ? this.int16.toFloats(samples, 0, duration) : samples;
    this.pipeline.write(floats, 0, duration, nowMs - (duration * 1000) / this.spec.rate);
    if (floats !== samples) this.int16.giveBack(floats);
    this.pipeline.report(nowMs);
    return this.outbox.take();
  }

  /** Takes a control packet from the decoder, and returns whether it was valid. What it asks for comes with the next packets. */
  pushFeedback(bytes: Uint8Array): boolean {
    return deliver(bytes, { timeMs: this.now() }, this.environment.packets, this.slot);
  }

  /**
   * Before a pause: returns the last packet, and the silence and repair packets that complete its FEC block.
   * Call it twice a second during the pause, and the decoder keeps the session.
   */
  flush(): Datagram[] {
    this.pipeline.flush();
    while (this.pipeline.fillBlocks() > 0);
    this.pipeline.reportPause();
    return this.outbox.take();
  }

  metrics(): SenderMetrics {
    return this.pipeline.metrics();
  }

  /** Returns what `flush` would, and a BYE. Called again, it returns what `pushFeedback` has been asked for since. */
  close(): Datagram[] {
    if (this.closed) return this.outbox.take();
    this.closed = true;
    this.pipeline.endSlot(this.slot);
    this.slot.leave(this.now());
    return this.outbox.take();
  }
}
