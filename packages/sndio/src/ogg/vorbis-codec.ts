import type { SampleSpec } from '@roc/audio';
import { NOT_AUDIO, type Codec, type PacketDecoder } from './codec.js';
import { damagedHeader, unsupportedStream } from '../framed/header-errors.js';
import { readVorbisModes } from './read-vorbis-modes.js';
import { streamSpec } from './stream-spec.js';
import { MAX_VORBIS_PACKET_BYTES, VorbisDecoder } from './vorbis-decoder.js';

//  0            7         11         12     16         28            29
//  | 1 "vorbis" | version | channels | rate | bitrates | block sizes | framing
// Vorbis I, section 4.2.2.
const VERSION_OFFSET = 7;
const CHANNELS_OFFSET = 11;
const RATE_OFFSET = 12;
const BLOCK_SIZES_OFFSET = 28;
const IDENTIFICATION_BYTES = 30;
const SETUP_SIGNATURE = '\x05vorbis';
const MIN_BLOCK = 64;
const MAX_BLOCK = 8192;

export class VorbisCodec implements Codec {
  readonly name = 'vorbis';
  readonly spec: SampleSpec;
  readonly preSkip = 0;
  /** A block overlaps only its neighbours, and the first packet has no duration. */
  readonly preRoll = 0;
  addHeader: Codec['addHeader'] = (packet) => this.findSetup(packet);
  private readonly identification: Buffer;
  private readonly order: Int32Array;
  private readonly shortBlock: number;
  private readonly longBlock: number;
  private setup: Buffer = Buffer.alloc(0);
  private blockOfMode: number[] = [];
  private modeMask = 0;
  private lastBlock = 0;

  constructor(head: Buffer) {
    if (head.length < IDENTIFICATION_BYTES) throw damagedHeader('its Vorbis header is cut short');
    const version = head.readUInt32LE(VERSION_OFFSET);
    if (version !== 0) throw unsupportedStream(`it is Vorbis of the unknown version ${version}`);
    ({ spec: this.spec, order: this.order } = streamSpec(head.readUInt32LE(RATE_OFFSET), head[CHANNELS_OFFSET], true));
    this.shortBlock = 1 << (head[BLOCK_SIZES_OFFSET] & 15);
    this.longBlock = 1 << (head[BLOCK_SIZES_OFFSET] >> 4);
    if (this.shortBlock < MIN_BLOCK || this.shortBlock > this.longBlock || this.longBlock > MAX_BLOCK) {
      throw damagedHeader(`its Vorbis header states blocks of ${this.shortBlock} and ${this.longBlock} samples`);
    }
    this.identification = Buffer.from(head.subarray(0, IDENTIFICATION_BYTES));
  }

  /** A packet completes the audio between the middle of the last block and the middle of its own. */
  durationOf(bytes: Buffer, start: number, end: number): number {
    const mode = (bytes[start] >> 1) & this.modeMask;
    if (start === end || (bytes[start] & 1) === 1 || mode >= this.blockOfMode.length) return NOT_AUDIO;
    const { lastBlock } = this;
    this.lastBlock = this.blockOfMode[mode];
    return lastBlock === 0 ? 0 : (lastBlock + this.lastBlock) / 4;
  }

  restart(): void {
    this.lastBlock = 0;
  }

  createDecoder(): Promise<PacketDecoder> {
    return VorbisDecoder.create(this.identification, this.setup, this.order);
  }

  private findSetup(packet: Buffer): void {
    if (packet.length > 0 && (packet[0] & 1) === 0) throw damagedHeader('its Vorbis setup header is missing');
    if (packet.toString('latin1', 0, SETUP_SIGNATURE.length) !== SETUP_SIGNATURE) return;
    if (packet.length > MAX_VORBIS_PACKET_BYTES) throw unsupportedStream('its Vorbis setup header is too large');
    const modes = readVorbisModes(packet, this.order.length);
    this.blockOfMode = modes.map((isLong) => (isLong ? this.longBlock : this.shortBlock));
    this.modeMask = 2 ** Math.ceil(Math.log2(modes.length)) - 1;
    this.setup = Buffer.from(packet);
    this.addHeader = undefined;
  }
}
