// The cells of one numeric column, and the type that holds them all.
import type { Column, NumericType } from '../../table/column.ts';
import { COMMA } from './cursor.ts';
import { scaleDigits } from './decimal.ts';

const PLUS = 43;
const MINUS = 45;
const ZERO = 48;
const POINT = 46;

/** The marks that may start the decimals. */
export type DecimalMarks = '.' | ',' | '.,';

/** What has been seen in a column, as bits. Those of its parts combine by `|`. */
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

const MISSING = /^(|[-+]?nan(\(\w*\))?|na|n\/a|#n\/a|<na>|null|none|-?1\.#(ind|qnan)0*)$/;
const INFINITE = /^[-+]?(inf|infinity|∞|1\.#inf0*)$/;

export class NumberColumn {
  readonly values: Float64Array;
  private seen = 0;
  private readonly longs = new Map<number, bigint>();
  private readonly mark: number;
  private readonly otherMark: number;

  constructor(capacity: number, marks: DecimalMarks) {
    this.values = new Float64Array(capacity);
    this.mark = marks === ',' ? COMMA : POINT;
    this.otherMark = marks === '.' ? POINT : COMMA;
  }

  /** Reads the digits at `start` into a row, and returns where they end, or -1 if no number starts there. */
  readDigits(bytes: Buffer, start: number, row: number): number {
    let p = start;
    const negative = bytes[p] === MINUS;
    if (negative || bytes[p] === PLUS) p++;
    const first = p;
    // The first 15 digits are exact in `head`, and the next 9 in `tail`. Any more hardly ever count.
    let head = 0;
    let tail = 0;
    let scale = 1;
    let exponent = 0;
    let point = -1;
    for (; ; p++) {
      const digit = bytes[p] - ZERO;
      if (digit >>> 0 > 9) {
        if (point >= 0 || (bytes[p] !== this.mark && bytes[p] !== this.otherMark)) break;
        point = p;
      } else if (head < 1e14) {
        head = head * 10 + digit;
      } else if (scale < 1e9) {
        tail = tail * 10 + digit;
        scale *= 10;
      } else {
        exponent++;
      }
    }
    if (p - first === (point < 0 ? 0 : 1)) return -1;
    if (point >= 0) exponent -= p - point - 1;
    const digitsEnd = p;

    // e, E, or Fortran's d and D.
    if ((bytes[p] | 33) === 101) {
      const sign = bytes[++p];
      if (sign === MINUS || sign === PLUS) p++;
      const from = p;
      let power = 0;
      for (; (bytes[p] - ZERO) >>> 0 <= 9; p++) power = Math.min(power * 10 + bytes[p] - ZERO, 1e8);
      if (p === from) return -1;
      exponent += sign === MINUS ? -power : power;
    }

    let value = scaleDigits(head, scale, tail, exponent);
    if (Number.isNaN(value)) value = Number(bytes.toString('latin1', first, p).replace(',', '.').replace(/d/i, 'e'));
    this.values[row] = negative ? -value : value;
    const integer = point < 0 && p === digitsEnd;
    this.seen |= integer ? SEEN.integer : SEEN.real;
    if (integer && value >= 2 ** 53 && value <= 2 ** 64) this.keepLong(row, bytes.toString('latin1', start, p));
    return p;
  }

  /** Reads any cell into a row: digits, or a word that stands for a number. False if it is neither. */
  readText(text: string, row: number): boolean {
    const word = text.trim().toLowerCase().replaceAll('\u2212', '-');
    if (MISSING.test(word)) return this.set(row, Number.NaN, SEEN.missing);
    if (INFINITE.test(word)) return this.set(row, word[0] === '-' ? -Infinity : Infinity, SEEN.real);
    if (word === 'true' || word === 'false') return this.set(row, word === 'true' ? 1 : 0, SEEN.truth);
    // Fortran leaves out the letter of a three-digit exponent.
    const bytes = Buffer.from(`${word.replace(/^([-+]?\d?\.\d+)([-+]\d{3})$/, '$1e$2')}\n`);
    return this.readDigits(bytes, 0, row) === bytes.length - 1;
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

  /** Doubles, or 64-bit integers where doubles would round them and `rounded` does not allow it. */
  finish(rows: number, rounded: boolean): Column {
    const values = rows === this.values.length ? this.values : this.values.slice(0, rows);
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

  private keepLong(row: number, digits: string): void {
    const exact = BigInt(digits);
    if (exact === BigInt(this.values[row])) return;
    this.longs.set(row, exact);
    this.seen |= SEEN.long;
  }
}

/** The type for a column of which this has been seen. */
export function typeFor(seen: number): NumericType {
  if (seen === 0 || seen & (SEEN.missing | SEEN.notWhole)) return 'float64';
  if (seen & SEEN.real && !(seen & SEEN.long)) return 'float64';
  if (seen & SEEN.over63) return seen & SEEN.negative ? 'float64' : 'uint64';
  if (seen & SEEN.over32) return 'int64';
  return seen === SEEN.truth ? 'bool' : 'int32';
}
