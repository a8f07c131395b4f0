import { describe, expect, test } from 'vitest';
import { flatness } from '../../src/stats/flatness.ts';
import { auc } from '../../src/stats/roc.ts';
import { needs } from '../support/needs.ts';
import { python, scratchFolder } from '../support/run.ts';
import { blobs, largestDifference, table, workbench } from '../training/support.ts';

const { train } = workbench(scratchFolder());
const FASTBDT = { method: 'FastBDT', folds: 1 };
const aucOf = (scores, { isSignal }) =>
  auc(scores, Float32Array.from(isSignal), new Float64Array(scores.length).fill(1));
const logistic = (margin) => 1 / (1 + Math.exp(-margin));

test("one stump has Newton's leaves, with L2 in units of the mean weight", async () => {
  // At p = 1/2, the right side has G = -(3 - 1)/2 and H = 4/4, so its leaf is 1 / (1 + 2).
  const data = { x: [0, 0, 0, 0, 1, 1, 1, 1], isSignal: [0, 0, 0, 1, 0, 1, 1, 1], w: new Array(8).fill(1e-9) };
  const model = await train(data, {
    ...FASTBDT,
    variables: ['x'],
    weight_variable: 'w',
    nTrees: 1,
    shrinkage: 0.5,
    randRatio: 1,
    l2: 2,
  });
  expect(largestDifference(await model.score({ x: [0, 1] }), [logistic(-1 / 6), logistic(1 / 6)])).toBeLessThan(1e-6);
});

test('on many rows, the probabilities converge to the shares of signal', async () => {
  // At x = 0, 1, 2, 3, the share is 0.001, 0.25, 0.5, 0.98.
  const shares = [0.001, 0.25, 0.5, 0.98];
  const data = table(80_000, (i) => ({ x: i % 4, isSignal: Number(Math.floor(i / 4) % 1000 < 1000 * shares[i % 4]) }));
  const model = await train(data, { ...FASTBDT, variables: ['x'], randRatio: 1, min_node_size: 0, balance: false });
  const odds = (p) => Math.log(p / (1 - p));
  expect(largestDifference([...(await model.score({ x: [0, 1, 2, 3] }))].map(odds), shares.map(odds))).toBeLessThan(
    0.01,
  );
});

test("basf2's own training check holds", async () => {
  const data = { x: [1, 1, 1, 1, 2, 3, 2, 3], isSignal: [0, 1, 0, 1, 0, 1, 0, 1] };
  const [one, two, three] = await (await train(data, { ...FASTBDT, variables: ['x'], randRatio: 1 })).score({
    x: [1, 2, 3],
  });
  expect([Math.abs(one - 0.5) < 0.1, two <= 0.2, three >= 0.8]).toEqual([true, true, true]);
});

describe.each(['FastBDT', 'RandomForest'])('the probability of %s', (method) => {
  // At x = 1 there are 3 parts of signal in 4, and 1 part of background in 4. Signal weighs a ninth of the background.
  const data = table(8000, (i) => ({ isSignal: i & 1, x: Number(i % 8 < 2) ^ (i & 1), w: i & 1 ? 1 : 9 }));
  test.each([
    [{}, 0.1, [1 / 28, 1 / 4]],
    [{ balance: false }, 0.1, [1 / 28, 1 / 4]],
    [{ signal_fraction: 0.5 }, 0.5, [1 / 4, 3 / 4]],
    [{ signal_fraction: 0.5, balance: false }, 0.5, [1 / 4, 3 / 4]],
  ])("with %j follows Bayes' rule", async (options, fraction, expected) => {
    const model = await train(data, { method, variables: ['x'], weight_variable: 'w', randRatio: 1, ...options });
    expect(model.weightfile.score).toEqual({ kind: 'probability', range: [0, 1], signal_fraction: fraction });
    expect(largestDifference(await model.score({ x: [0, 1] }), expected)).toBeLessThan(0.004);
  });

  test('of three classes named by text is their share at each value', async () => {
    const classes = table(6000, (i) => ({ x: i & 1, flavour: (i & 1 ? 'ccccbbbbbu' : 'cbuuuuuuuu')[(i >> 1) % 10] }));
    const model = await train(classes, {
      method,
      variables: ['x'],
      target_variable: 'flavour',
      nClasses: 3,
      randRatio: 1,
    });
    expect(model.weightfile.target.classes).toEqual(['b', 'c', 'u']);
    const scores = (await model.score({ x: [0, 1] })).flatMap((column) => [...column]);
    expect(largestDifference(scores, [0.1, 0.5, 0.1, 0.4, 0.8, 0.1])).toBeLessThan(0.005);
  });
});

