import type { SampleSpec } from '@roc/audio';
import { checkChoice, checkKeys, checkSignal, Logger, monotonicMs } from '@roc/core';
import { SENDER_OPTION_NAMES, SenderPipeline, type SenderMetrics, type SenderPipelineOptions } from '@roc/pipeline';
import { checkSamples, type Samples, type Sink, type Terminal } from '@roc/sndio';
import { environmentOf, type Context } from './context.js';
import { warnOfPortArgument } from './open-at-address.js';
import { CLOCK_SOURCES, type ClockSource } from './pacer.js';
import type { RtspSlot, RtspSlotOptions } from './rtsp/rtsp-slot.js';
import type { SenderAddressSlotOptions, SenderSlotOptions } from './sender-link.js';
import { SenderLinks } from './sender-links.js';
import type { Session } from './sessions/live-session.js';
import type { Slot } from './slot.js';
import { SenderWriter } from './writing/sender-writer.js';

export interface SenderOptions extends SenderPipelineOptions {
  readonly context?: Context;
  /** Default: `internal`. The pump switches to `external` by itself when the source is a device. */
  readonly clock?: ClockSource;
}

export interface WriteOptions {
  /** Fades the audio out within 10 ms and drops the rest. The write then ends without an error. */
  readonly signal?: AbortSignal;
}

/** Streams the samples written to it to the receivers of all its slots. The work is done inside `write`. */
export class Sender implements Sink {
  /** @internal */
  readonly kind = 'network';
  readonly spec: SampleSpec;
  private readonly logger: Logger;
  private readonly pipeline: SenderPipeline;
  private readonly links: SenderLinks;
  private readonly writer: SenderWriter;
  private closing: Promise<void> | undefined;

  constructor(options: SenderOptions = {}) {
    checkKeys(options, ['context', 'clock', ...SENDER_OPTION_NAMES]);
    const clock = checkChoice('clock', options.clock ?? 'internal', CLOCK_SOURCES);
    const environment = environmentOf(options.context);
    this.logger = environment.logger;
    this.pipeline = new SenderPipeline(options, environment);
    this.links = new SenderLinks(this.pipeline, environment);
    this.spec = this.pipeline.config.spec;
    this.writer = new SenderWriter(this.pipeline, this.links, clock);
  }

  /** The rate and channels in the packets of a stereo sender. @internal */
  static packetSpecOf({ codec, packetEncoding }: SenderPipelineOptions, context?: Context): SampleSpec {
    const environment = { ...environmentOf(context), logger: new Logger({ level: 'silent' }) };
    return new SenderPipeline({ codec, packetEncoding }, environment).config.encoding.spec;
  }

  /** @internal */
  get frameMs(): number | undefined {
    return this.pipeline.config.frameMs;
  }

  get hasClock(): boolean {
    return this.writer.clock === 'internal';
  }

  /**
   * Adds a slot that sends to `HOST[:PORT]`, or to these endpoints. It can be called while audio is being written.
   * Given a receiver's session, the slot answers that caller through the caller's own ports, and ends with the session.
   */
  connect(options: string | SenderAddressSlotOptions | SenderSlotOptions | Session): Promise<Slot>;
  connect(options: Parameters<SenderLinks['connect']>[0], ...further: unknown[]): Promise<Slot> {
    warnOfPortArgument(options, further, this.logger);
    return this.links.connect(options);
  }

  /** Adds a slot that serves RTSP players (`listen`), or publishes to an RTSP server (`connect`). */
  addRtsp(options: RtspSlotOptions): Promise<RtspSlot> {
    return this.links.addRtsp(options);
  }

  /** Sends interleaved samples: in real time with the internal clock, and at once with an external one. */
  async write(samples: Samples, options?: WriteOptions): Promise<void> {
    this.links.checkOpen();
    const duration = checkSamples(samples, this.spec);
    if (options !== undefined) checkKeys(options, ['signal']);
    return this.writer.write(samples, duration, checkSignal(options?.signal));
  }

  /** @internal */
  dueMs(duration: number): number {
    return this.writer.pacer.dueMsOf(duration);
  }

  /** @internal */
  writeNow(samples: Float32Array): boolean {
    // A subclass's own `write` must see every frame.
    return !this.closing && this.write === Sender.prototype.write && this.writer.writeNow(samples);
  }

  /** @internal */
  announcePause(): Promise<void> {
    return this.flush();
  }

  /** Before a pause: sends the last packet and completes its FEC block with silence, which takes up to that block's time. */
  flush(): Promise<void> {
    return this.writer.flush();
  }

  metrics(): SenderMetrics {
    return this.pipeline.metrics();
  }

  /** The warnings whose causes are still there. @internal */
  get warnings(): string[] {
    return this.pipeline.warnings(monotonicMs());
  }

  follow(clock: Terminal | undefined): void {
    this.writer.follow(clock);
  }

  /** For the pump, whose source is a pipe with a live writer. @internal */
  followSpeed(speed: number): void {
    this.writer.pacer.speed = speed;
  }

  /** Finishes the writes under way, flushes, and says BYE once the receivers can have played it all. */
  close(): Promise<void> {
    this.links.stop();
    return (this.closing ??= this.flush().finally(() => this.links.close()));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
