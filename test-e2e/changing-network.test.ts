import { execFile } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { createNetworkNamespace, hasProgram, NAMESPACE_LINKS, SLOW, trimSilence } from '@roc/test-support';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { readAudio } from './audio-files.fixture.js';
import { expectPartOf } from './described.fixture.js';
import { scratchFolder, slotFlags, slotUris, start } from './programs.fixture.js';
import { startRocd } from './rocd.fixture.js';
import { hasSoundServer, SoundServer } from './sound-server.fixture.js';
import { INTACT, noiseFile } from './stream.fixture.js';

const trial = await createNetworkNamespace({ hasOwnNames: true });
await trial?.close();

const [lan0, lan1] = NAMESPACE_LINKS;
const slot = (host: string, port: number) => slotFlags(slotUris('rs8m', [port, port + 2, port + 1], host));
const script = (text: string, ...args: string[]) => ['--input-type=module', '-e', text, ...args];

/** Knows no name, and never answers for one that starts with `slow`. */
const NAME_SERVER = `
const socket = (await import('node:dgram')).createSocket('udp4');
socket.on('message', (query, { port, address }) => {
  if (query.includes('slow')) return console.error('asked');
  query.writeUInt16BE(0x8183, 2);
  socket.send(query, port, address);
});
socket.bind(53, '127.0.0.1', () => console.error('ready'));
`;

/** Makes the interface of a group anew more often than a socket can have memberships. */
const REPLUGGER = `
const { execSync } = await import('node:child_process');
const { createSocket } = await import('node:dgram');
const { openUdpPort } = await import(process.argv[1] + 'netio/dist/index.js');
const { PacketFactory } = await import(process.argv[1] + 'packet/dist/index.js');
const open = () => openUdpPort({ address: { host: '239.7.7.7', port: 5004 }, packets: new PacketFactory() });
const sender = createSocket('udp4').unref();
let port = await open();
for (let round = 1; round <= 25; round++) {
  execSync('ip -batch -', { input: [
    'link delete lan0', 'link add lan0 type veth peer name far', 'link set far up', 'link set lan0 up',
    'address add 10.77.0.1/24 dev lan0', 'route add default dev lan0', ''].join('\\n') });
  if (!(await port.rejoin())) {
    console.error('reopened');
    await port.close();
    port = await open();
  }
  sender.send('round ' + round, 5004, '239.7.7.7');
  await port.readable();
  port.receive({ write: ({ data }) => console.error(Buffer.from(data.view()).toString()) });
}
`;

async function setUp() {
  const namespace = await createNetworkNamespace({ hasOwnNames: true });
  onTestFinished(() => namespace.close());
  const { samples, path } = await noiseFile(1);
  const run = (name: string, args: string[], env = {}) => start(name, args, { namespace, env });
  const listen = (...args: string[]) => {
    const output = scratchFolder()('out.wav');
    const program = run('roc-recv', ['-v', '-o', output, ...INTACT, '--no-play-timeout=1s', ...args]);
    return Object.assign(program, {
      /** Waits for its n-th session, and stops it a little later. The recording must end with the sender's noise. */
      async hears(sessionCount = 1) {
        await program.says(new RegExp(`(\\d connected\\n[^]*){${sessionCount}}`));
        await sleep(1200);
        await program.stop();
        expectPartOf(trimSilence((await readAudio(output)).samples).slice(-20_000), samples, 20_000);
      },
    });
  };
  const send = (...args: string[]) => run('roc-send', ['-i', path, '--loop', ...args]);
  return { namespace, run, listen, send };
}

