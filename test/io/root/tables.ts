// Whole tables as plain arrays: `{ name: [a value or a list for each row] }`.
import { join } from 'node:path';
import { writeTable } from '../../../src/io/sinks.ts';
import { openSources } from '../../../src/io/sources.ts';
import { ARRAYS } from '../../../src/table/column.ts';

export const fixture = (name) => join(import.meta.dirname, '../../fixtures/root', name);
export const range = (length, value = (i) => i) => Array.from({ length }, (_, i) => value(i));

export async function open(location, options = {}) {
  const [source] = await openSources([location], { threads: 1, ...options });
  return source;
}

export async function readRows(source, names = source.fields.map(({ name }) => name)) {
  const table = new Map(names.map((name) => [name, []]));
  for await (const batch of source.read(names)) {
    for (const [name, { values, offsets }] of batch.columns) {
      const rows = table.get(name);
      if ((offsets ? offsets.length - 1 : values.length) !== batch.rows) throw new Error(`${name} has a wrong length`);
      for (let i = 0; i < batch.rows; i++)
        rows.push(offsets ? [...values.slice(offsets[i], offsets[i + 1])] : values[i]);
    }
  }
  return Object.fromEntries(table);
}

function toColumn({ type, list }, rows) {
  const flat = list ? rows.flat() : rows;
  const values = type === 'text' ? flat : ARRAYS[type].from(flat);
  if (!list) return { type, values };
  const offsets = new Uint32Array(rows.length + 1);
  for (const [i, row] of rows.entries()) offsets[i + 1] = offsets[i] + row.length;
  return { type, values, offsets };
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
