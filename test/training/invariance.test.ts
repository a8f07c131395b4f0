import { describe, expect, test } from 'vitest';
import { STRICT } from '../support/needs.ts';
import { scratchFolder } from '../support/run.ts';
import { blobs, largestDifference, table, workbench } from './support.ts';

const { train, write } = workbench(scratchFolder());

const METHODS = {
  AdaBoost: { nTrees: 30 },
  'bagged AdaBoost': { nTrees: 8, randRatio: 0.5, variable_fraction: 0.5 },
  "AdaBoost in TMVA's way": { nTrees: 6, randRatio: 0.5, boost_drawn_only: true, cuts_per_node: 20 },
  FastBDT: { method: 'FastBDT', nTrees: 12, nLevels: 5, early_stopping: 3, increasing: ['x'] },
  'FastBDT on all rows': { method: 'FastBDT', nTrees: 12, randRatio: 1 },
  'FastBDT with flatness and wide bins': {
    method: 'FastBDT',
    nTrees: 5,
    flatnessLoss: 2,
    spectators: ['z'],
    nCutLevels: 10,
  },
  multiclass: { method: 'FastBDT', nTrees: 3, nClasses: 3, target_variable: 'isSignal + (z > 1)' },
  Huber: { method: 'Regression', nTrees: 8, loss: 'huber', target_variable: 'x * y + z' },
  RandomForest: { method: 'RandomForest', nTrees: 3, nLevels: 7 },
};

describe('threads', () => {
  // A thread is started only if it has enough values to work on, so seven threads need the large sample of .ci/run.
  const [rows, counts] = STRICT ? [100_000, [1, 2, 7]] : [28_000, [1, 2]];
  const data = blobs(rows);
  data.w = data.w.map((weight, row) => (row % 9 ? weight : -weight));
  data.y = data.y.map((value, row) => (row % 13 ? value : Number.NaN));
  const path = write(data);
  const variables = ['x', 'y', ...Array.from({ length: 27 }, (_, i) => `z + ${i + 1} * x / 9`)];

  test.each(Object.keys(METHODS))(`the %s weightfile is the same for ${counts.join(', ')}`, async (name) => {
    const texts = [];
    for (const threads of counts)
      texts.push((await train(path, { variables, weight_variable: 'w', folds: 1, threads, ...METHODS[name] })).text);
    expect(new Set(texts).size).toBe(1);
  });
});

describe.each(Object.keys(METHODS))('the scores of %s', (name) => {
  const data = blobs(3000);
  // A copy of a variable makes every split on it a tie.
  data.copy = data.x;
  const options = { variables: ['x', 'y', 'copy'], weight_variable: 'w', ...METHODS[name] };
  const probe = { ...blobs(500, 2), copy: blobs(500, 3).x };
  const scoresOf = async (columns, more) =>
    [await (await train(columns, { ...options, ...more })).score(probe)].flat()[0];

  test('do not change when columns are permuted, weights are scaled, or rows of weight zero are added', async () => {
    const expected = await scoresOf(data);
    const reversed = Object.fromEntries(Object.entries(data).reverse());
    expect(await scoresOf(reversed, { variables: ['copy', 'y', 'x'] })).toEqual(expected);
    expect(await scoresOf({ ...data, w: data.w.map((weight) => weight * 2 ** -20) })).toEqual(expected);
    expect(
      largestDifference(await scoresOf({ ...data, w: data.w.map((weight) => weight * 1234.5) }), expected),
    ).toBeLessThan(1e-6);
    const junk = table(3000, (event) => ({ event, isSignal: 1, x: -50, y: event, z: 9, w: 0, copy: 3 }));
    const padded = Object.fromEntries(
      Object.keys(data).map((key) => [key, data[key].flatMap((value, row) => [junk[key][row], value])]),
    );
    expect(await scoresOf(padded)).toEqual(expected);
  });
});

test('another seed gives another model', async () => {
  const options = { variables: ['x', 'y'], method: 'FastBDT', nTrees: 3 };
  const [first, second] = [await train(blobs(500), options), await train(blobs(500), { ...options, seed: 1 })];
  expect(first.weightfile.folds).not.toEqual(second.weightfile.folds);
});
