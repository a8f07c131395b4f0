// The cells of one numeric column, and the type that holds them all.
import type { Column, NumericType } from '../../table/column.ts';

/** The marks that may start the decimals. Both may do so if the first rows of a file hold only integers. */
export type DecimalMarks = '.' | ',' | '.,';

/** What has been seen in a column, as bits. The bits of several chunks are combined with `|`. */
export const SEEN = {
  truth: 1,
  integer: 2,
  /** A number written with decimals or an exponent. */
  real: 4,
  missing: 8,
  /** An integer that a double would round. */
  long: 16,
  /** A value that no 64-bit integer holds. */
  notWhole: 32,
  negative: 64,
  over32: 128,
  over63: 256,
} as const;

/** The mark in `1,234` or `1.234` may group thousands, so such a number does not show which decimal mark the file has. */
export const MAYBE_GROUPED = /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/;

const SHORT_INTEGER = /^-?\d{1,15}$/;
const PLAIN_DECIMAL = /^-?\d+\.\d+$/;
const MISSING = /^(|[-+]?nan(\(\w*\))?|na|n\/a|#n\/a|<na>|null|none|-?1\.#(ind|qnan)0*)$/;
const INFINITE = /^[-+]?(inf|infinity|∞|1\.#inf0*)$/;
const DIGITS = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/;

/** Reads any cell that stands for a number. The kernel fills `values` with the ordinary ones. */
export class NumberColumn {
  readonly values: Float64Array;
  seen = 0;
  private readonly longs = new Map<number, bigint>();
  private readonly marks: DecimalMarks;

  constructor(values: Float64Array, marks: DecimalMarks) {
    this.values = values;
    this.marks = marks;
  }

  /** Returns false if the cell is not a number. */
  read(text: string, row: number): boolean {
    if (SHORT_INTEGER.test(text)) return this.set(row, Number(text), SEEN.integer);
    // A counter that passes 999 only far down the file may go on with 1.000.
    if (this.marks === '.,' && MAYBE_GROUPED.test(text)) return false;
    if (this.marks !== ',' && PLAIN_DECIMAL.test(text)) return this.set(row, Number(text), SEEN.real);
    const word = text.trim().toLowerCase().replaceAll('\u2212', '-');
    if (MISSING.test(word)) return this.set(row, Number.NaN, SEEN.missing);
    if (INFINITE.test(word)) return this.set(row, word[0] === '-' ? -Infinity : Infinity, SEEN.real);
    if (word === 'true' || word === 'false') return this.set(row, word === 'true' ? 1 : 0, SEEN.truth);
    if (this.marks === ',' && word.includes('.')) return false;
    // Fortran starts an exponent with D, and leaves out the letter before one of three digits.
    const digits = (this.marks === '.' ? word : word.replace(',', '.'))
      .replace('d', 'e')
      .replace(/^([-+]?\d?\.\d+)([-+]\d{3})$/, '$1e$2');
    if (!DIGITS.test(digits)) return false;
    const value = Number(digits);
    if (/[.e]/.test(digits)) return this.set(row, value, SEEN.real);
    const long = !Number.isSafeInteger(value) && Math.abs(value) <= 2 ** 64 && BigInt(digits) !== BigInt(value);
    if (long) this.longs.set(row, BigInt(digits));
    return this.set(row, value, SEEN.integer | (long ? SEEN.long : 0));
  }

  /** Everything that `typeFor` needs to know of the first `rows` rows. */
  survey(rows: number): number {
    let { seen } = this;
    for (let row = 0; row < rows; row++) {
      const value = this.values[row];
      if (value < 0) seen |= SEEN.negative;
      if (value === (value | 0) || Number.isNaN(value)) continue;
      const exact = Math.abs(value) < 2 ** 53 ? value : (this.longs.get(row) ?? value);
      if (!Number.isInteger(value) || exact < -(2 ** 63) || exact >= 2 ** 64) seen |= SEEN.notWhole;
      else seen |= exact >= 2 ** 63 ? SEEN.over63 : SEEN.over32;
    }
    return seen;
  }

  /** The column as doubles. If doubles would round its integers, it gets a 64-bit integer type, unless `rounded` is set. */
  finish(rows: number, rounded: boolean): Column {
    const values = this.values.slice(0, rows);
    const type = this.seen & SEEN.long && !rounded ? typeFor(this.survey(rows)) : 'float64';
    if (type !== 'int64' && type !== 'uint64') return { type: 'float64', values };
    const exact = type === 'int64' ? new BigInt64Array(rows) : new BigUint64Array(rows);
    for (let row = 0; row < rows; row++) exact[row] = this.longs.get(row) ?? BigInt(values[row]);
    return { type, values: exact };
  }

  private set(row: number, value: number, seen: number): true {
    this.values[row] = value;
    this.seen |= seen;
    return true;
  }
}

/** The type that holds all values of a column with these `SEEN` bits. */
export function typeFor(seen: number): NumericType {
  if (seen === 0 || seen & (SEEN.missing | SEEN.notWhole)) return 'float64';
  if (seen & SEEN.real && !(seen & SEEN.long)) return 'float64';
  if (seen & SEEN.over63) return seen & SEEN.negative ? 'float64' : 'uint64';
  if (seen & SEEN.over32) return 'int64';
  return seen === SEEN.truth ? 'bool' : 'int32';
}
