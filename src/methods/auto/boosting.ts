// The members that are forests: gradient boosting of symmetric trees, stopped where the validation loss is lowest.
import { setImmediate } from 'node:timers/promises';
import { createGroupMemory, ThreadGroup } from '../../core/parallel/thread-group.ts';
import { randomKey, seededRandom } from '../../core/random.ts';
import { drawByWeight, findEdges } from '../../trees/binning.ts';
import { applyLink, type Forest } from '../../trees/forest.ts';
import { Shard } from '../../trees/shard.ts';
import { type GrownLevels, SymmetricGrower, type SymmetricRules } from '../../trees/symmetric/grower.ts';
import { SYMMETRIC_BINS } from '../../trees/symmetric/search.ts';
import {
  type BoostingLoss,
  type BoostingRows,
  logisticLoss,
  regressionLoss,
  softmaxLoss,
} from '../ensembles/losses.ts';
import { toSevenDigits } from '../preprocessing/curves.ts';
import { type TrainingSet, weightReader } from '../training-set.ts';

/** `l2` and `smoothing` are in units of the typical weight of a row. A round has one tree for each output. */
export interface BoostingRecipe extends Omit<SymmetricRules, 'largestValue'> {
  rounds: number;
  /** The inputs that the trees may test. By default they may test all. */
  inputs?: readonly number[];
}

export interface BoostedForest {
  /** It gives raw scores, and has some rounds beyond the best. */
  model: Forest;
  /** The validation loss after each `CHECK_INTERVAL` rounds. It includes a small cost for each round. */
  losses: number[];
}

export interface BoostingTask {
  validation: Uint32Array;
  seed: number;
  progress(share: number): void;
}

const LOSSES = { classification: logisticLoss, multiclass: softmaxLoss, regression: regressionLoss };
/** The validation loss is measured after every so many rounds. */
const CHECK_INTERVAL = 5;
/**
 * The training stops once it has gone this far beyond its best round: a share of the rounds so far, and some more. The
 * loss of few validation rows fluctuates, so then it also goes on for `rowsTimesRounds` divided by their number.
 */
const PATIENCE = { share: 0.2, rounds: 25, rowsTimesRounds: 5000 };
/** A round must gain this much in the log-likelihood of the validation rows to be worth its space. */
const ROUND_COST = 0.002;
/** The edges of the bins are the quantiles of about as many rows as there are, but of no fewer than this. */
const LEAST_QUANTILE_ROWS = 2048;
const PROGRESS_INTERVAL_MS = 50;

export async function boostSymmetricTrees(
  set: TrainingSet,
  recipe: BoostingRecipe,
  { validation, seed, progress }: BoostingTask,
): Promise<BoostedForest> {
  const loss = LOSSES[set.task](set);
  const bias = loss.bias.map(toSevenDigits);
  const { inputs = [...set.inputs.keys()] } = recipe;
  const shard = binRows({ ...set, inputs: inputs.map((input) => set.inputs[input]) }, validation);
  const rows: BoostingRows = {
    shard,
    targets: shard.collect(Float32Array, (row) => set.targets[row]),
    weights: shard.collect(Float32Array, weightReader(set)),
    margins: bias.map((value) => shard.arena.allocate(Float32Array, shard.paddedRows).fill(value)),
  };
  const unit = typicalWeight(rows.weights.subarray(0, shard.trainingRows));
  const rules = { ...recipe, l2: unit * recipe.l2, smoothing: unit * recipe.smoothing, largestValue: loss.largestStep };
  const grower = new SymmetricGrower(shard, rules);
  const random = seededRandom(seed, 'symmetric trees');
  const measure = rows.weights.some((weight) => weight < 0) ? squaredError : validationLoss;
  const cost = set.task === 'regression' ? 0 : ROUND_COST * unit;
  const patience = PATIENCE.rounds + PATIENCE.rowsTimesRounds / validation.length;

  const rounds: GrownLevels[][] = [];
  const losses: number[] = [];
  let bestRounds = 0;
  let lastReport = performance.now();
  while (rounds.length < Math.min(recipe.rounds, (1 + PATIENCE.share) * bestRounds + patience)) {
    loss.prepareRound?.(rows);
    rounds.push(
      rows.margins.map((margins, output) => {
        loss.writePairs(rows, output, grower.pairs, shard.chunks);
        return grower.grow(randomKey(random), margins);
      }),
    );
    if (rounds.length % CHECK_INTERVAL === 0) {
      losses.push(measure(rows, loss) + cost * rounds.length);
      bestRounds = bestRoundsOf([losses]);
    }
    if (performance.now() - lastReport < PROGRESS_INTERVAL_MS) continue;
    // Returning to the event loop lets it draw the progress and handle Ctrl-C.
    progress(rounds.length / recipe.rounds);
    await setImmediate();
    lastReport = performance.now();
  }
  const trees = rounds.flatMap((round) => round.map((tree, output) => grower.finish(tree, output)));
  for (const tree of trees) tree.variable = tree.variable.map((index) => inputs[index]);
  return { model: { kind: 'forest', link: 'identity', bias, trees }, losses };
}

