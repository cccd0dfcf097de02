import { ChannelStrip, DuckEnvelope } from '@roc/audio';
import type { ReturnPath } from '../../answers/return-path.js';
import type { Introduction, PriorityNotice } from '../../control/introduction.js';
import { isRocName } from '../../control/participant.js';
import type { ReceiverConfig } from '../../options/receiver-config.js';
import type { ReceiverSession } from '../receiver-session.js';
import type { Ducker } from './ducker.js';
import { SoundMap } from './sound-map.js';

/** RTCP that comes this long after the last packet of audio shows a pause, and is no straggler. */
const PAUSE_SIGN_MS = 100;
/** Roc's senders and ours have had two turns to report by then. */
const FIRST_SIGN_MS = 500;
/** Without RTCP for this long, a sender that pauses has gone: ten reports of ours, or five of RFC 3550's. */
const ROC_TIMEOUT_MS = 5000;
const OTHERS_TIMEOUT_MS = 25_000;

/**
 * What the user knows as a session: one sender from `connect` to `disconnect`. When it pauses, its `ReceiverSession`
 * times out, and another takes over when the audio goes on. Its name, volume, taps and way back stay.
 * @internal
 */
export class RemoteSender {
  state: 'sending' | 'paused' | 'gone' = 'sending';
  name: string | undefined;
  sounds: SoundMap;
  readonly strip: ChannelStrip;
  /** When it last reported in a way that a sender that pauses does. */
  heardMs = -Infinity;
  /** Whether it has been seen to report during a pause. */
  reportsInPauses = false;
  private notice: PriorityNotice | undefined;

  constructor(
    /** The present one, or during a pause the last. */
    public session: ReceiverSession,
    /** Present where its slot has a control interface. */
    readonly returnPath: ReturnPath | undefined,
    { spec, duckGain }: ReceiverConfig,
    private readonly ducker: Ducker | undefined,
  ) {
    this.sounds = new SoundMap(session);
    const envelope = new DuckEnvelope(spec, duckGain);
    this.strip = new ChannelStrip(
      spec,
      ducker && {
        process: (samples, offset, duration) => ducker.apply(envelope, this.priority, samples, offset, duration),
      },
    );
  }

  get priority(): number {
    return this.notice?.priority ?? 0;
  }

  get isMuted(): boolean {
    return this.strip.fader.gain === 0;
  }

  /** Until when it counts as pausing, once its audio has stopped. */
  get pausesUntilMs(): number {
    const { heardMs } = this;
    const { cname, queue } = this.session;
    const { lastArrivalMs } = queue.meter;
    const hasSign = heardMs > lastArrivalMs + PAUSE_SIGN_MS;
    if (!isRocName(cname)) return hasSign || this.reportsInPauses ? heardMs + OTHERS_TIMEOUT_MS : -Infinity;
    return hasSign ? heardMs + ROC_TIMEOUT_MS : lastArrivalMs + FIRST_SIGN_MS;
  }

  introduce({ name, priority }: Introduction): void {
    this.name = name ?? this.name;
    if (priority === undefined) return;
    this.notice = priority;
    this.sounds.note(priority);
    this.ducker?.follow(this);
  }

  resume(session: ReceiverSession): void {
    session.cname ??= this.session.cname;
    this.session = session;
    this.state = 'sending';
    this.reportsInPauses = true;
    this.sounds = new SoundMap(session);
    if (this.notice) this.sounds.note(this.notice);
  }

  /** It glides, unless there is no sound yet that could click. */
  setVolume(gain: number): void {
    if (this.state === 'sending' && this.session.player.playing) this.strip.fader.glideTo(gain);
    else this.strip.fader.jumpTo(gain);
  }
}
