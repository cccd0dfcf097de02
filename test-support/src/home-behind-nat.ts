import { createInnerNamespace } from './inner-namespace.js';
import type { NetworkNamespace } from './network-namespace.js';

/** A private network whose programs reach a namespace through a router. Nothing gets in that they did not ask for. */
export interface Home extends Pick<NetworkNamespace, 'command' | 'close'> {
  /** All that the outside sees of it. */
  readonly publicAddress: string;
}

/** The strictest kind of NAT: each flow gets a random port, which only the address and port that it went to can reach. */
const ROUTER_RULES = `
  table ip router {
    chain out { type nat hook postrouting priority srcnat; oifname wan masquerade fully-random; }
    chain through { type filter hook forward priority filter; iifname wan ct state != established drop; }
    chain in { type filter hook input priority filter; iifname wan drop; }
  }`;

/** It needs `nft`. Each home of one `outside` has its own `index`, from 0 to 255; all have the same private addresses. */
export async function createHomeBehindNat(outside: NetworkNamespace, index: number): Promise<Home> {
  const [router, home] = await Promise.all([createInnerNamespace(outside), createInnerNamespace(outside)]);
  const close = async (): Promise<void> => void (await Promise.all([router.close(), home.close()]));
  const [gateway, publicAddress] = [`10.78.${index}.1`, `10.78.${index}.2`];
  try {
    await outside.run(`
      ip link add name home${index} type veth peer name wan netns ${router.pid}
      ip address add ${gateway}/24 dev home${index} && ip link set dev home${index} up`);
    await router.run(`
      ip address add ${publicAddress}/24 dev wan && ip link set dev wan up && ip route add default via ${gateway}
      ip link add name lan type veth peer name lan netns ${home.pid}
      ip address add 192.168.1.1/24 dev lan && ip link set dev lan up
      echo 1 > /proc/sys/net/ipv4/ip_forward
      echo '${ROUTER_RULES}' | nft -f -`);
    await home.run(`
      ip address add 192.168.1.2/24 dev lan && ip link set dev lan up && ip route add default via 192.168.1.1`);
  } catch (error) {
    await close();
    throw error;
  }
  return { command: home.command, close, publicAddress };
}
