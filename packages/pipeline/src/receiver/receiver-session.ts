import { FrameFlag, Watchdog } from '@roc/audio';
import type { ConcealmentBudget, Frame, FrameDecoder, FrameReader, FrameReadMode, OutputClock } from '@roc/audio';
import type { Encoding, Signalling } from '@roc/codecs';
import { messageOf, Status } from '@roc/core';
import type { FecScheme, Packet, Parser } from '@roc/packet';
import type { ConnectionMetrics } from '../connection-metrics.js';
import { MAX_SHARED_LATENCY_MS, type LatencyNeed } from '../control/shared-latency.js';
import type { StreamNotice } from '../control/stream-notice.js';
import type { Environment } from '../environment.js';
import type { Notices } from '../notices.js';
import type { ReceiverConfig } from '../options/receiver-config.js';
import { AnnouncedSilence } from './announced-silence.js';
import { ChannelPicker } from './channel-picker.js';
import { LatencyAdvisor } from './latency-advisor.js';
import { ResendRequester } from './resending/resend-requester.js';
import { SessionPlayer } from './session-player.js';
import { SessionQueue } from './session-queue.js';
import { SilencePatience } from './silence-patience.js';
import { SyncAdvisor } from './sync-advisor.js';

/** Repair packets that a session takes while it is held back. */
const MAX_HELD_BACK_REPAIRS = 64;
/** The longest packets take 500 ms. A newcomer that is silent for longer than this has gone. */
export const NEWCOMER_TIMEOUT_MS = 600;
/** A sound has only just begun for this long. */
const BEGUN_MS = 500;

/** What a stream without a key has shown of being encrypted. `suspect` is worth a moment's wait before it starts. */
export type Secrecy = 'plain' | 'unproven' | 'suspect' | 'encrypted';

/**
 * `bye`: the sender said so. `timeout`: its packets stopped. `choppy`: they kept coming too late. `restart`: it began
 * a new stream. `error`: its decoder failed. `closed`: the session, its slot or the receiver was closed.
 */
export type SessionEndReason = 'bye' | 'timeout' | 'choppy' | 'restart' | 'error' | 'closed';

/** What the sessions of one receiver share. */
export interface SessionSurroundings {
  readonly config: ReceiverConfig;
  readonly environment: Environment;
  readonly output: OutputClock;
  readonly budget: ConcealmentBudget;
  readonly notices: Notices;
}

export interface ReceiverSessionOptions {
  /** Parsed, with its duration. It still has to be written. */
  readonly first: Packet;
  readonly encoding: Encoding;
  readonly decoder: FrameDecoder;
  readonly fec: FecScheme | undefined;
  /** With SRTP: it authenticates what FEC restores. */
  readonly restoredParser?: Parser;
  /** The dormant session that `first` continues. `decoder` is its own. */
  readonly previous: ReceiverSession | undefined;
  /** Whether it must still wait before it starts. Absent if a key or an earlier session vouches for the sender. */
  readonly isOnProbation: ((session: ReceiverSession) => boolean) | undefined;
  readonly hasControl: boolean;
  /** Whether its description names comfort noise. */
  readonly hasComfortNoise: boolean;
  readonly onEnd: (session: ReceiverSession, reason: SessionEndReason) => void;
}

/** One remote sender's stream, from its first packet to its last sample or a long pause. Whatever goes wrong in it ends it alone. */
export class ReceiverSession implements FrameReader {
  readonly address: string;
  readonly host: string | undefined;
  readonly encoding: Encoding;
  readonly decoder: FrameDecoder;
  readonly queue: SessionQueue;
  readonly player: SessionPlayer;
  readonly silence: SilencePatience;
  readonly rest: AnnouncedSilence;
  /** Present where it may ask for lost packets. */
  readonly requester: ResendRequester | undefined;
  cname: string | undefined;
  /** Set once the stream is known to be over, while its last packets are still to be played. */
  finishing: 'bye' | 'restart' | undefined;
  hasEnded = false;
  /** When its first packet came. Infinity from its first read on. */
  unreadSinceMs: number;
  /** Packets in a row that did not continue the stream. */
  strayPackets = 0;
  secrecy: Secrecy = 'unproven';
  private readonly watchdog: Watchdog;
  private readonly onEnd: ReceiverSessionOptions['onEnd'];
  private readonly advisor: SyncAdvisor | LatencyAdvisor;
  private readonly isOnProbation: ReceiverSessionOptions['isOnProbation'];
  private readonly channelIndex: number;
  private heldBackRepairs = 0;
  /** Source packets that the queue had done without when they came, and that were due by then. */
  private missedPackets = 0;
  private nextAdviceMs = -Infinity;
  /** Since the start, or since the last silence that was left out. */
  private playedMs = 0;

