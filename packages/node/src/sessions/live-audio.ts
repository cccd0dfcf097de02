import type { AudioTap, SampleSpec } from '@roc/audio';
import { badOption, checkKeys, formatTime, type Logger, checkSignal } from '@roc/core';
import type { SharedAudio, Source } from '@roc/sndio';
import { framesOf, type FramesOptions } from '../streams/frames-of.js';
import { LiveReader, type ReaderOwner } from './live-reader.js';

/** For this long a new session's audio is kept for readers to come, which may first have to open a file. */
const OPENING_MS = 3000;
/** For all sessions of a receiver together, 8 MB. */
export const MAX_OPENING_SAMPLES = 2 ** 21;

export interface SessionFramesOptions extends FramesOptions {
  /** Called before the frame that follows a gap, with its length in samples per channel. Default: a warning in the log. */
  readonly onMissed?: (duration: number) => void;
}

/** Audio of a session, as it is mixed. Each loop over `frames`, each `pump` and each `toReadable` gets all of it. */
export interface SessionAudio extends SharedAudio {
  /** Ends with the session. A reader that falls more than 5 s behind misses audio, and holds up nobody. */
  frames(options?: SessionFramesOptions): AsyncGenerator<Float32Array, void>;
  [Symbol.asyncIterator](): AsyncGenerator<Float32Array, void>;
}

/** What the sessions of one receiver share. */
export interface AudioHost {
  readonly spec: SampleSpec;
  readonly frameMs: number | undefined;
  readonly logger: Logger;
  /** What is left of `MAX_OPENING_SAMPLES`. */
  openingSamples: number;
  noteReaders(change: number): void;
}

/** Hands what a tap gives to any number of readers. */
export class LiveAudio implements SessionAudio, AudioTap, ReaderOwner {
  readonly spec: SampleSpec;
  readonly frameMs: number | undefined;
  private readers: LiveReader[] = [];
  /** All that has come so far, with a duration in place of silence. Undefined once that is too much. */
  private opening: (Float32Array | number)[] | undefined;
  private openingSamples = 0;
  private position = 0;
  private hasEnded = false;

  /** `name` is for the log. */
  constructor(
    private readonly host: AudioHost,
    private readonly name: string,
    keepsOpening: boolean,
  ) {
    this.spec = host.spec;
    this.frameMs = host.frameMs;
    this.opening = keepsOpening ? [] : undefined;
  }

  get isOn(): boolean {
    return this.readers.length > 0 || this.opening !== undefined;
  }

  frames(options: SessionFramesOptions = {}): AsyncGenerator<Float32Array, void> {
    checkKeys(options, ['frameLength', 'signal', 'onMissed']);
    const { onMissed, frameLength, signal } = options;
    if (onMissed !== undefined && typeof onMissed !== 'function') {
      throw badOption('onMissed', 'this is not a function; give one that takes the duration missed');
    }
    const reader = new LiveReader(this, onMissed ?? this.warnOnce());
    const frames = framesOf(reader, { frameLength, signal });
    if (onMissed && this.opening === undefined) reader.noteLateStart(this.position);
    this.add(reader);
    return closing(frames, reader, checkSignal(signal));
  }

  [Symbol.asyncIterator](): AsyncGenerator<Float32Array, void> {
    return this.frames();
  }

  openReader(): Source {
    return this.add(new LiveReader(this, this.warnOnce()));
  }

  release(reader: LiveReader): void {
    if (!this.readers.includes(reader)) return;
    this.readers = this.readers.filter((other) => other !== reader);
    this.host.noteReaders(-1);
  }

  write(samples: Float32Array, offset: number, duration: number): void {
    const piece = samples.subarray(offset, offset + duration * this.spec.channels.count);
    for (let i = 0; i < this.readers.length; i++) this.readers[i].push(piece, duration);
    this.advance(duration, piece);
  }

  skip(duration: number): void {
    for (let i = 0; i < this.readers.length; i++) this.readers[i].push(undefined, duration);
    this.advance(duration, undefined);
  }

  /** An opening that is still there stays for late readers, and goes when the user lets go of the session. */
  end(): void {
    this.hasEnded = true;
    this.returnOpening();
    for (const reader of this.readers) {
      reader.end();
      this.release(reader);
    }
  }

  private add(reader: LiveReader): LiveReader {
    const { count } = this.spec.channels;
    for (const piece of this.opening ?? []) {
      if (typeof piece === 'number') reader.push(undefined, piece);
      else reader.push(piece, piece.length / count);
    }
    if (this.hasEnded) return (reader.end(), reader);
    this.readers = [...this.readers, reader];
    this.host.noteReaders(1);
    return reader;
  }

  private advance(duration: number, piece: Float32Array | undefined): void {
    const { host, opening } = this;
    this.position += duration;
    if (opening === undefined) return;
    const sound = piece?.some((sample) => sample !== 0) ? piece : undefined;
    if (this.position * 1000 > OPENING_MS * this.spec.rate || (sound && sound.length > host.openingSamples)) {
      this.opening = undefined;
      return this.returnOpening();
    }
    opening.push(sound?.slice() ?? duration);
    host.openingSamples -= sound?.length ?? 0;
    this.openingSamples += sound?.length ?? 0;
  }

  private returnOpening(): void {
    this.host.openingSamples += this.openingSamples;
    this.openingSamples = 0;
  }

  private warnOnce(): (duration: number) => void {
    let hasWarned = false;
    return (duration) => {
      const time = formatTime(Math.round((duration * 1000) / this.spec.rate));
      if (!hasWarned) this.host.logger.warn(`a reader of ${this.name} is too slow, and has missed ${time} of it`);
      hasWarned = true;
    };
  }
}

/** Closes the reader when the loop is left. An abort also ends a wait for audio. */
async function* closing(
  frames: AsyncGenerator<Float32Array, void>,
  reader: LiveReader,
  signal: AbortSignal | undefined,
): AsyncGenerator<Float32Array, void> {
  const close = (): void => void reader.close();
  signal?.addEventListener('abort', close);
  try {
    yield* frames;
  } finally {
    signal?.removeEventListener('abort', close);
    close();
  }
}
