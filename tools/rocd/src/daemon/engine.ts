import { EventEmitter } from 'node:events';
import { messageOf } from '@roc/core';
import type { SessionSnapshot } from 'roc';
import { ApiError } from '../api/api-error.js';
import type { Health } from '../api/schemas.js';
import type { SoundSystem, SystemDevice, VirtualDevice } from '../sound/sound-system.js';
import type { SavedState, StateFile } from '../state/state-file.js';
import { labelled } from '../streams/labelled.js';
import type { StreamSurroundings } from '../streams/open-stream.js';
import type { StreamPlan } from '../streams/stream-plan.js';
import { StreamRunner } from '../streams/stream-runner.js';
import { TurnQueue } from '../streams/turn-queue.js';
import { planOf } from './plan-of.js';
import { labelOf, uidOf, type AnyRecord } from './records.js';
import { devicesByUid, takeSnapshot, type Snapshot } from './snapshot.js';
import { VirtualDevices } from './virtual-devices.js';

const MEASURE_MS = 200;
/** While nobody watches the meters, only every so many of those ticks ask the worker. */
const UNWATCHED_TICKS = 5;
const RETRY_MS = 2000;

export interface EngineParts extends StreamSurroundings {
  readonly sound: SoundSystem;
  readonly file: StateFile;
  /** Virtual devices beyond the stream devices. */
  readonly extraDevices?: readonly VirtualDevice[];
}

export const recordsOf = (state: SavedState): AnyRecord[] => [...state.streams, ...state.stream_devices];

/** Keeps the disk, the sound server and the running streams in line with one state. */
export class Engine extends EventEmitter<{ snapshot: []; measured: [] }> {
  snapshot: Snapshot;
  private readonly turns = new TurnQueue();
  private readonly runners = new Map<string, StreamRunner>();
  private readonly virtual: VirtualDevices;
  private meter: NodeJS.Timeout | undefined;
  private retry: NodeJS.Timeout | undefined;
  private isChanging = false;
  private isClosed = false;

  constructor(
    public state: SavedState,
    private readonly parts: EngineParts,
  ) {
    super();
    this.virtual = new VirtualDevices(parts.sound, parts.extraDevices);
    this.snapshot = this.takeSnapshot();
  }

  get devices(): Map<string, SystemDevice> {
    return devicesByUid(this.parts.sound, this.state);
  }

  /** Brings back what was saved. It settles when each stream has been tried once. */
  async start(): Promise<void> {
    (this as EventEmitter).on('newListener', () => queueMicrotask(() => this.runMeter()));
    this.runMeter();
    this.parts.sound.on('change', this.onSoundChange);
    await Promise.all(await this.inTurn(() => this.settle()));
  }

  /** Whatever reads the state in order to change it runs in here. */
  inTurn<Result>(job: () => Promise<Result>): Promise<Result> {
    return this.turns.run(() =>
      this.isClosed ? Promise.reject(new ApiError('unavailable', 'rocd is stopping')) : job(),
    );
  }

  /** Makes `next` true everywhere, or rejects and leaves all as it was. `uid` is what the client has asked about. */
  async commit(next: SavedState, uid: string): Promise<void> {
    const cannotSave = (error: unknown): never => {
      this.parts.logger.error(`cannot save ${this.parts.file.path}: ${messageOf(error)}`);
      const cause = (error as NodeJS.ErrnoException).code ?? 'see the log';
      throw new ApiError('cannot_save', `the state cannot be saved (${cause}), so nothing was changed; check the disk`);
    };
    const staged = await this.parts.file.stage(next).catch(cannotSave);
    const record = recordsOf(next).find((each) => uidOf(each) === uid);
    this.isChanging = true;
    try {
      if (!record) await this.dropRunner(uid);
      // Trouble with the stream devices is no reason to refuse a change to something else.
      if (next.stream_devices !== this.state.stream_devices) await this.virtual.impose(next.stream_devices);
      if (record) await this.runnerOf(record, next).demand(this.planOf(record, next));
      await staged.commit().catch(cannotSave);
      this.state = next;
    } catch (error) {
      await staged.discard();
      await this.undo(uid);
      throw ApiError.from(error);
    } finally {
      this.isChanging = false;
      this.publish();
    }
    void this.followAll();
  }