  constructor(
    private readonly surroundings: SessionSurroundings,
    options: ReceiverSessionOptions,
  ) {
    const { first, encoding, decoder, fec, restoredParser, previous, hasControl, hasComfortNoise } = options;
    const { config, environment, output, budget } = surroundings;
    const { packets } = environment;
    this.address = first.origin?.text ?? '';
    this.host = first.origin?.host;
    this.unreadSinceMs = first.receiveTimeMs;
    this.encoding = encoding;
    this.decoder = decoder;
    this.onEnd = options.onEnd;
    this.isOnProbation = options.isOnProbation;
    const { playChannel } = config;
    this.channelIndex = playChannel === undefined ? -1 : ChannelPicker.indexOf(playChannel, encoding.spec.channels);
    this.queue = new SessionQueue({
      first,
      encoding,
      decoder,
      fec,
      restoredParser,
      packets,
      maxLatencyMs: config.endToEnd?.need ? MAX_SHARED_LATENCY_MS : config.latency.maxMs,
      previous: previous?.queue,
    });
    this.player = new SessionPlayer({
      queue: this.queue,
      decoder,
      spec: encoding.spec,
      config,
      output,
      budget,
      previous: previous?.player,
      channelIndex: this.channelIndex,
      hasControl,
    });
    const { sync, tuner } = this.player;
    this.advisor = sync
      ? new SyncAdvisor(surroundings.notices, this.address, tuner, sync)
      : new LatencyAdvisor(surroundings.notices, this.address, tuner, config.latency);
    this.rest = new AnnouncedSilence(this.queue, this.player);
    const mayAsk = hasControl && config.resending;
    this.requester = mayAsk
      ? new ResendRequester(this.queue, this.player, 1000 / encoding.spec.rate, previous?.requester)
      : undefined;
    this.silence = new SilencePatience(first, hasComfortNoise, previous?.silence);
    if (previous) this.noteAudio(first, previous.queue);
    this.watchdog = new Watchdog(config.watchdog);
  }

  /** Whether admission has nothing more to watch or to say, so that its packets come straight from the slot. */
  get isEstablished(): boolean {
    return this.secrecy === 'plain' && !this.queue.misfits;
  }

  /** Whether a source packet simply continues an established stream. It then has its place and its duration. */
  expects(packet: Packet): boolean {
    if (!this.isEstablished || !this.queue.place(packet)) return false;
    try {
      return (packet.rtp.duration = this.decoder.measure(packet.rtp.payload)) >= 0;
    } catch {
      // A codec can be the user's own. Admission meets the same error, and tells of it.
      return false;
    }
  }

  /** Takes a source packet that has its place and its duration. */
  writeSource(packet: Packet): Status {
    const { start, duration } = packet.rtp;
    const arrivalMs = packet.receiveTimeMs;
    const blockPackets = this.queue.noteBlockSize(packet);
    this.strayPackets = 0;
    const isResent = this.requester?.isAnswer(packet) === true;
    if (!this.rest.endsWith(packet)) this.noteAudio(packet, this.queue);
    const status = this.queue.put(packet, isResent);
    packet.release();
    if (status === Status.Late && this.player.isDue(start, arrivalMs)) this.missedPackets++;
    if (status === Status.NoMemory) this.tellOfFullQueue();
    // A resent packet that is too late all the same shows that the latency is too short. A straggler from before a rest
    // would pass for a pause, since no packet follows it on time.
    const isUntimed = isResent && !(this.player.tuner.allowsForResending && this.player.isDue(start, arrivalMs));
    if (this.queue.isInRest || isUntimed) this.player.noteHead();
    else if (status !== Status.Duplicate) this.player.notePacket(start, duration, arrivalMs, blockPackets);
    return status;
  }

