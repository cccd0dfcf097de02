import type { SampleSpec } from '@roc/audio';
import { monotonicMs } from '@roc/core';
import type { SenderPipeline } from '@roc/pipeline';
import { Int16Bridge, type Samples, type Terminal } from '@roc/sndio';
import { LoopGuard } from '../loop-guard.js';
import { Pacer, type ClockSource } from '../pacer.js';
import type { SenderLinks } from '../sender-links.js';
import { Turns } from '../turns.js';
import { FadeOut } from './fade-out.js';
import { MAX_CATCH_UP_MS, PauseDetector } from './pause-detector.js';

/** Node's timers can fire this early. */
const EARLY_MS = 1;

/** So much of a long write is encoded at one wake-up, and then paced by the sockets' own threads. */
const AHEAD_MS = 100;

/** Silence that follows the fade after an abort. A receiver conceals by repeating the last audio, which must be this. */
const HUSH_MS = 40;
const HUSH_PIECE_MS = 5;

/** Takes a `Sender`'s writes in turn, and gives them to the pipeline on time, or fades them out on an abort. */
export class SenderWriter {
  private readonly spec: SampleSpec;
  readonly pacer: Pacer;
  private readonly int16: Int16Bridge;
  private readonly fadeOut: FadeOut;
  /** Writes that have not had their turn yet. */
  private queuedWrites = 0;
  private readonly pauses = new PauseDetector();
  private readonly turns = new Turns();
  private readonly loopGuard = new LoopGuard();
  private device: Terminal | undefined;

  constructor(
    private readonly pipeline: SenderPipeline,
    private readonly links: SenderLinks,
    public clock: ClockSource,
  ) {
    this.spec = pipeline.config.spec;
    this.pacer = new Pacer(this.spec.rate);
    this.int16 = new Int16Bridge(this.spec);
    this.fadeOut = new FadeOut(this.spec, () => this.windDown());
  }

  follow(device: Terminal | undefined): void {
    this.clock = device ? 'external' : 'internal';
    this.pacer.restart();
    this.device = device;
  }

  async write(samples: Samples, duration: number, signal: AbortSignal | undefined): Promise<void> {
    if (this.clock === 'internal' && !this.fadeOut.hasObeyed(signal)) {
      this.queuedWrites++;
      return this.turns.take(() => this.writePaced(samples, duration, signal));
    }
    if (signal?.aborted) this.interrupt(samples, 0, signal);
    else this.send(samples, 0, duration, signal);
    const turn = this.loopGuard.turnIfStarved();
    if (turn) await turn;
  }

  /** False, with nothing sent, if it would have to wait. */
  writeNow(samples: Float32Array): boolean {
    const duration = samples.length / this.spec.channels.count;
    const { pacer } = this;
    if (this.turns.isTaken) return false;
    if (this.clock === 'internal') {
      if (duration > pacer.longestPiece || pacer.dueMs - monotonicMs() > EARLY_MS) return false;
      pacer.forgiveBeyond(MAX_CATCH_UP_MS);
    }
    this.send(samples, 0, duration);
    return true;
  }

  flush(): Promise<void> {
    return this.turns.take(async () => {
      this.forgivePause();
      if (this.fadeOut.isDue) this.sendFade(this.fadeOut.take());
      await this.drain(() => true);
    });
  }

  private async writePaced(samples: Samples, duration: number, signal: AbortSignal | undefined): Promise<void> {
    const { pacer } = this;
    this.queuedWrites--;
    if (this.fadeOut.hasObeyed(signal)) return this.windDown();
    this.forgivePause();
    const piece = signal ? pacer.shortPieceOf(duration) : pacer.pieceOf(duration);
    for (let done = 0; done < duration;) {
      // What the sockets hold cannot be taken back.
      const span = pacer.spanOf(duration - done, piece, !signal && !this.fadeOut.isDue && this.canHold ? AHEAD_MS : 0);
      const offset = done * this.spec.channels.count;
      if (span > piece) {
        await pacer.wait(-this.encodeAhead(samples, offset, span, piece));
        this.links.exchange();
      } else {
        await pacer.wait();
        if (signal?.aborted) {
          this.interrupt(samples, offset, signal);
          break;
        }
        this.send(samples, offset, span, signal);
      }
      done += span;
    }
    // It has had nothing to send, but a wind-down may have given way to it.
    if (duration === 0 && signal?.aborted) this.interrupt(samples, 0, signal);
    else if (duration === 0) this.windDown();
    this.pauses.noteReturn(false);
  }

  /** In place of the samples from `offset` on, sends a fade that is made of the first of them. */
  private interrupt(samples: Samples, offset: number, signal: AbortSignal): void {
    if (this.fadeOut.hasObeyed(signal)) return;
    const duration = Math.min(this.fadeOut.duration, (samples.length - offset) / this.spec.channels.count);
    const following =
      samples instanceof Int16Array ? this.int16.toFloats(samples, offset, duration) : samples.subarray(offset);
    this.sendFade(this.fadeOut.take(signal, following));
    this.windDown();
  }

  private sendFade(fade: Float32Array | undefined): void {
    if (fade) this.sendOwn(fade, this.fadeOut.duration);
  }

