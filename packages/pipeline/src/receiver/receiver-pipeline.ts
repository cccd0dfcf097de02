import {
  ConcealmentBudget,
  describeSpec,
  Frame,
  Mixer,
  OutputClock,
  sameChannels,
  type FrameReadMode,
  type SampleSpec,
} from '@roc/audio';
import { formatEncoding } from '@roc/codecs';
import { Status } from '@roc/core';
import { SrtpReceiver } from '@roc/packet';
import type { ConnectionMetrics } from '../connection-metrics.js';
import type { Environment } from '../environment.js';
import { Notices } from '../notices.js';
import { checkReceiverOptions, type ReceiverConfig, type ReceiverPipelineOptions } from '../options/receiver-config.js';
import type { SessionHost } from './admission/admission.js';
import type { ReceiverSession, SessionEndReason } from './receiver-session.js';
import { ReceiverSlot, type ReceiverTransport } from './receiver-slot.js';

/** Longer reads are made in pieces, which keeps every session's audio in the cache. */
const MAX_PIECE_MS = 50;
/** Of all channels. Wide formats get shorter pieces, down to `MIN_PIECE_MS`. */
const MAX_PIECE_SAMPLES = 4800;
const MIN_PIECE_MS = 20;
const MAX_HOST_NOTICES = 16;
/** A room in step cannot start late, so it keeps its device open unless its latency leaves the time to open it. */
const WAKING_IN_STEP_MS = 200;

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
  /** As in `10:pcm@s16_be/44100/stereo`. */
  readonly encoding: string;
  metrics(): ConnectionMetrics;
}

/** It is called in the middle of the pipeline's work, so it must not call back into the pipeline. */
export interface SessionListener {
  onConnect(session: Session): void;
  onDisconnect(session: Session, reason: SessionEndReason): void;
}

/** Packets in, on any number of slots; mixed frames out. It has no sockets and no timers: the caller brings the time. */
export class ReceiverPipeline {
  /** @internal */
  readonly config: ReceiverConfig;
  /** @internal */
  readonly notices: Notices;
  private readonly output: OutputClock;
  private readonly budget = new ConcealmentBudget();
  private readonly mixer: Mixer;
  private readonly host: SessionHost;
  private readonly views = new Map<ReceiverSession, Session>();
  private readonly frame = new Frame();
  private slots: ReceiverSlot[] = [];
  /** Of the packet pool, which may be shared and older than we are. */
  private seenRefusals: number;

  constructor(
    options: ReceiverPipelineOptions,
    environment: Environment,
    private readonly listener?: SessionListener,
  ) {
    const config = (this.config = checkReceiverOptions(options, environment));
    const { views } = this;
    this.seenRefusals = environment.packets.refusals;
    this.notices = new Notices(environment.logger);
    this.output = new OutputClock(config.spec.rate);
    this.mixer = new Mixer(config.spec, environment.frames, pieceDuration(config.spec));
    this.host = {
      config,
      environment,
      output: this.output,
      budget: this.budget,
      notices: this.notices,
      hostNotices: new Notices(environment.logger, MAX_HOST_NOTICES),
      srtp: config.srtpKey && new SrtpReceiver(config.srtpKey, environment.packets),
      get sessionCount() {
        return views.size;
      },
      attach: (session) => this.attach(session),
      detach: (session, reason) => this.detach(session, reason),
    };
  }

  get sessions(): Session[] {
    return [...this.views.values()];
  }

  /** Whether there is no sender, and no audio left of one. */
  get idle(): boolean {
    return this.mixer.inputCount === 0;
  }

  /** Whether no sender has sound: each has said that it leaves out silence, and all before that has been played. @internal */
  get isSilent(): boolean {
    if (this.mixer.inputCount > this.views.size) return false;
    for (const session of this.views.keys()) if (!this.mayStopFor(session)) return false;
    return true;
  }

  /** Whether lost packets are being asked for, so that `report` should follow every frame. @internal */
  isRecovering(nowMs: number): boolean {
    return this.slots.some((slot) => slot.isRecovering(nowMs));
  }

  /** No reads will come for as long as it `isSilent`. @internal */
  sleep(): void {
    for (const session of this.views.keys()) session.player.sleep();
  }

  /** The warnings whose causes are still there. @internal */
  warnings(nowMs: number): string[] {
    return [...this.notices.standing(nowMs), ...this.host.hostNotices.standing(nowMs)];
  }

