import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '@roc/core';
import { endsWithin } from '@roc/netio';
import { ApiError } from '../../api/api-error.js';
import { randomUid } from '../../state/uid.js';
import { labelled } from '../../streams/labelled.js';
import { OpenStream, type StreamSurroundings } from '../../streams/open-stream.js';
import type { PlannedAddress } from '../../streams/stream-plan.js';
import { TurnQueue } from '../../streams/turn-queue.js';
import type { Card } from '../cards.js';
import { prepareSound } from './prepare-sound.js';
import { ANNOUNCEMENT_PRIORITY, PCM_AT_48K, sendingPlan } from './stream-recipes.js';

const MOST_WAITING = 8;
/** An idle room on a small machine needs this long to open its output. One that takes longer is left out. */
const GATHERING_MS = 3000;
/** The rooms keep their slots for this long after the end, for what is still in their sound cards. */
const TAIL_MS = 500;

/** Plays this machine's announcements, one after another. Its card names the rooms, and they then ask for the stream. */
export class Announcer {
  current: Card['announcement'] = null;
  private readonly turns = new TurnQueue();
  private readonly surroundings: StreamSurroundings;
  private listeners: readonly PlannedAddress[] = [];
  private onGathered: (() => void) | undefined;
  private open: OpenStream | undefined;
  private waitingCount = 0;
  private isClosed = false;

  constructor(
    surroundings: StreamSurroundings,
    private readonly onChange: () => void,
  ) {
    this.surroundings = { ...surroundings, logger: labelled(surroundings.logger, () => 'announcement') };
  }

  /** Settles when the sound has been checked and is in line, with its length in ms. */
  async announce(sound: Buffer, rooms: string[]): Promise<number> {
    if (this.waitingCount >= MOST_WAITING) {
      throw new ApiError('limit_exceeded', `${MOST_WAITING} announcements are waiting; send it again later`);
    }
    this.waitingCount++;
    let folder: string | undefined;
    const release = async (): Promise<void> => {
      this.waitingCount--;
      if (folder !== undefined) await rm(folder, { recursive: true, force: true }).catch(() => undefined);
    };
    try {
      folder = await mkdtemp(join(tmpdir(), 'rocd-announcement-'));
      const path = join(folder, 'sound.wav');
      const durationMs = await prepareSound(sound, path);
      void this.turns.run(() => this.play(path, rooms).finally(release));
      return durationMs;
    } catch (error) {
      await release();
      throw ApiError.from(error);
    }
  }

  /** The rooms that have asked for the current one. */
  follow(listeners: readonly PlannedAddress[]): void {
    this.listeners = listeners;
    if (listeners.length >= (this.current?.rooms.length ?? Infinity)) this.onGathered?.();
    void this.open?.dropSlots(sendingPlan(undefined, listeners, {})).catch(() => undefined);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.onGathered?.();
    await this.open?.close();
    await this.turns.run(() => Promise.resolve());
  }

  private async play(path: string, rooms: string[]): Promise<void> {
    if (this.isClosed) return;
    const { logger } = this.surroundings;
    try {
      const gathered = new Promise<void>((resolve) => (this.onGathered = resolve));
      this.current = { key: randomUid(), rooms };
      this.onChange();
      await endsWithin(gathered, GATHERING_MS);
      const { listeners } = this;
      const plan = sendingPlan(path, listeners, { codec: PCM_AT_48K, priority: ANNOUNCEMENT_PRIORITY });
      this.open = await OpenStream.start(plan, path, this.surroundings);
      if (this.isClosed) return;
      if (listeners.length < rooms.length) logger.warn(`only ${listeners.length} of ${rooms.length} rooms were ready`);
      await this.open.addSlots(plan);
      await this.open.worker.finished;
      await sleep(TAIL_MS);
    } catch (error) {
      if (!this.isClosed) logger.warn(messageOf(error));
    } finally {
      await this.open?.close();
      this.open = undefined;
      this.current = null;
      this.onChange();
    }
  }
}
