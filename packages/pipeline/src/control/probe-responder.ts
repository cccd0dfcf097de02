import { TimeLine, type LatencyPlan, type RtpStream } from '@roc/audio';
import type { PacketWriter } from '@roc/packet';
import { composeAnswer, type ProbeEcho } from './clock-probe.js';
import type { Participant } from './participant.js';
import { composePlan } from './shared-latency.js';

/** Capture times are smoothed over this long. */
export const CAPTURE_MEMORY_MS = 10_000;
/** However many probes come, from however many receivers. */
const MAX_ANSWERS_PER_MS = 0.6;
const MAX_WAITING = 48;
/** As many as fit in a datagram that is not fragmented. */
const MAX_ECHOES = 60;

interface WaitingProbe extends ProbeEcho {
  /** Whether a need came with it, which pays for the bytes of a plan. */
  readonly hasNeed: boolean;
}

/**
 * A sender's answers to probes. It smooths the capture times here, once, so that all receivers follow the same line.
 * One answer serves a probe of each receiver, and is never longer than those probes together.
 */
export class ProbeResponder {
  lastProbeMs = -Infinity;
  private readonly capture = new TimeLine(CAPTURE_MEMORY_MS);
  private readonly waiting = new Map<number, WaitingProbe[]>();
  private answeredMs = -Infinity;

  constructor(
    private readonly self: Participant,
    private readonly stream: RtpStream,
    private readonly rate: number,
    private readonly next: PacketWriter,
    private readonly planner: { planAt(unixMs: number): LatencyPlan | undefined },
  ) {}

  take(ssrc: number, sentMs: number, arrivalMs: number, hasNeed: boolean): void {
    const echoes = this.waiting.get(ssrc) ?? [];
    this.waiting.set(ssrc, echoes);
    if (echoes.length === MAX_WAITING) echoes.shift();
    echoes.push({ ssrc, sentMs, arrivalMs: this.self.unixAt(arrivalMs), hasNeed });
    this.lastProbeMs = arrivalMs;
  }

  /** Call it after each frame. */
  answer(nowMs: number): void {
    const { self, capture, waiting } = this;
    const { anchor, anchorTimeMs } = this.stream;
    if (Number.isNaN(anchorTimeMs)) return;
    const anchorMs = (anchor * 1000) / this.rate;
    capture.add(anchorMs, anchorTimeMs);
    // Just after a pause, the old line would have receivers skip what follows it.
    if (waiting.size === 0 || capture.isInDoubt) return;
    const head = {
      sentMs: self.unixAt(nowMs),
      timestamp: anchor >>> 0,
      captureMs: self.unixAt(capture.timeOf(anchorMs)),
      slope: capture.slope,
      sinceTimestamp: Math.round((capture.sinceMs * this.rate) / 1000) >>> 0,
    };
    for (let left = (nowMs - this.answeredMs) * MAX_ANSWERS_PER_MS; left >= 1 && waiting.size > 0; left--) {
      const echoes = this.takeRound();
      const parts = [composeAnswer(self.ssrc, { ...head, echoes })];
      const plan = echoes.some(({ hasNeed }) => hasNeed) ? this.planner.planAt(head.sentMs) : undefined;
      if (plan) parts.push(composePlan(self.ssrc, { sentMs: head.sentMs, plan }));
      const packet = self.composeAside(...parts);
      if (packet) this.next.write(packet);
      this.answeredMs = nowMs;
    }
  }

  /** Those who were served go to the back. */
  private takeRound(): WaitingProbe[] {
    return [...this.waiting].slice(0, MAX_ECHOES).map(([ssrc, echoes]) => {
      this.waiting.delete(ssrc);
      if (echoes.length > 1) this.waiting.set(ssrc, echoes);
      return echoes.shift() as WaitingProbe;
    });
  }
}
