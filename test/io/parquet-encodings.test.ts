import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { needs } from '../support/needs.ts';
import { python, ROOT, scratchFolder } from '../support/run.ts';
import { open, range, readRows } from './root/tables.ts';

const folder = scratchFolder();

test("DuckDB's delta-encoded uint32 keeps its top bit", async () => {
  const { event } = await readRows(await open(join(ROOT, 'test/fixtures/parquet/duckdb_uint32.parquet')));
  expect(event).toEqual(range(3000, (i) => 3e9 + 7 * i));
});

const WRITE_INTEGERS = `
import duckdb, numpy as np, pyarrow as pa, pyarrow.parquet as pq
random, columns = np.random.default_rng(1), {}
for kind in [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]:
    low, high = np.iinfo(kind).min, np.iinfo(kind).max
    draw = lambda a, b: random.integers(a, b, 700, dtype=kind, endpoint=True)
    series = dict(any=draw(low, high), top=np.sort(draw(high - 100, high)), bottom=np.sort(draw(low, low + 100))[::-1],
        wide=np.sort(draw(high // 2, high)), jumps=np.array([high, low] * 350, kind), same=np.full(700, high, kind))
    columns.update({f"{kind}_{name}": values for name, values in series.items()})
integers = pa.table(columns)
for encoding in ["DELTA_BINARY_PACKED", "BYTE_STREAM_SPLIT", "PLAIN"]:
    pq.write_table(integers, f"{given}/{encoding}.parquet", use_dictionary=False, column_encoding=encoding, row_group_size=699)
duckdb.sql(f"copy (from integers) to '{given}/duckdb.parquet' (parquet_version v2, dictionary_size_limit 1)")
used = pq.read_metadata(f"{given}/duckdb.parquet").row_group(0).column(30).encodings
open(f"{given}/expected.json", "w").write(json.dumps({name: list(map(str, values)) for name, values in columns.items()}))
answer(used)`;

test('integers of every type keep their extreme values in every encoding of pyarrow and DuckDB', async (context) => {
  needs(context, 'python');
  expect(python(WRITE_INTEGERS, folder)).toContain('DELTA_BINARY_PACKED');
  const expected = JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8'));
  for (const name of ['DELTA_BINARY_PACKED', 'BYTE_STREAM_SPLIT', 'PLAIN', 'duckdb']) {
    const table = await readRows(await open(join(folder, `${name}.parquet`)));
    for (const column in expected) expect(table[column].map(String), `${name} ${column}`).toEqual(expected[column]);
  }
});
