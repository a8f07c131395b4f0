import { DecisionTreeClassifier } from 'ml-cart';
import { RandomForestClassifier } from 'ml-random-forest';
import { afterEach, expect, test, vi } from 'vitest';
import { floatAbove, floatBelow } from '../../src/core/float32.ts';
import { cartValue } from '../../src/methods/mljs/train.ts';
import { mva, scratchFolder } from '../support/run.ts';
import { blobs, largestDifference, table, workbench } from '../training/support.ts';

const folder = scratchFolder();
const { write, train } = workbench(folder);
const variables = ['x', 'y', 'z'];
const MLJS = { variables, backend: 'mljs', folds: 1, nLevels: 3 };
const DATA = blobs(300);
const ODD = [Number.NaN, Infinity, -Infinity];
DATA.y = DATA.y.map((y, row) => (row % 5 === 0 ? ODD[row % 3] : y));

afterEach(() => vi.restoreAllMocks());

/** Fresh rows, with some on every threshold and on either side of it. */
function probe({ folds: [{ model }] }) {
  const columns = blobs(1500, 2);
  let row = 0;
  for (const { variable, threshold } of model.trees) {
    for (const [node, at] of threshold.map(Number).entries()) {
      for (const value of [floatBelow(at), at, floatAbove(at), ...ODD])
        columns[variables[variable[node]]][row++ % 1500] = value;
    }
  }
  return { columns, rows: columns.x.map((_, i) => variables.map((name) => cartValue(Math.fround(columns[name][i])))) };
}

test("a forest's score is the share of ml-random-forest's own votes", async () => {
  const spy = vi.spyOn(RandomForestClassifier.prototype, 'train');
  const options = { ...MLJS, method: 'RandomForest', nTrees: 8, variable_fraction: 0.67, balance: false };
  const { weightfile, score } = await train(DATA, options);
  const { columns, rows } = probe(weightfile);
  expect(spy.mock.contexts.map(({ indexes }) => indexes[0].length)).toEqual(Array(8).fill(2));
  const votes = spy.mock.contexts.map((forest) => forest.predict(rows));
  const shares = rows.map((_, row) => votes.reduce((sum, vote) => sum + vote[row], 0) / 8);
  expect(largestDifference(await score(columns), shares)).toBeLessThan(1e-6);
});

test("AdaBoost's score is SAMME over ml-cart's own predictions", async () => {
  const spy = vi.spyOn(DecisionTreeClassifier.prototype, 'train');
  const { weightfile, score } = await train(DATA, { ...MLJS, nTrees: 6, weight_variable: 'w', balance: false });
  const { columns, rows } = probe(weightfile);
  const training = DATA.x.map((_, i) => variables.map((name) => cartValue(Math.fround(DATA[name][i]))));
  const sum = (values) => values.reduce((a, b) => a + b);
  let weights = DATA.w;
  const voters = spy.mock.contexts.map((tree) => {
    const wrong = tree.predict(training).map((label, row) => Number(label !== DATA.isSignal[row]));
    const error = sum(weights.map((weight, row) => weight * wrong[row])) / sum(weights);
    const alpha = 0.5 * Math.log((1 - error) / error);
    weights = weights.map((weight, row) => weight * Math.exp(alpha * wrong[row]));
    return { alpha, labels: tree.predict(rows) };
  });
  expect(voters).toHaveLength(6);
  const total = sum(voters.map(({ alpha }) => alpha));
  const expected = rows.map((_, row) => sum(voters.map(({ alpha, labels }) => alpha * (2 * labels[row] - 1))) / total);
  expect(largestDifference(await score(columns), expected)).toBeLessThan(1e-6);
});

test.for(['AdaBoost', 'RandomForest'])(
  '%s follows the weights and the seed, and learns three classes',
  async (method) => {
    // Every x has a row of each class, and only the weights tell which is meant.
    const rows = table(300, (row) => ({
      x: row % 3,
      label: Math.floor(row / 3) % 3,
      w: row % 3 === Math.floor(row / 3) % 3 ? 8 : 1,
    }));
    const options = {
      ...MLJS,
      method,
      nTrees: 3,
      variables: ['x'],
      target_variable: 'label',
      nClasses: 3,
      weight_variable: 'w',
    };
    const { score, text } = await train(rows, options);
    const scores = await score({ x: [0, 1, 2] });
    for (const x of [0, 1, 2]) expect(scores[x][x]).toBe(Math.max(...scores.map((column) => column[x])));
    expect(scores[0][0]).toBeGreaterThan(scores[0][1]);
    expect(JSON.parse(text).folds).toEqual((await train(rows, options)).weightfile.folds);
  },
);

test('a large sample is refused with the reason, and a method without the backend says so', async () => {
  await expect(train(blobs(5000), MLJS)).rejects.toThrow(/5000 rows: its time grows with the square.*limit is 4082/);
  await expect(train(DATA, { ...MLJS, method: 'FastBDT' })).rejects.toThrow(
    /goes with --method 'AdaBoost', 'RandomForest'/,
  );
});

test('the libraries are loaded only when asked for', () => {
  const args = ['teacher', '--datafiles', write(DATA), ...'--identifier a.json --variables x --nTrees 1'.split(' ')];
  const loaded = (...more) =>
    mva([...args, ...more], { cwd: folder, env: { ...process.env, NODE_DEBUG: 'esm' } }).stderr;
  expect(/node_modules\/ml-(cart|random)/.test(loaded())).toBe(false);
  expect(/node_modules\/ml-cart/.test(loaded('--backend', 'mljs'))).toBe(true);
});
