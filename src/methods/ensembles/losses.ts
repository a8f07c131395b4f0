// The losses of gradient boosting. Each gives the weighted gradient and curvature (second derivative) of every row.
//
// A negative weight enters the gradient with its sign, so the training aims at the optimum of the signed loss. But that
// loss has no lower bound: a leaf with a large negative weight could grow without limit. So a row of negative weight
// gets a positive curvature. It is chosen such that a leaf with only that row would take a step of 1 in the log-odds,
// or in a regression a step as large as the residual.

import type { Link } from '../../trees/forest.ts';
import type { Shard } from '../../trees/shard.ts';
import { type AnyTrainingSet, classWeightsOf, weightReader } from '../training-set.ts';

/** What gradient boosting keeps for each row of a shard. All arrays lie in the shard's arena. */
export interface BoostingRows {
  shard: Shard;
  targets: Float32Array;
  weights: Float32Array;
  /** For each output, the sum of the trees so far. */
  margins: Float32Array[];
}

export interface BoostingLoss {
  link: Link;
  /** The margins before the first tree: for each output, the constant with the least loss. */
  bias: number[];
  /** A limit on Newton's step, which overshoots where the curvature vanishes. */
  largestStep: number;
  /** Called before each round of trees, one for each output. */
  prepareRound?(rows: BoostingRows): void;
  /**
   * Writes the weighted gradient and curvature of each row for one output, as `[g0, h0, g1, h1, …]`. It may leave out
   * the rows that are not in these chunks.
   */
  writePairs(rows: BoostingRows, output: number, pairs: Float32Array, chunks: Uint32Array): void;
  /** The loss of one row, on a scale where a useless model has about 1. */
  ofRow(rows: BoostingRows, row: number): number;
}

/**
 * The largest value of a leaf, in log-odds. For comparison, a pure leaf in the first tree of a balanced sample has 2.
 */
const LARGEST_LOGIT_STEP = 5;

/** Sums over the whole training set. Every thread adds all rows in the same order, so all get the same result. */
function weightedSums(
  set: AnyTrainingSet,
  count: number,
  add: (sums: Float64Array, target: number, weight: number) => void,
): Float64Array {
  const sums = new Float64Array(count);
  const weightOf = weightReader(set);
  for (let i = 0; i < set.rows.length; i++) add(sums, set.targets[set.rows[i]], weightOf(set.rows[i]));
  return sums;
}

function logPriors(set: AnyTrainingSet): number[] {
  return classWeightsOf(set).map((sum) => Math.log(Math.max(sum / set.rows.length, 1e-12)));
}

/** The logistic loss ln(1 + e^(-yF)), where F is the log-odds and y is 1 for signal and -1 for background. */
export function logisticLoss(set: AnyTrainingSet): BoostingLoss {
  const [background, signal] = logPriors(set);
  return {
    link: 'logistic',
    bias: [signal - background],
    largestStep: LARGEST_LOGIT_STEP,
    writePairs({ shard, margins, targets, weights }, _, pairs, chunks) {
      shard.arena.kernels.logisticPairs(
        margins[0].byteOffset,
        targets.byteOffset,
        weights.byteOffset,
        chunks.byteOffset,
        chunks.length,
        pairs.byteOffset,
      );
    },
    ofRow: ({ margins, targets }, row) => Math.log1p(Math.exp(Math.min(30, (1 - 2 * targets[row]) * margins[0][row]))),
  };
}

