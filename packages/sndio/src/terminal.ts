import type { SampleSpec } from '@roc/audio';

/** `lost`: the device or its server has gone, and is being waited for. */
export type DeviceState = 'running' | 'paused' | 'lost' | 'closed';

/** What an end is, from which the pump plans its clock. A `network` end's clock is a timer, which can give way. @internal */
export type EndKind = 'file' | 'pipe' | 'device' | 'network';

/** What sources and sinks share. */
export interface Terminal extends AsyncDisposable {
  /** @internal */
  readonly kind?: EndKind;
  /** Present where its latency calls for frames of this length. @internal */
  readonly frameMs?: number;
  /** With `hasClock`: the time from which `readNow` or `writeNow` should move `duration` samples per channel. @internal */
  dueMs?(duration: number): number;
  readonly spec: SampleSpec;
  /** Whether it moves audio in real time, as a device does. A file has no clock, and goes as fast as it is driven. */
  readonly hasClock: boolean;
  /** For a sink, the time until a sample written now is heard; for a source, the age of the next sample read. */
  readonly latencyMs?: number;
  /** Present on a device that plays: the `latencyMs` at which its next write is due. It seldom changes. @internal */
  readonly targetLatencyMs?: number;
  /** Present on a device. */
  readonly deviceState?: DeviceState;
  /**
   * Present on a network end. The pump calls it with the other end, if that has a clock, which then paces both. With
   * undefined, an end that stays open gets its own clock back.
   * @internal
   */
  follow?(clock: Terminal | undefined): void;
  /**
   * Present on a pipe, which behaves by what is at the other end of the pump. The pump calls it with that end, and with
   * undefined when it is done.
   * @internal
   */
  joinTo?(other: Terminal | undefined): void;
  /** Present when the clock is a timer that can run fast or slow: sets the audio to move per time. @internal */
  followSpeed?(speed: number): void;
  /** Present on a device: how often it has run out of audio or of room, in all. */
  readonly underruns?: number;
  readonly overruns?: number;
  /** Present on a device. It stops and lets go of the hardware until `resume`; a sink first plays what it holds. */
  pause?(): Promise<void>;
  resume?(): Promise<void>;
  /** Finishes all pending work and frees the resource. Calling it again does nothing. */
  close(): Promise<void>;
}

export interface Source extends Terminal {
  /** The length in samples per channel, where it is known. */
  readonly duration?: number;
  /** How a file stores its samples, as in `s16`. Given to `openSink`, it keeps them that way. */
  readonly subformat?: string;
  /** What is playing now, in a folder, a playlist or a station: one line of at most 200 characters. */
  readonly title?: string;
  /** Present on a source that waits for others, as a receiver does: true while it has nobody, and gives silence. */
  readonly idle?: boolean;
  /**
   * Fills `samples`, interleaved, and gives the duration read. It is shorter than asked only at the end of the audio,
   * and 0 after that. A source that need not wait may answer without a promise.
   */
  read(samples: Float32Array): number | Promise<number>;
  /** Like `read`, but it never waits. It gives -1 if it would have to. @internal */
  readNow?(samples: Float32Array): number;
  /**
   * Present with `follow`. Reads ahead of time, only as far as the audio has arrived, and gives that duration.
   * @internal
   */
  readSoft?(samples: Float32Array): number;
  /** Present with `idle`. In place of reading silence: sleeps until it is no longer idle, is closed, or on abort. */
  whenActive?(signal?: AbortSignal): Promise<void>;
  /** True while it is `idle`, or all its senders have said that they are silent. @internal */
  readonly isSilent?: boolean;
  /** As `whenActive`, for as long as it `isSilent` and `mayGoOn` agrees. @internal */
  whenAudible?(signal?: AbortSignal, mayGoOn?: () => boolean): Promise<void>;
  /** Present where it works. The next read starts at `position`, in samples per channel, or at the end if past it. */
  seek?(position: number): Promise<void>;
  /** Present where `duration` is learnt bit by bit. Learns enough to tell whether there is audio at `position`. @internal */
  reaches?(position: number): Promise<boolean>;
}

/** Live audio that any number can read at once, such as a receiver's session. To close a reader of it closes nothing else. */
export interface SharedAudio {
  readonly spec: SampleSpec;
  frames(): AsyncIterable<Float32Array>;
  /** @internal */
  openReader?(): Source;
}

export interface Sink extends Terminal {
  /** Takes all of `samples`, interleaved. The caller may reuse them once the result has settled. */
  write(samples: Float32Array): void | Promise<void>;
  /** Like `write`, but it never waits. It takes all of `samples`, or none and gives false. @internal */
  writeNow?(samples: Float32Array): boolean;
  /** Present on a device of ours. Glides to a gain, also for what was written and still waits in its ring. @internal */
  setPlaybackGain?(gain: number): void;
  /** Present on a sender. The source has stopped for a while, so nothing may be held back. @internal */
  announcePause?(): Promise<void>;
  /** Present with `joinTo`. Waits until the audio that it has taken for a slow reader has been written. @internal */
  drainBacklog?(): Promise<void>;
}
