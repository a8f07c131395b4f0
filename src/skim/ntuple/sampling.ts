// basf2's sampling: of the rows in which a variable has a given value, every nth is kept, with n times the weight.
import { MvaError } from '../../core/errors.ts';
import type { Column } from '../../table/column.ts';
import { asNumbers } from '../../table/convert.ts';
import { roundAway } from '../../variables/functions/math.ts';

export class Sampler {
  readonly expression: string;
  /** The rate of each value, which is keyed as text, and the rows seen with it in all files so far. */
  readonly #rates = new Map<string, { rate: number; seen: number }>();

  /** Takes the words of the flag: `EXPR VALUE:N VALUE:N ...`. */
  constructor([expression, ...rules]: readonly string[]) {
    const refusal = (what: string): MvaError =>
      new MvaError(`--sampling takes a variable and then VALUE:N, as in 'isSignal 0:10'; ${what}.`);
    if (rules.length === 0) throw refusal('no VALUE:N is given');
    this.expression = expression;
    for (const rule of rules) {
      const [, text, rate] = /^(.+):(\d+)$/.exec(rule) ?? [];
      if (!(Number(rate) >= 1)) throw refusal(`'${rule}' is none, with N a whole number from 1`);
      const value = Number.isInteger(Number(text)) ? String(Number(text)) : text;
      if (this.#rates.has(value)) throw refusal(`the value ${value} is given twice`);
      this.#rates.set(value, { rate: Number(rate), seen: 0 });
    }
  }

  /** For each row, the factor of its weight: 0 drops it. Numbers are first rounded to whole ones, as in basf2. */
  factors(column: Column): Float64Array {
    const isText = column.type === 'text' && !column.offsets;
    const values = isText ? (column.values as string[]) : asNumbers(column, this.expression);
    const factors = new Float64Array(values.length).fill(1);
    for (let row = 0; row < values.length; row++) {
      const value = values[row];
      const rule = this.#rates.get(typeof value === 'string' ? value : String(roundAway(value)));
      if (rule) factors[row] = ++rule.seen % rule.rate === 0 ? rule.rate : 0;
    }
    return factors;
  }

  /** The values that no row had. */
  get unseen(): string[] {
    return [...this.#rates].filter(([, { seen }]) => seen === 0).map(([value]) => value);
  }
}
