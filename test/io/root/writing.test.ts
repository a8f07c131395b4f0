import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Builder } from '../../../src/io/root/builder.ts';
import { bases, describeClass, members } from '../../../src/io/root/classes.ts';
import { FileWriter } from '../../../src/io/root/file-writer.ts';
import { listKeys, readKeyBytes, writeObjectFile } from '../../../src/io/root/keys.ts';
import { ARRAYS } from '../../../src/table/column.ts';
import { needs } from '../../support/needs.ts';
import { pyroot, python, scratchFolder } from '../../support/run.ts';
import { open, range, readRows, writeRows } from './tables.ts';

const folder = scratchFolder();
const TYPES = [...Object.keys(ARRAYS), 'text'];

function valuesOf(type) {
  if (type === 'text') return fc.oneof(fc.string({ unit: 'binary' }), fc.string({ minLength: 253, maxLength: 257 }));
  if (type === 'bool') return fc.nat(1);
  if (type.startsWith('float')) return type === 'float32' ? fc.float() : fc.double();
  const bits = 8n * BigInt(ARRAYS[type].BYTES_PER_ELEMENT);
  const min = type.startsWith('u') ? 0n : -(2n ** (bits - 1n));
  return fc.bigInt({ min, max: min + 2n ** bits - 1n }).map((value) => (bits === 64n ? value : Number(value)));
}

