// Stochastic gradient boosting (Friedman 2002) with Newton leaves.
import { MvaError } from '../../core/errors.ts';
import type { Resolved } from '../../core/options.ts';
import { randomKey, seededRandom } from '../../core/random.ts';
import { newton } from '../../trees/criteria.ts';
import { flattenTree, type Tree } from '../../trees/forest.ts';
import { addGains, finishTree, Grower, type Grown } from '../../trees/grower.ts';
import { PairSummer } from '../../trees/histograms.ts';
import { CHUNK, type Shard } from '../../trees/shard.ts';
import { type TrainingSet, weightReader } from '../training-set.ts';
import { flatnessTerm } from './flatness.ts';
import { type BoostingLoss, logisticLoss, type Rows, regressionLoss, softmaxLoss } from './losses.ts';
import type { BOOSTING_OPTIONS, FASTBDT_OPTIONS, REGRESSION_OPTIONS } from './options.ts';
import { type TreeLoop, toNineDigits } from './program.ts';

type Options = Resolved<typeof BOOSTING_OPTIONS> &
  Partial<Resolved<typeof FASTBDT_OPTIONS & typeof REGRESSION_OPTIONS>>;

/** From this many rows on, the root's histogram is updated from tree to tree instead of made anew. */
const LAZY_ROWS = 2 ** 16;
const COARSE_STEP = 1 / 4;

export function* gradientBoosting(shard: Shard, set: TrainingSet, options: Options, seed: number): TreeLoop {
  const { nTrees, shrinkage, randRatio, early_stopping, flatnessLoss = 0, increasing, decreasing } = options;
  const random = seededRandom(seed, 'gradient boosting');
  const loss = lossOf(set, options);
  const rows = collectRows(shard, set, loss);
  const summer = new PairSummer(shard);
  const shape = {
    depth: options.nLevels,
    minNodeSize: options.min_node_size,
    variableFraction: options.variable_fraction,
    directions: set.variables.map((name) => (increasing?.includes(name) ? 1 : decreasing?.includes(name) ? -1 : 0)),
    largestValue: loss.largestStep,
  };
  const grower = new Grower(shard, summer, shape, random);
  const histogram = summer.allocate().fill(0);
  const lazy = set.task === 'classification' && randRatio === 1 && flatnessLoss <= 0 && set.rows.length >= LAZY_ROWS;
  const spectatorLevels = options.individualNCutLevels?.slice(set.variables.length) ?? [];
  const addFlatness = flatnessLoss > 0 ? flatnessTerm(rows, set, flatnessLoss, spectatorLevels) : undefined;
  const rounds: { tree: Tree; gains: number[] }[][] = [];
  let best = { rounds: 0, loss: Infinity };
  let stopped: string | undefined;

  while (rounds.length < nTrees && !stopped) {
    const key = randomKey(random);
    loss.prepare?.(rows);
    const round = rows.margins.map((margin, output) => {
      loss.pairs(lazy ? coarsened(rows, grower.steps) : rows, output, summer.pairs);
      addFlatness?.(summer.pairs);
      if (!summer.pack(lazy ? 0 : key))
        throw new MvaError(
          `The gradients overflow at tree ${rounds.length + 1}. Rescale the target, or lower --shrinkage.`,
        );
      const drawn = grower.draw(randRatio, key, options.sPlot);
      if (lazy) summer.update(histogram, grower.spare);
      else summer.sum(drawn, histogram);
      const tree = grower.grow(newton(summer.units, options.l2), histogram);
      if (tree) shard.arena.kernels.addSteps(margin.byteOffset, grower.steps.byteOffset, shrinkage, shard.padded);
      return finish(tree, output, shrinkage, set.variables.length);
    });
    rounds.push(round);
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

/**
 * The rows with their log-odds rounded without bias, so that most gradients stay the same from one tree to the next.
 * That adds under 4% of a leaf's statistical error to it, in quadrature.
 */
function coarsened(rows: Rows, coarse: Float32Array): Rows {
  const { arena, padded, team } = rows.shard;
  arena.kernels.coarsen(
    rows.margins[0].byteOffset,
    padded / CHUNK,
    team.rank,
    team.size,
    COARSE_STEP,
    coarse.byteOffset,
  );
  return { ...rows, margins: [coarse] };
}

/** A draw of no rows grows nothing, and gives a tree that adds nothing. */
function finish(
  grown: Grown | undefined,
  output: number,
  rate: number,
  variables: number,
): { tree: Tree; gains: number[] } {
  const gains = new Array<number>(variables).fill(0);
  if (!grown) return { tree: flattenTree({ value: 0 }, output), gains };
  addGains(grown, 1, gains);
  const finished = finishTree(grown, ({ value }) => toNineDigits(rate * value));
  return { tree: flattenTree(finished, output), gains };
}

function lossOf(set: TrainingSet, { loss, huber_quantile }: Options): BoostingLoss {
  if (set.task === 'regression') return regressionLoss(set, loss === 'huber' ? huber_quantile : undefined);
  return set.task === 'multiclass' ? softmaxLoss(set) : logisticLoss(set);
}

/** A regression works relative to its bias, so that float32 margins resolve a narrow peak far from zero. */
function collectRows(shard: Shard, set: TrainingSet, { bias }: BoostingLoss): Rows {
  const origin = set.task === 'regression' ? bias[0] : 0;
  return {
    shard,
    targets: shard.collect(Float32Array, (row) => set.targets[row] - origin),
    weights: shard.collect(Float32Array, weightReader(set)),
    margins: bias.map((value) => shard.arena.allocate(Float32Array, shard.padded).fill(value - origin)),
  };
}

/** In fixed point, so that the sum is the same for any number of threads. */
function validationLoss(rows: Rows, loss: BoostingLoss): number {
  const { shard, weights } = rows;
  const unit = 2 ** 36 / shard.deck.order.length;
  let sum = 0;
  for (let row = shard.trainingRows; row < shard.rows; row++) {
    sum += Math.round(unit * weights[row] * Math.min(2 ** 16, loss.at(rows, row)));
  }
  return shard.team.sum(sum);
}
