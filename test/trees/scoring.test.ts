import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seededRandom } from '../../src/core/random.ts';
import { flattenTree } from '../../src/trees/forest.ts';
import { forestScorer } from '../../src/trees/scoring/scorer.ts';
import { anyFloat, plainLeaf, SEEDED } from './support.ts';

function randomForest(random, { trees, depth, thresholds, variables = 3, outputs = 1, bushiness = 0.85 }) {
  const pick = (count) => Math.floor(random() * count);
  const grow = (levels) =>
    levels === 0 || random() > bushiness
      ? { value: random() - 0.5 }
      : {
          variable: pick(variables),
          threshold: thresholds[pick(thresholds.length)],
          nanRight: random() < 0.5,
          left: grow(levels - 1),
          right: grow(levels - 1),
        };
  const bias = Array.from({ length: outputs }, random);
  return {
    kind: 'forest',
    link: 'identity',
    bias,
    trees: Array.from({ length: trees }, () => flattenTree(grow(depth), pick(outputs))),
  };
}

async function largestDifference(forest, inputs) {
  const scores = await forestScorer(forest, 1).score(inputs);
  const differences = forest.bias.flatMap((bias, output) =>
    Array.from(inputs[0].keys(), (row) => {
      const leaves = forest.trees
        .filter((tree) => tree.output === output)
        .map((tree) => plainLeaf(tree, (v) => inputs[v][row]));
      return Math.abs(scores[output][row] - leaves.reduce((sum, leaf) => sum + leaf, bias));
    }),
  );
  return Math.max(0, ...differences);
}

test('the kernels score any forest as a plain walk does, on thresholds, NaN and infinities', async () => {
  const shapes = fc.record({ trees: fc.nat(12), depth: fc.nat(11), outputs: fc.integer({ min: 1, max: 3 }) });
  const pools = fc.array(anyFloat, { minLength: 1, maxLength: 200, size: 'max' });
  const property = fc.asyncProperty(
    shapes,
    pools,
    fc.nat(),
    fc.nat(70),
    fc.boolean(),
    async (shape, pool, seed, rows, nans) => {
      const random = seededRandom(seed, 'test');
      const thresholds = [-Infinity, ...pool.filter((value) => !Number.isNaN(value))];
      const values = nans ? [...pool, Number.NaN] : thresholds;
      const inputs = [0, 1, 2].map(() =>
        new Float32Array(rows).map(() => values[Math.floor(random() * values.length)]),
      );
      expect(await largestDifference(randomForest(random, { ...shape, thresholds }), inputs)).toBeLessThan(1e-12);
    },
  );
  await fc.assert(property, { ...SEEDED, numRuns: 200 });
});

test('more than 255 thresholds on a variable, and NaN in only one block of rows, change nothing', async () => {
  const random = seededRandom(2, 'test');
  const thresholds = new Float32Array(3000).map(random);
  const inputs = [0, 1].map(() => new Float32Array(5001).map((_, row) => thresholds[(row * 7) % 3000]));
  inputs[1].reverse().fill(Number.NaN, 2100, 2150);
  const forest = randomForest(random, { trees: 60, depth: 6, thresholds, variables: 2, bushiness: 1 });
  expect(await largestDifference(forest, inputs)).toBeLessThan(1e-12);
});

test('a variable with tens of thousands of thresholds is cut at each of them', async () => {
  const random = seededRandom(4, 'test');
  const thresholds = new Float32Array(100_000).map(random);
  const forest = randomForest(random, { trees: 80, depth: 8, thresholds, variables: 1, bushiness: 1 });
  const used = forest.trees.flatMap(({ threshold }) => threshold.slice(0, 20));
  expect(await largestDifference(forest, [Float32Array.of(...used, Number.NaN)])).toBeLessThan(1e-12);
});

test.each([8, 9, 256, 257])('each leaf of a tree that is one long chain of %i leaves is found', async (leaves) => {
  const chain = (first, last, side) => {
    if (first === last) return { value: first };
    const threshold = side === 'left' ? last : first + 1;
    const [left, right] = [chain(first, threshold - 1, side), chain(threshold, last, side)];
    return { variable: 0, threshold, nanRight: false, left, right };
  };
  const trees = ['left', 'right'].map((side) => flattenTree(chain(0, leaves - 1, side)));
  const values = Float32Array.from({ length: leaves }, (_, i) => i);
  const [scores] = await forestScorer({ kind: 'forest', link: 'identity', bias: [0], trees }, 1).score([values]);
  expect([...scores]).toEqual([...values].map((value) => 2 * value));
});

test('workers give exactly the scores of one thread, also to calls that overlap and to two forests', async () => {
  const random = seededRandom(3, 'test');
  const forest = randomForest(random, {
    trees: 100,
    depth: 6,
    thresholds: new Float32Array(200).map(random),
    bushiness: 1,
  });
  const inputs = [0, 1, 2].map(() => new Float32Array(300_000).map(random));
  const [expected] = await forestScorer(forest, 1).score(inputs);
  const scorer = forestScorer(forest, 3);
  for (let call = 0; call < 8; call++) {
    const [scores] = await scorer.score(inputs);
    expect(scores.findIndex((score, row) => score !== expected[row])).toBe(-1);
  }
  const reversed = inputs.map((values) => values.toReversed());
  const [[forwards], [backwards]] = await Promise.all([scorer.score(inputs), scorer.score(reversed)]);
  expect(forwards.findIndex((score, row) => score !== expected[row])).toBe(-1);
  expect(backwards.reverse().findIndex((score, row) => score !== expected[row])).toBe(-1);
  const shorter = { ...forest, trees: forest.trees.slice(0, 50) };
  const other = forestScorer(shorter, 2);
  const [[ofShorter], [ofWhole]] = await Promise.all([other.score(inputs), scorer.score(inputs)]);
  scorer.close();
  const [[later], [alone]] = [await other.score(inputs), await forestScorer(shorter, 1).score(inputs)];
  other.close();
  expect(ofWhole.findIndex((score, row) => score !== expected[row])).toBe(-1);
  expect(alone.findIndex((score, row) => score !== ofShorter[row] || score !== later[row])).toBe(-1);
});

test.each([
  ['logistic', [Math.log(3)], [0.75]],
  ['tanh', [Math.log(2)], [0.6]],
  ['softmax', [1000, 1000 + Math.log(3), 1000 + Math.log(4)], [0.125, 0.375, 0.5]],
])('the %s link gives the value worked out by hand', async (link, bias, expected) => {
  const scores = await forestScorer({ kind: 'forest', link, bias, trees: [] }, 1).score([Float32Array.of(0)]);
  expect(scores.map(([score]) => score)).toEqual(expected.map((value) => expect.closeTo(value, 10)));
});
