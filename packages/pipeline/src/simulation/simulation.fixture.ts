import { FrameFactory } from '@roc/audio';
import { EncodingRegistry } from '@roc/codecs';
import { BufferPool, Logger, seededRandom, socketAddress, Status } from '@roc/core';
import { PacketFactory } from '@roc/packet';
import { concat } from '@roc/test-support';
import { ReceiverPipeline, SenderPipeline } from '../index.js';
import { Link } from './link.fixture.js';

/** A receiver and any number of senders, joined by seeded links in virtual time. */
export class Simulation {
  nowMs = 0;
  readonly log: string[] = [];
  readonly events = [];
  /** Every session that there has been. */
  readonly sessions = [];
  readonly buffers = new BufferPool();
  readonly environment;
  readonly receiver: ReceiverPipeline;
  readonly slot;
  /** Set it to look at the frames instead of recording them. */
  onFrame = (frame: Float32Array) => void this.frames.push(frame.slice());
  /** The receiver does not read before this time. */
  blockedUntilMs = 0;
  /** By how much the next read is held up. Those after it wait their turn. */
  readDelayMs?: () => number;
  private frames: Float32Array[] = [];
  private readonly agenda: { timeMs: number; action: () => void }[] = [];
  private readonly senders = new Map();
  private readonly fec;
  private readonly random;

  /**
   * `ppm` is the error of the receiver's sound card, and `burst` the number of frames that it asks for at once.
   * `gather` frames are read in one, late, as for a file. `codecs` are registered at both ends. The rest are the receiver's options.
   */
  constructor({
    seed = 1,
    fec = 'rs8m',
    ppm = 0,
    frameMs = 10,
    burst = 1,
    gather = 1,
    deviceLatencyMs = 0,
    codecs = [],
    ...options
  } = {}) {
    this.fec = fec || undefined;
    this.random = seededRandom(seed);
    this.environment = {
      packets: new PacketFactory(this.buffers),
      frames: new FrameFactory(),
      encodings: new EncodingRegistry(),
      logger: new Logger({ level: 'info', handler: ({ message }) => this.log.push(message) }),
      random: this.random,
      unixOriginMs: Date.UTC(2030, 0),
    };
    for (const codec of codecs) this.environment.encodings.registerCodec(codec);
    this.receiver = new ReceiverPipeline(options, this.environment, {
      onConnect: (session) => (this.sessions.push(session), this.events.push({ type: 'connect', timeMs: this.nowMs })),
      onDisconnect: (_, reason) => this.events.push({ type: reason, timeMs: this.nowMs }),
    });
    this.slot = this.addSlot(this.fec);

    const { rate, channels } = this.receiver.config.spec;
    const duration = Math.round((frameMs * rate) / 1000);
    const frame = new Float32Array(gather * duration * channels.count);
    const periodMs = (duration * 1000) / rate / (1 + ppm / 1e6);
    const lateMs = (gather - 1) * periodMs;
    let readAtMs = 0;
    const read = () => {
      for (let i = 0; i < burst && this.nowMs >= this.blockedUntilMs; i++) {
        if (gather > 1) this.receiver.readLate(frame, 0, gather * duration, this.nowMs - lateMs, duration);
        else this.receiver.read(frame, 0, duration, this.nowMs, deviceLatencyMs);
        this.receiver.report(this.nowMs);
        this.onFrame(frame);
      }
    };
    this.every(burst * gather * periodMs, lateMs, () => {
      if (this.readDelayMs) this.at((readAtMs = Math.max(readAtMs, this.nowMs + this.readDelayMs())), read);
      else read();
    });
  }

  /** All that the receiver has played. */
  get output(): Float32Array {
    this.frames = [concat(this.frames)];
    return this.frames[0];
  }

  get eventTypes(): string[] {
    return this.events.map(({ type }) => type);
  }

  get metrics() {
    return this.sessions.at(-1).metrics();
  }

  addSlot(fec, transport = {}) {
    const reply = (packet, to) =>
      this.senders.has(to.text) ? this.senders.get(to.text).answer(packet) : packet.release();
    return this.receiver.addSlot({ fec, reply, ...transport });
  }

