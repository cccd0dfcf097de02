import type { SampleSpec } from '@roc/audio';
import { isVorbisHeader, parseVorbisSetup, parseVorbisShape, type VorbisFault, type VorbisShape } from '@roc/codecs';
import { NOT_AUDIO, type Codec, type PacketDecoder } from './codec.js';
import { damagedHeader, unsupportedStream } from '../framed/header-errors.js';
import { streamSpec } from './stream-spec.js';
import { MAX_USED_ENTRIES, MAX_VORBIS_PACKET_BYTES, VorbisDecoder } from './vorbis-decoder.js';

const refusalOf = ({ problem, isDamage }: VorbisFault): Error =>
  (isDamage ? damagedHeader : unsupportedStream)(problem);

export class VorbisCodec implements Codec {
  readonly name = 'vorbis';
  readonly spec: SampleSpec;
  readonly preSkip = 0;
  /** A block overlaps only its neighbours, and the first packet has no duration. */
  readonly preRoll = 0;
  addHeader: Codec['addHeader'] = (packet) => this.findSetup(packet);
  private readonly identification: Buffer;
  private readonly order: Int32Array;
  private readonly shape: VorbisShape;
  private setup: Buffer = Buffer.alloc(0);
  private blockOfMode: number[] = [];
  private modeMask = 0;
  private lastBlock = 0;

  constructor(head: Buffer) {
    const shape = parseVorbisShape(head);
    if ('problem' in shape) throw refusalOf(shape);
    ({ spec: this.spec, order: this.order } = streamSpec(shape.rate, shape.channelCount, true));
    this.shape = shape;
    this.identification = head;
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
    if (!isVorbisHeader(packet, 'setup')) return;
    if (packet.length > MAX_VORBIS_PACKET_BYTES) throw unsupportedStream('its Vorbis setup header is too large');
    const { channelCount, shortSize, longSize } = this.shape;
    const setup = parseVorbisSetup(packet, channelCount);
    if ('problem' in setup) throw refusalOf(setup);
    const { modes, maxUsedEntries } = setup;
    if (maxUsedEntries > MAX_USED_ENTRIES)
      throw unsupportedStream(`it has a Vorbis codebook of ${maxUsedEntries} entries`);
    this.blockOfMode = modes.map((isLong) => (isLong ? longSize : shortSize));
    this.modeMask = 2 ** Math.ceil(Math.log2(modes.length)) - 1;
    this.setup = Buffer.from(packet);
    this.addHeader = undefined;
  }
}
