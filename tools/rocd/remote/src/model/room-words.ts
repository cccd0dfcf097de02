import type { Labelled } from './labels.js';
import type { Room } from './schemas.js';

export interface Trouble {
  readonly heading: string;
  readonly reason: string;
}

const TROUBLES: Partial<Record<Room['state'], Trouble>> = {
  offline: { heading: 'Offline', reason: 'Its machine is switched off, or has lost the network.' },
  out_of_step: { heading: 'Out of step', reason: 'It does not play in time with the other rooms.' },
  waiting: { heading: 'Waiting', reason: 'Its source or its speaker is not there.' },
};

/** The daemon's messages start in lower case, and have no full stop. */
export const asSentence = (text: string): string =>
  text.replace(/^(?!rocd)\p{Ll}/u, (letter) => letter.toUpperCase()).replace(/(?<![.!?])$/, '.');

export function troubleOf(room: Room): Trouble | undefined {
  const trouble = TROUBLES[room.state];
  return trouble && room.problem ? { ...trouble, reason: asSentence(room.problem) } : trouble;
}

/** What a room does, apart from any trouble. */
export function activityOf(room: Room): string {
  if (room.source === null) return 'Nothing is playing';
  return room.title ?? (room.state === 'playing' ? 'Playing' : 'Starting…');
}

/** What a screen reader should say of a change. Titles and volumes change too often to be read out unasked. */
export function newsOf(before: readonly Labelled<Room>[], after: readonly Labelled<Room>[]): string {
  const find = (rooms: readonly Room[], { room_uid }: Room): Room | undefined =>
    rooms.find((room) => room.room_uid === room_uid);
  const changes = after.flatMap((room) => {
    const [earlier, trouble] = [find(before, room), troubleOf(room)];
    if (!earlier) return `${room.label} was added.`;
    if (earlier.state === room.state) return [];
    if (trouble) return `${room.label} is ${trouble.heading.toLowerCase()}. ${trouble.reason}`;
    if (earlier.state === 'offline') return `${room.label} is back.`;
    if (room.state !== 'playing') return [];
    return `${room.label} is ${earlier.state === 'out_of_step' ? 'in step again' : 'playing'}.`;
  });
  const removals = before.filter((room) => !find(after, room)).map((room) => `${room.label} was removed.`);
  return [...changes, ...removals].join(' ');
}
