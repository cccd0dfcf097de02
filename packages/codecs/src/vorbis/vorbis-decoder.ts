import type { FrameDecoder, PayloadPlacement, SampleSpec } from '@roc/audio';
import type { Slice } from '@roc/core';
import type { Vorbis } from '@roc/native';
import { BlockTimeline } from './block-timeline.js';
import { FragmentJoiner } from './fragment-joiner.js';
import type { VorbisShape } from './parse-headers.js';
import { MAX_CONFIGURATIONS, parseConfigurations, unpackHeaders } from './packed-configuration.js';
import { Content, Fragment, MAX_PACKETS, VorbisPayload } from './vorbis-payload.js';
import { VorbisStream } from './vorbis-stream.js';

/** Audio without a configuration is worth a warning after this long: more than two of our own intervals. */
const PATIENCE_SECONDS = 5;
const NO_CONFIGURATION =
  'its Vorbis configuration has not come; give the receiver the session description, or have the sender repeat the configuration in band';
/** In the first byte of a packet, as every known encoder numbers its modes. They serve only for estimates. */
const LONG_BIT = 2;
const AFTER_LONG_BIT = 4;

/** libvorbis's usual choice, which stands in until a configuration has come. */
function usualShape({ rate, channels }: SampleSpec): VorbisShape {
  const [shortSize, longSize] = rate >= 26_000 ? [256, 2048] : [512, rate >= 15_000 ? 1024 : 512];
  return { rate, channelCount: channels.count, shortSize, longSize };
}

export class VorbisDecoder implements FrameDecoder {
  readonly maxBlocks = MAX_PACKETS;
  problem: string | undefined;
  private readonly fields = new VorbisPayload();
  private readonly joiner = new FragmentJoiner();
  private readonly timeline = new BlockTimeline();
  private readonly unplaced: PayloadPlacement = { start: NaN, span: NaN, lead: 0 };
  /** By ident, the oldest first. */
  private readonly streams = new Map<number, VorbisStream>();
  private shape: VorbisShape;
  /** The one that holds the last block, to overlap with the next. */
  private current: VorbisStream | undefined;
  /** Whether anything was lost since the last block. */
  private broken = false;
  /** Whether that block gave no audio, so that the next one cannot simply be joined to it. */
  private silent = false;
  private undecodedDuration = 0;

  /** `described` is SDP's `configuration`. It is opened only once a payload looks like Vorbis. */
  constructor(
    private readonly library: Vorbis,
    private readonly spec: SampleSpec,
    private described: string | undefined,
  ) {
    this.shape = usualShape(spec);
  }

  get overlap(): number {
    return this.shape.longSize / 2;
  }

  measure(payload: Slice): number {
    const { fields } = this;
    if (!this.parse(payload)) return -1;
    if (fields.content !== Content.Audio) return 0;
    const stream = this.streams.get(fields.ident);
    const { shortSize, longSize } = stream?.shape ?? this.shape;
    if (fields.fragment !== Fragment.Whole) return fields.fragment === Fragment.Last ? longSize / 2 : 0;
    let duration = 0;
    for (let index = 0, before = 0; index < fields.count; index++) {
      const first = fields.sizes[index] > 0 ? payload.bytes[fields.offsets[index]] : 0;
      const size =
        stream?.synthesizer.blockSize(payload.bytes, fields.offsets[index], fields.sizes[index]) ??
        (first & LONG_BIT ? longSize : shortSize);
      if (size === 0) continue;
      before ||= size === longSize && first & AFTER_LONG_BIT ? longSize : shortSize;
      duration += (before + size) / 4;
      before = size;
    }
    return duration;
  }

  maxDuration(payload: Slice): number {
    if (!this.parse(payload)) return 0;
    return (this.fields.count * (this.streams.get(this.fields.ident)?.shape.longSize ?? 0)) / 2;
  }

  decode(payload: Slice, samples: Float32Array, afterLoss: boolean, placement = this.unplaced): number {
    const { fields, joiner } = this;
    const valid = this.parse(payload);
    this.broken ||= afterLoss || !valid;
    if (afterLoss || !valid || fields.fragment === Fragment.Whole) joiner.reset();
    if (!valid) return -1;
    let { bytes } = payload;
    if (fields.fragment !== Fragment.Whole) {
      if (!joiner.add(fields, bytes)) return 0;
      bytes = joiner.joined.bytes;
      fields.offsets[0] = 0;
      fields.sizes[0] = joiner.joined.length;
    }
    if (fields.content === Content.Configuration) {
      const unpacked = unpackHeaders(bytes.subarray(fields.offsets[0], fields.offsets[0] + fields.sizes[0]));
      if (unpacked) this.configure(fields.ident, unpacked.headers);
    }
    if (fields.content !== Content.Audio) return 0;

    const stream = this.streams.get(fields.ident);
    if (stream) return this.decodePackets(stream, bytes, samples, placement);
    this.broken = true;
    this.undecodedDuration += this.measure(payload);
    if (this.undecodedDuration > PATIENCE_SECONDS * this.spec.rate) this.problem ??= NO_CONFIGURATION;
    return 0;
  }

  close(): void {
    for (const ident of this.streams.keys()) this.forget(ident);
  }

  private parse(payload: Slice): boolean {
    if (!this.fields.parse(payload)) return false;
    if (this.described === undefined) return true;
    for (const { ident, headers } of parseConfigurations(this.described) ?? []) this.configure(ident, headers);
    this.described = undefined;
    return true;
  }

  private configure(ident: number, headers: readonly Uint8Array[]): void {
    if (this.streams.get(ident)?.matches(headers)) return;
    this.forget(ident);
    const stream = VorbisStream.open(this.library, headers, this.spec);
    if (typeof stream === 'string') {
      this.problem = stream;
      return;
    }
    for (const [old, each] of this.streams) {
      if (this.streams.size >= MAX_CONFIGURATIONS && each !== this.current) this.forget(old);
    }
    this.streams.set(ident, stream);
    if (this.current === undefined) this.shape = stream.shape;
  }

  private forget(ident: number): void {
    this.streams.get(ident)?.synthesizer.close();
    this.streams.delete(ident);
  }

  private decodePackets(
    stream: VorbisStream,
    bytes: Uint8Array,
    samples: Float32Array,
    placement: PayloadPlacement,
  ): number {
    const { timeline } = this;
    const { offsets, sizes, count } = this.fields;
    const { start } = placement;
    const follows = stream === this.current && (!this.broken || timeline.continuesAt(start));
    if (!follows) stream.synthesizer.restart();
    let [duration, firstSize, lastSize] = [0, 0, 0];
    for (let index = 0; index < count; index++) {
      const size = stream.synthesizer.blockSize(bytes, offsets[index], sizes[index]);
      // Vorbis has decoders pass over empty packets, and those that are not audio.
      if (size === 0) continue;
      const part = stream.decode(bytes, offsets[index], sizes[index], samples, duration * this.spec.channels.count);
      if (part < 0) {
        this.current = undefined;
        return -1;
      }
      duration += part;
      firstSize ||= size;
      lastSize = size;
    }
    if (lastSize === 0) {
      if (!follows) this.current = undefined;
      return 0;
    }
    if (!follows) placement.lead = timeline.leadOf(placement, stream.shape, firstSize, duration);
    else placement.lead = this.broken || this.silent ? timeline.correctionAt(start) : 0;
    timeline.advance(start + placement.lead + duration, lastSize);
    this.current = stream;
    this.shape = stream.shape;
    this.broken = false;
    this.silent = duration === 0;
    this.undecodedDuration = 0;
    this.problem = undefined;
    return duration;
  }
}
