// Typed columns, and the ways to pick, cut and join their rows. A column keeps each number in the type that its file has.

/** The array that holds each type of value. */
export const ARRAYS = {
  bool: Uint8Array,
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  int64: BigInt64Array,
  uint64: BigUint64Array,
  float32: Float32Array,
  float64: Float64Array,
} as const;

export type NumericType = keyof typeof ARRAYS;
export type ValueType = NumericType | 'text';

export type Numbers =
  Int8Array | Uint8Array | Int16Array | Uint16Array | Int32Array | Uint32Array | Float32Array | Float64Array;
export type Integers64 = BigInt64Array | BigUint64Array;
export type Values = Numbers | Integers64 | string[];

/** A column as a file declares it. Copy a field with `{ ...field }`, so that it keeps its dimensions. */
export interface Field {
  name: string;
  type: ValueType;
  /** Whether each row holds a list of values instead of one value. */
  list: boolean;
  /**
   * Each level of the list, outermost first. The array `x[n][3]` has the field of `n` and then 3, and a list of lists has
   * `['any', 'any']`. A simple list of any length may leave this out.
   */
  dimensions?: readonly ListDimension[];
}

/** What sets the length of a list: a fixed number, another column that counts its elements, or nothing. */
export type ListDimension = number | Field | 'any';

export interface Column {
  type: ValueType;
  /** The values of all rows, one after the other. */
  values: Values;
  /** Only lists have this. Row i holds the values from `offsets[i]` up to `offsets[i + 1]`. The first offset is 0. */
  offsets?: Uint32Array;
  /**
   * Only lists of lists have this. It holds the offsets of each level, outermost first. Those of the last level count
   * values, and those of any other level count the lists of the next. The two rows [[1, 2], [3]] and [[4]] have the
   * `levels` [0, 2, 3] and [0, 2, 3, 4], and the `offsets` [0, 3, 4].
   */
  levels?: readonly Uint32Array[];
}

/** One entry for each level of lists in a field, so none if it holds one value in each row. */
export function dimensionsOf({ list, dimensions = ['any'] }: Field): readonly ListDimension[] {
  return list ? dimensions : [];
}

/** The offsets of each level of lists in a column, so none if it holds one value in each row. */
export function levelsOf({ offsets, levels }: Column): readonly Uint32Array[] {
  return levels ?? (offsets ? [offsets] : []);
}

/** The values of a column, arranged in lists with these levels. Any lists that the column had are replaced. */
export function withLevels({ type, values }: Column, levels: readonly Uint32Array[]): Column {
  if (levels.length === 0) return { type, values };
  const offsets = levels.reduce((outer, inner) => outer.map((position) => inner[position]));
  return levels.length === 1 ? { type, values, offsets } : { type, values, offsets, levels };
}

/** The field that describes a column. */
export function fieldFor(name: string, column: Column): Field {
  const { type, offsets, levels } = column;
  return { name, type, list: offsets !== undefined, ...(levels && { dimensions: levels.map(() => 'any' as const) }) };
}

/** A column of no rows. */
export function emptyColumn(field: Field): Column {
  const levels = dimensionsOf(field).map(() => new Uint32Array(1));
  return withLevels({ type: field.type, values: allocate(field.type, 0) }, levels);
}

export function allocate(type: ValueType, length: number): Values {
  return type === 'text' ? new Array<string>(length).fill('') : new ARRAYS[type](length);
}

export function isIntegers64(values: Values): values is Integers64 {
  return values instanceof BigInt64Array || values instanceof BigUint64Array;
}

export function rowsOf(column: Column): number {
  return column.offsets ? column.offsets.length - 1 : column.values.length;
}

