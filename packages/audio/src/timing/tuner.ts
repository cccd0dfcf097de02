/** Where a session begins to play. @internal */
export interface StartPoint {
  readonly positionMs: number;
  /** Whether the audio before it had a time to keep, and so counts as late. */
  readonly wasStalled: boolean;
}

/**
 * Decides where and how fast a session plays. Positions are in ms of the stream's own clock.
 * @internal
 */
export interface Tuner {
  /** Input to consume per output. */
  readonly speed: number;
  /** Whether it may yet jump back, so that no packet should be given up on. */
  readonly awaitsJump: boolean;
  /** `isLate` says that playback has passed the packet's start. */
  notePacket(startMs: number, durationMs: number, arrivalMs: number, isLate: boolean): void;
  /** Call it before each read, with the place in the output where that begins. */
  noteRead(outputPosition: number): void;
  /** For a queue that begins at `firstMs`. Undefined: wait for another `durationMs`. */
  chooseStart(firstMs: number, durationMs: number): StartPoint | undefined;
  /** Before the start: how long after the last read a position will probably be due. */
  dueInMs(positionMs: number): number;
  /** The output stops during a silence. When sound comes again, `chooseStart` is asked anew. */
  stop(): void;
  /** Sets `speed` for the next `durationMs`, and returns the jump to make first, or 0. The last `gapMs` had no signal. */
  tune(positionMs: number, gapMs: number, durationMs: number): number;
}
