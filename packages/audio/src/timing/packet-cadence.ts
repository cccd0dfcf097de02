import type { FrameDecoder } from '../frame-codec.js';

/** The mean length is taken over about this many packets. */
const MEAN_PACKETS = 64;

/**
 * How long a stream's packets and FEC blocks are, which a latency must allow for.
 * @internal
 */
export class PacketCadence {
  meanMs = 0;
  /** Where packets vary in length: the longest to expect, and by how much their encoder's delay swings. Otherwise 0. */
  longestMs = 0;
  swingMs = 0;
  /** Source packets in a FEC block; 0 without FEC. */
  blockPackets = 0;
  private packetCount = 0;
  private lastBlockPackets = 0;
  private fullestDuration = 0;

  /** `stream.longestDuration` is that of the packets so far, by their timestamps. */
  constructor(
    private readonly decoder: Pick<FrameDecoder, 'overlap' | 'maxBlocks'>,
    private readonly stream: { readonly longestDuration: number },
    private readonly rate: number,
  ) {}

  /** A FEC block must arrive whole before its first packet can be repaired. */
  get blockMs(): number {
    return this.blockPackets * (this.longestMs || this.meanMs);
  }

  /** The longest that a sample waits for the rest of its packet and block. */
  get gatheringMs(): number {
    return Math.max(this.blockMs, this.meanMs, this.longestMs) + this.swingMs;
  }

  note(duration: number, blockPackets: number): void {
    const msPerSample = 1000 / this.rate;
    if (duration > 0)
      this.meanMs += (duration * msPerSample - this.meanMs) / Math.min(++this.packetCount, MEAN_PACKETS);
    // One packet can be damaged, so it takes two to tell the size of a block.
    if (blockPackets === this.lastBlockPackets) this.blockPackets = blockPackets;
    this.lastBlockPackets = blockPackets;

    const { overlap, maxBlocks = 1 } = this.decoder;
    if (overlap === undefined) return;
    // Players bundle whatever fits a datagram, so their packets become as long as they can once the music is quiet.
    if (blockPackets === 0 && duration > 2 * overlap) this.fullestDuration = maxBlocks * overlap;
    // A stream opens with short packets, but the latency must suit a block of long ones from the start.
    this.longestMs = Math.max(this.stream.longestDuration, overlap, this.fullestDuration) * msPerSample;
    this.swingMs = overlap * msPerSample;
  }
}
