// The stored form of a network. Perceptrons, imported networks and Fisher discriminants are all stored and scored this
// way.
import type { Link } from '../../trees/forest.ts';

/**
 * An input of the first layer: a function of one variable, linear between its knots and constant beyond them. Without
 * knots it is the variable itself, NaN included. This form can express a scaling, a Gaussianisation and the flag
 * of a missing value.
 */
export interface Feature {
  variable: number;
  /** The positions of the knots, in strictly ascending order. */
  knots: number[];
  /** The value of the function at each knot. */
  values: number[];
  /** The value of the function for NaN. It is not used if there are no knots. */
  missing: number;
}

/**
 * Only imported networks have the activations after `tanh`. `gaussian` is exp(-z²) and `softsign` is z / (1 + |z|).
 * `relu_nan_zero` is the ReLU of TMVA's MLP, which turns NaN into 0.
 */
export const ACTIVATIONS = ['identity', 'relu', 'tanh', 'gaussian', 'softsign', 'relu_nan_zero'] as const;
export type Activation = (typeof ACTIVATIONS)[number];

/** Unit j is `activation(bias[j] + the sum over i of weights[j][i] * input[i])`. */
export interface Layer {
  activation: Activation;
  weights: number[][];
  bias: number[];
}

/**
 * The outputs are `link` of the last layer, or of the features where there is no layer. All arithmetic is in double
 * precision.
 */
export interface Network {
  kind: 'network';
  link: Link;
  features: Feature[];
  layers: Layer[];
}

export function featureValue({ knots, values, missing }: Feature, x: number): number {
  if (knots.length === 0) return x;
  if (Number.isNaN(x)) return missing;
  let low = 0;
  let high = knots.length - 1;
  if (x <= knots[low]) return values[low];
  if (x >= knots[high]) return values[high];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (x >= knots[middle]) low = middle;
    else high = middle;
  }
  return values[low] + ((x - knots[low]) * (values[high] - values[low])) / (knots[high] - knots[low]);
}
