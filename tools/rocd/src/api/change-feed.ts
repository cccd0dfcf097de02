import type { Writable } from 'node:stream';
import type { Snapshot } from '../daemon/snapshot.js';
import type { HouseView } from '../house/house-view.js';

/** By kind and UID: text that changes when an event is due, and what the event carries beyond the UID. */
export type Versions = Record<string, ReadonlyMap<string, { readonly version: string; readonly fields?: object }>>;

const versions = new WeakMap<object, Versions>();

/** All listeners share the work. */
function once<View extends object>(describe: (view: View) => Versions): (view: View) => Versions {
  return (view) => versions.get(view) ?? (versions.set(view, describe(view)).get(view) as Versions);
}

export const versionsOfSnapshot = once(({ devices, streamDevices, streams }: Snapshot) => {
  const list = (views: [string, object][]): Versions[string] =>
    new Map(
      views.map(([uid, view]) => [uid, { version: JSON.stringify({ ...view, metrics: null, silence_reason: null }) }]),
    );
  return { device: list([...devices, ...streamDevices]), stream: list([...streams]) };
});

export const versionsOfHouse = once(({ peers, sources, rooms }: HouseView) => {
  const list = (kind: string, views: ReadonlyMap<string, object>): Versions[string] =>
    new Map([...views].map(([uid, view]) => [uid, { version: JSON.stringify(view), fields: { [kind]: view } }]));
  return { peer: list('peer', peers), source: list('source', sources), room: list('room', rooms) };
});

/**
 * One listener of changes. It has no queue: whenever it can take more, it gets the difference between what it was
 * last told and what is. That gives the opening events, the squashing and the bound on memory alike.
 */
export class ChangeFeed {
  private told: Partial<Versions> = {};

  constructor(private readonly output: Writable) {}

  update(now: Versions): void {
    if (this.output.writableNeedDrain) return;
    const events: object[] = [];
    for (const [kind, items] of Object.entries(now)) {
      const tell = (what: 'added' | 'changed' | 'removed', uid: string): number =>
        events.push({ type: `${kind}_${what}`, [`${kind}_uid`]: uid, ...items.get(uid)?.fields });
      const told = this.told[kind];
      for (const uid of told?.keys() ?? []) if (!items.has(uid)) tell('removed', uid);
      for (const [uid, { version }] of items) {
        const before = told?.get(uid)?.version;
        if (before !== version) tell(before === undefined ? 'added' : 'changed', uid);
      }
    }
    this.told = now;
    if (events.length > 0) this.output.write(events.map((event) => `data:${JSON.stringify(event)}\n\n`).join(''));
  }
}
