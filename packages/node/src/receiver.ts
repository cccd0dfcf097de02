import { EventEmitter } from 'node:events';
import type { SampleSpec } from '@roc/audio';
import { checkBoolean, checkChoice, checkKeys, checkSignal, formatTime, monotonicMs, type Logger } from '@roc/core';
import { RECEIVER_OPTION_NAMES, type ReceiverPipeline, type ReceiverPipelineOptions } from '@roc/pipeline';
import { checkSamples, Int16Bridge, type Samples, type Source, type Terminal } from '@roc/sndio';
import { environmentOf, type Context } from './context.js';
import type { DescribedSlotOptions } from './described-slot.js';
import { FollowedDevice } from './followed-device.js';
import { Gatekeeper } from './gatekeeper.js';
import { LoopGuard } from './loop-guard.js';
import { warnOfPortArgument, type AddressSlotOptions } from './open-at-address.js';
import { CLOCK_SOURCES, Pacer, type ClockSource } from './pacer.js';
import { ReceiverLinks } from './receiver-links.js';
import type { RtspSlot, RtspSlotOptions } from './rtsp/rtsp-slot.js';
import { SessionEmitter } from './sessions/session-emitter.js';
import { CATCH_UP_MS, StandIn } from './sessions/stand-in.js';
import type { Slot, SlotOptions } from './slot.js';
import { framesOf, type FramesOptions } from './streams/frames-of.js';
import { Turns } from './turns.js';

/** A long read wakes up this seldom. Waking, with cold caches, costs more than a frame of one stream does. */
const GATHER_MS = 50;
/** The longest that the pump sleeps after a soft read. */
const SOFT_SLEEP_MS = 40;

export interface ReceiverOptions extends ReceiverPipelineOptions {
  readonly context?: Context;
  /** Default: `internal`. The pump switches to `external` by itself when the sink is a device. */
  readonly clock?: ClockSource;
  /** End the audio when the last sender has gone. Default: false. */
  readonly oneshot?: boolean;
  /** Who may send: addresses, or networks such as `192.168.0.0/24` and `fd00::/8`. Default: anyone. */
  readonly allow?: readonly string[];
}

/**
 * The mix of all senders on all its slots, and silence when there is none. The work is done inside `read`. For a program
 * that only listens to its events or reads its sessions, it runs by itself until it is closed.
 */
export class Receiver extends SessionEmitter implements Source {
  /** @internal */
  readonly kind = 'network';
  readonly spec: SampleSpec;
  private readonly logger: Logger;
  private readonly pipeline: ReceiverPipeline;
  private readonly pacer: Pacer;
  private readonly int16: Int16Bridge;
  private readonly links: ReceiverLinks;
  private readonly standIn: StandIn;
  private readonly turns = new Turns();
  private readonly loopGuard = new LoopGuard();
  private readonly oneshot: boolean;
  private clock: ClockSource;
  /** Times the reads on an external clock. */
  private device: FollowedDevice;
  private hasHeard = false;

  constructor(options: ReceiverOptions = {}) {
    super();
    checkKeys(options, ['context', 'clock', 'oneshot', 'allow', ...RECEIVER_OPTION_NAMES]);
    this.clock = checkChoice('clock', options.clock ?? 'internal', CLOCK_SOURCES);
    this.oneshot = checkBoolean('oneshot', options.oneshot ?? false);
    const environment = environmentOf(options.context);
    const onReader = (): void => (links.wake(), standIn.review());
    const pipeline = (this.pipeline = this.openPipeline(options, environment, {
      flush: () => links.flush(),
      onReader,
    }));
    const links: ReceiverLinks = (this.links = new ReceiverLinks({
      pipeline,
      environment,
      gate: options.allow === undefined ? undefined : new Gatekeeper(options.allow, pipeline.notices),
      onChange: () => standIn.review(),
      onClosed: () => this.emitHeld(),
    }));
    const standIn: StandIn = (this.standIn = new StandIn({
      pipeline,
      isOpen: () => !links.isEmpty && !this.isOver,
      hasListeners: () => this.listenerCount('connect') + this.listenerCount('disconnect') > 0,
      isTapped: () => this.isTapped,
      sleep: (signal) => links.sleep(signal),
      receive: (neededUntilMs) => this.receive(neededUntilMs),
      report: () => this.report(),
    }));
    this.watchListeners();
    this.logger = environment.logger;
    this.spec = this.pipeline.config.spec;
    this.pacer = new Pacer(this.spec.rate);
    this.int16 = new Int16Bridge(this.spec);
    this.device = new FollowedDevice({}, this.spec.rate);
  }

