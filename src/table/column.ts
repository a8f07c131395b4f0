// Typed columns. No number is narrowed on its way through a column.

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

/** A column as a file declares it. */
export interface Field {
  name: string;
  type: ValueType;
  /** Each row holds any number of values. */
  list: boolean;
}

export interface Column {
  type: ValueType;
  values: Values;
  /** Lists only: row i holds `values[offsets[i]]` up to `values[offsets[i + 1]]`. It runs from 0 to `values.length`. */
  offsets?: Uint32Array;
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
  const { type, offsets } = column;
  if (!offsets) return { type, values: takeValues(column, rows) };
  const taken = new Uint32Array(rows.length + 1);
  for (let i = 0; i < rows.length; i++) taken[i + 1] = taken[i] + offsets[rows[i] + 1] - offsets[rows[i]];
  const elements = new Uint32Array(taken[rows.length]);
  for (let i = 0; i < rows.length; i++) {
    for (let to = taken[i], from = offsets[rows[i]]; to < taken[i + 1]; ) elements[to++] = from++;
  }
  return { type, values: takeValues(column, elements), offsets: taken };
}

function takeValues({ type, values }: Column, indices: Uint32Array): Values {
  const taken = allocate(type, indices.length);
  for (let i = 0; i < indices.length; i++) taken[i] = values[indices[i]];
  return taken;
}

/** `takeRows` for the inputs of a model. */
export function takeFloats(values: Float32Array, rows: Uint32Array): Float32Array {
  const taken = new Float32Array(rows.length);
  for (let i = 0; i < rows.length; i++) taken[i] = values[rows[i]];
  return taken;
}

/** 0, 1, 2, ... */
export function ascending(length: number): Uint32Array {
  const numbers = new Uint32Array(length);
  for (let i = 0; i < length; i++) numbers[i] = i;
  return numbers;
}

// Cutting columns into runs of rows, and joining them.

/** The rows from `start` up to `end`. Numbers are not copied. */
export function sliceRows(column: Column, start: number, end: number): Column {
  if (start === 0 && end === rowsOf(column)) return column;
  const { type, values, offsets } = column;
  const [from, to] = offsets ? [offsets[start], offsets[end]] : [start, end];
  const part = Array.isArray(values) ? values.slice(from, to) : values.subarray(from, to);
  if (!offsets) return { type, values: part };
  return { type, values: part, offsets: offsets.subarray(start, end + 1).map((offset) => offset - from) };
}

/** The rows of one or more columns of one type, in order. */
export function concatColumns(parts: readonly Column[]): Column {
  if (parts.length === 1) return parts[0];
  const { type } = parts[0];
  const total = (measure: (part: Column) => number): number => parts.reduce((sum, part) => sum + measure(part), 0);
  const values = allocate(
    type,
    total((part) => part.values.length),
  );
  const offsets = parts[0].offsets && new Uint32Array(total(rowsOf) + 1);
  let filled = 0;
  let row = 0;
  for (const part of parts) {
    if (Array.isArray(values))
      for (let i = 0; i < part.values.length; i++) values[filled + i] = part.values[i] as string;
    else values.set(part.values as never, filled);
    if (offsets && part.offsets)
      for (let i = 1; i < part.offsets.length; i++) offsets[++row] = filled + part.offsets[i];
    filled += part.values.length;
  }
  return offsets ? { type, values, offsets } : { type, values };
}
