// The rows of a training set in the form in which a network learns from them, and the loss of a batch of them.
import { type Feature, featureValue, type Layer, type Network } from '../../model/network/network.ts';
import { spreadOf, toSevenDigits } from '../preprocessing/curves.ts';
import { type TrainingSet, weightReader } from '../training-set.ts';
import type { Learner } from './learner.ts';
import { LOSSES } from './loss.ts';

/** Every array follows the order of the rows that were given, and an index is a position in that list. */
export interface Examples {
  set: TrainingSet;
  features: Feature[];
  /** The values of the features, one row after another. */
  table: Float32Array;
  /** A regression learns the standardised target, which `targetScale` converts back. */
  targets: Float32Array;
  targetScale: Record<'mean' | 'deviation', number>;
  weights: Float32Array;
}

export const TASK_LINKS = { classification: 'logistic', multiclass: 'softmax', regression: 'identity' } as const;
/** The table is filled in parts of this many rows, which fit into the processor's cache. */
const PART_ROWS = 512;

export function examplesOf(set: TrainingSet, features: Feature[], rows = set.rows): Examples {
  const table = new Float32Array(rows.length * features.length);
  for (let start = 0; start < rows.length; start += PART_ROWS) {
    const end = Math.min(start + PART_ROWS, rows.length);
    for (const [input, feature] of features.entries()) {
      const column = set.inputs[feature.variable];
      for (let i = start; i < end; i++) table[i * features.length + input] = featureValue(feature, column[rows[i]]);
    }
  }
  const targetScale = set.task === 'regression' ? spreadOf(set, set.targets) : { mean: 0, deviation: 1 };
  const [targets, weights] = [new Float32Array(rows.length), new Float32Array(rows.length)];
  const weightOf = weightReader(set);
  for (let i = 0; i < rows.length; i++) {
    targets[i] = (set.targets[rows[i]] - targetScale.mean) / (targetScale.deviation || 1);
    weights[i] = weightOf(rows[i]);
  }
  return { set, features, table, targets, targetScale, weights };
}

/** The network whose `layers` have learnt from these examples. For a regression it gives the target on its own scale. */
export function storedNetwork({ set, features, targetScale }: Examples, layers: Layer[]): Network {
  const network: Network = { kind: 'network', link: TASK_LINKS[set.task], features, layers };
  if (set.task !== 'regression') return network;
  const { activation, weights, bias } = layers[layers.length - 1];
  const last = {
    activation,
    weights: weights.map((unit) => unit.map((weight) => toSevenDigits(weight * targetScale.deviation))),
    bias: bias.map((value) => Math.fround(value * targetScale.deviation + targetScale.mean)),
  };
  return { ...network, layers: layers.with(-1, last) };
}

/**
 * Runs a batch through the network, and leaves the derivatives of its weighted loss at the outputs. The weighted loss of
 * each row is in `learner.losses` afterwards.
 */
export function lossOf(learner: Learner, examples: Examples, indices: Uint32Array, parameters: Float32Array): number {
  const { table, targets, weights } = examples;
  const { inputs, outputs, outputSlopes, losses, rows } = learner;
  const width = learner.shape.inputs;
  const count = indices.length;
  // The inner loop runs over the rows, so that the processor fetches many of them from memory at once.
  for (let i = 0; i < width; i++) {
    for (let r = 0, to = i * rows; r < count; r++) inputs[to + r] = table[indices[r] * width + i];
  }
  learner.forward(parameters);
  outputSlopes.fill(0);
  const loss = LOSSES[examples.set.task];
  const row = { outputs, slopes: outputSlopes, first: 0, stride: rows, count: outputSlopes.length / rows };
  let sum = 0;
  for (let r = 0; r < count; r++) {
    const weight = weights[indices[r]];
    row.first = r;
    losses[r] = weight * loss(row, targets[indices[r]], weight);
    sum += losses[r];
  }
  return sum;
}
