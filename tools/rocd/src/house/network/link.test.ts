import { EventEmitter } from 'node:events';
import { checkProperty } from '@roc/test-support';
import fc from 'fast-check';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { ApiError } from '../../api/api-error.js';
import { ANSWER_MS, Link, LONGEST_LINE } from './link.js';
import { formatPlace, parsePlace } from './place.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function open() {
  const [sent, messages, problems] = [[], [], []];
  const same = () => socket;
  const methods = { setNoDelay: same, setEncoding: same, end: same, destroy: same, write: (text) => sent.push(text) };
  const socket = Object.assign(new EventEmitter(), methods, { writableLength: 0 });
  const link = new Link(socket).on('message', (each) => messages.push(each)).on('close', (why) => problems.push(why));
  return { link, socket, sent, messages, problems, hear: (text) => socket.emit('data', text) };
}
const UID = '01234567-01234567-01234567-01234567-01234567';
const ROOM = { key: UID, name: '<b>', source: null, volume: 1, mute: false, latency_offset: null, play_channel: null };
const STATUS = { state: 'idle', problem: null, latency_ms: null };
const CARD = {
  run: UID,
  page_port: 1,
  rooms: [{ ...ROOM, ...STATUS }],
  sources: [],
  announcement: { key: UID, rooms: [] },
};
const lineOf = (type, body) => `${JSON.stringify({ type, body })}\n`;

test('state is told once, and what a later version adds is passed over', () => {
  const { link, sent, hear, messages } = open();
  for (const card of [CARD, CARD]) link.tell('card', card);
  expect(sent).toEqual([lineOf('card', CARD)]);
  const later = {
    ...CARD,
    more: 1,
    rooms: [{ ...CARD.rooms[0], colour: 'red' }],
    announcement: { ...CARD.announcement, x: 1 },
  };
  for (const character of lineOf('constructor', {}) + lineOf('card', later)) hear(character);
  hear(lineOf('card', { ...CARD, rooms: [{ ...CARD.rooms[0], state: 'dancing' }] }));
  expect(messages).toEqual([
    { type: 'card', body: CARD },
    { type: 'card', body: { ...CARD, rooms: [{ ...CARD.rooms[0], state: 'waiting' }] } },
  ]);
});

test('a refusal crosses with its field, and a question without an answer ends the link', async () => {
  const [asker, owner] = [open(), open()];
  const refused = asker.link.ask('change_room', { key: UID, changes: {} });
  await owner.link.answer(0, () => Promise.reject(new ApiError('bad_request', 'is wrong', 'volume')));
  asker.hear(owner.sent[0]);
  await expect(refused).rejects.toMatchObject({ status: 400, field: 'volume', message: 'volume: is wrong' });
  const unanswered = asker.link.ask('ping', {});
  vi.advanceTimersByTime(ANSWER_MS);
  await expect(unanswered).rejects.toMatchObject({ status: 503 });
  expect(asker.link.isClosed).toBe(true);
});

test.each([
  ['x'.repeat(LONGEST_LINE + 1), /too long/],
  ['{"srtp_key": SECRET\n', /^a message has no type$/],
  [lineOf('card', { ...CARD, rooms: Array(33).fill(CARD.rooms[0]) }), /^rooms: /],
  [lineOf('card', { ...CARD, rooms: [{ ...CARD.rooms[0], name: 'x'.repeat(129) }] }), /^rooms\[0\].name: /],
  [lineOf('wishes', [{ run: UID, source: UID, ports: [1, 2, 0], srtp_key: 'A'.repeat(40) }]), /ports/],
])('a member that is out of bounds is cut off (%#)', (text, problem) => {
  const { hear, messages, problems } = open();
  hear(text);
  hear(lineOf('card', CARD));
  expect([messages, problems]).toEqual([[], [expect.stringMatching(problem)]]);
});

test('so is one that does not read', () => {
  const { link, socket, problems } = open();
  socket.writableLength = 5 << 20;
  link.tell('card', CARD);
  expect(problems).toEqual(['it does not read']);
});

test('a card with any value in any field is taken as it is bounded, or ends the link', () => {
  const field = fc.constantFrom(...Object.keys({ ...CARD, ...CARD.rooms[0] }), '__proto__');
  const holds = (name, value, junk) => {
    const { hear, messages, problems } = open();
    hear(
      lineOf(
        'card',
        name in CARD ? { ...CARD, [name]: value } : { ...CARD, rooms: [{ ...CARD.rooms[0], [name]: value }] },
      ),
    );
    expect(messages.length + problems.length).toBe(1);
    for (const room of messages[0]?.body.rooms ?? []) {
      expect(Object.keys(room)).toEqual(Object.keys(CARD.rooms[0]));
      expect(room.volume >= 0 && room.volume <= 1 && typeof room.name === 'string').toBe(true);
    }
    hear(`${junk}\n`);
  };
  checkProperty(fc.property(field, fc.jsonValue(), fc.oneof(fc.json(), fc.string()), holds), { seed: 1, numRuns: 300 });
});

test('a place reads back as it is written, or is refused by name', () => {
  expect(parsePlace('fd00::1', '--peer')).toEqual({ host: 'fd00::1', port: 4041 });
  expect(parsePlace('[fe80::1%eth0]:7', '--peer')).toEqual({ host: 'fe80::1%eth0', port: 7 });
  expect(() => parsePlace('[.a]', '--peer')).toThrow('is not HOST[:PORT]');
  const holds = (text) => {
    let place;
    try {
      place = parsePlace(text, '--peer');
    } catch (error) {
      return void expect(error.message).toMatch(/^--peer: /);
    }
    expect(parsePlace(formatPlace(place), '--peer')).toEqual(place);
  };
  const near = fc.stringMatching(/^\[?[a-f0-9.:%]{1,12}\]?(:[0-9]{1,6})?$/);
  checkProperty(fc.property(fc.oneof(near, fc.domain(), fc.ipV6(), fc.string()), holds), { seed: 1, numRuns: 300 });
});
