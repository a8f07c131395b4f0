// Stacking (Wolpert 1992, Breiman 1996): finds the weights with which the raw scores of the members are added. They
// minimise the loss on rows that the members have not seen, so the sum is also calibrated.
import { applyLink } from '../../trees/forest.ts';
import { TASK_LINKS } from '../mlp/examples.ts';
import type { JudgedRows } from './inner-folds.ts';

/** The log-odds, the logits of the classes or the estimates for the held rows, in one array for each output. */
export type RawScores = readonly Float64Array[];

/** Output k is `bias[k]` plus the sum over the members of `weights[member]` times the member's output k. */
export interface Stack {
  weights: number[];
  bias: number[];
}

/** A Gaussian prior of this width draws each weight towards an equal share. It matters only for small samples. */
const PRIOR_WIDTH = 0.25;
/** The prior of a bias is so wide that it only keeps the problem well posed. */
const BIAS_WIDTH = 3;
const MOST_STEPS = 25;
const SWEEPS = 500;

/** A member with less than this share of the total weight is not worth its time and its space. */
const LEAST_SHARE = 0.04;

/** At least one member gets a weight above 0. */
export function chooseStack(held: JudgedRows, members: readonly RawScores[]): Stack {
  const first = fitStack(held, members);
  const total = first.weights.reduce((sum, weight) => sum + weight);
  // If no member helps, the model is a constant. A negligible weight keeps it an ordinary model.
  if (total === 0) return { ...first, weights: first.weights.with(0, 1e-6) };
  const kept = members.filter((_, i) => first.weights[i] >= LEAST_SHARE * total);
  const { weights, bias } = kept.length < members.length ? fitStack(held, kept) : first;
  return { weights: members.map((member) => weights[kept.indexOf(member)] ?? 0), bias };
}

/** The weights are not negative. The method is Newton's, with coordinate descent on each quadratic approximation. */
function fitStack(held: JudgedRows, members: readonly RawScores[]): Stack {
  const count = members.length;
  const outputs = members[0].length;
  const prior = [...members.map(() => 1 / count), ...members[0].map(() => 0)];
  const precisions = prior.map((_, i) => (i < count ? PRIOR_WIDTH : BIAS_WIDTH) ** -2);
  const parameters = [...prior];
  const stackOf = (): Stack => ({ weights: parameters.slice(0, count), bias: parameters.slice(count) });
  for (let step = 0; step < MOST_STEPS; step++) {
    const { gradient, hessian } = derivatives(held, members, stackedScores(stackOf(), members));
    for (let i = 0; i < count + outputs; i++) {
      gradient[i] += precisions[i] * (parameters[i] - prior[i]);
      hessian[i][i] += precisions[i];
    }
    const change = parameters.map(() => 0);
    for (let sweep = 0; sweep < SWEEPS; sweep++) {
      for (const [i, row] of hessian.entries()) {
        const slope = row.reduce((sum, entry, j) => sum + entry * change[j], gradient[i]);
        change[i] = Math.max(i < count ? -parameters[i] : -Infinity, change[i] - slope / row[i]);
      }
    }
    // Far from the minimum the approximation is poor, so a step is at most 0.5 long.
    const length = Math.hypot(...change);
    for (const [i, each] of change.entries()) parameters[i] += each * Math.min(1, 0.5 / length);
    if (length < 1e-4) break;
  }
  return stackOf();
}

function stackedScores({ weights, bias }: Stack, members: readonly RawScores[]): Float64Array[] {
  return bias.map((constant, k) => {
    const sums = new Float64Array(members[0][k].length).fill(constant);
    for (const [member, weight] of weights.entries()) {
      const scores = members[member][k];
      for (let i = 0; i < sums.length; i++) sums[i] += weight * scores[i];
    }
    return sums;
  });
}

/** For each output, the weighted difference between the truth and the prediction in each row. */
export function residualsOf(held: JudgedRows, scores: RawScores): Float64Array[] {
  return predictionsOf(held, scores).map((values, k) =>
    values.map((p, row) => held.weights[row] * (truthOf(held, row, k) - p)),
  );
}

/** What output k should be for a row: 1 or 0 for a class, and the target itself in a regression. */
function truthOf({ task, targets }: JudgedRows, row: number, output: number): number {
  return task === 'multiclass' ? Number(targets[row] === output) : targets[row];
}

/** The probabilities or the estimates. */
function predictionsOf({ task }: JudgedRows, scores: RawScores): Float64Array[] {
  const predictions = scores.map((values) => values.slice());
  applyLink(TASK_LINKS[task], predictions);
  return predictions;
}

/**
 * The derivatives of the negative log-likelihood by the weights and then the biases. The curvature takes the absolute
 * values of the rows' weights, which keeps it positive, and the steps still end where the gradient vanishes.
 */
function derivatives(
  held: JudgedRows,
  members: readonly RawScores[],
  scores: RawScores,
): { gradient: Float64Array; hessian: Float64Array[] } {
  const { task, weights, effectiveEvents } = held;
  const predictions = predictionsOf(held, scores);
  const [count, size] = [members.length, members.length + scores.length];
  const gradient = new Float64Array(size);
  const hessian = Array.from(gradient, () => new Float64Array(size));
  const [terms, mean] = [new Float64Array(size), new Float64Array(size)];
  const isSigned = task !== 'regression' && weights.some((weight) => weight < 0);
  let [total, squares] = [0, 0];
  for (let row = 0; row < weights.length; row++) {
    const weight = isSigned ? weights[row] * uncertaintyOf(predictions, row) : weights[row];
    total += weights[row];
    mean.fill(0);
    for (let k = 0; k < predictions.length; k++) {
      const p = predictions[k][row];
      const error = p - truthOf(held, row, k);
      const curvature = Math.abs(weight) * (task === 'regression' ? 1 : task === 'multiclass' ? p : p * (1 - p));
      squares += Math.abs(weight) * error ** 2;
      for (let i = 0; i < count; i++) terms[i] = members[i][k][row];
      for (let i = 0; i < count; i++) {
        gradient[i] += weight * error * terms[i];
        mean[i] += p * terms[i];
        for (let j = 0; j <= i; j++) hessian[i][j] += curvature * terms[i] * terms[j];
        hessian[count + k][i] += curvature * terms[i];
      }
      gradient[count + k] += weight * error;
      mean[count + k] = p;
      hessian[count + k][count + k] += curvature;
    }
    if (task !== 'multiclass') continue;
    for (let i = 0; i < size; i++) for (let j = 0; j <= i; j++) hessian[i][j] -= Math.abs(weight) * mean[i] * mean[j];
  }
  // The likelihood of a regression is Gaussian, with the variance that its errors have.
  const scale = effectiveEvents / (task === 'regression' ? squares + 1e-12 * total : total);
  for (let i = 0; i < size; i++) {
    gradient[i] *= scale;
    for (let j = 0; j <= i; j++) hessian[j][i] = hessian[i][j] *= scale;
  }
  return { gradient, hessian };
}

/**
 * 1 where all classes are equally likely, and 0 where one is certain. With negative weights, each row counts by this
 * factor. Otherwise a few of them among the surest rows could make the stack ever more confident. The factor does not
 * depend on the class of the row, so it adds no bias.
 */
function uncertaintyOf(probabilities: readonly Float64Array[], row: number): number {
  const { length } = probabilities;
  const impurity = probabilities.reduce((sum, values) => sum + values[row] * (1 - values[row]), 0);
  return length === 1 ? 4 * impurity : impurity / (1 - 1 / length);
}
