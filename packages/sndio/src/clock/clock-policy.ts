import { parseTime } from '@roc/core';
import type { EndKind, Sink, Source } from '../terminal.js';

const MIN_FRAME_MS = 0.1;
const MAX_FRAME_MS = 1000;
const LIVE_FRAME_MS = 10;
/** Nobody waits for each frame of a file, and a network end paces a long frame with few wake-ups. */
const RECORDING_FRAME_MS = 50;
const FILE_SENDING_FRAME_MS = 100;
/** A frame between two files, over all channels: enough to make calls rare, yet within the processor's cache. */
const BULK_SAMPLES = 32_768;
/** How far a device is filled beyond its latency. A new sender, or a change of one sender's volume, can be this much late. */
const LEAD_MS = 80;

/** How audio moves between two ends. */
export interface ClockPlan {
  readonly frameMs: number;
  /** In the source's samples per channel. */
  readonly frameDuration: number;
  /** The end whose clock sets the pace. Without one, audio moves as fast as it can. */
  readonly pacer: Source | Sink | undefined;
  /** The network end whose timer gives way to the pacer, since two clocks would drift apart. */
  readonly follower: Source | Sink | undefined;
  /** How far ahead of its time the sink is given what is there early. */
  readonly leadMs: number;
  /** Whether the source's audio comes in real time, and so cannot wait for the sink. */
  readonly isLive: boolean;
}

/** A user's `frameLength` in ms. @internal */
export function parseFrameLength(frameLength = `${LIVE_FRAME_MS}ms`): number {
  return parseTime('frameLength', frameLength, MIN_FRAME_MS, MAX_FRAME_MS);
}

/** The same in samples per channel. @internal */
export function frameDurationOf(frameMs: number, rate: number): number {
  return Math.max(1, Math.round((rate * frameMs) / 1000));
}

/** What an end declares. Other ends are told by their public members: audio of unknown length may be live. @internal */
export function kindOf(end: Source | Sink): EndKind {
  const source = end as Source;
  const isStored = source.duration !== undefined || source.seek !== undefined;
  return end.kind ?? (end.hasClock ? 'device' : isStored ? 'file' : 'pipe');
}

export function isLive(source: Source): boolean {
  return kindOf(source) === 'device' || kindOf(source) === 'network';
}

/** The one place that decides who paces a stream, how long its frames are, and how far to read ahead. */
export function planClock(source: Source, sink: Sink, frameLength: string | undefined): ClockPlan {
  const [from, to] = [kindOf(source), kindOf(sink)];
  // Between two network ends, the sink gives way.
  const follower = source.hasClock && sink.hasClock ? [sink, source].find((end) => end.kind === 'network') : undefined;
  const pacer = [sink, source].find((end) => end.hasClock && end !== follower);
  // A source that declares its length but cannot seek may still be live.
  const usualMs =
    pacer === source && from === 'network' && to === 'file'
      ? RECORDING_FRAME_MS
      : pacer === sink && from === 'file' && source.seek !== undefined && to === 'network'
        ? FILE_SENDING_FRAME_MS
        : LIVE_FRAME_MS;
  const frameMs =
    frameLength === undefined ? (source.frameMs ?? sink.frameMs ?? usualMs) : parseFrameLength(frameLength);

  const { rate, channels } = source.spec;
  const width = Math.max(channels.count, (sink.spec.channels.count * sink.spec.rate) / rate);
  const bulkDuration = pacer === undefined && from === 'file' ? Math.floor(BULK_SAMPLES / width) : 0;
  const canLead = sink.kind === 'device' && (from === 'file' || source.readSoft !== undefined);
  return {
    frameMs,
    frameDuration: Math.max(frameDurationOf(frameMs, rate), bulkDuration),
    pacer,
    follower,
    leadMs: canLead ? LEAD_MS : 0,
    isLive: isLive(source),
  };
}
