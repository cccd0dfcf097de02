import type { Signalling } from '@roc/codecs';
import type { Packet } from '@roc/packet';

/** RFC 3551's telephone encodings. */
const G711_PAYLOAD_TYPES = [0, 8];
/** For a sender that may be leaving out silence, but may as well have gone. */
const POSSIBLE_MS = 2000;
/** For one that is known to. Its RTCP comes more often than this. */
const KNOWN_MS = 10_000;
/** After comfort noise, which a sender need not repeat. RFC 3550 drops a member after five reports of 5 s. */
const ANNOUNCED_MS = 25_000;
/** Some senders take their timestamps from the wall clock, which makes smaller leaps. */
const LEAST_SILENCE_MS = 100;

/** How long a sender that suppresses silence (RFC 3551, section 4.1) may send no audio, and not be taken for gone. */
export class SilencePatience {
  private limitMs = 0;
  private isAnnounced = false;
  private lastSignMs = -Infinity;

  /** `isDeclared` says that the stream's description names comfort noise. */
  constructor({ rtp }: Packet, isDeclared: boolean, previous?: SilencePatience) {
    // Only a sender that suppresses silence should set the marker, but many set it on their first packet.
    const isPossible = rtp.marker || G711_PAYLOAD_TYPES.includes(rtp.payloadType);
    this.limitMs = Math.max(previous?.limitMs ?? 0, isDeclared ? KNOWN_MS : isPossible ? POSSIBLE_MS : 0);
  }

  /** `leapMs` is what the timestamps have passed over since the packet before, if none was lost in between. */
  noteAudio(leapMs: number, arrivalMs: number): void {
    if (leapMs >= LEAST_SILENCE_MS) this.limitMs = KNOWN_MS;
    this.isAnnounced = false;
    this.lastSignMs = arrivalMs;
  }

  noteSignalling(kind: Signalling, arrivalMs: number): void {
    this.limitMs = KNOWN_MS;
    this.isAnnounced ||= kind === 'comfort noise';
    this.lastSignMs = arrivalMs;
  }

  noteReport(arrivalMs: number): void {
    if (this.limitMs === KNOWN_MS) this.lastSignMs = arrivalMs;
  }

  lastsUntilMs(): number {
    return this.limitMs === 0 ? -Infinity : this.lastSignMs + (this.isAnnounced ? ANNOUNCED_MS : this.limitMs);
  }
}
