// Exact arithmetic on 64-bit integers, such as event numbers. Below 2^53 float64 is exact too, and far faster.
import { type Column, isIntegers64 } from '../../table/column.ts';
import { type Operation, overloaded } from './builtin.ts';
import { doubles, elementwise, float64 } from './elementwise.ts';

export function isWide({ values }: Column): boolean {
  return isIntegers64(values);
}

export function isIntegral({ type }: Column): boolean {
  return type !== 'text' && !type.startsWith('float');
}

/** Whether float64 may have rounded this value of an integer. */
export function isUnsafe(value: number): boolean {
  return Math.abs(value) > Number.MAX_SAFE_INTEGER;
}

/** Whole numbers in the first of int64, uint64 and float64 that holds them all. */
export function wholeColumn(values: readonly (bigint | number)[]): Column {
  const fit = (least: bigint): boolean =>
    values.every((value) => typeof value === 'bigint' && value >= least && value < least + 2n ** 64n);
  if (fit(-(2n ** 63n))) return { type: 'int64', values: new BigInt64Array(values as bigint[]) };
  if (fit(0n)) return { type: 'uint64', values: new BigUint64Array(values as bigint[]) };
  return float64(Float64Array.from(values, Number));
}

/** The numbers as int64, if all are whole and below 2^53. */
function safeInt64(numbers: Float64Array): Column | undefined {
  const words = new Uint32Array(2 * numbers.length);
  for (let i = 0; i < numbers.length; i++) {
    if (!Number.isSafeInteger(numbers[i])) return undefined;
    words[2 * i] = numbers[i];
    words[2 * i + 1] = Math.floor(numbers[i] / 2 ** 32);
  }
  return { type: 'int64', values: new BigInt64Array(words.buffer) };
}

/**
 * An operation that stays exact on 64-bit integers. `exact` redoes the rows in which float64 may have rounded, where all
 * arguments are whole. The result is an integer column if all arguments are; otherwise it is rounded once, at the end.
 */
export function exactly(approximate: Operation, exact: (...values: bigint[]) => bigint): Operation {
  // A column that is declared as integers may arrive as float64. CSV does that whenever float64 holds its values exactly.
  const compute = (args: readonly Column[], declaredWhole: boolean): Column => {
    const result = approximate(args);
    if (!declaredWhole && !args.some(isWide)) return result;
    const numbers = doubles(result);
    const inputs = args.map(doubles);
    const integral = args.every(isIntegral);
    if (![numbers, ...inputs].some((values) => values.some(isUnsafe)))
      return (integral && safeInt64(numbers)) || result;
    const values = Array.from(numbers, (number, i) =>
      Number.isFinite(number) && inputs.every((input) => Number.isInteger(input[i]))
        ? exact(...args.map((arg) => BigInt(arg.values[i])))
        : number,
    );
    return integral || declaredWhole ? wholeColumn(values) : float64(Float64Array.from(values, Number));
  };
  const onWhole = elementwise((args) => compute(args, true));
  const onAny = elementwise((args) => compute(args, false));
  return overloaded((args) => (args.some(isWide) && args.every(isIntegral) ? onWhole : onAny));
}
