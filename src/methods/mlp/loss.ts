// The loss of one row. Its outputs lie `step` apart from `at` on, and their derivatives go to the same places.
import type { Task } from '../../sample/labels.ts';

/** Returns the loss, and writes `weight` times its derivatives to `slopes`. */
export type NetworkLoss = (
  outputs: Float32Array,
  slopes: Float32Array,
  at: number,
  step: number,
  count: number,
  target: number,
  weight: number,
) => number;

/** Keeps derivatives out of the denormal range. */
const LARGEST_LOGIT = 30;

/** A row of negative weight gains from being wrong, without end. Past this loss (p = 0.001) it gains no more. */
const NEGATIVE_CAP = 7;

const logistic: NetworkLoss = (outputs, slopes, at, _step, _count, target, weight) => {
  const z = outputs[at];
  const e = Math.exp(-Math.min(Math.abs(z), LARGEST_LOGIT));
  slopes[at] = weight * ((z > 0 ? 1 : e) / (1 + e) - target);
  return Math.max(z, 0) - target * z + Math.log(1 + e);
};

const softmax: NetworkLoss = (outputs, slopes, at, step, count, target, weight) => {
  const end = at + count * step;
  let largest = -Infinity;
  for (let k = at; k < end; k += step) largest = Math.max(largest, outputs[k]);
  let total = 0;
  for (let k = at; k < end; k += step) {
    slopes[k] = Math.exp(Math.max(outputs[k] - largest, -LARGEST_LOGIT));
    total += slopes[k];
  }
  for (let k = at; k < end; k += step) slopes[k] *= weight / total;
  slopes[at + target * step] -= weight;
  return Math.log(total) + largest - outputs[at + target * step];
};

const squared: NetworkLoss = (outputs, slopes, at, _step, _count, target, weight) => {
  slopes[at] = weight * (outputs[at] - target);
  return (outputs[at] - target) ** 2 / 2;
};

function capped(loss: NetworkLoss): NetworkLoss {
  return (outputs, slopes, at, step, count, target, weight) => {
    const value = loss(outputs, slopes, at, step, count, target, weight);
    if (weight >= 0 || value <= NEGATIVE_CAP) return value;
    for (let k = 0; k < count; k++) slopes[at + k * step] = 0;
    return NEGATIVE_CAP;
  };
}

export const LOSSES: Record<Task, NetworkLoss> = {
  classification: capped(logistic),
  multiclass: capped(softmax),
  regression: capped(squared),
};
