import { type LanMachine, untilUp } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { start } from '../test-e2e/programs.fixture.js';
import { hasAvahi, startAvahi } from './avahi.fixture.js';
import { HAS_LAN, startLan, startReading, until } from './lan.fixture.js';

const PACKAGE = new URL('../packages/mdns/dist/index.js', import.meta.url).href;
/** It asks at each line of its input, and closes at the end of it. */
const INSTANCE = `
  const { ServiceDiscovery } = await import('${PACKAGE}');
  const [, name] = process.argv;
  const discovery = new ServiceDiscovery({ type: 'rocd', logger: { warn: console.error, debug() {} } });
  discovery.on('sighting', (sighting) => console.log(JSON.stringify(sighting)));
  discovery.on('network', () => console.error('network changed'));
  discovery.advertise({ name, port: 4041, txt: { room: 'Küche' } });
  discovery.query();
  process.stdin.on('data', () => discovery.query()).on('end', () => discovery.close());
  console.error('started');`;

async function startInstance(machine: LanMachine, name: string) {
  const program = startReading(machine, process.execPath, ['--input-type=module', '-e', INSTANCE, name]);
  await program.says(/started/);
  const sightings = () => program.lines.map((line) => JSON.parse(line));
  const sees = (name: string, hosts: string[], rest = {}) =>
    until(() => expect(sightings()).toContainEqual(expect.objectContaining({ name, hosts, ...rest })));
  return Object.assign(program, { sightings, sees });
}

async function twoMachines() {
  const lan = await startLan();
  const machines = [await lan.addMachine('kitchen'), await lan.addMachine('porch')];
  for (const machine of machines) await machine.run('ip route delete default');
  return machines;
}

describe.skipIf(!HAS_LAN).concurrent('mDNS, with no default route,', () => {
  it('finds instances here and elsewhere, and follows a new address', async () => {
    const [kitchen, porch] = await twoMachines();
    const [a, b, c] = await Promise.all([
      startInstance(kitchen, 'rocd-a'),
      startInstance(kitchen, 'rocd-b'),
      startInstance(porch, 'rocd-c'),
    ]);
    await a.sees('rocd-b', [kitchen.address], { port: 4041, txt: { room: 'Küche' } });
    await Promise.all([b.sees('rocd-a', [kitchen.address]), a.sees('rocd-c', [porch.address])]);
    await porch.changeAddress();
    await Promise.all([a.sees('rocd-c', [porch.address]), c.says(/network changed/)]);
    expect(a.sightings().map(({ name }) => name)).not.toContain('rocd-a');
    expect(a.stderr).toBe('started\n');
    a.child.stdin.end();
    await a.finished();
  });

  it('works on loopback alone, then on each interface that comes, and on one that is made anew', async () => {
    const [kitchen, porch] = await twoMachines();
    await kitchen.run('ip link set dev eth0 down');
    const [a, b, c] = await Promise.all([
      startInstance(kitchen, 'rocd-a'),
      startInstance(kitchen, 'rocd-b'),
      startInstance(porch, 'rocd-c'),
    ]);
    await Promise.all([a.sees('rocd-b', ['127.0.0.1']), a.says(/no network/)]);

    const addCable = async () => {
      await kitchen.run(`
        ip link add name eth1 type veth peer name eth1 netns ${c.child.pid}
        ip address add 10.80.0.1/24 dev eth1 && ip address add 10.81.0.1/24 dev eth1 && ip link set dev eth1 up`);
      await porch.run(`ip address add 10.80.0.2/24 dev eth1 && ip link set dev eth1 up\n${untilUp('eth1')}`);
      await kitchen.run(untilUp('eth1'));
    };
    await kitchen.run('ip link set dev eth0 up');
    await addCable();
    await Promise.all([c.sees('rocd-a', [kitchen.address]), c.sees('rocd-a', ['10.80.0.1', '10.81.0.1'])]);
    await a.sees('rocd-c', ['10.80.0.2']);

    // While they are stopped, no poll can find the interface missing.
    for (const { child } of [a, b, c]) child.kill('SIGSTOP');
    await kitchen.run('ip link delete eth1');
    await addCable();
    a.child.kill('SIGCONT');
    await (await startInstance(porch, 'rocd-d')).sees('rocd-a', ['10.80.0.1', '10.81.0.1']);
    a.child.stdin.write('\n');
    await a.sees('rocd-d', ['10.80.0.2']);
  });

  it('waits for a program that will not share the port', async () => {
    const [kitchen, porch] = await twoMachines();
    const hog = `require('dgram').createSocket('udp4').bind(5353, () => console.error('bound'))`;
    const owner = start(process.execPath, ['-e', hog], { namespace: kitchen });
    await owner.says(/bound/);
    const [a, b] = await Promise.all([startInstance(kitchen, 'rocd-a'), startInstance(porch, 'rocd-b')]);
    await a.says(/cannot use UDP port 5353/);
    owner.child.kill();
    await b.sees('rocd-a', [kitchen.address]);
  });

  it.skipIf(!hasAvahi())('is listed by avahi until its goodbye, and sees what avahi publishes', async () => {
    const [kitchen, porch] = await twoMachines();
    const avahi = await startAvahi(kitchen);
    await avahi.run('avahi-publish', '-s', 'From avahi', '_rocd._tcp', '99', 'k=v').says(/Established/);
    const [a, b] = await Promise.all([startInstance(kitchen, 'rocd-a'), startInstance(porch, 'rocd-b')]);
    // avahi ignores a question for what it has just said.
    const asking = setInterval(() => a.child.stdin.write('\n'), 1000);
    await Promise.all(
      [a, b].map((instance) => instance.sees('From avahi', [kitchen.address], { port: 99, txt: { k: 'v' } })),
    ).finally(() => clearInterval(asking));

    const browser = avahi.run('avahi-browse', '--all', '--resolve', '--parsable', '--no-db-lookup');
    const lists = (text: string) => until(() => expect(browser.lines.join('\n')).toContain(text));
    await lists(`=;eth0;IPv4;rocd-a;_rocd._tcp;local;rocd-a.local;${kitchen.address};4041;"room=K`);
    await lists(`=;eth0;IPv4;rocd-b;_rocd._tcp;local;rocd-b.local;${porch.address};4041;`);
    b.child.stdin.end();
    await lists('-;eth0;IPv4;rocd-b;');
    expect(avahi.daemon.stderr).not.toMatch(/conflict|invalid/i);
  });
});