test('any table reads back as it was written, whatever its names', async () => {
  const name = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.constantFrom('a/b', 'a__slb', 'x[0]', 'Jet.PT', 'x.', '__proto__', 'ä', 'ö'),
  );
  const field = fc.record({ name, type: fc.constantFrom(...TYPES), list: fc.boolean() }, { noNullPrototype: true });
  const tables = fc
    .tuple(fc.uniqueArray(field, { selector: ({ name }) => name, minLength: 1 }), fc.nat(30))
    .chain(([fields, rows]) => {
      const column = ({ type, list }) =>
        fc.array(list ? fc.array(valuesOf(type)) : valuesOf(type), { minLength: rows, maxLength: rows });
      return fc.tuple(fc.constant(fields), fc.tuple(...fields.map(column)));
    });
  const property = fc.asyncProperty(tables, fc.integer({ min: 1, max: 40 }), async ([fields, columns], batchRows) => {
    const path = join(folder, 'any.root');
    const table = Object.fromEntries(fields.map(({ name }, i) => [name, columns[i]]));
    await writeRows(path, fields, table, { batchRows });
    const source = await open(path);
    expect(source.fields).toEqual(fields);
    expect(Object.entries(await readRows(source))).toEqual(Object.entries(table));
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});

test('a long table has the same bytes for any thread count, and comes back in bounded batches', async () => {
  const fields = [
    ...range(6, (k) => ({ name: `x${k}`, type: 'float64', list: false })),
    { name: 'list', type: 'int32', list: true },
  ];
  const rows = 200_000;
  const table = Object.fromEntries(
    fields.map(({ name, list }, k) => [name, range(rows, (i) => (list ? range(i % 3, () => i) : i * k))]),
  );
  const paths = [1, 3].map((threads) => join(folder, `long-${threads}.root`));
  await writeRows(paths[0], fields, table, { batchRows: 90_001, threads: 1 });
  await writeRows(paths[1], fields, table, { batchRows: 90_001, threads: 3 });
  expect(readFileSync(paths[0]).equals(readFileSync(paths[1]))).toBe(true);
  expect(statSync(paths[0]).size).toBeLessThan(rows * 30);

  const source = await open(paths[0], { threads: 3 });
  expect(JSON.stringify(await readRows(source)) === JSON.stringify(table)).toBe(true);
  for await (const batch of source.read(['x1', 'list'])) expect(batch.rows).toBeLessThanOrEqual(2 ** 16);
});

test('a basket of more than one compressed block reads back', async () => {
  const path = join(folder, 'blocks.root');
  const text = 'abcdefg'.repeat(3_000_000);
  await writeRows(path, [{ name: 'text', type: 'text', list: false }], { text: [text] });
  expect((await readRows(await open(path))).text[0] === text).toBe(true);
});

test('a tree name that ROOT cannot look up is refused', async () => {
  const writing = writeRows(
    join(folder, 'bad.root'),
    [{ name: 'x', type: 'bool', list: false }],
    { x: [] },
    { treename: 'a:b' },
  );
  await expect(writing).rejects.toThrow(/'a:b' is no name for a ROOT object/);
});

/** Writes a table whose baskets lie beyond 4 GiB, after a hole that takes no room on the disk. */
async function writeSparse(path, fields, table) {
  const { append } = FileWriter.prototype;
  FileWriter.prototype.append = function (...given) {
    this.end = Math.max(this.end, 2 ** 32 + 5);
    return append.apply(this, given);
  };
  await writeRows(path, fields, table).finally(() => Object.assign(FileWriter.prototype, { append }));
}

const SAMPLE_ROWS = 70_000;
const sampleValue = (type, i) =>
  type === 'text' ? `s${i % 5}` : type === 'bool' ? i % 2 : type.endsWith('int64') ? BigInt(i % 100) : i % 100;
const SAMPLE_FIELDS = TYPES.flatMap((type) =>
  [false, true].map((list) => ({ name: `${list ? 'many' : 'one'}_${type}`, type, list })),
);
const sample = (rows) =>
  Object.fromEntries(
    SAMPLE_FIELDS.map(({ name, type, list }) => [
      name,
      range(rows, (i) => (list ? range(i % 3, (j) => sampleValue(type, i + j)) : sampleValue(type, i))),
    ]),
  );

test('a file past 4 GiB reads back', async () => {
  const path = join(folder, 'sparse.root');
  await writeSparse(path, SAMPLE_FIELDS, sample(20));
  expect(statSync(path).size).toBeGreaterThan(2 ** 32);
  expect(await readRows(await open(path))).toEqual(sample(20));
});

const PAYLOAD = describeClass('Payload', 1, 1234, bases('TObject'), members('string', 'm_data'));

function payloadBytes(text) {
  const builder = new Builder();
  const data = () => builder.integers(2, 9).string(text);
  return builder.counted(() => builder.integers(2, 1, 1).integers(4, 0, 0).counted(data)).bytes();
}

test('a raw object reads back under its name and class', async () => {
  const path = join(folder, 'object.root');
  const bytes = payloadBytes('text '.repeat(500));
  await writeObjectFile(path, 'Weightfile', bytes, PAYLOAD);
  const keys = await listKeys(path);
  expect(keys).toMatchObject([{ name: 'Weightfile', className: 'Payload' }]);
  expect(Buffer.from(await readKeyBytes(path, keys[0]))).toEqual(bytes);
});

test('ROOT and uproot read what we write, without a warning', async (context) => {
  needs(context, 'python', 'root');
  const paths = Object.fromEntries(
    ['main', 'friend', 'empty', 'sparse', 'object', 'merged', 'log'].map((name) => [
      name,
      join(folder, `peer-${name}.root`),
    ]),
  );
  await writeRows(paths.main, SAMPLE_FIELDS, sample(SAMPLE_ROWS));
  await writeRows(paths.empty, SAMPLE_FIELDS, sample(0));
  await writeSparse(paths.sparse, SAMPLE_FIELDS, sample(20));
  const score = { name: 'p(a/b) [x]', type: 'float32', list: false };
  await writeRows(
    paths.friend,
    [score],
    { [score.name]: range(SAMPLE_ROWS, (i) => i % 4) },
    { treename: 'a/b/scores' },
  );
  await writeObjectFile(paths.object, 'Weightfile', payloadBytes('hello'), PAYLOAD);

  const script = (name) => readFileSync(join(import.meta.dirname, name), 'utf8');
  const given = { ...paths, rows: SAMPLE_ROWS };
  const found = { ...pyroot(script('read_with_root.py'), given), ...python(script('read_with_uproot.py'), given) };
  const numeric = SAMPLE_FIELDS.filter(({ type }) => type !== 'text');
  const table = sample(SAMPLE_ROWS);
  const sums = Object.fromEntries(
    numeric.map(({ name }) => [name, table[name].flat().reduce((sum, value) => sum + Number(value), 0)]),
  );
  expect(found).toEqual({
    log: '',
    uproot_differs: [],
    uproot_rows: { empty: 0, sparse: 20, merged: 2 * SAMPLE_ROWS },
    draw_sums: sums,
    frame_sums: sums,
    frame_texts: [SAMPLE_ROWS / 5, table.many_text.flat().filter((text) => text === 's1').length],
    friend_rows: SAMPLE_ROWS / 4,
    chain_rows: (SAMPLE_ROWS + 20) / 5,
    updated_keys: ['a', 'a/b', 'a/b/scores', 'note'],
    payload: 'hello',
  });
}, 180_000);
