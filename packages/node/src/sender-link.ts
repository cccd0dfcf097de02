import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs, RocError } from '@roc/core';
import { formatEndpoint, type SlotUris } from '@roc/netio';
import type { PacketFactory, PacketWriter } from '@roc/packet';
import type { SenderPipeline, SenderSlot } from '@roc/pipeline';
import { checkDescribeOptions, type DescribeOptions } from './describe-options.js';
import { linger } from './linger.js';
import { SenderPorts } from './network/sender-ports.js';
import { SlotAddresses } from './network/slot-addresses.js';
import { Upkeep, type Attempt } from './network/upkeep.js';
import type { AddressSlotOptions } from './open-at-address.js';
import { PortGroup } from './port-group.js';
import { SlotDescription } from './slot-description.js';
import { isFixed, splitSlotOptions, type SlotOptions } from './slot.js';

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

/** Takes the envelopes that come back to a slot. */
export interface AnswerListener extends PacketWriter {
  /** The slot has closed. */
  end(): void;
}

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
  private listener: AnswerListener | undefined;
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
      slotKey,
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
      slotKey,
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
    // Its name is thus there before its first packet.
    link.slot.reportPause();
    link.flush();
    return link;
  }

  get sdp(): string | undefined {
    return this.description?.sdp;
  }

  /** Whether packets can be made ahead of their time. The first are not, so that the first report is prompt. */
  get canHold(): boolean {
    return this.ports.media.canHold && this.firstSentMs < Infinity && !this.slot.isPrompt;
  }

  get call(): SenderSlot['call'] {
    return this.slot.call;
  }

  checkUnheard(): void {
    if (this.closing) throw new RocError('BAD_STATE', 'the slot is closed; connect the sender again');
    if (this.listener)
      throw new RocError('BAD_STATE', 'a receiver plays the answers to this slot already; use that one');
  }

  /** Undefined ends it. */
  listen(listener: AnswerListener | undefined): void {
    this.listener = listener;
    this.slot.takeAnswersTo(listener);
    this.watchControl();
    this.group.flush();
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
      this.watchControl();
    }
    this.group.flush();
    this.group.reportTrouble(nowMs);
  }

  /** Ends the stream at once, but says BYE only when the receivers have had the time to play it, or to ask for what they miss. */
  close(): Promise<void> {
    return (this.closing ??= this.finish());
  }

  /** What is asked for leaves at once, ahead of the packets that are held. */
  readonly takeAnswers = (): void => {
    const { media, control } = this.ports;
    this.group.flush();
    media.holdUntil(undefined);
    control.receive(this.slot);
    this.group.flush();
    media.holdUntil(this.heldUntilMs);
  };

  private watchControl(): void {
    this.ports.control.onReadable(this.listener || this.slot.expectsRequests ? this.takeAnswers : undefined);
  }

  private async finish(): Promise<void> {
    const { slot } = this;
    this.upkeep.close();
    this.pipeline.endSlot(slot);
    this.group.flush();
    const heldMs = (this.heldUntilMs ?? 0) - monotonicMs();
    if (heldMs > 0) await sleep(Math.ceil(heldMs));
    const exchange = (nowMs: number): boolean => (this.takeAnswers(), this.exchange(nowMs), true);
    await linger([slot], { firstSentMs: this.firstSentMs, exchange });
    slot.leave(monotonicMs());
    await this.release();
  }

  private release(): Promise<void> {
    this.listener?.end();
    this.description?.close();
    return this.group.close();
  }
}
