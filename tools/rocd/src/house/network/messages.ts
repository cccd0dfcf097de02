// All that members say to each other, a line of JSON each. Most of it is state, told whole whenever it has changed.
import { Type, type Static, type TSchema } from '@sinclair/typebox';
import { Value } from '@sinclair/typebox/value';
import { compileCheck } from '../../api/compile-check.js';
import { LONGEST_REMARK, MOST_MEMBERS, MOST_ROOMS, RoomSettings, SourceSettings } from '../../api/house-schemas.js';
import { ROOM_STATES, SOURCE_KINDS } from '../../api/house-schemas.js';
import { choice, closed, text, uid } from '../../api/schema-parts.js';
import { Card, Key, Port, Wish } from '../cards.js';
import { Member, Roster } from '../members/roster.js';
import { Place } from './place.js';

/** A room has its source and the announcements of some members at once. */
export const MOST_WISHES_A_ROOM = 8;

const id = Type.Integer({ minimum: 0 });
export const REFUSAL_CODES = ['bad_request', 'not_found', 'cannot_save', 'limit_exceeded', 'unavailable'] as const;
const Refusal = closed({
  error: choice(REFUSAL_CODES),
  field: Type.Optional(text('The field at fault')),
  problem: text('Without the field', LONGEST_REMARK),
});

const BODIES = {
  /** Where the speaker listens, and where it has reached others. */
  places: closed({
    port: Port,
    others: Type.Array(closed({ uid: uid('A member'), place: Place }), { maxItems: MOST_MEMBERS }),
  }),
  roster: Roster,
  card: Card,
  wishes: Type.Array(Wish, { maxItems: MOST_ROOMS * MOST_WISHES_A_ROOM }),
  /** The inviter's first word to a newcomer. */
  welcome: closed({ house_uid: uid('The house'), roster: Roster }),
  // Questions, each of which gets an `answer` with its id.
  ping: closed({ id }),
  join: closed({ id, member: Member }),
  change_room: closed({ id, key: Key, changes: Type.Partial(RoomSettings) }),
  change_source: closed({ id, key: Key, changes: Type.Partial(SourceSettings) }),
  answer: closed({ id, refusal: Type.Optional(Refusal) }),
} satisfies Record<string, TSchema>;

export type Bodies = { [Type in keyof typeof BODIES]: Static<(typeof BODIES)[Type]> };
export type Message = { [Type in keyof Bodies]: { type: Type; body: Bodies[Type] } }[keyof Bodies];
export type QuestionType = 'ping' | 'join' | 'change_room' | 'change_source';

/** Types and fields that a later version adds are passed over. Throws for anything else that is not as it should be. */
export function parseMessage(line: string): Message | undefined {
  const { type, body } = (parseQuietly(line) ?? {}) as { type?: unknown; body?: unknown };
  if (typeof type !== 'string') throw new Error('a message has no type');
  if (!Object.hasOwn(BODIES, type)) return undefined;
  if (type === 'card') standInForUnknown(body);
  const schema: TSchema = BODIES[type as keyof Bodies];
  return { type, body: compileCheck(schema, type)(Value.Clean(schema, body)) } as Message;
}

/** A kind or a state that a later version adds is taken for the one that promises least. */
function standInForUnknown(card: unknown): void {
  const choices = [
    ['sources', 'kind', SOURCE_KINDS, 'input'],
    ['rooms', 'state', ROOM_STATES, 'waiting'],
  ] as const;
  for (const [list, field, known, standIn] of choices) {
    const items = (card as Record<string, unknown> | null | undefined)?.[list];
    for (const item of (Array.isArray(items) ? items : []) as (Record<string, unknown> | null)[]) {
      if (typeof item?.[field] === 'string' && !known.some((each) => each === item[field])) item[field] = standIn;
    }
  }
}

/** The error of `JSON.parse` would quote the text, which may hold a key. */
function parseQuietly(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}
