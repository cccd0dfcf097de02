import { ConcealmentBudget, Frame, OutputClock, type FrameReadMode } from '@roc/audio';
import { Status } from '@roc/core';
import { SrtpReceiver } from '@roc/packet';
import type { Environment } from '../environment.js';
import { Notices } from '../notices.js';
import { checkReceiverOptions, type ReceiverConfig, type ReceiverPipelineOptions } from '../options/receiver-config.js';
import type { SessionHost } from './admission/admission.js';
import type { ReceiverSession } from './receiver-session.js';
import { ReceiverSlot, type ReceiverTransport } from './receiver-slot.js';
import { MixingDesk, type Session, type SessionControls, type SessionListener } from './senders/mixing-desk.js';

const MAX_HOST_NOTICES = 16;
/** A room in step cannot start late, so it keeps its device open unless its latency leaves the time to open it. */
const WAKING_IN_STEP_MS = 200;

/** Packets in, on any number of slots; mixed frames out. It has no sockets and no timers: the caller brings the time. */
export class ReceiverPipeline {
  /** @internal */
  readonly config: ReceiverConfig;
  /** @internal */
  readonly notices: Notices;
  private readonly output: OutputClock;
  private readonly budget = new ConcealmentBudget();
  private readonly desk: MixingDesk;
  private readonly host: SessionHost;
  private readonly frame = new Frame();
  private slots: ReceiverSlot[] = [];
  /** Of the packet pool, which may be shared and older than we are. */
  private seenRefusals: number;

  constructor(options: ReceiverPipelineOptions, environment: Environment, listener?: SessionListener) {
    const config = (this.config = checkReceiverOptions(options, environment));
    this.seenRefusals = environment.packets.refusals;
    this.notices = new Notices(environment.logger);
    this.output = new OutputClock(config.spec.rate);
    const { output, budget, notices } = this;
    const surroundings = { config, environment, output, budget, notices };
    const desk = (this.desk = new MixingDesk(surroundings, listener));
    this.host = {
      ...surroundings,
      desk,
      hostNotices: new Notices(environment.logger, MAX_HOST_NOTICES),
      srtp: config.srtpKey && new SrtpReceiver(config.srtpKey, environment.packets),
      get sessionCount() {
        return desk.views.size;
      },
    };
  }

  get sessions(): Session[] {
    return [...this.desk.views.values()];
  }

  /** With those that pause. @internal */
  get sessionCount(): number {
    return this.desk.views.size;
  }

  /** @internal */
  controlsOf(session: Session): SessionControls {
    return this.desk.controls.get(session) as SessionControls;
  }

  /** Whether no sender is sending, and no audio is left of one. A session that pauses does not count. */
  get idle(): boolean {
    return this.desk.isIdle;
  }

  /** Whether no sender has sound: each has said that it leaves out silence, and all before that has been played. @internal */
  get isSilent(): boolean {
    return this.desk.everyStream(this.mayStopFor);
  }

  /** When the first packet came of the oldest stream that has never been read. Infinity if there is none. @internal */
  get waitingSinceMs(): number {
    return Math.min(...[...this.desk.views.keys()].map(({ session }) => session.unreadSinceMs));
  }

  /** Whether lost packets are being asked for, so that `report` should follow every frame. @internal */
  isRecovering(nowMs: number): boolean {
    return this.slots.some((slot) => slot.isRecovering(nowMs));
  }

  /** No reads will come for as long as it `isSilent`. @internal */
  sleep(): void {
    for (const { state, session } of this.desk.views.keys()) if (state === 'sending') session.player.sleep();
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

  private readonly mayStopFor = ({ rest, player }: ReceiverSession): boolean => {
    const { endToEnd, latency } = this.config;
    // A latency that the sender chooses may sink to what this room wants, of which only the reserve is to spare.
    const need = player.sync?.need;
    const spareMs = need ? need.wantedMs - need.leastMs : latency.startMs;
    return rest.isResting && (!endToEnd || spareMs >= WAKING_IN_STEP_MS);
  };

  private mix(samples: Float32Array, offset: number, duration: number, mode: FrameReadMode): number {
    const { frame } = this;
    let done = 0;
    frame.samples = samples;
    while (done < duration) {
      frame.offset = offset + done * this.config.spec.channels.count;
      if (this.desk.read(frame, duration - done, mode) === Status.Drain) break;
      done += frame.duration;
      this.output.position += frame.duration;
    }
    return done;
  }
}
