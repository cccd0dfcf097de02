import {
  ChannelMapperReader,
  CodecConcealingReader,
  ConcealingReader,
  Depacketizer,
  Frame,
  FrameFlag,
  LatencyTuner,
  NeedMeter,
  PacketCadence,
  Resampler,
  ResamplerReader,
  sameChannels,
  StretchingReader,
  SyncTuner,
  type ConcealmentBudget,
  type FrameDecoder,
  type FrameReader,
  type FrameReadMode,
  type OutputClock,
  type SampleSpec,
  type Tuner,
} from '@roc/audio';
import { Status } from '@roc/core';
import { CaptureMap } from '../control/capture-map.js';
import { JITTER_REACH } from '../control/path-report.js';
import type { ReceiverConfig } from '../options/receiver-config.js';
import { ChannelPicker } from './channel-picker.js';
import type { SessionQueue } from './session-queue.js';

const METRIC_SMOOTHING_MS = 700;
/** A gap that has lasted this long is a sender's silence, or a loss that has been given up for one. */
const SILENT_GAP_MS = 60;
/** A conversation has time for a FEC block of 40 ms. The rest is for packets that are a little longer than their name. */
const SPEECH_BLOCK_ROOM_MS = 44;

export interface SessionPlayerOptions {
  readonly queue: SessionQueue;
  readonly decoder: FrameDecoder;
  /** Of the packets. */
  readonly spec: SampleSpec;
  readonly config: ReceiverConfig;
  readonly output: OutputClock;
  readonly budget: ConcealmentBudget;
  /** Of the same stream, before a pause or an outage ended its session. */
  readonly previous: SessionPlayer | undefined;
  /** The index of the one channel to play, or -1 for all. */
  readonly channelIndex: number;
  /** Whether capture times can be learnt at all. */
  readonly hasControl: boolean;
}

/**
 * The audio half of a session, with the tuner at its controls:
 *
 *     queue → depacketize and decode → conceal → channel map → stretch (for speech) → resample → frames
 */
export class SessionPlayer implements FrameReader {
  /** It knows the target and the drift, also where `sync` steers. */
  readonly tuner: LatencyTuner;
  /** With a latency that is held from end to end. */
  readonly sync: SyncTuner | undefined;
  readonly captures: CaptureMap | undefined;
  readonly depacketizer: Depacketizer;
  /** False while the queue fills for the first time. */
  playing = false;
  /** Whether the output has stopped during a silence, and no sound has come since. */
  isAsleep = false;
  /** While set, it does not start. */
  isHeldBack = false;
  /** When the next sample is due. */
  timeMs = 0;
  queueLatencyMs = NaN;
  endToEndLatencyMs = NaN;
  private readonly queue: SessionQueue;
  private readonly pilot: Tuner;
  private readonly cadence: PacketCadence;
  private readonly output: OutputClock;
  private readonly concealing: ConcealingReader | undefined;
  private readonly stretching: StretchingReader | undefined;
  private readonly resampler: Resampler | undefined;
  private readonly last: FrameReader;
  private readonly part = new Frame();
  private readonly channelCount: number;
  private readonly msPerSample: number;
  private readonly maxLatencyMs: number;
  /** Our own place in the output, which soft reads can put ahead of the receiver's. */
  private outputPosition = 0;
  /** Of the last read that the pilot knows of. */
  private pilotTimeMs = NaN;
  private untunedMs = 0;
  private meteredMs = 0;

  constructor(options: SessionPlayerOptions) {
    const { queue, decoder, spec, config, output, budget, previous, channelIndex, hasControl } = options;
    this.queue = queue;
    this.output = output;
    this.outputPosition = output.position;
    this.channelCount = config.spec.channels.count;
    this.msPerSample = 1000 / spec.rate;
    this.maxLatencyMs = config.latency.maxMs;

    this.last = this.depacketizer = new Depacketizer(queue, decoder, spec, queue.head);
    if (previous) this.depacketizer.takeOver(previous.depacketizer);
    if (config.concealment?.name === 'auto' && decoder.conceal) {
      this.last = new CodecConcealingReader(this.depacketizer, decoder, spec);
    } else if (config.concealment) {
      this.last = this.concealing = new ConcealingReader(
        this.depacketizer,
        config.concealment.create(spec),
        spec,
        budget,
      );
    }
    if (channelIndex >= 0) {
      this.last = new ChannelPicker(this.last, channelIndex, spec.channels.count, this.channelCount);
    } else if (!sameChannels(spec.channels, config.spec.channels)) {
      this.last = new ChannelMapperReader(this.last, spec.channels, config.spec.channels);
    }
    const mappedSpec = { rate: spec.rate, channels: config.spec.channels };
    if (config.latency.profile === 'speech') {
      this.last = this.stretching = new StretchingReader(this.last, mappedSpec, () => this.silenceAhead());
    }
    if (spec.rate !== config.spec.rate || config.latency.profile !== 'intact') {
      const rates = { inputRate: spec.rate, outputRate: config.spec.rate };
      this.resampler = new Resampler({ ...rates, channelCount: this.channelCount, profile: config.resamplerProfile });
      this.last = new ResamplerReader(this.last, this.resampler, mappedSpec);
    }

    const { latency, endToEnd } = config;
    const lookaheadMs = (this.resampler?.lookahead ?? 0) * this.msPerSample;
    this.cadence = new PacketCadence(decoder, queue, spec.rate);
    this.pilot = this.tuner = new LatencyTuner(latency, output, this.cadence, lookaheadMs, previous?.tuner.memory);
    if (endToEnd && hasControl) {
      const captures = (this.captures = new CaptureMap(queue, spec.rate, previous?.captures));
      const need = endToEnd.need && (previous?.sync?.need ?? new NeedMeter(endToEnd.need));
      this.pilot = this.sync = new SyncTuner(
        latency,
        endToEnd.offsetMs,
        output,
        captures,
        this.tuner,
        need,
        !!previous,
      );
    }
  }

