/** Levels are taken over blocks of this length. */
const BLOCK_MS = 10;
/** Samples a second that are enough to tell a level by. */
const METERING_RATE = 8000;
/** The noise floor is the quietest lull, and the peak the loudest block, of the last one or two such spans. */
const SPAN_MS = 1500;
/** A lull counts by the loudest of this many blocks, so that a fade at a stream's start or in a gap sets no floor. */
const LULL_BLOCKS = 5;
/** A block of background noise has up to this many times the power of the floor: 6 dB. */
const NOISE_REACH = 4;
/** A pause lies at least 15 dB below the peak, so that a steady sound is not taken for its own noise floor. */
const PEAK_SHARE = 0.03;
/** -70 dBFS is a pause whatever surrounds it. */
const SILENT_POWER = 1e-7;
/** A shorter lull may be the fading end of a word, or the closure of a consonant in it. */
const HANGOVER_MS = 60;

/** Tells the pauses in speech from the level of the audio that has been played. Durations are per channel. */
export class PauseDetector {
  private readonly blockDuration: number;
  private readonly stride: number;
  private readonly lull = new Float64Array(LULL_BLOCKS).fill(Infinity);
  private lullIndex = 0;
  private blockEnergy = 0;
  private blockFill = 0;
  private spanMs = 0;
  private floor = Infinity;
  private lastFloor = Infinity;
  private peak = 0;
  private lastPeak = 0;
  private quietPower = SILENT_POWER;
  private quietMs = 0;

  constructor(
    rate: number,
    private readonly channelCount: number,
  ) {
    this.blockDuration = Math.ceil((BLOCK_MS * rate) / 1000);
    this.stride = Math.ceil(rate / METERING_RATE);
  }

  get isInPause(): boolean {
    return this.quietMs >= HANGOVER_MS;
  }

  note(samples: Float32Array, offset: number, duration: number): void {
    for (let done = 0; done < duration;) {
      const part = Math.min(duration - done, this.blockDuration - this.blockFill);
      this.blockEnergy += part * this.powerOf(samples, offset + done * this.channelCount, part);
      this.blockFill += part;
      done += part;
      if (this.blockFill === this.blockDuration) this.closeBlock();
    }
  }

  /** Whether audio that is still to be played has no onset in it. */
  isQuiet(samples: Float32Array, offset: number, duration: number): boolean {
    const part = Math.min(this.blockDuration, duration);
    for (let done = 0; done < duration; done += part) {
      const from = offset + Math.min(done, duration - part) * this.channelCount;
      if (this.powerOf(samples, from, part) > this.quietPower) return false;
    }
    return true;
  }

  private closeBlock(): void {
    const power = this.blockEnergy / this.blockDuration;
    this.blockEnergy = this.blockFill = 0;
    this.spanMs += BLOCK_MS;
    if (this.spanMs >= SPAN_MS) {
      this.lastFloor = this.floor;
      this.lastPeak = this.peak;
      this.floor = Infinity;
      this.peak = this.spanMs = 0;
    }
    // Digital silence, as before a stream or in a gap, says nothing of the noise in the room.
    this.lull[this.lullIndex] = power > 0 ? power : Infinity;
    this.lullIndex = (this.lullIndex + 1) % LULL_BLOCKS;
    let lullPower = 0;
    for (let i = 0; i < LULL_BLOCKS; i++) lullPower = Math.max(lullPower, this.lull[i]);
    this.floor = Math.min(this.floor, lullPower);
    this.peak = Math.max(this.peak, power);
    const noisePower = NOISE_REACH * Math.min(this.floor, this.lastFloor);
    this.quietPower = Math.max(SILENT_POWER, Math.min(noisePower, PEAK_SHARE * Math.max(this.peak, this.lastPeak)));
    this.quietMs = power <= this.quietPower ? this.quietMs + BLOCK_MS : 0;
  }

  private powerOf(samples: Float32Array, offset: number, duration: number): number {
    const { channelCount, stride } = this;
    let energy = 0;
    for (let n = 0; n < duration; n += stride) {
      for (let i = offset + n * channelCount, c = 0; c < channelCount; c++, i++) energy += samples[i] * samples[i];
    }
    return energy / (Math.ceil(duration / stride) * channelCount);
  }
}
