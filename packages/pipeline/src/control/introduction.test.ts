import { Slice } from '@roc/core';
import { composeRtcp, parseRtcp } from '@roc/packet';
import { checkProperty } from '@roc/test-support';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { appPacket } from './app-packet.js';
import { composeChallenge, composeOffer, composePriority, parseChallenge, parseIntroduction } from './introduction.js';

const word = fc.nat(0xffff_ffff);
const named = (name) => ({ type: 'sdes', chunks: [{ ssrc: 7, cname: 'a', name }] });

function overTheWire(compound) {
  const slice = new Slice(new Uint8Array(2048), 0, 0);
  composeRtcp(compound, slice);
  return parseRtcp(slice);
}

test('an introduction and a challenge cross the wire, and are about one stream', () => {
  const notices = fc.record({ priority: fc.nat(100), isSounding: fc.boolean(), sinceTimestamp: word });
  const property = fc.property(notices, fc.tuple(word, word), (priority, offer) => {
    const parts = [composePriority(7, priority), composeOffer(7, offer), named('Küche'), composeChallenge(9, 7, offer)];
    const compound = overTheWire(parts);
    expect(parseIntroduction(compound, 7)).toEqual({ name: 'Küche', priority, offer });
    expect(parseIntroduction(compound, 8)).toEqual({});
    expect([parseChallenge(compound[3], 7), parseChallenge(compound[3], 8)]).toEqual([offer, undefined]);
  });
  checkProperty(property, { seed: 1, numRuns: 200 });
});

test("a stranger's name is one harmless line, and its priority is in range", () => {
  const names = fc.string({
    unit: fc.oneof(fc.constantFrom('\n', '\x1b', '\u202e', '\u2028', '\x9b'), fc.string({ unit: 'binary' })),
  });
  const property = fc.property(names, fc.array(word, { maxLength: 3 }), (text, words) => {
    const { name = '', priority } = parseIntroduction(overTheWire([named(text), appPacket(7, 7, words)]), 7);
    expect(name).not.toMatch(/[\p{Cc}\u202e\u2028]/u);
    expect(name.length).toBeLessThanOrEqual(255);
    expect(priority?.priority ?? 0).toBeLessThanOrEqual(100);
  });
  checkProperty(property, { seed: 1, numRuns: 500 });
});