/**
 * Cuts the forests of one member back to the number of rounds that is best for all of them together. If each stopped at
 * its own best round, it would follow the noise of its validation rows, and seem better on them than it is.
 */
export function stoppedTogether(forests: readonly BoostedForest[]): Forest[] {
  const rounds = bestRoundsOf(forests.map(({ losses }) => losses));
  return forests.map(({ model }) => ({ ...model, trees: model.trees.slice(0, rounds * model.bias.length) }));
}

/** A forest that has stopped keeps its last loss. */
function bestRoundsOf(curves: readonly number[][]): number {
  let best = { check: 0, loss: Infinity };
  for (let check = 0; curves.some(({ length }) => check < length); check++) {
    const loss = curves.reduce((sum, losses) => sum + losses[Math.min(check, losses.length - 1)], 0);
    if (loss < best.loss) best = { check, loss };
  }
  return (best.check + 1) * CHECK_INTERVAL;
}

function binRows(set: TrainingSet, validation: Uint32Array): Shard {
  const { rows, inputs } = set;
  const order = new Uint32Array(rows.length + validation.length);
  order.set(rows);
  order.set(validation, rows.length);
  const drawn = drawByWeight(rows, weightReader(set), SYMMETRIC_BINS);
  const stride = Math.ceil(drawn.length / Math.max(LEAST_QUANTILE_ROWS, rows.length));
  const sample = new Uint32Array(Math.floor(drawn.length / stride)).map((_, i) => drawn[i * stride]);
  return new Shard(new ThreadGroup(createGroupMemory(1, 0), 0), {
    inputs,
    edges: inputs.map((values) => findEdges(values, rows, sample, SYMMETRIC_BINS)),
    order,
    classEnds: set.classFactors.map(() => rows.length),
  });
}

/**
 * Σw²/Σw, which is the total weight divided by the effective number of rows. It is large where the weights differ widely
 * or cancel, because sums of such weights are noisy.
 */
function typicalWeight(weights: Float32Array): number {
  let [total, sizes, squares] = [0, 0, 0];
  for (const weight of weights) {
    total += weight;
    sizes += Math.abs(weight);
    squares += weight * weight;
  }
  return squares / Math.max(total, sizes / 10);
}

/**
 * With negative weights, the log-likelihood has no bound, and would reward the trees for getting those rows ever more
 * wrong. The squared error of the probabilities has a bound, and is also smallest for the true ones.
 */
function squaredError({ shard, margins, targets, weights }: BoostingRows, { link }: BoostingLoss): number {
  const first = shard.trainingRows;
  const predictions = margins.map((values) => new Float64Array(values.subarray(first, shard.rows)));
  applyLink(link, predictions);
  let sum = 0;
  for (const [k, values] of predictions.entries()) {
    for (let row = first; row < shard.rows; row++) {
      sum +=
        weights[row] * (values[row - first] - (link === 'softmax' ? Number(targets[row] === k) : targets[row])) ** 2;
    }
  }
  return sum;
}

function validationLoss(rows: BoostingRows, loss: BoostingLoss): number {
  let sum = 0;
  for (let row = rows.shard.trainingRows; row < rows.shard.rows; row++)
    sum += rows.weights[row] * loss.ofRow(rows, row);
  return sum;
}
