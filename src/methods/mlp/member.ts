// A network as a member of an ensemble. It has no options: its size, the length of its training and the strength of its
// regularisation follow from the data and from the work that it may do.
import { setImmediate } from 'node:timers/promises';
import { MvaError } from '../../core/errors.ts';
import { type Random, seededRandom, shuffle } from '../../core/random.ts';
import type { Network } from '../../model/network/network.ts';
import { effectiveEvents } from '../../stats/population.ts';
import { outputCount, type TrainingSet, weightReader } from '../training-set.ts';
import { type Examples, examplesOf, lossOf, storedNetwork } from './examples.ts';
import { memberFeatures } from './features.ts';
import { chooseSize } from './size.ts';
import { SoapLearner } from './soap.ts';

export interface NetworkPlan {
  /** Rows of the set's columns that are not among `set.rows`. They choose the state of the network that is kept. */
  validation: Uint32Array;
  /** The largest amount of arithmetic. One unit takes about a second on one core of a recent processor. */
  work: number;
  seed: number;
  /** Is told which share of the training is done. */
  progress?(share: number): void;
}

export interface NetworkMember {
  model: Network;
  /** For each output, its values before the link function, in the order of the validation rows. */
  validationScores: Float64Array[];
}

/** A long training takes smaller steps: the learning rate is `RATE_SCALE / √steps`, but at most `LARGEST_RATE`. */
const RATE_SCALE = 0.6;
const LARGEST_RATE = 0.02;
/** The strengths of the two penalties, in units of the statistical error of the gradient. */
const WEIGHT_DECAY = 0.5;
const INPUT_PENALTY = 1.5;
/** The more variables, the more of them look useful by chance. So their penalty grows, and is as above for this many. */
const USUAL_VARIABLES = 16;
/** With fewer inputs than this, the first layer starts with larger weights. It would otherwise miss fine structure. */
const FEW_INPUTS = 12;
/**
 * The penalty on inputs rises between these shares of the training. It starts late, because the network needs time to
 * find inputs that matter only together, such as two angles.
 */
const PENALTY_FROM = 0.1;
const PENALTY_FULL = 0.6;
/** How often the network is validated. It never stops early, because it often recovers when the penalty rises. */
const CHECKS = 10;
/** The quantiles of the inputs are estimated from an eighth of the rows, but from at least this many. */
const FEWEST_QUANTILE_ROWS = 2048;
const MOST_QUANTILE_ROWS = 32_768;

/** Trains a network on `set.rows`, on the calling thread. */
export async function fitNetworkMember(set: TrainingSet, plan: NetworkPlan): Promise<NetworkMember> {
  if (set.rows.length === 0) throw new MvaError('A network cannot be trained without rows.');
  const random = seededRandom(plan.seed, 'network member');
  const examples = prepare(set, plan.validation, random);
  const weights = examples.weights.subarray(0, set.rows.length);
  const validation = plan.validation.map((_, i) => weights.length + i);
  const independentRows = effectiveRows(weights);
  const { shape, batch, steps } = chooseSize(examples, independentRows, plan.work);
  const learner = new SoapLearner(shape, batch, random);
  learner.scaleFirstLayer(Math.max(1, FEW_INPUTS / shape.inputs));
  const rate = Math.min(LARGEST_RATE, RATE_SCALE / Math.sqrt(steps));

  // Rows are drawn in proportion to their weights, so that no time goes to rows that hardly count. Only the sign of the
  // weight is then left for the loss.
  const signed = { ...examples, weights: weights.map(Math.sign) };
  const draws = drawBatches(weights, batch, random);
  // Adam divides a gradient by the noise of one batch. In that unit, this is the error of the whole sample's gradient.
  const error = Math.sqrt(batch / independentRows);
  const penalty = INPUT_PENALTY * error * Math.sqrt(Math.sqrt(set.inputs.length / USUAL_VARIABLES));

  let kept = validate(learner, examples, validation);
  let best = kept;
  for (let check = 1, step = 0; check <= CHECKS; check++) {
    for (; step < (steps * check) / CHECKS; step++) {
      lossOf(learner, signed, draws.next().value, learner.parameters);
      learner.backward();
      learner.step(rate, WEIGHT_DECAY * error);
      const rise = Math.min(1, (step / steps - PENALTY_FROM) / (PENALTY_FULL - PENALTY_FROM));
      if (rise > 0) learner.shrinkInputs(rate * penalty * rise);
    }
    const state = validate(learner, examples, validation);
    if (state.loss < best.loss) best = state;
    if (!isClearlyWorse(state, best)) kept = state;
    plan.progress?.(check / CHECKS);
    await setImmediate();
  }
  const { mean, deviation } = examples.targetScale;
  return {
    model: storedNetwork(examples, learner.layersOf(kept.parameters)),
    validationScores: kept.outputs.map((values) => values.map((value) => value * deviation + mean)),
  };
}