  /**
   * Starts a sender of `samples`, which ends with them unless it is to `loop`. `ppm` is the error of its sound card,
   * and `clockOffsetMs` that of its system clock. The rest are its options.
   */
  addSender({
    samples,
    loop = false,
    ppm = 0,
    link = {},
    frameMs = 10,
    port = 5000 + this.senders.size,
    control = true,
    fec = this.fec,
    slot = this.slot,
    clockOffsetMs = 0,
    random = this.random,
    ...options
  }) {
    const origin = socketAddress('192.0.2.1', port);
    const [forth, back] = [new Link(link, this.random), new Link(link, this.random)];
    const writer = (kind) => ({ write: (packet) => this.carry(packet, forth, kind, origin, slot[kind]) });
    const unixOriginMs = this.environment.unixOriginMs + clockOffsetMs;
    const pipeline = new SenderPipeline(options, { ...this.environment, random, unixOriginMs });
    const outgoing = pipeline.addSlot({
      name: 'the receiver',
      source: writer('source'),
      repair: fec ? { scheme: fec, writer: writer('repair') } : undefined,
      control: control ? writer('control') : undefined,
    });
    const sender = {
      pipeline,
      link,
      /** Both ways, with the headers of IP and UDP. */
      get trafficBytes() {
        return forth.sentBytes + back.sentBytes;
      },
      /** While paused it sends nothing, and its timestamps stand still. */
      paused: false,
      /** Whether it still reports then, as a `Sender` does. */
      reportsInPauses: false,
      slot: outgoing,
      stopped: false,
      answer: (packet) => this.carry(packet, back, 'answer', socketAddress('192.0.2.2', 10003), outgoing),
    };
    this.senders.set(origin.text, sender);

    const { rate, channels } = pipeline.config.spec;
    const frameDuration = Math.round((frameMs * rate) / 1000);
    const linger = (endedMs) => {
      if (this.nowMs - endedMs >= outgoing.resendingMs) return outgoing.leave(this.nowMs);
      outgoing.report(this.nowMs);
      this.at(this.nowMs + 10, () => linger(endedMs));
    };
    let index = 0;
    let pausedFrames = 0;
    this.every((frameDuration * 1000) / rate / (1 + ppm / 1e6), this.nowMs + 3.3, () => {
      pausedFrames = sender.paused ? pausedFrames + 1 : 0;
      if (sender.reportsInPauses && pausedFrames % 14 === 13) pipeline.reportPause();
      if (sender.paused || sender.stopped) return;
      for (let left = frameDuration; left > 0 && index < samples.length;) {
        const duration = Math.min(left, (samples.length - index) / channels.count);
        pipeline.write(samples, index, duration, this.nowMs - (left * 1000) / rate);
        left -= duration;
        index += duration * channels.count;
        if (loop) index %= samples.length;
      }
      outgoing.report(this.nowMs);
      sender.stopped = index === samples.length;
      if (!sender.stopped) return;
      pipeline.endSlot(outgoing);
      linger(this.nowMs);
    });
    return sender;
  }

  /** A datagram from elsewhere, which arrives now. */
  inject(kind, bytes, { host = '192.0.2.1', port = 9, slot = this.slot } = {}) {
    this.deliver(bytes, socketAddress(host, port), slot[kind]);
  }

  run(seconds: number): this {
    const endMs = this.nowMs + seconds * 1000;
    while (this.agenda.at(-1).timeMs < endMs) {
      const { timeMs, action } = this.agenda.pop();
      this.nowMs = timeMs;
      action();
    }
    this.nowMs = endMs;
    return this;
  }

  private carry(packet, link, kind, origin, writer) {
    const bytes = packet.data.view().slice();
    packet.release();
    for (const timeMs of link.arrivals(kind, bytes, this.nowMs))
      this.at(timeMs, () => this.deliver(bytes, origin, writer));
    return Status.Ok;
  }

  private deliver(bytes, origin, writer) {
    const packet = this.environment.packets.copyOf(bytes);
    packet.origin = origin;
    packet.receiveTimeMs = packet.queueTimeMs = this.nowMs;
    writer.write(packet);
  }

  private every(periodMs, firstMs, action) {
    let count = 0;
    const tick = () => {
      action();
      this.at(firstMs + ++count * periodMs, tick);
    };
    this.at(firstMs, tick);
  }

  /** The agenda runs from the latest to the earliest; actions of one time keep their order. */
  private at(timeMs, action) {
    let index = this.agenda.length;
    while (index > 0 && this.agenda[index - 1].timeMs <= timeMs) index--;
    this.agenda.splice(index, 0, { timeMs, action });
  }
}
