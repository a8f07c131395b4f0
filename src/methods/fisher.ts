import type { FittedModel, Method } from './method.ts';
import { featuresOf, rounded, tabulate } from './network/features.ts';
import { type TrainingSet, weightReader } from './training-set.ts';

export const FISHER = {
  name: 'Fisher',
  summary: "Fisher's linear discriminant, as a probability.",
  options: {},
  tasks: ['classification'],
  start: async (set) => ({ fit: () => fitFisher(set) }),
} as const satisfies Method;

// Fisher's discriminant. For two Gaussians with means s and b and one covariance C, the log-odds of signal are
// a·(x - (s + b) / 2) + ln(S / B) with a = C⁻¹ (s - b), where S and B are the weights of the classes.

/** Added to each variance, so that a variable that is constant within each class, and so separates them, is used. */
const RIDGE = 1e-8;

async function fitFisher(set: TrainingSet): Promise<FittedModel> {
  const { Matrix } = await import('ml-matrix');
  const { momentsOf, principalAxes } = await import('./network/covariance.ts');
  const { rows, targets } = set;
  const features = featuresOf(set, { gaussianise: false, flags: true });
  const table = tabulate(set, features);
  const weight = weightReader(set);
  const [background, signal] = [0, 1].map((k) =>
    momentsOf(table, features.length, (place) => (targets[rows[place]] === k ? weight(rows[place]) : 0)),
  );
  // Each class counts by its rows, as in the usual pooled estimate. How the classes are normalised then does not matter.
  const share = rows.reduce((count, row) => count + targets[row], 0) / rows.length;
  const pooled = Matrix.mul(signal.covariance, share).add(Matrix.mul(background.covariance, 1 - share));
  const { whitening } = principalAxes(pooled.add(Matrix.eye(features.length, features.length, RIDGE)));
  const distance = Matrix.columnVector(signal.mean.map((mean, i) => mean - background.mean[i]));
  const weights = whitening.transpose().mmul(whitening.mmul(distance)).to1DArray().map(rounded);
  const middle = weights.reduce((sum, a, i) => sum + (a * (signal.mean[i] + background.mean[i])) / 2, 0);
  const bias = rounded(Math.log(signal.weight / background.weight) - middle);

  const importance = set.variables.map(() => 0);
  for (const [i, { variable }] of features.entries()) {
    importance[variable] += rounded(Math.abs(weights[i]) * Math.sqrt(Math.max(0, pooled.get(i, i))));
  }
  const layer = { activation: 'identity' as const, weights: [weights], bias: [bias] };
  return { model: { kind: 'network', link: 'logistic', features, layers: [layer] }, score: 'probability', importance };
}
