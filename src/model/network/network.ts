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
 * `smooth_relu` is z (1 + z / √(z² + 2)) / 2. It has about the shape of the GELU (Hendrycks and Gimpel 2016), and is
 * quicker to compute. Only imported networks have the activations after it. `gaussian` is exp(-z²) and `softsign` is
 * z / (1 + |z|). `relu_nan_zero` is the ReLU of TMVA's MLP, which turns NaN into 0.
 */
export const ACTIVATIONS = [
  'identity',
  'relu',
  'tanh',
  'smooth_relu',
  'gaussian',
  'softsign',
  'relu_nan_zero',
] as const;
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
  const last = knots.length - 1;
  if (x <= knots[0]) return values[0];
  if (x >= knots[last]) return values[last];
  // This binary search has no branch that depends on x, because the processor could not predict one.
  let low = 0;
  for (let count = last; count > 1; count -= count >> 1) low += (count >> 1) & -Number(x >= knots[low + (count >> 1)]);
  return values[low] + ((x - knots[low]) * (values[low + 1] - values[low])) / (knots[low + 1] - knots[low]);
}
