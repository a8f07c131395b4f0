// Stochastic gradient boosting (Friedman 2002), which the methods FastBDT and Regression share. Each tree is fitted to
// the gradient of the loss, and each leaf takes one step of Newton's method. A row's margin is the sum of its leaves so
// far.

import { MvaError, suggest } from '../../core/errors.ts';
import type { OptionTable, Resolved } from '../../core/options.ts';
import { randomKey, seededRandom } from '../../core/random.ts';
import { flattenTree, type Tree } from '../../trees/forest.ts';
import { addGains, finishTree } from '../../trees/growth.ts';
import { GradientHistogramBuilder } from '../../trees/histograms.ts';
import { canSample, type Draw } from '../../trees/sampling/sampled-grower.ts';
import type { Shard } from '../../trees/shard.ts';
import type { TrainingContext } from '../method.ts';
import { PREPROCESSING_OPTION } from '../preprocessing/chain.ts';
import { type AnyTrainingSet, heldSet, weightReader } from '../training-set.ts';
import { flatnessTerm } from './flatness.ts';
import { treesFromAllRows, treesFromSamples } from './gradient-steps.ts';
import { type BoostingLoss, type BoostingRows, logisticLoss, regressionLoss, softmaxLoss } from './losses.ts';
import type { TreeAlgorithm, TreeLoop } from './threads.ts';
import { type TreeTrainer, treeTrainer } from './trainer.ts';
import { BINNING_OPTIONS, TREE_OPTIONS, treeLimits } from './tree-options.ts';

export const BOOSTING_OPTIONS = {
  nTrees: TREE_OPTIONS.nTrees,
  nLevels: TREE_OPTIONS.nLevels,
  shrinkage: { ...TREE_OPTIONS.shrinkage, default: 0.1 },
  randRatio: { ...TREE_OPTIONS.randRatio, default: 0.5 },
  min_node_size: { ...TREE_OPTIONS.min_node_size, default: 0.005 },
  variable_fraction: { ...TREE_OPTIONS.variable_fraction, default: 1 },
  l2: {
    type: 'number',
    min: 0,
    default: 1,
    help: 'L2 regularisation, which shrinks leaf values towards 0. Its unit is the mean weight of a row.',
  },
  early_stopping: {
    type: 'integer',
    min: 0,
    default: 0,
    help: 'Stop after N trees in a row that do not lower the validation loss. 0 switches this off.',
  },
  validation_fraction: {
    type: 'number',
    above: 0,
    below: 1,
    default: 0.2,
    value: 'F',
    help: 'The share of the training events that early stopping holds out.',
  },
  increasing: {
    type: 'string',
    list: true,
    value: 'V',
    help: 'The score may never fall when one of these variables rises.',
  },
  decreasing: {
    type: 'string',
    list: true,
    value: 'V',
    help: 'The score may never rise when one of these variables rises.',
  },
  ...BINNING_OPTIONS,
  cuts_per_node: TREE_OPTIONS.cuts_per_node,
  exact: TREE_OPTIONS.exact,
  purityTransformation: {
    type: 'boolean',
    default: false,
    help: 'Add a copy of each variable in which the bins are sorted by their share of signal.',
  },
  individualPurityTransformation: {
    type: 'boolean',
    list: true,
    perVariable: true,
    help: 'A separate --purityTransformation for each variable.',
  },
  ...PREPROCESSING_OPTION,
} as const satisfies OptionTable;

export const BOOSTING_SEARCH_SPACE = [
  'nTrees=100:800:log',
  'nLevels=2:8',
  'shrinkage=0.02:0.3:log',
  'min_node_size=0.001:0.05:log',
];

/** The shared options, and those that only FastBDT or only Regression declares. */
type Options = Resolved<typeof BOOSTING_OPTIONS> & {
  flatnessLoss?: number;
  sPlot?: boolean;
  loss?: 'squared' | 'huber';
  huber_quantile?: number;
};

export const GRADIENT_BOOSTING_ALGORITHM: TreeAlgorithm<Options> = {
  name: 'gradient boosting',
  train: gradientBoosting,
};

export function boostingTrainer(set: AnyTrainingSet, context: TrainingContext): TreeTrainer<Options> {
  const plain = treeTrainer(GRADIENT_BOOSTING_ALGORITHM, set, context);
  let withPurity: TreeTrainer<Options> | undefined;
  return {
    async fit(options) {
      checkOptions(options, set);
      const wantsPurity = options.purityTransformation || options.individualPurityTransformation !== undefined;
      // A tuning may switch between the two trainers. Only one of them keeps its binned rows at a time.
      await (wantsPurity ? plain : withPurity)?.close();
      if (!wantsPurity) return plain.fit(options);
      withPurity ??= (await import('./purity.ts')).purityTrainer(GRADIENT_BOOSTING_ALGORITHM, heldSet(set), context);
      return withPurity.fit(options);
    },
    async close() {
      await plain.close();
      await withPurity?.close();
    },
  };
}

function checkOptions(options: Options, { variables, spectators, task }: AnyTrainingSet): void {
  const { increasing = [], decreasing = [], flatnessLoss = 0 } = options;
  for (const name of [...increasing, ...decreasing]) {
    if (!variables.includes(name))
      throw new MvaError(`'${name}' is constrained, but is none of the --variables. ${suggest(name, variables)}`);
    if (increasing.includes(name) && decreasing.includes(name))
      throw new MvaError(`'${name}' cannot be both --increasing and --decreasing.`);
    if (task === 'multiclass')
      throw new MvaError('--increasing and --decreasing need a single score, not several classes.');
  }
  if (flatnessLoss > 0 && spectators.length === 0)
    throw new MvaError('--flatnessLoss needs --spectators in which to be flat.');
  if (flatnessLoss > 0 && task === 'multiclass') throw new MvaError('--flatnessLoss needs two classes.');
}

