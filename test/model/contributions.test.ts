import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { gaussian, seededRandom } from '../../src/core/random.ts';
import { openExplainer } from '../../src/model/contributions/explainer.ts';
import { ReferenceSampler } from '../../src/model/contributions/reference.ts';
import { flattenTree, rankingForest } from '../../src/trees/forest.ts';
import {
  CASES,
  expectScores,
  FIXTURES,
  load,
  probingRows,
  randomForest,
  scoreRows,
  weightfileOf,
} from '../interop/support.ts';
import { needs } from '../support/needs.ts';

const columnsOf = (rows) => rows[0].map((_, i) => Float32Array.from(rows, (row) => row[i]));
const sum = (values) => values.reduce((total, value) => total + value, 0);
const normalRows = (count, variables, seed = 1) => {
  const random = seededRandom(seed, 'rows');
  return Array.from({ length: count }, () => Array.from({ length: variables }, () => Math.fround(gaussian(random))));
};
const named = (count) => ({ variables: Array.from({ length: count }, (_, i) => `x${i}`) });

/** For each row and output, the contributions and then the bias. */
async function explain(
  weightfile,
  rows,
  { reference = rows, weights = reference.map(() => 1), folds, threads = 1 } = {},
) {
  const explainer = await openExplainer(weightfile, {
    threads,
    reference: async () => ({ inputs: columnsOf(reference), weights: Float64Array.from(weights) }),
  });
  const outputs = await explainer.explain(columnsOf(rows), folds && Uint8Array.from(folds));
  explainer.close();
  const values = rows.map((_, row) => outputs.map((columns) => columns.map((column) => column[row])));
  return { ...explainer, values };
}

/** Shapley's own formula, over all subsets of the players. The value of the empty set comes last. */
function shapleyValues(players, valueOfSet) {
  const factorial = (n) => (n < 2 ? 1 : n * factorial(n - 1));
  const values = Array.from({ length: 2 ** players }, (_, set) => valueOfSet((player) => (set >> player) & 1));
  const shares = Array.from({ length: players }, (_, player) =>
    sum(
      values.map((value, set) => {
        if ((set >> player) & 1) return 0;
        const size = set.toString(2).replaceAll('0', '').length;
        return (
          ((values[set | (1 << player)] - value) * factorial(size) * factorial(players - size - 1)) / factorial(players)
        );
      }),
    ),
  );
  return [...shares, values[0]];
}

/** The game of TreeSHAP: the mean leaf, when only some of the row's inputs are known. */
function meanLeaf(tree, row, isKnown, node = tree.variable.length > 0 ? 0 : -1) {
  if (node < 0) return tree.leaves[~node];
  const weightOf = (child) =>
    child < 0 ? tree.leaf_weights[~child] : weightOf(tree.left[child]) + weightOf(tree.right[child]);
  const x = row[tree.variable[node]];
  const byWeight = weightOf(node) > 0 ? weightOf(tree.right[node]) / weightOf(node) : 0.5;
  const right = isKnown(tree.variable[node])
    ? Number(Number.isNaN(x) ? tree.nan_right[node] : x >= tree.threshold[node])
    : byWeight;
  return (
    (1 - right) * meanLeaf(tree, row, isKnown, tree.left[node]) + right * meanLeaf(tree, row, isKnown, tree.right[node])
  );
}

const bruteForce = ({ bias, trees }, row, { players = row.length, ownerOf = (input) => input } = {}) =>
  bias.map((start, k) =>
    shapleyValues(players, (has) =>
      sum([
        start,
        ...trees
          .filter(({ output }) => output === k)
          .map((tree) => meanLeaf(tree, row, (input) => has(ownerOf(input)))),
      ]),
    ),
  );

/** A fifth of the leaves are empty. */
function withWeights(forest) {
  const random = seededRandom(1, 'weights');
  const weigh = (tree) => ({ ...tree, leaf_weights: tree.leaves.map(() => (random() < 0.2 ? 0 : random() ** 4)) });
  return { ...forest, trees: forest.trees.map(weigh) };
}