test("on data with few values, probabilities and estimates equal XGBoost's", async (context) => {
  needs(context, 'python');
  const data = blobs(5000);
  const mean = data.w.reduce((sum, weight) => sum + weight) / 5000;
  for (const name of ['x', 'y', 'z']) data[name] = data[name].map((value) => Math.round(5 * value));
  const [classified, estimated] = python(
    `
import numpy as np, xgboost as xgb
X, w = np.array([given[name] for name in 'xy']).T, np.array(given['w'])
def fit(objective, y):
    settings = dict(objective=objective, max_depth=3, eta=0.1, reg_lambda=1, min_child_weight=0, tree_method='exact', nthread=1, base_score=np.average(y, weights=w))
    return xgb.train(settings, xgb.DMatrix(X, y, weight=w), 20).predict(xgb.DMatrix(X))
answer([fit('binary:logistic', given['isSignal']), fit('reg:squarederror', X[:, 0] * X[:, 1] / 25 + np.array(given['z']) / 5)])`,
    { ...data, w: data.w.map((weight) => weight / mean) },
  );
  const options = {
    ...FASTBDT,
    variables: ['x', 'y'],
    weight_variable: 'w',
    balance: false,
    nTrees: 20,
    randRatio: 1,
    min_node_size: 0,
  };
  expect(largestDifference(await (await train(data, options)).score(data), classified)).toBeLessThan(1e-4);
  const regression = await train(data, { ...options, method: 'Regression', target_variable: 'x * y / 25 + z / 5' });
  expect(largestDifference(await regression.score(data), estimated)).toBeLessThan(1e-4);
});

test.for(['FastBDT', 'AdaBoost', 'RandomForest'])(
  '%s loses under 0.01 AUC when three weights in ten are negative',
  async (method, context) => {
    if (method !== 'AdaBoost') needs(context, 'sweeps');
    // Weights of ±1 with 30% negative have the distribution, and 0.16 of the precision, of as many positive ones.
    const [data, probe] = [blobs(100_000), blobs(20_000, 2)];
    const options = { method, folds: 1, variables: ['x', 'y', 'z'], nTrees: method === 'RandomForest' ? 30 : 200 };
    const positive = aucOf(await (await train(data, options)).score(probe), probe);
    const signed = await train(
      { ...data, w: data.w.map((_, row) => (row % 10 < 3 ? -1 : 1)) },
      { ...options, weight_variable: 'w' },
    );
    expect(positive - aucOf(await signed.score(probe), probe)).toBeLessThan(0.01);
  },
);

test('one very heavy negative row does not take the training over', async () => {
  const [data, probe] = [blobs(6000), blobs(20_000, 2)];
  const options = { ...FASTBDT, variables: ['x', 'y', 'z'], weight_variable: 'w', randRatio: 1 };
  const heavy = data.isSignal.indexOf(0);
  const areaWith = async (weight) => {
    const model = await train({ ...data, w: data.w.map((_, row) => (row === heavy ? weight : 1)) }, options);
    return aucOf(await model.score(probe), probe);
  };
  expect((await areaWith(1)) - (await areaWith(-200))).toBeLessThan(0.01);
});

test('signed weights subtract: a bump that negative rows cancel is not learnt', async () => {
  const data = table(3000, (i) => ({
    x: i % 3,
    isSignal: Number(i >= 1200),
    w: i >= 2400 ? (i % 3 === 1) * (i & 1 ? 5 : -5) : 1,
  }));
  const options = { ...FASTBDT, variables: ['x'], weight_variable: 'w', randRatio: 1 };
  expect(largestDifference(await (await train(data, options)).score({ x: [0, 1, 2] }), [0.5, 0.5, 0.5])).toBeLessThan(
    0.001,
  );
});

test('constrained variables move the score one way only', async () => {
  const model = await train(blobs(3000), {
    ...FASTBDT,
    variables: ['x', 'y', 'z'],
    nLevels: 5,
    increasing: ['x'],
    decreasing: ['z'],
  });
  const line = Array.from({ length: 400 }, (_, i) => i / 50 - 4);
  for (const fixed of [-2, -0.3, 0, 1.1]) {
    const constant = line.map(() => fixed);
    const rising = await model.score({ x: line, y: constant, z: constant });
    const falling = await model.score({ x: constant, y: constant, z: line });
    expect(rising).toEqual(rising.toSorted());
    expect(falling).toEqual(falling.toSorted().reverse());
    expect(rising.at(-1)).toBeGreaterThan(2 * rising[0]);
  }
});

