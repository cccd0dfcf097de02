import { deepEqual, rejects } from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { monotonicMs, socketAddress, type SocketAddress } from '@roc/core';
import { NAMESPACE_LINKS } from '@roc/test-support';
import { collect, collectText, type PortRig } from './port-rig.fixture.js';
import type { UdpPort } from './udp-port.js';

const [lan0, lan1] = NAMESPACE_LINKS;
const PORT = 5004;

/** These send to groups and whole links, so they run only in a network namespace. Each throws if it fails. */
export const NETWORK_SCENARIOS: Record<string, (rig: PortRig) => Promise<void>> = {
  async 'listeners share a group, hear nothing else, and can send to it'(rig) {
    for (const [any, own, group, other] of [
      ['0.0.0.0', lan0.ipv4, '239.1.1.1', '239.1.1.2'],
      ['::', lan0.ipv6, 'ff15::1', 'ff15::2'],
    ]) {
      const [first, second, stranger] = [
        await rig.open(group, PORT),
        await rig.open(group, PORT),
        await rig.open(other, PORT),
      ];
      const sender = await rig.open(any);
      rig.send(sender, socketAddress(own, PORT), 'unicast');
      rig.send(sender, stranger.address, 'other');
      deepEqual(await collectText(stranger, 1), ['other']);
      rig.send(first, first.address, 'group');
      deepEqual(await collectText(first, 1), ['group']);
      const [{ bytes, origin }] = await collect(second, 1);
      deepEqual([bytes.toString(), origin], ['group', socketAddress(own, PORT)]);
    }
  },

  async 'multicastInterface chooses the link, by name or by address'(rig) {
    for (const [any, group, own] of [
      ['0.0.0.0', '239.1.1.1', lan1.ipv4],
      ['::', '239.1.1.1', lan1.ipv4],
      ['::', 'ff15::1', lan1.ipv6],
    ]) {
      for (const multicastInterface of [lan1.name, own]) {
        const listener = await rig.open(group, PORT, { multicastInterface });
        rig.send(await rig.open(any, 0, { multicastInterface, multicastTtl: 4 }), listener.address, 'chosen');
        deepEqual((await collect(listener, 1))[0].origin?.host, own);
        await rig.close();
      }
    }
  },

  async 'a link-local group takes its zone from either option'(rig) {
    const zoned = await rig.open(`ff02::77%${lan1.name}`, PORT);
    const named = await rig.open('ff02::77', PORT, { multicastInterface: lan1.name });
    deepEqual(named.address, zoned.address);
    rig.send(named, named.address, 'link');
    deepEqual((await collect(zoned, 1))[0].origin?.host, `${lan1.linkLocal}%${lan1.name}`);
    await rejects(rig.open('ff02::77', PORT), { code: 'ADDRESS_UNAVAILABLE', message: /add its interface/ });
  },

  async 'zones work for bind, send and origin'(rig) {
    const host = `${lan1.linkLocal}%${lan1.name}`;
    const [from, to] = [await rig.open('::'), await rig.open(host)];
    rig.send(from, to.address, 'ask');
    const origin = socketAddress(host, from.address.port);
    deepEqual((await collect(to, 1))[0].origin, origin);
    rig.send(to, origin, 'answer');
    deepEqual((await collect(from, 1))[0].origin, to.address);
  },

  async 'broadcast needs its option'(rig) {
    const listener = await rig.open('0.0.0.0', PORT);
    const [barred, allowed] = [await rig.open('0.0.0.0'), await rig.open('0.0.0.0', 0, { broadcast: true })];
    rig.send(barred, socketAddress(lan1.broadcast, PORT), 'barred');
    rig.send(allowed, socketAddress(lan1.broadcast, PORT), 'allowed');
    deepEqual(await collectText(listener, 1), ['allowed']);
    deepEqual([barred.counters.sendFailures, barred.counters.lastSendError], [1, 'EACCES']);
  },

  async 'an address that the machine lacks is unavailable'(rig) {
    for (const host of ['10.77.0.2', 'fd77::2', `${lan0.linkLocal}%${lan1.name}`, `${lan0.linkLocal}%absent0`]) {
      await rejects(rig.open(host), { code: 'ADDRESS_UNAVAILABLE', message: /no such address/ });
    }
  },
};

/** Only the addon can do this. Routing alone would answer each caller from the caller's own address. */
export async function replyFromDialled(rig: PortRig): Promise<void> {
  const env = { PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
  const ip = (words: string) => execFileSync('ip', words.split(' '), { env });
  const dial = async (caller: UdpPort, server: UdpPort, host: string) => {
    rig.send(caller, socketAddress(host, server.address.port), 'ask');
    return (await collect(server, 1))[0].origin as SocketAddress;
  };
  const reply = async (server: UdpPort, to: SocketAddress, caller: UdpPort) => {
    rig.send(server, to, 'one', 'two');
    return (await collect(caller, 2)).map(({ origin }) => origin?.host);
  };

  for (const [any, own, other, passing, everyone] of [
    ['0.0.0.0', lan0.ipv4, lan1.ipv4, '10.77.2.1', lan0.broadcast],
    ['::', lan0.ipv4, lan1.ipv4, '10.77.2.1', lan0.broadcast],
    ['::', lan0.ipv6, lan1.ipv6, 'fd77:2::1', `ff02::1%${lan0.name}`],
  ]) {
    const server = await rig.open(any, 0, { replies: true });
    const caller = await rig.open(own, 0, { broadcast: true });
    ip(`address add ${passing} dev ${lan1.name}${passing.includes(':') ? ' nodad' : ''}`);
    const [toOther, toPassing] = [await dial(caller, server, other), await dial(caller, server, passing)];
    deepEqual(await reply(server, toOther, caller), [other, other]);
    deepEqual(await reply(server, toPassing, caller), [passing, passing]);
    ip(`address delete ${passing}/${passing.includes(':') ? 128 : 32} dev ${lan1.name}`);
    deepEqual(await reply(server, toPassing, caller), [own, own]);
    deepEqual(await dial(caller, server, everyone), caller.address);
    server.holdUntil?.(monotonicMs() + 5);
    deepEqual(await reply(server, toOther, caller), [other, other]);
    deepEqual(server.counters.sendFailures, 0);
  }

  const [server, caller] = [await rig.open('::', 0, { replies: true }), await rig.open('::')];
  const linkLocal = `${lan1.linkLocal}%${lan1.name}`;
  deepEqual(await reply(server, await dial(caller, server, linkLocal), caller), [linkLocal, linkLocal]);
}
