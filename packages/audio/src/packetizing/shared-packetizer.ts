import { Status } from '@roc/core';
import type { Packet } from '@roc/packet';
import { AudioTape } from '../audio-tape.js';
import type { FrameEncoder } from '../frame-codec.js';
import { Frame } from '../frame.js';
import { Packetizer, type PacketizerOptions } from './packetizer.js';
import type { RtpStream } from './rtp-stream.js';

/** A new encoder that has heard this much is in nearly the state of one that has heard everything. */
const PRIMING_MS = 60;
/** The most that an encoder holds besides an unfinished packet: two of the longest Vorbis blocks. */
const HELD_DURATION = 8192;
/** Where packets vary in length, a new encoder is led up to its place in steps as short as any block. */
const STEP_DURATION = 64;

/** @internal */
export interface SharedPacketizerOptions extends Pick<
  PacketizerOptions,
  'composer' | 'packets' | 'spec' | 'payloadType' | 'avoidsPadding'
> {
  readonly createEncoder: () => FrameEncoder;
}

/**
 * Encodes once for any number of streams, whose packets have the same layout. Each gets a copy of every packet.
 * @internal
 */
export class SharedPacketizer {
  readonly encoder: FrameEncoder;
  streams: readonly RtpStream[] = [];
  /** Whether a decoder begins with the next frame, and needs the configuration. */
  hasNewcomer = false;
  private readonly packetizer: Packetizer;
  /** The latest input, from which `split` brings another encoder to where this one is. */
  private readonly tape: AudioTape;
  private readonly stepDuration: number;
  private readonly primingDuration: number;
  private isFillingBlocks = false;
  private hasSentConfiguration = false;

  constructor(private readonly options: SharedPacketizerOptions) {
    const { rate, channels } = options.spec;
    const encoder = (this.encoder = options.createEncoder());
    const numbers = { ssrc: 0, firstSequenceNumber: 0, firstTimestamp: 0 };
    this.packetizer = new Packetizer({ ...options, ...numbers, encoder, next: { write: this.fanOut.bind(this) } });
    const step = (this.stepDuration = encoder.fixedDuration ?? encoder.usualDuration ?? STEP_DURATION);
    this.primingDuration = step * Math.ceil((PRIMING_MS * rate) / 1000 / step);
    const heldDuration = (encoder.longestDuration ?? step) + (encoder.fixedDuration ? 0 : HELD_DURATION);
    this.tape = new AudioTape(channels.count, this.primingDuration + Math.ceil(heldDuration), 0);
  }

  /** Whether a decoder could begin with the packets still to come. */
  get isJoinable(): boolean {
    return !this.hasSentConfiguration || this.encoder.repeatConfiguration !== undefined;
  }

  /** Whether a stream could change over to `other` without losing or repeating audio. */
  isInStepWith(other: SharedPacketizer): boolean {
    return this.packetizer.heldDuration === other.packetizer.heldDuration;
  }

  add(stream: RtpStream): void {
    stream.shift(-this.packetizer.packetCount, -this.packetizer.emitted);
    this.streams = [...this.streams, stream];
    this.hasNewcomer = true;
  }

  remove(stream: RtpStream): void {
    stream.shift(this.packetizer.packetCount, this.packetizer.emitted);
    this.streams = this.streams.filter((other) => other !== stream);
  }

  /**
   * Moves a stream to an encoder of its own, which goes on after the stream's last packet and holds the same audio as
   * this one. Where packets vary in length the two meet only to within a packet, and the decoder fades across.
   */
  split(stream: RtpStream): SharedPacketizer {
    const { tape, primingDuration } = this;
    const channelCount = this.options.spec.channels.count;
    let left = primingDuration + Math.max(0, this.packetizer.heldDuration);
    const past = new Frame(new Float32Array(left * channelCount));
    const taped = tape.samples.subarray(tape.head - Math.min(left, tape.before) * channelCount, tape.head);
    past.samples.set(taped, past.samples.length - taped.length);

    const own = new SharedPacketizer(this.options);
    const replay = (duration: number): void => {
      past.duration = duration;
      own.write(past);
      past.offset += duration * channelCount;
      left -= duration;
    };
    while (left > 0 && own.packetizer.emitted < primingDuration) replay(Math.min(left, this.stepDuration));
    this.remove(stream);
    own.add(stream);
    own.hasNewcomer = false;
    replay(left);
    return own;
  }

  write(frame: Frame): void {
    const { packetizer, streams } = this;
    if (this.hasNewcomer) this.encoder.repeatConfiguration?.();
    this.hasNewcomer = false;
    this.tape.record(frame.samples, frame.offset, frame.duration);
    packetizer.write(frame);
    if (Number.isNaN(frame.captureTimeMs)) return;
    for (let i = 0; i < streams.length; i++) streams[i].noteCapture(packetizer.anchor, frame.captureTimeMs);
  }

  flush(): void {
    this.packetizer.flush();
    this.tape.forget();
  }

  /** After `flush`: sends a packet of silence to the streams whose FEC block is open. Returns its duration, or undefined if none is. */
  fillBlocks(): number | undefined {
    if (!this.streams.some(({ isBlockOpen }) => isBlockOpen)) return undefined;
    this.isFillingBlocks = true;
    const duration = this.packetizer.writeSilentPacket();
    this.isFillingBlocks = false;
    return duration;
  }

  private fanOut(packet: Packet): Status {
    const { streams } = this;
    const { duration } = packet.rtp;
    if (duration === 0) this.hasSentConfiguration = true;
    for (let i = 0; i < streams.length; i++) {
      const stream = streams[i];
      if (this.isFillingBlocks && !stream.isBlockOpen) {
        stream.shift(-1, -duration);
      } else {
        // A stream may encrypt in place, so only the last can have the original.
        const own = i === streams.length - 1 ? packet.retain() : this.copy(packet);
        if (own !== undefined) stream.write(own);
      }
    }
    packet.release();
    return Status.Ok;
  }

  /** Without memory, the stream's receivers see a lost packet. */
  private copy({ data, rtp }: Packet): Packet | undefined {
    const { composer, packets } = this.options;
    const copy = packets.create(data.bytes.length);
    if (copy === undefined) return undefined;
    copy.data.bytes.set(data.bytes);
    const paddedBytes = data.length - composer.overheadBytes;
    composer.prepare(copy, copy.data, paddedBytes);
    if (paddedBytes > rtp.payload.length) composer.pad(copy, paddedBytes - rtp.payload.length);
    copy.rtp.payloadType = rtp.payloadType;
    copy.rtp.sequenceNumber = rtp.sequenceNumber;
    copy.rtp.timestamp = rtp.timestamp;
    copy.rtp.duration = rtp.duration;
    copy.rtp.captureTimeMs = rtp.captureTimeMs;
    return copy;
  }
}
