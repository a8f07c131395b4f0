import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { listTrees } from '../../../src/io/root/source.ts';
import { columnOf } from '../../../src/table/batch.ts';
import { concatColumns, levelsOf } from '../../../src/table/column.ts';
import { needs, SHARED } from '../../support/needs.ts';
import { python } from '../../support/run.ts';
import { open } from './tables.ts';

const encoded = (array) =>
  Array.isArray(array)
    ? array
    : array && Buffer.from(array.buffer, array.byteOffset, array.byteLength).toString('base64');

async function dump(path, treename) {
  const source = await open(path, { treename, threads: 2 });
  const batches = [];
  for await (const batch of source.read(source.fields.map(({ name }) => name))) batches.push(batch);
  const columns = source.fields.map(({ name, type }) => {
    const parts = batches.map((batch) => columnOf(batch, name));
    const column = parts.length > 0 ? concatColumns(parts) : { values: [] };
    return [name, { type, values: encoded(column.values), levels: levelsOf(column).map(encoded) }];
  });
  return { rows: source.rows, columns: Object.fromEntries(columns), unreadable: Object.fromEntries(source.unreadable) };
}

test('every branch of every real file equals what uproot reads, but for maps', async (context) => {
  needs(context, 'shared', 'python');
  const files = {};
  for (const path of globSync('**/*.root', { cwd: SHARED, absolute: true })) {
    files[path] = {};
    for (const tree of await listTrees(path)) files[path][tree] = await dump(path, tree);
  }
  const { faults, compared } = python(readFileSync(join(import.meta.dirname, 'compare.py'), 'utf8'), files);
  expect(faults).toEqual([]);
  const trees = Object.values(files).flatMap(Object.values);
  expect(compared).toBe(trees.reduce((sum, { columns }) => sum + Object.keys(columns).length, 0));
  expect(compared).toBeGreaterThan(5000);
  const unreadable = trees.flatMap((tree) => Object.values(tree.unreadable));
  expect(unreadable.filter((type) => !type.startsWith('map<'))).toEqual([]);
}, 180_000);
