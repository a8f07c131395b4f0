// What all element-wise operations share: arithmetic is in float64, and a number per row meets each element of a list.
import { MvaError } from '../../core/errors.ts';
import { allocate, type Column, isIntegers64, takeRows, type Values } from '../../table/column.ts';
import type { Operation } from './builtin.ts';

const constants = new WeakSet<Column>();

/** A column that holds the first value of another in every row. */
export function repeated({ type, values }: Column, rows: number): Column {
  const column = { type, values: allocate(type, rows) };
  if (rows > 0) (column.values as unknown[]).fill(values[0]);
  constants.add(column);
  return column;
}

export function isConstant(column: Column): boolean {
  return constants.has(column);
}

/** The values as float64, perhaps the column's own array. Integers beyond 2^53 are rounded. */
export function doubles({ type, values }: Column): Float64Array {
  if (values instanceof Float64Array) return values;
  if (Array.isArray(values)) throw new MvaError('This needs numbers, and is given text.');
  if (!isIntegers64(values)) return new Float64Array(values);
  // By 32-bit halves, which is several times faster than making a bigint of each.
  const words = new Uint32Array(values.buffer, values.byteOffset, 2 * values.length);
  const numbers = new Float64Array(values.length);
  const signed = type === 'int64';
  for (let i = 0; i < numbers.length; i++) {
    numbers[i] = (signed ? words[2 * i + 1] | 0 : words[2 * i + 1]) * 2 ** 32 + words[2 * i];
  }
  return numbers;
}

/** 1 for each value that passes as a cut: all but zero and NaN. */
export function truths(column: Column): Uint8Array {
  if (column.type === 'bool') return column.values as Uint8Array;
  if (column.type === 'text') throw new MvaError('Text is neither true nor false. Compare it, as in Label == "s".');
  const numbers = doubles(column);
  const passed = new Uint8Array(numbers.length);
  for (let i = 0; i < passed.length; i++) passed[i] = +(Math.abs(numbers[i]) > 0);
  return passed;
}

/** The row that each element of a list is in. */
function parentsOf(offsets: Uint32Array): Uint32Array {
  const parents = new Uint32Array(offsets[offsets.length - 1]);
  for (let row = 0, i = 0; i < parents.length; row++) while (i < offsets[row + 1]) parents[i++] = row;
  return parents;
}

/** The first row in which two lists differ in length, with those lengths. */
export function unequalLengths(a: Uint32Array, b: Uint32Array): [number, number] | undefined {
  if (a === b) return undefined;
  for (let i = 1; i < a.length; i++) if (a[i] !== b[i]) return [a[i] - a[i - 1], b[i] - b[i - 1]];
  return undefined;
}

/** The arguments as flat columns of one length, and the offsets of the lists among them, if any. */
export function align(args: readonly Column[]): { flat: readonly Column[]; offsets?: Uint32Array } {
  const offsets = args.find((arg) => arg.offsets)?.offsets;
  if (!offsets) return { flat: args };
  let parents: Uint32Array | undefined;
  const flat = args.map((arg) => {
    if (isConstant(arg)) return repeated(arg, offsets[offsets.length - 1]);
    if (!arg.offsets) {
      parents ??= parentsOf(offsets);
      return takeRows(arg, parents);
    }
    const lengths = unequalLengths(offsets, arg.offsets);
    if (lengths) throw new MvaError(`These lists differ in length: ${lengths.join(' and ')} elements in one row.`);
    return { type: arg.type, values: arg.values };
  });
  return { flat, offsets };
}

/** Extends an operation on flat columns to lists. */
export function elementwise(operation: Operation): Operation {
  return (args) => {
    const { flat, offsets } = align(args);
    const result = operation(flat);
    return offsets ? { ...result, offsets } : result;
  };
}

export function float64(values: Float64Array): Column {
  return { type: 'float64', values };
}

export function bool(values: Values): Column {
  return { type: 'bool', values };
}

/** A function of numbers as an element-wise operation. */
export function numeric(compute: (...values: number[]) => number): Operation {
  return elementwise((args) => {
    const inputs = args.map(doubles);
    const [a, b] = inputs;
    const result = new Float64Array(a.length);
    if (inputs.length === 1) for (let i = 0; i < a.length; i++) result[i] = compute(a[i]);
    else if (inputs.length === 2) for (let i = 0; i < a.length; i++) result[i] = compute(a[i], b[i]);
    else {
      const values = inputs.map(() => 0);
      for (let i = 0; i < a.length; i++) {
        for (let k = 0; k < inputs.length; k++) values[k] = inputs[k][i];
        result[i] = compute(...values);
      }
    }
    return float64(result);
  });
}

/** The same for a function that says yes or no. */
export function predicate(holds: (value: number) => boolean): Operation {
  const operation = numeric((value) => +holds(value));
  return elementwise((args) => bool(truths(operation(args))));
}
