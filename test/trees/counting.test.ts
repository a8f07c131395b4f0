// The kernels that draw rows and count the draws, each beside a plain version or a closed form.

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seededRandom } from '../../src/core/random.ts';
import { CUTS, Grid } from '../../src/trees/sampling/grid.ts';
import { ShapeFinder } from '../../src/trees/sampling/shape.ts';
import { GINI } from '../../src/trees/splitting.ts';
import { plainCode, SEEDED, shardOf } from './support.ts';

const ROWS = 700;

function randomShard(variables, random) {
  const valueFor = (variable) =>
    variable % 3 === 1 && random() < 0.2 ? Number.NaN : Math.floor(random() * 5 ** (1 + (variable % 4)));
  return shardOf(
    Array.from({ length: variables }, (_, variable) => Float32Array.from({ length: ROWS }, () => valueFor(variable))),
  );
}

function stored({ arena }, type, values) {
  const array = arena.allocate(type, values.length);
  array.set(values);
  return array;
}

/** For each bin and channel, the draws that count positively less those that count negatively. */
function plainCounts(draws, bins, binOfRow) {
  const counts = new Array(2 * bins).fill(0);
  for (const draw of draws) counts[2 * binOfRow(draw >> 2) + ((draw >> 1) & 1)] += draw & 1 ? -1 : 1;
  return counts;
}

test('draws are counted for each code, and between the cuts of a grid, as a plain loop counts them', () => {
  const cases = fc.tuple(
    fc.constantFrom(1, 4, 7, 35, 53),
    fc.constantFrom(0, 3, 992, 2500),
    fc.constantFrom(1, 4),
    fc.nat(),
  );
  fc.assert(
    fc.property(cases, ([variables, count, kinds, seed]) => {
      const random = seededRandom(seed, 'test');
      const shard = randomShard(variables, random);
      const { arena, edges, source } = shard;
      const codeOf = (variable, row) => plainCode(edges[variable], source.inputs[variable][row]);
      const drawOf = () => 4 * Math.floor(random() * ROWS) + Math.floor(random() * kinds);
      const original = Array.from({ length: count }, drawOf).sort((a, b) => a - b);
      const draws = stored(shard, Uint32Array, original);
      const copies = arena.allocate(Uint8Array, ROWS * variables).byteOffset;
      arena.kernels.copyDrawnRows(draws.byteOffset, count, shard.byRow, variables, copies);
      const space = arena.allocate(Uint8Array, 5000 * (variables + 3)).fill(7);
      const [fine, coarse] = [1024, 2 * (CUTS + 1) * variables].map((length) => arena.allocate(Float64Array, length));
      const grid = new Grid(shard);
      const last = variables - 1;

      arena.kernels.countCodes(
        draws.byteOffset,
        count,
        copies,
        copies + last,
        variables,
        space.byteOffset,
        fine.byteOffset,
      );
      expect([...fine]).toEqual(
        [0, last].flatMap((variable) => plainCounts(original, 256, (row) => codeOf(variable, row))),
      );

      grid.follow(last, fine.subarray(512));
      grid.place(random());
      arena.kernels.countBetweenCuts(
        draws.byteOffset,
        count,
        copies,
        variables,
        grid.cuts.byteOffset,
        space.byteOffset,
        coarse.byteOffset,
      );
      const expected = edges.flatMap((_, variable) => {
        const cuts = Array.from({ length: CUTS }, (_, k) => grid.cuts[4 * k * grid.stride + variable] + 128);
        const bins = Array.from({ length: ROWS }, (_, row) => codeOf(variable, row)).map(
          (code) => cuts.filter((cut) => code > cut).length,
        );
        return plainCounts(original, CUTS + 1, (row) => bins[row]);
      });
      expect([...coarse]).toEqual(expected);
    }),
    { ...SEEDED, numRuns: 12 },
  );
});

test('on average, the draws of a row add up to its pair, however small, large or negative it is', () => {
  const shard = shardOf([new Float32Array(512)]);
  const { arena, chunks } = shard;
  const sizes = [0, 0.03, -0.4, 1, 2.7, -11.2, 0];
  const pairs = stored(
    shard,
    Float32Array,
    Array.from({ length: 1024 }, (_, i) => sizes[(i * i + (i >> 3)) % 7]),
  );
  const [space, draws] = [257, 20_000].map((length) => arena.allocate(Uint32Array, length));
  const [sums, keys, factors] = [new Float64Array(1024), 200, [2, 0.5]];
  for (let key = 0; key < keys; key++) {
    const phase = Math.floor(((key + 0.5) / keys) * 2 ** 32);
    const count = arena.kernels.drawByPairs(
      pairs.byteOffset,
      chunks.byteOffset,
      2,
      0,
      1,
      phase,
      ...factors,
      space.byteOffset,
      draws.byteOffset,
    );
    for (const draw of draws.subarray(0, count)) sums[draw >> 1] += draw & 1 ? -1 : 1;
  }
  const errors = sums.map((sum, i) => Math.abs(sum - keys * factors[i & 1] * pairs[i]));
  expect(Math.max(...errors)).toBeLessThanOrEqual(1);
  expect(sums.filter((sum, i) => pairs[i] === 0 && sum !== 0)).toHaveLength(0);
});

test('a shape cuts exactly on both sides of a peak that is narrower than a step of the grid', () => {
  const random = seededRandom(1, 'test');
  const mass = Float32Array.from({ length: 5000 }, (_, row) => row % 250);
  const shard = shardOf([mass.map(random), mass, mass.map(random)]);
  const isSignal = (row) => mass[row] >= 120 && mass[row] < 123;
  const list = [...mass.keys()].flatMap((row) => (isSignal(row) ? new Array(20).fill(4 * row + 2) : 4 * row));
  const finder = new ShapeFinder(shard, { depth: 2, minNodeSize: 0, variableFraction: 1 }, random, list.length);
  finder.adaptGrid(stored(shard, Uint32Array, list));
  const cutsOf = (tree) =>
    'value' in tree ? [] : [...cutsOf(tree.left), [tree.variable, tree.threshold], ...cutsOf(tree.right)];
  expect(cutsOf(finder.find(stored(shard, Uint32Array, list), GINI, 0))).toEqual([
    [1, 119.5],
    [1, 122.5],
  ]);
});
