// What all element-wise operations share. Arithmetic is done in float64. If one argument is a list and another has one
// number for each row, that number is used for each element of the list.
import { MvaError } from '../../core/errors.ts';
import {
  allocate,
  type Column,
  isIntegers64,
  levelsOf,
  takeRows,
  type Values,
  withLevels,
} from '../../table/column.ts';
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

/** The values as float64. The result may be the column's own array. Integers beyond 2^53 are rounded. */
export function doubles({ type, values }: Column): Float64Array {
  if (values instanceof Float64Array) return values;
  if (Array.isArray(values)) throw new MvaError('This needs numbers, and is given text.');
  if (!isIntegers64(values)) return new Float64Array(values);
  // Reading the two 32-bit halves is several times faster than making a bigint of each value.
  const words = new Uint32Array(values.buffer, values.byteOffset, 2 * values.length);
  const numbers = new Float64Array(values.length);
  const signed = type === 'int64';
  for (let i = 0; i < numbers.length; i++) {
    numbers[i] = (signed ? words[2 * i + 1] | 0 : words[2 * i + 1]) * 2 ** 32 + words[2 * i];
  }
  return numbers;
}

/** Gives 1 for each value that passes as a cut, and 0 for the others. Only zero and NaN fail. */
export function truths(column: Column): Uint8Array {
  if (column.type === 'bool') return column.values as Uint8Array;
  if (column.type === 'text') throw new MvaError('Text is neither true nor false. Compare it, as in Label == "s".');
  const numbers = doubles(column);
  const passed = new Uint8Array(numbers.length);
  for (let i = 0; i < passed.length; i++) passed[i] = +(Math.abs(numbers[i]) > 0);
  return passed;
}

/** For each element, the number of the list that it is in. */
export function parentsOf(offsets: Uint32Array): Uint32Array {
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

/**
 * Brings the arguments to the shape of the one with the most levels of lists. Gives their values as flat columns of one
 * length, and that shape. As in ROOT, a simple list goes with the outer level of a list of lists.
 */
export function align(args: readonly Column[]): {
  flat: readonly Column[];
  offsets?: Uint32Array;
  levels: readonly Uint32Array[];
} {
  const deepest = args.reduce((most, arg) => (levelsOf(arg).length > levelsOf(most).length ? arg : most));
  const levels = levelsOf(deepest);
  if (levels.length === 0) return { flat: args, levels };
  /** By the number of levels of an argument: which of its values goes with each value of the result. */
  const places: Uint32Array[] = [];
  const flat = args.map((arg) => {
    if (isConstant(arg)) return repeated(arg, deepest.values.length);
    const own = levelsOf(arg);
    for (const [level, offsets] of own.entries()) {
      const lengths = unequalLengths(levels[level], offsets);
      if (lengths) throw new MvaError(`These lists differ in length: ${lengths.join(' and ')} elements in one row.`);
    }
    const values = withLevels(arg, []);
    const { offsets } = own.length === 0 ? deepest : withLevels(deepest, levels.slice(own.length));
    if (!offsets) return values;
    places[own.length] ??= parentsOf(offsets);
    return takeRows(values, places[own.length]);
  });
  return { flat, offsets: deepest.offsets, levels };
}

/** Extends an operation on flat columns to lists. */
export function elementwise(operation: Operation): Operation {
  return (args) => {
    const { flat, levels } = align(args);
    const result = operation(flat);
    return levels.length > 0 ? withLevels(result, levels) : result;
  };
}

export function float64(values: Float64Array): Column {
  return { type: 'float64', values };
}

export function bool(values: Values): Column {
  return { type: 'bool', values };
}

/** Makes an element-wise operation from a function of numbers. */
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

/** Makes an element-wise operation from a function that gives true or false. */
export function predicate(holds: (value: number) => boolean): Operation {
  const operation = numeric((value) => +holds(value));
  return elementwise((args) => bool(truths(operation(args))));
}
