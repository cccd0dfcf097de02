import type { CodecParameters, FrameEncoder } from '@roc/audio';
import { RocError, type Slice } from '@roc/core';
import { Libopus, OPUS_RATE } from './libopus.js';

// From opus_defines.h.
const APPLICATION_AUDIO = 2049;
const SET_BITRATE = 4002;
const SET_COMPLEXITY = 4010;
const SET_INBAND_FEC = 4012;
const SET_PACKET_LOSS_PERCENT = 4014;
/** Only the speech modes carry FEC. Unlike 1, this does not force them on music, which they would spoil. */
const FEC_UNLESS_MUSIC = 2;
/** From this rate on the speech modes are the worse ones, which a loss of a few packets does not make up for. */
const HIGH_BITRATE_PER_CHANNEL = 48_000;
const SLIGHT_LOSS = 0.03;
/** Below this, the headers are nearly all of the traffic, so a worse sound would save nothing. */
const LEAST_LIMIT = 12_000;

export interface OpusEncoderOptions {
  readonly channelCount: number;
  /** One of the durations that Opus has. */
  readonly packetDuration: number;
  readonly bitrate: number;
  readonly complexity: number | undefined;
  readonly maxPayloadBytes: number;
}

/** One Opus packet for each RTP packet, at a constrained variable bit rate. */
export class OpusEncoder implements FrameEncoder {
  readonly fixedDuration = undefined;
  readonly parameters: CodecParameters = {};
  readonly maxPayloadBytes: number;
  readonly usualDuration: number;
  readonly delay: number;
  readonly bitrate: number;
  private readonly opus = Libopus.get();
  private state: number;
  private readonly channelCount: number;
  private readonly gathered: Float32Array;
  private readonly ignoredLoss: number;
  private gatheredDuration = 0;
  /** How much the input has ended in zeros for. A flush need not push those through the delay. */
  private silentDuration = Infinity;
  /** What a flush has still to bring out. */
  private owedDuration = 0;

  constructor({ channelCount, packetDuration, bitrate, complexity, maxPayloadBytes }: OpusEncoderOptions) {
    const { call, packetPointer } = this.opus;
    this.channelCount = channelCount;
    this.usualDuration = packetDuration;
    this.bitrate = bitrate;
    this.maxPayloadBytes = maxPayloadBytes;
    this.ignoredLoss = bitrate >= HIGH_BITRATE_PER_CHANNEL * channelCount ? SLIGHT_LOSS : 0;
    this.gathered = new Float32Array(packetDuration * channelCount);
    this.state = call.oc_create_encoder(OPUS_RATE, channelCount, APPLICATION_AUDIO, packetPointer);
    if (this.state === 0) throw new RocError('UNSUPPORTED', 'there is no memory for another Opus encoder; close some');
    call.oc_encoder_ctl(this.state, SET_BITRATE, bitrate);
    if (complexity !== undefined) call.oc_encoder_ctl(this.state, SET_COMPLEXITY, complexity);
    call.oc_encoder_ctl(this.state, SET_INBAND_FEC, FEC_UNLESS_MUSIC);
    this.delay = call.oc_encoder_ctl_get_lookahead(this.state);
  }

  get ready(): boolean {
    return this.gatheredDuration === this.usualDuration || this.owedDuration > 0;
  }

  write(samples: Float32Array, offset: number, duration: number): number {
    if (this.ready) return 0;
    const { gathered, channelCount } = this;
    const taken = Math.min(duration, this.usualDuration - this.gatheredDuration);
    const start = this.gatheredDuration * channelCount;
    let lastSound = -1;
    for (let index = 0; index < taken * channelCount; index++) {
      // Opus has room above full scale, but not without end, and NaN would stay in its filters.
      const sample = Math.max(-2, Math.min(2, samples[offset + index])) || 0;
      gathered[start + index] = sample;
      if (sample !== 0) lastSound = index;
    }
    this.silentDuration =
      lastSound < 0 ? this.silentDuration + taken : taken - 1 - Math.floor(lastSound / channelCount);
    this.gatheredDuration += taken;
    return taken;
  }

  flush(): void {
    if (this.owedDuration <= 0)
      this.owedDuration = this.gatheredDuration + Math.max(0, this.delay - this.silentDuration);
  }

  take(payload: Slice): number {
    const { opus, usualDuration, state } = this;
    this.gathered.fill(0, this.gatheredDuration * this.channelCount);
    opus.samples.set(this.gathered);
    const { samplesPointer, packetPointer } = opus;
    const size =
      state && opus.call.oc_encode_float(state, samplesPointer, usualDuration, packetPointer, this.maxPayloadBytes);
    payload.length = Math.max(size, 0);
    const { packet } = opus;
    for (let index = 0; index < size; index++) payload.bytes[payload.offset + index] = packet[index];
    this.silentDuration += usualDuration - this.gatheredDuration;
    this.owedDuration = Math.max(0, this.owedDuration - usualDuration);
    this.gatheredDuration = 0;
    return usualDuration;
  }

  expectLoss(share: number): void {
    const percent = share > this.ignoredLoss ? Math.min(100, Math.round(100 * share)) : 0;
    if (this.state !== 0) this.opus.call.oc_encoder_ctl(this.state, SET_PACKET_LOSS_PERCENT, percent);
  }

  limitBitrate(maxBitrate: number): void {
    const bitrate = Math.round(Math.min(this.bitrate, Math.max(maxBitrate, LEAST_LIMIT)));
    if (this.state !== 0) this.opus.call.oc_encoder_ctl(this.state, SET_BITRATE, bitrate);
  }

  close(): void {
    if (this.state !== 0) this.opus.call.oc_destroy_encoder(this.state);
    this.state = 0;
  }
}
