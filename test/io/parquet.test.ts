// The fixtures were written by pyarrow, pandas and awkward from formulas (fixtures/parquet/make.py), repeated here.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { settledFields } from '../../src/io/format.ts';
import { columnsOf } from '../../src/io/parquet/assemble.ts';
import { needs, SHARED } from '../support/needs.ts';
import { python, scratchFolder } from '../support/run.ts';
import { open, range, readRows, writeRows } from './root/tables.ts';

const folder = scratchFolder();
const fixture = (name) => join(import.meta.dirname, '../fixtures/parquet', `${name}.parquet`);
const tableOf = (formulas) => Object.fromEntries(Object.entries(formulas).map(([name, f]) => [name, range(60, f)]));
const asNumbers = (value) => (Array.isArray(value) ? value.map(asNumbers) : Number(value));

test.each(['none', 'snappy', 'gzip', 'brotli', 'lz4', 'zstd', 'v2', 'delta'])(
  'reads the same from %s',
  async (name) => {
    const source = await open(fixture(name));
    expect(source.rows).toBe(60);
    expect(await readRows(source)).toEqual(
      tableOf({
        flag: (i) => Number(i % 3 === 0),
        event: (i) => 2n ** 53n + 1n + BigInt(i),
        n: (i) => 5 - i,
        x: (i) => (i % 7 === 3 ? Number.NaN : i / 10),
        label: (i) => 'sµ'[i % 2].repeat(i % 3),
        pt: (i) => range(i % 4, (j) => i + j / 4),
      }),
    );
  },
);

test('narrow, unsigned and decimal numbers keep their values', async () => {
  const expected = tableOf({
    int8: (i) => 0 - i,
    uint8: (i) => 190 + i,
    uint16: (i) => 60000 + i,
    uint32: (i) => 4e9 + i,
    uint64: (i) => 2n ** 64n - 1n - BigInt(i),
    half: (i) => i / 4,
    decimal: (i) => (3 * i - 50) / 10,
  });
  expect(await readRows(await open(fixture('types')), Object.keys(expected))).toEqual(expected);
});

test('a null is NaN, empty text or an empty list, and makes integers floats', async () => {
  const source = await open(fixture('types'));
  const expected = tableOf({
    gappy: (i) => (i === 50 ? Number.NaN : i),
    unsure: (i) => (i === 1 ? Number.NaN : i % 2),
    nothing: () => Number.NaN,
    hits: (i) => (i === 2 ? [] : range(i % 3, () => (i === 55 ? Number.NaN : i))),
    counts: (i) => range(i % 3, () => i),
    'met.pt': (i) => (i === 4 ? Number.NaN : i / 2),
  });
  const table = await readRows(source);
  for (const [name, rows] of Object.entries(expected)) expect(asNumbers(table[name]), name).toEqual(rows);
  expect(table.note).toEqual(range(60, (i) => (i % 2 ? '' : 'a')));
  const types = (await settledFields(source, Object.keys(expected))).map(({ type }) => type);
  expect(types).toEqual(['float64', 'float64', 'float64', 'float64', 'int64', 'float64']);
  expect([...source.unreadable]).toEqual([]);
});

test("pandas' index and categories, and awkward's lists of records, are columns", async () => {
  expect(await readRows(await open(fixture('pandas')))).toEqual({
    x: [0.5, Number.NaN, 2],
    label: ['s', 'b', 's'],
    entry: [7n, 9n, 4n],
  });
  expect(await readRows(await open(fixture('awkward')))).toEqual({
    'Jet.pt': [[1.5, 2.5], [], [3.5]],
    'Jet.n': [[1n, 2n], [], [3n]],
    w: [1, -1, 2],
  });
});

