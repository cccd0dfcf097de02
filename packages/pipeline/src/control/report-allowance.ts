import { DATAGRAM_HEADER_BYTES } from './path-report.js';

/** RFC 3550, section 6.2: RTCP may add this share to a stream's traffic. */
const RTCP_SHARE = 0.05;
/** Of that, senders get this share where there are many receivers. */
const SENDERS_SHARE = 0.25;
/** A stream that rests is taken to have 8 kbit/s, so that reports go on every few seconds. */
const LEAST_BYTES_PER_MS = 1;

/**
 * Keeps one participant's reports within its part of RFC 3550's 5%. Roc's five reports a second can exceed that for a
 * compressed stream, so they are only for Roc and for us.
 * @internal
 */
export class ReportAllowance {
  private balanceBytes = 0;
  private reportBytes = 0;
  private streamBytes = 0;
  private lastMs = NaN;

  constructor(private readonly role: 'sender' | 'receiver') {}

  /** Whether a report may go now. `packets` and `bytes` are the stream's totals, and `receivers` all that report on it. */
  allows(nowMs: number, packets: number, bytes: number, receivers: number): boolean {
    const totalBytes = bytes + packets * DATAGRAM_HEADER_BYTES;
    const addedBytes = Math.max(totalBytes - this.streamBytes, (nowMs - this.lastMs || 0) * LEAST_BYTES_PER_MS);
    this.streamBytes = totalBytes;
    this.lastMs = nowMs;
    const equalShare = 1 / (1 + Math.max(receivers, 1));
    const share =
      this.role === 'sender'
        ? Math.max(equalShare, SENDERS_SHARE)
        : Math.min(equalShare, (1 - SENDERS_SHARE) / receivers);
    this.balanceBytes = Math.min(this.balanceBytes + RTCP_SHARE * share * addedBytes, this.reportBytes);
    // One report may be borrowed, since the first can come before the other end has a session for it.
    return this.balanceBytes >= -this.reportBytes;
  }

  /** `packetBytes` is the length of a report that was allowed. */
  spend(packetBytes: number): void {
    this.reportBytes = packetBytes + DATAGRAM_HEADER_BYTES;
    this.balanceBytes -= this.reportBytes;
  }
}
