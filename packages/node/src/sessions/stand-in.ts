import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs } from '@roc/core';
import type { ReceiverPipeline } from '@roc/pipeline';
import { frameDurationOf, parseFrameLength } from '@roc/sndio';
import { Pacer } from '../pacer.js';

/** A reader held up for less than this loses nothing: packets wait in the socket, with their arrival times. */
export const CATCH_UP_MS = 5000;
/** Beyond twice its latency, a stream waits this long at most for a first read, which then skips what is older. */
const FIRST_READ_MS = 1000;
/** It takes over `CATCH_UP_MS` after the last read, and must then still be able to catch up from there. */
const MAX_BEHIND_MS = 2 * CATCH_UP_MS;
const POLL_MS = 10;

/** The receiver, as its stand-in sees it. */
export interface Post {
  readonly pipeline: ReceiverPipeline;
  /** Whether it has a slot, and its audio has not ended. */
  isOpen(): boolean;
  hasListeners(): boolean;
  /** Whether the audio of a session is being read. */
  isTapped(): boolean;
  /** Until a packet comes or `signal` is aborted. It keeps the process alive. */
  sleep(signal: AbortSignal): Promise<void>;
  receive(neededUntilMs?: number): void;
  /** Sends the reports and delivers the events. */
  report(): void;
}

/**
 * Reads the mix, and throws it away, for a program that wants events or the audio of sessions but does not read itself.
 * It takes nothing that a reader could still get: it holds back at first, and then catches up from the first packet.
 */
export class StandIn {
  private readonly pacer: Pacer;
  private frame = new Float32Array(0);
  /** When the program last read the mix. NaN if it never has, and -Infinity if it has only waited for a sender. */
  private readMs = NaN;
  private hasListened = false;
  private hasPlayed = false;
  private isRunning = false;
  private waiting: AbortController | undefined;

  constructor(private readonly post: Post) {
    this.pacer = new Pacer(post.pipeline.config.spec.rate);
  }

  /** The program reads, or has shown that it will. True if it thus takes over, and must start its clock anew. */
  noteRead(nowMs: number): boolean {
    const { hasPlayed } = this;
    if (Number.isNaN(this.readMs)) this.waiting?.abort();
    this.readMs = nowMs;
    this.hasPlayed = false;
    return hasPlayed;
  }

  /** The program waits for a sender, and may then read the mix or a session. Gives what `noteRead` does. */
  noteWait(nowMs: number): boolean {
    if (Number.isFinite(this.readMs)) return this.noteRead(nowMs);
    if (Number.isNaN(this.readMs)) this.waiting?.abort();
    this.readMs = -Infinity;
    return false;
  }

  /** Call it after any change that may call for it, or end that. */
  review(): void {
    this.waiting?.abort();
    if (this.isRunning) return;
    this.isRunning = true;
    void this.run();
  }

  private get isWanted(): boolean {
    const { post } = this;
    if (!post.isOpen()) return false;
    if (post.isTapped()) return true;
    if (!Number.isNaN(this.readMs)) return false;
    // A listener that waited for one `connect` is followed by whatever it does with the session.
    this.hasListened ||= post.hasListeners();
    return post.hasListeners() || (this.hasListened && post.pipeline.sessionCount > 0);
  }

  private get isReplaced(): boolean {
    return monotonicMs() - this.readMs < CATCH_UP_MS;
  }

  private async run(): Promise<void> {
    // Most programs begin to read within this turn.
    await nextTurn();
    while (this.isWanted) await this.step().catch(throwUncaught);
    this.pacer.restart();
    this.isRunning = false;
  }

  private async step(): Promise<void> {
    const { post, pacer } = this;
    const { pipeline } = post;
    if (this.isReplaced) {
      pacer.restart();
      return this.wait((signal) => sleep(this.readMs + CATCH_UP_MS - monotonicMs(), undefined, { signal }));
    }
    const isTapped = post.isTapped();
    if (pipeline.isSilent && !isTapped) {
      pacer.restart();
      pipeline.sleep();
      return this.poll(this.wait((signal) => post.sleep(signal)));
    }
    if (Number.isNaN(pacer.dueMs)) this.startClock();
    const { startMs, toleranceMs = startMs } = pipeline.config.latency;
    const isEarly = !this.hasPlayed && monotonicMs() - pacer.start() < startMs + toleranceMs + FIRST_READ_MS;
    if (isEarly && !isTapped) return this.poll(this.wait((signal) => sleep(POLL_MS, undefined, { signal })));
    await pacer.wait();
    if (this.isWanted && !this.isReplaced) this.play();
  }

  /** From where the mix was left, or a sender began while the program was busy. From now, it would skip that audio. */
  private startClock(): void {
    const { pipeline } = this.post;
    const nowMs = monotonicMs();
    const timesMs = [this.hasPlayed ? NaN : this.readMs, pipeline.waitingSinceMs];
    this.pacer.startAt(timesMs.find((timeMs) => timeMs < nowMs && nowMs - timeMs < MAX_BEHIND_MS) ?? nowMs);
    pipeline.restartClock();
  }

  private async poll(wait: Promise<void>): Promise<void> {
    await wait;
    if (!this.isWanted || this.isReplaced) return;
    this.post.receive();
    this.post.report();
  }

  private async wait(start: (signal: AbortSignal) => Promise<void>): Promise<void> {
    const { signal } = (this.waiting = new AbortController());
    await start(signal).catch((error: unknown) => signal.aborted || throwUncaught(error));
    this.waiting = undefined;
  }

  private play(): void {
    const { post, pacer } = this;
    const { spec, frameMs = parseFrameLength() } = post.pipeline.config;
    const duration = frameDurationOf(frameMs, spec.rate);
    if (this.frame.length === 0) this.frame = new Float32Array(duration * spec.channels.count);
    if (this.hasPlayed) pacer.forgiveBeyond(MAX_BEHIND_MS);
    this.hasPlayed = true;
    const dueMs = pacer.start();
    pacer.advance(duration);
    post.receive(pacer.dueMs);
    post.pipeline.read(this.frame, 0, duration, dueMs);
    post.report();
  }
}

/** What a listener throws has no `read` to reject, so it goes where that of any other emitter would. */
function throwUncaught(error: unknown): void {
  queueMicrotask(() => {
    throw error;
  });
}
