// What makes a split good. Sums hold one number for each channel of the histogram; kernels/splitting.ts has the gains.

/** The values that monotonic constraints above a node leave to its leaves. */
export type ValueBounds = readonly [low: number, high: number];

export interface Criterion {
  /** For Newton's criterion: what a unit of each channel stands for, and λ. */
  newton?: readonly [gradientUnit: number, curvatureUnit: number, l2: number];
  /** The weight by which nodes are large or small. It adds up over rows. */
  size(sums: Float64Array): number;
  /** A split must gain more than this. It is Infinity for a node that no split can improve. */
  leastGain(sums: Float64Array): number;
  /** What a leaf with these sums predicts. */
  value(sums: Float64Array, bounds: ValueBounds): number;
}

/**
 * Weighted Gini impurity W - Σ W_k² / W, over a channel for each class. A class whose sum is negative counts as
 * absent, as in TMVA. The value is the class of most weight.
 */
export const GINI: Criterion = {
  size: (sums) => sums.reduce((size, weight) => size + weight),
  // A split that gains nothing is taken, since those below it may gain: no single cut helps with x XOR y.
  leastGain: (sums) => (sums.reduce((classes, weight) => classes + Number(weight > 0), 0) > 1 ? -1 : Infinity),
  value: (sums) => sums.reduce((best, weight, label) => (weight > sums[best] ? label : best), 0),
};

/**
 * The second-order expansion of a loss, over channels of gradient G and curvature H: a leaf of value v lowers it by
 * -Gv - (H + λ)v²/2, at best for v = -G / (H + λ) (Chen and Guestrin 2016, eqs. 5 to 7).
 */
export function newton([gradientUnit, curvatureUnit]: readonly number[], l2: number): Criterion {
  return {
    newton: [gradientUnit, curvatureUnit, l2],
    size: (sums) => sums[1],
    leastGain: () => 0,
    value: (sums, [low, high]) =>
      Math.min(Math.max((-sums[0] * gradientUnit) / (sums[1] * curvatureUnit + l2), low), high),
  };
}
