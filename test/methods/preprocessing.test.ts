import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fit, teacher } from '../../src/index.ts';
import { METHODS } from '../../src/methods/registry.ts';
import { applySteps } from '../../src/model/kinds/transformed.ts';
import { needs } from '../support/needs.ts';
import { python, scratchFolder } from '../support/run.ts';
import { largestDifference, table, workbench } from '../training/support.ts';
import { areaOf } from './files.ts';

const folder = scratchFolder();
const { write, train } = workbench(folder);

/** a and b are strongly correlated, and only their difference tells the classes apart. The best AUC is Phi(√2) = 0.921. */
const ridge = (rows, seed) =>
  table(
    rows,
    (event, uniform, normal) => {
      const [isSignal, common] = [Number(uniform() < 0.5), normal()];
      const b = 1e4 * (common + 0.05 * (normal() + 2 * isSignal));
      return { event, isSignal, a: common, b, c: Math.exp(normal()), w: common > 0 ? 3 : 1 };
    },
    seed,
  );
const [DATA, TEST] = [ridge(2000, 1), ridge(4000, 2)];
const FILE = write(DATA);
const BASE = { variables: ['a', 'b', 'c'], folds: 1, threads: 1 };
const inputsOf = (columns) => BASE.variables.map((name) => Float32Array.from(columns[name]));
const stepsOf = async (data, options, fold = 0) =>
  (await train(data, { ...BASE, nTrees: 1, ...options })).weightfile.folds[fold].model.steps;

function covariance(columns, weights) {
  const total = weights.reduce((sum, weight) => sum + weight);
  const mean = (value) => weights.reduce((sum, weight, row) => sum + weight * value(row), 0) / total;
  const centres = columns.map((values) => mean((row) => values[row]));
  return columns.flatMap((u, i) => columns.map((v, j) => mean((row) => (u[row] - centres[i]) * (v[row] - centres[j]))));
}

test('every method that learns from variables has the option, unless it chooses its inputs itself', () => {
  expect(METHODS.filter(({ options }) => !options.preprocessing).map(({ name }) => name)).toEqual([
    'Auto',
    'RegressionAuto',
    'Combination',
  ]);
});

test.for([
  [{ method: 'AdaBoost', nTrees: 5, nLevels: 1 }, ['pca']],
  [{ method: 'FastBDT', nTrees: 5, nLevels: 1 }, ['standardise', 'pca_background']],
  [{ method: 'RandomForest', nTrees: 5, nLevels: 3, variable_fraction: 1 }, ['add_linear']],
  [{ method: 'Regression', nTrees: 20, nLevels: 1 }, ['pca', 'uniform']],
  [{ method: 'PDF', nBins: 15 }, ['pca', 'gaussianise']],
  [{ method: 'MLP', hidden_layers_architecture: '', max_epochs: 4 }, ['pca', 'gaussianise']],
])('%o finds a narrow ridge only after %o', async ([options, preprocessing]) => {
  const areaWith = async (more) =>
    areaOf(await (await train(FILE, { ...BASE, ...options, ...more })).score(TEST), TEST.isSignal);
  expect(await areaWith({ preprocessing })).toBeGreaterThan(0.86);
  expect(await areaWith({})).toBeLessThan(0.8);
});

test.for([
  ['decorrelate', () => 1],
  ['pca', () => 1],
  ['decorrelate_signal', (isSignal) => isSignal],
  ['pca_background', (isSignal) => 1 - isSignal],
])('after %s, the weighted covariance is the unit matrix', async ([step, share]) => {
  const steps = await stepsOf(FILE, { preprocessing: [step], weight_variable: 'w', balance: false });
  const weights = DATA.w.map((weight, row) => weight * share(DATA.isSignal[row]));
  const matrix = covariance(applySteps(steps, inputsOf(DATA)), weights);
  expect(largestDifference(matrix, [1, 0, 0, 0, 1, 0, 0, 0, 1])).toBeLessThan(1e-4);
});

test("decorrelate and pca give what scipy's matrix root and scikit-learn's PCA give", async (context) => {
  needs(context, 'python');
  const theirs = python(
    `import numpy as np
from scipy.linalg import sqrtm
from sklearn.decomposition import PCA
from sklearn.preprocessing import scale
raw = scale(np.array(given, dtype=np.float32).T.astype(float), with_std=False)
answer({
    prefix + step: columns.T
    for prefix, X in {"": raw, "standardise ": scale(raw)}.items()
    for step, columns in {
        "decorrelate": X @ np.linalg.inv(sqrtm(X.T @ X / len(X))),
        "pca": scale(PCA(svd_solver="full").fit_transform(X)),
    }.items()
})`,
    BASE.variables.map((name) => DATA[name]),
  );
  for (const [step, columns] of Object.entries(theirs)) {
    const ours = applySteps(await stepsOf(FILE, { preprocessing: step.split(' '), balance: false }), inputsOf(DATA));
    for (const [i, column] of columns.entries()) {
      // The sign of a principal axis is arbitrary.
      const sign = step.endsWith('pca') ? Math.sign(ours[i][0] * column[0]) : 1;
      expect(
        largestDifference(
          column.map((x) => sign * x),
          ours[i],
        ),
      ).toBeLessThan(1e-3);
    }
  }
});

