import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { countDifferences, noise16, trimSilence } from '@roc/test-support';
import { beforeAll, expect, test, vi } from 'vitest';
import { at, invoke, readWav, start, writeWav } from './invoke.fixture.js';
import { rocRecv } from './roc-recv.js';
import { rocSend } from './roc-send.js';

const SENT = noise16(2 * 5000);
const ANY_PORT = '-s rtp://127.0.0.1:0';

beforeAll(() => writeWav('in.wav', SENT));

async function listen(args: string) {
  const receiver = start(rocRecv, args);
  await vi.waitFor(() => expect(receiver.printed.stderr).toContain('listening on'), 10_000);
  const slots = [...receiver.printed.stderr.matchAll(/listening on (.*)/g)].map((match) => match[1].split(' '));
  return { ...receiver, slots };
}

test('records what roc-send sends to its second slot, and ends with it', async () => {
  const slot = '-s rtp+rs8m://127.0.0.1:0 -r rs8m://127.0.0.1:0 -c rtcp://127.0.0.1:0';
  const receiver = await listen(`-1 -o out.wav ${slot} ${slot} --latency-profile intact --target-latency 500ms`);
  const [source, repair, control] = receiver.slots[1];
  const sender = await invoke(rocSend, `-i in.wav -s ${source} -r ${repair} -c ${control} --nbsrc 10 --nbrpr=5`);
  expect([sender.code, (await receiver.finished).code]).toEqual([0, 0]);
  const { samples, encoding } = await readWav('out.wav');
  expect(encoding).toBe('f32/44100/stereo');
  expect(countDifferences(trimSilence(samples), SENT)).toBe(0);
});

test('stops cleanly, and keeps the output when its port is taken', async () => {
  const first = await listen(`-o out.wav ${ANY_PORT} --io-encoding wav@s16/-/mono --rate 8000`);
  writeFileSync(at('kept.wav'), 'precious');
  const second = await invoke(rocRecv, `-o kept.wav -s ${first.slots[0][0]}`);
  expect(second).toMatchObject({ code: 1, stderr: expect.stringMatching(/^[^\n]*in use.*\n$/) });
  expect(readFileSync(at('kept.wav'), 'utf8')).toBe('precious');
  expect((await first.stop()).code).toBe(0);
  expect((await readWav('out.wav')).encoding).toBe('s16/8000/mono');
});