  addSlot(transport: ReceiverTransport): ReceiverSlot {
    if (this.config.endToEnd && transport.reply === undefined) {
      this.notices.warn(
        'no control',
        'a slot without a `control` endpoint plays, but not in step; add one here and on the sender',
      );
    }
    const slot = new ReceiverSlot(this.host, transport);
    this.slots = [...this.slots, slot];
    return slot;
  }

  removeSlot(slot: ReceiverSlot, nowMs: number): void {
    if (!this.slots.includes(slot)) return;
    this.slots = this.slots.filter((other) => other !== slot);
    slot.close(nowMs);
    if (this.slots.every(({ hasControl }) => hasControl)) this.notices.withdraw('no control');
  }

  /**
   * Fills `duration` samples per channel from the index `offset` on, with silence where no sender is heard.
   * They are due at `timeMs`, and will be heard `deviceLatencyMs` later.
   */
  read(samples: Float32Array, offset: number, duration: number, timeMs: number, deviceLatencyMs = 0): void {
    this.output.deviceLatencyMs = deviceLatencyMs;
    this.readLate(samples, offset, duration, timeMs, duration);
  }

  /**
   * Several reads of `frameDuration` in one, made when the last of them is due; the first was due at `timeMs`.
   * The latency then has to allow for one frame only.
   * @internal
   */
  readLate(samples: Float32Array, offset: number, duration: number, timeMs: number, frameDuration: number): void {
    this.output.noteRead(frameDuration, timeMs);
    this.budget.refill((duration * 1000) / this.output.rate);
    this.mix(samples, offset, duration, 'hard');
  }

  /** Like `read`, but ahead of time, and only as far as every sender's packets have arrived. Returns that duration. */
  readSoft(samples: Float32Array, offset: number, duration: number, timeMs?: number, deviceLatencyMs?: number): number {
    if (timeMs !== undefined) this.output.noteDue(timeMs);
    if (deviceLatencyMs !== undefined) this.output.deviceLatencyMs = deviceLatencyMs;
    return this.mix(samples, offset, duration, 'soft');
  }

  /** After a time without reads: the next one is not late. */
  restartClock(): void {
    this.output.restart();
  }

  /** Sends the RTCP reports that are due. */
  report(nowMs: number): void {
    for (let i = 0; i < this.slots.length; i++) this.slots[i].report(nowMs);
    this.notices.advanceTo(nowMs);
    const { refusals } = this.host.environment.packets;
    if (refusals === this.seenRefusals) return;
    this.seenRefusals = refusals;
    this.notices.observe(
      'pool full',
      nowMs,
      () => 'the memory for queued packets is used up, so some are lost; lower the latency, or `maxSessions`',
    );
  }

  private mayStopFor({ rest }: ReceiverSession): boolean {
    const { endToEnd, latency } = this.config;
    return rest.isResting && (!endToEnd || latency.startMs >= WAKING_IN_STEP_MS);
  }

  private mix(samples: Float32Array, offset: number, duration: number, mode: FrameReadMode): number {
    const { frame } = this;
    let done = 0;
    frame.samples = samples;
    while (done < duration) {
      frame.offset = offset + done * this.config.spec.channels.count;
      if (this.mixer.read(frame, duration - done, mode) === Status.Drain) break;
      done += frame.duration;
      this.output.position += frame.duration;
    }
    return done;
  }

  private attach(session: ReceiverSession): void {
    const { address, encoding } = session;
    const view: Session = {
      address,
      ssrc: session.queue.ssrc,
      get cname() {
        return session.cname;
      },
      encoding: formatEncoding(encoding),
      metrics: () => session.metrics(),
    };
    this.views.set(session, view);
    this.mixer.add(session);
    this.listener?.onConnect(view);

    const { spec } = this.config;
    if (spec.rate !== encoding.spec.rate || !sameChannels(encoding.spec.channels, spec.channels)) {
      this.notices.inform(`converting ${describeSpec(encoding.spec)} from the network to ${describeSpec(spec)}`);
    }
  }

  private detach(session: ReceiverSession, reason: SessionEndReason): void {
    const view = this.views.get(session);
    this.views.delete(session);
    // A session that ends by itself does so inside a read, and the mixer still has its last samples to play.
    if (reason === 'closed' || session.player.isAsleep) this.mixer.remove(session);
    if (view) this.listener?.onDisconnect(view, reason);
  }
}