describe('TreeSHAP', () => {
  test.each([1, 3])(
    'equals the Shapley values of all subsets for %i outputs, with NaN and infinities',
    async (outputs) => {
      const forest = withWeights(randomForest(outputs, 'identity', outputs, { trees: 25 }));
      const rows = probingRows(300);
      const found = await explain(
        weightfileOf([forest], outputs > 1 ? { ...CASES.multiclass, folds: [{ model: forest }] } : {}),
        rows,
      );
      expect(found).toMatchObject({ exact: true, reference: undefined });
      expectScores(
        found.values.flat(),
        rows.flatMap((row) => bruteForce(forest, row)),
        2e-7,
      );
    },
  );

  test.each([4, 5, 9])('does so on paths that test %i variables, and some of them again', async (variables) => {
    const random = seededRandom(variables, 'deep');
    const grow = (depth) => {
      if (depth === variables + 3) return { value: gaussian(random) };
      const sides = [grow(depth + 1), random() < 0.25 ? grow(depth + 1) : { value: gaussian(random) }];
      const [left, right] = random() < 0.5 ? sides : sides.reverse();
      return { variable: depth % variables, threshold: gaussian(random) / 2, nanRight: false, left, right };
    };
    const forest = withWeights({ kind: 'forest', link: 'identity', bias: [0], trees: [flattenTree(grow(0))] });
    const rows = normalRows(4, variables);
    const { values } = await explain(weightfileOf([forest], named(variables)), rows);
    expectScores(
      values.flat(),
      rows.flatMap((row) => bruteForce(forest, row)),
      2e-7,
    );
  });

  test('takes a test of a function of one variable for a test of that variable', async () => {
    const forest = withWeights(randomForest(4, 'identity'));
    const features = rankingForest([{ variable: 0, edges: [-Infinity, 0, 1], ranks: [0, 7, -1, 1] }]);
    const rows = normalRows(50, 2);
    const expected = rows.flatMap(([a, b]) =>
      bruteForce(forest, [a, b, a < 0 ? 7 : a < 1 ? -1 : 1], { players: 2, ownerOf: (input) => input % 2 }),
    );
    const found = await explain(weightfileOf([{ kind: 'stacked', features, forest }], named(2)), rows);
    expect(found.exact).toBe(true);
    expectScores(found.values.flat(), expected, 2e-7);
  });

  test('takes missing node weights from the weighted reference, in which a negative leaf is empty', async () => {
    const split = (variable, left, right) => ({ variable, threshold: 0.5, nanRight: true, left, right });
    const tree = flattenTree(split(0, split(1, { value: 1 }, { value: 2 }), split(1, { value: 4 }, { value: 8 })));
    const forest = { kind: 'forest', link: 'identity', bias: [0], trees: [tree] };
    const reference = [
      [0, 0],
      [0, 0],
      [0, 1],
      [1, 0],
      [-999, 1],
    ];
    const weightfile = weightfileOf([forest], { ...named(2), missing: [-999] });
    const { values, exact } = await explain(weightfile, [[0, 1]], { reference, weights: [3, -1, 5, -2, 1] });
    expect(exact).toBe(true);
    expectScores(values[0], bruteForce({ ...forest, trees: [{ ...tree, leaf_weights: [2, 5, 0, 1] }] }, [0, 1]), 2e-7);
  });
});

describe('the contributions add up', () => {
  const FROM_RAW = {
    'the score': (raw) => raw,
    'the log-odds of the score': (raw) => raw.map((value) => 1 / (1 + Math.exp(-value))),
    'the inverse tanh of the score': (raw) => raw.map(Math.tanh),
    'the logarithm of the score': (raw) => raw.map(Math.exp),
    'the logit of each class': (raw) => raw.map((value) => Math.exp(value) / sum(raw.map(Math.exp))),
  };

  async function expectSums(weightfile, rows) {
    const folds = rows.map((_, row) => row % weightfile.folds.length);
    const { values, rawScore } = await explain(weightfile, rows, { folds });
    const [words, omitted] = rawScore.split(' before ');
    const bare = weightfile.folds.map(({ model }) => ({ model: { ...model, probability: undefined } }));
    const scores = await scoreRows(omitted ? { ...weightfile, folds: bare } : weightfile, rows, folds);
    expectScores(
      values.map((outputs) => FROM_RAW[words](outputs.map(sum))),
      scores.map((row) => row.map((score) => (score === -999 ? Number.NaN : score))),
      1e-5,
    );
  }

  test.each(Object.keys(CASES))('with folds, priors and missing values: %s', (name) =>
    expectSums(CASES[name], probingRows(60)),
  );

  const stored = readdirSync(join(FIXTURES, 'version-1')).filter(
    (name) => name.endsWith('.json') && name !== 'python.json',
  );
  test.each(stored)('for the stored model %s', async (name) => {
    const weightfile = await load(join(FIXTURES, 'version-1', name));
    const rows = normalRows(40, weightfile.variables.length);
    const { model } = weightfile.folds[0];
    const cuts = (model.model ?? model).parts?.flatMap(({ cut }) => cut ?? []) ?? [];
    for (const [i, row] of rows.entries())
      for (const [k, cut] of cuts.entries()) row[cut] = Number(i % cuts.length === k);
    rows[0][0] = Number.NaN;
    await expectSums(weightfile, rows);
  });

  test('to the mean raw score of the folds, where no fold is given', async () => {
    const rows = probingRows(20);
    const byFold = await Promise.all(
      [0, 1, 2].map((fold) => explain(CASES.folds, rows, { folds: rows.map(() => fold) })),
    );
    const [mean, ...each] = [await explain(CASES.folds, rows), ...byFold].map(({ values }) => values.flat(2));
    expectScores(
      mean,
      mean.map((_, i) => sum(each.map((values) => values[i])) / 3),
    );
  });
});