test.each([
  [`${ANY_PORT} --target-latency 200`, /--target-latency: "200" has no unit/],
  [`${ANY_PORT} --io-encoding wav/5/-`, /--io-encoding: rate 5/],
  [`${ANY_PORT} --output-format wma`, /--output-format: .*"wma"/],
  [`${ANY_PORT} --packet-encoding 101`, /--packet-encoding: /],
  [`${ANY_PORT} ${ANY_PORT} -c rtcp://127.0.0.1:0`, /-c: got 1 for 2 of -s/],
  ['--source 127.0.0.1', /127.0.0.1/],
  [`${ANY_PORT} ${ANY_PORT} -r rs8m://127.0.0.1:0`, /-r: got 1 for 2 of -s/],
  [`${ANY_PORT} -s rtp+rs8m://127.0.0.1:0`, /--repair: .*needs a repair endpoint/],
  [`${ANY_PORT} --miface lo --miface lo`, /--miface: got 2 for 1 slot;/],
  [`${ANY_PORT} 127.0.0.1:0 --miface lo --miface absent0`, /--miface: .*absent0/],
  [`${ANY_PORT} --miface absent0`, /--miface: .*absent0/],
  [`${ANY_PORT} --dscp 64`, /--dscp: /],
  [`${ANY_PORT} --multicast-ttl 256`, /--multicast-ttl: /],
  [`${ANY_PORT} --max-sessions 0`, /--max-sessions: /],
  [`${ANY_PORT} --io-latency 20`, /--io-latency: "20" has no unit/],
  [`${ANY_PORT} --target-latency 50ms --start-latency 60ms`, /--start-latency: .*--target-latency to auto/],
  [`${ANY_PORT} --target-latency 5s --min-latency 1s --max-latency 2s`, /--target-latency: .*not between/],
  [`${ANY_PORT} --beep --plc none`, /--beep: it contradicts --plc/],
  [`${ANY_PORT} --backup absent.wav`, /--backup: cannot read/],
  [`${ANY_PORT} --backup kept.wav`, /-o: it is the same file as the backup/],
  [`${ANY_PORT} --backup in.wav --backup-format xyz`, /--backup-format: .*"xyz"/],
  [`${ANY_PORT} --backup-format wav`, /--backup-format: .*add --backup/],
  [`${ANY_PORT} --dump absent/a.csv`, /--dump: cannot write .*no such file/],
  [`${ANY_PORT} --dump kept.wav`, /--dump: it is the same file as the output/],
  [`${ANY_PORT} --backup in.wav --dump in.wav`, /--dump: it is the same file as the backup/],
  [`${ANY_PORT} --codec opus`, /--codec is not a flag of roc-recv; give it only to roc-send/],
  [`${ANY_PORT} --bitrate=64k`, /--bitrate is not a flag of roc-recv/],
  ['--oneshot', /the address is missing; add HOST\[:PORT\], as in 0.0.0.0, or --source/],
  ['-c rtcp://127.0.0.1:0', /--source: it is missing/],
  ['127.0.0.1:0 -c rtcp://127.0.0.1:0', /-c: HOST\[:PORT\] has its own/],
  ['127.0.0.1:65534', /HOST\[:PORT\]: "127.0.0.1:65534" has a port out of range/],
  ['rtp://127.0.0.1:0', /has a protocol.*give it as --source/],
  ['other.wav 127.0.0.1:0', /other.wav' follows no flag/],
])('roc-recv %s gives one line and keeps the output', async (flags, message) => {
  writeFileSync(at('kept.wav'), 'precious');
  const { code, stderr } = await invoke(rocRecv, `-o kept.wav ${flags}`);
  expect(stderr).toMatch(/^roc-recv: error: .*\n$/);
  expect(stderr).toMatch(message);
  expect([code, readFileSync(at('kept.wav'), 'utf8')]).toEqual([1, 'precious']);
});

test.each(['--nbsrc', '--fec-block-src'])('roc-send blames %s as it was spelt', async (flag) => {
  const { code, stderr } = await invoke(rocSend, `-i in.wav ${ANY_PORT} ${flag} 0`);
  expect(stderr).toContain(`roc-send: error: ${flag}: `);
  expect(code).toBe(1);
});

test.each([
  ['127.0.0.1:0', /from 1 to 65533/],
  ['10001', /has no host/],
  ['127.0.0.1:9 --loop 2x', /--loop: "2x" is not a whole number/],
  ['127.0.0.1:9 --codec mp3', /--codec: "mp3" is not a known codec; use pcm, l24, opus/],
  ['127.0.0.1:9 --codec mp3 --keep-trying', /--codec: "mp3"/],
  ['127.0.0.1:9 --codec opus --packet-encoding 101:opus/48000/stereo', /--codec: .*--packet-encoding; give only one/],
  ['127.0.0.1:9 --codec opus --complexity 11', /--complexity: .*0 to 10/],
  ['127.0.0.1:9 --bitrate 64k', /--bitrate: .*set --codec to opus/],
  ['127.0.0.1:9 --adaptation always', /--adaptation: .*auto, on, off/],
])('roc-send %s is refused', async (flags, message) => {
  expect(await invoke(rocSend, `-i in.wav ${flags}`)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(message),
  });
});

test('a host may follow --loop, and is described after the slots of -s', async () => {
  const receiver = await listen(`-o out.wav 127.0.0.1:0 ${ANY_PORT}`);
  const [[plain], [source]] = receiver.slots;
  const { host, port } = new URL(source);
  const args = `-i in.wav --duration 300ms -v --loop ${host} -s ${plain} --sdp-out ${at('a.sdp')} --sdp-out -`;
  const { stdout, stderr } = await invoke(rocSend, args);
  await receiver.stop();
  expect(stdout).toContain(`m=audio ${port} `);
  expect(Number(/sent (\d+) packets/.exec(stderr)[1])).toBeGreaterThanOrEqual(2 * 60);
});

test.each([
  ['', '', true],
  [' --no-resending', '', false],
  ['', ' --adaptation=off', false],
])('roc-recv%s and roc-send%s cut the repair on a calm path: %s', async (ours, theirs, adapts) => {
  const receiver = await listen(`-1 -o out.wav 127.0.0.1:0 --dump calm.csv -v${ours}`);
  const { host } = new URL(receiver.slots[0][0]);
  const { stderr } = await invoke(rocSend, `-i tone://440?length=3s -v ${host}${theirs}`);
  const [, source, repair] = /sent (\d+) packets, (\d+) for repair.*, overhead \d+%/.exec(stderr).map(Number);
  expect(repair / source < 0.5).toBe(adapts);
  expect((await receiver.finished).stderr).toMatch(/repaired, \d+ resent/);
  expect(readFileSync(at('calm.csv'), 'utf8')).toMatch(
    /^time,.*,syncErrorMs,ended,resentPackets,protectionOverhead,name\r?\n/,
  );
});

test('a dump replaces nothing and leaves nothing when the command fails', async () => {
  writeFileSync(at('old.csv'), 'precious');
  expect((await invoke(rocRecv, `-o absent/out.wav ${ANY_PORT} --dump old.csv`)).code).toBe(1);
  expect(readFileSync(at('old.csv'), 'utf8')).toBe('precious');
  expect((await invoke(rocRecv, `-o new.wav ${ANY_PORT} --dump new.wav`)).stderr).toContain('same file');
  expect(existsSync(at('new.wav'))).toBe(false);
  expect((await invoke(rocSend, '-i in.wav -s rtp://127.0.0.1:9 --dump in.wav')).stderr).toContain('same file');
  expect(countDifferences((await readWav('in.wav')).samples, SENT)).toBe(0);
});

