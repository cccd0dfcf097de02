import { Status, type Random } from '@roc/core';
import { composeRtcp, ntpFromUnixMs, ntpMiddle, type NtpTime, type Packet, type RtcpPacket } from '@roc/packet';
import type { Environment } from '../environment.js';

const REPORT_INTERVAL_MS = 200;
const MAX_COMPOUND_BYTES = 2048;
/** The middle 32 bits of an NTP time count 65536 to the second. */
const MS_PER_TICK = 1000 / 65_536;

export function randomBits(random: Random, bits: number): number {
  return Math.floor(random() * 2 ** bits);
}

function randomUuid(random: Random): string {
  const digit = (mark: string): number => (mark === 'x' ? randomBits(random, 4) : 8 + randomBits(random, 2));
  return 'xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx'.replace(/[xy]/g, (mark) => digit(mark).toString(16));
}

/** Roc's senders and receivers have such a name, and so have ours. Other programs seldom do. */
export function isRocName(cname: string | undefined): boolean {
  return /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/.test(cname ?? '');
}

/** Our side of an RTCP exchange: a name, a clock, and the turn to report. */
export class Participant {
  readonly ssrc: number;
  private readonly cname: string;
  private nextReportMs = -Infinity;

  constructor(private readonly environment: Environment) {
    // Roc takes an SSRC of 0 for none.
    this.ssrc = randomBits(environment.random, 32) || 1;
    this.cname = randomUuid(environment.random);
  }

  isDue(nowMs: number): boolean {
    return nowMs >= this.nextReportMs;
  }

  /** Brings the next report forward to `timeMs`. */
  hurry(timeMs: number): void {
    this.nextReportMs = Math.min(this.nextReportMs, timeMs);
  }

  reported(nowMs: number): void {
    // A caller that wakes seldom is always a little late, which must not stretch the interval.
    const lateMs = nowMs - this.nextReportMs;
    const keepsBeat = lateMs >= 0 && lateMs < 0.75 * REPORT_INTERVAL_MS;
    this.nextReportMs = (keepsBeat ? this.nextReportMs : nowMs) + REPORT_INTERVAL_MS;
  }

  unixAt(timeMs: number): number {
    return this.environment.unixOriginMs + timeMs;
  }

  ntpAt(timeMs: number): NtpTime {
    return ntpFromUnixMs(this.unixAt(timeMs));
  }

  /** From a reply that echoes the time of our report and says how long it was held. NaN if it makes no sense. */
  roundTripMs(echo: number, heldMs: number, arrivalMs: number): number {
    const elapsedMs = ((ntpMiddle(this.ntpAt(arrivalMs)) - echo) | 0) * MS_PER_TICK - heldMs;
    // Each of the three times is rounded to a tick, so the fastest paths can come out just below zero.
    return echo !== 0 && elapsedMs > -1 && elapsedMs < 60_000 ? Math.max(elapsedMs, 0) : NaN;
  }

  /** A compound for what goes between the reports. RFC 3550 has each begin with a report, if only an empty one. */
  composeAside(...parts: RtcpPacket[]): Packet | undefined {
    return this.compose([this.emptyReport(), ...parts]);
  }

  emptyReport(): RtcpPacket {
    return { type: 'rr', ssrc: this.ssrc, reports: [] };
  }

  /** A compound in the order that Roc sends: `reports`, our CNAME with any `name`, and a BYE when we are `leaving`. */
  compose(reports: readonly RtcpPacket[], leaving = false, name?: string): Packet | undefined {
    const { ssrc, cname } = this;
    const compound: RtcpPacket[] = [...reports, { type: 'sdes', chunks: [{ ssrc, cname, name }] }];
    if (leaving) compound.push({ type: 'bye', ssrcs: [this.ssrc] });
    const packet = this.environment.packets.create(MAX_COMPOUND_BYTES);
    if (packet === undefined || composeRtcp(compound, packet.data) === Status.Ok) return packet;
    packet.release();
    return undefined;
  }
}