  /** Comfort noise and key presses are not played, but share the audio's sequence numbers. The packet stays the caller's. */
  noteSignalling(kind: Signalling, packet: Packet): void {
    if (this.queue.passOver(packet)) this.silence.noteSignalling(kind, packet.receiveTimeMs);
  }

  /** `isTimely` says that it came with a report. */
  noteNotice(notice: StreamNotice, arrivalMs: number, isTimely: boolean): void {
    if (this.requester === undefined) return;
    this.requester.noteNotice(notice, arrivalMs);
    this.rest.noteNotice(notice, arrivalMs, isTimely);
  }

  /** Nothing reads a session that is asleep, so its end has to be looked for. */
  watchSleep(nowMs: number): void {
    if (!this.player.isAsleep || this.queue.ring.queuedCount > 0) return;
    if (this.finishing ?? this.rest.hasExpired(nowMs)) this.end(this.finishing ?? 'timeout');
  }

  writeRepair(packet: Packet): Status {
    const { blocks, meter } = this.queue;
    meter.noteArrival(packet.data.length);
    if (!blocks || (this.player.isHeldBack && ++this.heldBackRepairs > MAX_HELD_BACK_REPAIRS)) {
      packet.release();
      return Status.NoMemory;
    }
    const { totalCount } = packet.fec;
    const symbolBytes = packet.fec.symbol.length;
    const status = blocks.write(packet);
    if (status === Status.BadPacket && this.player.playing) this.tellOfLargeBlock(totalCount, symbolBytes);
    return status;
  }

  /** Plays what is queued, and then ends. */
  finish(reason: 'bye' | 'restart'): void {
    if (this.finishing !== 'restart') this.finishing = reason;
    this.player.depacketizer.ending = true;
  }

  read(frame: Frame, duration: number, mode: FrameReadMode): Status {
    if (this.hasEnded) return Status.End;
    this.unreadSinceMs = Infinity;
    if (!this.player.playing) this.player.isHeldBack = this.secrecy === 'suspect' || !!this.isOnProbation?.(this);
    try {
      const status = this.player.read(frame, duration, mode);
      if (status === Status.End) this.end(this.finishing ?? 'error');
      else if (status !== Status.Drain) this.watch(frame);
      return status;
    } catch (error) {
      // Codecs and concealment can be the user's own.
      this.tell('session error', `failed: ${messageOf(error)}`);
      this.end('error');
      return Status.End;
    }
  }

