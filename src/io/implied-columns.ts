// Columns whose values a file does not store row by row: the partition of a Parquet part, and pandas' index of a range.
import type { Column, Field } from '../table/column.ts';
import { type Source, settledFields } from './format.ts';

export interface ImpliedColumn {
  field: Field;
  /** The values of some consecutive rows. */
  valuesOf(firstRow: number, rows: number): Column['values'];
}

/** A stored column of the same name comes first, and the implied one is then left out. */
export function withImpliedColumns(source: Source, columns: readonly ImpliedColumn[]): Source {
  const added = columns.filter(({ field }) => !source.fields.some(({ name }) => name === field.name));
  if (added.length === 0) return source;
  const fields = added.map(({ field }) => field);
  const stored = (names: readonly string[]): string[] =>
    names.filter((name) => !fields.some((field) => field.name === name));
  return {
    ...source,
    fields: [...source.fields, ...fields],
    async settleTypes(names) {
      const settled = [...(await settledFields(source, stored(names))), ...fields];
      return names.flatMap((name) => settled.find((field) => field.name === name) ?? []);
    },
    async *read(names) {
      const wanted = added.filter(({ field }) => names.includes(field.name));
      let firstRow = 0;
      for await (const { rows, columns: own } of source.read(stored(names))) {
        const implied = wanted.map(
          ({ field, valuesOf }) => [field.name, { type: field.type, values: valuesOf(firstRow, rows) }] as const,
        );
        yield { rows, columns: new Map([...own, ...implied]) };
        firstRow += rows;
      }
    },
  };
}

/**
 * In Parquet and Arrow files, pandas stores an index of evenly spaced integers only as a range in its metadata. If it has
 * a name, such as `event`, it is a column. Other programs copy the metadata when they cut a table, so its length is checked.
 */
export function withRangeIndex(source: Source, pandasMetadata = '{}'): Source {
  try {
    const [{ kind, name, start, stop, step }] = JSON.parse(pandasMetadata).index_columns;
    if (kind !== 'range' || typeof name !== 'string' || ![start, stop, step].every(Number.isSafeInteger)) return source;
    if (Math.ceil((stop - start) / step) !== source.rows) return source;
    const valuesOf = (firstRow: number, length: number): BigInt64Array =>
      BigInt64Array.from({ length }, (_, i) => BigInt(start + (firstRow + i) * step));
    return withImpliedColumns(source, [{ field: { name, type: 'int64', list: false }, valuesOf }]);
  } catch {
    // Metadata in any other form describes no such index.
    return source;
  }
}
