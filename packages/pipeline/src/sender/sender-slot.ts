import { RtpStream, type Feed, type FrameEncoder } from '@roc/audio';
import { describeEncoding } from '@roc/codecs';
import { Status } from '@roc/core';
import { BlockWriter } from '@roc/fec';
import { Interleaver, type Packet, type PacketWriter } from '@roc/packet';
import type { RtpFormat } from '@roc/sdp';
import type { Call } from '../answers/call.js';
import { isEnvelope } from '../answers/envelope.js';
import type { ConnectionMetrics } from '../connection-metrics.js';
import { Participant, randomBits } from '../control/participant.js';
import type { Environment } from '../environment.js';
import type { Notices } from '../notices.js';
import type { SenderConfig } from '../options/sender-config.js';
import type { LatencyPlanner } from './latency-planner.js';
import { packetFormat } from './packet-format.js';
import { composing, PacketShipper, type Departure } from './packet-shipper.js';
import { Resender } from './resending/resender.js';
import { SecureControl } from './secure-control.js';
import { SenderControl } from './sender-control.js';
import type { SenderTransport } from './sender-transport.js';

const UNANSWERED_MS = 3000;
/** A queue that has had no packet for this long is short for that reason, and not because of drift. */
const STALLED_MS = 100;

/** What a codec should guard against on a stream without repair packets, as long as no receiver has reported. */
const UNKNOWN_LOSS = 0.02;

/** A receiver that answers a sender's RTCP. */
export interface ReceiverReport extends ConnectionMetrics {
  readonly address: string;
  readonly ssrc: number;
  readonly cname: string | undefined;
}

export interface SenderMetrics {
  readonly sourcePackets: number;
  readonly repairPackets: number;
  /** Source packets that were sent again, on request. */
  readonly resentPackets: number;
  /** Of all three kinds of packet, without their UDP and IP headers. */
  readonly sentBytes: number;
  /** The bytes of repair and resent packets for each byte of source packets, in the last seconds. The mean of the slots. */
  readonly protectionOverhead: number;
  readonly receivers: readonly ReceiverReport[];
}

/**
 * One outgoing stream:
 *
 *     feed → header → SRTP → FEC → interleave → transport
 *                                                 └→ history, for what is asked for again
 *
 * As a `PacketWriter`, it takes the RTCP that comes back.
 */
export class SenderSlot implements PacketWriter {
  /** Of its first packet. @internal */
  readonly start: { readonly sequenceNumber: number; readonly timestamp: number };
  private readonly self: Participant;
  private readonly encoder: FrameEncoder;
  private readonly shipper: PacketShipper;
  private readonly interleaver: Interleaver | undefined;
  private readonly blocks: BlockWriter | undefined;
  private readonly stream: RtpStream;
  private readonly control: SenderControl | undefined;
  private readonly secure: SecureControl | undefined;
  private inbox: PacketWriter | undefined;

  /** @internal */
  constructor(
    private readonly config: SenderConfig,
    environment: Environment,
    private readonly transport: SenderTransport,
    private readonly notices: Notices,
    private readonly feed: Feed,
    departure: Departure,
    planner: LatencyPlanner,
  ) {
    const { packets, random } = environment;
    const { encoding, sourceCount, srtpKey } = config;
    const { spec, payloadType } = encoding;
    const scheme = transport.repair?.scheme;
    const repairCount = scheme ? config.repairCounts[scheme] : 0;
    const format = packetFormat(config, transport, notices);
    const { composer, repairComposer } = format;
    this.self = new Participant(environment);

    const resender = transport.control && new Resender(transport, packets, spec.rate);
    let next: PacketWriter = (this.shipper = new PacketShipper(transport, departure, resender));
    if (config.interleaving) {
      next = this.interleaver = new Interleaver(next, sourceCount + repairCount, random);
    }
    if (scheme && repairComposer) {
      const block = { scheme, sourceCount, repairCount, firstBlockNumber: randomBits(random, 16) };
      next = this.blocks = new BlockWriter({ ...block, next, sourceComposer: composer, repairComposer, packets });
    } else {
      next = composing(composer, next);
    }
    // Others take SRTP's rollover counter for 0 at the first packet that they get, so the first wrap must be far off.
    this.start = { sequenceNumber: randomBits(random, srtpKey ? 15 : 16), timestamp: randomBits(random, 32) };
    const { self, blocks, shipper, start } = this;
    const stream = (this.stream = new RtpStream({ ...start, next, ssrc: self.ssrc, rate: spec.rate, blocks, feed }));
    const packetizing = { ...format, packets, spec, payloadType };
    const encoder = (this.encoder = feed.add(stream, format.name, packetizing, scheme ? sourceCount : 1));
    feed.expectLoss(stream, scheme ? 0 : UNKNOWN_LOSS);
    if (!resender || !transport.control) return;
    this.secure = srtpKey && new SecureControl(srtpKey, environment, transport.control);
    this.control = new SenderControl({
      ...{ config, transport, self, feed, stream, encoder, blocks, shipper, resender, departure, planner },
      firstSequenceNumber: start.sequenceNumber,
      firstTimestamp: start.timestamp,
      headerBytes: composer.overheadBytes,
      next: this.secure ?? transport.control,
    });
  }

  /** What a session description must say of this stream. */
  get format(): RtpFormat {
    return describeEncoding({ ...this.config.encoding, parameters: this.encoder.parameters });
  }