  /** Whoever is told of it must `dispose` of the session, or hand it to the next as `previous`. */
  end(reason: SessionEndReason): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    this.onEnd(this, reason);
  }

  dispose(): void {
    this.queue.clear();
    this.decoder.close?.();
  }

  /** What to tell the sender now. Undefined unless it is to choose the latency. */
  takeNeed(): LatencyNeed | undefined {
    const { sync, playing } = this.player;
    if (sync?.need === undefined) return undefined;
    sync.updateNeed(this.blockAdapts ? 0 : this.player.tuner.blockMs);
    const { leastMs, wantedMs } = sync.need;
    if (!playing || this.playedMs === 0) return { leastMs, wantedMs, stage: 'silent' };
    return { leastMs, wantedMs, stage: this.playedMs < BEGUN_MS ? 'begun' : 'playing' };
  }

  metrics(): ConnectionMetrics {
    const { player, queue } = this;
    return {
      queueLatencyMs: player.queueLatencyMs,
      targetLatencyMs: player.tuner.targetMs,
      endToEndLatencyMs: player.endToEndLatencyMs,
      syncErrorMs: player.playing ? (player.sync?.errorMs ?? NaN) : NaN,
      roundTripMs: queue.clock.roundTripMs,
      jitterMs: queue.meter.jitterMs,
      driftPpm: player.tuner.drift * 1e6,
      expectedPackets: queue.meter.expectedPackets,
      lostPackets: queue.meter.lostPackets,
      latePackets: this.latePackets,
      repairedPackets: player.depacketizer.restoredPackets,
      resentPackets: this.requester?.resentPackets ?? 0,
      protectionOverhead: this.requester?.notice?.protectionOverhead ?? NaN,
    };
  }

  /** Whether the sender fits its FEC block to the latency. */
  private get blockAdapts(): boolean {
    return this.requester?.notice?.adapts === true;
  }

  private get latePackets(): number {
    return this.missedPackets + this.player.depacketizer.latePackets;
  }

  /** `queue` has had the packet before this one. */
  private noteAudio(packet: Packet, queue: SessionQueue): void {
    // A codec that leaves out silence by itself says for how long.
    const codecPauseMs = ((this.decoder.maxPause ?? 0) * 1000) / this.encoding.spec.rate;
    this.silence.noteAudio(queue.leapMsBefore(packet) - codecPauseMs, packet.receiveTimeMs);
  }

  private tellOfLargeBlock(totalCount: number, symbolBytes: number): void {
    if (!this.queue.blocks?.isTooLarge(totalCount, symbolBytes)) return;
    this.surroundings.notices.observe(
      'large block',
      this.queue.meter.lastArrivalMs,
      () =>
        `FEC blocks of ${totalCount} packets of ${symbolBytes} bytes from ${this.address} are too large to repair; ` +
        'lower `fecBlockSource` on the sender',
    );
  }

  private tellOfFullQueue(): void {
    this.tell(
      'queue full',
      `has filled its queue of ${this.queue.ring.maxPackets} packets, so some are lost; send it in real time, or in longer packets`,
    );
  }

  private tell(key: string, trouble: string): void {
    const timeMs = Math.max(this.player.timeMs, this.queue.meter.lastArrivalMs);
    this.surroundings.notices.observe(key, timeMs, () => `the stream from ${this.address} ${trouble}`);
  }

  private advise(): void {
    const { playChannel } = this.surroundings.config;
    const { channels } = this.encoding.spec;
    const { problem } = this.decoder;
    this.advisor.advise(this.latePackets, this.player.timeMs, this.blockAdapts);
    if (problem) this.tell(problem, `cannot be played: ${problem}`);
    if (playChannel === undefined || this.channelIndex >= 0) return;
    this.tell(
      'no such channel',
      `has no channel ${playChannel}, so all of it is played; ` +
        `set \`playChannel\` to one of ${channels.positions?.join(', ') ?? `1 to ${channels.count}`}`,
    );
  }

  private watch(frame: Frame): void {
    const { watchdog, surroundings } = this;
    const { depacketizer, tuner, sync, timeMs, playing, isHeldBack } = this.player;
    const durationMs = (frame.duration * 1000) / surroundings.output.rate;
    this.playedMs = playing && !this.rest.isResting ? this.playedMs + durationMs : 0;
    if (depacketizer.isSilenceAnnounced) this.rest.expire(timeMs);
    const starved = (frame.flags & FrameFlag.Signal) === 0 && !this.mayBeSilence() && !this.hasAudioToCome();
    const missingMs = (depacketizer.missingDuration * 1000) / this.encoding.spec.rate;
    if (timeMs >= this.nextAdviceMs && (playing || (sync && !isHeldBack))) {
      this.nextAdviceMs = timeMs + 500;
      this.advise();
    }
    const hasGone = isHeldBack && timeMs - this.queue.meter.lastArrivalMs > NEWCOMER_TIMEOUT_MS;
    if (hasGone || watchdog.timedOut(durationMs, starved, tuner.targetMs)) this.end(this.finishing ?? 'timeout');
    else if (watchdog.choppy(durationMs, missingMs, this.latePackets)) this.end('choppy');
  }

  /** A timeout that the user has set goes before our own guess. */
  private mayBeSilence(): boolean {
    const { depacketizer, playing, timeMs } = this.player;
    if (!playing) return this.player.isAsleep;
    if (depacketizer.gapDuration < (this.decoder.maxPause ?? 0)) return true;
    return this.surroundings.config.watchdog.noPlayTimeoutMs === undefined && timeMs < this.silence.lastsUntilMs();
  }

  /** Late packets count too while they are fresh, because the tuner may go back to them. */
  private hasAudioToCome(): boolean {
    const { depacketizer, tuner, timeMs, playing } = this.player;
    const next = depacketizer.nextSignalPosition();
    if (next === Infinity) return false;
    return !playing || next >= depacketizer.position || timeMs - this.queue.meter.lastArrivalMs < 2 * tuner.targetMs;
  }
}
