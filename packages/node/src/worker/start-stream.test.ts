import { expect, test } from 'vitest';
import { Context, startStream } from '../index.js';

const SEND = { type: 'send', input: 'in.wav', slots: [] };
const RECEIVE = { type: 'receive', output: 'out.wav', slots: [] };

test.each([
  [undefined, 'type', /send, receive/],
  [{ ...SEND, output: 'out.wav' }, 'output', /no such option/],
  [{ ...RECEIVE, clock: 'external' }, 'clock', /no such option/],
  [{ ...SEND, input: undefined }, 'input', /URI or a path/],
  [{ ...SEND, input: '-' }, 'input', /main thread/],
  [{ ...RECEIVE, output: 'file:///dev/stdout' }, 'output', /main thread/],
  [{ ...RECEIVE, outputOptions: 's16' }, 'outputOptions', /an object/],
  [{ ...RECEIVE, slots: { source: 'rtp://127.0.0.1:0' } }, 'slots', /an array/],
  [{ ...RECEIVE, volume: NaN }, 'volume', /not a gain/],
  [{ ...RECEIVE, volume: '30dB' }, 'volume', /0 to 16/],
  [{ ...RECEIVE, frameLength: '2s' }, 'frameLength', /1s/],
  [{ ...RECEIVE, packetEncodings: [{ createDecoder() {} }] }, 'packetEncodings', /`setup` module/],
  [{ ...RECEIVE, channels: new Context() }, 'channels', /plain data/],
  [{ ...RECEIVE, setup() {} }, 'setup', /path or URL/],
  [{ ...RECEIVE, context: new Context() }, 'context', /`setup` module/],
])('refuses mistake %# on the calling thread', async (options, option, message) => {
  await expect(startStream(options)).rejects.toMatchObject({
    code: 'BAD_OPTION',
    option,
    message: expect.stringMatching(message),
  });
});
