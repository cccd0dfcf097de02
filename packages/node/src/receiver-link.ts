import { formatEndpoint, isNotReady, type Endpoint, type SlotUris } from '@roc/netio';
import type { Packet, PacketFactory, PacketWriter } from '@roc/packet';
import { RocError, type SocketAddress } from '@roc/core';
import type { PacketKind, ReceiverPipeline, ReceiverSlot } from '@roc/pipeline';
import { isDescribed, readDescribedSlot, type DescribedSlotOptions } from './described-slot.js';
import type { Gatekeeper } from './gatekeeper.js';
import type { LastingPort } from './network/lasting-port.js';
import { SlotAddresses } from './network/slot-addresses.js';
import { Upkeep, type Attempt } from './network/upkeep.js';
import { PortGroup } from './port-group.js';
import { blaming, isFixed, splitSlotOptions, type SlotOptions } from './slot.js';

interface Bound {
  readonly kind: PacketKind;
  readonly endpoint: Endpoint;
  readonly port: LastingPort;
}

/** A slot of the receiver's pipeline, joined to its sockets. */
export class ReceiverLink {
  private readonly inputs: readonly { port: LastingPort; writer: PacketWriter }[];
  private nowMs = 0;

  private constructor(
    readonly endpoints: SlotUris,
    private readonly pipeline: ReceiverPipeline,
    private readonly slot: ReceiverSlot,
    private readonly ports: PortGroup,
    private readonly upkeep: Upkeep,
    bound: readonly Bound[],
    takesMuxedControl: boolean,
    gate: Gatekeeper | undefined,
  ) {
    this.inputs = bound.map(({ kind, port }) => {
      const next = slot[kind];
      const isMuxed = takesMuxedControl && kind === 'source';
      const write = (packet: Packet): ReturnType<PacketWriter['write']> => {
        packet.queueTimeMs = this.nowMs;
        return (isMuxed && isRtcp(packet) ? slot.control : next).write(packet);
      };
      const writer = { write, skips: next.skips?.bind(next) };
      return { port, writer: gate?.guard(writer) ?? writer };
    });
  }

  /** `signal` gives up a look-up that it waits for. */
  static async open(
    options: SlotOptions | DescribedSlotOptions,
    pipeline: ReceiverPipeline,
    packets: PacketFactory,
    gate?: Gatekeeper,
    signal?: AbortSignal,
  ): Promise<ReceiverLink> {
    const { notices } = pipeline;
    const described = isDescribed(options) ? readDescribedSlot(options, pipeline) : undefined;
    const { endpoints, settings, keepTrying, slotKey } = splitSlotOptions(
      described?.options ?? (options as SlotOptions),
    );
    const { maxPacketBytes } = pipeline.config;
    const ports = new PortGroup(notices, 'senders', settings.dscp);
    const addresses = new SlotAddresses(notices);
    // In this order, a session exists before its repair packets are read, and has its audio before its BYE.
    let bound = (['source', 'repair', 'control'] as const).flatMap((kind): Bound[] => {
      const endpoint = endpoints[kind];
      return endpoint ? [{ kind, endpoint, port: ports.add() }] : [];
    });
    // Whoever sends RTCP to the source port of a described stream expects the answer from there (RFC 5761).
    const replyKind = described?.isControlMuxed ? 'source' : 'control';
    const attempt: Attempt = async (lookUpOptions) => {
      for (const { kind, endpoint, port } of bound) {
        const address = await addresses.resolve(kind, endpoint, lookUpOptions);
        const portOptions = { ...settings, address, packets, maxPacketBytes, replies: kind === replyKind };
        try {
          await blaming(described ? 'sdp' : kind, port.bind(portOptions));
        } catch (error) {
          const isSpare = kind === 'control' && described?.isControlGuessed && port.address === undefined;
          if (!isSpare || !(error instanceof RocError) || isNotReady(error)) throw error;
          bound = bound.filter((each) => each.kind !== kind);
        }
      }
      return settings.multicastInterface === undefined && bound.every(({ endpoint }) => isFixed(endpoint.host));
    };
    const upkeep = new Upkeep(attempt, { name: formatEndpoint(endpoints.source), keepTrying, notices, signal });
    try {
      await upkeep.start();
      const [repair, control, replying] = ['repair', 'control', replyKind].map((kind) =>
        bound.find((each) => each.kind === kind),
      );
      const replyPort = replying?.port;
      const reply = replyPort && replyThrough(replyPort);
      const repliesToGroup = (): boolean => replyPort?.group !== undefined;
      const slot = pipeline.addSlot({ fec: endpoints.fec, reply, repliesToGroup, slotKey, ...described?.transport });
      const uris = { source: uriOf(bound[0]), repair: repair && uriOf(repair), control: control && uriOf(control) };
      return new ReceiverLink(uris, pipeline, slot, ports, upkeep, bound, described?.isControlMuxed === true, gate);
    } catch (error) {
      upkeep.close();
      await ports.close();
      throw error;
    }
  }

  /** How long its sockets can go without `receive`. */
  get patienceMs(): number {
    return this.ports.patienceMs;
  }

  /** Hands the pipeline all that has arrived, or at least what had by `neededUntilMs`. */
  receive(nowMs: number, neededUntilMs?: number): void {
    this.nowMs = nowMs;
    for (let i = 0; i < this.inputs.length; i++) this.inputs[i].port.receive(this.inputs[i].writer, neededUntilMs);
    this.ports.reportTrouble(nowMs);
  }

  /** One promise for each socket, as `UdpPort.readable` gives. */
  readable(signal: AbortSignal): Promise<void>[] {
    return this.inputs.map(({ port }) => port.readable(signal));
  }

  flush(): void {
    this.ports.flush();
  }

  close(nowMs: number): Promise<void> {
    this.upkeep.close();
    this.pipeline.removeSlot(this.slot, nowMs);
    return this.ports.close();
  }
}

/** RFC 5761, section 4: RTCP has its packet type where RTP has the marker and the payload type. */
function isRtcp({ data }: Packet): boolean {
  return data.length >= 2 && data.getUint8(1) >= 192 && data.getUint8(1) <= 223;
}

function uriOf({ endpoint, port }: Bound): string {
  return formatEndpoint({ ...endpoint, port: port.address?.port ?? endpoint.port });
}

function replyThrough(port: LastingPort): (packet: Packet, to: SocketAddress | undefined) => void {
  return (packet, origin) => port.send(packet, port.group ?? origin);
}
