// Picks elements from lists, and puts lists together. The elements of a list of lists are its inner lists.
import { MvaError } from '../../core/errors.ts';
import { allocate, ascending, type Column, levelsOf, rowsOf, takeRows, withLevels } from '../../table/column.ts';
import { type Operation, overloaded } from './builtin.ts';
import { align, doubles, isConstant, parentsOf, repeated, truths } from './elementwise.ts';
import { unify } from './operators.ts';

/** Where the values of each row start. For a list of lists, this counts the values of all inner lists together. */
export function offsetsOf({ offsets }: Column): Uint32Array {
  if (!offsets) throw new MvaError('This needs a list, and is given one value a row.');
  return offsets;
}

/** Where the elements of each row start. */
export function outerOffsetsOf(list: Column): Uint32Array {
  return list.levels?.[0] ?? offsetsOf(list);
}

/** The offsets for an operation that has no clear meaning for a list of lists. */
export function simpleOffsetsOf(list: Column): Uint32Array {
  if (!list.levels) return offsetsOf(list);
  throw new MvaError('This needs a simple list, and is given a list of lists. Take x[0], or flatten(x).');
}

/** A column that has one row for each element of a list. */
function elementRows(list: Column): Column {
  return withLevels(list, levelsOf(list).slice(1));
}

/** The reverse of `elementRows`: it groups the rows of a column into lists. */
function groupRows(elements: Column, offsets: Uint32Array): Column {
  return withLevels(elements, [offsets, ...levelsOf(elements)]);
}

/** Lists of the elements of another list. `places` numbers those elements through all rows. */
export function takeElements(list: Column, places: Uint32Array, offsets: Uint32Array): Column {
  return groupRows(takeRows(elementRows(list), places), offsets);
}

/** The column itself if it is a list, or else a list of one element in each row. */
export function asList(column: Column): Column {
  return column.offsets ? column : { ...column, offsets: ascending(rowsOf(column) + 1) };
}

/** The elements that pass. A condition with several levels picks within the inner lists. */
export function mask([list, condition]: readonly Column[]): Column {
  const from = outerOffsetsOf(list);
  if (condition.levels) {
    if (condition.levels.length > levelsOf(list).length)
      throw new MvaError('This condition has more levels of lists than the list that it picks from.');
    align([list, condition]);
    return groupRows(mask([elementRows(list), elementRows(condition)]), from);
  }
  const outer = list.levels ? groupRows({ type: 'uint32', values: ascending(from[from.length - 1]) }, from) : list;
  const passed = truths(align([outer, condition]).flat[1]);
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
 * For each position in `index`, the number of that element among those of all rows, or -1 if the list has no such element.
 * A negative constant counts from the end. A negative value from a column does not, because there -1 means "no match",
 * as in NanoAOD's `Muon_jetIdx`.
 */
function placesOf(offsets: Uint32Array, index: Column): Int32Array {
  const positions = doubles(index);
  const fromEnd = isConstant(index);
  const places = new Int32Array(positions.length);
  for (let row = 0, i = 0; i < positions.length; row++) {
    const length = offsets[row + 1] - offsets[row];
    for (const end = index.offsets ? index.offsets[row + 1] : row + 1; i < end; i++) {
      const position = fromEnd && positions[i] < 0 ? positions[i] + length : positions[i];
      if (position % 1 > 0) throw new MvaError(`An index must be whole, and this one is ${position}.`);
      places[i] = position >= 0 && position < length ? offsets[row] + position : -1;
    }
  }
  return places;
}

/** The element at each position. Where there is none, the result is NaN, empty text or an empty list. */
function pick([list, index]: readonly Column[]): Column {
  const places = placesOf(outerOffsetsOf(list), index);
  if (list.levels) {
    if (index.levels) throw new MvaError('A list of lists cannot be indexed by another list of lists.');
    // One empty list is appended to the inner lists, and is taken for those that are missing.
    const [, inner, ...deeper] = list.levels;
    const padded = new Uint32Array(inner.length + 1).fill(inner[inner.length - 1]);
    padded.set(inner);
    const rows = new Uint32Array(places.map((place) => (place < 0 ? inner.length - 1 : place)));
    const picked = takeRows(withLevels(list, [padded, ...deeper]), rows);
    return index.offsets ? groupRows(picked, index.offsets) : picked;
  }
  const type = list.type === 'text' || list.type === 'float32' ? list.type : 'float64';
  const source = type === 'float64' ? doubles(list) : list.values;
  const missing = type === 'text' ? '' : Number.NaN;
  const values = allocate(type, places.length);
  for (let i = 0; i < places.length; i++) values[i] = places[i] < 0 ? missing : source[places[i]];
  return withLevels({ type, values }, levelsOf(index));
}

/** ROOT's `m[][i]`, which takes element i of each inner list. As in ROOT, the lists that lack it are left out. */
function pickInEach([list, index]: readonly Column[], depth: number): Column {
  if (index.offsets) throw new MvaError('An index after [] must be one number for each row, not a list.');
  const offsets = outerOffsetsOf(list);
  const inner = elementRows(list);
  if (!inner.offsets) throw new MvaError('This has more indices than the list has levels.');
  const spread = isConstant(index) ? repeated(index, rowsOf(inner)) : takeRows(index, parentsOf(offsets));
  if (depth > 1) return groupRows(pickInEach([inner, spread], depth - 1), offsets);
  const exists = Uint8Array.from(placesOf(outerOffsetsOf(inner), spread), (place) => +(place >= 0));
  return mask([groupRows(pick([inner, spread]), offsets), { type: 'bool', values: exists, offsets }]);
}

const innerIndexers: Operation[] = [];

/** The operation for an index that follows `depth` pairs of empty brackets. */
export function innerIndex(depth: number): Operation {
  innerIndexers[depth] ??= (args) => pickInEach(args, depth);
  return innerIndexers[depth];
}

/** Python's `list[start:stop]`. */
function slice([list, ...bounds]: readonly Column[]): Column {
  const from = outerOffsetsOf(list);
  if (bounds.some(({ offsets }) => offsets)) throw new MvaError('The ends of a slice must be numbers, not lists.');
  const [starts, stops] = bounds.map(doubles);
  const offsets = new Uint32Array(from.length);
  const elements = new Uint32Array(from[from.length - 1]);
  let count = 0;
  for (let row = 0; row < starts.length; row++) {
    const length = from[row + 1] - from[row];
    const stop = clamped(stops[row], length);
    for (let i = clamped(starts[row], length); i < stop; i++) elements[count++] = from[row] + i;
    offsets[row + 1] = count;
  }
  return takeElements(list, elements.subarray(0, count), offsets);
}

function clamped(bound: number, length: number): number {
  return Math.trunc(bound < 0 ? Math.max(0, bound + length) : Math.min(bound, length));
}

/** Makes one list in each row from the values and the elements of all arguments, in their order. */
export const concatenate: Operation = (args) => {
  const lists = unify(args).map(asList);
  const parts = lists.map(simpleOffsetsOf);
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
  // ROOT's `x[]` means all elements.
  each: ([list]) => groupRows(elementRows(list), outerOffsetsOf(list)),
  list: concatenate,
};
