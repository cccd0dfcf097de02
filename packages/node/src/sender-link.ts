import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs } from '@roc/core';
import { formatEndpoint, type SlotUris } from '@roc/netio';
import type { PacketFactory } from '@roc/packet';
import type { SenderPipeline, SenderSlot } from '@roc/pipeline';
import { checkDescribeOptions, type DescribeOptions } from './describe-options.js';
import { SenderPorts } from './network/sender-ports.js';
import { SlotAddresses } from './network/slot-addresses.js';
import { Upkeep, type Attempt } from './network/upkeep.js';
import type { AddressSlotOptions } from './open-at-address.js';
import { PortGroup } from './port-group.js';
import { SlotDescription } from './slot-description.js';
import { isFixed, splitSlotOptions, type SlotOptions } from './slot.js';

/** Roc reports every 200 ms, and takes one report to notice a sender. */
const FIRST_ANSWER_MS = 500;
const LINGER_STEP_MS = 10;
/** A Reed-Solomon repair packet starts with a zero, which no player takes for RTCP. One of LDPC starts with anything. */
const LDPC_ON_RTCP_PORT =
  'players other than Roc expect RTCP on the port above the source, and may stop at an LDPC packet there; ' +
  'give `repair` another port';

export interface SenderSlotOptions extends SlotOptions, DescribeOptions {
  /** The local IP address to send from. Default: the system's choice. */
  readonly outgoingAddress?: string;
  /** The local port for RTCP, for a player that must be told where to send its own. Default: any free one. */
  readonly feedbackPort?: number;
}

/** As `SenderSlotOptions`, with one `address` in place of the endpoints. */
export interface SenderAddressSlotOptions extends AddressSlotOptions, Omit<SenderSlotOptions, keyof SlotUris> {}

/** A slot of the sender's pipeline, joined to its sockets. */
export class SenderLink {
  readonly endpoints: SlotUris;
  private readonly group: PortGroup;
  private readonly ports: SenderPorts;
  private readonly slot: SenderSlot;
  private readonly description: SlotDescription | undefined;
  private readonly upkeep: Upkeep;
  private firstSentMs = Infinity;
  private heldUntilMs: number | undefined;
  private closing: Promise<void> | undefined;

  private constructor(
    options: SenderSlotOptions,
    private readonly pipeline: SenderPipeline,
    packets: PacketFactory,
    signal: AbortSignal | undefined,
  ) {
    const { notices } = pipeline;
    const {
      endpoints,
      settings: shared,
      keepTrying,
    } = splitSlotOptions(options, ['outgoingAddress', 'feedbackPort', 'describe', 'announce']);
    const { source, repair, control, fec } = endpoints;
    const { outgoingAddress, feedbackPort, multicastInterface } = options;
    const settings = { ...shared, outgoingAddress, feedbackPort, packets };
    const name = formatEndpoint(source);
    this.endpoints = {
      source: name,
      repair: repair && formatEndpoint(repair),
      control: control && formatEndpoint(control),
    };
    this.group = new PortGroup(notices, name, settings.dscp);
    const ports = (this.ports = new SenderPorts(endpoints, settings, new SlotAddresses(notices), this.group));

    const sessionName = checkDescribeOptions(options, source.host);
    const isDescribed = sessionName !== undefined;
    this.slot = pipeline.addSlot({
      name,
      source: ports.writerFor('source'),
      repair: fec && { scheme: fec, writer: ports.writerFor('repair') },
      control: control && ports.writerFor('control'),
      answerOptional: isDescribed,
      hidesFec: isDescribed,
      get isGroup() {
        return ports.isGroup;
      },
    });
    const isAnnounced = options.announce !== undefined;
    if (isDescribed)
      this.description = new SlotDescription(sessionName, isAnnounced, this.slot, endpoints, ports, settings);

    const hosts = [source.host, repair?.host, control?.host, outgoingAddress];
    const attempt: Attempt = async (lookUpOptions) => {
      await ports.update(lookUpOptions);
      await this.description?.update();
      return multicastInterface === undefined && hosts.every(isFixed);
    };
    this.upkeep = new Upkeep(attempt, { name, keepTrying, notices, signal });
  }