test.each([
  ['--io-latency=20ms --frame-len 4ms --profiling --reuseaddr --beep', ''],
  ['--target-latency=50ms --min-latency=40ms --max-latency 60ms --latency-profile=default', '--target-latency=50ms'],
  ['--target-latency=auto --start-latency=300ms --min-latency=100ms --max-latency 500ms --plc=none --prof', '--prof'],
  [
    '--latency-profile=intact',
    '--latency-profile=gradual --target-latency=auto --start-latency=300ms --io-latency=9ms',
  ],
])('takes the flags of both generations: %s', async (receiverFlags, senderFlags) => {
  const receiver = await listen(`-o out.wav ${ANY_PORT} -c rtcp://127.0.0.1:0 ${receiverFlags}`);
  const [source, control] = receiver.slots[0];
  const sender = await invoke(rocSend, `-i in.wav -s ${source} -c ${control} ${senderFlags}`.trim());
  const ends = [
    [await receiver.stop(), receiverFlags],
    [sender, senderFlags],
  ] as const;
  for (const [{ code, stderr }, flags] of ends) {
    expect(code, stderr).toBe(0);
    expect(/profile in all: .* processing [\d.]+% of the time/.test(stderr)).toBe(flags.includes('--prof'));
  }
  expect(sender.stderr.includes('--target-latency has no effect')).toBe(senderFlags.startsWith('--target'));
});

test('help shows the current spellings only', async () => {
  const { code, stdout } = await invoke(rocSend, '--help');
  expect([code, stdout.includes('--fec-block-src'), stdout.includes('--nbsrc')]).toEqual([0, true, false]);
});

test('records each sender to a file of its own, bit for bit, and names them in the log and the dump', async () => {
  const sounds = [noise16(2 * 15_000, 1), noise16(2 * 15_000, 2)];
  await Promise.all(sounds.map((sound, index) => writeWav(`voice${index}.wav`, sound)));
  const flags = '-1 -v --dump takes.csv --latency-profile intact --target-latency 500ms';
  const receiver = await listen(`-o take-{name}.wav ${flags} 127.0.0.1:0`);
  const address = receiver.slots[0][0].split('//')[1];
  await invoke(rocSend, `-i voice0.wav --name Ann --priority 3 ${address}`);
  await invoke(rocSend, `-i voice1.wav --name =../Bob ${address}`);
  const { code, stderr } = await receiver.finished;
  const takes = await Promise.all(['Ann', 'Bob'].map(async (name) => (await readWav(`take-${name}.wav`)).samples));
  expect(takes.map((take, index) => countDifferences(trimSilence(take), sounds[index]))).toEqual([0, 0]);
  expect(takes[1].findIndex(Boolean) - takes[0].findIndex(Boolean)).toBeGreaterThan(sounds[0].length / 2);
  expect([code, stderr]).toEqual([0, expect.stringMatching(/"Ann" at \S+ disconnected/)]);
  expect(readFileSync(at('takes.csv'), 'utf8')).toMatch(/,'=\.\.\/Bob\n/);
});

test('--duck lowers a sender while one of higher --priority sounds', async () => {
  await writeWav(
    'music.wav',
    new Float32Array(2 * 66_150).map((_, n) => (n % 2 ? 0 : 0.5)),
  );
  await writeWav(
    'bell.wav',
    new Float32Array(2 * 30_000).map((_, n) => (n % 2 ? 0.25 * Math.sin(n / 20) : 0)),
  );
  const receiver = await listen(
    '-1 -o mix.wav --duck -20dB --latency-profile intact --target-latency 500ms 127.0.0.1:0',
  );
  const address = receiver.slots[0][0].split('//')[1];
  await Promise.all(['music.wav', 'bell.wav --priority 1'].map((args) => invoke(rocSend, `-i ${args} ${address}`)));
  await receiver.finished;
  const { samples } = await readWav('mix.wav');
  const bellEnd = samples.findLastIndex((sample, n) => n % 2 && sample > 0.2);
  expect(samples[bellEnd - 2001]).toBeCloseTo(0.05, 3);
});

test.each([
  ['-o missing/{name}.wav', /-o: cannot write files in ".*missing": no such/],
  ['-o {name}.wav --io-encoding wav@s7/-/-', /--io-encoding: .*s7/],
  ['-o {name}.wav --append', /--append: /],
])('%s is refused at the start', async (args, message) => {
  expect(await invoke(rocRecv, `${args} ${ANY_PORT}`)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(message),
  });
});
