// FastBDT's purity transformation. It adds a second input for a variable: the rank of the row's bin, when the bins are
// sorted by their purity. One cut on that rank can select all the signal peaks of the variable at once.

import { MvaError } from '../../core/errors.ts';
import { sharedArray } from '../../table/growing.ts';
import { drawByWeight, findEdges } from '../../trees/binning.ts';
import { type PurityRanking, rankingForest } from '../../trees/forest.ts';
import { edgesAtOrBelow } from '../distribution.ts';
import type { FittedModel, TrainingContext } from '../method.ts';
import { type TrainingSet, weightReader } from '../training-set.ts';
import type { TreeAlgorithm } from './threads.ts';
import {
  type TreeTrainer,
  type TreeTrainerSettings,
  treeTrainer,
  validationShare,
  validationSplit,
} from './trainer.ts';
import { binCounts } from './tree-options.ts';

interface PuritySettings extends TreeTrainerSettings {
  purityTransformation: boolean;
  individualPurityTransformation?: readonly boolean[];
  increasing?: readonly string[];
  decreasing?: readonly string[];
}

/** Runs a tree algorithm on the variables and on the purity ranks that the options ask for. */
export function purityTrainer<Options extends PuritySettings>(
  algorithm: TreeAlgorithm<Options>,
  set: TrainingSet,
  context: TrainingContext,
): TreeTrainer<Options> {
  let current: { key: string; rankings: PurityRanking[]; trainer: TreeTrainer<Options> } | undefined;
  return {
    close: async () => current?.trainer.close(),
    async fit(options) {
      const bins = binCounts(options, set);
      const ranked = rankedVariables(options, set);
      const key = JSON.stringify([ranked, ranked.map((variable) => bins[variable]), validationShare(options)]);
      if (current?.key !== key) {
        await current?.trainer.close();
        // The validation rows of early stopping must have no influence on the ranks.
        const { kept } = validationSplit(set, options, context.seed);
        const rankings = ranked.map((variable) => rankBins({ ...set, rows: kept }, variable, bins[variable]));
        current = { key, rankings, trainer: treeTrainer(algorithm, withRanks(set, rankings), context) };
      }
      const levels = options.individualNCutLevels;
      const individualNCutLevels = levels?.toSpliced(set.variables.length, 0, ...ranked.map((i) => levels[i]));
      const fitted = await current.trainer.fit({ ...options, individualNCutLevels });
      return asStackedModel(fitted, current.rankings, set.variables.length);
    },
  };
}

/** The indices of the variables that get a purity rank. */
function rankedVariables(options: PuritySettings, { variables, task }: TrainingSet): number[] {
  const { purityTransformation, increasing = [], decreasing = [] } = options;
  const { individualPurityTransformation: switches = variables.map(() => purityTransformation) } = options;
  if (switches.length !== variables.length) {
    throw new MvaError(
      `--individualPurityTransformation has ${switches.length} values for ${variables.length} variables.`,
    );
  }
  const ranked = [...variables.keys()].filter((variable) => switches[variable]);
  if (ranked.length > 0 && task === 'multiclass') throw new MvaError('The purity transformation needs two classes.');
  const constrained = [...increasing, ...decreasing].find((name) => switches[variables.indexOf(name)]);
  if (constrained !== undefined) {
    throw new MvaError(
      `The purity transformation would break the constraint on '${constrained}'. Exempt it with --individualPurityTransformation.`,
    );
  }
  return ranked;
}

/**
 * Bins a variable, and ranks the bins by the weighted mean of the target, which for two classes is the purity.
 * Bins whose weight is not positive get the lowest ranks.
 */
function rankBins(set: TrainingSet, variable: number, mostBins: number): PurityRanking {
  const weightOf = weightReader(set);
  const values = set.inputs[variable];
  const edges = findEdges(values, set.rows, drawByWeight(set.rows, weightOf, mostBins), mostBins);
  const bins = Array.from({ length: edges.length + 1 }, () => ({ weight: 0, sum: 0 }));
  for (const row of set.rows) {
    const bin = bins[edgesAtOrBelow(edges, values[row])];
    bin.weight += weightOf(row);
    bin.sum += weightOf(row) * set.targets[row];
  }
  // The means are rounded to float32, so that two equal purities stay equal when all weights are rescaled.
  const means = bins.map(({ weight, sum }) => (weight > 0 ? Math.fround(sum / weight) : -Number.MAX_VALUE));
  const ranks = means.map(() => 0);
  for (const [rank, bin] of [...means.keys()].sort((a, b) => means[a] - means[b]).entries()) ranks[bin] = rank;
  return { variable, edges, ranks };
}

/** The training set with one more input for each ranking. */
function withRanks(set: TrainingSet, rankings: readonly PurityRanking[]): TrainingSet {
  const columns = rankings.map(({ variable, edges, ranks }) => {
    const values = set.inputs[variable];
    const column = sharedArray(Float32Array, values.length);
    for (const row of set.rows) column[row] = ranks[edgesAtOrBelow(edges, values[row])];
    return column;
  });
  // The trainer breaks ties by name. These names sort last, so a cut on a variable wins over an equal cut on a rank.
  const names = rankings.map(({ variable }) => `\uffff${set.variables[variable]}`);
  return { ...set, variables: [...set.variables, ...names], inputs: [...set.inputs, ...columns] };
}

/**
 * Puts the computation of the ranks in front of the forest, and adds each rank's importance to that of its variable.
 */
function asStackedModel(fitted: FittedModel, rankings: readonly PurityRanking[], variables: number): FittedModel {
  const { model: forest, importance: gains = [] } = fitted;
  if (rankings.length === 0 || forest.kind !== 'forest') return fitted;
  const importance = gains.slice(0, variables);
  for (const [i, { variable }] of rankings.entries()) importance[variable] += gains[variables + i];
  const model =
    forest.trees.length > 0 ? ({ kind: 'stacked', features: rankingForest(rankings), forest } as const) : forest;
  return { ...fitted, model, importance };
}
