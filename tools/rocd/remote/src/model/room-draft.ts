import type { Room, RoomSettings } from './schemas.js';

/** The texts of the form with a room's settings. */
export interface RoomDraft {
  readonly name: string;
  readonly delayMs: string;
  readonly channel: string;
}

/** A delay that was set through the API in another unit is shown with that unit. */
export const draftOf = (room: Room): RoomDraft => ({
  name: room.name,
  delayMs: room.latency_offset?.replace(/ ?ms$/, '') ?? '',
  channel: String(room.play_channel ?? ''),
});

/** Only what was edited, so that nobody else's change is undone. Throws in plain words if that cannot be meant. */
export function changesOf(before: RoomDraft, after: RoomDraft): Partial<RoomSettings> {
  const changes: Partial<RoomSettings> = {};
  if (after.name !== before.name) {
    changes.name = after.name.trim();
    if (changes.name === '') throw new Error('Give the room a name.');
  }
  if (after.delayMs !== before.delayMs) {
    // Many phones' keypads have only a decimal comma.
    const delayMs = Number(after.delayMs.replace(',', '.').replace(/ms\s*$/, ''));
    if (!Number.isFinite(delayMs)) throw new Error('Write the delay as a number of milliseconds, such as 20.');
    changes.latency_offset = delayMs === 0 ? null : `${delayMs}ms`;
  }
  if (after.channel !== before.channel) changes.play_channel = after.channel || null;
  return changes;
}
