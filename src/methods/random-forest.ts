// Random forests (Breiman 2001): the mean of deep trees, each grown on a bootstrap sample of the rows. Every row is
// drawn a Poisson number of times, so that a thread can draw its rows without knowing the draws of the others.

import type { OptionTable, Resolved } from '../core/options.ts';
import { mix, randomKey, seededRandom } from '../core/random.ts';
import { flattenTree, type Tree } from '../trees/forest.ts';
import { Grower } from '../trees/grower.ts';
import { addGains, finishTree } from '../trees/growth.ts';
import { WeightHistogramBuilder } from '../trees/histograms.ts';
import type { Shard } from '../trees/shard.ts';
import { GINI } from '../trees/splitting.ts';
import type { TreeAlgorithm, TreeLoop } from './ensembles/threads.ts';
import { treeTrainer } from './ensembles/trainer.ts';
import { BINNING_OPTIONS, TREE_OPTIONS, treeLimits } from './ensembles/tree-options.ts';
import type { Method } from './method.ts';
import { PREPROCESSING_OPTION } from './preprocessing/chain.ts';
import { type AnyTrainingSet, heldSet, weightReader } from './training-set.ts';

const OPTIONS = {
  nTrees: TREE_OPTIONS.nTrees,
  nLevels: { ...TREE_OPTIONS.nLevels, default: 16 },
  randRatio: { ...TREE_OPTIONS.randRatio, default: 1, help: 'The mean number of times that a tree draws each row.' },
  min_node_size: { ...TREE_OPTIONS.min_node_size, default: 0.001 },
  variable_fraction: {
    ...TREE_OPTIONS.variable_fraction,
    help: `${TREE_OPTIONS.variable_fraction.help} By default, the square root of their number.`,
  },
  ...BINNING_OPTIONS,
  cuts_per_node: TREE_OPTIONS.cuts_per_node,
  backend: TREE_OPTIONS.backend,
  ...PREPROCESSING_OPTION,
} as const satisfies OptionTable;

type Options = Resolved<typeof OPTIONS>;

export const RANDOM_FOREST = {
  name: 'RandomForest',
  summary: 'The mean of deep Gini trees on bootstrap samples',
  options: OPTIONS,
  searchSpace: ['nLevels=6:19', 'min_node_size=0.0002:0.02:log', 'variable_fraction=0.1:1'],
  trees: 'averaged',
  tasks: ['classification', 'multiclass'],
  streamsInputs: true,
  async start(set, context) {
    const trainer = treeTrainer(RANDOM_FOREST_ALGORITHM, set, context);
    return {
      close: trainer.close,
      async fit(options) {
        if (options.backend !== 'mljs') return trainer.fit(options);
        return (await import('./mljs/train.ts')).mljsRandomForest(heldSet(set), options, context);
      },
    };
  },
} as const satisfies Method<typeof OPTIONS>;

export const RANDOM_FOREST_ALGORITHM: TreeAlgorithm<Options> = { name: 'RandomForest', train: randomForest };

function* randomForest(shard: Shard, set: AnyTrainingSet, options: Options, seed: number): TreeLoop {
  const { nTrees, randRatio, variable_fraction = set.variables.length ** -0.5 } = options;
  const classes = shard.classEnds.length;
  const labels = classes === 2 ? [1] : Array.from({ length: classes }, (_, label) => label);
  const random = seededRandom(seed, 'random forest');
  const weights = shard.collect(Float64Array, weightReader(set));
  const builder = new WeightHistogramBuilder(shard, shard.arena.allocate(Float64Array, shard.paddedRows));
  const grower = new Grower(shard, builder, treeLimits({ ...options, variable_fraction }), random);
  const histogram = builder.allocate();
  const trees: Tree[] = [];
  const importance = set.variables.map(() => 0);

  for (let count = 1; count <= nTrees; count++) {
    // First choose the rows that are drawn at least once. Then multiply the weight of each by how often it is drawn.
    const rows = grower.drawRows({ share: -Math.expm1(-randRatio), key: randomKey(random) });
    const key = randomKey(random);
    builder.weights.fill(0);
    for (let i = 0; i < rows.length; i++) {
      const uniform = mix(key, shard.positionOf(rows[i])) / 2 ** 32;
      builder.weights[rows[i]] = weights[rows[i]] * positivePoisson(randRatio, uniform);
    }
    builder.rescale();
    // If the drawn rows have no positive total weight, the tree is one leaf that favours no class.
    const grown = grower.grow(GINI, builder.build(rows, histogram)) ?? {
      sums: new Float64Array(classes).fill(1),
      value: 0,
    };
    for (const [output, label] of labels.entries()) {
      const tree = finishTree(grown, ({ sums }) => roundDown(shareOf(sums, label) / nTrees));
      trees.push(flattenTree(tree, output));
    }
    addGains(grown, 1 / GINI.size(grown.sums), importance);
    yield count;
  }
  return {
    model: { kind: 'forest', link: 'identity', bias: labels.map(() => 0), trees },
    score: 'probability',
    importance,
  };
}

/** Rounding keeps the weightfile short. It is downwards so that the leaves of all trees never add up to more than 1. */
const roundDown = (value: number): number => Math.floor(value * 1e11) / 1e11;

/** Turns a uniform number in [0, 1) into a Poisson count, under the condition that the count is at least 1. */
function positivePoisson(mean: number, uniform: number): number {
  let count = 1;
  for (let rest = uniform * Math.expm1(mean), term = mean; rest > term && count < 20; term *= mean / count) {
    rest -= term;
    count++;
  }
  return count;
}

/** The share that one class has of the weight in a leaf. A class with a negative sum counts as absent. */
function shareOf(sums: Float64Array, label: number): number {
  return Math.max(0, sums[label]) / sums.reduce((total, sum) => total + Math.max(0, sum), 0);
}
