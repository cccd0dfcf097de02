import { rm } from 'node:fs/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { SampleSpec, Sink } from 'roc';
import type { TakeFile } from './take-folder.js';

/** So much is written in one turn of the event loop. Even an encoder needs only milliseconds for it. */
const TURN_SAMPLES = 2 ** 15;
const SILENCE = new Float32Array(TURN_SAMPLES);

/** The memory that the writers of one receiver share. */
export interface Allowance {
  samples: number;
}

/** Takes a sender's audio at once, and holds it while its file is not open yet or is still getting its silence. */
export class TakeWriter {
  /** With a duration in place of silence. */
  private waiting: (Float32Array | number)[] = [];
  private heldSamples = 0;
  private hasEnded = false;
  private hasSound = false;
  private wake: (() => void) | undefined;

  constructor(
    private readonly spec: SampleSpec,
    private readonly allowance: Allowance,
  ) {}

  /** False if there is no memory left for it. Silence then takes its place. */
  push(frame: Float32Array): boolean {
    if (frame.length > this.allowance.samples)
      return (this.pushSilence(frame.length / this.spec.channels.count), false);
    this.hold(frame.length);
    this.waiting.push(frame);
    this.wake?.();
    return true;
  }

  pushSilence(duration: number): void {
    const { waiting } = this;
    const last = waiting.at(-1);
    if (typeof last === 'number') waiting[waiting.length - 1] = last + duration;
    else waiting.push(duration);
    this.wake?.();
  }

  /** No more will come. */
  end(): void {
    this.hasEnded = true;
    this.wake?.();
  }

  /** Gives back the memory of what was never written. */
  discard(): void {
    this.waiting = [];
    this.hold(-this.heldSamples);
  }

  /** Writes all that has come and will come, and closes the file. One that fails before its first sound is removed. */
  async writeTo({ path, sink }: TakeFile): Promise<void> {
    try {
      while (this.waiting.length > 0 || !this.hasEnded) {
        if (this.waiting.length === 0) await new Promise<void>((wake) => (this.wake = wake));
        await this.writeAll(this.waiting.splice(0), sink);
      }
    } catch (error) {
      await sink.close().catch(() => undefined);
      if (!this.hasSound) await rm(path, { force: true });
      throw error;
    }
    await sink.close();
  }

  private async writeAll(pieces: readonly (Float32Array | number)[], sink: Sink): Promise<void> {
    const { count } = this.spec.channels;
    const longest = TURN_SAMPLES - (TURN_SAMPLES % count);
    let turnSamples = 0;
    const write = async (samples: Float32Array): Promise<void> => {
      await sink.write(samples);
      turnSamples += samples.length;
      if (turnSamples < longest) return;
      turnSamples = 0;
      await nextTurn();
    };
    for (const piece of pieces) {
      if (typeof piece === 'number') {
        for (let left = piece * count; left > 0; left -= longest)
          await write(SILENCE.subarray(0, Math.min(left, longest)));
      } else {
        await write(piece);
        this.hold(-piece.length);
        this.hasSound = true;
      }
    }
  }

  private hold(samples: number): void {
    this.heldSamples += samples;
    this.allowance.samples -= samples;
  }
}
