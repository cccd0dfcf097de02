import { Readable } from 'node:stream';
import { RECEIVER_OPTION_NAMES, SENDER_OPTION_NAMES } from '@roc/pipeline';
import { openChain, openSource, pump, restart, withBackup, withLoop, withRange } from '@roc/sndio';
import { expect, test } from 'vitest';
import { Context, Receiver, ReceiverDecoder, Sender, toReadable, toWritable } from './index.js';

const tone = () => openSource('tone://440?length=10ms');
const pumpWith = async (options) => pump(await tone(), new Sender(), options);

test.each([
  [() => pump(tone(), new Sender()), /^source: this is a promise; await it/],
  [() => pump(new Receiver(), 'out.wav'), /^sink: .*await openSink\("out.wav"\)/],
  [() => pump(new Sender(), new Receiver()), /^source: this is a sink; audio goes from/],
  [() => pump(Readable.from([]), new Sender()), /^source: this carries bytes; .*openSource/],
  [() => pump(), /^source: this is not a source; give a Receiver/],
  [() => pumpWith(null), /expected an object/],
  [() => pumpWith({ signal: new AbortController() }), /^signal: this is not an AbortSignal/],
  [() => pumpWith({ logger: 'debug' }), /^logger: .*new Logger/],
  [() => new Receiver().whenActive(new AbortController()), /^signal: this is not an AbortSignal/],
  [() => pumpWith({ onProgress: 1 }), /^onProgress: this is not a function/],
  [() => toReadable(tone()), /^source: this is a promise/],
  [() => toWritable(new Receiver()), /^sink: this is a source/],
  [() => toWritable(new Sender(), { format: 's16le' }), /write s16_le$/],
  [() => withLoop('a.wav'), /^source: .*openSource\("a.wav"\)/],
  [() => withRange(tone(), {}), /^source: this is a promise/],
  [() => restart(tone()), /^source: this is a promise/],
  [() => withBackup('a.wav', 'b.wav'), /^main: this is text/],
  [() => withBackup(new Receiver(), tone()), /^backup: this is a promise/],
  [async () => openChain([await tone()]), /^input: this is open already/],
  [() => openSource('tone://440', { signal: new AbortController() }), /^signal: this is not an AbortSignal/],
  [async () => (await tone()).read(new Float32Array(1)), /give a multiple of 2/],
  [() => new Sender({ rate: '16000' }), /^rate: "16000" is text; give it as a number/],
  [() => new Receiver({ oneshot: 'true' }), /^oneshot: "true" is text/],
  [() => new Sender({ packetEncoding: 'opus' }), /^packetEncoding: .*use `codec` opus/],
  [() => new Receiver({ packetEncodings: ['opus'] }), /^packetEncodings: .*give the sender `codec` opus/],
  [() => new Receiver({ packetEncodings: null }), /^packetEncodings: it is not a list/],
  [() => new Receiver({ packetEncoding: 'opus' }), /^packetEncoding: .*sender's .*`packetEncodings`/],
  [() => new Sender({ sampleRate: 8000 }), /did you mean `rate`/],
  [() => new Sender({ chanels: 1 }), /did you mean `channels`/],
  [() => new Sender({ cdoec: 'opus' }), /did you mean `codec`/],
  [() => new Receiver({ target_latency: '50ms' }), /did you mean `targetLatency`/],
  [() => new Receiver({ colour: 1 }), /^colour: there is no such option; the options are/],
  [() => new Receiver({ port: 5004 }), /an address goes to connect or bind/],
  [() => new Receiver().bind(5004), /^address: .*'0.0.0.0:5004'/],
  [() => new Sender().write(new Int16Array(2), AbortSignal.abort()), /^signal: .*as in { signal }/],
  [() => new Context({ log: 'debug' }), /^log: .*{ level: 'debug' }/],
  [() => new ReceiverDecoder().push(Buffer.alloc(20)), /^datagram: .*kind: 'source'/],
  [() => new ReceiverDecoder().push([]), /^datagram: .*one by one/],
])('%s says what to do', async (mistake, message) => {
  await expect(async () => mistake()).rejects.toMatchObject({
    name: 'RocError',
    code: 'BAD_OPTION',
    message: expect.stringMatching(message),
  });
});

test.each([
  ['sender', SENDER_OPTION_NAMES, RECEIVER_OPTION_NAMES, Receiver],
  ['receiver', RECEIVER_OPTION_NAMES, SENDER_OPTION_NAMES, Sender],
])("the other end tells where each of the %s's options belongs", (end, own, others, Other) => {
  for (const name of own.filter((each) => !others.includes(each))) {
    expect(() => new Other({ [name]: 1 })).toThrow(`give it to the ${end}'s constructor`);
  }
});

test('a logger may be like `console`, or have only some levels', async () => {
  const lines = [];
  const like = {
    lines,
    info(line) {
      this.lines.push(line);
    },
  };
  for (const logger of [like, {}]) {
    await pump(await openSource('tone://440?length=10ms', { logger }), new Sender({ rate: 8000 }), { logger });
  }
  expect(lines.filter((line) => line.startsWith('converting'))).toHaveLength(1);
});

test('a port as a second argument gets a warning, and the index of `map` does not', async () => {
  const warnings = [];
  const context = new Context({ log: { handler: ({ message }) => warnings.push(message) } });
  const [receiver, sender] = [new Receiver({ context }), new Sender({ context })];
  const slots = await Promise.all(['127.0.0.1:0', '127.0.0.1:0'].map(receiver.bind, receiver));
  expect(warnings).toEqual([]);
  await receiver.bind('127.0.0.1:0', 5004);
  await sender.connect(slots[0].endpoints.source.split('//')[1], '5006');
  await Promise.all([sender.close(), receiver.close()]);
  expect(warnings).toEqual([expect.stringContaining('HOST:5004'), expect.stringContaining('HOST:5006')]);
});
