import fc from 'fast-check';
import { expect, test } from 'vitest';
import { gaussian, seededRandom } from '../../src/core/random.ts';
import { parseWeightfile } from '../../src/model/parse.ts';
import { serialiseWeightfile } from '../../src/model/serialise.ts';
import { levelTestsOf, symmetricTree } from '../../src/trees/forest.ts';
import { forestScorer } from '../../src/trees/scoring/scorer.ts';
import { SymmetricGrower } from '../../src/trees/symmetric/grower.ts';
import { SYMMETRIC_BINS } from '../../src/trees/symmetric/search.ts';
import { weightfileOf } from '../interop/support.ts';
import { anyFloat, plainLeaf, SEEDED, shardOf } from './support.ts';

const PLAIN = {
  l2: 1,
  refines: false,
  rate: 1,
  draws: 1e9,
  noise: 0,
  smoothing: 1e-9,
  doubt: 0,
  largestValue: Infinity,
};

/** Grows one tree on rows of curvature 1, and gives it with the margins that it has left. */
function growOn(inputs, gradients, rules, key = 1) {
  const shard = shardOf(inputs, { bins: SYMMETRIC_BINS });
  const grower = new SymmetricGrower(shard, { ...PLAIN, ...rules });
  const margins = shard.arena.allocate(Float32Array, shard.paddedRows).fill(0);
  grower.pairs.set([...gradients].flatMap((gradient) => [gradient, 1]));
  return { tree: grower.finish(grower.grow(key, margins), 0), margins };
}

const goesRight = (x, threshold, nanRight) => (Number.isNaN(x) ? nanRight : x >= threshold);

/** The slow twin of the kernels: ΣG²/(H + 1) over the leaves of these tests. */
function gainOf(inputs, gradients, tests) {
  const leaves = new Map();
  for (const [row, gradient] of gradients.entries()) {
    const leaf = tests.map(([variable, ...cut]) => Number(goesRight(inputs[variable][row], ...cut))).join('');
    const [g, h] = leaves.get(leaf) ?? [0, 0];
    leaves.set(leaf, [g + gradient, h + 1]);
  }
  return [...leaves.values()].reduce((sum, [g, h]) => sum + g ** 2 / (h + 1), 0);
}

test('on few values, each level has the best test of all, and the margins are the leaves of the stored tree', () => {
  const property = (variables, rows, depth, seed) => {
    const random = seededRandom(seed, 'levels');
    const draw = (variable) =>
      variable % 2 && random() < 0.2 ? Number.NaN : Math.floor(random() * (2 + 4 * variable));
    const inputs = Array.from({ length: variables }, (_, variable) =>
      Float32Array.from({ length: rows }, () => draw(variable)),
    );
    const gradients = Float32Array.from({ length: rows }, () => gaussian(random));
    const { tree, margins } = growOn(inputs, gradients, { depth }, seed);
    const { variable, threshold, nan_right } = levelTestsOf(tree);
    const tests = variable.map((input, level) => [input, threshold[level], nan_right[level]]);
    const all = inputs.flatMap((values, input) =>
      [...new Set(values), Infinity]
        .filter((value) => !Number.isNaN(value))
        .flatMap((value) => [0, 1].map((side) => [input, value, side])),
    );
    for (let level = 0; level < depth; level++) {
      const best = Math.max(...all.map((other) => gainOf(inputs, gradients, [...tests.slice(0, level), other])));
      expect(gainOf(inputs, gradients, tests.slice(0, level + 1))).toBeGreaterThan(0.9995 * best);
    }
    const leaves = gradients.map((_, row) => plainLeaf(tree, (input) => inputs[input][row]));
    expect(margins.subarray(0, rows)).toEqual(leaves);
  };
  const sizes = [
    [1, 6],
    [30, 150],
    [1, 3],
  ].map(([min, max]) => fc.integer({ min, max }));
  fc.assert(fc.property(...sizes, fc.nat(), property), { ...SEEDED, numRuns: 15 });
});

test.each([0, 1])('a refined cut finds a step exactly, with NaN on side %i, and the leaves are the means', (side) => {
  const values = Float32Array.from({ length: 250 }, (_, row) => (row < 200 ? row : Number.NaN));
  const gradients = values.map((x) => (goesRight(x, 77, side) ? -2 : 1));
  for (let key = 0; key < 8; key++) {
    const { tree } = growOn([values], gradients, { depth: 1, refines: true }, key);
    expect(tree).toMatchObject({ threshold: [76.5], nan_right: [side], leaves: [-1, 2] });
  }
});

test('a tree from a sample of the rows has the leaves of all rows', () => {
  const values = Float32Array.from({ length: 4000 }, (_, row) => row % 2);
  const gradients = values.map((x, row) => 3 * x + (row % 4 < 2 ? 1 : -0.5));
  expect(growOn([values], gradients, { depth: 1, draws: 100 }).tree.leaves).toEqual([-0.25, -3.25]);
});

test('symmetric trees keep their form in a weightfile, and score as their tests say', async () => {
  const threshold = anyFloat.filter((value) => !Number.isNaN(value) && !Object.is(value, -0));
  const level = fc.tuple(fc.nat(2), threshold, fc.nat(1));
  const property = async (forest, values) => {
    const trees = forest.map((tests) => {
      const [variable, threshold, nan_right] = [0, 1, 2].map((k) => tests.map((each) => each[k]));
      return symmetricTree(
        { variable, threshold, nan_right },
        { leaves: [...Array(2 ** tests.length).keys()], output: 0 },
      );
    });
    const model = { kind: 'forest', link: 'identity', bias: [0], trees };
    const text = serialiseWeightfile(weightfileOf([model]));
    expect(text).not.toContain('"left"');
    expect(parseWeightfile(text).folds[0].model).toEqual(model);

    const pool = [...values, ...forest.flat().map(([, value]) => value)];
    const inputs = [1, 2, 3].map((step) => Float32Array.from(pool, (_, row) => pool[(step * row) % pool.length]));
    const leafOf = (tests, row) =>
      tests.reduce((leaf, [input, ...cut]) => 2 * leaf + Number(goesRight(inputs[input][row], ...cut)), 0);
    const [scores] = await forestScorer(model, 1).score(inputs);
    expect([...scores]).toEqual(pool.map((_, row) => forest.reduce((sum, tests) => sum + leafOf(tests, row), 0)));
  };
  const forests = fc.array(fc.array(level, { maxLength: 8 }), { minLength: 1, maxLength: 6 });
  await fc.assert(fc.asyncProperty(forests, fc.array(anyFloat, { minLength: 1 }), property), SEEDED);
});

test.each([
  [{ threshold: [1] }, 'threshold: it needs one entry for each of the 2 levels'],
  [{ leaves: [1, 2, 3] }, "'leaves'"],
  [{ left: [-1] }, 'a symmetric tree has no such list'],
  [{ variable: Array(40).fill(0) }, 'at most 8 levels'],
  [{ symmetric: undefined }, 'left: it is missing'],
])('a damaged symmetric tree is refused: %o', (damage, message) => {
  const tree = {
    variable: [0, 1],
    threshold: [1, 2],
    nan_right: [0, 0],
    leaves: [1, 2, 3, 4],
    output: 0,
    symmetric: true,
  };
  const model = { kind: 'forest', link: 'logistic', bias: [0], trees: [{ ...tree, ...damage }] };
  expect(() => parseWeightfile(JSON.stringify(weightfileOf([model])))).toThrow(message);
});
