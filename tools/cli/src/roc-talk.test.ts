import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { at, invoke, readWav } from './invoke.fixture.js';
import { rocTalk } from './roc-talk.js';

const FILES = '-i tone://440 -o kept.wav';
const LISTEN = '--listen 127.0.0.1:0';

test.each([
  [FILES, /the address is missing; add HOST\[:PORT\] to call, or --listen/],
  [`${FILES} ${LISTEN} 127.0.0.1`, /--listen: an end either listens or calls/],
  [`${FILES} 127.0.0.1 127.0.0.2`, /a call goes to one listener/],
  [`${FILES} --listen 127.0.0.1:70000`, /--listen: .*70000/],
  [`${FILES} ${LISTEN} --bitrate 1k`, /--bitrate: /],
  [`${FILES} ${LISTEN} --volume loud`, /--volume: /],
  [`${FILES} ${LISTEN} --allow nonsense`, /--allow: /],
  [`${FILES} ${LISTEN} --name ${'x'.repeat(256)}`, /--name: /],
  [`${FILES} ${LISTEN} --echo-cancel`, /--echo-cancel: "tone:\/\/440" is no device of PulseAudio or PipeWire; give -i/],
  [`${FILES} ${LISTEN} --duck -20dB`, /--duck is not a flag of roc-talk; give it to roc-recv/],
  [`-i tone://440 -o {name}.wav ${LISTEN}`, /-o: a call is recorded as one mix/],
  [`-i kept.wav -o kept.wav ${LISTEN}`, /-o: it is the same file as the input/],
])('refuses %s in one line, and keeps the output', async (args, message) => {
  writeFileSync(at('kept.wav'), 'precious');
  const { code, stderr } = await invoke(rocTalk, args);
  expect([code, stderr.split('\n').at(-2)]).toEqual([1, expect.stringMatching(message)]);
  expect(readFileSync(at('kept.wav'), 'utf8')).toBe('precious');
});

test('ends with its input, and records in mono', async () => {
  const { code, stderr } = await invoke(rocTalk, `-i tone://440 --duration 200ms -o out.wav ${LISTEN}`, true);
  expect([code, stderr]).toEqual([0, expect.stringContaining('0:00  no sender')]);
  expect((await readWav('out.wav')).encoding).toBe('f32/48000/mono');
});