test('a list that runs on into the next page stays one row', async () => {
  // Two bytes of bit-packed levels each: three entries, all defined.
  const page = (repetition, values) => ({
    header: { type: 'DATA_PAGE', data_page_header: { num_values: 3, encoding: 'PLAIN' } },
    bytes: Uint8Array.of(
      2,
      0,
      0,
      0,
      3,
      repetition,
      2,
      0,
      0,
      0,
      3,
      0b111,
      ...new Uint8Array(Int32Array.from(values).buffer),
    ),
  });
  const leaf = { name: 'v', element: { type: 'INT32' }, type: 'int32', lists: [1], defined: 1, present: 1 };
  const columns = [];
  for await (const column of columnsOf([page(0b010, [1, 2, 3]), page(0b011, [4, 5, 6])], leaf, 6)) columns.push(column);
  expect(columns).toEqual([
    { type: 'int32', values: Int32Array.of(1, 2, 3, 4, 5, 6), offsets: Uint32Array.of(0, 2, 5, 6) },
  ]);
});

test('a cut file and a changed byte are reported as damage', async () => {
  const path = join(folder, 'broken.parquet');
  await writeRows(path, [{ name: 'x', type: 'float64', list: false }], { x: range(100, Math.sqrt) });
  const bytes = readFileSync(path);
  writeFileSync(path, bytes.subarray(0, -20));
  await expect(open(path)).rejects.toThrow(/broken.parquet is damaged: it is cut short/);
  bytes[300] ^= 1;
  writeFileSync(path, bytes);
  await expect(readRows(await open(path))).rejects.toThrow(/in 'x': a page fails its checksum/);
});

/** Every value as text, and every row as a list. */
const AS_TEXT = `
import math, pyarrow.parquet as pq
def text(v): return v if isinstance(v, str) else v.hex() if isinstance(v, float) else str(int(v))
def same(ours, theirs):
    if isinstance(theirs, list): return len(ours) == len(theirs) and all(map(same, ours, theirs))
    return text(float(ours)) == text(theirs) if isinstance(theirs, float) else ours == text(theirs)
def differing(path, ours):
    table = pq.read_table(path, page_checksum_verification=True)
    return [name for name in table.column_names if not same(ours[name], table[name].to_pylist())]
`;
const asText = (value) => (Array.isArray(value) ? value.map(asText) : Object.is(value, -0) ? '-0' : String(value));
const textTable = (table) => Object.fromEntries(Object.entries(table).map(([name, rows]) => [name, asText(rows)]));

test('every column of the real files equals what pyarrow reads', async (context) => {
  needs(context, 'shared', 'python');
  const files = [];
  for (const path of globSync('**/*.parquet', { cwd: SHARED, absolute: true }))
    files.push([path, textTable(await readRows(await open(path)))]);
  expect(files.length).toBeGreaterThanOrEqual(3);
  expect(python(`${AS_TEXT}answer([differing(*file) for file in given])`, files).flat()).toEqual([]);
}, 60_000);

test('pyarrow, pandas and awkward read what we write', async (context) => {
  needs(context, 'python');
  const samples = {
    bool: 1,
    int8: -128,
    uint8: 255,
    int16: -32768,
    uint16: 65535,
    int32: -(2 ** 31),
    uint32: 2 ** 32 - 1,
    int64: -(2n ** 63n),
    uint64: 2n ** 64n - 1n,
    float32: -Infinity,
    float64: 0.1,
    text: 'µ, "x"',
  };
  const fields = Object.keys(samples).flatMap((type) => [
    { name: type, type, list: false },
    { name: `${type}s`, type, list: true },
  ]);
  const cell = ({ type, list }, i) => (list ? range(i % 3, () => samples[type]) : samples[type]);
  const table = Object.fromEntries(fields.map((field) => [field.name, range(20, (i) => cell(field, i))]));
  const [path, empty] = ['all.parquet', 'empty.parquet'].map((name) => join(folder, name));
  await writeRows(path, fields, table, { batchRows: 7 });
  await writeRows(empty, fields.slice(0, 1), { bool: [] });
  const code = `${AS_TEXT}
import awkward, pandas
path, empty, ours = given
types = [str(kind) for kind in pq.read_schema(path).types[::2]]
answer([differing(path, ours), types, len(pandas.read_parquet(path)), len(awkward.from_parquet(path)), len(pq.read_table(empty))])`;
  const types = 'bool int8 uint8 int16 uint16 int32 uint32 int64 uint64 float double string'.split(' ');
  expect(python(code, [path, empty, textTable(table)])).toEqual([[], types, 20, 20, 0]);
}, 60_000);
