// One run of minibatch descent, from random parameters to the epoch with the least validation loss.
import { setImmediate } from 'node:timers/promises';
import { type Random, shuffle } from '../../core/random.ts';
import type { LayerShape } from '../../model/network/stack.ts';
import type { TrainingSet } from '../training-set.ts';
import { Adversary } from './adversary.ts';
import { Learner } from './learner.ts';
import { LOSSES } from './loss.ts';

/** A smaller gain in the validation loss is kept, but does not renew the patience. */
const TOLERANCE = 1e-4;
/** An epoch passes over a small sample as often as it takes to make this many steps. */
const FEWEST_STEPS = { alone: 20, contested: 200 };

/** Arrays are indexed by a row's place in `set.rows`. */
export interface Lesson {
  set: TrainingSet;
  table: Float32Array;
  targets: Float32Array;
  weights: Float32Array;
  training: Uint32Array;
  validation: Uint32Array;
}

/** The options of the MLP that the descent reads. */
type DescentSettings = Record<
  'batch_size' | 'max_epochs' | 'patience' | 'learning_rate' | 'weight_decay' | 'adversary',
  number
>;

export interface DescentResult {
  learner: Learner;
  parameters: Float32Array;
  loss: number;
  /** The epoch that the parameters come from, and the last that was run. */
  best: number;
  epochs: number;
}

export async function descend(
  lesson: Lesson,
  shape: LayerShape,
  options: DescentSettings,
  random: Random,
  progress: (epoch: number) => void,
): Promise<DescentResult> {
  const { set, weights, validation } = lesson;
  const learner = new Learner(shape, options.batch_size, random);
  const adversary = options.adversary > 0 ? new Adversary(set, learner, options.adversary, random) : undefined;
  const batchLoss = (places: Uint32Array, parameters: 'parameters' | 'mean'): number =>
    lossOf(learner, lesson, places, learner[parameters]) + (adversary?.loss(places, weights, parameters) ?? 0);

  const order = lesson.training.slice();
  const passes = Math.ceil(FEWEST_STEPS[adversary ? 'contested' : 'alone'] / Math.ceil(order.length / learner.rows));
  const validationWeight = validation.reduce((sum, place) => sum + Math.abs(weights[place]), 0);
  const run: DescentResult = { learner, parameters: learner.mean, loss: Infinity, best: 0, epochs: 0 };
  let mark = { loss: Infinity, epoch: 0 };
  while (run.epochs < options.max_epochs && run.epochs - mark.epoch < options.patience) {
    let loss = 0;
    for (let pass = 0; pass < passes; pass++) {
      for (const places of batches(shuffle(order, random), learner.rows)) {
        loss += batchLoss(places, 'parameters') / (passes * order.length);
        adversary?.learn();
        learner.backward();
        learner.step(options.learning_rate, options.weight_decay);
      }
    }
    const epoch = ++run.epochs;
    const judged = validation.length > 0;
    if (judged) {
      loss = 0;
      for (const places of batches(validation, learner.rows)) loss += batchLoss(places, 'mean') / validationWeight;
    }
    if (Number.isNaN(loss)) break;
    // Against an adversary the loss also falls when the adversary lags, so there the last epoch is the one to keep.
    const keepLast = !judged || adversary !== undefined;
    if (keepLast || loss < run.loss) Object.assign(run, { parameters: learner.mean.slice(), loss, best: epoch });
    if (!judged || loss < mark.loss - TOLERANCE) mark = { loss, epoch };
    progress(epoch);
    await setImmediate();
  }
  return run;
}

/** Batches of about equal size, so that the last is no noisier than the rest. */
function batches(places: Uint32Array, size: number): Uint32Array[] {
  const count = Math.ceil(places.length / size);
  const start = (i: number): number => Math.floor((i * places.length) / count);
  return Array.from({ length: count }, (_, i) => places.subarray(start(i), start(i + 1)));
}

/** Runs a batch through the network, and leaves the derivatives of its weighted loss at the outputs. */
function lossOf(learner: Learner, lesson: Lesson, places: Uint32Array, parameters: Float32Array): number {
  const { table, targets, weights } = lesson;
  const { inputs, outputs, outputSlopes, rows } = learner;
  const width = learner.shape.inputs;
  for (let r = 0; r < places.length; r++) {
    for (let i = 0, from = places[r] * width; i < width; i++) inputs[i * rows + r] = table[from + i];
  }
  learner.forward(parameters);
  outputSlopes.fill(0);
  const loss = LOSSES[lesson.set.task];
  const count = outputSlopes.length / rows;
  let sum = 0;
  for (let r = 0; r < places.length; r++) {
    const weight = weights[places[r]];
    sum += weight * loss(outputs, outputSlopes, r, rows, count, targets[places[r]], weight);
  }
  return sum;
}