test.for(['pca', 'decorrelate'])('%s copes with tiny units, a repeated variable and a constant one', async (step) => {
  const variables = ['a * 1e-9', 'b * 1e6', 'c', '2 * c', '0 * c'];
  const { score } = await train(FILE, { ...BASE, variables, nTrees: 20, preprocessing: [step] });
  expect(areaOf(await score(TEST), TEST.isSignal)).toBeGreaterThan(0.89);
});

test('gaussianise and uniform follow the weighted distribution', async () => {
  // With the weight 2x on a uniform x, the distribution function is x².
  const x = Array.from({ length: 2000 }, (_, i) => (i + 0.5) / 2000);
  const data = { x, w: x.map((value) => 2 * value), isSignal: x.map((value) => Number(value > 0.5)) };
  const shaped = async (step, quantiles) => {
    const steps = await stepsOf(data, {
      variables: ['x'],
      weight_variable: 'w',
      balance: false,
      preprocessing: [step],
    });
    return applySteps(steps, [Float32Array.from(quantiles, Math.sqrt)])[0];
  };
  expect(largestDifference([0.1, 0.5, 0.9], await shaped('uniform', [0.1, 0.5, 0.9]))).toBeLessThan(0.002);
  expect(largestDifference([-1, 0, 2], await shaped('gaussianise', [0.15866, 0.5, 0.97725]))).toBeLessThan(0.01);
});

test('the steps of a fold depend neither on the rows that it scores nor on the order of the variables', async () => {
  const options = { folds: 2, preprocessing: ['gaussianise', 'decorrelate', 'add_linear'] };
  const changed = { ...DATA, a: DATA.a.map((value, row) => (row % 2 === 0 ? 5 * value + 1 : value)) };
  const steps = await stepsOf(FILE, options);
  expect(await stepsOf(changed, options)).toEqual(steps);
  expect(await stepsOf(changed, options, 1)).not.toEqual(await stepsOf(FILE, options, 1));
  expect((await stepsOf(FILE, { ...options, variables: ['c', 'a', 'b'] })).slice(1)).toEqual(steps.slice(1));
});

test.for([['pca'], ['add_linear']])(
  'with %s, one missing or infinite value does not spoil the others',
  async (preprocessing) => {
    const spoil = (data) => ({ ...data, c: data.c.map((value, row) => [Number.NaN, Infinity, value, value][row % 4]) });
    const model = await fit(spoil(DATA), { ...BASE, nTrees: 20, preprocessing });
    const scores = await model.score({ ...TEST, c: TEST.c.map(() => Number.NaN) });
    expect(areaOf(scores, TEST.isSignal)).toBeGreaterThan(0.88);
  },
);

test.for([['gaussianise'], ['pca']])(
  'with %s, that a value is missing can still tell the classes apart',
  async (preprocessing) => {
    const data = { ...DATA, c: DATA.c.map((value, row) => (DATA.isSignal[row] ? Number.NaN : value)) };
    const model = await fit(data, { ...BASE, variables: ['a', 'c'], nTrees: 20, preprocessing });
    expect(areaOf(await model.score(data), DATA.isSignal)).toBeGreaterThan(0.99);
  },
);

test('the importance goes back to the variables that a component is made of', async () => {
  const { weightfile } = await train(FILE, {
    ...BASE,
    variables: ['c', 'a', 'b'],
    nTrees: 3,
    nLevels: 1,
    preprocessing: ['pca'],
  });
  expect(largestDifference(weightfile.importance, [0, 0.5, 0.5])).toBeLessThan(0.01);
});

test('a curve keeps a monotonic constraint on its variable', async () => {
  const options = { method: 'FastBDT', nTrees: 30, preprocessing: ['gaussianise'], increasing: ['c'] };
  const model = await fit(DATA, { ...BASE, ...options });
  const c = DATA.c.toSorted((x, y) => x - y);
  const scores = await model.score({ a: c.map(() => 0), b: c.map(() => 0), c });
  expect(scores).toEqual(scores.toSorted());
});

test.for([
  [{ method: 'FastBDT', preprocessing: ['pca'], increasing: ['a'] }, /--increasing refers to single variables/],
  [{ preprocessing: ['decorrelate'], individualNCutLevels: [4, 4, 4] }, /--individualNCutLevels refers to single/],
  [{ method: 'Regression', preprocessing: ['pca_signal'] }, /pca_signal needs the two classes/],
  [{ preprocessing: ['pca'], identifier: join(folder, 'model.xml') }, /cannot hold a transformation of the inputs/],
])('%o is refused', async ([options, message]) => {
  await expect(
    teacher({ ...BASE, datafiles: [FILE], identifier: join(folder, 'model.json'), ...options }),
  ).rejects.toThrow(message);
});
