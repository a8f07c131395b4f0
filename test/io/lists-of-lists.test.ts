// Lists of lists and arrays on their way through files: ours, ROOT's and pyarrow's.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expert, mergeMc, ntuple, teacher } from '../../src/index.ts';
import { concatColumns, sliceRows, takeRows } from '../../src/table/column.ts';
import { needs, shared } from '../support/needs.ts';
import { pyroot, python, scratchFolder } from '../support/run.ts';
import { fixture, open, range, readRows, rowsOfColumn, toColumn, writeRows } from './root/tables.ts';

const folder = scratchFolder();
const NESTED = `${fixture('nested.root')}:tree`;
const N = { name: 'n', type: 'uint32', list: false };

/** A field with up to three levels of any kind, and rows that fit it. */
const anyColumn = fc
  .tuple(
    fc.constantFrom('int16', 'float64', 'text', 'bool'),
    fc.array(fc.constantFrom('any', 'any', 1, 2), { minLength: 1, maxLength: 3 }),
    fc.boolean(),
  )
  .chain(([type, lengths, counted]) => {
    const dimensions = counted ? [N, ...lengths.slice(1)] : lengths;
    const row = dimensions.reduceRight(
      (inner, length) => fc.array(inner, Number.isInteger(length) ? { minLength: length, maxLength: length } : {}),
      type === 'text' ? fc.string({ maxLength: 2 }) : fc.nat(type === 'bool' ? 1 : 999),
    );
    return fc.tuple(fc.constant({ name: 'x', type, list: true, dimensions }), fc.array(row, { minLength: 1 }));
  });

