import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { info } from '../../src/index.ts';
import { listTrees } from '../../src/io/root/source.ts';
import { fixture } from '../io/root/tables.ts';
import { mva, mvaJson, scratchFolder } from '../support/run.ts';

const csv = join(scratchFolder(), 'table.csv');
const parquet = join(import.meta.dirname, '../fixtures/parquet/types.parquet');
const TEXT = 'event,x,empty,label\n9007199254740993,-1.5,,s\n4,nan,,b\n5,inf,,s\n6,2,,s\n';
writeFileSync(csv, TEXT);

test('--ranges gives exact bounds, and counts NaN and infinities', () => {
  const columns = [
    { name: 'event', type: 'int64', list: false, min: 4, max: '9007199254740993', nan: 0, infinite: 0 },
    { name: 'x', type: 'float64', list: false, min: -1.5, max: 2, nan: 1, infinite: 1 },
    { name: 'empty', type: 'float64', list: false, min: null, max: null, nan: 4, infinite: 0 },
    { name: 'label', type: 'text', list: false, labels: ['b', 's'] },
  ];
  expect(mvaJson(['info', csv, '--ranges']).files).toEqual([
    { kind: 'data', path: csv, format: 'CSV', bytes: TEXT.length, tables: [{ rows: 4, columns, unreadable: [] }] },
  ]);
});

test('the text lists rows and types', () => {
  const { stdout } = mva(['info', '--ranges', csv, parquet]);
  expect(stdout).toMatch(/table.csv \(CSV\): 4 rows, 4 columns/);
  expect(stdout).toMatch(/counts +list of int64 +1 +59/);
  expect(stdout).toMatch(/nested +list of list of float64/);
});

test('every tree is listed, unless one is named', async () => {
  const path = fixture('directories.root');
  const trees = async (file) => (await info({ files: [file] })).files[0].tables.map(({ treename }) => treename);
  const all = await listTrees(path);
  expect(all.length).toBeGreaterThan(1);
  expect(await trees(path)).toEqual(all);
  expect(await trees(`${path}:${all[1]}`)).toEqual([all[1]]);
});

test('--columns picks by pattern, and a name that matches nothing is an error', async () => {
  const { files } = await info({ files: [parquet], columns: ['met.*', 'int8'] });
  expect(files[0].tables[0].columns.map(({ name }) => name)).toEqual(['int8', 'met.pt', 'met.phi']);
  await expect(info({ files: [csv], columns: ['lable'] })).rejects.toThrow(/no column 'lable'. Did you mean 'label'/);
});

test('a ROOT file shows its arrays, aliases, tree weight, other objects and the columns that cannot be read', () => {
  const names = ['nested', 'alias', 'treeweight_sig', 'objects', 'directories'];
  const { stdout } = mva(['info', ...names.map((name) => join(import.meta.dirname, `../fixtures/root/${name}.root`))]);
  expect(stdout).toMatch(/x +list of list of float32 \[n\]\[3\]/);
  expect(stdout).toMatch(/alias +formula\n +r +sqrt\(x\*x\+y\*y\)\n\n/);
  expect(stdout).toMatch(/400 rows, 4 columns, tree weight 0.01/);
  expect(stdout).toMatch(/whole +cannot be read: Event/);
  expect(stdout).toMatch(/1 other object\n.*\n +note +TNamed +hello/);
});
