// Tables in memory, and expressions evaluated on them.
import { openSources } from '../../src/io/sources.ts';
import { ARRAYS, rowsOf, takeRows } from '../../src/table/column.ts';
import { planRead } from '../../src/variables/plan.ts';

/** Nested arrays make a list column. */
export function column(rows, type = typeof rows.flat()[0] === 'string' ? 'text' : 'float64') {
  const values = type === 'text' ? rows.flat() : ARRAYS[type].from(rows.flat());
  if (!Array.isArray(rows[0])) return { type, values };
  const offsets = new Uint32Array(rows.length + 1);
  for (const [i, row] of rows.entries()) offsets[i + 1] = offsets[i] + row.length;
  return { type, values, offsets };
}

export function plain({ values, offsets }) {
  if (!offsets) return [...values];
  return [...offsets.subarray(1)].map((end, row) => [...values.slice(offsets[row], end)]);
}

/** A source of columns or arrays. `asked` keeps the names of its last read. */
export function sourceOf(table, { batchRows, ...rest } = {}) {
  const columns = new Map(Object.entries(table).map(([name, it]) => [name, Array.isArray(it) ? column(it) : it]));
  const rows = rowsOf([...columns.values()][0]);
  return {
    path: 'memory',
    fields: [...columns].map(([name, { type, offsets }]) => ({ name, type, list: offsets !== undefined })),
    ...rest,
    async *read(names) {
      this.asked = names;
      for (let from = 0; from < rows; from += batchRows ?? rows) {
        const part = new Uint32Array(Math.min(batchRows ?? rows, rows - from)).map((_, i) => from + i);
        const taken = (name) => (batchRows ? takeRows(columns.get(name), part) : columns.get(name));
        yield { rows: part.length, columns: new Map(names.map((name) => [name, taken(name)])) };
      }
    },
  };
}

/** Each variable's values in the rows that pass. */
export async function readAll(source, request) {
  const result = new Map();
  for await (const { columns } of planRead(source, request).batches()) {
    for (const [key, values] of columns) result.set(key, (result.get(key) ?? []).concat(plain(values)));
  }
  return Object.fromEntries(result);
}

export async function evaluate(expression, table = { x: [0] }, request = {}) {
  const source = table.read ? table : sourceOf(table);
  return (await readAll(source, { variables: [expression], ...request }))[expression];
}

/** The variables of a file; by default, all its columns. */
export async function load(path, variables) {
  const [source] = await openSources([path], { threads: 1 });
  return readAll(source, { variables: variables ?? source.fields.map(({ name }) => name) });
}
