import type { Room, RoomSettings } from '../model/schemas.js';

/** Between two requests for a room. A finger moves a slider up to 120 times a second, and each change is saved. */
export const PAUSE_MS = 40;
/** The events that tell of earlier values may arrive this long after the answer to the last one. */
export const SETTLE_MS = 1000;

export type Edit = Partial<RoomSettings>;

export interface EditOutlet {
  send(roomUid: string, edit: Edit): Promise<unknown>;
  /** The edit is no longer laid over the room. */
  settled(roomUid: string, edit: Edit): void;
  failed(roomUid: string, error: unknown): void;
}

interface Pending {
  shown: Edit;
  unsent?: Edit;
  isSending?: boolean;
  settling?: ReturnType<typeof setTimeout>;
}

/** Shows edits at once, and sends them with one request at a time for each room, so that the last value wins. */
export class RoomEdits {
  private readonly pending = new Map<string, Pending>();

  constructor(private readonly outlet: EditOutlet) {}

  layOver(room: Room): Room {
    return { ...room, ...this.pending.get(room.room_uid)?.shown };
  }

  add(roomUid: string, edit: Edit): void {
    const pending = this.pending.get(roomUid) ?? { shown: {} };
    this.pending.set(roomUid, pending);
    clearTimeout(pending.settling);
    pending.shown = { ...pending.shown, ...edit };
    pending.unsent = { ...pending.unsent, ...edit };
    if (!pending.isSending) void this.drain(roomUid, pending);
  }

  private async drain(roomUid: string, pending: Pending): Promise<void> {
    pending.isSending = true;
    while (pending.unsent) {
      const edit = pending.unsent;
      pending.unsent = undefined;
      const pause = new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
      try {
        await this.outlet.send(roomUid, edit);
      } catch (error) {
        // What was edited meanwhile is still worth a try.
        pending.shown = pending.unsent ?? {};
        this.outlet.failed(roomUid, error);
      }
      await pause;
    }
    pending.isSending = false;
    pending.settling = setTimeout(() => {
      this.pending.delete(roomUid);
      this.outlet.settled(roomUid, pending.shown);
    }, SETTLE_MS);
  }
}