test('picking, cutting and joining rows keeps every level', () => {
  const property = fc.property(anyColumn, fc.array(fc.nat()), fc.nat(), ([field, rows], picks, at) => {
    const column = toColumn(field, rows);
    const picked = picks.map((pick) => pick % rows.length);
    expect(rowsOfColumn(takeRows(column, Uint32Array.from(picked)))).toEqual(picked.map((row) => rows[row]));
    const cut = at % (rows.length + 1);
    const swapped = concatColumns([sliceRows(column, cut, rows.length), sliceRows(column, 0, cut)]);
    expect(rowsOfColumn(swapped)).toEqual([...rows.slice(cut), ...rows.slice(0, cut)]);
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});

test.each(['root', 'parquet'])('any list of lists reads back from a .%s file', async (extension) => {
  const path = join(folder, `any.${extension}`);
  const property = fc.asyncProperty(anyColumn, async ([field, x]) => {
    await writeRows(path, [field], { x }, { batchRows: 3 });
    expect(await readRows(await open(path), ['x'])).toEqual({ x });
  });
  await fc.assert(property, { seed: 2, numRuns: 40 });
});

test('a list of lists in memory keeps its levels', async () => {
  const x = [[[1, 2], []], [], [[3]]];
  expect(await readRows(await open({ x }))).toEqual({ x });
});

const fieldsOf = async (path) => Object.fromEntries((await open(path)).fields.map((field) => [field.name, field]));

test('a copied array stays an array, with a counter that is added if the output lacks it', async () => {
  const outputfile = join(folder, 'arrays.root');
  const copy = async (...variables) => {
    await ntuple({ datafiles: [NESTED], variables, outputfile });
    return fieldsOf(outputfile);
  };
  expect(await copy('x', 'm', 'n')).toMatchObject({ x: { dimensions: [N, 3] }, m: { dimensions: [2, 3] } });
  expect(Object.keys(await copy('x', 'one'))).toEqual(['n', 'x', 'one']);
  expect((await copy('n=count(v > 1)', 'x')).x.dimensions).toEqual([{ ...N, name: 'n_2' }, 3]);
  expect((await readRows(await open(outputfile))).n_2).toEqual(range(12, (i) => i % 4));
  expect((await copy('y=2 * x')).y.dimensions).toEqual(['any', 'any']);
});

test('a counter that stops fitting its array is an error', async () => {
  const n = range(70_000, (i) => +(i > 69_000));
  const fields = [N, { name: 'x', type: 'float32', list: true, dimensions: [N] }];
  await expect(writeRows(join(folder, 'late.root'), fields, { n, x: n.map(() => []) })).rejects.toThrow(
    /'n' holds the length of the array 'x' in the first rows, but not in later ones/,
  );
});

test('merging keeps the dimensions that all inputs share', async () => {
  const output = join(folder, 'merged.root');
  const columns = ['m', 'x', 'vv'];
  await mergeMc({ data_sig: [NESTED], data_bkg: [`${fixture('nested.root')}:ntuple`], columns, output });
  expect(await fieldsOf(output)).toMatchObject({ m: { dimensions: [2, 3] }, x: { dimensions: ['any', 'any'] } });
  const original = await readRows(await open(NESTED), columns);
  expect(await readRows(await open(output), columns)).toEqual(
    Object.fromEntries(columns.map((name) => [name, [...original[name], ...original[name]]])),
  );
});

test('a model of the values in lists of lists gives its scores in lists of the same shape', async () => {
  const [identifier, outputfile] = [join(folder, 'model.json'), join(folder, 'scores.root')];
  const x = range(400, (i) => i % 20);
  const table = { vv: x, v: x.map((value) => value % 3), isSignal: x.map((value) => +(value > 9)) };
  await teacher({ datafiles: [table], variables: ['vv', 'v'], identifier, method: 'FastBDT', threads: 1 });
  await expert({ identifiers: [identifier], names: ['score'], datafiles: [NESTED], keep: ['vv'], outputfile });
  const { score, vv } = await readRows(await open(outputfile));
  const shapeOf = (rows) => rows.map((row) => row.map((list) => list.length));
  expect(shapeOf(score)).toEqual(shapeOf(vv));
});

test('lists of lists in Parquet are those of pyarrow, in every codec and across pages', async (context) => {
  needs(context, 'python');
  const x = range(3000, (i) => range(i % 4, (j) => range((i + j) % 5, (k) => (i + k) % 7)));
  const ours = join(folder, 'ours.parquet');
  await writeRows(ours, [{ name: 'x', type: 'int32', list: true, dimensions: ['any', 'any'] }], { x });
  const { read, paths } = python(
    `import pyarrow as pa, pyarrow.parquet as pq
read = pq.read_table(given)["x"].to_pylist()
table = pa.table({"x": read, "holes": [[[1.0, None], None, []], None] * (len(read) // 2)})
paths = []
for codec, version in [("zstd", "1.0"), ("lz4", "2.0"), ("snappy", "2.0"), ("gzip", "1.0"), ("brotli", "1.0")]:
    paths.append(f"{given}.{codec}.parquet")
    pq.write_table(table, paths[-1], compression=codec, data_page_version=version, use_dictionary=False,
                   data_page_size=700, write_batch_size=37)
answer({"read": read, "paths": paths})`,
    ours,
  );
  expect(read).toEqual(x);
  const holes = x.map((_, i) => (i % 2 ? [] : [[1, Number.NaN], [], []]));
  for (const path of paths) {
    const table = await readRows(await open(path));
    expect(JSON.stringify(table.x, (_, value) => (typeof value === 'bigint' ? Number(value) : value))).toBe(
      JSON.stringify(x),
    );
    expect(table.holes).toEqual(holes);
  }
}, 60_000);

test('ROOT reads our copy of arrays with SetBranchAddress, and hadd joins it with the original', async (context) => {
  needs(context, 'root', 'python', 'shared');
  const given = { folder, nested: fixture('nested.root'), nano: shared('root-formats/nano_dy.root') };
  const copies = [
    ['nested', NESTED, ['n', 'm', 'x', 'cube', 'vv', 'words', 'vvv']],
    ['matrix', fixture('matrix.root'), ['m']],
    ['nano', given.nano, ['*']],
    ['few', given.nano, ['Jet_pt']],
  ];
  for (const [name, input, variables] of copies)
    await ntuple({ datafiles: [input], variables, outputfile: join(folder, `${name}-copy.root`) });
  const found = pyroot(readFileSync(join(import.meta.dirname, 'root/read_arrays_with_root.py'), 'utf8'), given);
  const { x, vv, words, vvv } = await readRows(await open(NESTED));
  expect(found).toEqual({
    log: '',
    matrix: [21, 11],
    x,
    vv_sum: vv.flat(2).reduce((a, b) => a + b),
    titles_differ: [],
    jets_differ: [],
  });
  const script = `import uproot
answer(uproot.open(given)["tree"].arrays(["x", "vv", "words", "vvv"]).tolist())`;
  const rows = x.map((_, i) => ({ x: x[i], vv: vv[i], words: words[i], vvv: vvv[i] }));
  expect(python(script, join(folder, 'nested-copy.root'))).toEqual(rows);
}, 180_000);
