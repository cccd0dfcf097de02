import { Status } from '@roc/core';
import { ChannelMapperWriter, sameChannels } from '../channels/index.js';
import type { FrameEncoder } from '../frame-codec.js';
import type { FrameWriter } from '../frame-stage.js';
import type { Frame } from '../frame.js';
import { Resampler, ResamplerWriter, type ResamplerProfile } from '../resampler/index.js';
import type { SampleSpec } from '../sample-spec.js';
import { FeedbackTuner, type LatencyConfig } from '../timing/index.js';
import type { RtpStream } from './rtp-stream.js';
import { SharedPacketizer, type SharedPacketizerOptions } from './shared-packetizer.js';

/** What a receiver is taken to read at a time. */
const RECEIVER_FRAME_MS = 10;
/** For a codec that does not tell how long its packets are. */
const ASSUMED_PACKET_MS = 20;
/** Guarding against loss costs quality. A slot is set apart above the first share, and comes back below the second. */
const LOSSY_SHARE = 0.05;
const RECOVERED_SHARE = 0.01;

/** @internal */
export interface FeedConfig {
  /** Of the frames written. */
  readonly spec: SampleSpec;
  readonly encoding: { readonly spec: SampleSpec };
  readonly resamplerProfile: ResamplerProfile;
  /** Whether the sender steers the latency. */
  readonly tunes: boolean;
  readonly latency: LatencyConfig;
  readonly packetLengthMs: number | undefined;
}

interface Member {
  /** Equal for streams whose packets differ only in their numbers. */
  readonly layout: string;
  packetizer: SharedPacketizer;
  loss: number;
  isLossy: boolean;
  /** Infinity, unless its path is congested. It then has an encoder to itself. */
  maxBitrate: number;
}

/**
 * The part of a sender that slots share:
 *
 *     frames → channel map → resample ─┬→ encode, once for each layout of packet ─┬→ a slot's stream
 *                                      └→ …                                       └→ …
 * @internal
 */
export class Feed {
  /** With sender-side tuning. Its speed suits one slot only, so such a feed has no other. */
  tuner: FeedbackTuner | undefined;
  /** Whether the frame being written is all zeros, and how many have not been. */
  isSilent = false;
  soundingFrames = 0;
  private readonly members = new Map<RtpStream, Member>();
  private packetizers: SharedPacketizer[] = [];
  private readonly resampler: Resampler | undefined;
  private readonly input: FrameWriter;
  private isFlushed = true;

  constructor(private readonly config: FeedConfig) {
    const { spec, encoding, resamplerProfile: profile } = config;
    const rates = { inputRate: spec.rate, outputRate: encoding.spec.rate, channelCount: encoding.spec.channels.count };
    if (spec.rate !== encoding.spec.rate || config.tunes) this.resampler = new Resampler({ ...rates, profile });
    this.input = {
      write: (frame) => {
        for (let i = 0; i < this.packetizers.length; i++) this.packetizers[i].write(frame);
        return Status.Ok;
      },
      flush: () => (this.packetizers.forEach((packetizer) => packetizer.flush()), Status.Ok),
    };
    if (this.resampler) this.input = new ResamplerWriter(this.input, this.resampler, rates);
    if (!sameChannels(spec.channels, encoding.spec.channels)) {
      this.input = new ChannelMapperWriter(this.input, spec.channels, encoding.spec.channels);
    }
  }

  get isUnused(): boolean {
    return this.members.size === 0;
  }

  /** Returns the encoder, for what it tells of the packets. `blockPackets` is 1 without FEC. */
  add(stream: RtpStream, layout: string, options: SharedPacketizerOptions, blockPackets: number): FrameEncoder {
    const fellow = this.sharers(layout).find((other) => other.packetizer.isJoinable);
    const packetizer = fellow?.packetizer ?? new SharedPacketizer(options);
    packetizer.add(stream);
    this.members.set(stream, { layout, packetizer, loss: 0, isLossy: fellow?.isLossy ?? false, maxBitrate: Infinity });
    this.review();
    if (this.config.tunes) this.tuner = new FeedbackTuner(this.config.latency, this.floorMs(packetizer, blockPackets));
    return packetizer.encoder;
  }

  /** Sends the stream the audio that is held back, and completes its FEC block. The other streams notice nothing. */
  remove(stream: RtpStream): void {
    const member = this.members.get(stream) as Member;
    if (this.members.size === 1) this.flush();
    const own = member.packetizer.streams.length > 1 ? member.packetizer.split(stream) : member.packetizer;
    if (!this.isFlushed) own.flush();
    while (own.fillBlocks() !== undefined);
    if (own !== member.packetizer) own.encoder.close?.();
    this.members.delete(stream);
    this.review();
  }