  get packetMs(): number {
    return this.cadence.meanMs;
  }

  get readMs(): number {
    return this.output.readMs;
  }

  /** By how much a packet may be later than usual, and still be played. */
  get roomMs(): number {
    const latencyMs = this.queueLatencyMs || this.tuner.targetMs;
    return Math.max(0, latencyMs - this.readMs - this.tuner.readAheadMs - this.packetMs / 2);
  }

  /** The same at the most that an adaptive latency may choose for a FEC block. */
  get maxRoomMs(): number {
    if (!this.tuner.isAdaptive) return this.roomMs;
    const mostMs = this.roomMs + Math.max(1, this.maxLatencyMs - this.tuner.targetMs);
    if (!this.stretching) return mostMs;
    return Math.min(mostMs, SPEECH_BLOCK_ROOM_MS + JITTER_REACH * this.queue.meter.jitterMs);
  }

  /** The unwrapped timestamp of the next sample to come out. */
  private get position(): number {
    const { depacketizer, concealing, stretching, resampler } = this;
    return depacketizer.position - (concealing?.pending ?? 0) - (stretching?.pending ?? 0) - (resampler?.pending ?? 0);
  }

  /** Tells the tuner of a source packet that has just been queued. */
  notePacket(start: number, duration: number, arrivalMs: number, blockPackets: number): void {
    const { msPerSample, depacketizer } = this;
    const isLate = this.playing && start < depacketizer.position;
    depacketizer.horizon = this.queue.head;
    this.cadence.note(duration, blockPackets);
    this.pilot.notePacket(start * msPerSample, duration * msPerSample, arrivalMs, isLate);
    if (this.playing && !isLate && duration > 0) this.meterQueue(start, duration, arrivalMs);
  }

  /** The queue's head has moved without a packet of its own time: by a resent one, or through a silence. */
  noteHead(): void {
    this.depacketizer.horizon = this.queue.head;
  }

  /** Word of a silence has moved the queue's head. `arrivalMs` is undefined unless it came when a packet would have. */
  noteSilence(arrivalMs: number | undefined): void {
    const { head } = this.queue;
    this.noteHead();
    if (arrivalMs !== undefined) this.tuner.noteSilence(head * this.msPerSample, arrivalMs);
    // Timestamps are unwrapped from the position, which must not fall hours behind.
    if (this.isAsleep && this.queue.ring.queuedCount === 0) this.depacketizer.start(head);
  }

  /** The output stops during a silence. The sound after it is played as the start of a stream is. */
  sleep(): void {
    this.pilot.stop();
    this.isAsleep = true;
    this.playing = false;
    this.untunedMs = this.meteredMs = 0;
  }

  /** The last moment at which a packet that begins at `startMs` of the stream's own clock is of use. */
  neededByMs(startMs: number): number {
    const { queue, tuner, msPerSample } = this;
    const dueMs = this.playing
      ? this.timeOf(startMs / msPerSample) + (this.sync ? 0 : tuner.patienceMs)
      : queue.meter.lastArrivalMs + tuner.targetMs - (queue.head * msPerSample - startMs);
    return dueMs - tuner.readAheadMs;
  }

  /** When the sample with an unwrapped timestamp is due, or probably will be. NaN until the first read. */
  dueMsOf(timestamp: number): number {
    return this.playing ? this.timeOf(timestamp) : this.pilotTimeMs + this.pilot.dueInMs(timestamp * this.msPerSample);
  }

  /** Whether a hard read has needed the timestamp `start` by `timeMs`. Soft reads take it sooner. */
  isDue(start: number, timeMs: number): boolean {
    const readAheadMs = (this.depacketizer.position - this.position) * this.msPerSample;
    return this.playing && this.timeOf(start) - timeMs < this.output.readMs + readAheadMs;
  }

