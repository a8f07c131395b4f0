// Columns that are already in memory, as a source of one batch.
import { MvaError } from '../core/errors.ts';
import { ARRAYS, type Column, type NumericType, type Values } from '../table/column.ts';
import type { Source } from './format.ts';

/** Columns by name, all of one length: typed arrays, or plain arrays of numbers or bigints. */
export type Columns = Readonly<Record<string, ArrayLike<number> | ArrayLike<bigint>>>;

export function memorySource(given: Columns): Source {
  const columns = new Map(Object.entries(given).map(([name, values]) => [name, toColumn(name, values)]));
  const [[firstName, { values: first }] = ['', { values: [] }]] = columns;
  for (const [name, { values }] of columns) {
    if (values.length !== first.length)
      throw new MvaError(`'${name}' has ${values.length} rows, but '${firstName}' has ${first.length}.`);
  }
  return {
    path: 'The table given to the model',
    rows: first.length,
    fields: [...columns].map(([name, { type }]) => ({ name, type, list: false })),
    async *read() {
      yield { rows: first.length, columns };
    },
  };
}

function toColumn(name: string, values: Columns[string]): Column {
  const type = (Object.keys(ARRAYS) as NumericType[]).findLast((candidate) => values instanceof ARRAYS[candidate]);
  if (type) return { type, values: values as Values };
  const items: unknown[] = Array.from<unknown>(typeof values === 'object' && values !== null ? values : ['']);
  if (items.every((item) => typeof item === 'number')) return { type: 'float64', values: Float64Array.from(items) };
  if (items.every((item) => typeof item === 'bigint')) return integerColumn(name, items);
  throw new MvaError(`'${name}' must be an array of numbers or of bigints, with NaN for a missing value.`);
}

/** A typed array would wrap what it cannot hold, and so move an event to another fold. */
function integerColumn(name: string, items: readonly bigint[]): Column {
  if (items.every((item) => BigInt.asIntN(64, item) === item))
    return { type: 'int64', values: BigInt64Array.from(items) };
  if (items.every((item) => BigInt.asUintN(64, item) === item))
    return { type: 'uint64', values: BigUint64Array.from(items) };
  throw new MvaError(`'${name}' holds integers that fit neither a signed nor an unsigned 64-bit column.`);
}
