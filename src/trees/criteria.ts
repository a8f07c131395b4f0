// What makes a split good, and what a leaf is worth. Sums hold one number for each channel of the histogram.

/** The values that monotonic constraints above a node leave to its leaves. */
export type Bounds = readonly [low: number, high: number];

export interface Criterion {
  /** The weight by which nodes are large or small. It adds up over rows. */
  size(sums: Float64Array): number;
  /** A split gains the worth of its two sides less that of the node. */
  worth(sums: Float64Array, bounds: Bounds): number;
  /** A split must gain more than this. It is Infinity for a node that no split can improve. */
  leastGain(sums: Float64Array): number;
  /** The prediction, by which monotonic constraints compare the two sides. */
  value(sums: Float64Array, bounds: Bounds): number;
}

/**
 * Weighted Gini impurity W - Σ W_k² / W, over a channel for each class. A class whose sum is negative counts as
 * absent, as in TMVA. The value is the class of most weight.
 */
export const GINI: Criterion = {
  size(sums) {
    let size = 0;
    for (let k = 0; k < sums.length; k++) size += sums[k];
    return size;
  },
  worth(sums) {
    // Summing over pairs of classes avoids the cancellation of the formula above in a node that is nearly pure.
    let total = 0;
    let pairs = 0;
    for (let k = 0; k < sums.length; k++) {
      const weight = 0.5 * (sums[k] + Math.abs(sums[k]));
      pairs += total * weight;
      total += weight;
    }
    return total > 0 ? (-2 * pairs) / total : 0;
  },
  // A split that gains nothing is taken, since those below it may gain: no single cut helps with x XOR y.
  leastGain: (sums) => (sums.filter((weight) => weight > 0).length > 1 ? -1 : Infinity),
  value: (sums) => sums.indexOf(Math.max(...sums)),
};

/**
 * The second-order expansion of a loss, over channels of gradient G and curvature H: a leaf of value v lowers it by
 * -Gv - (H + λ)v²/2, at best for v = -G / (H + λ) (Chen and Guestrin 2016, eqs. 5 to 7).
 */
export class Newton implements Criterion {
  readonly #gradientUnit: number;
  readonly #curvatureUnit: number;
  readonly #l2: number;

  constructor([gradientUnit, curvatureUnit]: readonly number[], l2: number) {
    this.#gradientUnit = gradientUnit;
    this.#curvatureUnit = curvatureUnit;
    this.#l2 = l2;
  }

  size(sums: Float64Array): number {
    return sums[1];
  }

  worth(sums: Float64Array, bounds: Bounds): number {
    const value = this.value(sums, bounds);
    return -value * (sums[0] * this.#gradientUnit + 0.5 * (sums[1] * this.#curvatureUnit + this.#l2) * value);
  }

  leastGain(): number {
    return 0;
  }

  value(sums: Float64Array, bounds: Bounds): number {
    const best = (-sums[0] * this.#gradientUnit) / (sums[1] * this.#curvatureUnit + this.#l2);
    return Math.min(Math.max(best, bounds[0]), bounds[1]);
  }
}
