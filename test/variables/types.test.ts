import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { ntuple } from '../../src/index.ts';
import { column, evaluate, load, sourceOf } from './memory.ts';

const folder = mkdtempSync(join(tmpdir(), 'mva-conditions-'));
afterAll(() => rmSync(folder, { recursive: true }));

const path = join(folder, 'jets.csv');
writeFileSync(path, 'flags,n,b_0,b_1,pt_0,pt_1\n4,2,True,False,10,20\n5,2,False,False,30,40\n0,1,False,True,50,60\n');

test('the cutflow does not split a test of bits', async () => {
  const outputfile = join(folder, 'out.csv');
  await ntuple({ datafiles: [path], cut: ['flags & ~4'], outputfile });
  expect(await load(outputfile, ['flags'])).toEqual({ flags: [5] });
});

test.each([
  ['count(gather("b_*"))', [1, 0, 1]],
  ['sum(gather("pt_*")[gather("b_*")])', [10, 0, 60]],
  ['b_0 & n', [1, 0, 0]],
  ['b_0 | n', [1, 1, 1]],
])("CSV's True and False are conditions in %s", async (expression, expected) => {
  expect(await load(path, [expression])).toEqual({ [expression]: expected });
});

test('a list of conditions stays one in a batch that has a null', async () => {
  const fields = [
    { name: 'tagged', type: 'bool', list: true },
    { name: 'pt', type: 'float64', list: true },
  ];
  const source = sourceOf({ tagged: [[0, Number.NaN, 1]], pt: [[10, 20, 30]] }, { fields });
  expect(await evaluate('count(tagged)', source)).toEqual([1]);
  expect(await evaluate('pt[tagged]', source)).toEqual([[30]]);
});

test('a column declared as numbers stays one in a batch that has no null', async () => {
  const fields = [{ name: 'flag', type: 'float64', list: false }];
  expect(await evaluate('flag | 2', sourceOf({ flag: column([0, 1], 'bool') }, { fields }))).toEqual([2, 3]);
});

test("CSV's integers stay exact in a result beyond 2^53", async () => {
  const [input, outputfile] = [join(folder, 'events.csv'), join(folder, 'keys.root')];
  writeFileSync(input, 'run,event\n1000001,3\n900719,9254740993\n');
  await ntuple({ datafiles: [input], variables: ['key=run * 10000000000 + event'], outputfile });
  expect(await load(outputfile, ['key'])).toEqual({ key: [10000010000000003n, 9007199254740993n] });
});