describe.skipIf(!trial)('in a network that changes', () => {
  it('names that are late, slow or on the move hold back no other slot, and not the exit', SLOW, async () => {
    const { namespace, run, listen, send } = await setUp();
    namespace.setHosts({ 'laptop.test': '127.0.0.2' });
    const server = run('node', script(NAME_SERVER));
    const [fixed, late] = [listen(...slot('127.0.0.1', 5000)), listen(...slot('127.0.0.1', 5010))];
    const [before, after] = [listen(...slot('127.0.0.2', 5020)), listen(...slot('[::1]', 5020))];
    await Promise.all([server.says(/ready/), ...[fixed, late, before, after].map((each) => each.says(/listening on/))]);
    // More slow names than Node has threads for.
    const slow = [1, 2, 3, 4].flatMap((n) => slot(`slow${n}.test`, 5030));
    const slots = [...slow, ...slot('porch.test', 5010), ...slot('127.0.0.1', 5000)];
    const patient = send(...slots, '--connect', 'rtsp://slow5.test/music', '--keep-trying');
    const plain = send(...slot('laptop.test', 5020));
    await Promise.all([before.says(/ connected/), patient.says(/porch.test:5010 has to wait: host .* was not found/)]);

    namespace.setHosts({ 'laptop.test': '::1', 'porch.test': '127.0.0.1' });
    await Promise.all([fixed.hears(), late.hears(), after.hears(), before.says(/ disconnected/)]);
    expect(await plain.stop()).toMatch(/laptop.test has moved to ::1/);
    expect(await patient.stop()).toMatch(/porch.test:5010 is ready now/);
    expect(patient.stderr).not.toMatch(/slow.* does not answer RTCP/);
  });

  it('with --keep-trying, senders and receivers start before their network', async () => {
    const { namespace, listen, send } = await setUp();
    await namespace.run(`ip link delete ${lan0.name}; ip link delete ${lan1.name}`);
    const sdp = scratchFolder()('music.sdp');
    const url = `rtsp://${lan1.ipv4}:8554/music`;
    const slots = [...slot('239.7.7.7', 5000), '--announce=Hall', '--sdp-out', sdp, ...slot(lan1.ipv4, 5010)];
    const sender = send(...slots, '--listen', url, '--keep-trying');
    const receivers = [['--discover=Hall'], slot(lan1.ipv4, 5010), ['--connect', url]].map((flags) =>
      listen(...flags, '--keep-trying'),
    );
    await sender.says(/rtsp:.* has to wait/);
    receivers.push(listen('--sdp', sdp, '--keep-trying'));
    await Promise.all(receivers.map((each) => each.says(/has to wait|trying again/)));

    await Promise.all([namespace.addLink(lan0), namespace.addLink(lan1)]);
    await Promise.all(receivers.map((each) => each.hears()));
    await sender.stop();
  });

  it('streams and announcements outlast interfaces that are deleted and made anew', SLOW, async () => {
    const { namespace, run, listen, send } = await setUp();
    // So that the IPv4 receivers need new sockets at once, as they do after 20 such changes.
    await namespace.run('echo 1 > /proc/sys/net/ipv4/igmp_max_memberships');
    const zoned = slot(`[${lan1.linkLocal}%${lan1.name}]`, 5030);
    const named = [...slot('239.7.7.8', 5020), `--miface=${lan1.name}`];
    const routed = [slot('239.7.7.7', 5000), slot('[ff15::77]', 5010), zoned];
    const receivers = [...routed, named].map((flags) => listen(...flags));
    const finder = run('roc-recv', ['-v', '--discover=Porch', '-o', scratchFolder()('out.wav')]);
    const senders = [send(...routed.flat()), send(...named)];
    await Promise.all([finder.says(/listening for/), ...receivers.map((each) => each.says(/ connected/))]);

    await namespace.run(`ip link delete ${lan0.name}; ip link delete ${lan1.name}`);
    senders.push(send('-s', 'rtp://239.7.7.9:5040', '--announce=Porch'));
    await Promise.all(receivers.map((each) => each.says(/ disconnected/)));
    await Promise.all([namespace.addLink(lan0), namespace.addLink({ ...lan1, ipv4: '10.77.1.2' })]);
    await Promise.all([finder.says(/announced by 10.77.0.1/), ...receivers.map((each) => each.hears(2))]);
    await Promise.all(senders.map((each) => each.stop()));
  });

  it.each(['1', '0'])('a group is heard after any number of new interfaces, with ROC_NATIVE=%s', async (native) => {
    const { run } = await setUp();
    const packages = new URL('../packages/', import.meta.url).href;
    const env = { ROC_NATIVE: native, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
    const said = await run('node', script(REPLUGGER, packages), env).finished();
    expect(said.match(/round \d+/g)).toEqual(Array.from({ length: 25 }, (_, n) => `round ${n + 1}`));
    expect(said.match(/reopened/g)).toHaveLength(1);
  });

  it.runIf(hasSoundServer('pulseaudio') && hasProgram('curl'))('rocd waits for names and addresses', SLOW, async () => {
    const { namespace, listen } = await setUp();
    await namespace.run(`ip link delete ${lan1.name}`);
    const [near, late] = [listen('-s', 'rtp://127.0.0.1:5000'), listen('-s', 'rtp://127.0.0.1:5010')];
    const server = await SoundServer.start('pulseaudio');
    onTestFinished(() => server.close());
    const rocd = await startRocd({ namespace, env: server.env });
    const call = async (path: string, body = undefined) => {
      const flags = body ? ['-H', 'Content-Type: application/json', '-d', JSON.stringify(body)] : [];
      const args = ['-qsS', '--fail-with-body', '--noproxy', '*', ...flags, rocd.url + path];
      return JSON.parse((await promisify(execFile)(...namespace.command('curl', args))).stdout);
    };
    const devices = await call('/devices');
    const uidOf = (type: string) => devices.find((device) => device.type === type).device_uid;
    const addresses = (...uris: string[]) => uris.map((uri) => ({ audio_source: uri }));
    const own = `rtp://${lan1.ipv4}:5020`;
    const receiving = await call('/streams', { type: 'recv', from_address: addresses(own), to_device: uidOf('sink') });
    const to = addresses('rtp://porch.test:5010', 'rtp://127.0.0.1:5000', own);
    const sending = await call('/streams', { type: 'send', from_device: uidOf('source'), to_address: to });
    await near.says(/ connected/);
    expect(JSON.stringify(await call(`/streams/${sending.stream_uid}`))).toMatch(/porch.test:5010 has to wait/);

    namespace.setHosts({ 'porch.test': '127.0.0.1' });
    await namespace.addLink(lan1);
    await late.says(/ connected/);
    const isHeard = async () =>
      expect(JSON.stringify(await call(`/streams/${receiving.stream_uid}`))).toMatch(/"running"/);
    await vi.waitFor(isHeard, { timeout: 20_000, interval: 200 });
    await rocd.stop();
  });
});
