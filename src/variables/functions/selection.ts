// Picking from lists, and putting lists together.

import { MvaError } from '../../core/errors.ts';
import { allocate, ascending, type Column, rowsOf, takeRows } from '../../table/column.ts';
import { type Operation, overloaded } from './builtin.ts';
import { align, doubles, isConstant, truths } from './elementwise.ts';
import { unify } from './operators.ts';

export function offsetsOf({ offsets }: Column): Uint32Array {
  if (!offsets) throw new MvaError('This needs a list, and is given one value a row.');
  return offsets;
}

/** A list of the elements at the given places in another's values. */
export function takeElements({ type, values }: Column, elements: Uint32Array, offsets: Uint32Array): Column {
  return { ...takeRows({ type, values }, elements), offsets };
}

/** The column itself if it is a list, or else a list of one element a row. */
export function asList(column: Column): Column {
  return column.offsets ? column : { ...column, offsets: ascending(rowsOf(column) + 1) };
}

export function mask([list, condition]: readonly Column[]): Column {
  const from = offsetsOf(list);
  const passed = truths(align([list, condition]).flat[1]);
  const offsets = new Uint32Array(from.length);
  const elements = new Uint32Array(passed.length);
  let count = 0;
  for (let row = 1, i = 0; row < from.length; row++) {
    for (; i < from[row]; i++) {
      elements[count] = i;
      count += passed[i];
    }
    offsets[row] = count;
  }
  return takeElements(list, elements.subarray(0, count), offsets);
}

/**
 * The element at each position, or NaN (empty text) where there is none. A negative constant counts from the end. A
 * negative value from a column does not: there -1 means "no match", as in NanoAOD's `Muon_jetIdx`.
 */
function pick([list, index]: readonly Column[]): Column {
  const offsets = offsetsOf(list);
  const positions = doubles(index);
  const fromEnd = isConstant(index);
  const type = list.type === 'text' || list.type === 'float32' ? list.type : 'float64';
  const source = type === 'float64' ? doubles(list) : list.values;
  const missing = type === 'text' ? '' : Number.NaN;
  const values = allocate(type, positions.length);
  for (let row = 0, i = 0; i < positions.length; row++) {
    const length = offsets[row + 1] - offsets[row];
    for (const end = index.offsets ? index.offsets[row + 1] : row + 1; i < end; i++) {
      const position = fromEnd && positions[i] < 0 ? positions[i] + length : positions[i];
      if (position % 1 > 0) throw new MvaError(`An index must be whole, and this one is ${position}.`);
      values[i] = position >= 0 && position < length ? source[offsets[row] + position] : missing;
    }
  }
  return index.offsets ? { type, values, offsets: index.offsets } : { type, values };
}

/** Python's `list[start:stop]`. */
function slice([list, ...bounds]: readonly Column[]): Column {
  const from = offsetsOf(list);
  if (bounds.some(({ offsets }) => offsets)) throw new MvaError('The ends of a slice must be numbers, not lists.');
  const [starts, stops] = bounds.map(doubles);
  const offsets = new Uint32Array(from.length);
  const elements = new Uint32Array(list.values.length);
  let count = 0;
  for (let row = 0; row < starts.length; row++) {
    const length = from[row + 1] - from[row];
    const stop = within(stops[row], length);
    for (let i = within(starts[row], length); i < stop; i++) elements[count++] = from[row] + i;
    offsets[row + 1] = count;
  }
  return takeElements(list, elements.subarray(0, count), offsets);
}

function within(bound: number, length: number): number {
  return Math.trunc(bound < 0 ? Math.max(0, bound + length) : Math.min(bound, length));
}

/** In each row, the values and the elements of all arguments, in their order. */
export const concatenate: Operation = (args) => {
  const lists = unify(args).map(asList);
  const parts = lists.map(offsetsOf);
  const total = lists.reduce((sum, { values }) => sum + values.length, 0);
  const values = allocate(lists[0].type, total);
  const offsets = new Uint32Array(parts[0].length);
  for (let row = 1, count = 0; row < offsets.length; row++) {
    for (let k = 0; k < parts.length; k++) {
      for (let i = parts[k][row - 1]; i < parts[k][row]; i++) values[count++] = lists[k].values[i];
    }
    offsets[row] = count;
  }
  return { type: lists[0].type, values, offsets };
};

export const LIST_OPERATORS: Readonly<Record<string, Operation>> = {
  index: overloaded(([, index]) => (index.offsets && index.type === 'bool' ? mask : pick)),
  slice,
  list: concatenate,
};
