import { describeSpec, Mixer, sameChannels } from '@roc/audio';
import type { Frame, FrameReadMode, OutputClock, SampleSpec } from '@roc/audio';
import { formatEncoding } from '@roc/codecs';
import { parseGain, type Status } from '@roc/core';
import type { ConnectionMetrics } from '../../connection-metrics.js';
import type { ReceiverConfig } from '../../options/receiver-config.js';
import type { ReceiverSession, SessionEndReason, SessionSurroundings } from '../receiver-session.js';
import { Ducker } from './ducker.js';
import type { RemoteSender } from './remote-sender.js';

/** Longer reads are made in pieces, which keeps every session's audio in the cache. */
const MAX_PIECE_MS = 50;
/** Of all channels. Wide formats get shorter pieces, down to `MIN_PIECE_MS`. */
const MAX_PIECE_SAMPLES = 4800;
const MIN_PIECE_MS = 20;

function pieceDuration({ rate, channels }: SampleSpec): number {
  const fittingMs = (1000 * MAX_PIECE_SAMPLES) / channels.count / rate;
  return Math.ceil((Math.min(Math.max(fittingMs, MIN_PIECE_MS), MAX_PIECE_MS) * rate) / 1000);
}

/** One remote sender at a receiver. It keeps its last metrics after it has ended. */
export interface Session {
  /** Where its packets come from, as in `192.0.2.1:40000`. */
  readonly address: string;
  readonly ssrc: number;
  /** The sender's own name for itself, once its RTCP has arrived. */
  readonly cname: string | undefined;
  /** The sender's `name`, likewise. Anyone can claim any name. It is one line, without control characters. */
  readonly name: string | undefined;
  /** The sender's `priority`, likewise. */
  readonly priority: number;
  /** As in `10:pcm@s16_be/44100/stereo`. */
  readonly encoding: string;
  /** Its gain in the mix, as `setVolume` left it. */
  readonly volume: number;
  /** How much of the mix had been read when it began, in samples per channel. */
  readonly startPosition: number;
  metrics(): ConnectionMetrics;
}

/** It is called in the middle of the pipeline's work, so it must not call back into the pipeline. */
export interface SessionListener {
  onConnect(session: Session): void;
  onDisconnect(session: Session, reason: SessionEndReason): void;
}

/** What can be done to a session. @internal */
export interface SessionControls {
  readonly sender: RemoteSender;
  setVolume(gain: number | string): void;
  turnAway(): void;
}

/** The senders of all slots of a receiver, and their mix. */
export class MixingDesk {
  readonly config: ReceiverConfig;
  /** Present with `duck`. */
  readonly ducker: Ducker | undefined;
  readonly views = new Map<RemoteSender, Session>();
  readonly controls = new WeakMap<Session, SessionControls>();
  private readonly output: OutputClock;
  private readonly mixer: Mixer;
  /** With those that have gone, for as long as their last samples are being mixed. */
  private senders: RemoteSender[] = [];
  private goneCount = 0;

  constructor(
    private readonly surroundings: SessionSurroundings,
    private readonly listener: SessionListener | undefined,
  ) {
    const { config, environment, output } = surroundings;
    this.config = config;
    this.output = output;
    this.ducker = config.duckGain < 1 ? new Ducker() : undefined;
    this.mixer = new Mixer(config.spec, environment.frames, pieceDuration(config.spec));
    this.mixer.sumInsert = { process: (sum, offset, duration) => this.finishPiece(sum, offset, duration) };
  }

  /** Whether no sender is sending, and no audio is left of one. */
  get isIdle(): boolean {
    return this.mixer.inputCount === 0;
  }

  /** Whether all streams in the mix pass a test. One that has ended, and whose last samples are left, does not. */
  everyStream(passes: (session: ReceiverSession) => boolean): boolean {
    let count = 0;
    for (let i = 0; i < this.senders.length; i++) {
      const { state, session } = this.senders[i];
      if (state === 'sending' && !passes(session)) return false;
      if (state === 'sending') count++;
    }
    return count >= this.mixer.inputCount;
  }

  read(frame: Frame, duration: number, mode: FrameReadMode): Status {
    this.ducker?.prepare(this.output.timeOf(this.output.position));
    const status = this.mixer.read(frame, duration, mode);
    if (this.goneCount > 0) this.sweep();
    return status;
  }

  connect(sender: RemoteSender, turnAway: () => void): void {
    const { session } = sender;
    const { spec } = session.encoding;
    const view = viewOf(sender, this.output.position);
    const setVolume = (gain: number | string): void => {
      const volume = parseGain('volume', gain);
      if (sender.state !== 'gone') sender.setVolume(volume);
    };
    this.views.set(sender, view);
    this.controls.set(view, { sender, setVolume, turnAway });
    this.senders = [...this.senders, sender];
    this.mixer.addThrough(session, sender.strip);
    this.listener?.onConnect(view);

    const own = this.config.spec;
    if (own.rate !== spec.rate || !sameChannels(spec.channels, own.channels)) {
      this.surroundings.notices.inform(`converting ${describeSpec(spec)} from the network to ${describeSpec(own)}`);
    }
  }

  resume(sender: RemoteSender, session: ReceiverSession): void {
    sender.resume(session);
    this.mixer.addThrough(session, sender.strip);
  }

  /** A session that ends by itself does so inside a read, and the mixer still has its last samples to play. */
  unplug(session: ReceiverSession, reason: SessionEndReason): void {
    if (reason !== 'closed' && !session.player.isAsleep) return;
    this.mixer.remove(session);
    if (this.goneCount > 0) this.sweep();
  }

  disconnect(sender: RemoteSender, reason: SessionEndReason): void {
    const view = this.views.get(sender) as Session;
    sender.state = 'gone';
    this.views.delete(sender);
    this.goneCount++;
    this.listener?.onDisconnect(view, reason);
    if (reason === 'closed' || !this.mixer.has(sender.session)) this.release(sender);
  }

  private finishPiece(sum: Float32Array, offset: number, duration: number): void {
    const { senders } = this;
    for (let i = 0; i < senders.length; i++) {
      senders[i].strip.finishPiece(sum, offset, duration, senders[i].state === 'gone');
    }
  }

  private sweep(): void {
    for (const sender of this.senders) if (sender.state === 'gone') this.release(sender);
  }

  /** Lets go of a sender that has gone, once it has faded out or played to its end. */
  private release(sender: RemoteSender): void {
    const { session, strip } = sender;
    const isMixed = this.mixer.has(session);
    if (isMixed && (session.hasEnded || strip.fader.isGliding)) return;
    this.senders = this.senders.filter((other) => other !== sender);
    this.goneCount--;
    strip.end();
    session.end('closed');
  }
}

function viewOf(sender: RemoteSender, startPosition: number): Session {
  return {
    get address() {
      return sender.session.address;
    },
    ssrc: sender.session.queue.ssrc,
    get cname() {
      return sender.session.cname;
    },
    get name() {
      return sender.name;
    },
    get priority() {
      return sender.priority;
    },
    encoding: formatEncoding(sender.session.encoding),
    get volume() {
      return sender.strip.fader.gain;
    },
    startPosition,
    metrics: () => sender.session.metrics(),
  };
}
