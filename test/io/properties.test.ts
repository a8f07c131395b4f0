import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MvaError } from '../../src/core/errors.ts';
import { seededRandom } from '../../src/core/random.ts';
import { settledFields } from '../../src/io/format.ts';
import { cases } from '../support/needs.ts';
import { scratchFolder } from '../support/run.ts';
import { open, range, readRows, writeRows } from './root/tables.ts';

const folder = scratchFolder();
const whole = (bits, signed) => fc.integer({ min: signed ? -(2 ** (bits - 1)) : 0, max: 2 ** (bits - signed) - 1 });
const TRICKY = [
  '',
  '1',
  '007',
  '1e3',
  'nan',
  'NA',
  'True',
  '#x',
  ' a ',
  '"',
  'a,b',
  'a;b',
  'a\tb',
  'a\r\nb',
  '=1+1',
  'x y',
];
const TEXT = fc.oneof(fc.constantFrom(...TRICKY), fc.string({ unit: 'grapheme' }), fc.string());
const VALUES = {
  bool: whole(1, 0),
  int8: whole(8, 1),
  uint8: whole(8, 0),
  int16: whole(16, 1),
  uint16: whole(16, 0),
  int32: whole(32, 1),
  uint32: whole(32, 0),
  int64: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  uint64: fc.bigInt(0n, 2n ** 64n - 1n),
  float32: fc.float(),
  float64: fc.oneof(fc.double(), fc.constantFrom(-0, 2 ** 60, 1e21, Number.NaN, Infinity)),
  text: TEXT,
};

function tables(list) {
  const name = fc.constantFrom(
    'x',
    'pt',
    'E/p',
    'daughter(0, p)',
    'Jet.PT',
    '__proto__',
    '#n',
    'µ',
    'a"b',
    'nan',
    'n_2',
  );
  const field = fc.record({ name, type: fc.constantFrom(...Object.keys(VALUES)), list }, { noNullPrototype: true });
  const shape = fc.tuple(
    fc.uniqueArray(field, { selector: (each) => each.name, minLength: 1, maxLength: 5 }),
    fc.nat(12),
  );
  return shape.chain(([fields, rows]) => {
    const cells = fields.map(({ type, list }) => (list ? fc.array(VALUES[type]) : VALUES[type]));
    const columns = fc.tuple(...cells.map((cell) => fc.array(cell, { minLength: rows, maxLength: rows })));
    return columns.map((values) => ({
      fields,
      table: Object.fromEntries(fields.map((each, i) => [each.name, values[i]])),
    }));
  });
}

test('any table comes back from Parquet with its types', async () => {
  const path = join(folder, 'round.parquet');
  const property = fc.asyncProperty(tables(fc.boolean()), async ({ fields, table }) => {
    await writeRows(path, fields, table, { batchRows: 5 });
    const source = await open(path);
    expect(source.fields).toEqual(fields);
    expect(Object.entries(await readRows(source))).toEqual(Object.entries(table));
  });
  await fc.assert(property, { seed: 1, numRuns: cases(200) });
}, 30_000);

test.each(['csv', 'tsv', 'csv.gz'])(
  'any flat table comes back from %s with its values',
  async (extension) => {
    const path = join(folder, `round.${extension}`);
    // CSV has no types, so a 64-bit integer that a double holds may come back as one.
    const plain = (value) => (typeof value === 'bigint' && BigInt(Number(value)) === value ? Number(value) : value);
    const entries = (table) => Object.entries(table).map(([name, values]) => [name, values.map(plain)]);
    const property = fc.asyncProperty(tables(fc.constant(false)), async ({ fields, table }) => {
      // Where every name needs quotes too, quotes no longer tell text from numbers.
      fc.pre(fields.some(({ name, type }) => type !== 'text' || /^(x|pt)$/.test(name)));
      await writeRows(path, fields, table, { batchRows: 5 });
      expect(entries(await readRows(await open(path)))).toEqual(entries(table));
    });
    await fc.assert(property, { seed: 1, numRuns: cases(200) });
  },
  30_000,
);

test('a table of several row groups and pages comes back from Parquet', async () => {
  const path = join(folder, 'long.parquet');
  const fields = [
    { name: 'n', type: 'int32', list: false },
    { name: 'v', type: 'float64', list: true },
  ];
  const table = { n: range(50_000), v: range(50_000, (i) => new Array(i % 200).fill(i)) };
  await writeRows(path, fields, table);
  const { n, v } = await readRows(await open(path));
  expect(n.join()).toBe(table.n.join());
  expect(v.every((list, i) => list.length === i % 200 && list.every((value) => value === i))).toBe(true);
}, 30_000);

const FIXTURES = join(import.meta.dirname, '../fixtures/parquet');
const CSV = `# run 7\nid,pt,"the label"\n${range(20, (i) => `${2n ** 53n + BigInt(i)},${i / 7},"s, ${i % 2}"\n`).join('')}`;
const ORIGINALS = [
  ...readdirSync(FIXTURES)
    .filter((name) => name.endsWith('.parquet'))
    .map((name) => [name, readFileSync(join(FIXTURES, name))]),
  ['plain.csv', Buffer.from(CSV)],
  ['spaced.csv', Buffer.from(CSV.replaceAll(',', ' '))],
  ['wide.csv', Buffer.from(`\ufeff${CSV}`, 'utf16le')],
  ['packed.csv.gz', gzipSync(CSV)],
];

test.each(ORIGINALS)(
  'changed bytes in %s end in a table or a clear error',
  async (name, original) => {
    const random = seededRandom(1, name);
    const below = (limit) => Math.floor(random() * limit);
    const path = join(folder, name);
    let refused = 0;
    for (let trial = 0; trial < cases(60); trial++) {
      const bytes = Buffer.from(trial % 10 === 0 ? original.subarray(0, below(original.length)) : original);
      for (let changes = 1 + below(4); changes > 0; changes--)
        bytes[below(bytes.length)] = [0, 255, 34, below(256)][below(4)];
      writeFileSync(path, bytes);
      try {
        const source = await open(path);
        const names = source.fields.map((field) => field.name);
        await settledFields(source, names);
        await readRows(source, names);
      } catch (error) {
        if (!(error instanceof MvaError)) throw error;
        expect(error.message).toContain(name);
        refused++;
      }
    }
    expect(refused).toBeGreaterThan(0);
  },
  30_000,
);