  /** After an abort, leaves nothing held back. It gives way to the next write, whose audio does that just as well. */
  private windDown(): void {
    const { fadeOut, pacer } = this;
    const isWanted = (): boolean => this.queuedWrites === 0 && (fadeOut.isDue || fadeOut.state === 'faded');
    const windDown = async (): Promise<void> => {
      if (!isWanted()) return;
      this.forgivePause();
      // Until the fade is due, a write may still bring the samples for it.
      await pacer.wait();
      if (isWanted() && fadeOut.isDue) this.sendFade(fadeOut.take());
      await this.drain(isWanted);
    };
    // Nobody awaits this. An encoder that fails here fails the next write or `close` too.
    this.turns.take(windDown).catch(() => undefined);
  }

  /** Sends what is held back, and the silence that completes the FEC blocks, for as long as that `isWanted`. */
  private async drain(isWanted: () => boolean): Promise<void> {
    const { pacer, pipeline, fadeOut } = this;
    if (fadeOut.state === 'faded') await this.hush(isWanted);
    if (!isWanted()) return;
    // Otherwise an abort during a flush would add a fade behind the silence.
    if (fadeOut.state === 'sounding') fadeOut.noteFlush();
    pipeline.flush();
    for (let filledMs = pipeline.fillBlocks(); filledMs > 0; filledMs = pipeline.fillBlocks()) {
      await pacer.wait();
      pacer.advance((filledMs * this.spec.rate) / 1000);
      this.links.exchange();
      if (!isWanted()) return;
    }
    this.links.exchange();
    if (fadeOut.state === 'faded') fadeOut.noteFlush();
    this.pauses.noteReturn(true);
  }

  private async hush(isWanted: () => boolean): Promise<void> {
    const duration = Math.ceil((HUSH_PIECE_MS * this.spec.rate) / 1000);
    const silence = new Float32Array(duration * this.spec.channels.count);
    for (let doneMs = 0; doneMs < HUSH_MS && isWanted(); doneMs += HUSH_PIECE_MS) {
      await this.pacer.wait();
      if (!isWanted()) return;
      this.sendOwn(silence, duration);
      if (this.clock === 'external') this.pacer.advance(duration);
    }
  }

  private send(samples: Samples, offset: number, duration: number, signal?: AbortSignal): void {
    // New audio has come right after an abort that fell between two writes.
    if (this.fadeOut.isDue) this.sendFade(this.fadeOut.take());
    const delayMs = this.delayMs;
    this.encode(samples, offset, duration, this.captureTimeOf(duration, delayMs), delayMs, signal);
    this.finishFrame(duration);
  }

  /** Sends audio of the sender's own making, which no abort has to fade. */
  private sendOwn(samples: Float32Array, duration: number): void {
    const delayMs = this.delayMs;
    this.pipeline.write(samples, 0, duration, this.captureTimeOf(duration, delayMs), delayMs);
    this.finishFrame(duration);
  }

  private get delayMs(): number {
    return this.clock === 'internal' ? 0 : (this.device?.latencyMs ?? 0);
  }

  /** For a frame whose last sample has just been captured, or is due by the internal clock. */
  private captureTimeOf(duration: number, delayMs: number): number {
    const endMs = this.clock === 'internal' ? this.pacer.start() : monotonicMs() - delayMs;
    return endMs - (duration * 1000) / this.spec.rate;
  }

  private finishFrame(duration: number): void {
    if (this.clock === 'internal') this.pacer.advance(duration);
    this.links.exchange();
  }

  /** All of the user's audio passes here. An Int16Array is converted piece by piece, so a long one holds up nothing. */
  private encode(
    samples: Samples,
    offset: number,
    duration: number,
    timeMs: number,
    delayMs = 0,
    signal?: AbortSignal,
  ): void {
    const floats = samples instanceof Int16Array ? this.int16.toFloats(samples, offset, duration) : samples;
    const start = floats === samples ? offset : 0;
    this.pipeline.write(floats, start, duration, timeMs, delayMs);
    if (duration > 0) this.fadeOut.noteSent(floats, start + duration * this.spec.channels.count, signal);
    if (floats !== samples) this.int16.giveBack(floats);
  }

  private forgivePause(): void {
    if (!(monotonicMs() > this.pacer.dueMs)) return;
    this.pacer.forgiveBeyond(this.clock === 'internal' ? this.pauses.catchUpMs(this.pipeline.slackMs) : 0);
  }

  private get canHold(): boolean {
    return this.links.canHold && !Number.isNaN(this.pacer.dueMs);
  }

  /** Gives the sockets the packets of each piece with the time at which it is due. Returns the last piece's duration. */
  private encodeAhead(samples: Samples, offset: number, duration: number, piece: number): number {
    const { links, pacer } = this;
    const pieceMs = (piece * 1000) / this.spec.rate;
    let length = piece;
    for (let done = 0; done < duration; done += length) {
      length = Math.min(piece, duration - done);
      links.holdUntil(pacer.dueMs);
      this.encode(samples, offset + done * this.spec.channels.count, length, pacer.dueMs - pieceMs);
      pacer.advance(length);
    }
    links.flush();
    return length;
  }
}
