// Removes the noise of negative weights where that adds no bias.
//
// Replacing each weight by |w| times the mean sign of similar rows keeps every distribution, and lowers its variance
// (Nachman and Thaler 2020). If the sign depends on nothing but the class, that mean is known precisely. So trees try
// to predict the signs. Only if they fail are the signs averaged.
import { sharedArray } from '../../table/growing.ts';
import { classReader, type TrainingSet } from '../training-set.ts';
import type { BagTrainer } from './bags.ts';
import { heldScores, jobsOf, type Study } from './members.ts';
import { SHARES, shallowRecipe } from './plan.ts';

/** Negative weights that have less than this share of Σ|w| add too little noise to be worth the test. */
const LEAST_NEGATIVE_SHARE = 0.01;
/** The signs count as predictable if they correlate with the predictions by this many standard deviations. */
const SIGNIFICANT = 2.5;

export function hasManyNegativeWeights({ rows, weights }: TrainingSet): boolean {
  let [negative, all] = [0, 0];
  for (const row of rows) {
    negative -= Math.min(0, weights[row]);
    all += Math.abs(weights[row]);
  }
  return negative > LEAST_NEGATIVE_SHARE * all;
}

/** The set with positive weights of the same total in each class, or undefined if the signs hold information. */
export async function withAveragedSigns(study: Study, trainer: BagTrainer): Promise<TrainingSet | undefined> {
  const { set, held, plan } = study;
  const { rows, weights, targets } = set;
  const classOf = classReader(set);
  const classes = set.classFactors.map(() => ({ total: 0, size: 0 }));
  for (const row of rows) {
    classes[classOf(row)].total += weights[row];
    classes[classOf(row)].size += Math.abs(weights[row]);
  }
  const meanSigns = classes.map(({ total, size }) => total / size);
  const sizes = sharedArray(Float64Array, weights.length);
  for (const row of rows) sizes[row] = Math.abs(weights[row]);
  const signs: TrainingSet = {
    ...set,
    task: 'regression',
    inputs: [...set.inputs, targets],
    targets: targets.map((_, row) => Math.sign(weights[row]) - meanSigns[classOf(row)]),
    weights: sizes,
    classFactors: [1],
  };
  const recipe = shallowRecipe({ ...plan, outputs: 1 }, signs.inputs.length, SHARES.signs);
  const [predictions] = heldScores(await trainer.train(jobsOf({ ...study, set: signs }, SHARES.signs, recipe)), held);

  // Each bag starts from the mean of its own rows, which is anticorrelated with that of its held rows.
  const ofFolds = Array.from({ length: plan.bags }, () => ({ sum: 0, size: 0 }));
  for (const [i, row] of held.rows.entries()) {
    ofFolds[held.folds[i]].sum += sizes[row] * predictions[i];
    ofFolds[held.folds[i]].size += sizes[row];
  }
  const ofEvents = new Float64Array(rows.length);
  for (const [i, row] of held.rows.entries()) {
    const { sum, size } = ofFolds[held.folds[i]];
    ofEvents[held.events[i]] += sizes[row] * signs.targets[row] * (predictions[i] - sum / size);
  }
  const correlation = ofEvents.reduce((sum, term) => sum + term);
  if (correlation > SIGNIFICANT * Math.sqrt(ofEvents.reduce((sum, term) => sum + term * term, 0))) return undefined;

  const averaged = sharedArray(Float64Array, weights.length);
  for (const row of rows) averaged[row] = Math.fround(sizes[row] * meanSigns[classOf(row)]);
  return { ...set, weights: averaged };
}
