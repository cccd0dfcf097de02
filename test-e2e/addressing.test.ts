import { createNetworkNamespace, hasProgram, NAMESPACE_LINKS, rms, SLOW } from '@roc/test-support';
import { afterAll, describe, expect, it } from 'vitest';
import { scratchFolder, slotFlags, slotUris, start } from './programs.fixture.js';
import { noiseFile, readDump, record } from './stream.fixture.js';

const namespace = await createNetworkNamespace();
afterAll(() => namespace?.close());

const [lan0, lan1] = NAMESPACE_LINKS;
const slot = (host: string, port = 10001) => slotFlags(slotUris('rs8m', [port, port + 1, port + 2], host));
const listen = (...args: string[]) => record(['--oneshot', ...args], { namespace });
const send = (...args: string[]) => start('roc-send', args, { namespace }).finished();

/** Node cannot see the IP header of what it receives. 2 is IP_TTL, and 12 is IP_RECVTTL. */
const HEADER_READER = `
import socket as s, sys
port = s.socket(s.AF_INET, s.SOCK_DGRAM)
for option in (s.IP_RECVTOS, 12): port.setsockopt(s.IPPROTO_IP, option, 1)
port.setsockopt(s.IPPROTO_IP, s.IP_ADD_MEMBERSHIP, s.inet_aton('239.7.7.7') + bytes(4))
port.setsockopt(s.SOL_SOCKET, s.SO_REUSEADDR, 1)
port.bind(('239.7.7.7', 10001))
print('ready', file=sys.stderr, flush=True)
fields = {kind: value for _, kind, value in port.recvmsg(2048, 256)[1]}
print('dscp', fields[s.IP_TOS][0] >> 2, 'ttl', int.from_bytes(fields[2], sys.byteorder), file=sys.stderr)
`;

describe.skipIf(!namespace)('in a network of its own', () => {
  it.each(['239.7.7.7', '[ff15::77]'])('two receivers hear the group %s, and both answer', async (group) => {
    const { samples, path } = await noiseFile(1);
    const dump = scratchFolder()('dump.csv');
    const receivers = await Promise.all([listen(...slot(group)), listen(...slot(group))]);
    await send('-i', path, ...slot(group), '--dump', dump);
    for (const receiver of receivers) await receiver.hears(samples);
    expect(new Set(readDump(dump).map((row) => row.cname)).size).toBe(2);
  });

  it('--miface chooses the interface, for each slot', SLOW, async () => {
    const { samples, path } = await noiseFile(0.2);
    const groups = [slot('239.7.7.7'), slot('[ff15::77]', 10011)];
    const [elsewhere, ...chosen] = await Promise.all([
      listen(...slot('239.7.7.8', 10021), '--miface', lan0.ipv4),
      listen(...groups[0], '--miface', lan0.name),
      listen(...groups[1], '--miface', lan1.ipv6),
      listen(...slot('239.7.7.9', 10031), '--miface', lan1.ipv4),
    ]);
    const slots = [...groups.flat(), ...slot('239.7.7.8', 10021), ...slot('239.7.7.9', 10031)];
    await send('-i', path, ...slots, ...[lan0, lan1, lan1, lan1].map(({ name }) => `--miface=${name}`));
    for (const receiver of chosen) await receiver.hears(samples);
    expect(chosen[2].stderr).toMatch(new RegExp(`${lan1.ipv4}:\\d+ connected`));
    await elsewhere.stop();
    expect(rms(await elsewhere.heard())).toBe(0);
  });

  it('broadcast reaches two receivers that share their ports by --reuseaddr, and no third', SLOW, async () => {
    const { samples, path } = await noiseFile(0.2);
    const receivers = await Promise.all([0, 1].map(() => listen(...slot('0.0.0.0'), '--reuseaddr')));
    const third = start('roc-recv', ['-o', scratchFolder()('out.wav'), ...slot('0.0.0.0')], { namespace });
    await third.says(/error: .*in use/);
    await send('-i', path, ...slot(lan1.broadcast));
    for (const receiver of receivers) await receiver.hears(samples);
  });

  it('[::] takes IPv4, from the outgoing address', async () => {
    const { samples, path } = await noiseFile(0.2);
    const receiver = await listen(...slot('[::]'));
    await send('-i', path, ...slot(lan0.ipv4), '--outgoing-address', lan1.ipv4);
    await receiver.hears(samples);
    expect(receiver.stderr).toMatch(new RegExp(`info: ${lan1.ipv4}:\\d+ disconnected \\(the sender said goodbye`));
  });

  it('zone IDs work, for a host and for a group', SLOW, async () => {
    const { samples, path } = await noiseFile(0.2);
    const slots = [slot(`[${lan1.linkLocal}%${lan1.name}]`), slot(`[ff02::77%${lan1.name}]`, 10011)];
    const receivers = await Promise.all(slots.map((flags) => listen(...flags)));
    await send('-i', path, ...slots.flat());
    for (const receiver of receivers) await receiver.hears(samples);
  });

  it.runIf(hasProgram('python3'))('packets carry --dscp and --multicast-ttl', async () => {
    const { path } = await noiseFile(0.05);
    const reader = start('python3', ['-c', HEADER_READER], { namespace });
    await reader.says(/ready/);
    await send('-i', path, '-s', 'rtp://239.7.7.7:10001', '--dscp=46', '--multicast-ttl=7');
    expect(await reader.finished()).toContain('dscp 46 ttl 7');
  });
});
