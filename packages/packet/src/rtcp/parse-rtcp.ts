import type { Slice } from '@roc/core';
import { PADDING_BIT, VERSION_2, VERSION_MASK } from '../rtp/rtp-layout.js';
import { FieldReader } from './field-reader.js';
import { BlockType, GENERIC_NACK, MAX_COUNT, NACK_BITS, PacketType, SdesItem } from './rtcp-layout.js';
import type { ReceptionReport, RtcpPacket, XrBlock } from './rtcp-packet.js';

const DLRR_REPLY_BYTES = 12;
/** As many as fit in a datagram that is not fragmented. */
const MAX_NACK_WORDS = 360;

function repeat<T>(count: number, read: () => T): T[] {
  return Array.from({ length: count }, read);
}

function readReport(fields: FieldReader): ReceptionReport {
  return {
    ssrc: fields.uint32(),
    fractionLost: fields.uint8() / 256,
    cumulativeLost: fields.int24(),
    highestSequence: fields.uint32(),
    jitter: fields.uint32(),
    lastSenderReport: fields.uint32(),
    delaySinceLastMs: fields.shortMs(),
  };
}

function readChunk(fields: FieldReader): Extract<RtcpPacket, { type: 'sdes' }>['chunks'][number] {
  const chunk: ReturnType<typeof readChunk> = { ssrc: fields.uint32(), cname: undefined };
  for (let item = fields.uint8(); item !== SdesItem.End; item = fields.uint8()) {
    const text = fields.text();
    if (item === SdesItem.Cname) chunk.cname ??= text;
    if (item === SdesItem.Name) chunk.name ??= text;
  }
  fields.skipToWord();
  return chunk;
}

function readBlock(blockType: number, fields: FieldReader): XrBlock | undefined {
  switch (blockType) {
    case BlockType.Rrtr:
      return { type: 'rrtr', ntpTime: fields.ntpTime() };
    case BlockType.Dlrr:
      return {
        type: 'dlrr',
        replies: repeat(Math.floor(fields.remainingBytes / DLRR_REPLY_BYTES), () => ({
          ssrc: fields.uint32(),
          lastReport: fields.uint32(),
          delaySinceLastMs: fields.shortMs(),
        })),
      };
    case BlockType.Measurement:
      return {
        type: 'measurement',
        ssrc: fields.uint32(),
        firstSequence: fields.uint32() & 0xffff,
        intervalFirstSequence: fields.uint32(),
        intervalLastSequence: fields.uint32(),
        intervalMs: fields.shortMs(),
        cumulativeMs: fields.longMs(),
      };
    case BlockType.Delay:
      return {
        type: 'delay',
        ssrc: fields.uint32(),
        meanRoundTripMs: fields.shortMsOrNaN(),
        minRoundTripMs: fields.shortMsOrNaN(),
        maxRoundTripMs: fields.shortMsOrNaN(),
        endSystemDelayMs: fields.longMsOrNaN(),
      };
    case BlockType.Queue:
      return {
        type: 'queue',
        ssrc: fields.uint32(),
        latencyMs: fields.shortMsOrNaN(),
        stallingMs: fields.shortMsOrNaN(),
      };
    default:
      return undefined;
  }
}

function readBlocks(fields: FieldReader): XrBlock[] {
  const blocks: XrBlock[] = [];
  while (fields.remainingBytes > 0) {
    const blockType = fields.uint16() >> 8;
    const body = new FieldReader(fields.body());
    const block = readBlock(blockType, body);
    if (block && !body.overrun) blocks.push(block);
  }
  return blocks;
}

function readNack(fields: FieldReader): RtcpPacket {
  const [ssrc, mediaSsrc] = [fields.uint32(), fields.uint32()];
  const sequenceNumbers: number[] = [];
  for (let left = Math.min(Math.floor(fields.remainingBytes / 4), MAX_NACK_WORDS); left > 0; left--) {
    const [first, bits] = [fields.uint16(), fields.uint16()];
    sequenceNumbers.push(first);
    for (let bit = 0; bit < NACK_BITS; bit++) if ((bits >> bit) & 1) sequenceNumbers.push((first + 1 + bit) & 0xffff);
  }
  return { type: 'nack', ssrc, mediaSsrc, sequenceNumbers };
}

function readPacket(packetType: number, count: number, fields: FieldReader): RtcpPacket | undefined {
  switch (packetType) {
    case PacketType.SenderReport:
      return {
        type: 'sr',
        ssrc: fields.uint32(),
        ntpTime: fields.ntpTime(),
        timestamp: fields.uint32(),
        packetCount: fields.uint32(),
        byteCount: fields.uint32(),
        reports: repeat(count, () => readReport(fields)),
      };
    case PacketType.ReceiverReport:
      return { type: 'rr', ssrc: fields.uint32(), reports: repeat(count, () => readReport(fields)) };
    case PacketType.Sdes:
      return { type: 'sdes', chunks: repeat(count, () => readChunk(fields)) };
    case PacketType.Bye: {
      const ssrcs = repeat(count, () => fields.uint32());
      return fields.remainingBytes > 0 ? { type: 'bye', ssrcs, reason: fields.text() } : { type: 'bye', ssrcs };
    }
    case PacketType.App:
      return {
        type: 'app',
        ssrc: fields.uint32(),
        subtype: count,
        name: String.fromCharCode(...repeat(4, () => fields.uint8())),
        words: repeat(Math.floor(fields.remainingBytes / 4), () => fields.uint32()),
      };
    case PacketType.Feedback:
      return count === GENERIC_NACK ? readNack(fields) : undefined;
    case PacketType.Xr:
      return { type: 'xr', ssrc: fields.uint32(), blocks: readBlocks(fields) };
    default:
      return undefined;
  }
}

/**
 * The packets of an RTCP compound, in any order, as data that outlives the slice. Undefined when the slice is
 * empty, a version is not 2, or a length, a count or padding does not fit. Skips unknown packet and block types,
 * blocks too short for their type, SDES items other than CNAME and NAME, and a NACK's words after the first 360. Text is
 * as the peer wrote it.
 */
export function parseRtcp(slice: Slice): RtcpPacket[] | undefined {
  const compound = new FieldReader(slice);
  const packets: RtcpPacket[] = [];
  do {
    const first = compound.uint8();
    const packetType = compound.uint8();
    const body = compound.body();
    if (compound.overrun || (first & VERSION_MASK) !== VERSION_2) return undefined;
    if (first & PADDING_BIT) {
      const paddingBytes = body.length > 0 ? body.getUint8(body.length - 1) : 0;
      if (paddingBytes === 0 || paddingBytes > body.length) return undefined;
      body.length -= paddingBytes;
    }
    const fields = new FieldReader(body);
    const packet = readPacket(packetType, first & MAX_COUNT, fields);
    if (fields.overrun) return undefined;
    if (packet) packets.push(packet);
  } while (compound.remainingBytes > 0);
  return packets;
}