  /** @internal */
  get frameMs(): number | undefined {
    return this.pipeline.config.frameMs;
  }

  get hasClock(): boolean {
    return this.clock === 'internal';
  }

  /** The warnings whose causes are still there. @internal */
  get warnings(): string[] {
    return this.pipeline.warnings(monotonicMs());
  }

  /** True while there is no session, or each pauses and is not being read. `read` then gives only silence. */
  get idle(): boolean {
    return this.pipeline.idle && !this.isTapped;
  }

  /** @internal */
  get isSilent(): boolean {
    return this.pipeline.isSilent && !this.isTapped;
  }

  /**
   * Adds a slot that listens on `HOST[:PORT]`, on these endpoints, or on those of an `sdp`, also while audio is being read.
   * Given a sender's slot, it plays the answers that come back to that slot's ports.
   */
  bind(options: string | AddressSlotOptions | DescribedSlotOptions | SlotOptions | Slot): Promise<Slot>;
  bind(options: Parameters<ReceiverLinks['bind']>[0], ...further: unknown[]): Promise<Slot> {
    warnOfPortArgument(options, further, this.logger);
    return this.links.bind(options);
  }

  /** Adds a slot that plays from an RTSP server (`connect`), or takes RTSP publishers (`listen`). */
  addRtsp(options: RtspSlotOptions): Promise<RtspSlot> {
    return this.links.addRtsp(options);
  }

  /**
   * Fills `samples`, interleaved: in real time with the internal clock, and at once with an external one.
   * Gives the duration read, which falls short only when the receiver is closed or its one shot is over.
   */
  async read(samples: Samples): Promise<number> {
    const duration = checkSamples(samples, this.spec);
    if (samples instanceof Int16Array) {
      const floats = this.int16.borrow(samples.length);
      // Not `this.read`, or a subclass's own would see the audio twice.
      return this.int16.fromFloats(floats, samples, await Receiver.prototype.read.call(this, floats));
    }
    this.noteRead();
    if (this.clock === 'internal') return this.turns.take(() => this.readPaced(samples, duration));
    if (this.isOver) return 0;
    this.play(samples, 0, duration, duration);
    const turn = this.loopGuard.turnIfStarved();
    if (turn) await turn;
    return duration;
  }

  /** @internal */
  dueMs(duration: number): number {
    return this.pacer.dueMsOf(duration);
  }

  /** @internal */
  readNow(samples: Float32Array): number {
    const duration = samples.length / this.spec.channels.count;
    // A subclass's own `read` must see every frame.
    if (this.read !== Receiver.prototype.read) return -1;
    if (this.isOver) return 0;
    this.noteRead();
    if (this.turns.isTaken || (this.clock === 'internal' && duration > this.pacer.longestPiece)) return -1;
    this.play(samples, 0, duration, duration);
    return duration;
  }

  /** For the pump, after `follow`. Reads ahead of time as far as the packets have arrived, and gives that duration. */
  readSoft(samples: Float32Array): number {
    const { device, pipeline } = this;
    const wanted = checkSamples(samples, this.spec);
    if (!device.isReal || this.links.isClosed || pipeline.idle) return 0;
    // Those who read a session would get it in bursts.
    if (this.isTapped) return 0;
    this.receive();
    device.measure();
    if (device.missed > 0 || this.links.patienceMs < SOFT_SLEEP_MS || pipeline.isRecovering(monotonicMs())) return 0;
    const duration = pipeline.readSoft(samples, 0, wanted, device.dueMs, device.latencyMs);
    device.advance(duration);
    this.report();
    return duration;
  }

  /** Sleeps on the sockets, at no cost, until there is a sender, the receiver is closed, or on abort. */
  whenActive(signal?: AbortSignal): Promise<void> {
    return this.sleepWhile(() => this.idle, signal);
  }

  /** @internal */
  whenAudible(signal?: AbortSignal, mayGoOn = (): boolean => true): Promise<void> {
    if (this.isSilent) this.pipeline.sleep();
    return this.sleepWhile(() => this.isSilent && mayGoOn(), signal);
  }

  /** What `read` would give, as frames that are yours to keep. Leaving the loop leaves the receiver open. */
  frames(options: FramesOptions = {}): AsyncGenerator<Float32Array, void> {
    return framesOf(this, options);
  }

  [Symbol.asyncIterator](): AsyncGenerator<Float32Array, void> {
    return this.frames();
  }

