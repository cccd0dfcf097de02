/** The state of one stream between a sender and a receiver. NaN stands for what is not known yet. */
export interface ConnectionMetrics {
  /** Audio waiting in the receiver's queue. */
  readonly queueLatencyMs: number;
  /** What the receiver steers the queue towards, or with `latencyBackend` e2e the latency from end to end. */
  readonly targetLatencyMs: number;
  /** From capture on the sender to sound on the receiver. It needs a control endpoint. */
  readonly endToEndLatencyMs: number;
  /**
   * With `latencyBackend` e2e: about how far the sound may be from its time, either way. It cannot see a path whose
   * two directions differ in length, nor a device that misreports its latency. NaN otherwise.
   */
  readonly syncErrorMs: number;
  /** It needs a control endpoint. */
  readonly roundTripMs: number;
  /** The interarrival jitter of RFC 3550. */
  readonly jitterMs: number;
  /** How much faster the sender's sample clock runs than the receiver's. */
  readonly driftPpm: number;
  /** Source packets sent since the session began, to judge by their sequence numbers. */
  readonly expectedPackets: number;
  /** Source packets that never arrived, whether repaired or not. */
  readonly lostPackets: number;
  /** Source packets that arrived after their time to play. */
  readonly latePackets: number;
  /** Source packets rebuilt by FEC and played. */
  readonly repairedPackets: number;
  /** Source packets that were missing, and came when asked for again. They do not count as lost. */
  readonly resentPackets: number;
  /** The bytes of repair and resent packets for each byte of source packets, in the last seconds. Only our senders tell. */
  readonly protectionOverhead: number;
}
