// Changes of type. Those that could lose something say so.
import { MvaError } from '../core/errors.ts';
import { allocate, type Column, isIntegers64, type Numbers, type ValueType } from './column.ts';

/** One number per row, for arithmetic: integers beyond 2^53 are rounded. `name` is for the error. */
export function asNumbers({ values, offsets }: Column, name: string): Numbers {
  if (offsets)
    throw new MvaError(`'${name}' is a list, where one number a row is needed. Try ${name}[0] or sum(${name}).`);
  if (Array.isArray(values))
    throw new MvaError(`'${name}' holds text ('${values[0] ?? ''}'), where a number is needed.`);
  if (!isIntegers64(values)) return values;
  const numbers = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) numbers[i] = Number(values[i]);
  return numbers;
}

/** One number per row, rounded to float32 as every input of a model is. It may be the column's own array. */
export function asFloat32(column: Column, name: string): Float32Array {
  const numbers = asNumbers(column, name);
  return numbers instanceof Float32Array ? numbers : new Float32Array(numbers);
}

/** The same values under another type. A value that the type cannot hold exactly is an error. */
export function cast(column: Column, type: ValueType, name: string): Column {
  if (column.type === type) return column;
  const from = column.values;
  const to = allocate(type, from.length);
  const wide = isIntegers64(to);
  for (let i = 0; i < from.length; i++) {
    const value = from[i];
    if (type === 'text') to[i] = String(value);
    else if (wide) to[i] = typeof value === 'bigint' || Number.isInteger(value) ? BigInt(value) : 0n;
    else to[i] = Number(value);
    // biome-ignore lint/suspicious/noDoubleEquals: only == compares a bigint with a number exactly
    const kept = type === 'text' || to[i] == value || Object.is(to[i], value);
    if (!kept) throw new MvaError(`'${name}' holds ${value}, which a column of type ${type} cannot hold exactly.`);
  }
  return { ...column, type, values: to };
}

/** A type for a column that has these types in different files. Where 64-bit integers meet floats, `cast` decides. */
export function commonType(types: readonly ValueType[]): ValueType {
  if (types.every((type) => type === types[0])) return types[0];
  if (types.includes('text')) return 'text';
  if (types.some((type) => type.startsWith('float'))) return 'float64';
  return types.includes('uint64') && !types.some((type) => type.startsWith('int')) ? 'uint64' : 'int64';
}

/** The values with each sentinel turned into NaN: a copy, unless there is none to turn. */
export function withoutSentinels(values: Float32Array, sentinels: readonly number[]): Float32Array {
  let result = values;
  for (const sentinel of sentinels.map(Math.fround)) {
    const first = values.indexOf(sentinel);
    if (first < 0) continue;
    if (result === values) result = values.slice();
    for (let i = first; i < values.length; i++) if (values[i] === sentinel) result[i] = Number.NaN;
  }
  return result;
}
