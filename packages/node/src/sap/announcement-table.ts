import { RocError } from '@roc/core';
import { formatEndpoint } from '@roc/netio';
import { parseSdp, type SapPacket } from '@roc/sdp';

const MAX_STREAMS = 512;
/** RFC 2974, section 4: ten intervals, or an hour. Once we know the interval, a minute is floor enough. */
const MISSED_INTERVALS = 10;
const MIN_LIFETIME_MS = 60_000;
const MAX_LIFETIME_MS = 3_600_000;
/** Anything sooner is the same announcement, heard on another group or interface. */
const MIN_INTERVAL_MS = 500;

/** An audio stream that is announced on the network. Anyone there can announce anything. */
export interface DiscoveredStream {
  /** One line, without control characters. */
  readonly name: string;
  /** For `Receiver.bind`. */
  readonly sdp: string;
  /** The IP address that the announcement came from. */
  readonly announcer: string;
  /** As in `rtp://239.255.0.1:5004`. */
  readonly source: string;
  /** As SDP has it: `L24/48000/2`. */
  readonly format: string;
}

interface Entry {
  readonly stream: DiscoveredStream;
  /** Stays the same when a description changes. Undefined from ffmpeg, whose sessions all have the ID 0. */
  readonly sessionId: string | undefined;
  readonly version: string;
  heardMs: number;
  longestIntervalMs: number;
}

/** The announcements that hold now. When it is full, the one unheard for longest makes room. */
export class AnnouncementTable {
  private readonly entries = new Map<string, Entry>();

  constructor(private readonly onChange: (change: 'add' | 'remove', stream: DiscoveredStream) => void) {}

  get streams(): DiscoveredStream[] {
    return [...this.entries.values()].map(({ stream }) => stream);
  }

  /** Only the host that made an announcement can change or delete it. */
  take({ isDeletion, hash, origin, sdp }: SapPacket, announcer: string, nowMs: number): void {
    // Early announcers leave the hash at 0.
    const key = `${announcer} ${origin} ${hash || /^o=.*/m.exec(sdp)?.[0]}`;
    if (isDeletion) return this.remove(key);
    const known = this.entries.get(key);
    if (known?.stream.sdp === sdp) {
      known.longestIntervalMs = Math.max(known.longestIntervalMs, nowMs - known.heardMs);
      known.heardMs = nowMs;
      return;
    }
    const entry = entryOf(sdp, announcer, nowMs);
    if (entry === undefined) return;
    for (const [otherKey, other] of this.entries) if (otherKey === key || replaces(entry, other)) this.remove(otherKey);
    if (this.entries.size === MAX_STREAMS) {
      this.remove([...this.entries].reduce((oldest, each) => (each[1].heardMs < oldest[1].heardMs ? each : oldest))[0]);
    }
    this.entries.set(key, entry);
    this.onChange('add', entry.stream);
  }

  expire(nowMs: number): void {
    for (const [key, { heardMs, longestIntervalMs }] of this.entries) {
      const silenceMs = longestIntervalMs < MIN_INTERVAL_MS ? Infinity : MISSED_INTERVALS * longestIntervalMs;
      if (nowMs - heardMs > Math.min(Math.max(silenceMs, MIN_LIFETIME_MS), MAX_LIFETIME_MS)) this.remove(key);
    }
  }

  private remove(key: string): void {
    const entry = this.entries.get(key);
    this.entries.delete(key);
    if (entry) this.onChange('remove', entry.stream);
  }
}

/**
 * A new version of a session, or a sender that has started again without saying goodbye. The ID alone does not tell:
 * PulseAudio takes it from the clock, so the streams that it starts within one second share their whole `o=` line.
 */
function replaces({ stream, sessionId, version }: Entry, old: Entry): boolean {
  if (stream.announcer !== old.stream.announcer) return false;
  const hasSameId = sessionId !== undefined && sessionId === old.sessionId;
  if (hasSameId && version !== old.version) return true;
  return stream.source === old.stream.source && (hasSameId || stream.name === old.stream.name);
}

function entryOf(sdp: string, announcer: string, heardMs: number): Entry | undefined {
  try {
    const { name, origin, streams } = parseSdp(sdp);
    const audio = streams.find(({ port, formats }) => port !== 0 && formats.length > 0);
    if (audio === undefined) return undefined;
    const { host, port, repair, formats } = audio;
    const source = formatEndpoint({ protocol: repair ? `rtp+${repair.scheme}` : 'rtp', host, port });
    const format = `${formats[0].name}/${formats[0].rate}/${formats[0].channelCount}`;
    const sessionId = origin.id === '0' ? undefined : `${origin.id} ${origin.host}`;
    const stream = { name, sdp, announcer, source, format };
    return { stream, sessionId, version: origin.version, heardMs, longestIntervalMs: 0 };
  } catch (error) {
    if (error instanceof RocError) return undefined;
    throw error;
  }
}