describe('the estimate', () => {
  const networkOf = (variables, layers) => ({
    kind: 'network',
    link: 'logistic',
    features: Array.from({ length: variables }, (_, variable) => ({ variable, knots: [], values: [], missing: 0 })),
    layers,
  });
  const rmsError = (found, expected) =>
    Math.sqrt(sum(found.map((value, i) => (value - expected[i]) ** 2)) / found.length);

  test('of a linear model is its slope times the distance from the weighted mean', async () => {
    const slopes = [2, -1, 0.5, 0, 1];
    const network = networkOf(5, [{ activation: 'identity', weights: [slopes], bias: [3] }]);
    const reference = normalRows(1500, 5);
    // Some of these weights are negative, and they move the mean of x0 from 0 to 0.6.
    const weights = reference.map(([x]) => 1 + 0.6 * x);
    const means = slopes.map((_, i) => sum(reference.map((row, r) => weights[r] * row[i])) / sum(weights));
    const rows = normalRows(20, 5, 2);
    const { values, exact } = await explain(weightfileOf([network], named(5)), rows, { reference, weights });
    expect(exact).toBe(false);
    const bias = 3 + sum(slopes.map((slope, i) => slope * means[i]));
    expectScores(
      values.flat(),
      rows.map((row) => [...slopes.map((slope, i) => slope * (row[i] - means[i])), bias]),
      0.1,
    );
    expect(values.map(([row]) => row[3])).toEqual(rows.map(() => 0));
  });

  test('of a Gaussian bump is within 25% of the closed form', async () => {
    // The score is exp(-(a·x)²). If the unknown part of a·x has the variance v, its mean is exp(-m²/(1+2v)) / √(1+2v).
    const a = [0.8, -0.6, 0.4, 0.3, 0.2, 0.1];
    const network = networkOf(6, [{ activation: 'gaussian', weights: [a], bias: [0] }]);
    const rows = normalRows(100, 6, 2);
    const expected = rows.flatMap((row) =>
      shapleyValues(6, (has) => {
        const known = sum(a.map((slope, i) => has(i) * slope * row[i]));
        const spread = 1 + 2 * sum(a.map((slope, i) => (1 - has(i)) * slope ** 2));
        return Math.exp(-(known ** 2) / spread) / Math.sqrt(spread);
      }).slice(0, 6),
    );
    const { values } = await explain(weightfileOf([network], named(6)), rows, { reference: normalRows(2000, 6) });
    const found = values.flatMap(([row]) => row.slice(0, 6));
    expect(
      rmsError(found, expected) /
        rmsError(
          expected,
          expected.map(() => 0),
        ),
    ).toBeLessThan(0.25);
  });

  test('leaves the forests of a sum exact', async () => {
    const forest = withWeights(randomForest(3, 'logistic'));
    const network = networkOf(1, [{ activation: 'tanh', weights: [[1]], bias: [0] }]);
    const part = { missing: [], logit: true, slope: 0.5, intercept: 1 };
    const parts = [
      { ...part, model: forest, variables: [3, 1, 0] },
      { ...part, model: network, variables: [2] },
    ];
    const rows = normalRows(50, 4);
    const { values } = await explain(weightfileOf([{ kind: 'combination', parts }], named(4)), rows);
    expectScores(
      values.map(([row]) => [row[3], row[1], row[0]]),
      rows.map((row) =>
        bruteForce(forest, [row[3], row[1], row[0]])[0]
          .slice(0, 3)
          .map((value) => value / 2),
      ),
      2e-7,
    );
  });

  test('is the same for a row alone, among others, and on several threads', async (context) => {
    needs(context, 'sweeps');
    const hidden = { activation: 'tanh', weights: normalRows(50, 8), bias: normalRows(1, 50)[0] };
    const network = networkOf(8, [hidden, { activation: 'identity', weights: normalRows(1, 50), bias: [0] }]);
    const [weightfile, rows] = [weightfileOf([network], named(8)), normalRows(10_000, 8)];
    const threaded = await explain(weightfile, rows, { threads: 2 });
    expect(threaded.cost * rows.length).toBeGreaterThan(1e9);
    for (const some of [[9999], [0, 1, 4000]]) {
      const { values } = await explain(
        weightfile,
        some.map((row) => rows[row]),
        { reference: rows },
      );
      expect(values).toEqual(some.map((row) => threaded.values[row]));
    }
  });
});

test('a sampled reference keeps weighted sums, and does not depend on the batches', () => {
  const [x, noise] = columnsOf(normalRows(40_000, 2));
  const weights = Float64Array.from(x, (value, row) => Math.exp(value) * (noise[row] < -1 ? -1 : 1));
  const sampled = (step) => {
    const sampler = new ReferenceSampler(1, 4000);
    for (let at = 0; at < x.length; at += step)
      sampler.add({ inputs: [x.subarray(at, at + step)], weights: weights.subarray(at, at + step) });
    return sampler.finish();
  };
  const reference = sampled(40_000);
  expect(sampled(777)).toEqual(reference);
  expect(reference.weights).toHaveLength(4000);
  // Normal numbers with the weight e^x have the mean 1, and a share of 0.159 has the wrong sign.
  expect(sum(reference.weights) / (40_000 * Math.exp(0.5) * (1 - 2 * 0.159))).toBeCloseTo(1, 1);
  expect(
    sum(reference.weights.map((weight, row) => weight * reference.inputs[0][row])) / sum(reference.weights),
  ).toBeCloseTo(1, 1);
});
