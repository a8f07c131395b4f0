// The reference: rows that stand for the data, where a model does not itself record how its inputs are distributed.
import { mix } from '../../core/random.ts';
import { ascendingOrder } from '../../stats/order.ts';
import { take } from '../../stats/population.ts';
import { rowsWhere } from '../../table/batch.ts';
import type { InputColumns, Reference } from './term.ts';

export function referenceRows({ inputs, weights }: Reference, rows: Uint32Array): Reference {
  return { inputs: inputs.map((values) => take(values, rows)), weights: take(weights, rows) };
}

/**
 * Keeps at most `size` rows of a stream, by priority sampling (Duffield, Lund and Thorup 2007). A row's priority is its
 * absolute weight over a uniform number, which depends only on the row's place in the stream. The rows of the highest
 * priorities are kept, and each weight is raised to the highest priority that was not kept. Every weighted sum is then
 * right on average. A stream of at most `size` rows is kept as it is.
 */
export class ReferenceSampler {
  readonly #size: number;
  readonly #inputs: Float32Array[];
  readonly #weights: Float64Array;
  readonly #priorities: Float64Array;
  #held = 0;
  #seen = 0;
  /** The highest priority that has been dropped. */
  #dropped = 0;

  constructor(columns: number, size: number) {
    this.#size = size;
    this.#inputs = Array.from({ length: columns }, () => new Float32Array(2 * size));
    this.#weights = new Float64Array(2 * size);
    this.#priorities = new Float64Array(2 * size);
  }

  /** Rows whose weight is zero or not finite count as absent. */
  add({ inputs, weights }: Reference): void {
    for (let row = 0; row < weights.length; row++) {
      if (weights[row] === 0 || !Number.isFinite(weights[row])) continue;
      const priority = (Math.abs(weights[row]) * 2 ** 32) / (mix(this.#size, this.#seen++) + 0.5);
      if (priority <= this.#dropped) continue;
      for (let column = 0; column < inputs.length; column++) this.#inputs[column][this.#held] = inputs[column][row];
      this.#weights[this.#held] = weights[row];
      this.#priorities[this.#held] = priority;
      if (++this.#held === 2 * this.#size) this.#dropLowest();
    }
  }

  finish(): Reference {
    if (this.#held > this.#size) this.#dropLowest();
    const raised = (weight: number): number => Math.sign(weight) * Math.max(Math.abs(weight), this.#dropped);
    return {
      inputs: this.#inputs.map((values) => values.slice(0, this.#held)),
      weights: this.#weights.subarray(0, this.#held).map(raised),
    };
  }

  #dropLowest(): void {
    this.#dropped = this.#priorities.slice(0, this.#held).sort()[this.#held - this.#size - 1];
    const kept = rowsWhere(this.#held, (row) => this.#priorities[row] > this.#dropped);
    for (const values of [...this.#inputs, this.#weights, this.#priorities]) values.set(take(values, kept));
    this.#held = kept.length;
  }
}

export function thinnedReference(reference: Reference, size: number): Reference {
  if (reference.weights.length <= size) return reference;
  const sampler = new ReferenceSampler(reference.inputs.length, size);
  sampler.add(reference);
  return sampler.finish();
}

/** Each row is chosen again this often, when all the others are known. */
const IMPROVEMENTS = 2;
/** The mean of the score counts as much as that of this many inputs. */
const SCORE_IMPORTANCE = 4;

/**
 * Chooses `count` rows of equal weight that represent the reference better than random ones would. As in kernel herding
 * (Chen, Welling and Smola 2010), each next row is the one that brings some means of the chosen rows closest to those of
 * the reference. These are the means of the scores, and of the rank and the squared rank of each input.
 */
export function representativeRows({ inputs, weights }: Reference, scores: InputColumns, count: number): number[] {
  const ranks = inputs.map((values) => standardised(ranksOf(values), weights));
  const squares = ranks.map((values) =>
    standardised(
      values.map((rank) => rank * rank),
      weights,
    ),
  );
  const moments = [
    ...ranks,
    ...squares.map((values) => values.map((value) => value / 2)),
    ...scores.map((values) => standardised(values, weights).map((value) => value * Math.sqrt(SCORE_IMPORTANCE))),
  ];
  /** For each moment, its sum over the chosen rows. The aim is 0. */
  const sums = moments.map(() => 0);
  const chosen: number[] = [];
  const distances = new Float64Array(weights.length);
  for (let step = 0; step < (1 + IMPROVEMENTS) * count; step++) {
    const place = step % count;
    for (let row = 0; row < weights.length; row++) distances[row] = weights[row] > 0 ? 0 : Infinity;
    for (const [m, values] of moments.entries()) {
      if (step >= count) sums[m] -= values[chosen[place]];
      const sum = sums[m];
      for (let row = 0; row < values.length; row++) distances[row] += (sum + values[row]) ** 2;
    }
    chosen[place] = distances.indexOf(distances.reduce((a, b) => Math.min(a, b)));
    for (const [m, values] of moments.entries()) sums[m] += values[chosen[place]];
  }
  return chosen;
}

/** Equal values share their mean rank, and NaN ranks lowest. */
function ranksOf(values: Float32Array): Float32Array {
  const order = ascendingOrder(values);
  const missing = values.length - order.length;
  const ranks = new Float32Array(values.length).fill(-missing / 2);
  for (let start = 0, end = 0; start < order.length; start = end) {
    while (end < order.length && values[order[end]] === values[order[start]]) end++;
    for (let i = start; i < end; i++) ranks[order[i]] = (start + end) / 2;
  }
  return ranks;
}

/** The values with a weighted mean of 0 and, unless all are equal, a deviation of 1 under the absolute weights. */
function standardised(values: Float32Array, weights: Float64Array): Float32Array {
  const sum = (term: (weight: number, value: number) => number): number =>
    weights.reduce((total, weight, row) => total + term(weight, values[row] - values[0]), 0);
  const mean = sum((weight, value) => weight * value) / sum((weight) => weight);
  const deviation = Math.sqrt(sum((weight, value) => Math.abs(weight) * (value - mean) ** 2) / sum(Math.abs));
  return values.map((value) => (value - values[0] - mean) / (deviation || 1));
}