/** The given rows of a column, in the given order. */
export function takeRows(column: Column, rows: Uint32Array): Column {
  let places = rows;
  const levels = levelsOf(column).map((offsets) => {
    const lists = places;
    const taken = new Uint32Array(lists.length + 1);
    for (let i = 0; i < lists.length; i++) taken[i + 1] = taken[i] + offsets[lists[i] + 1] - offsets[lists[i]];
    const elements = new Uint32Array(taken[lists.length]);
    for (let i = 0; i < lists.length; i++) {
      for (let to = taken[i], from = offsets[lists[i]]; to < taken[i + 1]; ) elements[to++] = from++;
    }
    places = elements;
    return taken;
  });
  return withLevels({ type: column.type, values: takeValues(column, places) }, levels);
}

function takeValues({ type, values }: Column, indices: Uint32Array): Values {
  const taken = allocate(type, indices.length);
  for (let i = 0; i < indices.length; i++) taken[i] = values[indices[i]];
  return taken;
}

/** Does what `takeRows` does, for a plain array such as the input of a model. It writes into `room` if that is given. */
export function takeFloats(values: Float32Array, rows: Uint32Array, room?: Float32Array): Float32Array {
  const taken = room?.subarray(0, rows.length) ?? new Float32Array(rows.length);
  for (let i = 0; i < rows.length; i++) taken[i] = values[rows[i]];
  return taken;
}

/** The numbers 0, 1, 2 and so on, below `length`. */
export function ascending(length: number): Uint32Array {
  const numbers = new Uint32Array(length);
  for (let i = 0; i < length; i++) numbers[i] = i;
  return numbers;
}

/** The rows from `start` up to `end`. The result shares its numbers with the column. */
export function sliceRows(column: Column, start: number, end: number): Column {
  if (start === 0 && end === rowsOf(column)) return column;
  const { type, values } = column;
  let [from, to] = [start, end];
  const levels = levelsOf(column).map((offsets) => {
    const kept = offsets.subarray(from, to + 1);
    const first = offsets[from];
    [from, to] = [first, offsets[to]];
    return kept.map((offset) => offset - first);
  });
  const part = Array.isArray(values) ? values.slice(from, to) : values.subarray(from, to);
  return withLevels({ type, values: part }, levels);
}

/** The same rows in memory of their own. */
export function copyColumn(column: Column): Column {
  return withLevels(
    { type: column.type, values: column.values.slice() },
    levelsOf(column).map((offsets) => offsets.slice()),
  );
}

/** The rows of one or more columns, in order. All must have the same type and the same number of levels. */
export function concatColumns(parts: readonly Column[]): Column {
  if (parts.length === 1) return parts[0];
  const { type } = parts[0];
  const length = parts.reduce((sum, part) => sum + part.values.length, 0);
  const values = allocate(type, length);
  let filled = 0;
  for (const part of parts) {
    if (Array.isArray(values))
      for (let i = 0; i < part.values.length; i++) values[filled + i] = part.values[i] as string;
    else values.set(part.values as never, filled);
    filled += part.values.length;
  }
  const levels = levelsOf(parts[0]).map((_, level) => concatOffsets(parts.map((part) => levelsOf(part)[level])));
  return withLevels({ type, values }, levels);
}

function concatOffsets(parts: readonly Uint32Array[]): Uint32Array {
  const joined = new Uint32Array(parts.reduce((sum, part) => sum + part.length - 1, 1));
  let lists = 0;
  for (const part of parts) {
    const before = joined[lists];
    for (let i = 1; i < part.length; i++) joined[++lists] = before + part[i];
  }
  return joined;
}

/** The offsets of `count` lists that all have the same length. */
export function regularOffsets(count: number, length: number): Uint32Array {
  const offsets = new Uint32Array(count + 1);
  for (let i = 1; i <= count; i++) offsets[i] = i * length;
  return offsets;
}

/** The length of each list. */
export function lengthsOf(offsets: Uint32Array): Int32Array {
  const lengths = new Int32Array(offsets.length - 1);
  for (let i = 0; i < lengths.length; i++) lengths[i] = offsets[i + 1] - offsets[i];
  return lengths;
}
