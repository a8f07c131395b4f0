// The losses of gradient boosting. Each gives every row's weighted gradient and curvature at the current margins.
// A negative weight enters the gradient as it is, so the optimum is that of the signed loss. That loss has no lower
// bound, though, and a leaf would chase a heavy negative row for ever. Such a row is therefore given a positive
// curvature, large enough that on its own it asks for a step of 1 in the log-odds, or of its residual.
import type { Link } from '../../trees/forest.ts';
import type { Shard } from '../../trees/shard.ts';
import { type TrainingSet, weightReader } from '../training-set.ts';

/** A shard's rows. All arrays are in its arena. */
export interface Rows {
  shard: Shard;
  targets: Float32Array;
  weights: Float32Array;
  /** For each output, the sum of the trees so far. */
  margins: Float32Array[];
}

export interface BoostingLoss {
  link: Link;
  /** The best constant margins. */
  bias: number[];
  /** A limit on Newton's step, which overshoots where the curvature vanishes. */
  largestStep: number;
  /** Called before each round of trees, one for each output. */
  prepare?(rows: Rows): void;
  pairs(rows: Rows, output: number, pairs: Float32Array): void;
  /** The loss of one row, on a scale where a useless model has about 1. */
  at(rows: Rows, row: number): number;
}

/** In log-odds. A pure leaf in a balanced sample asks for 2. */
const LARGEST_LOGIT_STEP = 5;

/** Every member adds up the whole set in the same order, and so gets the same sums. */
function weightedSums(
  set: TrainingSet,
  count: number,
  add: (sums: Float64Array, target: number, weight: number) => void,
): Float64Array {
  const sums = new Float64Array(count);
  const weightOf = weightReader(set);
  for (let i = 0; i < set.rows.length; i++) add(sums, set.targets[set.rows[i]], weightOf(set.rows[i]));
  return sums;
}

function logPriors(set: TrainingSet): number[] {
  const sums = weightedSums(set, set.classFactors.length, (totals, label, weight) => {
    totals[label] += weight;
  });
  return Array.from(sums, (sum) => Math.log(Math.max(sum / set.rows.length, 1e-12)));
}

/** ln(1 + e^(-yF)), for y = ±1 and the log-odds F. */
export function logisticLoss(set: TrainingSet): BoostingLoss {
  const [background, signal] = logPriors(set);
  return {
    link: 'logistic',
    bias: [signal - background],
    largestStep: LARGEST_LOGIT_STEP,
    pairs({ shard, margins, targets, weights }, _, pairs) {
      shard.arena.kernels.logisticPairs(
        margins[0].byteOffset,
        targets.byteOffset,
        weights.byteOffset,
        shard.padded,
        pairs.byteOffset,
      );
    },
    at: ({ margins, targets }, row) => Math.log1p(Math.exp(Math.min(30, (1 - 2 * targets[row]) * margins[0][row]))),
  };
}

/** The cross entropy of K classes, with Friedman's factor (K - 1) / K on the step (2001, eq. 32). */
export function softmaxLoss(set: TrainingSet): BoostingLoss {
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
    prepare({ shard, margins }) {
      if (logTotals.length === 0) logTotals = new Float32Array(shard.trainingRows);
      for (let row = 0; row < logTotals.length; row++) logTotals[row] = logTotal(margins, row);
    },
    pairs({ margins, targets, weights }, output, pairs) {
      const margin = margins[output];
      for (let row = 0; row < logTotals.length; row++) {
        const p = Math.min(1, Math.exp(margin[row] - logTotals[row]));
        pairs[2 * row] = weights[row] * (p - Number(targets[row] === output));
        pairs[2 * row + 1] =
          damping * (weights[row] < 0 ? Math.abs(pairs[2 * row]) : weights[row] * Math.max(p * (1 - p), 1e-12));
      }
    },
    at: ({ margins, targets }, row) => Math.min(30, logTotal(margins, row) - margins[targets[row]][row]),
  };
}

/**
 * Half the squared residual or, given a quantile, Huber's loss: linear beyond the residual δ at that quantile. Its
 * curvature is taken as min(1, δ/|r|), which makes each leaf one step of iteratively reweighted least squares.
 */
export function regressionLoss(set: TrainingSet, huberQuantile?: number): BoostingLoss {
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
    prepare(rows) {
      if (huberQuantile !== undefined) delta = residualQuantile(rows, huberQuantile);
    },
    pairs({ shard, margins: [margin], targets, weights }, _, pairs) {
      const [limit, count] = [delta, shard.trainingRows];
      for (let row = 0; row < count; row++) {
        const residual = margin[row] - targets[row];
        const weight = Math.abs(residual) > limit ? (weights[row] * limit) / Math.abs(residual) : weights[row];
        pairs[2 * row] = weight * residual;
        pairs[2 * row + 1] = Math.abs(weight);
      }
    },
    // δ shrinks from tree to tree, so Huber's loss is not comparable between them; the absolute residual is.
    at: ({ margins, targets }, row) => (Math.abs(margins[0][row] - targets[row]) / spread) ** (huberQuantile ? 1 : 2),
  };
}

/** A quantile of |residual| by |weight|, to 3%: the bins are the leading 13 bits of the float. */
function residualQuantile({ shard, margins: [margin], targets, weights }: Rows, quantile: number): number {
  const float = new Float32Array(1);
  const bits = new Uint32Array(float.buffer);
  const counts = new Float64Array(2 ** 13);
  for (let row = 0, count = shard.trainingRows; row < count; row++) {
    float[0] = Math.abs(margin[row] - targets[row]);
    counts[bits[0] >>> 18] += Math.round(Math.abs(weights[row]) * 2 ** 20);
  }
  let rest = quantile * shard.team.sumAll(counts).reduce((sum, count) => sum + count);
  // Rows that are already fitted exactly must not shrink δ to nothing.
  rest += (1 - quantile) * counts[0];
  let bin = 0;
  while (rest > counts[bin]) rest -= counts[bin++];
  bits[0] = (bin + 1) << 18;
  return float[0];
}
