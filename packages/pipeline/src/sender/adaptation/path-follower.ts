import type { Feed, FrameEncoder, RtpStream } from '@roc/audio';
import type { BlockWriter } from '@roc/fec';
import { DATAGRAM_HEADER_BYTES, JITTER_REACH } from '../../control/path-report.js';
import type { SenderConfig } from '../../options/sender-config.js';
import type { RemoteReceiver } from '../remote-receiver.js';
import type { Resender } from '../resending/resender.js';
import type { SenderTransport } from '../sender-transport.js';
import type { PathEstimate } from './path-estimate.js';
import { planBlock, type BlockPlan, type PathOutlook } from './plan-block.js';

/** A receiver that is quiet for longer may have been replaced by another program. */
export const FRESH_MS = 2000;
/** Of a congested path's capacity, so that its queue drains. */
const USED_SHARE = 0.85;
/** Resent packets for each source packet, however full the path is. */
const LEAST_RESEND_SHARE = 0.02;
/** Longer blocks gain little more, and the end of a stream waits for its block. */
const LONGEST_BLOCK_MS = 300;
const MAX_SOURCE_COUNT = 64;
/** Reed-Solomon has 255 packets in a block, and the plan takes up to as many for repair as for the source. */
const MAX_ADAPTED_COUNT = 127;
/** For a codec that does not tell how long its packets are. */
const ASSUMED_PACKET_MS = 20;

export interface FollowerParts {
  readonly config: SenderConfig;
  readonly transport: SenderTransport;
  readonly feed: Feed;
  readonly stream: RtpStream;
  readonly encoder: FrameEncoder;
  readonly blocks: BlockWriter | undefined;
  readonly resender: Resender;
  /** Around each payload, without those of UDP and IP. */
  readonly headerBytes: number;
}

/**
 * Fits a slot's stream to what its receivers report: the FEC block, the bit rate, the rate of resending, and whether
 * silence is left out. Unless all of them are ours, the stream stays as it was set up.
 */
export class PathFollower {
  block: BlockPlan;
  private readonly usual: BlockPlan;
  private readonly packetMs: number;

  constructor(private readonly parts: FollowerParts) {
    const { config, transport, encoder } = parts;
    const scheme = transport.repair?.scheme;
    const duration = encoder.fixedDuration ?? encoder.longestDuration ?? encoder.usualDuration;
    this.packetMs = duration ? (duration * 1000) / config.encoding.spec.rate : ASSUMED_PACKET_MS;
    this.block = this.usual = {
      sourceCount: config.sourceCount,
      repairCount: scheme ? config.repairCounts[scheme] : 0,
    };
  }

  /** Whether the FEC block follows receivers of ours. */
  get adaptsFec(): boolean {
    const { config, blocks } = this.parts;
    return (
      this.mayAdapt && blocks !== undefined && config.fixedFec !== 'all' && config.sourceCount <= MAX_ADAPTED_COUNT
    );
  }

  review(receivers: readonly RemoteReceiver[], nowMs: number): void {
    const { config, transport, feed, stream, encoder, resender } = this.parts;
    // Reports are lost to congestion too, which must not bring the repair packets back.
    const present = receivers.filter(
      ({ lastHeardMs, path }) => !path || nowMs - lastHeardMs < FRESH_MS || path.congestion.capacity < Infinity,
    );
    const paths = present.flatMap(({ path }) => path ?? []);
    const isAgreed = this.mayAdapt && paths.length === present.length && paths.length >= (transport.listenerCount ?? 1);
    const followed = isAgreed ? paths : [];
    // A sender that steers the latency needs the receiver's queue to go by.
    stream.mayRest = isAgreed && !config.tunes && present.every(({ lastHeardMs }) => nowMs - lastHeardMs < FRESH_MS);

    const capacity = Math.min(...followed.map(({ congestion }) => congestion.capacity));
    const loss = Math.max(0, ...followed.map((path) => path.loss));
    const spareShare = (USED_SHARE * capacity) / this.rateAt(encoder.bitrate) - 1 - loss;
    const jitterMs = Math.max(0, ...present.map(({ metrics }) => metrics.jitterMs || 0));
    this.resize(isAgreed && this.adaptsFec ? this.plan(paths, jitterMs, Math.max(spareShare, 0)) : this.usual);

    const { sourceCount, repairCount } = this.block;
    const fecShare = repairCount / sourceCount;
    const payloadRate = (USED_SHARE * capacity) / (1 + loss + fecShare) - this.rateAt(0);
    const bitrate = encoder.bitrate && Math.min(Math.max(payloadRate * 8000, 0), encoder.bitrate);
    feed.limitBitrate(stream, bitrate === undefined || capacity === Infinity ? Infinity : bitrate);
    // Resending only replaces what is lost, so a queue alone holds it back only where the codec makes room for it.
    const isFull = followed.some(
      ({ congestion }) => congestion.isChoked || (congestion.isFull && bitrate !== undefined),
    );
    const resendShare = capacity / this.rateAt(bitrate) - 1 - fecShare;
    resender.share = isFull ? Math.min(Math.max(resendShare, LEAST_RESEND_SHARE), 1) : 1;

    // Up to half the share of repair packets, block FEC leaves next to nothing to the codec.
    const repairable = repairCount / (sourceCount + repairCount) / 2;
    const worst = Math.max(...receivers.map(({ recentLoss }) => recentLoss));
    if (receivers.length > 0) feed.expectLoss(stream, Math.max(0, worst - repairable));
  }

