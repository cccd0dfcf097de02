import { once } from 'node:events';
import type { SampleSpec } from '@roc/audio';
import { checkBoolean, checkChoice, checkKeys, formatTime, importLate, monotonicMs, RocError } from '@roc/core';
import {
  RECEIVER_OPTION_NAMES,
  ReceiverPipeline,
  type Environment,
  type ReceiverPipelineOptions,
  type Session,
} from '@roc/pipeline';
import { checkSamples, Int16Bridge, type Samples, type Source, type Terminal } from '@roc/sndio';
import { environmentOf, type Context } from './context.js';
import type { DescribedSlotOptions } from './described-slot.js';
import { FollowedDevice } from './followed-device.js';
import { Gatekeeper } from './gatekeeper.js';
import { LoopGuard } from './loop-guard.js';
import { openAtAddress, type AddressSlotOptions } from './open-at-address.js';
import { CLOCK_SOURCES, Pacer, type ClockSource } from './pacer.js';
import { Pending } from './pending.js';
import { ReceiverLink } from './receiver-link.js';
import type { RtspSlot, RtspSlotOptions } from './rtsp/rtsp-slot.js';
import { SessionEmitter } from './session-emitter.js';
import type { Slot, SlotOptions } from './slot.js';
import { framesOf, type FramesOptions } from './streams/frames-of.js';
import { Turns } from './turns.js';

/** A reader held up for less than this loses nothing: packets wait in the socket, with their arrival times. */
const CATCH_UP_MS = 5000;

/** A long read wakes up this seldom. Waking, with cold caches, costs more than a frame of one stream does. */
const GATHER_MS = 50;
/** The longest that the pump sleeps after a soft read. */
const SOFT_SLEEP_MS = 40;
/** While its senders rest, it looks this often whether they are still there. */
const REST_CHECK_MS = 1000;

type Link = Pick<ReceiverLink, 'receive' | 'readable' | 'flush' | 'close'> & { readonly patienceMs?: number };

export interface ReceiverOptions extends ReceiverPipelineOptions {
  readonly context?: Context;
  /** Default: `internal`. The pump switches to `external` by itself when the sink is a device. */
  readonly clock?: ClockSource;
  /** End the audio when the last sender has gone. Default: false. */
  readonly oneshot?: boolean;
  /** Who may send: addresses, or networks such as `192.168.0.0/24` and `fd00::/8`. Default: anyone. */
  readonly allow?: readonly string[];
}

/** The mix of all senders on all its slots, and silence when there is none. The work is done inside `read`. */
export class Receiver extends SessionEmitter implements Source {
  /** @internal */
  readonly kind = 'network';
  readonly spec: SampleSpec;
  private readonly environment: Environment;
  private readonly pipeline: ReceiverPipeline;
  private readonly pacer: Pacer;
  private readonly int16: Int16Bridge;
  private readonly gate: Gatekeeper | undefined;
  private readonly turns = new Turns();
  private readonly loopGuard = new LoopGuard();
  private readonly oneshot: boolean;
  private clock: ClockSource;
  /** Times the reads on an external clock. */
  private device: FollowedDevice;
  /** Each ends a sleep on the sockets, which must start again when they change. */
  private readonly sleeps = new Set<AbortController>();
  private links: Link[] = [];
  private readonly pending = new Pending();
  private hasHeard = false;
  private readonly stopping = new AbortController();
  private closing: Promise<void> | undefined;

