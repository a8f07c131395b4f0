// AdaBoost-SAMME (Zhu, Zou, Rosset and Hastie 2009, algorithm 2), with a learning rate.
import type { Resolved } from '../../core/options.ts';
import { randomKey, seededRandom } from '../../core/random.ts';
import { GINI } from '../../trees/criteria.ts';
import { type Branch, type Forest, flattenTree } from '../../trees/forest.ts';
import { addGains, finishTree, Grower } from '../../trees/grower.ts';
import { type NodeHistogram, WeightSummer } from '../../trees/histograms.ts';
import type { Shard } from '../../trees/shard.ts';
import { type TrainingSet, weightReader } from '../training-set.ts';
import type { ADABOOST_OPTIONS } from './options.ts';
import type { TreeLoop } from './program.ts';

/** A tree whose leaves name a class, and the weight α of its vote. */
export interface Voter {
  tree: Branch;
  alpha: number;
}

/** An error this close to chance is chance: the tree would get no vote, and the next would be the same. */
const ROUNDING = 1e-9;

export function* adaBoost(
  shard: Shard,
  set: TrainingSet,
  options: Resolved<typeof ADABOOST_OPTIONS>,
  seed: number,
): TreeLoop {
  const { nTrees, nLevels, shrinkage, randRatio, min_node_size, variable_fraction } = options;
  const classes = shard.classEnds.length;
  const random = seededRandom(seed, 'adaboost');
  const summer = new WeightSummer(shard, shard.collect(Float64Array, weightReader(set)));
  const shape = { depth: nLevels, minNodeSize: min_node_size, variableFraction: variable_fraction };
  const grower = new Grower(shard, summer, shape, random);
  const findErrors = errorFinder(shard, grower, summer.weights);
  const histogram = summer.allocate();
  const voters: Voter[] = [];
  const importance = set.variables.map(() => 0);
  let stopped: string | undefined;
  let root: NodeHistogram | undefined;
  summer.rescale();

  while (voters.length < nTrees && !stopped) {
    const rows = grower.draw(randRatio, randomKey(random));
    root ??= summer.sum(rows, histogram);
    const grown = grower.grow(GINI, root);
    const total = randRatio < 1 ? findErrors(true).weight : grown ? GINI.size(grown.sums) : 0;
    if (!grown || total <= 0) {
      stopped = `the negative weights outweigh the positive ones at tree ${voters.length + 1}`;
      break;
    }
    const wrong = findErrors(false);
    const verdict = judge(wrong.weight / total, classes, shrinkage, voters);
    stopped = verdict.stopped;
    if (verdict.alpha > 0) {
      voters.push({ tree: finishTree(grown, ({ value }) => value), alpha: verdict.alpha });
      addGains(grown, verdict.alpha / total, importance);
    }
    if (stopped) break;
    const factor = Math.exp(verdict.alpha);
    root = summer.boost(
      wrong.rows,
      factor,
      set.negativeWeights === 'inverse' ? 1 / factor : factor,
      randRatio < 1 ? undefined : root,
    );
    yield voters.length;
  }
  return { model: forestOfVotes(voters, classes), score: 'vote', importance, stopped };
}

/** The vote α = rate · (ln((1 - err) / err) + ln(K - 1)) of the next tree, and the reason to stop there, if any. */
export function judge(
  error: number,
  classes: number,
  rate: number,
  voters: readonly Voter[],
): { alpha: number; stopped?: string } {
  const tree = `tree ${voters.length + 1}`;
  if (error >= 1 - 1 / classes - ROUNDING) return { alpha: 0, stopped: `${tree} is no better than chance` };
  if (error > 0) return { alpha: rate * (Math.log((1 - error) / error) + Math.log(classes - 1)) };
  // The formula has no finite value here. As in scikit-learn, the tree gets a vote of 1.
  if (error === 0) return { alpha: 1, stopped: `${tree} classifies every training row correctly` };
  return {
    alpha: voters.length === 0 ? 1 : 0,
    stopped: `the rows that ${tree} gets wrong have a negative total weight`,
  };
}

/** Σαh/Σα, where h is 1 for the class that a tree names and -1 for any other. Two classes have the one output for signal. */
export function forestOfVotes(voters: readonly Voter[], classes: number): Forest {
  const total = voters.reduce((sum, { alpha }) => sum + alpha, 0);
  const labels = classes === 2 ? [1] : Array.from({ length: classes }, (_, label) => label);
  const trees = voters.flatMap(({ tree, alpha }) =>
    labels.map((label, output) => {
      const flat = flattenTree(tree, output);
      return { ...flat, leaves: flat.leaves.map((named) => (named === label ? alpha : -alpha) / total) };
    }),
  );
  return { kind: 'forest', link: 'identity', bias: labels.map(() => 0), trees };
}

/** Lists the rows that the last tree got wrong (or else all rows), with the team's sum of their weights. */
function errorFinder(
  shard: Shard,
  grower: Grower,
  weights: Float64Array,
): (all: boolean) => { rows: Uint32Array; weight: number } {
  const { arena, classEnds, team } = shard;
  const sum = arena.allocate(Float64Array, 1);
  return (all) => {
    let [count, weight] = [0, 0];
    for (const [label, end] of classEnds.entries()) {
      const [first, list] = [classEnds[label - 1] ?? 0, grower.spare.byteOffset + 4 * count];
      count += arena.kernels.listMisclassified(
        first,
        end,
        all ? -1 : label,
        grower.steps.byteOffset,
        weights.byteOffset,
        list,
        sum.byteOffset,
      );
      weight += sum[0];
    }
    return { rows: grower.spare.subarray(0, count), weight: team.sum(weight) };
  };
}
