// Changes the type of a column. Each function states whether it can round a value.
import { MvaError } from '../core/errors.ts';
import {
  allocate,
  type Column,
  dimensionsOf,
  type Field,
  isIntegers64,
  type Numbers,
  type ValueType,
} from './column.ts';

/** One number per row, for arithmetic. Integers beyond 2^53 are rounded. An error calls the column `name`. */
export function asNumbers({ values, offsets, levels }: Column, name: string): Numbers {
  if (offsets) {
    const first = name + '[0]'.repeat(levels?.length ?? 1);
    throw new MvaError(`'${name}' is a list, where one number a row is needed. Try ${first} or sum(${name}).`);
  }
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

/**
 * A type for a column that has these types in different files. For 64-bit integers and floats it is float64, and `cast`
 * then refuses any integer that would be rounded.
 */
export function commonType(types: readonly ValueType[]): ValueType {
  if (types.every((type) => type === types[0])) return types[0];
  if (types.includes('text')) return 'text';
  if (types.some((type) => type.startsWith('float'))) return 'float64';
  return types.includes('uint64') && !types.some((type) => type.startsWith('int')) ? 'uint64' : 'int64';
}

/** What a field holds in each row, in words such as "lists of numbers". Only fields of one kind can be joined. */
export function kindOfField(field: Field): string {
  return 'lists of '.repeat(dimensionsOf(field).length) + (field.type === 'text' ? 'text' : 'numbers');
}

/** A field that can hold the rows of all these fields, which must have the same number of levels. */
export function commonField(fields: readonly Field[]): Field {
  const [first] = fields;
  const type = commonType(fields.map((field) => field.type));
  if (!first.dimensions) return { ...first, type };
  const dimensions = first.dimensions.map((dimension, level) => {
    const all = fields.map((field) => dimensionsOf(field)[level]);
    if (typeof dimension !== 'object') return all.every((other) => other === dimension) ? dimension : 'any';
    const counters = all.filter((other): other is Field => typeof other === 'object' && other.name === dimension.name);
    return counters.length === all.length ? commonField(counters) : 'any';
  });
  return { ...first, type, dimensions };
}

/** Turns each sentinel, such as -999, into NaN. The values are copied only if one of them is a sentinel. */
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

/** The double nearest to the decimal number digits·10^-scale. An integer may be an event number, and so is never rounded. */
export function fromDecimal(digits: number | bigint, scale: number, name: string): number {
  const value = Number(`${digits}e${-scale}`);
  if (scale !== 0 || BigInt(value) === BigInt(digits)) return value;
  throw new MvaError(`'${name}' holds the decimal ${digits}, which a float would round. Store it as a 64-bit integer.`);
}
