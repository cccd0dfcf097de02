import { createSocket } from 'node:dgram';
import { channelOf, fitTone, rms, SLOW, tone, trimSilence } from '@roc/test-support';
import { expect, it, onTestFinished } from 'vitest';
import { readAudio, writeAudio } from './audio-files.fixture.js';
import { scratchFolder, slotFlags, start, startReceiver } from './programs.fixture.js';
import { INTACT, noiseFile, record } from './stream.fixture.js';

const portOf = (uri: string): number => Number(uri.split(':').at(-1));

it('each conversion is reported without -v', async () => {
  const path = scratchFolder();
  await writeAudio(path('in.wav'), tone(24000, { rate: 48000 }), { rate: 48000, channels: 'mono' });
  const receiver = await startReceiver(['-1', '-o', path('out.wav'), '--rate=32000', ...INTACT]);
  const said = await start('roc-send', ['-i', path('in.wav'), ...slotFlags(receiver.endpoints)]).finished();
  expect(said).toMatch(/^roc-send: notice: converting 48000 Hz mono to 44100 Hz mono .*--codec.*\n$/);
  expect(await receiver.finished()).toContain('notice: converting 44100 Hz mono from the network to 32000 Hz stereo');
  const right = trimSilence(channelOf((await readAudio(path('out.wav'))).samples, 1, 2));
  expect(fitTone(right.subarray(2000, 14000), 997, 32000).sinadDb).toBeGreaterThan(80);
});

it.each([
  {
    name: 'an unknown payload type',
    fec: '',
    flags: ({ source }) => ['-s', source, '--packet-encoding=101:pcm@s24_be/44100/stereo'],
    says: /warning: .*unknown payload type 101; add --packet-encoding .* or send with --codec /g,
  },
  {
    name: 'FEC on a plain port',
    fec: '',
    flags: ({ source }) => ['-s', source.replace('rtp', 'rtp+rs8m'), '-r', source.replace('rtp', 'rs8m')],
    says: /warning: rtp\+rs8m packets .* expects rtp;/g,
  },
  {
    name: 'plain packets on a FEC port',
    fec: 'rs8m',
    flags: ({ source }) => ['-s', source.replace('+rs8m', '')],
    says: /warning: rtp packets .* expects rtp\+rs8m;/g,
  },
])('the receiver says once why it is silent: $name', async ({ fec, flags, says }) => {
  const output = scratchFolder()('out.wav');
  const receiver = await startReceiver(['-o', output, '--target-latency=50ms'], { fec });
  // Whole packets only: a padded one with a FEC footer can pass for plain RTP.
  // They last longer than a receiver waits to be told an encoding.
  await start('roc-send', ['-i', (await noiseFile((160 * 221) / 44100)).path, ...flags(receiver.endpoints)]).finished();
  await receiver.says(/warning/);
  expect((await receiver.stop()).match(says), receiver.stderr).toHaveLength(1);
  expect(rms((await readAudio(output)).samples)).toBe(0);
});

it('a latency too short for FEC names the flags of both ends', async () => {
  const receiver = await startReceiver(['-o', scratchFolder()('out.wav'), '--target-latency=60ms']);
  start('roc-send', ['-i', (await noiseFile(20)).path, '--adaptation=off', ...slotFlags(receiver.endpoints)]);
  await receiver.says(/warning: .*raise --target-latency to .*lower --fec-block-src on the sender/);
});

it('the sender says that RTCP gets no answer', SLOW, async () => {
  const receiver = await record(['-s', 'rtp://127.0.0.1:0']);
  const deaf = createSocket('udp4');
  onTestFinished(() => void deaf.close());
  await new Promise<void>((resolve) => deaf.bind(0, '127.0.0.1', resolve));
  const slot = { source: receiver.slots[0][0], repair: undefined, control: `rtcp://127.0.0.1:${deaf.address().port}` };
  const sender = start('roc-send', ['-i', (await noiseFile(30)).path, ...slotFlags(slot)]);
  await sender.says(/warning: the receiver at .* does not answer RTCP/);
});

it.runIf(process.platform === 'linux')('the receiver says that the kernel dropped packets, and goes on', async () => {
  const { samples, path } = await noiseFile(0.2);
  const receiver = await record(['-1', '-s', 'rtp://127.0.0.1:0']);
  const [[source]] = receiver.slots;
  const socket = createSocket('udp4');
  onTestFinished(() => void socket.close());
  receiver.child.kill('SIGSTOP');
  // The kernel charges 16 kB for each, and doubles the 48 MB that the socket asks for.
  const junk = Buffer.alloc(8000);
  for (let i = 0; i < 9000; i++) await new Promise((sent) => socket.send(junk, portOf(source), '127.0.0.1', sent));
  receiver.child.kill('SIGCONT');
  await receiver.says(/warning/);
  await start('roc-send', ['-i', path, '-s', source]).finished();
  await receiver.hears(samples);
  expect(receiver.stderr.match(/warning: the kernel dropped packets/g)).toHaveLength(1);
});
