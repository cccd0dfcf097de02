const MEDIAN_OF = 5;
/** A crystal cannot wander this far between measurements, so the device has stalled or been replaced. */
const STEP_MS = 2;
/** The time constant of the loop: long enough to average the noise, short enough to catch up with a drift early. */
const SETTLING_MS = 1500;

/** When position 0 of a device's stream was at the loudspeaker or microphone: a smooth line through measurements. */
export class DeviceClock {
  private readonly recent = new Float64Array(MEDIAN_OF);
  private readonly sorted = new Float64Array(MEDIAN_OF);
  private count = 0;
  private anchorMs = 0;
  private anchorOriginMs = NaN;
  /** In ms per ms: that of the crystal, and what closes the present error on top. */
  private drift = 0;
  private steering = 0;

  /** It moves where the device's clock drifts. NaN before the first measurement. */
  originAt(nowMs: number): number {
    const sinceMs = nowMs - this.anchorMs;
    return this.anchorOriginMs + this.drift * sinceMs + this.steering * Math.min(sinceMs, SETTLING_MS);
  }

  /** True if the line has jumped. */
  add(measuredMs: number, nowMs: number): boolean {
    const { recent, sorted } = this;
    // With the drift taken out, the median does not lag.
    const elapsedMs = nowMs - this.anchorMs;
    for (let i = 0; i < MEDIAN_OF; i++) recent[i] += this.drift * elapsedMs;
    recent[this.count++ % MEDIAN_OF] = measuredMs;
    const known = Math.min(this.count, MEDIAN_OF);
    for (let i = 0; i < MEDIAN_OF; i++) sorted[i] = i < known ? recent[i] : Infinity;
    const medianMs = sorted.sort()[(known - 1) >> 1];

    // A busy machine stamps a measurement late, and never early. So the median only tells which ones to believe.
    let earliest = 0;
    while (sorted[earliest] < medianMs - STEP_MS) earliest++;

    const originMs = this.originAt(nowMs);
    const errorMs = sorted[earliest] - originMs;
    const jumps = !(Math.abs(errorMs) <= STEP_MS);
    const snaps = jumps || this.count <= MEDIAN_OF;
    this.anchorMs = nowMs;
    this.anchorOriginMs = snaps ? sorted[earliest] : originMs;
    this.steering = snaps ? 0 : errorMs / SETTLING_MS;
    this.drift += (this.steering * Math.min(elapsedMs, SETTLING_MS)) / (4 * SETTLING_MS);
    return jumps;
  }
}