  constructor(options: ReceiverOptions = {}) {
    super();
    checkKeys(options, ['context', 'clock', 'oneshot', 'allow', ...RECEIVER_OPTION_NAMES]);
    this.clock = checkChoice('clock', options.clock ?? 'internal', CLOCK_SOURCES);
    this.oneshot = checkBoolean('oneshot', options.oneshot ?? false);
    this.environment = environmentOf(options.context);
    this.pipeline = new ReceiverPipeline(options, this.environment, this.listener);
    this.gate = options.allow === undefined ? undefined : new Gatekeeper(options.allow, this.pipeline.notices);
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

  get sessions(): Session[] {
    return this.pipeline.sessions;
  }

  /** The warnings whose causes are still there. @internal */
  get warnings(): string[] {
    return this.pipeline.warnings(monotonicMs());
  }

  /** True while no session exists, so that `read` gives only silence. */
  get idle(): boolean {
    return this.pipeline.idle;
  }

  /** @internal */
  get isSilent(): boolean {
    return this.pipeline.isSilent;
  }

  /** Adds a slot that listens on `HOST[:PORT]`, on these endpoints, or on those of an `sdp`, also while audio is being read. */
  bind(options: string | AddressSlotOptions | DescribedSlotOptions | SlotOptions): Promise<Slot> {
    const open = (slot: DescribedSlotOptions | SlotOptions): Promise<Slot> => this.openSlot(slot);
    return this.pending.add(openAtAddress(options, 'receiver', open));
  }

  /** Adds a slot that plays from an RTSP server (`connect`), or takes RTSP publishers (`listen`). */
  addRtsp(options: RtspSlotOptions): Promise<RtspSlot> {
    return this.pending.add(this.openRtsp(options));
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
    if (this.turns.isTaken || (this.clock === 'internal' && duration > this.pacer.longestPiece)) return -1;
    this.play(samples, 0, duration, duration);
    return duration;
  }

  /** For the pump, after `follow`. Reads ahead of time as far as the packets have arrived, and gives that duration. */
  readSoft(samples: Float32Array): number {
    const { device, pipeline } = this;
    const wanted = checkSamples(samples, this.spec);
    if (!device.isReal || this.closing || pipeline.idle) return 0;
    this.receive();
    device.measure();
    if (device.missed > 0 || this.patienceMs < SOFT_SLEEP_MS || pipeline.isRecovering(monotonicMs())) return 0;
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

  follow(clock: Terminal): void {
    this.clock = 'external';
    this.device = new FollowedDevice(clock, this.spec.rate);
  }

  close(): Promise<void> {
    this.stopping.abort();
    return (this.closing ??= this.closeLinks(this.links).finally(() => this.pending.settled()));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  private get isOver(): boolean {
    return this.closing !== undefined || (this.oneshot && this.hasHeard && this.pipeline.idle);
  }

  /** How much of a long read to take at once. What is overdue needs no sleep, however full the sockets get. */
  private get gatherMs(): number {
    // Clock probes and requests for lost packets are due more often than a gathered read would send them.
    if (this.pipeline.config.endToEnd || this.pipeline.isRecovering(monotonicMs())) return 0;
    return Math.min(GATHER_MS, this.patienceMs + Math.max(0, monotonicMs() - this.pacer.dueMs || 0));
  }

  /** How long the sockets can go unread. */
  private get patienceMs(): number {
    let leastMs = Infinity;
    for (let i = 0; i < this.links.length; i++) leastMs = Math.min(leastMs, this.links[i].patienceMs ?? Infinity);
    return leastMs;
  }

  private async sleepWhile(isQuiet: () => boolean, signal: AbortSignal | undefined): Promise<void> {
    if (!isQuiet()) return;
    while (isQuiet() && !this.isOver && !signal?.aborted) {
      const sleep = new AbortController();
      const wake = (): void => sleep.abort();
      const timer = this.idle ? undefined : setTimeout(wake, REST_CHECK_MS);
      this.sleeps.add(sleep);
      signal?.addEventListener('abort', wake);
      await Promise.race([once(sleep.signal, 'abort'), ...this.links.flatMap((link) => link.readable(sleep.signal))]);
      signal?.removeEventListener('abort', wake);
      this.sleeps.delete(sleep);
      clearTimeout(timer);
      wake();
      this.receive();
      this.report();
    }
    this.pacer.restart();
    this.device.restart();
    this.pipeline.restartClock();
  }

  private async openSlot(options: DescribedSlotOptions | SlotOptions): Promise<Slot> {
    this.checkOpen();
    const link = await ReceiverLink.open(
      options,
      this.pipeline,
      this.environment.packets,
      this.gate,
      this.stopping.signal,
    ).catch((error: unknown) => {
      this.checkOpen();
      throw error;
    });
    const close = await this.attach(link);
    return { endpoints: link.endpoints, close, [Symbol.asyncDispose]: close };
  }

  private async openRtsp(options: RtspSlotOptions): Promise<RtspSlot> {
    this.checkOpen();
    const { RtspReceiverLink } = await importLate(() => import('./rtsp/rtsp-receiver-link.js'));
    const opening = RtspReceiverLink.open(options, this.pipeline, this.environment, this.stopping.signal, this.gate);
    const link = await opening.catch((error: unknown) => {
      this.checkOpen();
      throw error;
    });
    const close = await this.attach(link);
    return { endpoints: { source: link.end.url }, finished: link.end.finished, close, [Symbol.asyncDispose]: close };
  }

  /** Gives the function that removes the link again. */
  private async attach(link: Link): Promise<() => Promise<void>> {
    if (this.closing) await link.close(monotonicMs());
    this.checkOpen();
    this.setLinks([...this.links, link]);
    return () => this.pending.add(this.closeLinks([link]));
  }

  private async readPaced(samples: Float32Array, duration: number): Promise<number> {
    const { pacer } = this;
    const piece = pacer.pieceOf(duration);
    let done = 0;
    while (done < duration && !this.isOver) {
      const span = pacer.spanOf(duration - done, piece, this.gatherMs);
      await pacer.wait(Math.max(0, span - piece));
      if (this.closing) break;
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
    this.environment.logger.warn(`the receiver was held up for ${time}, and drops the audio of that time`);
  }

  private receive(neededUntilMs?: number): void {
    const nowMs = monotonicMs();
    for (let i = 0; i < this.links.length; i++) this.links[i].receive(nowMs, neededUntilMs);
    this.hasHeard ||= !this.pipeline.idle;
  }

  private report(): void {
    this.pipeline.report(monotonicMs());
    for (let i = 0; i < this.links.length; i++) this.links[i].flush();
    this.emitHeld();
  }

  private setLinks(links: Link[]): void {
    this.links = links;
    for (const sleep of this.sleeps) sleep.abort();
  }

  private async closeLinks(links: readonly Link[]): Promise<void> {
    this.setLinks(this.links.filter((link) => !links.includes(link)));
    await Promise.all(links.map((link) => link.close(monotonicMs())));
    this.emitHeld();
  }

  private checkOpen(): void {
    if (this.closing) throw new RocError('BAD_STATE', 'the receiver is closed; make a new one');
  }
}
