import { describe, expect, test } from 'vitest';
import { needs } from '../support/needs.ts';
import { python, scratchFolder } from '../support/run.ts';
import { blobs, largestDifference, table, workbench } from '../training/support.ts';

const { train } = workbench(scratchFolder());
const PLAIN = { folds: 1, balance: false, weight_variable: 'w' };

describe('by hand', () => {
  // The first stump cuts at 2.5 and misses x = 4, so err = 1/12 and α = ln 11. That row then weighs 11 of 22.
  const data = { x: [1, 2, 3, 4, 5], isSignal: [0, 0, 1, 0, 1], w: [3, 3, 3, 1, 2] };
  const options = { ...PLAIN, variables: ['x'], nLevels: 1, shrinkage: 1, nTrees: 2 };

  test('two stumps have the votes of SAMME', async () => {
    // The second cuts at 4.5 and misses x = 3: err = 3/22.
    const [first, second] = [Math.log(11), Math.log(19 / 3)];
    const split = (first - second) / (first + second);
    const scores = await (await train(data, options)).score(data);
    expect(largestDifference(scores, [-1, -1, split, split, 1])).toBeLessThan(1e-7);
  });

  // With a background row of weight -0.5 beside the missed one, err = 0.5/11.5 and the boost factor is 22.
  const signed = { x: [...data.x, 4], isSignal: [...data.isSignal, 0], w: [...data.w, -0.5] };
  test.each([
    ['inverse', 22, 22 - 0.5 / 22],
    ['signed', 22, 22 - 11],
    ['ignore', 11, 11],
    ['absolute', 11 / 1.5, 11],
  ])('negative weights under %s', async (policy, factor, boosted) => {
    const model = await train(signed, { ...options, negative_weights: policy === 'inverse' ? undefined : policy });
    const [first, second] = [Math.log(factor), Math.log((8 + boosted) / 3)];
    expect(model.weightfile.options.negative_weights).toBe(policy);
    expect((await model.score(data))[2]).toBeCloseTo((first - second) / (first + second), 6);
  });
});

test('a perfect tree ends the training, with finite scores', async () => {
  const data = table(100, (i) => ({ x: i, isSignal: Number(i >= 50) }));
  const model = await train(data, { variables: ['x'] });
  expect(model.stopped).toEqual([{ fold: 0, reason: 'tree 1 classifies every training row correctly' }]);
  expect([...(await model.score({ x: [0, 49, 50, 1e9] }))]).toEqual([-1, -1, 1, 1]);
});

test('a useless tree ends the training, and is an error if it is the first', async () => {
  const data = table(100, (i) => ({ x: i % 2, flat: 1, isSignal: Number(i % 2 ? i % 10 > 2 : i % 10 < 2) }));
  const model = await train(data, { variables: ['x'], shrinkage: 1 });
  expect(model.stopped[0].reason).toBe('tree 2 is no better than chance');
  await expect(train(data, { variables: ['flat'] })).rejects.toThrow(
    /no tree, because tree 1 is no better than chance/,
  );
});

test('x XOR y is learnt, though no single cut gains', async () => {
  const data = table(40, (i) => ({ x: i & 1, y: (i >> 1) & 1, isSignal: (i & 1) ^ ((i >> 1) & 1) }));
  const scores = await (await train(data, { variables: ['x', 'y'] })).score(data);
  expect([...scores]).toEqual(data.isSignal.map((label) => 2 * label - 1));
});

test('thousands of trees at a high rate overflow nothing', async () => {
  const data = blobs(300);
  const model = await train(data, {
    ...PLAIN,
    variables: ['x', 'y', 'z'],
    nTrees: 3000,
    shrinkage: 1,
    min_node_size: 0,
  });
  const scores = await model.score(data);
  expect(model.weightfile.folds[0].model.trees).toHaveLength(3000);
  expect(Array.from(scores, (score) => Number(score > 0))).toEqual(data.isSignal);
});

const SAMME = `
import numpy as np
from sklearn.ensemble import AdaBoostClassifier
from sklearn.tree import DecisionTreeClassifier
X = np.array([given['data'][name] for name in 'xyz'], dtype=np.float32).T
def scores(nTrees, nLevels, shrinkage, min_node_size):
    tree = DecisionTreeClassifier(max_depth=nLevels, min_weight_fraction_leaf=min_node_size)
    model = AdaBoostClassifier(tree, n_estimators=nTrees, learning_rate=shrinkage, random_state=0)
    return model.fit(X, given['data']['isSignal'], sample_weight=given['data']['w']).decision_function(X)
answer([scores(**options) for options in given['settings']])`;

const coarse = (classes) =>
  table(4000, (_, uniform, normal) => {
    const isSignal = Math.floor(uniform() * classes);
    const [x, y, z] = [normal() + 0.7 * isSignal, normal() * (1 + 0.4 * isSignal), normal()].map(
      (value) => Math.round(10 * value) / 10,
    );
    return { isSignal, x, y, z, w: 10 ** (-3 * uniform()) };
  });

test("on weighted data with few values, scores equal scikit-learn's SAMME", async (context) => {
  needs(context, 'python');
  const data = coarse(2);
  const settings = [
    { nTrees: 100, nLevels: 1, shrinkage: 1, min_node_size: 0 },
    { nTrees: 50, nLevels: 2, shrinkage: 0.5, min_node_size: 0 },
    { nTrees: 200, nLevels: 3, shrinkage: 0.5, min_node_size: 0.025 },
  ];
  for (const [i, theirs] of python(SAMME, { data, settings }).entries()) {
    const ours = await (await train(data, { ...PLAIN, variables: ['x', 'y', 'z'], ...settings[i] })).score(data);
    expect(
      largestDifference(
        ours,
        theirs.map((score) => score / 2),
      ),
    ).toBeLessThan(1e-5);
  }
});

test("with three classes, votes equal scikit-learn's SAMME", async (context) => {
  needs(context, 'python');
  const data = coarse(3);
  const settings = [{ nTrees: 60, nLevels: 3, shrinkage: 0.5, min_node_size: 0.025 }];
  const [theirs] = python(SAMME, { data, settings });
  const ours = await (await train(data, { ...PLAIN, variables: ['x', 'y', 'z'], nClasses: 3, ...settings[0] })).score(
    data,
  );
  // It counts a vote for another class as -1/(K - 1), where we count -1.
  for (const k of [0, 1, 2])
    expect(
      largestDifference(
        ours[k],
        theirs.map((row) => (4 * row[k] - 1) / 3),
      ),
    ).toBeLessThan(1e-5);
});
