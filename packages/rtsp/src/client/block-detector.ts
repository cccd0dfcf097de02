import type { UdpPath } from '../media/udp-path.js';

/** Judges, each time that it is asked, whether UDP has failed to bring what it should have since the last time. */
export class BlockDetector {
  /** Whether a socket has held a packet, though its owner may not have polled yet. */
  private wasReadable = false;
  private sentPackets = 0;
  private audioPackets = 0;
  private strayPackets = 0;

  constructor(
    private readonly path: UdpPath,
    private readonly isPlayer: boolean,
    signal: AbortSignal,
  ) {
    void Promise.race(path.readable(signal)).then(() => (this.wasReadable = true));
  }

  isStarved(): boolean {
    const { sentPackets, receivedPackets, audioPackets, strayPackets } = this.path;
    const hasSent = sentPackets > this.sentPackets;
    // Audio that has come and stopped is a pause, unless something else comes in its place.
    const isDisplaced = audioPackets === this.audioPackets && strayPackets > this.strayPackets;
    this.sentPackets = sentPackets;
    this.audioPackets = audioPackets;
    this.strayPackets = strayPackets;
    if (this.wasReadable && receivedPackets + strayPackets === 0) return false;
    return this.isPlayer ? audioPackets === 0 || isDisplaced : hasSent && receivedPackets === 0;
  }
}
