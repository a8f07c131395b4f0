// Tests whether the errors of a model depend on some quantity, with a χ² test on bins of that quantity.

const BINS = 16;
/** The number of rows from which the centre and the width of a quantity are estimated. */
const PROBES = 64;

export class ResidualTest {
  readonly #outputs: readonly Float64Array[];
  /** The factor by which the rows of one event, being alike, raise the variance of a sum. */
  readonly #inflation: number;
  /** The bin of each row. Bin 0 is for values that are not finite. */
  readonly #bins: Uint8Array;
  readonly #probes = new Float32Array(PROBES);
  readonly #sums = new Float64Array(BINS + 1);
  readonly #squares = new Float64Array(BINS + 1);

  /** `outputs` holds the weighted error of each row for each output. The rows of one event share a number in `events`. */
  constructor(outputs: readonly Float64Array[], events: Uint32Array) {
    this.#outputs = outputs;
    this.#bins = new Uint8Array(events.length);
    let [ofRows, ofEvents] = [0, 0];
    for (const errors of outputs) {
      const sums = new Map<number, number>();
      for (const [row, error] of errors.entries()) {
        ofRows += error ** 2;
        sums.set(events[row], (sums.get(events[row]) ?? 0) + error);
      }
      for (const sum of sums.values()) ofEvents += sum ** 2;
    }
    this.#inflation = Math.max(1, ofEvents / ofRows || 1);
  }

  /** By how many standard deviations the errors depend on these values. */
  significance(values: Float32Array): number {
    this.#findBins(values);
    let [chiSquare, freedom] = [0, 0];
    for (const errors of this.#outputs) {
      this.#sumByBin(errors);
      for (let bin = 1; bin <= BINS; bin++) {
        if (this.#squares[bin] === 0) continue;
        chiSquare += this.#sums[bin] ** 2 / this.#squares[bin] / this.#inflation;
        freedom++;
      }
    }
    // This is the normal approximation of Wilson and Hilferty (1931).
    const variance = 2 / (9 * freedom);
    return freedom === 0 ? 0 : (Math.cbrt(chiSquare / freedom) - 1 + variance) / Math.sqrt(variance);
  }

  /** Makes the errors add up to 0 in each bin of these values. Each row takes a part in proportion to its error's size. */
  subtractDependence(values: Float32Array): void {
    this.#findBins(values);
    const bins = this.#bins;
    for (const errors of this.#outputs) {
      this.#sumByBin(errors);
      const sizes = new Float64Array(BINS + 1);
      for (let i = 0; i < bins.length; i++) sizes[bins[i]] += Math.abs(errors[i]);
      for (let i = 0; i < bins.length; i++)
        errors[i] -= (this.#sums[bins[i]] * Math.abs(errors[i])) / (sizes[bins[i]] || 1);
    }
  }

  /** The bins are narrow near the median, and grow towards the tails. */
  #findBins(values: Float32Array): void {
    const [probes, bins] = [this.#probes, this.#bins];
    const stride = Math.ceil(values.length / PROBES);
    let count = 0;
    for (let first = 0; first < stride && count < PROBES; first++) {
      for (let i = first; i < values.length && count < PROBES; i += stride) {
        if (Number.isFinite(values[i])) probes[count++] = values[i];
      }
    }
    const sorted = probes.subarray(0, count).sort();
    const centre = sorted[count >> 1];
    const width = (sorted[Math.floor(0.85 * count)] - sorted[Math.floor(0.15 * count)]) / 2;
    for (let i = 0; i < values.length; i++) {
      const offset = values[i] - centre;
      // A value that is not finite gives NaN here, which becomes 0.
      bins[i] = 1 + BINS / 2 + ((BINS / 2 - 1e-3) * offset) / (width + Math.abs(offset));
    }
  }

  #sumByBin(errors: Float64Array): void {
    const [bins, sums, squares] = [this.#bins, this.#sums.fill(0), this.#squares.fill(0)];
    for (let i = 0; i < bins.length; i++) {
      sums[bins[i]] += errors[i];
      squares[bins[i]] += errors[i] * errors[i];
    }
  }
}
