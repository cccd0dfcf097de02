import { Slice, Status } from '@roc/core';
import type { Composer, PacketFactory, PacketWriter } from '@roc/packet';
import type { FrameEncoder } from '../frame-codec.js';
import type { FrameWriter } from '../frame-stage.js';
import type { Frame } from '../frame.js';
import type { SampleSpec } from '../sample-spec.js';

/** RTP counts its padding in one byte. */
const MAX_PADDING_BYTES = 255;

export interface PacketizerOptions {
  readonly next: PacketWriter;
  readonly composer: Composer;
  readonly encoder: FrameEncoder;
  readonly packets: PacketFactory;
  readonly spec: SampleSpec;
  readonly payloadType: number;
  readonly ssrc: number;
  readonly firstSequenceNumber: number;
  readonly firstTimestamp: number;
  /** Complete the last packet with silence, never with RTP padding. */
  readonly avoidsPadding?: boolean;
}

/** Encodes frames into RTP packets, prepared and filled but not yet composed. */
export class Packetizer implements FrameWriter {
  /** What RTCP reports: packets made, and the bytes of their payloads. */
  packetCount = 0;
  payloadByteCount = 0;
  private sequenceNumber = 0;
  /** The unwrapped timestamp at which the next sample written will be decoded. */
  private written = 0;
  /** The unwrapped timestamp of the next packet. @internal */
  emitted = 0;
  /** The newest timestamp whose capture time is known. */
  anchor = 0;
  anchorTimeMs = NaN;
  private readonly silence: Float32Array;
  private readonly payload = new Slice();

  constructor(private readonly options: PacketizerOptions) {
    this.sequenceNumber = options.firstSequenceNumber;
    const { fixedDuration, usualDuration, delay = 0 } = options.encoder;
    this.emitted = options.firstTimestamp;
    this.written = this.emitted + delay;
    this.silence = new Float32Array((fixedDuration ?? usualDuration ?? 64) * options.spec.channels.count);
  }

  /** How much of the input is in no packet yet. @internal */
  get heldDuration(): number {
    return this.written - (this.options.encoder.delay ?? 0) - this.emitted;
  }

  /** The RTP timestamp of the sample captured at `timeMs`; undefined until a frame has told its capture time. */
  timestampAt(timeMs: number): number | undefined {
    const position = this.anchor + ((timeMs - this.anchorTimeMs) * this.options.spec.rate) / 1000;
    return Number.isNaN(position) ? undefined : Math.round(position) >>> 0;
  }

  write(frame: Frame): Status {
    if (!Number.isNaN(frame.captureTimeMs)) {
      this.anchor = this.written;
      this.anchorTimeMs = frame.captureTimeMs;
    }
    return this.encode(frame.samples, frame.offset, frame.duration);
  }

  /** Sends the unfinished packet. One of a fixed size is made up with padding, or with silence if that is too little. */
  flush(): Status {
    const { encoder } = this.options;
    const held = this.heldDuration;
    if (encoder.fixedDuration !== undefined && held > 0) {
      const missing = encoder.fixedDuration - held;
      const missingBytes = (missing * encoder.maxPayloadBytes) / encoder.fixedDuration;
      if (missingBytes > MAX_PADDING_BYTES || this.options.avoidsPadding) return this.encode(this.silence, 0, missing);
    }
    encoder.flush();
    const status = this.emitReady();
    // The encoder may have added silence.
    this.written = Math.max(this.written, this.emitted + (encoder.delay ?? 0));
    return status;
  }

  /** Adds silence until another packet has gone out, and returns the duration added. */
  writeSilentPacket(): number {
    const { written, packetCount } = this;
    const duration = this.silence.length / this.options.spec.channels.count;
    while (this.packetCount === packetCount) this.encode(this.silence, 0, duration);
    return this.written - written;
  }

  private encode(samples: Float32Array, offset: number, duration: number): Status {
    let result: Status = Status.Ok;
    for (let done = 0; done < duration;) {
      const taken = this.options.encoder.write(
        samples,
        offset + done * this.options.spec.channels.count,
        duration - done,
      );
      done += taken;
      this.written += taken;
      const status = this.emitReady();
      if (status !== Status.Ok) result = status;
    }
    return result;
  }

  private emitReady(): Status {
    let result: Status = Status.Ok;
    while (this.options.encoder.ready) {
      const status = this.emit();
      if (status !== Status.Ok) result = status;
    }
    return result;
  }

  private emit(): Status {
    const { composer, encoder, packets } = this.options;
    const { maxPayloadBytes } = encoder;
    const timestamp = this.emitted;
    const sequenceNumber = this.sequenceNumber;
    this.sequenceNumber = (sequenceNumber + 1) & 0xffff;
    this.packetCount++;

    const packet = packets.create(composer.overheadBytes + maxPayloadBytes);
    if (packet === undefined) {
      // The encoder must still move on. To the receiver, this is a lost packet.
      this.emitted += encoder.take(new Slice(new Uint8Array(maxPayloadBytes)));
      return Status.NoMemory;
    }
    const { rtp } = packet;
    composer.prepare(packet, packet.data, maxPayloadBytes);
    rtp.duration = encoder.take(this.payload.within(rtp.payload, 0, maxPayloadBytes));
    const unusedBytes = maxPayloadBytes - this.payload.length;
    if (unusedBytes > 0 && encoder.fixedDuration !== undefined) composer.pad(packet, unusedBytes);
    else if (unusedBytes > 0) composer.shrink(packet, packet.data, this.payload.length);

    rtp.ssrc = this.options.ssrc;
    rtp.payloadType = this.options.payloadType;
    rtp.sequenceNumber = sequenceNumber;
    rtp.timestamp = timestamp >>> 0;
    rtp.captureTimeMs = this.anchorTimeMs + ((timestamp - this.anchor) * 1000) / this.options.spec.rate;
    this.emitted += rtp.duration;
    this.payloadByteCount += this.payload.length;
    return this.options.next.write(packet);
  }
}
