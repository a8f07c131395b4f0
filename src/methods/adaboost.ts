// The default method: AdaBoost-SAMME (Zhu, Zou, Rosset and Hastie 2009, algorithm 2), with a learning rate.
// After each tree, the rows that it gets wrong gain weight, so that the next tree concentrates on them.

import type { OptionTable, Resolved } from '../core/options.ts';
import { type Random, randomKey, seededRandom } from '../core/random.ts';
import { Grower } from '../trees/grower.ts';
import { addGains, finishTree, type GrownTree } from '../trees/growth.ts';
import {
  GradientHistogramBuilder,
  type NodeHistogram,
  type Pair,
  WeightHistogramBuilder,
} from '../trees/histograms.ts';
import { canSample, SampledGrower } from '../trees/sampling/sampled-grower.ts';
import type { Shard } from '../trees/shard.ts';
import { GINI } from '../trees/splitting.ts';
import type { TreeAlgorithm, TreeLoop } from './ensembles/threads.ts';
import { treeTrainer } from './ensembles/trainer.ts';
import { BINNING_OPTIONS, TREE_OPTIONS, treeLimits } from './ensembles/tree-options.ts';
import { forestOfVotes, type VotingTree, voteWeight } from './ensembles/votes.ts';
import type { Method } from './method.ts';
import { PREPROCESSING_OPTION } from './preprocessing/chain.ts';
import { type AnyTrainingSet, heldSet, weightReader } from './training-set.ts';

const OPTIONS = {
  nTrees: TREE_OPTIONS.nTrees,
  nLevels: TREE_OPTIONS.nLevels,
  shrinkage: { ...TREE_OPTIONS.shrinkage, default: 0.5 },
  randRatio: { ...TREE_OPTIONS.randRatio, default: 1 },
  min_node_size: { ...TREE_OPTIONS.min_node_size, default: 0.025 },
  variable_fraction: { ...TREE_OPTIONS.variable_fraction, default: 1 },
  ...BINNING_OPTIONS,
  cuts_per_node: TREE_OPTIONS.cuts_per_node,
  exact: TREE_OPTIONS.exact,
  boost_drawn_only: {
    type: 'boolean',
    help: "With --randRatio below 1, measure each tree's error and raise weights only on its own rows, as TMVA does.",
  },
  backend: TREE_OPTIONS.backend,
  ...PREPROCESSING_OPTION,
} as const satisfies OptionTable;

type Options = Resolved<typeof OPTIONS>;

export const ADABOOST = {
  name: 'AdaBoost',
  summary: 'AdaBoost-SAMME over Gini trees',
  options: OPTIONS,
  searchSpace: ['nTrees=50:800:log', 'nLevels=2:6', 'shrinkage=0.05:1:log', 'min_node_size=0.002:0.1:log'],
  tasks: ['classification', 'multiclass'],
  boostsInversely: true,
  streamsInputs: true,
  async start(set, context) {
    const trainer = treeTrainer(ADABOOST_ALGORITHM, set, context);
    return {
      close: trainer.close,
      async fit(options) {
        if (options.backend !== 'mljs') return trainer.fit(options);
        return (await import('./mljs/train.ts')).mljsAdaBoost(heldSet(set), options, context);
      },
    };
  },
} as const satisfies Method<typeof OPTIONS>;

export const ADABOOST_ALGORITHM: TreeAlgorithm<Options> = { name: 'AdaBoost', train: adaBoost };

/** A tree on the current weights, the total weight of the rows, and the weight of those that it gets wrong. */
interface Attempt {
  tree: GrownTree;
  total: number;
  wrong: number;
  /** The learning rate for this tree. */
  rate: number;
  /** Multiplies the weights of the rows that the tree gets wrong by e^α. */
  boost(alpha: number): void;
}

/** Grows the next tree. Returns undefined if the total weight is not positive. */
type NextTree = (key: number) => Attempt | undefined;

function* adaBoost(shard: Shard, set: AnyTrainingSet, options: Options, seed: number): TreeLoop {
  const { nTrees, exact, boost_drawn_only } = options;
  const classes = shard.classEnds.length;
  const random = seededRandom(seed, 'adaboost');
  const isSampled =
    !exact && !boost_drawn_only && classes === 2 && canSample(shard, treeLimits(options), options.randRatio);
  const nextTree = (isSampled ? votersFromSamples : votersFromAllRows)(shard, set, options, random);
  const trees: VotingTree[] = [];
  const importance = set.variables.map(() => 0);
  let stopped: string | undefined;

  while (trees.length < nTrees && !stopped) {
    const attempt = nextTree(randomKey(random));
    if (!attempt || attempt.total <= 0) {
      stopped = `the negative weights outweigh the positive ones at tree ${trees.length + 1}`;
      break;
    }
    const vote = voteWeight(attempt.wrong / attempt.total, {
      classes,
      shrinkage: attempt.rate,
      earlierTrees: trees.length,
    });
    stopped = vote.stopped;
    if (vote.alpha > 0) {
      trees.push({ tree: finishTree(attempt.tree, ({ value }) => value), alpha: vote.alpha });
      addGains(attempt.tree, vote.alpha / attempt.total, importance);
    }
    if (stopped) break;
    attempt.boost(vote.alpha);
    yield trees.length;
  }
  return { model: forestOfVotes(trees, classes), score: 'vote', importance, stopped };
}

