import { setMaxListeners } from 'node:events';
import type { SampleSpec } from '@roc/audio';
import type { ReturnPath, Session as SessionInfo, SessionControls } from '@roc/pipeline';
import type { Source } from '@roc/sndio';
import { LiveAudio, type AudioHost, type SessionAudio, type SessionFramesOptions } from './live-audio.js';

/**
 * One remote sender at a receiver. Its audio is what the sender adds to the mix, before its volume, sample for sample
 * from `startPosition` on. That begins with the silence of one latency. It keeps its last metrics after it has ended.
 */
export interface Session extends SessionInfo, SessionAudio {
  /** The mix without this sender, from the moment at which it is read. It is what a conference sends back. */
  readonly others: SessionAudio;
  /** Its gain in the mix, as a factor or as text such as `-6dB` or `50%`. It glides there in 30 ms. */
  setVolume(gain: number | string): void;
  /** Turns the sender away, for as long as its stream goes on. */
  close(): Promise<void>;
}

export interface SessionHost extends AudioHost {
  /** Delivers the events that are waiting. */
  emitHeld(): void;
  /** Sends what waits in the receiver's sockets. Absent if it has none. */
  readonly flush: (() => void) | undefined;
}

/** What a sender needs to answer a session. */
export interface Caller {
  readonly address: string;
  readonly path: ReturnPath | undefined;
  readonly flush: (() => void) | undefined;
  /** Aborted when the session ends, while its ports are still open. */
  readonly ended: AbortSignal;
}

/** Its facts are its own properties and its methods are not, so that spreading it gives plain data and `metrics`. */
export class LiveSession implements Omit<Session, keyof SessionInfo> {
  readonly #host: SessionHost;
  readonly #controls: SessionControls;
  readonly #own: LiveAudio;
  readonly #others: LiveAudio;
  #ending: AbortController | undefined;

  private constructor({ address }: SessionInfo, controls: SessionControls, host: SessionHost) {
    this.#host = host;
    this.#controls = controls;
    this.#own = new LiveAudio(host, `the audio from ${address}`, true);
    this.#others = new LiveAudio(host, `the mix for ${address}`, false);
    controls.sender.strip.tap(this.#own, this.#others);
  }

  static of(facts: SessionInfo, controls: SessionControls, host: SessionHost): LiveSession & Session {
    const session = new LiveSession(facts, controls, host);
    return Object.defineProperties(session, Object.getOwnPropertyDescriptors(facts)) as LiveSession & Session;
  }

  get spec(): SampleSpec {
    return this.#host.spec;
  }

  get others(): SessionAudio {
    return this.#others;
  }

  get caller(): Caller {
    const { session, returnPath, state } = this.#controls.sender;
    const ended = state === 'gone' ? AbortSignal.abort() : (this.#ending ??= new AbortController()).signal;
    // Each answer listens to it.
    setMaxListeners(Infinity, ended);
    return { address: session.address, path: returnPath, flush: this.#host.flush, ended };
  }

  frames(options?: SessionFramesOptions): AsyncGenerator<Float32Array, void> {
    return this.#own.frames(options);
  }

  [Symbol.asyncIterator](): AsyncGenerator<Float32Array, void> {
    return this.frames();
  }

  openReader(): Source {
    return this.#own.openReader();
  }

  setVolume(gain: number | string): void {
    this.#controls.setVolume(gain);
  }

  async close(): Promise<void> {
    this.#controls.turnAway();
    await Promise.resolve();
    this.#host.emitHeld();
  }

  noteEnd(): void {
    this.#ending?.abort();
  }

  /** Otherwise Node prints `[Getter]` for its name. */
  [Symbol.for('nodejs.util.inspect.custom')](): object {
    return { ...this };
  }
}
