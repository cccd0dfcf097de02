import type { Api } from '#admin/daemon/api.js';
import { afterEvent, type Contents } from '../model/contents.js';
import type { HouseEvent, Peer, Room, Source } from '../model/schemas.js';

export interface Follower {
  onContents(contents: Contents): void;
  /** For all that arrives after the first contents, even if it tells of no change. */
  onSignOfLife(): void;
}

/**
 * Tells what the house has, until the events end. Those open with all that exists, but do not say when they are through,
 * so the lists are read as well. That happens once the events flow, so that no change falls between the two.
 */
export function followContents(api: Api, signal: AbortSignal, follower: Follower): Promise<void> {
  return new Promise((resolve, reject) => {
    let contents: Contents | undefined;
    const early: HouseEvent[] = [];

    async function readLists(): Promise<void> {
      const [peers, sources, rooms] = await Promise.all([
        api.get<Peer[]>('/peers', signal),
        api.get<Source[]>('/sources', signal),
        api.get<Room[]>('/rooms', signal),
      ]);
      signal.throwIfAborted();
      follower.onContents((contents = early.reduce(afterEvent, { peers, sources, rooms })));
      follower.onSignOfLife();
    }

    function onEvent(event: HouseEvent): void {
      if (contents) follower.onContents((contents = afterEvent(contents, event)));
      // There is always a first event, because the machine is a peer itself.
      else if (early.push(event) === 1) readLists().catch(reject);
    }

    api.listen('/events/house', signal, onEvent, () => contents && follower.onSignOfLife()).then(resolve, reject);
  });
}