/** For two classes. A row's pair holds its weight in the channel of its class, and 0 in the other. */
function votersFromSamples(shard: Shard, set: AnyTrainingSet, options: Options, random: Random): NextTree {
  const builder = new GradientHistogramBuilder(shard);
  // A vote has one size in all leaves, so a cut that follows the noise costs more than in gradient boosting.
  const limits = { ...treeLimits(options), mostShare: options.randRatio, drawFactor: 2 };
  const grower = new SampledGrower(shard, builder.pairs, limits, random);
  const meaning = { sameUnit: true, criterionFor: () => GINI };
  const weightOf = weightReader(set);
  builder.pairs.fill(0);
  for (let row = 0; row < shard.rows; row++) {
    const inputRow = shard.source.order[shard.positionOf(row)];
    builder.pairs[2 * row + set.targets[inputRow]] = weightOf(inputRow);
  }
  return (key) => {
    const sizes = builder.measure();
    const tree = sizes && grower.grow(meaning, sizes, { key, chunks: shard.chunks });
    if (!tree) return undefined;
    function boost(alpha: number, [background, signal]: Pair): void {
      // This common factor keeps the mean weight near 1, and changes no tree.
      const right = shard.source.order.length / (background + signal);
      const wrong = right * Math.exp(alpha);
      const negative = set.negativeWeights === 'inverse' ? right * Math.exp(-alpha) : wrong;
      grower.leaves.scalePairs(({ value }) =>
        value === 1 ? [wrong, right, negative, right] : [right, wrong, right, negative],
      );
    }
    return {
      tree,
      total: GINI.size(tree.sums),
      wrong: wrongWeight(tree),
      rate: grower.rateFor(options.shrinkage),
      boost: (alpha) => boost(alpha, sizes.totals),
    };
  };
}

function wrongWeight(tree: GrownTree): number {
  return 'value' in tree ? tree.sums[1 - tree.value] : wrongWeight(tree.left) + wrongWeight(tree.right);
}

function votersFromAllRows(shard: Shard, set: AnyTrainingSet, options: Options, random: Random): NextTree {
  const { randRatio } = options;
  const builder = new WeightHistogramBuilder(shard, shard.collect(Float64Array, weightReader(set)));
  const grower = new Grower(shard, builder, treeLimits(options), random);
  const listRows = rowLister(shard, grower, builder.weights);
  const drawnOnly = options.boost_drawn_only && randRatio < 1;
  const histogram = builder.allocate();
  // The root's histogram. When every tree uses all rows, it is updated from the misclassified rows instead of rebuilt.
  let root: NodeHistogram | undefined;
  builder.rescale();

  function misclassifiedAmong(rows: Uint32Array): RowList {
    const wrong = rows.filter((row) => grower.leafValues[row] !== shard.classEnds.findIndex((end) => row < end));
    const weight = wrong.reduce((sum, row) => sum + Math.trunc(builder.weights[row]), 0);
    grower.scratchRows.set(wrong);
    return { rows: grower.scratchRows.subarray(0, wrong.length), weight: shard.group.sum(weight) };
  }

  return (key) => {
    const rows = grower.drawRows({ share: randRatio, key });
    root ??= builder.build(rows, histogram);
    const tree = grower.grow(GINI, root);
    if (!tree) return undefined;
    // By default the error rate is measured on all rows, including those that were not drawn for this tree.
    const total = randRatio < 1 && !drawnOnly ? listRows('all').weight : GINI.size(tree.sums);
    const wrong = drawnOnly ? misclassifiedAmong(rows) : listRows('misclassified');
    function boost(alpha: number): void {
      const positive = Math.exp(alpha);
      const negative = set.negativeWeights === 'inverse' ? 1 / positive : positive;
      root = builder.boost(wrong.rows, { positive, negative }, randRatio < 1 ? undefined : root);
      if (!drawnOnly) return;
      // The drawn rows keep their total weight, so that they do not gain weight against the other rows.
      const factor = total / (total + wrong.weight * (positive - 1));
      builder.boost(rows, { positive: factor, negative: factor });
    }
    return { tree, total, wrong: wrong.weight, rate: options.shrinkage, boost };
  };
}

/** Some rows of this thread's shard, and the total weight of the corresponding rows of all threads. */
interface RowList {
  rows: Uint32Array;
  weight: number;
}

/**
 * Returns a function that lists this shard's training rows: all, or those that the last tree misclassified.
 * The list is valid until the grower is used again.
 */
function rowLister(shard: Shard, grower: Grower, weights: Float64Array): (which: 'all' | 'misclassified') => RowList {
  const { arena, classEnds, group } = shard;
  const classWeight = arena.allocate(Float64Array, 1);
  return (which) => {
    let [count, weight] = [0, 0];
    for (const [label, end] of classEnds.entries()) {
      const first = classEnds[label - 1] ?? 0;
      // No leaf votes for the class -1, so with that as the true class every row is listed.
      const trueClass = which === 'all' ? -1 : label;
      count += arena.kernels.listMisclassified(
        first,
        end,
        trueClass,
        grower.leafValues.byteOffset,
        weights.byteOffset,
        grower.scratchRows.byteOffset + 4 * count,
        classWeight.byteOffset,
      );
      weight += classWeight[0];
    }
    return { rows: grower.scratchRows.subarray(0, count), weight: group.sum(weight) };
  };
}
