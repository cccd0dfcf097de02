import type { SampleSpec } from '@roc/audio';
import type { ByteInput } from '../bytes/byte-io.js';

/** `wait`: call again after `wait`. */
export type Step = 'frame' | 'wait' | 'end';

/** Says what is wrong with an input, given the time at which that lies. */
export type Fault = (time: string) => string;

export const HOLE: Fault = (time) => `is damaged: it has a hole at ${time}`;
export const TRUNCATED: Fault = (time) => `is truncated: it breaks off at ${time}`;
export function leftOut(reason: Error): Fault {
  return (time) => `has a part at ${time} that is left out: ${reason.message}`;
}

/** Some of a stream's audio. */
export interface Stretch {
  readonly spec: SampleSpec;
  /** In samples per channel, at its own rate. */
  readonly duration: number;
  /** The depth of its samples, if the codec is lossless. */
  readonly bits?: number | undefined;
}

/**
 * What a format gives to `FramedSource`: its audio a frame at a time, with silence in place of what is lost. As a
 * `Stretch`, it describes the last frame. Any frame may have another spec than the one before.
 */
export interface FrameStream extends Stretch {
  readonly input: ByteInput;
  /** The last frame is in `samples`, from the index `offset` on. */
  readonly samples: Float32Array;
  readonly offset: number;
  /** What was wrong just before the last frame or the end. The reader clears it. */
  readonly faults: Set<Fault>;
  /** With `skim`, the frame's samples will not be used, and need not be decoded. */
  next(skim: boolean): Step;
  wait(): Promise<void>;
  /** Goes to where `count` samples per channel have passed, whatever their rates, or earlier. Gives the count there. */
  rewind(count: number): Promise<number>;
  free?(): void;
}
