import type { CodecParameters, FrameEncoder, SampleSpec } from '@roc/audio';
import { badOption, checkInteger, Slice } from '@roc/core';
import type { Vorbis, VorbisAnalyzer } from '@roc/native';
import type { EncoderOptions } from '../codec.js';
import { channelOrder, couplingFor } from './channel-order.js';
import { chooseQuality } from './choose-quality.js';
import { inspectHeaders } from './inspect-headers.js';
import { formatConfigurations, packHeaders } from './packed-configuration.js';
import {
  appendPacket,
  beginPayload,
  Content,
  Fragment,
  HEADER_BYTES,
  LENGTH_BYTES,
  MAX_PACKETS,
} from './vorbis-payload.js';

/** The longest that a receiver without SDP waits. Each time costs about 4 kB. */
const CONFIGURATION_SECONDS = 2;
/** Each interval is shorter by up to this share, so that the bursts fall in step with no size of FEC block. */
const INTERVAL_SPREAD = 0.1;
const GOLDEN_RATIO = 1.618033988749895;
/** Smaller fragments would cost more in their headers than they save in repair packets. */
const MIN_SHARE_BYTES = 256;
const MAX_WRITE_DURATION = 1024;
const SILENCE_DURATION = 64;
/** Twice what a long block takes as 16-bit samples. */
const PACKET_BYTES_PER_CHANNEL = 8192;
const OVERHEAD_BYTES = HEADER_BYTES + LENGTH_BYTES;

/**
 * A payload's timestamp is that of the first sample that it completes, so the stream's first packet has no duration.
 *
 * Repair packets are as large as the largest payload of their block. So bundles of short packets, and fragments of
 * the configuration, are kept near the size of the usual payload.
 */
export class VorbisEncoder implements FrameEncoder {
  readonly maxPayloadBytes: number;
  readonly fixedDuration = undefined;
  readonly longestDuration: number;
  readonly parameters: CodecParameters;
  private readonly analyzer: VorbisAnalyzer;
  private readonly order: Int32Array;
  private readonly silence: Float32Array;
  private readonly ident: number;
  private readonly configuration: Uint8Array;
  private readonly configurationInterval: number;
  private readonly shortSize: number;
  private readonly bundleLimit: number;
  private readonly bundleLimitBytes: number;
  private usualBytes: number;
  private untilConfiguration: number;
  private intervalPhase = 0;
  /** The newest packet, until it has joined the bundle or gone out in fragments. */
  private readonly packet: Uint8Array;
  private packetBytes = 0;
  private packetDuration = 0;
  private blockSize = 0;
  private readonly bundle: Slice;
  private bundleCount = 0;
  private bundleDuration = 0;
  /** How much of the configuration, or of the packet, has gone out in fragments. */
  private sentBytes = 0;
  /** Given to libvorbis and not yet in a packet; and the silence of flushes at the end of that. */
  private heldDuration = 0;
  private trailingSilence = 0;
  private flushing = false;
  private sealed = false;

  constructor(library: Vorbis, spec: SampleSpec, options: EncoderOptions) {
    const { rate, channels } = spec;
    this.maxPayloadBytes = Math.min(checkInteger('maxPayloadBytes', options.maxPayloadBytes, 32, Infinity), 0xffff);
    const { quality, bitrate } = chooseQuality(library, spec, options.bitrate);
    this.analyzer = new library.Analyzer();
    const headers = this.analyzer.open(channels.count, rate, quality, couplingFor(channels));
    const shape = headers && inspectHeaders(headers);
    if (!headers || !shape) {
      throw badOption('packetEncoding', `libvorbis has no mode for ${rate}/${channels.name}; try 48000/stereo`);
    }
    this.order = channelOrder(channels);
    this.silence = new Float32Array(SILENCE_DURATION * channels.count);
    this.packet = new Uint8Array(PACKET_BYTES_PER_CHANNEL * channels.count);
    this.bundle = new Slice(new Uint8Array(this.maxPayloadBytes), 0, HEADER_BYTES);
    this.configuration = packHeaders(headers);
    this.configurationInterval = CONFIGURATION_SECONDS * rate;
    this.untilConfiguration = options.isDescribed ? Infinity : 0;
    this.ident = this.configuration.reduce((hash, byte) => Math.imul(hash ^ byte, 0x01000193), 1) >>> 8;
    this.parameters = { configuration: formatConfigurations([{ ident: this.ident, headers }]) };
    this.shortSize = shape.shortSize;
    this.bundleLimit = Math.max(options.packetDuration, shape.longSize / 2);
    const fitting = Math.min((8 * this.maxPayloadBytes * rate) / bitrate, (MAX_PACKETS * shape.longSize) / 2);
    this.longestDuration = Math.max(Math.min(this.bundleLimit, fitting), shape.longSize / 2);
    this.usualBytes = (bitrate * this.bundleLimit) / rate / 8;
    this.bundleLimitBytes = this.shareOf(1.1 * this.usualBytes);
  }

