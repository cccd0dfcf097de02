// A sound server has a whole number for each channel of a device. The gain is its cube, as a share of this one.
const FULL_VOLUME = 0x10000;
/** Enough to tell any two of the server's numbers apart. */
const MOST_DIGITS = 12;

const volumeOf = (gain: number): number => Math.round(FULL_VOLUME * Math.cbrt(gain));

/** The linear gain of the loudest channel, in the fewest digits that stand for it, so that 0.5 reads back as 0.5. */
export function gainOf(volumes: readonly number[]): number {
  const loudest = Math.max(0, ...volumes);
  const exact = (loudest / FULL_VOLUME) ** 3;
  for (let digits = 1; digits < MOST_DIGITS; digits++) {
    const short = Number(exact.toPrecision(digits));
    if (volumeOf(short) === loudest) return short;
  }
  return exact;
}

/** Gives the loudest channel this gain, and the others their share of it. */
export function scaleTo(gain: number, volumes: readonly number[]): number[] {
  const loudest = Math.max(...volumes);
  return volumes.map((each) => Math.round(volumeOf(gain) * (loudest > 0 ? each / loudest : 1)));
}
