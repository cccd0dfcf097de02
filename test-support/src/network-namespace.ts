import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

/** An interface of the namespace. Each is a link of its own, which leads nowhere. */
export interface NamespaceLink {
  readonly name: string;
  readonly ipv4: string;
  readonly broadcast: string;
  readonly ipv6: string;
  /** Without the zone, which is `name`. */
  readonly linkLocal: string;
}

/** The default routes, multicast included, go through the first. */
export const NAMESPACE_LINKS: readonly [NamespaceLink, NamespaceLink] = [
  { name: 'lan0', ipv4: '10.77.0.1', broadcast: '10.77.0.255', ipv6: 'fd77::1', linkLocal: 'fe80::a' },
  { name: 'lan1', ipv4: '10.77.1.1', broadcast: '10.77.1.255', ipv6: 'fd77:1::1', linkLocal: 'fe80::b' },
];

/** A private network with loopback and `NAMESPACE_LINKS`, where multicast and broadcast reach no one else. */
export interface NetworkNamespace {
  /** Arguments for `spawn` or `execFile` that run a program inside. It keeps the pid, so signals reach it. */
  command(file: string, args: readonly string[]): [file: string, args: string[]];
  /** Runs shell commands inside, such as those of `ip`. */
  run(script: string): Promise<void>;
  /** Makes a link anew, after `ip link delete`. It gets another index, and the first link gets the default routes. */
  addLink(link: NamespaceLink): Promise<void>;
  /** Replaces its /etc/hosts. It needs `hasOwnNames`. */
  setHosts(addresses: Readonly<Record<string, string>>): void;
  /** The namespace goes when its last program has ended. */
  close(): Promise<void>;
}

/** The name server is the namespace's own loopback. One that a test runs there gets 150 s to answer, longer than any test. */
const NAME_FILES = {
  hosts: '',
  'resolv.conf': 'nameserver 127.0.0.1\noptions timeout:30 attempts:5\n',
  'nsswitch.conf': 'passwd: files\ngroup: files\nhosts: files dns\n',
};

/**
 * Where no namespace can be made, this says why and returns undefined; the test then skips. With `hasOwnNames` it knows
 * only the names of `setHosts`, and no look-up leaves it.
 */
export async function createNetworkNamespace({ hasOwnNames = false } = {}): Promise<NetworkNamespace | undefined> {
  const root = process.getuid?.() === 0;
  const kinds = hasOwnNames ? ['--net', '--mount'] : ['--net'];
  const folder = hasOwnNames ? mkdtempSync(join(tmpdir(), 'roc-names-')) : undefined;
  // The holder ends with its input, so it cannot outlive this process.
  const holder = spawn('unshare', [...kinds, ...(root ? [] : ['-r']), 'sh', '-c', 'echo && exec cat']);
  let complaint = '';
  holder.stderr.on('data', (text: Buffer) => (complaint += text.toString()));
  const ended = new Promise<void>((resolve) => {
    holder.once('close', () => resolve());
    holder.once('error', (error) => (complaint = error.message));
  });
  const enter = ['--target', String(holder.pid), ...kinds, ...(root ? [] : ['--user', '--preserve-credentials'])];
  // Entering a mount namespace would change the working directory to its root.
  if (hasOwnNames) enter.push(`--wd=${process.cwd()}`);
  const namespace: NetworkNamespace = {
    command: (file, args) => ['nsenter', [...enter, '--', file, ...args]],
    run: async (script) => {
      const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
      await promisify(execFile)(...namespace.command('sh', ['-ec', script]), { env });
    },
    addLink: (link) => namespace.run([...linkScript(link), untilUp(link.name)].join('\n')),
    setHosts: (addresses) => {
      if (folder === undefined) throw new Error('this namespace has the names of the machine');
      const lines = Object.entries(addresses).map(([name, address]) => `${address} ${name}\n`);
      writeFileSync(join(folder, 'hosts'), lines.join(''));
    },
    close: () => {
      holder.stdin.destroy();
      if (folder !== undefined) rmSync(folder, { recursive: true, force: true });
      return ended;
    },
  };
  try {
    // Until the holder speaks, its pid still names the machine's own network.
    if (!(await Promise.race([once(holder.stdout, 'data'), ended]))) throw new Error(complaint);
    const links = [...NAMESPACE_LINKS.flatMap(linkScript), ...NAMESPACE_LINKS.map(({ name }) => untilUp(name))];
    await namespace.run(['ip link set dev lo up', ...links, ...(folder ? nameScript(folder) : [])].join('\n'));
    return namespace;
  } catch (error) {
    await namespace.close();
    const reason = (error as Error).message.trim().split('\n').at(-1);
    console.warn(`skipping the tests that need a network namespace (Linux, util-linux and iproute2): ${reason}`);
    return undefined;
  }
}

function linkScript({ name, ipv4, broadcast, ipv6, linkLocal }: NamespaceLink): string[] {
  const routes = [
    `ip route add default dev ${name}`,
    `ip -6 route add default dev ${name}`,
    `ip -6 route add multicast ff00::/8 dev ${name} table local metric 1`,
  ];
  return [
    `ip link add name ${name} type veth peer name ${name}-far`,
    ...[`${name}-far`, name].map((end) => `ip link set dev ${end} addrgenmode none && ip link set dev ${end} up`),
    `ip address add ${ipv4}/24 broadcast ${broadcast} dev ${name}`,
    `ip address add ${ipv6}/64 dev ${name} nodad`,
    `ip address add ${linkLocal}/64 dev ${name} nodad`,
    ...(name === NAMESPACE_LINKS[0].name ? routes : []),
  ];
}

/** The kernel reports a link as running, and Node lists it, up to a second after it was set up. */
export function untilUp(name: string): string {
  return `for _ in $(seq 100); do ip link show dev ${name} | grep -q 'state UP' && break; sleep 0.05; done`;
}

function nameScript(folder: string): string[] {
  const mounts = Object.entries(NAME_FILES).map(([name, text]) => {
    writeFileSync(join(folder, name), text);
    return `mount --bind '${join(folder, name)}' /etc/${name}`;
  });
  // A cache daemon would ask on the machine's own network.
  return [...mounts, 'if [ -d /var/run/nscd ]; then mount -t tmpfs none /var/run/nscd; fi'];
}
