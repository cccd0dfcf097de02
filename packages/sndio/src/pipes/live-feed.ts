import { setImmediate as nextTurn } from 'node:timers/promises';
import { monotonicMs } from '@roc/core';
import { delay } from '../devices/delay.js';
import type { Terminal } from '../terminal.js';
import { JitterBuffer } from './jitter-buffer.js';
import type { PipeDecoder } from './pipe-decoder.js';
import { Varispeed } from './varispeed.js';

/** Read from the pipe at a time, which is how exactly arrivals are timed. */
const PIECE_MS = 10;
/** A writer that is still starting up gets this long, so that its stream does not open with silence. */
const OPENING_MS = 1000;

/** Plays a pipe to a sink that has a clock. A read never waits for the writer: what has not come is silence. */
export class LiveFeed {
  private readonly buffer: JitterBuffer;
  private readonly pieceDuration: number;
  private varispeed: Varispeed | undefined;
  private hasOpened = false;
  private isWaiting = false;
  private hasStopped = false;
  private failure: { readonly error: unknown } | undefined;

  constructor(
    private readonly decoder: PipeDecoder,
    private readonly sink: Terminal,
    cushionMs: number,
    isBroadcast: boolean,
  ) {
    this.buffer = new JitterBuffer(decoder.queue, cushionMs, isBroadcast);
    this.pieceDuration = Math.ceil((PIECE_MS * decoder.queue.spec.rate) / 1000);
    decoder.onAudio = (duration, opensFile) => this.buffer.noteArrival(monotonicMs(), duration, opensFile);
  }

  read(samples: Float32Array): number | Promise<number> {
    const { buffer, sink } = this;
    const { spec } = this.decoder.queue;
    const duration = Math.floor(samples.length / spec.channels.count);
    buffer.cushionMs = Math.max(buffer.cushionMs, (2 * 1000 * duration) / spec.rate);
    if (sink.followSpeed) sink.followSpeed(buffer.speed);
    else if (buffer.speed !== 1 && !this.isOver) this.varispeed ??= new Varispeed(spec);
    const needed = this.varispeed?.prepare(duration, buffer.speed) ?? duration;
    this.readAhead();
    const isReady = this.hasOpened && (buffer.isStarved || this.has(needed));
    return isReady ? this.play(samples, duration, needed) : this.playLater(samples, duration, needed);
  }

  /** What has been read ahead stays in the queue. */
  stop(): void {
    this.hasStopped = true;
    this.decoder.onAudio = undefined;
    this.sink.followSpeed?.(1);
  }

  private get isOver(): boolean {
    return this.decoder.ended || this.hasStopped || this.failure !== undefined;
  }

  private has(duration: number): boolean {
    return this.isOver || this.decoder.queue.duration >= duration;
  }

  private readAhead(): void {
    try {
      while (!this.isWaiting && !this.isOver && this.buffer.hasRoom) {
        this.isWaiting = this.decoder.pull(this.pieceDuration)?.then(this.goOn, this.fail) !== undefined;
      }
    } catch (error) {
      this.fail(error);
    }
  }

  private readonly goOn = (): void => {
    this.isWaiting = false;
    this.readAhead();
  };

  private readonly fail = (error: unknown): void => {
    this.failure = { error };
  };

  private async playLater(samples: Float32Array, duration: number, needed: number): Promise<number> {
    const { queue } = this.decoder;
    if (!this.hasOpened) await this.open();
    // It may be we who were held up, with the audio waiting in the pipe. The event loop polls between two turns.
    for (let before = -1; !this.has(needed) && queue.duration > before;) {
      before = queue.duration;
      await nextTurn();
      await nextTurn();
    }
    return this.play(samples, duration, needed);
  }

  private async open(): Promise<void> {
    const { buffer } = this;
    await this.until(() => this.has(1), OPENING_MS);
    if (this.has(1)) await this.until(() => this.isOver || buffer.isAhead, buffer.cushionMs);
    this.hasOpened = true;
  }

  private async until(isDone: () => boolean, limitMs: number): Promise<void> {
    for (const endMs = monotonicMs() + limitMs; !isDone() && monotonicMs() < endMs;) await delay(PIECE_MS / 2);
  }

  private play(samples: Float32Array, duration: number, needed: number): number {
    const { decoder, buffer, varispeed } = this;
    const { queue } = decoder;
    if (queue.duration < needed) decoder.flush();
    if (this.isOver && queue.duration < needed) return this.playLast(samples, duration);
    if (varispeed) varispeed.render(samples, duration, buffer);
    else buffer.play(samples, duration);
    this.readAhead();
    return duration;
  }

  private playLast(samples: Float32Array, duration: number): number {
    const { varispeed, failure } = this;
    const { queue } = this.decoder;
    if (varispeed) {
      // One frame more brings out what its filter holds back.
      const isSpent = queue.duration === 0 && this.buffer.isStarved;
      varispeed.render(samples, duration, this.buffer);
      if (isSpent) this.varispeed = undefined;
      return duration;
    }
    if (failure && queue.duration === 0) throw failure.error;
    return queue.take(samples);
  }
}