  private get mayAdapt(): boolean {
    const { config, transport } = this.parts;
    // The interleaver holds packets back for a block of the size that it was made for.
    return !config.interleaving && (config.adaptation === 'auto' ? !transport.isGroup : config.adaptation === 'on');
  }

  /** Of the source packets on the wire, in bytes per ms. Without a `bitrate`, they are as large as they have been. */
  private rateAt(bitrate: number | undefined): number {
    const { stream, headerBytes } = this.parts;
    const payloadRate =
      bitrate === undefined ? stream.payloadByteCount / stream.packetCount / this.packetMs : bitrate / 8000;
    return payloadRate + (headerBytes + DATAGRAM_HEADER_BYTES) / this.packetMs;
  }

  /** For the worst of each that any receiver has. */
  private plan(paths: readonly PathEstimate[], jitterMs: number, maxShare: number): BlockPlan {
    const { packetMs } = this;
    const most = (of: (path: PathEstimate) => number): number => Math.max(...paths.map(of));
    const least = (of: (path: PathEstimate) => number): number => Math.min(...paths.map(of));
    const outlook: PathOutlook = {
      packetMs,
      sharerCount: this.parts.transport.listenerCount === undefined ? paths.length : 1,
      loss: most(({ loss }) => loss),
      burstLength: most(({ burstLength }) => burstLength),
      timeoutMs: most(({ roundTrip }) => roundTrip.timeoutMs),
      roomMs: least(({ report }) => report.roomMs) - JITTER_REACH * jitterMs,
      tickMs: most(({ report }) => Math.max(report.tickMs, 0.1)),
    };
    const maxRoomMs = least(({ report }) => report.maxRoomMs) - JITTER_REACH * jitterMs;
    const isLatencyFixed = paths.every(({ report }) => report.maxRoomMs === report.roomMs);
    const scheme = this.parts.transport.repair?.scheme ?? 'rs8m';
    return planBlock(scheme, outlook, this.sourceCountsFor(maxRoomMs, isLatencyFixed), maxShare);
  }

  /** The lengths of block to choose from, of which each arrives within `roomMs`. */
  private sourceCountsFor(roomMs: number, isLatencyFixed: boolean): number[] {
    const { config, transport } = this.parts;
    // Where the footer is hidden from other players, its cover is made for one length.
    if (config.fixedFec === 'length' || transport.hidesFec) return [config.sourceCount];
    const countWithin = (ms: number): number => Math.max(1, Math.floor(ms / this.packetMs));
    const usualCount = Math.min(config.sourceCount, countWithin(roomMs));
    const longCount = Math.min(countWithin(Math.min(roomMs, LONGEST_BLOCK_MS)), MAX_SOURCE_COUNT);
    // `auto` raises its latency to suit the block, so a longer one would cost it time.
    return isLatencyFixed && longCount > usualCount ? [usualCount, longCount] : [usualCount];
  }

  private resize(block: BlockPlan): void {
    const { sourceCount, repairCount } = (this.block = block);
    if (repairCount === 0) this.parts.blocks?.suspendRepair(sourceCount);
    else this.parts.blocks?.resize(sourceCount, repairCount);
  }
}
