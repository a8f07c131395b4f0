// The default method: AdaBoost-SAMME (Zhu, Zou, Rosset and Hastie 2009, algorithm 2), with a learning rate.
// After each tree, the rows that it gets wrong gain weight, so that the next tree concentrates on them.

import type { OptionTable, Resolved } from '../core/options.ts';
import { randomKey, seededRandom } from '../core/random.ts';
import { addGains, finishTree, Grower } from '../trees/grower.ts';
import { type NodeHistogram, WeightHistogramBuilder } from '../trees/histograms.ts';
import type { Shard } from '../trees/shard.ts';
import { GINI } from '../trees/splitting.ts';
import { type TreeAlgorithm, type TreeLoop, treeTrainer } from './ensembles/trainer.ts';
import { BINNING_OPTIONS, TREE_OPTIONS, treeLimits } from './ensembles/tree-options.ts';
import { forestOfVotes, type VotingTree, voteWeight } from './ensembles/votes.ts';
import type { Method } from './method.ts';
import { PREPROCESSING_OPTION } from './preprocessing/chain.ts';
import { type TrainingSet, weightReader } from './training-set.ts';

const OPTIONS = {
  nTrees: TREE_OPTIONS.nTrees,
  nLevels: TREE_OPTIONS.nLevels,
  shrinkage: { ...TREE_OPTIONS.shrinkage, default: 0.5 },
  randRatio: { ...TREE_OPTIONS.randRatio, default: 1 },
  min_node_size: { ...TREE_OPTIONS.min_node_size, default: 0.025 },
  variable_fraction: { ...TREE_OPTIONS.variable_fraction, default: 1 },
  ...BINNING_OPTIONS,
  cuts_per_node: TREE_OPTIONS.cuts_per_node,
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
  async start(set, context) {
    const trainer = treeTrainer(ADABOOST_ALGORITHM, set, context);
    return {
      close: trainer.close,
      async fit(options) {
        if (options.backend !== 'mljs') return trainer.fit(options);
        return (await import('./mljs/train.ts')).mljsAdaBoost(set, options, context);
      },
    };
  },
} as const satisfies Method<typeof OPTIONS>;

export const ADABOOST_ALGORITHM: TreeAlgorithm<Options> = { name: 'AdaBoost', train: adaBoost };

function* adaBoost(shard: Shard, set: TrainingSet, options: Options, seed: number): TreeLoop {
  const { nTrees, shrinkage, randRatio } = options;
  const classes = shard.classEnds.length;
  const random = seededRandom(seed, 'adaboost');
  const builder = new WeightHistogramBuilder(shard, shard.collect(Float64Array, weightReader(set)));
  const grower = new Grower(shard, builder, treeLimits(options), random);
  const listRows = rowLister(shard, grower, builder.weights);
  const drawnOnly = options.boost_drawn_only && randRatio < 1;
  const histogram = builder.allocate();
  const trees: VotingTree[] = [];
  const importance = set.variables.map(() => 0);
  let stopped: string | undefined;
  // The root's histogram. When every tree uses all rows, it is updated from the misclassified rows instead of rebuilt.
  let root: NodeHistogram | undefined;
  builder.rescale();

  function misclassifiedAmong(rows: Uint32Array): RowList {
    const wrong = rows.filter((row) => grower.leafValues[row] !== shard.classEnds.findIndex((end) => row < end));
    const weight = wrong.reduce((sum, row) => sum + Math.trunc(builder.weights[row]), 0);
    grower.scratchRows.set(wrong);
    return { rows: grower.scratchRows.subarray(0, wrong.length), weight: shard.group.sum(weight) };
  }

  while (trees.length < nTrees && !stopped) {
    const rows = grower.drawRows({ share: randRatio, key: randomKey(random) });
    root ??= builder.build(rows, histogram);
    const grown = grower.grow(GINI, root);
    // By default the error rate is measured on all rows, including those that were not drawn for this tree.
    const total = randRatio < 1 && !drawnOnly ? listRows('all').weight : grown ? GINI.size(grown.sums) : 0;
    if (!grown || total <= 0) {
      stopped = `the negative weights outweigh the positive ones at tree ${trees.length + 1}`;
      break;
    }
    const wrong = drawnOnly ? misclassifiedAmong(rows) : listRows('misclassified');
    const vote = voteWeight(wrong.weight / total, { classes, shrinkage, earlierTrees: trees.length });
    stopped = vote.stopped;
    if (vote.alpha > 0) {
      trees.push({ tree: finishTree(grown, ({ value }) => value), alpha: vote.alpha });
      addGains(grown, vote.alpha / total, importance);
    }
    if (stopped) break;
    const positive = Math.exp(vote.alpha);
    const negative = set.negativeWeights === 'inverse' ? 1 / positive : positive;
    root = builder.boost(wrong.rows, { positive, negative }, randRatio < 1 ? undefined : root);
    if (drawnOnly) {
      // The drawn rows keep their total weight, so that they do not gain weight against the other rows.
      const factor = total / (total + wrong.weight * (positive - 1));
      builder.boost(rows, { positive: factor, negative: factor });
    }
    yield trees.length;
  }
  return { model: forestOfVotes(trees, classes), score: 'vote', importance, stopped };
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
