// A network as a member of an ensemble. It has no options: its size, the length of its training and the strength of its
// regularisation follow from the data and from the work that it may do.
import { setImmediate } from 'node:timers/promises';
import { type Random, seededRandom, shuffle } from '../../core/random.ts';
import type { Network } from '../../model/network/network.ts';
import type { LayerShape } from '../../model/network/stack.ts';
import { fitFilledCurves } from '../preprocessing/curves.ts';
import { outputCount, type TrainingSet, weightReader } from '../training-set.ts';
import { batches, type Examples, examplesOf, lossOf, storedNetwork } from './examples.ts';
import { MOST_ROTATED_INPUTS, SoapLearner } from './soap.ts';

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

const BATCH = 256;
const RATE = 0.02;
/** The strengths of the two penalties, in units of the statistical error of the gradient. */
const WEIGHT_DECAY = 0.5;
const INPUT_PENALTY = 1.5;
/**
 * The penalty on inputs rises between these shares of the training. It starts late, because the network needs time to
 * find inputs that matter only together, such as two angles.
 */
const PENALTY_FROM = 0.1;
const PENALTY_FULL = 0.6;
const FEWEST_STEPS = 100;
const MOST_EPOCHS = 60;
/** How often the network is validated. It never stops early, because it often recovers when the penalty rises. */
const CHECKS = 10;
/** The quantiles of the inputs are estimated from an eighth of the rows, but from at least this many. */
const FEWEST_QUANTILE_ROWS = 2048;
const MOST_QUANTILE_ROWS = 32_768;

/** Trains a network on `set.rows`, on the calling thread. */
export async function fitNetworkMember(set: TrainingSet, plan: NetworkPlan): Promise<NetworkMember> {
  const random = seededRandom(plan.seed, 'network member');
  const examples = prepare(set, plan.validation, random);
  const weights = examples.weights.subarray(0, set.rows.length);
  const validation = plan.validation.map((_, i) => weights.length + i);
  const { shape, steps } = chooseSize(examples, plan.work);
  const learner = new SoapLearner(shape, BATCH, random);

  // Rows are drawn in proportion to their weights, so that no time goes to rows that hardly count. Only the sign of the
  // weight is then left for the loss.
  const signed = { ...examples, weights: weights.map(Math.sign) };
  const draws = drawBatches(weights, random);
  // Adam divides a gradient by the noise of one batch. In that unit, this is the error of the whole sample's gradient.
  const error = Math.sqrt(BATCH / effectiveRows(weights));

  let kept = validate(learner, examples, validation);
  let best = kept;
  for (let check = 1, step = 0; check <= CHECKS; check++) {
    for (; step < (steps * check) / CHECKS; step++) {
      lossOf(learner, signed, draws.next().value, learner.parameters);
      learner.backward();
      learner.step(RATE, WEIGHT_DECAY * error);
      const rise = Math.min(1, (step / steps - PENALTY_FROM) / (PENALTY_FULL - PENALTY_FROM));
      if (rise > 0) learner.shrinkInputs(RATE * INPUT_PENALTY * error * rise);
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

/** Gaussianises the inputs. The examples are the training rows and then the validation rows. */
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
  return examplesOf(set, fitFilledCurves(set, 'gaussianise', { sample }), allRows);
}

/** One unit of work, in multiply-adds. The other costs are given as the multiply-adds that take as long. */
const WORK_UNIT = 22e9;
const COSTS = { preparedValue: 600, row: 1200, input: 40, unit: 30 };
const HIDDEN_LAYERS = [[32, 32]];

function chooseSize({ set, features, table }: Examples, work: number): { shape: LayerShape; steps: number } {
  const stepsPerEpoch = set.rows.length / BATCH;
  const available = work * WORK_UNIT - COSTS.preparedValue * table.length;
  const choices = HIDDEN_LAYERS.map((hidden) => {
    const layers: LayerShape['layers'] = [
      ...hidden.map((units) => ({ units, activation: 'smooth_relu' as const })),
      { units: outputCount(set), activation: 'identity' },
    ];
    const shape = { inputs: features.length, layers };
    return { shape, steps: available / costOfStep(shape) };
  });
  const { shape, steps } = choices[0];
  return { shape, steps: Math.max(FEWEST_STEPS, Math.floor(Math.min(steps, MOST_EPOCHS * stepsPerEpoch))) };
}

function costOfStep({ inputs, layers }: LayerShape): number {
  let cost = BATCH * (COSTS.row + COSTS.input * inputs);
  for (const [i, { units }] of layers.entries()) {
    const width = layers[i - 1]?.units ?? inputs;
    cost += BATCH * units * (COSTS.unit + (i === 0 ? 2 : 3) * width);
    if (width <= MOST_ROTATED_INPUTS) cost += width ** 2 * (3 * units + width / 4);
  }
  return cost;
}

/** Kish's effective sample size, of the absolute weights. */
function effectiveRows(weights: Float32Array): number {
  let [sum, squares] = [0, 0];
  for (let i = 0; i < weights.length; i++) {
    sum += Math.abs(weights[i]);
    squares += weights[i] * weights[i];
  }
  return (sum * sum) / squares;
}

/** Systematic sampling: each index is drawn as often as its absolute weight asks, rounded up or down at random. */
function drawIndices(weights: Float32Array, count: number, random: Random): Uint32Array {
  let total = 0;
  for (let i = 0; i < weights.length; i++) total += Math.abs(weights[i]);
  const drawn = new Uint32Array(count);
  const offset = random();
  for (let k = 0, next = 0, passed = 0; k < count; k++) {
    const position = (total * (k + offset)) / count;
    while (passed <= position && next < weights.length) passed += Math.abs(weights[next++]);
    drawn[k] = next - 1;
  }
  return drawn;
}

function* drawBatches(weights: Float32Array, random: Random): Generator<Uint32Array, never> {
  const count = BATCH * Math.ceil(weights.length / BATCH);
  for (;;) yield* batches(shuffle(drawIndices(weights, count, random), random), BATCH);
}

/** A state of the network, with its outputs and its weighted loss for each validation row. */
interface Validated {
  parameters: Float32Array;
  outputs: Float64Array[];
  losses: Float64Array;
  loss: number;
}

function validate(learner: SoapLearner, examples: Examples, validation: Uint32Array): Validated {
  const outputs = Array.from({ length: outputCount(examples.set) }, () => new Float64Array(validation.length));
  const losses = new Float64Array(validation.length);
  let loss = 0;
  for (let start = 0; start < validation.length; start += BATCH) {
    const indices = validation.subarray(start, start + BATCH);
    loss += lossOf(learner, examples, indices, learner.mean);
    losses.set(learner.losses.subarray(0, indices.length), start);
    for (const [k, values] of outputs.entries()) {
      values.set(learner.outputs.subarray(k * BATCH, k * BATCH + indices.length), start);
    }
  }
  return { parameters: learner.mean.slice(), outputs, losses, loss };
}

/**
 * Whether the loss is higher by more than the error of the paired difference. A later state has learnt more and has been
 * regularised more, so it is preferred unless the validation rows speak against it.
 */
function isClearlyWorse(state: Validated, best: Validated): boolean {
  let variance = 0;
  for (let i = 0; i < state.losses.length; i++) variance += (state.losses[i] - best.losses[i]) ** 2;
  return !(state.loss <= best.loss + Math.sqrt(variance));
}
