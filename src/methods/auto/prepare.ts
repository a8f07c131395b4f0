// Turns a training set into the one that all members learn from.
import type { Monitor } from '../../core/monitor.ts';
import { sharedArray } from '../../table/growing.ts';
import { spreadOf } from '../preprocessing/curves.ts';
import { classReader, holdOut, orderByName, type TrainingSet, weightReader } from '../training-set.ts';
import { MOST_PAIRS } from './plan.ts';

export interface PreparedSet {
  set: TrainingSet;
  /** For each input of `set`, the index of that variable in the original set. */
  variables: number[];
  /** The original target is `mean` plus `deviation` times that of `set`. */
  scale: { mean: number; deviation: number };
}

/** A member keeps its binned rows in one WebAssembly memory. It may use this much of those 4 GiB. */
const MOST_BYTES = 3e9;
/**
 * In a class of n rows, a negative weight is limited to this times √n times the mean absolute weight. Such a limit
 * removes much variance, and its bias vanishes as n grows (Ionides 2008).
 */
const NEGATIVE_LIMIT = 0.25;
/** No negative weight is limited to less than this times the mean absolute weight. */
const LEAST_NEGATIVE_LIMIT = 10;

/** Sorts the variables by name, limits extreme negative weights, and standardises the target of a regression. */
export function prepareSet(given: TrainingSet, monitor: Monitor): PreparedSet {
  const variables = orderByName(given);
  const isRegression = given.task === 'regression';
  const { mean, deviation } = isRegression ? spreadOf(given, given.targets) : { mean: 0, deviation: 1 };
  const scale = { mean, deviation: deviation || 1 };
  const set: TrainingSet = {
    ...given,
    rows: rowsThatFit(given, monitor),
    variables: variables.map((index) => given.variables[index]),
    inputs: variables.map((index) => given.inputs[index]),
    spectators: [],
    targets: isRegression ? given.targets.map((target) => (target - mean) / scale.deviation) : given.targets,
    weights: limitedWeights(given),
    classFactors: given.classFactors.map(() => 1),
    negativeWeights: 'signed',
  };
  return { set, variables, scale };
}

function rowsThatFit(set: TrainingSet, monitor: Monitor): Uint32Array {
  const rowBytes = 2 * (set.inputs.length + MOST_PAIRS) + 56 + 12 * set.classFactors.length;
  const share = MOST_BYTES / (rowBytes * set.rows.length);
  if (share >= 1) return set.rows;
  monitor.warn?.(
    `Auto can hold only about ${Math.round(MOST_BYTES / rowBytes / 1e6)} million rows, so it learns from a random part of the events. FastBDT can use all.`,
  );
  return holdOut(set, share, 0).held;
}

/**
 * The training weights. A model can lower the loss without bound by getting a row of negative weight wrong, so one very
 * large negative weight would decide every choice. Each class keeps its total weight.
 */
function limitedWeights(set: TrainingSet): Float64Array {
  const { rows } = set;
  const [classOf, weightOf] = [classReader(set), weightReader(set)];
  const classes = set.classFactors.map(() => ({ rows: 0, size: 0, total: 0, limitedTotal: 0 }));
  for (const row of rows) {
    const sums = classes[classOf(row)];
    sums.rows++;
    sums.size += Math.abs(weightOf(row));
    sums.total += weightOf(row);
  }
  const limits = classes.map(
    ({ rows, size }) => (size / rows) * Math.max(LEAST_NEGATIVE_LIMIT, NEGATIVE_LIMIT * Math.sqrt(rows)),
  );
  const weights = sharedArray(Float64Array, set.weights.length);
  for (const row of rows) {
    weights[row] = Math.max(weightOf(row), -limits[classOf(row)]);
    classes[classOf(row)].limitedTotal += weights[row];
  }
  const factors = classes.map(({ total, limitedTotal }) => total / limitedTotal);
  // Rounding to float32 hides the rounding errors that come from the overall scale of the weights.
  for (const row of rows) weights[row] = Math.fround(weights[row] * factors[classOf(row)]);
  return weights;
}
