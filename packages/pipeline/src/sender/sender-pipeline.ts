import { describeSpec, Feed, Frame, FrameFlag, sameChannels, SoundGate } from '@roc/audio';
import { badOption, RocError } from '@roc/core';
import type { Environment } from '../environment.js';
import { Notices } from '../notices.js';
import { checkSenderOptions, type SenderConfig, type SenderPipelineOptions } from '../options/sender-config.js';
import { LatencyPlanner } from './latency-planner.js';
import type { Departure } from './packet-shipper.js';
import { SenderSlot, type SenderMetrics } from './sender-slot.js';
import type { SenderTransport } from './sender-transport.js';

type Totals = Omit<SenderMetrics, 'receivers' | 'protectionOverhead'>;

/** Frames in, packets out, on any number of slots. It has no sockets and no timers: the caller brings the time. */
export class SenderPipeline {
  /** @internal */
  readonly config: SenderConfig;
  /** @internal */
  readonly notices: Notices;
  private slots: SenderSlot[] = [];
  /** One for all slots, unless each steers its own speed. */
  private feeds: Feed[] = [];
  private readonly frame = new Frame();
  /** Present with a priority. */
  private readonly gate: SoundGate | undefined;
  private readonly departure: Departure = { timeMs: NaN };
  private readonly planner = new LatencyPlanner();
  /** What the slots that are gone had sent. */
  private past: Totals = { sourcePackets: 0, repairPackets: 0, resentPackets: 0, sentBytes: 0 };

  constructor(
    options: SenderPipelineOptions,
    private readonly environment: Environment,
  ) {
    this.config = checkSenderOptions(options, environment.encodings);
    this.notices = new Notices(environment.logger);
    const { spec, encoding, priority } = this.config;
    const tell = (timeMs: number): void => this.slots.forEach((slot) => slot.noteSound(this.isSounding, timeMs));
    this.gate = priority > 0 ? new SoundGate(spec, tell) : undefined;
    if (spec.rate !== encoding.spec.rate || !sameChannels(spec.channels, encoding.spec.channels)) {
      const option = options.packetEncoding === undefined ? 'codec' : 'packetEncoding';
      environment.logger.notice(
        `converting ${describeSpec(spec)} to ${describeSpec(encoding.spec)} for the network (see \`${option}\`)`,
      );
    }
  }

  /** How late packets may leave and still be played by every receiver. Infinity if none has told. @internal */
  get slackMs(): number {
    return Math.min(...this.slots.map(({ slackMs }) => slackMs));
  }

  /** The warnings whose causes are still there. @internal */
  warnings(nowMs: number): string[] {
    return this.notices.standing(nowMs);
  }

  addSlot(transport: SenderTransport): SenderSlot {
    const { fecEncoding, name, priority } = this.config;
    const { call } = transport;
    const scheme = transport.repair?.scheme ?? 'none';
    if (fecEncoding !== 'auto' && fecEncoding !== scheme && !transport.isNegotiated && !call) {
      const message = `${fecEncoding} does not match the protocol of ${transport.name}; use ${scheme} or auto`;
      throw new RocError('PROTOCOL_MISMATCH', message, { option: 'fecEncoding' });
    }
    if (this.config.tunes && transport.control === undefined) {
      throw badOption('latencyProfile', 'a sender can tune only by RTCP; add a `control` endpoint, or use intact');
    }
    if ((name !== undefined || priority > 0) && transport.control === undefined) {
      const option = priority > 0 ? 'priority' : 'name';
      this.notices.warn(
        'no control',
        `\`${option}\` travels by RTCP, so ${transport.name} needs a \`control\` endpoint`,
      );
    }
    const config = call
      ? { ...this.config, srtpKey: call.srtpKey, announcesEncoding: true }
      : { ...this.config, srtpKey: transport.slotKey ?? this.config.srtpKey };
    const feed = (this.config.tunes ? undefined : this.feeds.at(0)) ?? new Feed(this.config);
    const slot = new SenderSlot(config, this.environment, transport, this.notices, feed, this.departure, this.planner);
    this.feeds = [...new Set([...this.feeds, feed])];
    this.slots = [...this.slots, slot];
    if (this.isSounding) slot.noteSound(true, NaN);
    return slot;
  }

  /** Removes a slot, after its last packet and its last FEC block. It is left to the caller when it should `leave`. */
  endSlot(slot: SenderSlot): void {
    if (!this.slots.includes(slot)) return;
    this.slots = this.slots.filter((other) => other !== slot);
    if (this.gate?.isSounding) slot.noteSound(false, this.gate.endMs);
    slot.end();
    this.feeds = this.feeds.filter(({ isUnused }) => !isUnused);
    this.past = sum(this.past, slot.metrics());
  }

  /**
   * `offset` is an index into `samples`, and `captureTimeMs` the time of the sample there. The packets are taken to
   * leave `delayMs` after the capture of the last sample.
   */
  write(samples: Float32Array, offset: number, duration: number, captureTimeMs: number, delayMs = 0): void {
    const { frame, feeds } = this;
    this.departure.timeMs = captureTimeMs + (duration * 1000) / this.config.spec.rate + delayMs;
    frame.samples = samples;
    frame.offset = offset;
    frame.duration = duration;
    frame.flags = FrameFlag.Signal;
    frame.captureTimeMs = captureTimeMs;
    for (let i = 0; i < feeds.length; i++) feeds[i].write(frame);
    this.gate?.write(samples, offset, duration, captureTimeMs);
  }

  /** Sends the RTCP reports that are due. */
  report(nowMs: number): void {
    for (let i = 0; i < this.slots.length; i++) this.slots[i].report(nowMs);
  }

  /** Call it a few times a second while no audio is written, and before the first. Receivers then keep the sessions. */
  reportPause(): void {
    for (const slot of this.slots) slot.reportPause();
  }

  /** Sends the audio that is held back. To protect it too, call `fillBlocks` until that gives 0. */
  flush(): void {
    this.gate?.flush();
    for (const feed of this.feeds) feed.flush();
  }

  /** Sends a packet of silence on each slot whose FEC block is open. Returns its length in ms, or 0 if none was. */
  fillBlocks(): number {
    const filledMs = Math.max(0, ...this.feeds.map((feed) => feed.fillBlocks()));
    for (const slot of this.slots) slot.flush();
    return filledMs;
  }

  metrics(): SenderMetrics {
    const slots = this.slots.map((slot) => slot.metrics());
    return {
      ...slots.reduce(sum, this.past),
      protectionOverhead: slots.reduce((mean, slot) => mean + slot.protectionOverhead / slots.length, 0),
      receivers: slots.flatMap(({ receivers }) => receivers),
    };
  }

  private get isSounding(): boolean {
    return this.gate?.isSounding ?? false;
  }
}

function sum(a: Totals, b: Totals): Totals {
  return {
    sourcePackets: a.sourcePackets + b.sourcePackets,
    repairPackets: a.repairPackets + b.repairPackets,
    resentPackets: a.resentPackets + b.resentPackets,
    sentBytes: a.sentBytes + b.sentBytes,
  };
}
