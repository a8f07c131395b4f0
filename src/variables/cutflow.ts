// A cutflow: how many rows, and how much weight, are left after each of a series of cuts.

import { MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { type Batch, columnOf } from '../table/batch.ts';
import { ascending } from '../table/column.ts';
import { passesOf } from './plan.ts';

export interface NamedCut {
  name: string;
  expression: string;
}

export interface CutflowStep {
  name: string;
  rows: number;
  weight: number;
  /** The statistical error of the weight, √Σw². */
  weight_error: number;
  /** The weight divided by that of the step before, and by that of the first step. It is null if the divisor is zero. */
  efficiency: number | null;
  total_efficiency: number | null;
}

/** All that a cutflow has counted, as JSON. */
export interface CutflowSums {
  steps: { rows: number; sum: number; squares: number }[];
  unweighable: number;
}

/** Counts over any number of batches and files. Read `variables` with `planRead`, and hand each batch to `apply`. */
export class Cutflow {
  readonly variables: readonly string[];
  /** How many rows with a weight that is not finite a cut has removed. They are counted as rows of weight 0. */
  unweighable = 0;
  readonly #cuts: readonly NamedCut[];
  readonly #tallies: { name: string; rows: number; sum: number; squares: number }[];

  /** The steps are `first`, the cuts, and then the `later` ones, which the caller makes and reports to `count`. */
  constructor(cuts: readonly NamedCut[], { first = 'all', later = [] }: { first?: string; later?: string[] } = {}) {
    this.#cuts = cuts;
    this.variables = cuts.map(({ expression }) => expression);
    const names = [first, ...cuts.map(({ name }) => name), ...later];
    this.#tallies = names.map((name) => ({ name, rows: 0, sum: 0, squares: 0 }));
  }

  /** The rows that pass every cut. Their weights must be finite. */
  apply(batch: Batch, weights: ArrayLike<number>, monitor?: Monitor): Uint32Array {
    let rows = ascending(batch.rows);
    this.unweighable += this.#tally(0, weights, rows);
    for (const [i, { expression }] of this.#cuts.entries()) {
      const passed = passesOf(columnOf(batch, expression), expression, monitor);
      let count = 0;
      for (let k = 0; k < rows.length; k++) if (passed[rows[k]]) rows[count++] = rows[k];
      rows = rows.subarray(0, count);
      this.#tally(i + 1, weights, rows);
    }
    const bad = rows.find((row) => !Number.isFinite(weights[row]));
    if (bad !== undefined) throw new MvaError(`A weight is ${weights[bad]}. Mend it, or cut such rows away.`);
    return rows;
  }

  /** Adds the rows that passed one of the later steps, given their weights. */
  count(name: string, weights: ArrayLike<number>): void {
    const step = this.#tallies.findLastIndex((tally) => tally.name === name);
    this.#tally(step, weights, ascending(weights.length));
  }

  get sums(): CutflowSums {
    return { steps: this.#tallies, unweighable: this.unweighable };
  }

  /** Adds what a cutflow of the same steps has counted. */
  add({ steps, unweighable }: CutflowSums): void {
    for (const [i, tally] of this.#tallies.entries()) {
      for (const key of ['rows', 'sum', 'squares'] as const) tally[key] += steps[i][key];
    }
    this.unweighable += unweighable;
  }

  get steps(): CutflowStep[] {
    const share = (sum: number, step: number): number | null =>
      this.#tallies[step].sum === 0 ? null : sum / this.#tallies[step].sum;
    return this.#tallies.map(({ name, rows, sum, squares }, i) => ({
      name,
      rows,
      weight: sum,
      weight_error: Math.sqrt(squares),
      efficiency: share(sum, Math.max(0, i - 1)),
      total_efficiency: share(sum, 0),
    }));
  }

  /** Returns the number of weights that are not finite. */
  #tally(step: number, weights: ArrayLike<number>, rows: Uint32Array): number {
    const tally = this.#tallies[step];
    let { sum, squares } = tally;
    let skipped = 0;
    for (let i = 0; i < rows.length; i++) {
      const weight = weights[rows[i]];
      if (Number.isFinite(weight)) {
        sum += weight;
        squares += weight * weight;
      } else skipped++;
    }
    Object.assign(tally, { rows: tally.rows + rows.length, sum, squares });
    return skipped;
  }
}
