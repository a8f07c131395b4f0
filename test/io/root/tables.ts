// Whole tables as plain arrays: `{ name: [a value or a list for each row] }`.
import { join } from 'node:path';
import { writeTable } from '../../../src/io/sinks.ts';
import { openSources } from '../../../src/io/sources.ts';
import { ARRAYS, dimensionsOf, withLevels } from '../../../src/table/column.ts';

export const fixture = (name) => join(import.meta.dirname, '../../fixtures/root', name);
export const range = (length, value = (i) => i) => Array.from({ length }, (_, i) => value(i));

export async function open(location, options = {}) {
  const [source] = await openSources([location], { threads: 1, ...options });
  return source;
}

export async function readRows(source, names = source.fields.map(({ name }) => name)) {
  const table = new Map(names.map((name) => [name, []]));
  for await (const batch of source.read(names)) {
    for (const [name, column] of batch.columns) {
      const rows = rowsOfColumn(column);
      if (rows.length !== batch.rows) throw new Error(`${name} has a wrong length`);
      for (const row of rows) table.get(name).push(row);
    }
    // So every test of reading also shows that freeing a batch does not harm the later ones.
    batch.discard?.();
  }
  return Object.fromEntries(table);
}

export function rowsOfColumn({ values, offsets, levels = offsets ? [offsets] : [] }) {
  const group = (items, ends) => range(ends.length - 1, (i) => items.slice(ends[i], ends[i + 1]));
  const rows = levels.reduceRight(group, [...values]);
  if (offsets && rows.some((row, i) => row.flat(Infinity).length !== offsets[i + 1] - offsets[i]))
    throw new Error('The offsets of a column do not fit its levels.');
  return rows;
}

export function toColumn(field, rows) {
  let items = rows;
  const levels = dimensionsOf(field).map(() => {
    const offsets = new Uint32Array(items.length + 1);
    for (const [i, item] of items.entries()) offsets[i + 1] = offsets[i] + item.length;
    items = items.flat();
    return offsets;
  });
  const { type } = field;
  return withLevels({ type, values: type === 'text' ? items : ARRAYS[type].from(items) }, levels);
}

export function writeRows(path, fields, table, { batchRows = 1000, ...options } = {}) {
  return writeTable(path, { fields, treename: 'variables', threads: 1, ...options }, async (write) => {
    const total = table[fields[0].name].length;
    for (let start = 0; start < total; start += batchRows) {
      const columns = fields.map((field) => [
        field.name,
        toColumn(field, table[field.name].slice(start, start + batchRows)),
      ]);
      await write({ rows: Math.min(batchRows, total - start), columns: new Map(columns) });
    }
  });
}
