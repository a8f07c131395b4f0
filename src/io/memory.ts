// Columns that are already in memory, as a source like any file.

import { MvaError } from '../core/errors.ts';
import { columnOf } from '../table/batch.ts';
import {
  ARRAYS,
  type Column,
  concatColumns,
  fieldFor,
  levelsOf,
  type NumericType,
  rowsOf,
  type Values,
  withLevels,
} from '../table/column.ts';
import type { Source } from './format.ts';

type Plain = ArrayLike<number> | ArrayLike<bigint> | readonly boolean[] | readonly string[];

/**
 * Columns by name, all with the same number of rows. A column is a typed array, or a plain array of numbers, bigints,
 * booleans or strings. A list column is an array that holds one such array for each row.
 */
export type Columns = Readonly<Record<string, Plain | readonly Plain[]>>;

/** The name of such a source in messages and weightfiles. */
export const MEMORY_NAME = 'the table in memory';

export function isColumns(value: unknown): value is Columns {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof URL);
}

const readyColumns = new WeakMap<Columns, Map<string, Column>>();

/** A table in memory whose columns are typed already. Its lists then need no array for each row. */
export function tableOfColumns(columns: Map<string, Column>): Columns {
  const table = {};
  readyColumns.set(table, columns);
  return table;
}

/** Typed arrays are not copied, so they must not change while the source is read. */
export function memorySource(given: Columns): Source {
  if (!isColumns(given) || given instanceof Map) {
    throw new MvaError('Give the columns as an object with an array for each name, such as { pt: [31.5, 48.2] }.');
  }
  const columns =
    readyColumns.get(given) ?? new Map(Object.entries(given).map(([name, values]) => [name, toColumn(name, values)]));
  const sizes = [...columns].map(([name, column]) => ({ name, rows: rowsOf(column) }));
  const rows = sizes[0]?.rows ?? 0;
  const other = sizes.find((size) => size.rows !== rows);
  if (other) throw new MvaError(`'${other.name}' has ${other.rows} rows, but '${sizes[0].name}' has ${rows}.`);
  return {
    path: MEMORY_NAME,
    inMemory: true,
    rows,
    fields: [...columns].map(([name, column]) => fieldFor(name, column)),
    async *read(names) {
      yield { rows, columns: new Map(names.map((name) => [name, columnOf({ rows, columns }, name)])) };
    },
  };
}

const isArray = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);

/** `Uint8Array` holds both booleans and small integers, and the later entry of `ARRAYS` is the integer. */
const typeOfArray = (values: unknown): NumericType | undefined =>
  (Object.keys(ARRAYS) as NumericType[]).findLast((candidate) => values instanceof ARRAYS[candidate]);

function toColumn(name: string, values: unknown): Column {
  const type = typeOfArray(values);
  if (type) return { type, values: values as Values };
  const items = isArray(values) ? Array.from(values) : undefined;
  const column = items && columnOfItems(name, items);
  if (column) return column;
  throw new MvaError(
    `'${name}' must be an array of numbers, bigints, booleans or strings, or an array of such arrays. ` +
      'Its values must all be of one kind, with NaN for a missing number.',
  );
}

function columnOfItems(name: string, items: readonly unknown[]): Column | undefined {
  return items.length > 0 && items.every(isArray) ? listColumn(name, items) : plainColumn(name, items);
}

function listColumn(name: string, lists: readonly ArrayLike<unknown>[]): Column | undefined {
  const offsets = new Uint32Array(lists.length + 1);
  for (const [row, list] of lists.entries()) offsets[row + 1] = offsets[row] + list.length;
  const type = typeOfArray(lists[0]);
  const elements =
    type && lists.every((list) => list instanceof ARRAYS[type])
      ? concatColumns(lists.map((values) => ({ type, values: values as Values })))
      : columnOfItems(
          name,
          lists.flatMap((list) => Array.from(list)),
        );
  return elements && withLevels(elements, [offsets, ...levelsOf(elements)]);
}

/** Gives undefined unless all items are of one kind that a column can hold. */
function plainColumn(name: string, items: readonly unknown[]): Column | undefined {
  if (items.every((item) => typeof item === 'number')) return { type: 'float64', values: Float64Array.from(items) };
  if (items.every((item) => typeof item === 'boolean')) return { type: 'bool', values: Uint8Array.from(items, Number) };
  if (items.every((item) => typeof item === 'string')) return { type: 'text', values: [...items] };
  return items.every((item) => typeof item === 'bigint') ? integerColumn(name, items) : undefined;
}

/** A typed array would wrap an integer that it cannot hold, and so move an event to another fold. */
function integerColumn(name: string, items: readonly bigint[]): Column {
  if (items.every((item) => BigInt.asIntN(64, item) === item))
    return { type: 'int64', values: BigInt64Array.from(items) };
  if (items.every((item) => BigInt.asUintN(64, item) === item))
    return { type: 'uint64', values: BigUint64Array.from(items) };
  throw new MvaError(`'${name}' holds integers that fit neither a signed nor an unsigned 64-bit column.`);
}