  follow(clock: Terminal | undefined): void {
    this.noteRead();
    this.clock = clock ? 'external' : 'internal';
    this.pacer.restart();
    this.device = new FollowedDevice(clock ?? {}, this.spec.rate);
  }

  /** @internal */
  override removeAllListeners(...event: [] | [event?: unknown]): this {
    EventEmitter.prototype.removeAllListeners.apply(this, event as []);
    this.watchListeners();
    return this;
  }

  close(): Promise<void> {
    return this.links.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  private readonly reviewStandIn = (): void => this.standIn.review();

  private watchListeners(): void {
    for (const event of ['newListener', 'removeListener']) {
      (this as EventEmitter).off(event, this.reviewStandIn).on(event, this.reviewStandIn);
    }
  }

  private get isOver(): boolean {
    const { pipeline, links } = this;
    return (
      links.isClosed ||
      (this.oneshot && (this.hasHeard || links.hasHungUp) && pipeline.idle && pipeline.sessionCount === 0)
    );
  }

  private get isTapped(): boolean {
    return this.readerCount > 0;
  }

  /** How much of a long read to take at once. What is overdue needs no sleep, however full the sockets get. */
  private get gatherMs(): number {
    // Clock probes, requests for lost packets and those who read a session are due more often than a gathered read.
    if (this.isTapped || this.pipeline.config.endToEnd || this.pipeline.isRecovering(monotonicMs())) return 0;
    return Math.min(GATHER_MS, this.links.patienceMs + Math.max(0, monotonicMs() - this.pacer.dueMs || 0));
  }

  private async sleepWhile(isQuiet: () => boolean, signal: AbortSignal | undefined): Promise<void> {
    checkSignal(signal ?? undefined);
    this.noteWait();
    if (!isQuiet()) return;
    while (isQuiet() && !this.isOver && !signal?.aborted) {
      await this.links.sleep(signal);
      this.noteWait();
      this.receive();
      this.report();
    }
    this.restartClock();
  }

  private noteRead(): void {
    if (this.standIn.noteRead(monotonicMs())) this.restartClock();
  }

  private noteWait(): void {
    if (this.standIn.noteWait(monotonicMs())) this.restartClock();
  }

  private restartClock(): void {
    this.pacer.restart();
    this.device.restart();
    this.pipeline.restartClock();
  }

  private async readPaced(samples: Float32Array, duration: number): Promise<number> {
    const { pacer } = this;
    const piece = pacer.pieceOf(duration);
    let done = 0;
    while (done < duration && !this.isOver) {
      const span = pacer.spanOf(duration - done, piece, this.gatherMs);
      await pacer.wait(Math.max(0, span - piece));
      if (this.links.isClosed) break;
      this.noteRead();
      this.play(samples, done * this.spec.channels.count, span, piece);
      done += span;
    }
    return done;
  }

  /** Every hard read ends here. It may stand for several frames of `frameDuration`, of which the last is due now. */
  private play(samples: Float32Array, offset: number, duration: number, frameDuration: number): void {
    const { pipeline, pacer, device } = this;
    const wasIdle = pipeline.idle;
    if (this.clock === 'internal') {
      const lostMs = pacer.forgiveBeyond(CATCH_UP_MS);
      const dueMs = pacer.start();
      this.receive(dueMs + (duration * 1000) / this.spec.rate);
      if (lostMs > 0 && !(wasIdle && pipeline.idle)) this.warnOfLoss(lostMs);
      pipeline.readLate(samples, offset, duration, dueMs, frameDuration);
      pacer.advance(duration);
    } else {
      this.receive();
      device.measure();
      // What an underrun has missed is dropped, so that the rest is heard on time. A new sender has nothing to drop.
      if (wasIdle && device.missed > 0) pipeline.restartClock();
      for (let left = wasIdle ? 0 : device.missed; left > 0 && duration > 0; left -= duration) {
        const dueMs = device.dueMs - (left * 1000) / this.spec.rate;
        pipeline.read(samples, offset, Math.min(left, duration), dueMs, device.latencyMs);
      }
      pipeline.read(samples, offset, duration, device.dueMs, device.latencyMs);
      device.advance(duration);
    }
    this.report();
  }

  private warnOfLoss(lostMs: number): void {
    const time = formatTime(Math.round(lostMs));
    this.logger.warn(`the receiver was held up for ${time}, and drops the audio of that time`);
  }

  private receive(neededUntilMs?: number): void {
    this.links.receive(neededUntilMs);
    this.hasHeard ||= !this.pipeline.idle;
  }

  private report(): void {
    this.pipeline.report(monotonicMs());
    this.links.flush();
    this.emitHeld();
  }
}
