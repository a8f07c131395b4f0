// One run of minibatch gradient descent. It starts from random parameters, and keeps the epoch with the least
// validation loss.
import { setImmediate } from 'node:timers/promises';
import { type Random, shuffle } from '../../core/random.ts';
import type { LayerShape } from '../../model/network/stack.ts';
import { Adversary } from './adversary.ts';
import { type Examples, lossOf } from './examples.ts';
import { Learner } from './learner.ts';
import { SoapLearner } from './soap.ts';

/** For `--patience`, an epoch counts as a gain only if it lowers the validation loss by more than this. */
const TOLERANCE = 1e-4;
/** An epoch passes over a small sample as often as it takes to make this many steps. */
const FEWEST_STEPS = { plain: 20, withAdversary: 200 };

export interface DescentData extends Examples {
  /** The indices of the training rows, and those of the validation rows. */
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
  data: DescentData,
  shape: LayerShape,
  options: DescentSettings,
  random: Random,
  progress: (epoch: number) => void,
): Promise<DescentResult> {
  const { set, weights, validation } = data;
  // With SOAP, the network would learn faster than its adversary, and the score would be less flat.
  const learner = new (options.adversary > 0 ? Learner : SoapLearner)(shape, options.batch_size, random);
  const adversary = options.adversary > 0 ? new Adversary(set, learner, options.adversary, random) : undefined;
  const batchLoss = (indices: Uint32Array, parameters: 'parameters' | 'mean'): number =>
    lossOf(learner, data, indices, learner[parameters]) + (adversary?.loss(indices, weights, parameters) ?? 0);

  const order = data.training.slice();
  const passes = Math.ceil(
    FEWEST_STEPS[adversary ? 'withAdversary' : 'plain'] / Math.ceil(order.length / learner.rows),
  );
  const validationWeight = validation.reduce((sum, index) => sum + Math.abs(weights[index]), 0);
  const run: DescentResult = { learner, parameters: learner.mean, loss: Infinity, best: 0, epochs: 0 };
  let lastGain = { loss: Infinity, epoch: 0 };
  while (run.epochs < options.max_epochs && run.epochs - lastGain.epoch < options.patience) {
    let loss = 0;
    for (let pass = 0; pass < passes; pass++) {
      for (const indices of batches(shuffle(order, random), learner.rows)) {
        loss += batchLoss(indices, 'parameters') / (passes * order.length);
        adversary?.learn();
        learner.backward();
        learner.step(options.learning_rate, options.weight_decay);
      }
    }
    const epoch = ++run.epochs;
    const validated = validation.length > 0;
    if (validated) {
      loss = 0;
      for (const indices of batches(validation, learner.rows)) loss += batchLoss(indices, 'mean') / validationWeight;
    }
    if (Number.isNaN(loss)) break;
    // With an adversary, a low loss may only mean that the adversary has fallen behind. So then the last epoch is kept.
    const keepLast = !validated || adversary !== undefined;
    if (keepLast || loss < run.loss) Object.assign(run, { parameters: learner.mean.slice(), loss, best: epoch });
    if (!validated || loss < lastGain.loss - TOLERANCE) lastGain = { loss, epoch };
    progress(epoch);
    await setImmediate();
  }
  return run;
}

/** Divides the rows into batches of about equal size. A small last batch would give a noisy step. */
function batches(indices: Uint32Array, size: number): Uint32Array[] {
  const count = Math.ceil(indices.length / size);
  const start = (i: number): number => Math.floor((i * indices.length) / count);
  return Array.from({ length: count }, (_, i) => indices.subarray(start(i), start(i + 1)));
}