test('early stopping ends an overtraining, and never looks at the fold that will be scored', async () => {
  const data = blobs(3000);
  const options = { method: 'FastBDT', variables: ['x', 'y', 'z'], nTrees: 500, nLevels: 6, shrinkage: 0.3 };
  const stopped = await train(data, { ...options, early_stopping: 10 });
  const trees = stopped.weightfile.folds[0].model.trees.length;
  expect(stopped.stopped[0].reason).toBe(`the validation loss was lowest after ${trees} trees`);
  expect(stopped.out_of_fold.auc).toBeGreaterThan((await train(data, options)).out_of_fold.auc + 0.02);
  const scrambled = { ...data, isSignal: data.isSignal.map((label, row) => (row % 2 ? label : 1 - label)) };
  expect((await train(scrambled, { ...options, early_stopping: 10 })).weightfile.folds[0].model).toEqual(
    stopped.weightfile.folds[0].model,
  );
});

test('no leaf holds less than the minimum node size', async () => {
  const data = blobs(1000);
  const model = await train(data, {
    ...FASTBDT,
    variables: ['x', 'y'],
    nTrees: 1,
    nLevels: 8,
    randRatio: 1,
    balance: false,
    min_node_size: 0.1,
  });
  const scores = [...(await model.score(data))];
  const sizes = [...new Set(scores)].map((leaf) => scores.filter((score) => score === leaf).length);
  expect(sizes.length).toBeGreaterThan(4);
  expect(Math.min(...sizes)).toBeGreaterThanOrEqual(100);
});

test('variable subsampling lets noise be chosen where the best variable is not on offer', async () => {
  const options = { ...FASTBDT, variables: ['x', 'z'], nTrees: 100, nLevels: 1, shrinkage: 0.001 };
  const noisyRoots = async (more) =>
    (await train(blobs(2000), { ...options, ...more })).weightfile.folds[0].model.trees.filter(
      ({ variable }) => variable[0] === 1,
    ).length;
  expect(await noisyRoots({})).toBe(0);
  expect(Math.abs((await noisyRoots({ variable_fraction: 0.5 })) - 50)).toBeLessThan(15);
});

test('each variable may have its own number of bins', async () => {
  const model = await train(blobs(5000), {
    ...FASTBDT,
    variables: ['y', 'x'],
    individualNCutLevels: [2, 12],
    nTrees: 400,
    nLevels: 5,
  });
  const cutsOn = (index) =>
    new Set(
      model.weightfile.folds[0].model.trees.flatMap(({ variable, threshold }) =>
        threshold.filter((_, i) => variable[i] === index),
      ),
    );
  expect(cutsOn(0).size).toBe(3);
  expect(cutsOn(1).size).toBeGreaterThan(500);
});

test('the flatness loss keeps a cut from sculpting the mass', async () => {
  const sample = (seed) =>
    table(
      20_000,
      (i, uniform, normal) => {
        const mass = i & 1 ? 0.5 + 0.1 * normal() : uniform();
        return { isSignal: i & 1, mass, proxy: mass + 0.05 * normal(), x: normal() + 1.5 * (i & 1) };
      },
      seed,
    );
  const [data, probe] = [sample(1), sample(2)];
  const background = Uint32Array.from(probe.mass.keys()).filter((row) => row % 2 === 0);
  const judge = async (flatnessLoss) => {
    const scores = await (
      await train(data, { ...FASTBDT, variables: ['proxy', 'x'], spectators: ['mass'], flatnessLoss })
    ).score(probe);
    return [
      flatness(Float32Array.from(probe.mass), scores, new Float64Array(20_000).fill(1), background),
      aucOf(scores, probe),
    ];
  };
  const [[sculpted], [flat, area]] = [await judge(-1), await judge(10)];
  expect(flat).toBeLessThan(sculpted / 3);
  // x alone gives Φ(1.5/√2) = 0.856.
  expect(area).toBeGreaterThan(0.85);
});

describe('regression', () => {
  const grid = { x: Array.from({ length: 50 }, (_, i) => 0.1 + i / 62) };
  const options = { method: 'Regression', variables: ['x'], target_variable: 'y' };

  test('resolves a small change on a large offset, and reports the noise as its error', async () => {
    const data = table(20_000, (event, _, normal) => ({
      event,
      x: event / 20_000,
      y: 5279 + event / 20_000 + 0.1 * normal(),
    }));
    const model = await train(data, options);
    expect(
      largestDifference(
        await model.score({ ...grid, event: grid.x.map(() => 0) }),
        grid.x.map((x) => 5279 + x),
      ),
    ).toBeLessThan(0.04);
    expect(model.out_of_fold.rmse).toBeCloseTo(0.1, 2);
  });

  test("Huber's loss ignores the outliers that drag the squared loss", async () => {
    const data = table(10_000, (i, _, normal) => ({
      x: i / 10_000,
      y: i / 10_000 + 0.05 * normal() + (i % 25 ? 0 : 100),
    }));
    const errorOf = async (loss) =>
      largestDifference(await (await train(data, { ...options, loss })).score(grid), grid.x);
    expect(await errorOf('squared')).toBeGreaterThan(3);
    expect(await errorOf('huber')).toBeLessThan(0.06);
  });
});
