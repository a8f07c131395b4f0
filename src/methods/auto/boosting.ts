// The members that are forests: gradient boosting of symmetric trees, stopped where the validation loss is lowest.
import { setImmediate } from 'node:timers/promises';
import { createGroupMemory, ThreadGroup } from '../../core/parallel/thread-group.ts';
import { randomKey, seededRandom } from '../../core/random.ts';
import { drawByWeight, findEdges } from '../../trees/binning.ts';
import type { Forest } from '../../trees/forest.ts';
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

export interface BoostingTask {
  validation: Uint32Array;
  seed: number;
  progress(share: number): void;
}

const LOSSES = { classification: logisticLoss, multiclass: softmaxLoss, regression: regressionLoss };
/** The validation loss is measured after every so many rounds. */
const CHECK_INTERVAL = 5;
/** The training stops once it has gone this far beyond its best round: a share of the rounds so far, and some more. */
const PATIENCE = { share: 0.2, rounds: 25 };
/** A gain in the log-likelihood of the validation rows that is too small to be worth more trees. */
const LEAST_GAIN = 0.05;
/** The edges of the bins are the quantiles of about as many rows as there are, but of no fewer than this. */
const LEAST_QUANTILE_ROWS = 2048;
const PROGRESS_INTERVAL_MS = 50;

/** The forest gives raw scores, and `validationScores` holds those of the validation rows. */
export async function boostSymmetricTrees(
  set: TrainingSet,
  recipe: BoostingRecipe,
  { validation, seed, progress }: BoostingTask,
): Promise<{ model: Forest; validationScores: Float64Array[] }> {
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
  const heldMargins = (): Float32Array[] =>
    rows.margins.map((margins) => margins.slice(shard.trainingRows, shard.rows));

  const tolerance = set.task === 'regression' ? 0 : LEAST_GAIN * unit;
  const rounds: GrownLevels[][] = [];
  let best = { rounds: 0, loss: Infinity, margins: heldMargins() };
  let lastReport = performance.now();
  while (rounds.length < Math.min(recipe.rounds, (1 + PATIENCE.share) * best.rounds + PATIENCE.rounds)) {
    loss.prepareRound?.(rows);
    rounds.push(
      rows.margins.map((margins, output) => {
        loss.writePairs(rows, output, grower.pairs, shard.chunks);
        return grower.grow(randomKey(random), margins);
      }),
    );
    if (rounds.length % CHECK_INTERVAL === 0 || rounds.length === recipe.rounds) {
      const current = validationLoss(rows, loss);
      if (current < best.loss - tolerance) best = { rounds: rounds.length, loss: current, margins: heldMargins() };
    }
    if (performance.now() - lastReport < PROGRESS_INTERVAL_MS) continue;
    // Returning to the event loop lets it draw the progress and handle Ctrl-C.
    progress(rounds.length / recipe.rounds);
    await setImmediate();
    lastReport = performance.now();
  }
  const trees = rounds
    .slice(0, best.rounds)
    .flatMap((round) => round.map((tree, output) => grower.finish(tree, output)));
  for (const tree of trees) tree.variable = tree.variable.map((index) => inputs[index]);
  return {
    model: { kind: 'forest', link: 'identity', bias, trees },
    validationScores: best.margins.map((margins) => new Float64Array(margins)),
  };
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

/** Σw²/Σ|w|. Where the weights differ widely, the noise of a sum comes from the large ones, and so does this number. */
function typicalWeight(weights: Float32Array): number {
  let [sizes, squares] = [0, 0];
  for (const weight of weights) {
    sizes += Math.abs(weight);
    squares += weight * weight;
  }
  return squares / sizes;
}

function validationLoss(rows: BoostingRows, loss: BoostingLoss): number {
  let sum = 0;
  for (let row = rows.shard.trainingRows; row < rows.shard.rows; row++)
    sum += rows.weights[row] * loss.ofRow(rows, row);
  return sum;
}