  /** A hard read is whole, unless the stream ends in it. */
  read(frame: Frame, duration: number, mode: FrameReadMode): Status {
    const { output } = this;
    this.timeMs = output.timeOf(this.outputPosition);
    if (!this.playing && mode === 'soft') return Status.Drain;
    this.pilot.noteRead(this.outputPosition);
    this.pilotTimeMs = this.timeMs;
    if (!this.playing && !this.isHeldBack) this.tryToStart((duration * 1000) / output.rate);
    if (this.untunedMs > 0) this.tune();
    this.depacketizer.awaitsJump = this.pilot.awaitsJump;

    const status = this.playing ? this.play(frame, duration, mode) : this.wait(frame, duration);
    if (status === Status.Ok || status === Status.Part) this.outputPosition += frame.duration;
    return status;
  }

  /** When the sample with an unwrapped timestamp is due. */
  private timeOf(timestamp: number): number {
    return this.output.timeOf(this.outputPosition) + (timestamp - this.position) * this.msPerSample;
  }

  /** How much of a rest or of another long gap is known to come next. */
  private silenceAhead(): number {
    const { depacketizer } = this;
    const next = depacketizer.nextSignalPosition();
    if (depacketizer.isResting && depacketizer.isGapSilence)
      return Math.min(next, depacketizer.horizon) - depacketizer.position;
    const isLong = depacketizer.gapDuration * this.msPerSample >= SILENT_GAP_MS;
    return isLong && next < Infinity ? next - depacketizer.position : 0;
  }

  /** The mean wait of the packets is the mean length of the queue, and unlike that does not beat against the reads. */
  private meterQueue(start: number, duration: number, arrivalMs: number): void {
    const waitMs = this.timeOf(start + duration / 2) - arrivalMs;
    const durationMs = duration * this.msPerSample;
    this.meteredMs = Math.min(this.meteredMs + durationMs, Math.max(METRIC_SMOOTHING_MS, durationMs));
    const meanMs = this.queueLatencyMs || 0;
    this.queueLatencyMs = meanMs + ((waitMs - meanMs) * durationMs) / this.meteredMs;
  }

  private tryToStart(durationMs: number): void {
    const { depacketizer, msPerSample, pilot } = this;
    // After a sleep, the later stages still hold a little of the silence before it.
    const held = depacketizer.position - this.position;
    const first = depacketizer.nextSignalPosition() - held;
    const start = first === Infinity ? undefined : pilot.chooseStart(first * msPerSample, durationMs);
    if (start === undefined) return;
    depacketizer.start(Math.round(start.positionMs / msPerSample + held), start.wasStalled);
    this.resampler?.setSpeed(pilot.speed);
    this.stretching?.aim(0);
    this.playing = true;
    this.isAsleep = false;
  }

  private tune(): void {
    const { depacketizer, msPerSample, pilot } = this;
    const jumpMs = pilot.tune(this.position * msPerSample, depacketizer.gapDuration * msPerSample, this.untunedMs);
    if (jumpMs !== 0) {
      depacketizer.jump(Math.round(jumpMs / msPerSample));
      this.meteredMs = 0;
    }
    this.resampler?.setSpeed(pilot.speed);
    this.stretching?.aim(this.tuner.errorMs);
    this.untunedMs = 0;
  }

  private wait(frame: Frame, duration: number): Status {
    frame.samples.fill(0, frame.offset, frame.offset + duration * this.channelCount);
    frame.duration = duration;
    frame.flags = FrameFlag.Gap;
    frame.captureTimeMs = NaN;
    return Status.Ok;
  }

  private play(frame: Frame, duration: number, mode: FrameReadMode): Status {
    const { part } = this;
    let status: Status = Status.Part;
    part.samples = frame.samples;
    frame.duration = frame.flags = 0;
    while (status === Status.Part) {
      part.offset = frame.offset + frame.duration * this.channelCount;
      status = this.last.read(part, duration - frame.duration, mode);
      if (status !== Status.Ok && status !== Status.Part) break;
      if (frame.duration === 0) frame.captureTimeMs = part.captureTimeMs;
      frame.duration += part.duration;
      frame.flags |= part.flags;
    }
    // A splice changes the wait of every queued packet at once, which the mean would take a second to show.
    if (this.stretching) this.queueLatencyMs -= this.stretching.takeShiftMs();
    if (frame.duration === 0) return status;
    this.untunedMs = (frame.duration * 1000) / this.output.rate;
    // Capture times in a rest are reckoned from the last packet, and gather the drift of the sender's clock.
    const measuredMs = this.timeMs + this.output.deviceLatencyMs - frame.captureTimeMs;
    this.endToEndLatencyMs =
      this.sync?.latencyMs ?? (this.depacketizer.isResting ? this.endToEndLatencyMs : measuredMs);
    return frame.duration === duration ? Status.Ok : Status.Part;
  }
}
