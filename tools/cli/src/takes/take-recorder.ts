import { basename } from 'node:path';
import { messageOf, quote, RocError, type Logger } from '@roc/core';
import type { Session } from 'roc';
import { describeSession } from '../describe-session.js';
import type { TakeFolder } from './take-folder.js';
import { TakeWriter, type Allowance } from './take-writer.js';
import { Timeline } from './timeline.js';

/** A name comes with a sender's first report, or with a later one if that is lost. */
const NAME_WAIT_MS = 1500;
/** A sender without RTCP or a key needs this much sound for a file. A stray packet, with its concealment, has less. */
const MIN_SOUND_MS = 200;
/** For all files together, 256 MB: 12 minutes of stereo, where hours of silence take an encoder a minute or two. */
const MAX_WAITING_SAMPLES = 2 ** 26;
/** After this long, the user is told why the tool has not ended yet. */
const PATIENCE_MS = 1000;

export type RecordedSession = Pick<Session, 'name' | 'cname' | 'address' | 'startPosition' | 'frames'>;

/** Records each sender to a file of its own, all on one timeline. The failure of one leaves the others alone. */
export class TakeRecorder {
  private readonly timeline: Timeline;
  private readonly allowance: Allowance = { samples: MAX_WAITING_SAMPLES };
  private readonly running = new Set<Promise<void>>();
  private failureCount = 0;

  /** `hasKey` says that the receiver takes only authentic packets. */
  constructor(
    private readonly folder: Pick<TakeFolder, 'spec' | 'create'>,
    private readonly gain: number,
    private readonly logger: Logger,
    private readonly hasKey = false,
  ) {
    this.timeline = new Timeline(folder.spec.rate, () => logger.notice('the next files are on a new timeline'));
  }

  add(session: RecordedSession): void {
    const work = this.record(session).finally(() => this.running.delete(work));
    this.running.add(work);
  }

  /** Waits until all files are whole. Their sessions must have ended. */
  async finish(): Promise<void> {
    const tell = (): void => this.logger.notice('finishing the files of senders that came late');
    const timer = setTimeout(tell, PATIENCE_MS);
    await Promise.all(this.running).finally(() => clearTimeout(timer));
  }

  /** A failure on the way spares the other senders, and so has to be raised at the end. */
  throwIfFailed(): void {
    const count = this.failureCount;
    if (count === 0) return;
    throw new RocError(
      'IO_FAILURE',
      `${count} sender${count === 1 ? ' was' : 's were'} not recorded in full; see above`,
    );
  }

  private async record(session: RecordedSession): Promise<void> {
    const { timeline, gain } = this;
    const { rate, channels } = this.folder.spec;
    const writer = new TakeWriter(this.folder.spec, this.allowance);
    const failed = new AbortController();
    let position = session.startPosition;
    let soundDuration = 0;
    let hasGap = false;
    let writing: Promise<void> | undefined;
    const noteGap = (): void => {
      if (!hasGap) this.fail(session, 'the files are written too slowly, so it gets silence for what it misses');
      hasGap = true;
    };
    const skip = (duration: number): void => {
      if (soundDuration > 0) writer.pushSilence(duration);
      position += duration;
    };
    const openIfWorthIt = (): void => {
      const mayBeStray = !this.hasKey && session.cname === undefined && session.name === undefined;
      if (soundDuration === 0 || (mayBeStray && soundDuration * 1000 < MIN_SOUND_MS * rate)) return;
      writing ??= this.write(session, writer).catch((error) => (this.fail(session, messageOf(error)), failed.abort()));
    };

    timeline.noteStart(session);
    const onMissed = (duration: number): void => (noteGap(), skip(duration));
    for await (const frame of session.frames({ signal: failed.signal, onMissed })) {
      const duration = frame.length / channels.count;
      if (frame.some((sample) => sample !== 0)) {
        if (soundDuration === 0) writer.pushSilence(timeline.noteSound(session, position));
        if (gain !== 1) for (let i = 0; i < frame.length; i++) frame[i] *= gain;
        if (!writer.push(frame)) noteGap();
        soundDuration += duration;
        position += duration;
      } else skip(duration);
      if (session.name !== undefined || (position - session.startPosition) * 1000 >= NAME_WAIT_MS * rate)
        openIfWorthIt();
    }
    timeline.noteEnd(session, position);
    openIfWorthIt();
    writer.end();
    const lack = soundDuration === 0 ? 'no sound' : `no RTCP, and less than ${MIN_SOUND_MS}ms of sound`;
    if (!writing) this.logger.info(`${describeSession(session)} gets no file: it had ${lack}`);
    await writing;
    writer.discard();
  }

  private async write(session: RecordedSession, writer: TakeWriter): Promise<void> {
    const file = await this.folder.create(session);
    this.logger.notice(`recording ${describeSession(session)} to ${quote(basename(file.path))}`);
    await writer.writeTo(file);
  }

  private fail(session: RecordedSession, problem: string): void {
    this.failureCount++;
    this.logger.error(`the recording of ${describeSession(session)} has failed: ${problem}`);
  }
}