/** A finished tree, and how much its splits on each variable lowered the loss. */
interface BoostedTree {
  tree: Tree;
  gains: number[];
}

function* gradientBoosting(shard: Shard, set: AnyTrainingSet, options: Options, seed: number): TreeLoop {
  const { nTrees, early_stopping, flatnessLoss = 0, increasing, decreasing } = options;
  const random = seededRandom(seed, 'gradient boosting');
  const loss = lossOf(set, options);
  const rows = collectRows(shard, set, loss);
  const builder = new GradientHistogramBuilder(shard);
  const limits = {
    ...treeLimits(options),
    directions: set.variables.map((name) => (increasing?.includes(name) ? 1 : decreasing?.includes(name) ? -1 : 0)),
    largestValue: loss.largestStep,
  };
  const isSampled = !options.exact && !options.sPlot && canSample(shard, limits, options.randRatio);
  const source = (isSampled ? treesFromSamples : treesFromAllRows)(
    { shard, builder, limits, random, outputs: loss.bias.length },
    options,
  );
  const spectatorLevels = options.individualNCutLevels?.slice(set.variables.length) ?? [];
  const addFlatness = flatnessLoss > 0 ? flatnessTerm(rows, set, flatnessLoss, spectatorLevels) : undefined;
  // A round has one tree for each output: one for each class if there are more than two, and otherwise a single tree.
  const rounds: BoostedTree[][] = [];
  let best = { rounds: 0, loss: Infinity };
  let stopped: string | undefined;

  function addTree(output: number, draw: Draw): BoostedTree {
    loss.writePairs(rows, output, builder.pairs, draw.chunks);
    addFlatness?.(builder.pairs);
    const sizes = builder.measure(draw.chunks);
    if (!sizes) {
      throw new MvaError(
        `The gradients overflow at tree ${rounds.length + 1}. Rescale the target, or lower --shrinkage.`,
      );
    }
    const step = source.grow(sizes, draw, rows.margins[output]);
    const gains = set.variables.map(() => 0);
    // If no row was drawn, the tree adds nothing to any score.
    if (!step) return { tree: flattenTree({ value: 0 }, output), gains };
    addGains(step.tree, 1, gains);
    const finished = finishTree(
      step.tree,
      ({ value }) => toNineDigits(step.rate * value),
      ([, curvature]) => curvature,
    );
    return { tree: flattenTree(finished, output), gains };
  }

  while (rounds.length < nTrees && !stopped) {
    const draw = { key: randomKey(random), chunks: source.drawChunks() };
    loss.prepareRound?.(rows);
    rounds.push(rows.margins.map((_, output) => addTree(output, draw)));
    // Without early stopping, the latest round always counts as the best.
    const current = early_stopping > 0 ? validationLoss(rows, loss) : -rounds.length;
    if (current < best.loss) best = { rounds: rounds.length, loss: current };
    else if (rounds.length - best.rounds >= early_stopping)
      stopped = `the validation loss was lowest after ${best.rounds} trees`;
    yield rounds.length;
  }

  const kept = rounds.slice(0, best.rounds).flat();
  const trees = kept.map(({ tree }) => tree);
  const importance = set.variables.map((_, i) => kept.reduce((sum, { gains }) => sum + gains[i], 0));
  const score = set.task === 'regression' ? 'value' : 'probability';
  const bias = set.task === 'regression' ? loss.bias : loss.bias.map((value) => toNineDigits(Math.fround(value)));
  return { model: { kind: 'forest', link: loss.link, bias, trees }, score, importance, stopped };
}

/** Nine digits are as many as a float32 score can show, and take half the space of a double in the weightfile. */
function toNineDigits(value: number): number {
  return Number(value.toPrecision(9));
}

function lossOf(set: AnyTrainingSet, { loss, huber_quantile }: Options): BoostingLoss {
  if (set.task === 'regression') return regressionLoss(set, loss === 'huber' ? huber_quantile : undefined);
  return set.task === 'multiclass' ? softmaxLoss(set) : logisticLoss(set);
}

/**
 * A regression subtracts the mean target, so that float32 margins can resolve a narrow peak that lies far from zero.
 */
function collectRows(shard: Shard, set: AnyTrainingSet, { bias }: BoostingLoss): BoostingRows {
  const origin = set.task === 'regression' ? bias[0] : 0;
  return {
    shard,
    targets: shard.collect(Float32Array, (row) => set.targets[row] - origin),
    weights: shard.collect(Float32Array, weightReader(set)),
    margins: bias.map((value) => shard.arena.allocate(Float32Array, shard.paddedRows).fill(value - origin)),
  };
}

/**
 * The weighted loss of the validation rows. Each term is a whole number, so the number of threads cannot change the
 * sum.
 */
function validationLoss(rows: BoostingRows, loss: BoostingLoss): number {
  const { shard, weights } = rows;
  const scale = 2 ** 36 / shard.source.order.length;
  let sum = 0;
  for (let row = shard.trainingRows; row < shard.rows; row++) {
    sum += Math.round(scale * weights[row] * Math.min(2 ** 16, loss.ofRow(rows, row)));
  }
  return shard.group.sum(sum);
}
