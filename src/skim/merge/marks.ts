// What merge-mc adds to each row, and changes in it: the label, the file, the weight, the share kept, and NaN.

import { listNames, MvaError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { nameOf } from '../../io/format.ts';
import { DEFAULT_WEIGHT, FRACTION, hasOwnWeights } from '../../sample/weights.ts';
import { type Batch, columnOf } from '../../table/batch.ts';
import type { Column, Field } from '../../table/column.ts';
import { asNumbers } from '../../table/convert.ts';
import type { Wanted } from '../../variables/plan.ts';
import { FILE } from '../../variables/special-names.ts';
import type { MergeInput } from './inputs.ts';

export const BOOKKEEPING = [FILE, DEFAULT_WEIGHT, FRACTION];

const LARGEST = { float32: (2 - 2 ** -23) * 2 ** 127, float64: Number.MAX_VALUE };

export class Marker {
  /** The columns that it adds. */
  readonly fields: Field[];
  readonly #label: string;
  readonly #filled?: Map<string, number>;
  #relabelled = 0;

  /** `drawn` says whether a draw leaves rows out of some output. */
  constructor(inputs: readonly MergeInput[], label: string, { drawn, fillnan }: { drawn: boolean; fillnan: boolean }) {
    const weighted = inputs.some(isWeighted);
    const partial = drawn || inputs.some((input) => has(input, FRACTION));
    const floats = [...(weighted ? [DEFAULT_WEIGHT] : []), ...(partial ? [FRACTION] : [])];
    this.fields = [
      ...[label, FILE].map((name): Field => ({ name, type: 'int32', list: false })),
      ...floats.map((name): Field => ({ name, type: 'float64', list: false })),
    ];
    this.#label = label;
    this.#filled = fillnan ? new Map() : undefined;
  }

  /** The columns that `mark` reads from an input. */
  variablesOf(input: MergeInput): Wanted[] {
    const { weight } = input;
    const present = [this.#label, FILE, FRACTION, ...(weight === undefined ? [DEFAULT_WEIGHT] : [])];
    const given = weight === undefined ? [] : [{ key: DEFAULT_WEIGHT, expression: weight }];
    return [...present.filter((name) => has(input, name)), ...given];
  }

  /** The batch as it is written. `share` is the part of its class that this output gets. */
  mark(input: MergeInput, batch: Batch, copied: readonly Field[], share: number): Batch {
    const { rows } = batch;
    const numbers = (name: string, absent: number): Float64Array =>
      batch.columns.has(name)
        ? new Float64Array(asNumbers(columnOf(batch, name), name === DEFAULT_WEIGHT ? (input.weight ?? name) : name))
        : new Float64Array(rows).fill(absent);

    const weights = numbers(DEFAULT_WEIGHT, 1).map((weight) => weight * input.treeWeight);
    const bad = weights.find((weight) => !Number.isFinite(weight));
    if (bad !== undefined) {
      throw new MvaError(
        `${nameOf(input.source)}: the weight '${input.weight ?? DEFAULT_WEIGHT}' is ${bad} in some rows. Cut those away.`,
      );
    }
    for (const old of batch.columns.get(this.#label)?.values ?? []) if (Number(old) !== input.label) this.#relabelled++;

    const columns = new Map(copied.map(({ name }) => [name, this.#fill(name, columnOf(batch, name))]));
    columns.set(this.#label, { type: 'int32', values: new Int32Array(rows).fill(input.label) });
    columns.set(FILE, { type: 'int32', values: new Int32Array(numbers(FILE, 0)).map((file) => file + input.file) });
    columns.set(DEFAULT_WEIGHT, { type: 'float64', values: weights });
    columns.set(FRACTION, { type: 'float64', values: numbers(FRACTION, 1).map((fraction) => fraction * share) });
    return { rows, columns };
  }

  /** Tells the monitor which values were changed. */
  report(inputs: readonly MergeInput[], monitor: Monitor): void {
    const unweighted = inputs.find((input) => !isWeighted(input));
    if (unweighted && this.fields.some(({ name }) => name === DEFAULT_WEIGHT))
      monitor.notice?.(`Rows without a weight, such as those of ${nameOf(unweighted.source)}, got the weight 1.`);
    if (this.#filled?.size) {
      const count = [...this.#filled.values()].reduce((sum, n) => sum + n);
      monitor.notice?.(`--fillnan replaced ${count} of the values in ${listNames([...this.#filled.keys()])}.`);
    }
    if (this.#relabelled > 0) {
      monitor.warn?.(
        `The inputs already had a column '${this.#label}', and its value changed in ${this.#relabelled} of the rows. To keep it, choose another --signalcolumn.`,
      );
    }
  }

  #fill(name: string, column: Column): Column {
    const { type, values } = column;
    if (!this.#filled || (type !== 'float32' && type !== 'float64')) return column;
    const filled = (values as Float32Array | Float64Array).slice();
    let count = 0;
    for (let i = 0; i < filled.length; i++) {
      if (Number.isFinite(filled[i])) continue;
      filled[i] = Number.isNaN(filled[i]) ? 0 : Math.sign(filled[i]) * LARGEST[type];
      count++;
    }
    if (count > 0) this.#filled.set(name, (this.#filled.get(name) ?? 0) + count);
    return { ...column, values: filled };
  }
}

function isWeighted({ source, weight }: MergeInput): boolean {
  return weight !== undefined || hasOwnWeights(source);
}

function has({ source }: MergeInput, name: string): boolean {
  return source.fields.some((field) => field.name === name);
}
