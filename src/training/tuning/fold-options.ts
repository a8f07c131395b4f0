// A weightfile whose folds were trained with different options, as after a search.

import type { StoredModel } from '../../model/model.ts';
import type { Fold, Weightfile } from '../../model/weightfile.ts';
import { scoresOf, type Training } from '../training.ts';
import type { OptionPoint } from './space.ts';

/** Moves the options in which the folds differ from the weightfile to each fold, and puts their scores on one scale. */
export async function withOptionsOfFolds(
  weightfile: Weightfile,
  training: Training,
  ofFolds: readonly OptionPoint[],
): Promise<Weightfile> {
  const differing = Object.keys(ofFolds[0] ?? {}).filter((name) =>
    ofFolds.some((options) => String(options[name]) !== String(ofFolds[0][name])),
  );
  if (differing.length === 0) return weightfile;
  const folds = weightfile.score.kind === 'vote' ? await withEqualSpread(weightfile, training) : weightfile.folds;
  const own = (fold: number): OptionPoint => Object.fromEntries(differing.map((name) => [name, ofFolds[fold][name]]));
  return {
    ...weightfile,
    options: Object.fromEntries(Object.entries(weightfile.options).filter(([name]) => !differing.includes(name))),
    folds: folds.map((entry, fold) => ({ options: own(fold), ...entry })),
  };
}

/**
 * The spread of AdaBoost's votes depends strongly on its options, and one cut must mean the same in every fold. So each
 * model's votes are drawn towards the undecided vote until they are as narrow as the narrowest model's. This keeps
 * their order and their range, and looks at no label.
 */
async function withEqualSpread(weightfile: Weightfile, training: Training): Promise<Fold[]> {
  const { sample } = training;
  const scores = await scoresOf(training, weightfile, sample);
  const undecided = 2 / Math.max(2, scores.length) - 1;
  const sums = weightfile.folds.map(() => ({ squares: 0, rows: 0 }));
  for (const column of scores) {
    for (let row = 0; row < sample.rows; row++) {
      sums[sample.folds[row]].squares += (column[row] - undecided) ** 2;
      sums[sample.folds[row]].rows++;
    }
  }
  const spreads = sums.map(({ squares, rows }) => Math.sqrt(squares / rows));
  const narrowest = Math.min(...spreads.filter((spread) => spread > 0));
  return weightfile.folds.map((entry, fold) =>
    spreads[fold] > narrowest
      ? { ...entry, model: drawnTowards(entry.model, undecided, narrowest / spreads[fold]) }
      : entry,
  );
}

function drawnTowards(model: StoredModel, centre: number, factor: number): StoredModel {
  if (model.kind === 'transformed') return { ...model, model: drawnTowards(model.model, centre, factor) };
  if (model.kind !== 'forest') return model;
  return {
    ...model,
    bias: model.bias.map((bias) => centre + factor * (bias - centre)),
    trees: model.trees.map((tree) => ({ ...tree, leaves: tree.leaves.map((leaf) => factor * leaf) })),
  };
}
