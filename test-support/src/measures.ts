/** How many samples differ, counting those that only one of the two has. */
export function countDifferences(actual: ArrayLike<number>, expected: ArrayLike<number>): number {
  let count = 0;
  for (let i = 0; i < Math.max(actual.length, expected.length); i++) if (actual[i] !== expected[i]) count++;
  return count;
}

/** Signal-to-error ratio of `actual` against `expected`, in dB. */
export function snrDb(actual: ArrayLike<number>, expected: ArrayLike<number>): number {
  let signal = 0;
  let error = 0;
  for (let i = 0; i < expected.length; i++) {
    signal += expected[i] ** 2;
    error += (expected[i] - (actual[i] ?? 0)) ** 2;
  }
  return 10 * Math.log10(signal / error);
}

export function rms(samples: Float32Array): number {
  return Math.sqrt(samples.reduce((sum, sample) => sum + sample * sample, 0) / samples.length);
}

/** Least squares: the weights of `basis` whose sum is nearest to `target`. */
function project(basis: Float64Array[], target: Float32Array): number[] {
  const dot = (a: Float64Array, b: ArrayLike<number>) => a.reduce((sum, value, i) => sum + value * b[i], 0);
  const rows = basis.map((a) => [...basis.map((b) => dot(a, b)), dot(a, target)]);
  rows.forEach((pivot, p) => {
    for (const row of rows.filter((other) => other !== pivot)) {
      const factor = row[p] / pivot[p];
      pivot.forEach((value, column) => (row[column] -= factor * value));
    }
  });
  return rows.map((row, p) => row[basis.length] / row[p]);
}

/** The sine near `hz` that fits a mono signal best (the four-parameter fit), and the signal-to-rest ratio. */
export function fitTone(samples: Float32Array, hz: number, rate: number) {
  let step = (2 * Math.PI * hz) / rate;
  let fit = { hz, amplitude: 0, sinadDb: -Infinity };
  // A short stretch tolerates a wrong frequency, and each longer one refines it.
  for (let length = 256; length < samples.length * 16; length *= 2) {
    const part = samples.subarray(0, length);
    const wave = (shape: (phase: number) => number) => Float64Array.from(part, (_, n) => shape(step * n));
    const [sin, cos] = [wave(Math.sin), wave(Math.cos)];
    const [a, b] = project([sin, cos], part);
    const sinadDb = snrDb(
      part,
      sin.map((value, n) => a * value + b * cos[n]),
    );
    fit = { hz: (step * rate) / (2 * Math.PI), amplitude: Math.hypot(a, b), sinadDb };
    step += project([sin, cos, sin.map((value, n) => n * (a * cos[n] - b * value))], part)[2] || 0;
  }
  return fit;
}

/** Positions where a mono tone clicks or drops out; breaks within 20 ms of each other count as one. */
export function findBreaks(samples: Float32Array, { hz = 997, rate = 44100, gain = 0.5 } = {}): number[] {
  const step = (2 * Math.PI * hz) / rate;
  const breaks: number[] = [];
  let lastBad = -Infinity;
  for (let n = 1; n + 1 < samples.length; n++) {
    // Any sine of this frequency has a zero residue, and its slope and value give its amplitude.
    const residue = (samples[n - 1] + samples[n + 1]) / 2 - Math.cos(step) * samples[n];
    const amplitude = Math.hypot(samples[n], (samples[n + 1] - samples[n - 1]) / (2 * Math.sin(step)));
    if (Math.abs(residue) < gain / 200 && amplitude > gain / 2) continue;
    if (n - lastBad > rate * 0.02) breaks.push(n);
    lastBad = n;
  }
  return breaks;
}

/** The amplitude of a tone in each window of a mono signal. A Hann window keeps other tones out of it. */
export function toneLevels(samples: Float32Array, { hz = 997, rate = 44100, windowMs = 20 } = {}): number[] {
  const length = Math.round((windowMs * rate) / 1000);
  const [sin, cos] = [Math.sin, Math.cos].map((shape) =>
    Float64Array.from(
      { length },
      (_, n) => shape((2 * Math.PI * hz * n) / rate) * (1 - Math.cos((2 * Math.PI * n) / length)),
    ),
  );
  return Array.from({ length: Math.floor(samples.length / length) }, (_, window) => {
    let [a, b] = [0, 0];
    for (let n = 0; n < length; n++) {
      a += samples[window * length + n] * sin[n];
      b += samples[window * length + n] * cos[n];
    }
    return (2 * Math.hypot(a, b)) / length;
  });
}