/** The cross entropy of K classes, with Friedman's factor (K - 1) / K on the step (2001, eq. 32). */
export function softmaxLoss(set: AnyTrainingSet): BoostingLoss {
  const bias = logPriors(set);
  const damping = bias.length / (bias.length - 1);
  let logTotals = new Float32Array();
  const logTotal = (margins: readonly Float32Array[], row: number): number => {
    let [largest, total] = [-Infinity, 0];
    for (const margin of margins) largest = Math.max(largest, margin[row]);
    for (const margin of margins) total += Math.exp(margin[row] - largest);
    return largest + Math.log(total);
  };
  return {
    link: 'softmax',
    bias,
    largestStep: LARGEST_LOGIT_STEP,
    prepareRound({ shard, margins }) {
      if (logTotals.length === 0) logTotals = new Float32Array(shard.trainingRows);
      for (let row = 0; row < logTotals.length; row++) logTotals[row] = logTotal(margins, row);
    },
    writePairs({ margins, targets, weights }, output, pairs) {
      const margin = margins[output];
      for (let row = 0; row < logTotals.length; row++) {
        const p = Math.min(1, Math.exp(margin[row] - logTotals[row]));
        pairs[2 * row] = weights[row] * (p - Number(targets[row] === output));
        pairs[2 * row + 1] =
          damping * (weights[row] < 0 ? Math.abs(pairs[2 * row]) : weights[row] * Math.max(p * (1 - p), 1e-12));
      }
    },
    ofRow: ({ margins, targets }, row) => Math.min(30, logTotal(margins, row) - margins[targets[row]][row]),
  };
}

/**
 * Half the squared residual or, given a quantile, Huber's loss: linear beyond the residual δ at that quantile. Its
 * curvature is taken as min(1, δ/|r|), which makes each leaf one step of iteratively reweighted least squares.
 */
export function regressionLoss(set: AnyTrainingSet, huberQuantile?: number): BoostingLoss {
  const [total, first] = weightedSums(set, 2, (sums, target, weight) => {
    sums[0] += weight;
    sums[1] += weight * target;
  });
  const mean = total > 0 ? first / total : 0;
  const [deviations] = weightedSums(set, 1, (sums, target, weight) => {
    sums[0] += Math.abs(weight * (target - mean));
  });
  const spread = deviations / set.rows.length || 1;
  let delta = Infinity;
  return {
    link: 'identity',
    bias: [mean],
    largestStep: Infinity,
    prepareRound(rows) {
      if (huberQuantile !== undefined) delta = residualQuantile(rows, huberQuantile);
    },
    writePairs({ shard, margins: [margin], targets, weights }, _, pairs) {
      const [limit, count] = [delta, shard.trainingRows];
      for (let row = 0; row < count; row++) {
        const residual = margin[row] - targets[row];
        const weight = Math.abs(residual) > limit ? (weights[row] * limit) / Math.abs(residual) : weights[row];
        pairs[2 * row] = weight * residual;
        pairs[2 * row + 1] = Math.abs(weight);
      }
    },
    // δ changes from tree to tree, so values of Huber's loss cannot be compared. Early stopping uses
    // |residual| instead.
    ofRow: ({ margins, targets }, row) =>
      (Math.abs(margins[0][row] - targets[row]) / spread) ** (huberQuantile ? 1 : 2),
  };
}

/**
 * A weighted quantile of |residual|, accurate to 3%. It comes from a histogram whose bin is given by the exponent and
 * the first five mantissa bits of the float32.
 */
function residualQuantile({ shard, margins: [margin], targets, weights }: BoostingRows, quantile: number): number {
  const float = new Float32Array(1);
  const floatAsBits = new Uint32Array(float.buffer);
  const counts = new Float64Array(2 ** 13);
  for (let row = 0, count = shard.trainingRows; row < count; row++) {
    float[0] = Math.abs(margin[row] - targets[row]);
    counts[floatAsBits[0] >>> 18] += Math.round(Math.abs(weights[row]) * 2 ** 20);
  }
  let rest = quantile * shard.group.sumAll(counts).reduce((sum, count) => sum + count);
  // Rows with a residual of zero are left out of the quantile, because they could make δ zero.
  rest += (1 - quantile) * counts[0];
  let bin = 0;
  while (rest > counts[bin]) rest -= counts[bin++];
  floatAsBits[0] = (bin + 1) << 18;
  return float[0];
}