  /** After a flush, the silence that libvorbis still holds comes before whatever is written next. */
  get delay(): number {
    return Math.min(this.heldDuration, this.trailingSilence);
  }

  get ready(): boolean {
    while (!this.sealed && (this.packetBytes > 0 || this.fetchPacket())) this.sealed = this.addToBundle();
    return (this.sealed ||= this.flushing && this.bundleCount > 0);
  }

  write(samples: Float32Array, offset: number, duration: number): number {
    let done = 0;
    while (done < duration && !this.ready) {
      const part = Math.min(duration - done, MAX_WRITE_DURATION);
      this.analyzer.write(samples, offset + done * this.order.length, part, this.order);
      this.heldDuration += part;
      this.trailingSilence = 0;
      this.flushing = false;
      done += part;
    }
    return done;
  }

  /** Silence pushes the audio out. To end the Vorbis stream instead would make players click if more follows. */
  flush(): void {
    this.flushing = true;
  }

  take(payload: Slice): number {
    if (this.untilConfiguration <= 0) {
      const { configuration } = this;
      const done = this.putFragment(
        payload,
        Content.Configuration,
        configuration,
        configuration.length,
        this.shareOf(this.usualBytes),
      );
      if (done) {
        this.intervalPhase = (this.intervalPhase + GOLDEN_RATIO) % 1;
        this.untilConfiguration = this.configurationInterval * (1 - INTERVAL_SPREAD * this.intervalPhase);
      }
      return 0;
    }
    let duration = this.bundleDuration;
    if (this.bundleCount > 0) {
      const { bytes, length } = this.bundle;
      beginPayload(payload, this.ident, Fragment.Whole, Content.Audio, this.bundleCount);
      for (let at = HEADER_BYTES; at < length; at++) payload.setUint8(at, bytes[at]);
      payload.length = length;
      this.bundle.length = HEADER_BYTES;
      this.bundleCount = this.bundleDuration = 0;
    } else {
      if (!this.putFragment(payload, Content.Audio, this.packet, this.packetBytes, this.maxPayloadBytes)) return 0;
      duration = this.packetDuration;
      this.packetBytes = 0;
    }
    this.sealed = false;
    this.usualBytes += (payload.length - this.usualBytes) / 16;
    this.untilConfiguration -= duration;
    return duration;
  }

  repeatConfiguration(): void {
    if (this.untilConfiguration < Infinity) this.untilConfiguration = 0;
  }

  close(): void {
    this.analyzer.close();
  }

  private shareOf(bytes: number): number {
    return Math.min(Math.max(Math.ceil(bytes), MIN_SHARE_BYTES), this.maxPayloadBytes);
  }

  private fetchPacket(): boolean {
    while ((this.packetBytes = this.analyzer.take(this.packet)) === 0) {
      if (!this.flushing || this.heldDuration <= this.trailingSilence) return false;
      this.analyzer.write(this.silence, 0, SILENCE_DURATION, this.order);
      this.heldDuration += SILENCE_DURATION;
      this.trailingSilence += SILENCE_DURATION;
    }
    const before = this.blockSize;
    this.blockSize = this.analyzer.blockSize();
    this.packetDuration = before === 0 ? 0 : (before + this.blockSize) / 4;
    this.heldDuration -= this.packetDuration;
    return true;
  }

  /** Adds the packet if it fits, and tells whether a payload must go out now. */
  private addToBundle(): boolean {
    const bytes = this.bundle.length + LENGTH_BYTES + this.packetBytes;
    const duration = this.bundleDuration + this.packetDuration;
    if (bytes > this.maxPayloadBytes) return true;
    if (this.bundleDuration > 0 && (bytes > this.bundleLimitBytes || duration > this.bundleLimit)) return true;
    appendPacket(this.bundle, this.packet, 0, this.packetBytes);
    this.packetBytes = 0;
    this.bundleDuration = duration;
    return ++this.bundleCount === MAX_PACKETS || duration + (this.blockSize + this.shortSize) / 4 > this.bundleLimit;
  }

  /** Writes the next of some even pieces, and tells whether it was the last. */
  private putFragment(payload: Slice, content: number, bytes: Uint8Array, size: number, limitBytes: number): boolean {
    const left = size - this.sentBytes;
    const pieceBytes = Math.ceil(left / Math.ceil(left / (limitBytes - OVERHEAD_BYTES)));
    const last = pieceBytes === left;
    if (this.sentBytes > 0) beginPayload(payload, this.ident, last ? Fragment.Last : Fragment.Middle, content, 0);
    else beginPayload(payload, this.ident, last ? Fragment.Whole : Fragment.First, content, last ? 1 : 0);
    appendPacket(payload, bytes, this.sentBytes, pieceBytes);
    this.sentBytes = last ? 0 : this.sentBytes + pieceBytes;
    return last;
  }
}
