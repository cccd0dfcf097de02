import { expect, test } from 'vitest';
import { invoke } from './invoke.fixture.js';
import { rocSend } from './roc-send.js';

test.each([
  ['--announce Hall', /--announce: only a multicast stream can be announced.*give players the URL/],
  ['--sdp-out -', /--sdp-out: an RTSP server describes its stream itself/],
])('--listen with %s says what to do', async (flags, message) => {
  const { code, stderr } = await invoke(rocSend, `-i tone://440 --listen rtsp://127.0.0.1:0/music ${flags}`);
  expect(code).not.toBe(0);
  expect(stderr).toMatch(message);
});