  /** Whether it sends SRTP. @internal */
  get isSecure(): boolean {
    return this.config.srtpKey !== undefined;
  }

  /** The audio in each packet, to the microsecond, where that is always the same. @internal */
  get packetTimeMs(): number | undefined {
    const duration = this.encoder.fixedDuration ?? this.encoder.usualDuration;
    return duration && Math.round((duration * 1e6) / this.config.encoding.spec.rate) / 1000;
  }

  /** How long the receivers need between the last packet and the BYE; undefined while none has answered. */
  get lingerMs(): number | undefined {
    return this.control?.receivers.size === 0 && this.stream.packetCount > 0
      ? undefined
      : (this.control?.lingerMs ?? 0);
  }

  /** For how long after the last packet a receiver may still ask for one. It falls to 0 once all are served. @internal */
  get resendingMs(): number {
    return this.control?.resending.waitMs ?? 0;
  }

  /** Whether requests may come, which should be written as soon as they do. @internal */
  get expectsRequests(): boolean {
    return this.control?.resending.isActive ?? false;
  }

  /** How late packets may leave and still be played. Infinity if no receiver has told. @internal */
  get slackMs(): number {
    return this.control?.slackMs ?? Infinity;
  }

  /** How many reports have come from Roc's receivers or ours. @internal */
  get rocReports(): number {
    return this.control?.rocReports ?? 0;
  }

  /** What is needed to play the answers to it. Undefined unless it has RTCP with one receiver. @internal */
  get call(): Call | undefined {
    const { control, repair, isGroup } = this.transport;
    if (control === undefined || isGroup) return undefined;
    return { ssrc: this.self.ssrc, fec: repair?.scheme, srtpKey: this.config.srtpKey, control };
  }

  /** Tells the receiver that answers are welcome, and hands them to `inbox`. Undefined ends that. @internal */
  takeAnswersTo(inbox: PacketWriter | undefined): void {
    this.inbox = inbox;
    this.control?.introducer.setOffering(inbox !== undefined);
  }

  /** @internal */
  noteSound(isSounding: boolean, captureTimeMs: number): void {
    this.control?.introducer.noteSound(isSounding, captureTimeMs);
  }

  write(packet: Packet): Status {
    if (this.inbox && isEnvelope(packet.data)) return this.inbox.write(packet);
    if (this.control === undefined || this.secure?.unprotect(packet) === false) {
      packet.release();
      return Status.NoRoute;
    }
    const arrivalMs = packet.receiveTimeMs;
    const status = this.control.write(packet);
    // One speed cannot suit several receivers, so it follows the one that has been there longest.
    const [receiver] = this.control.receivers.values();
    if (receiver?.lastHeardMs === arrivalMs && !(receiver.stallingMs > STALLED_MS)) {
      this.feed.tuner?.noteReport(receiver.metrics.queueLatencyMs, receiver.metrics.jitterMs);
    }
    return status;
  }

  /** Whether `report` must follow every frame: to answer the probes of a receiver in step, or to tell of a sound. @internal */
  get isPrompt(): boolean {
    return this.config.priority > 0 || (this.control?.isProbed ?? false);
  }

  /** Whether `report` has work to do, before which the RTCP that has come back should be written. @internal */
  isReportDue(nowMs: number): boolean {
    const { control } = this;
    return control !== undefined && (control.isProbed || control.introducer.isTelling || this.self.isDue(nowMs));
  }

  /** @internal */
  reportPause(): void {
    this.control?.reportPause();
  }

  /** @internal */
  report(nowMs: number): void {
    this.notices.advanceTo(nowMs);
    this.control?.sendPrompt(nowMs);
    if (this.control === undefined || !this.self.isDue(nowMs)) return;
    this.control.report(nowMs, false);
    const { name, answerOptional } = this.transport;
    if (this.control.unansweredMs === 0) {
      this.notices.withdraw(`no answer ${name}`);
    } else if (this.control.unansweredMs >= UNANSWERED_MS && !answerOptional) {
      this.notices.observe(
        `no answer ${name}`,
        nowMs,
        () =>
          `the receiver at ${name} does not answer RTCP; check that it runs, that both ends have the same control ` +
          `port${this.isSecure ? ' and key' : ''}, and that no firewall is in the way`,
      );
    }
  }

  /** Before a pause: sends what the interleaver holds, once the FEC block is whole. @internal */
  flush(): void {
    if (!this.stream.isBlockOpen) this.interleaver?.flush();
  }

  /** Says BYE, after the pipeline has ended the slot. */
  leave(nowMs: number): void {
    this.control?.report(nowMs, true);
  }

  /** Sends all that is left at once. Only RTCP may follow. @internal */
  end(): void {
    this.feed.remove(this.stream);
    this.flush();
    this.blocks?.close();
    this.control?.end();
  }

  metrics(): SenderMetrics {
    const { sourcePackets, repairPackets, resentPackets, sentBytes, overhead: protectionOverhead } = this.shipper;
    const heard = [...(this.control?.receivers.values() ?? [])];
    const receivers = heard.map(({ address, ssrc, cname, metrics }) => ({
      address,
      ssrc,
      cname,
      ...metrics,
      protectionOverhead,
    }));
    return { sourcePackets, repairPackets, resentPackets, sentBytes, protectionOverhead, receivers };
  }
}
