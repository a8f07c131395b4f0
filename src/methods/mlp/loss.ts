// The losses of a network, and their derivatives, for one row at a time.
import type { Task } from '../../sample/labels.ts';

/** The outputs of one row within a block: `count` values from the index `first` on, `stride` apart. */
export interface RowOutputs {
  outputs: Float32Array;
  /** Receives the derivative of the weighted loss by each output, at the index of that output. */
  slopes: Float32Array;
  first: number;
  stride: number;
  count: number;
}

/** Returns the loss of the row without its weight, and writes the slopes. */
export type NetworkLoss = (row: RowOutputs, target: number, weight: number) => number;

/** Beyond these log-odds, the derivatives would become denormal numbers, which are slow to compute. */
const LARGEST_LOGIT = 30;

/**
 * For a row of negative weight, the weighted loss falls without limit as the prediction gets worse. So the loss of such
 * a row is capped at this value, which it reaches when its own class has a probability of 0.001.
 */
const NEGATIVE_CAP = 7;

const logistic: NetworkLoss = ({ outputs, slopes, first }, target, weight) => {
  const z = outputs[first];
  const e = Math.exp(-Math.min(Math.abs(z), LARGEST_LOGIT));
  slopes[first] = weight * ((z > 0 ? 1 : e) / (1 + e) - target);
  return Math.max(z, 0) - target * z + Math.log(1 + e);
};

const softmax: NetworkLoss = ({ outputs, slopes, first, stride, count }, target, weight) => {
  const end = first + count * stride;
  let largest = -Infinity;
  for (let k = first; k < end; k += stride) largest = Math.max(largest, outputs[k]);
  let total = 0;
  for (let k = first; k < end; k += stride) {
    slopes[k] = Math.exp(Math.max(outputs[k] - largest, -LARGEST_LOGIT));
    total += slopes[k];
  }
  for (let k = first; k < end; k += stride) slopes[k] *= weight / total;
  slopes[first + target * stride] -= weight;
  return Math.log(total) + largest - outputs[first + target * stride];
};

const squared: NetworkLoss = ({ outputs, slopes, first }, target, weight) => {
  slopes[first] = weight * (outputs[first] - target);
  return (outputs[first] - target) ** 2 / 2;
};

function capped(loss: NetworkLoss): NetworkLoss {
  return (row, target, weight) => {
    const value = loss(row, target, weight);
    if (weight >= 0 || value <= NEGATIVE_CAP) return value;
    for (let k = 0; k < row.count; k++) row.slopes[row.first + k * row.stride] = 0;
    return NEGATIVE_CAP;
  };
}

export const LOSSES: Record<Task, NetworkLoss> = {
  classification: capped(logistic),
  multiclass: capped(softmax),
  regression: capped(squared),
};
