import { connectFrom, type Dialler } from './connect-from.js';
import { createInnerNamespace } from './inner-namespace.js';
import { createNetworkNamespace, untilUp, type NetworkNamespace } from './network-namespace.js';
import { createSlowCable, type SlowCable } from './slow-cable.js';

const SUBNET = '10.79.0';
const PHONE_ADDRESS = `${SUBNET}.1`;
/** The interface of the switch, on which a capture sees all traffic. */
export const LAN_BRIDGE = 'switch';

/** Only what is forwarded meets these, so the phone, which sits on the switch itself, reaches every machine. */
const SWITCH_RULES = `
  table bridge lan {
    set far { type ifname; }
    set cut { type ifname; flags timeout; }
    chain loss {}
    chain multicast {}
    chain through {
      type filter hook forward priority filter;
      iifname @cut drop; oifname @cut drop;
      iifname @far oifname != @far drop; iifname != @far oifname @far drop;
      jump multicast; jump loss;
    }
  }`;

/** Where programs run and connections start. */
export interface LanHost extends Pick<NetworkNamespace, 'command' | 'run'>, Pick<Dialler, 'connect'> {
  readonly address: string;
}

/** It has loopback, and `eth0` with an IPv4 address and a link-local IPv6 one. It shares the files and the clock. */
export interface LanMachine extends LanHost {
  /** Its host name. */
  readonly name: string;
  /** Its interface at the switch. */
  readonly port: string;
  /** Takes both addresses away, and gives it others. */
  changeAddress(): Promise<void>;
  /** Only with `hasSlowCable`. */
  setDelay: SlowCable['setDelay'];
}

/** Machines on one switch, each in a network namespace. Nothing leads out of it. */
export interface Lan {
  /** No loss, split or outage touches its traffic. */
  readonly phone: LanHost;
  addMachine(name: string, options?: { hasSlowCable?: boolean }): Promise<LanMachine>;
  /** From now on these reach only each other. */
  split(far: readonly LanMachine[]): Promise<void>;
  rejoin(): Promise<void>;
  /** Of UDP. Neighbours are still found. */
  blockMulticast(isBlocked?: boolean): Promise<void>;
  /** Of all frames between machines, at random. */
  setLoss(percent: number): Promise<void>;
  /** Drops all to and from these machines. The kernel ends it, so a busy machine does not lengthen it. */
  startOutage(machines: readonly LanMachine[], durationMs: number): Promise<void>;
  close(): Promise<void>;
}

/** It needs `nft`. Where no namespace can be made, it says why and returns undefined. */
export async function createLan(): Promise<Lan | undefined> {
  const hub = await createNetworkNamespace();
  if (!hub) return undefined;
  const dialler = connectFrom(hub);
  const parts: { close(): unknown }[] = [hub, dialler];
  const close = async (): Promise<void> => void (await Promise.all(parts.map((part) => part.close())));
  const nft = (...lines: string[]): Promise<void> => hub.run(`echo '${lines.join('\n')}' | nft -f -`);
  const setChain = (chain: string, rule: string | false): Promise<void> =>
    nft(`flush chain bridge lan ${chain}`, rule ? `add rule bridge lan ${chain} ${rule}` : '');
  const portsOf = (machines: readonly LanMachine[], suffix = ''): string =>
    `{ ${machines.map(({ port }) => `"${port}" ${suffix}`).join(', ')} }`;
  let lastHost = 1;

  async function addMachine(name: string, { hasSlowCable = false } = {}): Promise<LanMachine> {
    let host = ++lastHost;
    const [port, plug] = [`port${host}`, `plug${host}`];
    const inner = await createInnerNamespace(hub);
    const { connect, close } = connectFrom(inner);
    parts.push(inner, { close });
    const cable = hasSlowCable ? await createSlowCable(hub, [port, plug]) : undefined;
    if (cable) parts.push(cable);
    else await hub.run(`ip link add name ${port} type veth peer name ${plug}`);
    await hub.run(`
      ip link set dev ${plug} netns ${inner.pid}
      ip link set dev ${port} addrgenmode none && ip link set dev ${port} master ${LAN_BRIDGE} up`);
    const takeAddresses = (): string => `
      ip address add ${SUBNET}.${host}/24 broadcast + dev eth0 && ip address add fe80::${host}/64 dev eth0 nodad
      ip route add default via ${PHONE_ADDRESS}`;
    await inner.run(`
      hostname '${name}' && ip link set dev lo up
      ip link set dev ${plug} name eth0 addrgenmode none && ip link set dev eth0 up
      ${takeAddresses()}`);
    // A TAP device runs at once, and never reports its state.
    if (!cable) await Promise.all([inner.run(untilUp('eth0')), hub.run(untilUp(port))]);
    await hub.run(untilUp(LAN_BRIDGE));
    return {
      name,
      port,
      get address() {
        return `${SUBNET}.${host}`;
      },
      command: inner.command,
      run: inner.run,
      connect,
      changeAddress() {
        host = ++lastHost;
        return inner.run(`ip address flush dev eth0 ${takeAddresses()}`);
      },
      setDelay(delayMs, jitterMs) {
        if (!cable) throw new Error(`${name} was added without hasSlowCable`);
        cable.setDelay(delayMs, jitterMs);
      },
    };
  }

  try {
    // A bridge with no MAC address of its own takes the lowest of its ports, and so changes it as machines are added.
    await hub.run(`
      ip link add name ${LAN_BRIDGE} address 02:00:00:00:00:01 type bridge mcast_snooping 0
      ip address add ${PHONE_ADDRESS}/24 dev ${LAN_BRIDGE} && ip link set dev ${LAN_BRIDGE} up`);
    await nft(SWITCH_RULES);
  } catch (error) {
    await close();
    throw error;
  }
  return {
    phone: { address: PHONE_ADDRESS, command: hub.command, run: hub.run, connect: dialler.connect },
    addMachine,
    split: (far) => nft('flush set bridge lan far', `add element bridge lan far ${portsOf(far)}`),
    rejoin: () => nft('flush set bridge lan far'),
    blockMulticast: (isBlocked = true) =>
      setChain('multicast', isBlocked && 'meta pkttype multicast meta l4proto udp drop'),
    setLoss: (percent) => setChain('loss', percent > 0 && `numgen random mod 1000 < ${Math.round(10 * percent)} drop`),
    startOutage: (machines, durationMs) =>
      nft(`add element bridge lan cut ${portsOf(machines, `timeout ${durationMs}ms`)}`),
    close,
  };
}