  /** `signal` gives up a look-up that it waits for. */
  static async open(
    options: SenderSlotOptions,
    pipeline: SenderPipeline,
    packets: PacketFactory,
    signal?: AbortSignal,
  ): Promise<SenderLink> {
    const link = new SenderLink(options, pipeline, packets, signal);
    try {
      await link.upkeep.start();
    } catch (error) {
      link.upkeep.close();
      pipeline.endSlot(link.slot);
      await link.release();
      throw error;
    }
    const { host, port, repair } = link.description?.destination ?? {};
    if (repair?.scheme === 'ldpc' && repair.host === host && repair.port - 1 === port) {
      pipeline.notices.warn('ldpc', LDPC_ON_RTCP_PORT);
    }
    return link;
  }

  get sdp(): string | undefined {
    return this.description?.sdp;
  }

  /** Whether packets can be made ahead of their time. The first are not, so that the first report is prompt. */
  get canHold(): boolean {
    return this.ports.media.canHold && this.firstSentMs < Infinity && !this.slot.isProbed;
  }

  /** The packets made from now on leave at `dueMs`. */
  holdUntil(dueMs: number): void {
    this.heldUntilMs = dueMs;
    this.ports.media.holdUntil(dueMs);
  }

  flush(): void {
    this.group.flush();
  }

  /** Sends what the pipeline has queued. Answers that can wait are read when a report is due: they carry their arrival time. */
  exchange(nowMs: number): void {
    this.firstSentMs = Math.min(this.firstSentMs, nowMs);
    // A report that cannot leave would count as one that got no answer.
    if (this.ports.remote.control && this.slot.isReportDue(nowMs)) {
      // Receivers set their clocks by the time in a report, so nothing else may stand between it and the wire.
      this.takeAnswers();
      this.slot.report(monotonicMs());
      this.ports.control.onReadable(this.slot.expectsRequests ? this.takeAnswers : undefined);
    }
    this.group.flush();
    this.group.reportTrouble(nowMs);
  }

  /** Ends the stream at once, but says BYE only when the receivers have had the time to play it, or to ask for what they miss. */
  close(): Promise<void> {
    return (this.closing ??= this.finish());
  }

  /** What is asked for leaves at once, ahead of the packets that are held. */
  private readonly takeAnswers = (): void => {
    const { media, control } = this.ports;
    this.group.flush();
    media.holdUntil(undefined);
    control.receive(this.slot);
    this.group.flush();
    media.holdUntil(this.heldUntilMs);
  };

  private async finish(): Promise<void> {
    const { slot } = this;
    this.upkeep.close();
    this.pipeline.endSlot(slot);
    this.group.flush();
    const heldMs = (this.heldUntilMs ?? 0) - monotonicMs();
    if (heldMs > 0) await sleep(Math.ceil(heldMs));
    const endedMs = monotonicMs();
    // A very short stream is over before its receivers have answered.
    const patienceMs = Math.min(FIRST_ANSWER_MS, this.firstSentMs + FIRST_ANSWER_MS - endedMs);
    // Taken once: later reports tell of a queue that is already draining.
    let lingerMs: number | undefined;
    for (;;) {
      this.takeAnswers();
      lingerMs ??= slot.lingerMs;
      if (monotonicMs() - endedMs >= Math.max(lingerMs ?? patienceMs, slot.resendingMs)) break;
      this.exchange(monotonicMs());
      await sleep(LINGER_STEP_MS);
    }
    slot.leave(monotonicMs());
    await this.release();
  }

  private release(): Promise<void> {
    this.description?.close();
    return this.group.close();
  }
}
