import { Status, type Slice } from '@roc/core';
import { VERSION_2 } from '../rtp/rtp-layout.js';
import { FieldWriter, saturate } from './field-writer.js';
import {
  ALL_ONES,
  BlockType,
  GENERIC_NACK,
  MAX_COUNT,
  NACK_BITS,
  PacketType,
  SAMPLED_METRICS,
  SdesItem,
} from './rtcp-layout.js';
import type { ReceptionReport, RtcpPacket, XrBlock } from './rtcp-packet.js';

type PacketOf<Type> = Extract<RtcpPacket, { type: Type }>;

/** As many items as each packet can count. An empty list still makes one packet. */
function batches<T>(items: readonly T[]): T[][] {
  const length = Math.max(1, Math.ceil(items.length / MAX_COUNT));
  return Array.from({ length }, (_, i) => items.slice(i * MAX_COUNT, (i + 1) * MAX_COUNT));
}

function writeReport(out: FieldWriter, report: ReceptionReport): void {
  out.uint32(report.ssrc);
  out.uint8(saturate(Math.floor(report.fractionLost * 256), 0, 255));
  out.int24(saturate(report.cumulativeLost, -0x800000, 0x7fffff));
  out.uint32(report.highestSequence);
  out.uint32(saturate(report.jitter, 0, ALL_ONES));
  out.uint32(report.lastSenderReport);
  out.shortMs(report.delaySinceLastMs);
}

function writeReports(out: FieldWriter, packet: PacketOf<'sr' | 'rr'>): void {
  batches(packet.reports).forEach((reports, index) => {
    const hasSenderInfo = packet.type === 'sr' && index === 0;
    out.section(VERSION_2 | reports.length, hasSenderInfo ? PacketType.SenderReport : PacketType.ReceiverReport, () => {
      out.uint32(packet.ssrc);
      if (hasSenderInfo) {
        out.ntpTime(packet.ntpTime);
        out.uint32(packet.timestamp);
        out.uint32(packet.packetCount);
        out.uint32(packet.byteCount);
      }
      for (const report of reports) writeReport(out, report);
    });
  });
}

function writeSdes(out: FieldWriter, packet: PacketOf<'sdes'>): void {
  for (const chunks of batches(packet.chunks)) {
    out.section(VERSION_2 | chunks.length, PacketType.Sdes, () => {
      for (const { ssrc, cname, name } of chunks) {
        out.uint32(ssrc);
        if (cname !== undefined) {
          out.uint8(SdesItem.Cname);
          out.text(cname);
        }
        if (name !== undefined) {
          out.uint8(SdesItem.Name);
          out.text(name);
        }
        out.uint8(SdesItem.End);
        out.fillToWord();
      }
    });
  }
}

function writeBye(out: FieldWriter, packet: PacketOf<'bye'>): void {
  for (const ssrcs of batches(packet.ssrcs)) {
    out.section(VERSION_2 | ssrcs.length, PacketType.Bye, () => {
      for (const ssrc of ssrcs) out.uint32(ssrc);
      if (packet.reason !== undefined) out.text(packet.reason);
    });
  }
}

function writeNack(out: FieldWriter, { ssrc, mediaSsrc, sequenceNumbers }: PacketOf<'nack'>): void {
  out.section(VERSION_2 | GENERIC_NACK, PacketType.Feedback, () => {
    out.uint32(ssrc);
    out.uint32(mediaSsrc);
    for (let at = 0; at < sequenceNumbers.length;) {
      const first = sequenceNumbers[at++];
      let bits = 0;
      for (; at < sequenceNumbers.length; at++) {
        const bit = (sequenceNumbers[at] - first - 1) & 0xffff;
        if (bit >= NACK_BITS || bits >> bit !== 0) break;
        bits |= 1 << bit;
      }
      out.uint16(first);
      out.uint16(bits);
    }
  });
}

function writeBlock(out: FieldWriter, block: XrBlock): void {
  switch (block.type) {
    case 'rrtr':
      return out.section(BlockType.Rrtr, 0, () => out.ntpTime(block.ntpTime));
    case 'dlrr':
      return out.section(BlockType.Dlrr, 0, () => {
        for (const reply of block.replies) {
          out.uint32(reply.ssrc);
          out.uint32(reply.lastReport);
          out.shortMs(reply.delaySinceLastMs);
        }
      });
    case 'measurement':
      return out.section(BlockType.Measurement, 0, () => {
        out.uint32(block.ssrc);
        out.uint32(block.firstSequence & 0xffff);
        out.uint32(block.intervalFirstSequence);
        out.uint32(block.intervalLastSequence);
        out.shortMs(block.intervalMs);
        out.longMs(block.cumulativeMs);
      });
    case 'delay':
      return out.section(BlockType.Delay, SAMPLED_METRICS, () => {
        out.uint32(block.ssrc);
        out.shortMsOrNaN(block.meanRoundTripMs);
        out.shortMsOrNaN(block.minRoundTripMs);
        out.shortMsOrNaN(block.maxRoundTripMs);
        out.longMsOrNaN(block.endSystemDelayMs);
      });
    case 'queue':
      return out.section(BlockType.Queue, SAMPLED_METRICS, () => {
        out.uint32(block.ssrc);
        out.shortMsOrNaN(block.latencyMs);
        out.shortMsOrNaN(block.stallingMs);
      });
  }
}

function writePacket(out: FieldWriter, packet: RtcpPacket): void {
  switch (packet.type) {
    case 'sr':
    case 'rr':
      return writeReports(out, packet);
    case 'sdes':
      return writeSdes(out, packet);
    case 'bye':
      return writeBye(out, packet);
    case 'app':
      return out.section(VERSION_2 | (packet.subtype & MAX_COUNT), PacketType.App, () => {
        out.uint32(packet.ssrc);
        for (let i = 0; i < 4; i++) out.uint8(packet.name.charCodeAt(i));
        for (const word of packet.words) out.uint32(word);
      });
    case 'nack':
      return writeNack(out, packet);
    case 'xr':
      return out.section(VERSION_2, PacketType.Xr, () => {
        out.uint32(packet.ssrc);
        for (const block of packet.blocks) writeBlock(out, block);
      });
  }
}

/**
 * Grows the empty `slice` to hold `packets` as a compound, in their order, or gives `NoSpace` and leaves it empty.
 *
 * Losses, jitter and durations saturate, and text is cut to 255 bytes. Timestamps, sequence numbers and the
 * sender's counts wrap, since peers take their differences. Reports, chunks or sources beyond 31 go on in further
 * packets, which for a sender report are receiver reports.
 */
export function composeRtcp(packets: readonly RtcpPacket[], slice: Slice): Status {
  const out = new FieldWriter(slice);
  for (const packet of packets) writePacket(out, packet);
  slice.length = out.overrun ? 0 : out.sizeBytes;
  return out.overrun ? Status.NoSpace : Status.Ok;
}
