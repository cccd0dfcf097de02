import type { RtpStream } from '@roc/audio';
import { timestampDelta, type PacketWriter, type RtcpPacket } from '@roc/packet';
import { composeOffer, composePriority, type Token } from '../control/introduction.js';
import type { Participant } from '../control/participant.js';
import type { SenderConfig } from '../options/sender-config.js';

/** That a sound begins or ends is told so many times, this far apart, in case one is lost. */
const TELLINGS = 4;
const TELLING_INTERVAL_MS = 8;
/** An older change is told as this old, before its timestamp wraps around. No receiver's queue is as long. */
const OLDEST_CHANGE_SECONDS = 60;

export interface IntroducerParts {
  readonly self: Participant;
  readonly config: SenderConfig;
  readonly stream: RtpStream;
  readonly firstTimestamp: number;
  readonly next: PacketWriter;
}

/** Tells receivers who a sender is: its name, its priority and when it sounds, and whether it would play an answer. */
export class Introducer {
  private offer: Token | undefined;
  private isSounding = false;
  private sinceTimestamp: number;
  private tellingsLeft = 0;
  private toldMs = -Infinity;

  constructor(private readonly parts: IntroducerParts) {
    // Quiet from before its first sample.
    this.sinceTimestamp = (parts.firstTimestamp - parts.config.encoding.spec.rate) >>> 0;
  }

  get hasNews(): boolean {
    const { name, priority } = this.parts.config;
    return name !== undefined || priority > 0 || this.offer !== undefined;
  }

  get isTelling(): boolean {
    return this.tellingsLeft > 0;
  }

  setOffering(isOffering: boolean): void {
    this.offer = isOffering ? [0, 0] : undefined;
    if (isOffering) this.send();
  }

  takeChallenge(token: Token): void {
    if (this.offer === undefined || (this.offer[0] === token[0] && this.offer[1] === token[1])) return;
    this.offer = token;
    this.send();
  }

  /** `timeMs` is a capture time. */
  noteSound(isSounding: boolean, timeMs: number): void {
    this.isSounding = isSounding;
    // Capture times jitter, and receivers take a change that lies before the last for an old one.
    const timestamp = this.parts.stream.timestampAt(timeMs) ?? this.parts.firstTimestamp;
    this.sinceTimestamp = (this.sinceTimestamp + Math.max(1, timestampDelta(timestamp, this.sinceTimestamp))) >>> 0;
    this.tellingsLeft = TELLINGS;
    this.toldMs = -Infinity;
  }

  /** Call it after each frame. */
  tell(nowMs: number): void {
    if (!this.isTelling || nowMs - this.toldMs < TELLING_INTERVAL_MS) return;
    this.tellingsLeft--;
    this.toldMs = nowMs;
    this.send();
  }

  /** What goes with a report, beside the name. */
  describe(): RtcpPacket[] {
    const { self, config, stream } = this.parts;
    const { priority, encoding } = config;
    const parts = this.offer ? [composeOffer(self.ssrc, this.offer)] : [];
    if (priority === 0) return parts;
    const oldest = (stream.head - OLDEST_CHANGE_SECONDS * encoding.spec.rate) >>> 0;
    if (stream.packetCount > 0 && timestampDelta(this.sinceTimestamp, oldest) < 0) this.sinceTimestamp = oldest;
    const { isSounding, sinceTimestamp } = this;
    return [...parts, composePriority(self.ssrc, { priority, isSounding, sinceTimestamp })];
  }

  /** By itself. It begins with a receiver report, as RFC 3550 has it for one who is not sending, and so sets no clock. */
  send(): void {
    const { self, config, next } = this.parts;
    const packet = self.compose([self.emptyReport(), ...this.describe()], false, config.name);
    if (packet) next.write(packet);
  }
}