  /** A decoder has joined the stream, and needs its configuration. */
  welcome(stream: RtpStream): void {
    const member = this.members.get(stream);
    if (member) member.packetizer.hasNewcomer = true;
  }

  /** `loss` is the share of the stream's packets that its decoders will probably miss. */
  expectLoss(stream: RtpStream, loss: number): void {
    const member = this.members.get(stream);
    if (member?.packetizer.encoder.expectLoss && loss !== member.loss) this.regroup(stream, loss, member.maxBitrate);
  }

  /** Infinity lifts the limit. */
  limitBitrate(stream: RtpStream, maxBitrate: number): void {
    const member = this.members.get(stream);
    if (!member?.packetizer.encoder.limitBitrate || maxBitrate === member.maxBitrate) return;
    this.regroup(stream, member.loss, maxBitrate);
  }

  write(frame: Frame): void {
    if (this.tuner) {
      this.tuner.tune((frame.duration * 1000) / this.config.spec.rate);
      this.resampler?.setSpeed(this.tuner.speed);
    }
    this.isFlushed = false;
    this.isSilent = isAllZeros(frame, this.config.spec.channels.count);
    if (!this.isSilent) this.soundingFrames++;
    this.input.write(frame);
  }

  flush(): void {
    if (!this.isFlushed) this.input.flush();
    this.isFlushed = true;
  }

  /** Sends a packet of silence where a FEC block is open. Returns its length in ms, or 0 if none was. */
  fillBlocks(): number {
    this.flush();
    const durations = this.packetizers.flatMap((packetizer) => packetizer.fillBlocks() ?? []);
    return durations.length === 0 ? 0 : (Math.max(1, ...durations) * 1000) / this.config.encoding.spec.rate;
  }

  /** The members whose encoders are open to others. */
  private sharers(layout: string): Member[] {
    return [...this.members.values()].filter((other) => other.layout === layout && other.maxBitrate === Infinity);
  }

  /** Moves a stream to an encoder that suits what it now needs. */
  private regroup(stream: RtpStream, loss: number, maxBitrate: number): void {
    const member = this.members.get(stream) as Member;
    const { layout, packetizer } = member;
    const isLossy = loss > (member.isLossy ? RECOVERED_SHARE : LOSSY_SHARE);
    const isLimited = maxBitrate < Infinity;
    if (isLossy !== member.isLossy || isLimited !== member.maxBitrate < Infinity) {
      const alike = isLimited ? [] : this.sharers(layout).filter((other) => other.isLossy === isLossy);
      const fellow = alike.find((other) => other.packetizer.isInStepWith(packetizer));
      if (fellow) {
        packetizer.remove(stream);
        (member.packetizer = fellow.packetizer).add(stream);
      } else if (packetizer.streams.length > 1) {
        member.packetizer = packetizer.split(stream);
      }
    }
    Object.assign(member, { loss, isLossy, maxBitrate });
    this.review();
  }

  /** Closes the encoders that have lost their last slot, and tells the others the worst loss and the limit of theirs. */
  private review(): void {
    const worst = new Map<SharedPacketizer, Member>();
    for (const member of this.members.values()) {
      if (member.loss >= (worst.get(member.packetizer)?.loss ?? 0)) worst.set(member.packetizer, member);
    }
    for (const old of this.packetizers) if (!worst.has(old)) old.encoder.close?.();
    for (const [{ encoder }, { loss, maxBitrate }] of worst) {
      encoder.expectLoss?.(loss);
      encoder.limitBitrate?.(maxBitrate);
    }
    this.packetizers = [...worst.keys()];
  }

  /** The latency that a network without jitter would need. */
  private floorMs({ encoder }: SharedPacketizer, blockPackets: number): number {
    const duration = encoder.fixedDuration ?? encoder.longestDuration ?? encoder.usualDuration ?? 0;
    const packetMs =
      (duration * 1000) / this.config.encoding.spec.rate || (this.config.packetLengthMs ?? ASSUMED_PACKET_MS);
    // Where packets vary in length, the encoder's delay swings by up to one more.
    return (blockPackets + (encoder.longestDuration ? 1 : 0)) * packetMs + RECEIVER_FRAME_MS;
  }
}

function isAllZeros({ samples, offset, duration }: Frame, channelCount: number): boolean {
  const end = offset + duration * channelCount;
  for (let index = offset; index < end; index++) if (samples[index] !== 0) return false;
  return true;
}
