// The preprocessing of a perceptron: features, and perhaps a fixed linear layer that takes out their correlations.

import type { Feature, Layer } from '../../model/network/network.ts';
import { featuresOf, rounded, tabulate } from '../network/features.ts';
import { type TrainingSet, weightReader } from '../training-set.ts';

export interface Preprocessed {
  features: Feature[];
  layers: Layer[];
  /** What the first trained layer sees, for each row of the set in turn. */
  table: Float32Array;
}

export async function preprocess(
  set: TrainingSet,
  { preprocessing, missing_flags }: { preprocessing: readonly string[]; missing_flags: boolean },
): Promise<Preprocessed> {
  const features = featuresOf(set, { gaussianise: preprocessing.includes('gaussianise'), flags: missing_flags });
  const table = tabulate(set, features);
  const pca = preprocessing.includes('pca');
  if (!pca && !preprocessing.includes('decorrelate')) return { features, layers: [], table };

  const { momentsOf, principalAxes } = await import('../network/covariance.ts');
  const weight = weightReader(set);
  const { mean, covariance } = momentsOf(table, features.length, (place) => Math.abs(weight(set.rows[place])));
  const { axes, whitening } = principalAxes(covariance);
  // Turning the whitened axes back gives the inverse square root of the covariance, as TMVA's decorrelation has it.
  const weights = (pca ? whitening : axes.transpose().mmul(whitening)).to2DArray().map((row) => row.map(rounded));
  const bias = weights.map((row) => rounded(-row.reduce((sum, entry, i) => sum + entry * mean[i], 0)));
  for (let at = 0; at < table.length; at += features.length) {
    const before = table.slice(at, at + features.length);
    for (const [unit, row] of weights.entries()) {
      let sum = bias[unit];
      for (let i = 0; i < row.length; i++) sum += row[i] * before[i];
      table[at + unit] = sum;
    }
  }
  return { features, layers: [{ activation: 'identity', weights, bias }], table };
}