  /** Nothing of this is saved. When it settles, the snapshot shows the change. */
  async steerSession(uid: string, id: string, steer: (session: SessionSnapshot) => unknown): Promise<void> {
    const runner = this.runners.get(uid);
    const session = runner?.sessionOf(id);
    if (!runner || !session) {
      throw new ApiError('not_found', 'there is no such session; take a session_id from metrics.connections');
    }
    await steer(session);
    // The first may have been asked before the change.
    await runner.measure();
    await runner.measure();
    this.publish();
  }

  publish(): void {
    // Nobody sees a change that may yet be undone.
    if (this.isChanging) return;
    this.snapshot = this.takeSnapshot();
    this.emit('snapshot');
  }

  /** The saved state stays as it is. */
  async close(): Promise<void> {
    this.isClosed = true;
    this.parts.sound.off('change', this.onSoundChange);
    await this.turns.run(() => Promise.all([...this.runners.keys()].map((uid) => this.dropRunner(uid))));
    clearInterval(this.meter);
    clearTimeout(this.retry);
  }

  private readonly onSoundChange = (): void => {
    this.virtual.noteAbsent();
    this.publish();
    this.inTurn(() => this.settle()).catch((error: unknown) => this.parts.logger.debug(messageOf(error)));
  };

  /** Follows the sound system. Slow streams hold up nobody: their promises are handed back. */
  private async settle(): Promise<Promise<void>[]> {
    clearTimeout(this.retry);
    const before = this.virtual.trouble;
    try {
      const adopted = this.virtual.adoptMutes(this.state.stream_devices);
      if (adopted) await this.keep({ ...this.state, stream_devices: adopted });
      await this.virtual.impose(this.state.stream_devices);
    } catch (error) {
      if (this.virtual.trouble !== before) this.parts.logger.warn(`${messageOf(error)} (it will be tried again)`);
      this.retry = setTimeout(this.onSoundChange, RETRY_MS);
    }
    this.publish();
    return this.followAll();
  }

  /** For what has happened already, and so holds even if it cannot be saved. */
  private async keep(state: SavedState): Promise<void> {
    const { file, logger } = this.parts;
    this.state = state;
    try {
      await (await file.stage(state)).commit();
    } catch (error) {
      logger.error(`cannot save ${file.path}: ${messageOf(error)}`);
    }
  }

  private async undo(uid: string): Promise<void> {
    const record = recordsOf(this.state).find((each) => uidOf(each) === uid);
    if (!record) await this.dropRunner(uid);
    await this.virtual.impose(this.state.stream_devices).catch(this.onSoundChange);
    if (record) await this.runnerOf(record).follow(this.planOf(record));
  }

  private followAll(): Promise<void>[] {
    const { state, devices } = this;
    return recordsOf(state).map((each) => this.runnerOf(each).follow(this.planOf(each, state, devices)));
  }

  private planOf(record: AnyRecord, state = this.state, devices = this.devices): StreamPlan {
    return planOf(record, state, devices, this.virtual.trouble);
  }

  private runnerOf(record: AnyRecord, state = this.state): StreamRunner {
    let runner = this.runners.get(uidOf(record));
    if (runner) return runner;
    const logger = labelled(this.parts.logger, () => labelOf(record));
    runner = new StreamRunner(this.planOf(record, state), { ...this.parts, logger }, this.publishSoon);
    this.runners.set(uidOf(record), runner);
    this.runMeter();
    return runner;
  }

  private async dropRunner(uid: string): Promise<void> {
    await this.runners.get(uid)?.close();
    this.runners.delete(uid);
  }

  private publishing: NodeJS.Immediate | undefined;
  /** Many streams change at once, and one snapshot does for all. */
  private readonly publishSoon = (): void => {
    this.publishing ??= setImmediate(() => {
      this.publishing = undefined;
      this.publish();
    });
  };

  /** The timer runs only while there is something to measure, or someone who listens. */
  private runMeter(): void {
    const isNeeded = (): boolean => !this.isClosed && this.runners.size + this.listenerCount('measured') > 0;
    if (this.meter || !isNeeded()) return;
    let ticks = 0;
    this.meter = setInterval(() => {
      if (!isNeeded()) this.meter = void clearInterval(this.meter);
      else if (++ticks % UNWATCHED_TICKS === 0 || this.listenerCount('measured') > 0) void this.measure();
    }, MEASURE_MS);
  }

  private async measure(): Promise<void> {
    await Promise.all([...this.runners.values()].map((runner) => runner.measure()));
    if (this.runners.size > 0) this.publish();
    this.emit('measured');
  }

  private takeSnapshot(): Snapshot {
    return takeSnapshot(this.state, this.parts.sound, (record): Health => this.runnerOf(record).health);
  }
}