/** The examples are the training rows and then the validation rows. */
function prepare(set: TrainingSet, validation: Uint32Array, random: Random): Examples {
  const { rows } = set;
  const count = Math.min(MOST_QUANTILE_ROWS, Math.max(FEWEST_QUANTILE_ROWS, Math.ceil(rows.length / 8)));
  const weights = new Float32Array(rows.length);
  const weightOf = weightReader(set);
  for (let i = 0; i < rows.length; i++) weights[i] = weightOf(rows[i]);
  const sample = rows.length > count ? drawIndices(weights, count, random).map((index) => rows[index]) : undefined;
  const allRows = new Uint32Array(rows.length + validation.length);
  allRows.set(rows);
  allRows.set(validation, rows.length);
  return examplesOf(set, memberFeatures(set, sample), allRows);
}

/** Kish's effective sample size. Negative weights make it smaller, because they cancel other rows and add noise. */
function effectiveRows(weights: Float32Array): number {
  let [sum, squares] = [0, 0];
  for (let i = 0; i < weights.length; i++) {
    sum += weights[i];
    squares += weights[i] * weights[i];
  }
  return Math.max(1, effectiveEvents(sum, squares));
}

/**
 * Draws about `count` indices. Each is drawn as often as its absolute weight asks, rounded up or down at random. The
 * roundings are independent, so that a pattern in the order of the rows cannot favour some of them.
 */
function drawIndices(weights: Float32Array, count: number, random: Random): Uint32Array {
  let total = 0;
  for (let i = 0; i < weights.length; i++) total += Math.abs(weights[i]);
  const drawn = new Uint32Array(count + weights.length);
  let length = 0;
  for (let i = 0; i < weights.length; i++) {
    for (let times = Math.floor((Math.abs(weights[i]) * count) / total + random()); times > 0; times--)
      drawn[length++] = i;
  }
  return drawn.subarray(0, length);
}

/** Full batches without end. Each round passes over the rows once, or as often as it takes to fill two batches. */
function* drawBatches(weights: Float32Array, batch: number, random: Random): Generator<Uint32Array, never> {
  const count = weights.length * Math.ceil((2 * batch) / weights.length);
  for (;;) {
    const order = shuffle(drawIndices(weights, count, random), random);
    for (let start = 0; start + batch <= order.length; start += batch) yield order.subarray(start, start + batch);
  }
}

/** A state of the network, with its outputs and its weighted loss for each validation row. */
interface Validated {
  parameters: Float32Array;
  outputs: Float64Array[];
  losses: Float64Array;
  loss: number;
}

function validate(learner: SoapLearner, examples: Examples, validation: Uint32Array): Validated {
  const batch = learner.rows;
  const outputs = Array.from({ length: outputCount(examples.set) }, () => new Float64Array(validation.length));
  const losses = new Float64Array(validation.length);
  let loss = 0;
  for (let start = 0; start < validation.length; start += batch) {
    const indices = validation.subarray(start, start + batch);
    loss += lossOf(learner, examples, indices, learner.mean);
    losses.set(learner.losses.subarray(0, indices.length), start);
    for (const [k, values] of outputs.entries()) {
      values.set(learner.outputs.subarray(k * batch, k * batch + indices.length), start);
    }
  }
  return { parameters: learner.mean.slice(), outputs, losses, loss };
}

/**
 * Whether the loss is higher by more than half the error of the paired difference. A later state has learnt more and has
 * been regularised more, so it is preferred unless the validation rows speak against it.
 */
function isClearlyWorse(state: Validated, best: Validated): boolean {
  let variance = 0;
  for (let i = 0; i < state.losses.length; i++) variance += (state.losses[i] - best.losses[i]) ** 2;
  return !(state.loss <= best.loss + Math.sqrt(variance) / 2);
}
