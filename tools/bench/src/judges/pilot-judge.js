/** The profile for speech splices audio, which turns the tone's phase. The mean level of short parts does not mind. */
const PARTS = 4;

/** Follows a steady tone under other sound. A glitch is a run of frames in which its level is off by more than half. */
export class PilotJudge {
  glitches = 0;
  /** How long the tone has been there. */
  heardSeconds = 0;
  #wasBad = false;
  #gain;
  #rate;
  #coefficient;

  constructor({ hz, gain }, rate) {
    this.#gain = gain;
    this.#rate = rate;
    this.#coefficient = 2 * Math.cos((2 * Math.PI * hz) / rate);
  }

  /** Forgets what came before. */
  begin() {
    this.glitches = 0;
    this.heardSeconds = 0;
    this.#wasBad = false;
  }

  take(frame) {
    const length = frame.length / PARTS;
    let level = 0;
    for (let at = 0; at < frame.length; at += length) level += this.#levelOf(frame, at, length) / PARTS;
    const isBad = !(Math.abs(level / this.#gain - 1) <= 0.5);
    if (isBad && !this.#wasBad) this.glitches++;
    if (!isBad) this.heardSeconds += frame.length / this.#rate;
    this.#wasBad = isBad;
  }

  /** By Goertzel's filter, so the part must hold whole periods. */
  #levelOf(frame, at, length) {
    const coefficient = this.#coefficient;
    let last = 0;
    let before = 0;
    for (let n = at; n < at + length; n++) {
      const next = frame[n] + coefficient * last - before;
      before = last;
      last = next;
    }
    return (2 * Math.sqrt(last ** 2 + before ** 2 - coefficient * last * before)) / length;
  }
}
