// The other tests would pass for nothing on a LAN whose faults did not happen.
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { start } from '../test-e2e/programs.fixture.js';
import { HAS_LAN, startLan, until } from './lan.fixture.js';

const GROUP = '239.1.2.3';
/** Sends a datagram each millisecond or so to each address that it reads, and prints how long those it gets took. */
const STATION = `
  const socket = dgram.createSocket('udp4');
  const now = () => Number(process.hrtime.bigint()) / 1e6;
  socket.bind(5000, () => (socket.addMembership('${GROUP}'), socket.setMulticastLoopback(false), console.error('ready')));
  socket.on('message', (sentMs) => console.log(now() - sentMs));
  readline.createInterface(process.stdin).on('line', async (line) => {
    const [address, count] = line.split(' ');
    for (let n = 0; n < count; n++) await new Promise((done) => socket.send(String(now()), 5000, address, () => setTimeout(done, 1)));
    console.log('sent');
  });`;

test.skipIf(!HAS_LAN)('the LAN loses, delays, splits and renumbers as it is told', async () => {
  const lan = await startLan();
  const [a, b] = await Promise.all([lan.addMachine('a'), lan.addMachine('b', { hasSlowCable: true })]);
  const [sender, receiver] = [a, b].map((namespace) => start(process.execPath, ['-e', STATION], { namespace }));
  await Promise.all([sender.says(/ready/), receiver.says(/ready/)]);
  const delaysMs: number[] = [];
  createInterface(receiver.child.stdout).on('line', (line) => delaysMs.push(Number(line)));
  const sent = createInterface(sender.child.stdout)[Symbol.asyncIterator]();
  async function send(address: string, count = 20) {
    sender.child.stdin.write(`${address} ${count}\n`);
    await sent.next();
    await sleep(300);
    return delaysMs.splice(0);
  }

  expect(await send(b.address)).toHaveLength(20);
  expect(await send(GROUP)).toHaveLength(20);
  await lan.blockMulticast();
  expect(await send(GROUP)).toHaveLength(0);
  await lan.split([b]);
  expect(await send(b.address)).toHaveLength(0);
  await lan.rejoin();
  await lan.startOutage([b], 1500);
  expect(await send(b.address)).toHaveLength(0);
  await until(async () => expect(await send(b.address)).toHaveLength(20));

  await lan.setLoss(50);
  expect(Math.abs((await send(b.address, 400)).length - 200)).toBeLessThan(60);
  await lan.setLoss(0);
  b.setDelay(30);
  expect(Math.min(...(await send(b.address)))).toBeCloseTo(30, -1);

  const before = b.address;
  await b.changeAddress();
  expect(await send(before)).toHaveLength(0);
  expect(await send(b.address)).toHaveLength(20);
});
