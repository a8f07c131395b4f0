// Random forests (Breiman 2001). Each row is drawn a Poisson number of times, which needs no other row's draw.
import type { Resolved } from '../../core/options.ts';
import { mix, randomKey, seededRandom } from '../../core/random.ts';
import { GINI } from '../../trees/criteria.ts';
import { flattenTree, type Tree } from '../../trees/forest.ts';
import { addGains, finishTree, Grower } from '../../trees/grower.ts';
import { WeightSummer } from '../../trees/histograms.ts';
import type { Shard } from '../../trees/shard.ts';
import { type TrainingSet, weightReader } from '../training-set.ts';
import type { FOREST_OPTIONS } from './options.ts';
import type { TreeLoop } from './program.ts';

export function* randomForest(
  shard: Shard,
  set: TrainingSet,
  options: Resolved<typeof FOREST_OPTIONS>,
  seed: number,
): TreeLoop {
  const { nTrees, nLevels, randRatio, min_node_size, variable_fraction = set.variables.length ** -0.5 } = options;
  const classes = shard.classEnds.length;
  const labels = classes === 2 ? [1] : Array.from({ length: classes }, (_, label) => label);
  const random = seededRandom(seed, 'random forest');
  const weights = shard.collect(Float64Array, weightReader(set));
  const summer = new WeightSummer(shard, shard.arena.allocate(Float64Array, shard.padded));
  const shape = { depth: nLevels, minNodeSize: min_node_size, variableFraction: variable_fraction };
  const grower = new Grower(shard, summer, shape, random);
  const histogram = summer.allocate();
  const trees: Tree[] = [];
  const importance = set.variables.map(() => 0);

  for (let count = 1; count <= nTrees; count++) {
    // First which rows are drawn at all, then how often.
    const rows = grower.draw(-Math.expm1(-randRatio), randomKey(random));
    const key = randomKey(random);
    summer.weights.fill(0);
    for (let i = 0; i < rows.length; i++) {
      summer.weights[rows[i]] =
        weights[rows[i]] * positivePoisson(randRatio, mix(key, shard.placeOf(rows[i])) / 2 ** 32);
    }
    summer.rescale();
    const tree = grower.grow(GINI, summer.sum(rows, histogram)) ?? {
      sums: new Float64Array(classes).fill(1),
      value: 0,
    };
    for (const [output, label] of labels.entries()) {
      trees.push(
        flattenTree(
          finishTree(tree, ({ sums }) => roundDown(shareOf(sums, label) / nTrees)),
          output,
        ),
      );
    }
    addGains(tree, 1 / GINI.size(tree.sums), importance);
    yield count;
  }
  return {
    model: { kind: 'forest', link: 'identity', bias: labels.map(() => 0), trees },
    score: 'probability',
    importance,
  };
}

/** Short to write, and never adding up to more than 1. */
const roundDown = (value: number): number => Math.floor(value * 1e11) / 1e11;

/** The quantile `uniform` of a Poisson distribution without its zero. */
function positivePoisson(mean: number, uniform: number): number {
  let count = 1;
  for (let rest = uniform * Math.expm1(mean), term = mean; rest > term && count < 20; term *= mean / count) {
    rest -= term;
    count++;
  }
  return count;
}

/** A class's share of a leaf, where a negative sum counts as none. */
function shareOf(sums: Float64Array, label: number): number {
  return Math.max(0, sums[label]) / sums.reduce((total, sum) => total + Math.max(0, sum), 0);
}
