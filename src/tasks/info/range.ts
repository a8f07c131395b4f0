import type { Column, ValueType } from '../../table/column.ts';

const MOST_LABELS = 20;

/** Of a list column, these count the elements. */
export interface Range {
  /** Of the finite values, or null if there is none. An integer beyond 2^53 is given as text, to keep it exact. */
  min?: number | string | null;
  max?: number | string | null;
  nan?: number;
  infinite?: number;
  /** The distinct values of a text column, sorted, unless it has more than 20. */
  labels?: string[];
}

/** Finds the range of a column, batch by batch. */
export class RangeFinder {
  readonly #type: ValueType;
  readonly #labels = new Set<string>();
  #min: number | bigint = Infinity;
  #max: number | bigint = -Infinity;
  #nan = 0;
  #infinite = 0;

  constructor(type: ValueType) {
    this.#type = type;
  }

  add({ values }: Column): void {
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      if (typeof value === 'string') {
        if (this.#labels.size <= MOST_LABELS) this.#labels.add(value);
      } else if (typeof value === 'bigint' || Number.isFinite(value)) {
        if (value < this.#min) this.#min = value;
        if (value > this.#max) this.#max = value;
      } else if (Number.isNaN(value)) {
        this.#nan++;
      } else {
        this.#infinite++;
      }
    }
  }

  range(): Range {
    if (this.#type === 'text') return this.#labels.size > MOST_LABELS ? {} : { labels: [...this.#labels].sort() };
    const exact = (value: number | bigint): Range['min'] => {
      if (!Number.isFinite(Number(value))) return null;
      return this.#type.includes('int') && !Number.isSafeInteger(Number(value)) ? String(BigInt(value)) : Number(value);
    };
    return { min: exact(this.#min), max: exact(this.#max), nan: this.#nan, infinite: this.#infinite };
  }
}
