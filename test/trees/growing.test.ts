// Each training kernel against a slow, obvious twin.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mix, seededRandom } from '../../src/core/random.ts';
import { flattenTree } from '../../src/trees/forest.ts';
import { Grower } from '../../src/trees/grower.ts';
import { finishTree } from '../../src/trees/growth.ts';
import { GradientHistogramBuilder, WeightHistogramBuilder } from '../../src/trees/histograms.ts';
import { GINI, newtonCriterion, Splitter } from '../../src/trees/splitting.ts';
import { plainCode, plainLeaf, SEEDED, shardOf } from './support.ts';

const SHAPE = { depth: 4, minNodeSize: 0, variableFraction: 1 };

function randomInputs(random, rows, variables, levels) {
  const draw = () => (random() < 0.1 ? Number.NaN : Math.floor(random() * levels));
  return Array.from({ length: variables }, () => new Float32Array(rows).map(draw));
}

function plainHistogram(shard, inputs, rows, sumsOfRow) {
  const histogram = new Float64Array(inputs.length * shard.bins * 2);
  for (const [variable, values] of inputs.entries()) {
    const codes = new Map([...new Set(values)].map((value) => [value, plainCode(shard.edges[variable], value)]));
    for (const row of rows) {
      for (const [k, sum] of sumsOfRow(row).entries())
        histogram[(variable * shard.bins + codes.get(values[row])) * 2 + k] += sum;
    }
  }
  return histogram;
}

const firstDifference = (ours, plain) => ours.findIndex((value, i) => value !== plain[i]);

test.each([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 23])(
  'weights are added up by class for %i variables, also after boosting',
  (variables) => {
    const random = seededRandom(variables, 'test');
    const bins = variables === 3 ? 1000 : 255;
    const inputs = randomInputs(random, 5000, variables, bins);
    const shard = shardOf(inputs, { bins, split: 1234 });
    const builder = new WeightHistogramBuilder(
      shard,
      shard.collect(Float64Array, () => (random() - 0.2) * 10 ** (-6 * random())),
    );
    const grower = new Grower(shard, builder, SHAPE, random);
    builder.rescale();
    const byClass = (row) =>
      row < 1234 ? [Math.trunc(builder.weights[row]), 0] : [0, Math.trunc(builder.weights[row])];
    const histogram = builder.build(grower.drawRows(), builder.allocate());
    expect(firstDifference(histogram, plainHistogram(shard, inputs, [...inputs[0].keys()], byClass))).toBe(-1);

    const before = builder.weights.slice();
    const some = grower.drawRows({ share: 0.3, key: 5 });
    builder.boost(some, { positive: 3, negative: 1 / 3 }, histogram);
    expect(Array.from(some, (row) => builder.weights[row])).toEqual(
      Array.from(some, (row) => before[row] * (before[row] < 0 ? 1 / 3 : 3)),
    );
    expect(firstDifference(histogram, plainHistogram(shard, inputs, [...inputs[0].keys()], byClass))).toBe(-1);
  },
);

test('packed pairs add up exactly, far beyond 32 bits and with either sign', () => {
  const random = seededRandom(1, 'test');
  const inputs = [new Float32Array(200_000), new Float32Array(200_000).map((_, row) => row % 3)];
  const shard = shardOf(inputs);
  const builder = new GradientHistogramBuilder(shard);
  const given = new Float32Array(400_000).map((_, i) => (i % 2 ? 1 : -1) * (random() - 0.1));
  builder.pairs.set(given);
  const units = builder.quantise(builder.measure(), 7);
  const { packed } = builder;
  const halves = (row) =>
    [BigInt.asIntN(32, packed[row]), (packed[row] - BigInt.asIntN(32, packed[row])) >> 32n].map(Number);
  for (let row = 0; row < 1000; row++) {
    for (const k of [0, 1]) expect(Math.abs(halves(row)[k] - given[2 * row + k] / units[k])).toBeLessThan(1.02);
  }
  const rows = new Grower(shard, builder, SHAPE, random).drawRows();
  const histogram = builder.build(rows, builder.allocate());
  expect(histogram[2]).toBeLessThan(-(2 ** 33));
  expect(firstDifference(histogram, plainHistogram(shard, inputs, rows, halves))).toBe(-1);
});

test('rows far lighter than one unit still count in full', () => {
  const shard = shardOf([new Float32Array(100_000).map((_, row) => Number(row > 0))]);
  const builder = new GradientHistogramBuilder(shard);
  builder.pairs.fill(1e-8).fill(1, 0, 2);
  const units = builder.quantise(builder.measure(), 3);
  const histogram = builder.build(new Grower(shard, builder, SHAPE, Math.random).drawRows(), builder.allocate());
  expect((histogram[4] * units[0]) / (99_999 * 1e-8)).toBeCloseTo(1, 2);
});

test('the logistic kernel gives w(p - y), and wp(1 - p) or for w < 0 the size of the first', () => {
  const shard = shardOf([new Float32Array(512)]);
  const margins = shard.collect(Float32Array, (row) => (row - 256) / 10);
  const targets = shard.collect(Float32Array, (row) => row % 2);
  const weights = shard.collect(Float32Array, (row) => (row % 7) - 2.5);
  const pairs = shard.arena.allocate(Float32Array, 1024);
  shard.arena.kernels.logisticPairs(
    margins.byteOffset,
    targets.byteOffset,
    weights.byteOffset,
    shard.chunks.byteOffset,
    2,
    pairs.byteOffset,
  );
  for (let row = 0; row < 512; row++) {
    const [p, q] = [1 / (1 + Math.exp(-margins[row])), 1 / (1 + Math.exp(margins[row]))];
    const gradient = weights[row] * (targets[row] ? -q : p);
    expect(pairs[2 * row] / gradient).toBeCloseTo(1, 4);
    expect(pairs[2 * row + 1] / (weights[row] < 0 ? Math.abs(gradient) : weights[row] * p * q)).toBeCloseTo(1, 4);
  }
});

test('rows are drawn by the hash of their place in their class, and paired draws agree between classes', () => {
  const shard = shardOf([new Float32Array(2000)], { split: 1000 });
  const grower = new Grower(shard, new GradientHistogramBuilder(shard), SHAPE, Math.random);
  const places = Array.from({ length: 1000 }, (_, place) => place);
  const drawn = (label) => places.filter((place) => mix(mix(9, label), place) < 0.25 * 2 ** 32);
  expect([...grower.drawRows({ share: 0.25, key: 9 })]).toEqual([
    ...drawn(0),
    ...drawn(1).map((place) => place + 1000),
  ]);
  expect([...grower.drawRows({ share: 0.25, key: 9, paired: true })]).toEqual([
    ...drawn(0),
    ...drawn(0).map((place) => place + 1000),
  ]);
});

const total = (sums) => sums.reduce((sum, value) => sum + value, 0);
const CRITERIA = {
  gini: [
    GINI,
    (sums) => {
      const weights = sums.map((sum) => Math.max(0, sum));
      return total(weights.map((weight) => weight ** 2)) / Math.max(1, total(weights)) - total(weights);
    },
  ],
  newton: [newtonCriterion([0.5, 2], 3), ([g, h]) => (0.5 * g) ** 2 / (2 * h + 3) / 2],
};

test.each([
  ['gini', 2],
  ['gini', 4],
  ['newton', 2],
])('the %s search over %i channels finds the best of all cuts, with negative sums', (name, channels) => {
  const [criterion, worth] = CRITERIA[name];
  const shard = shardOf([Float32Array.of(1, 2, 3, 4, 5, 6, 7)]);
  const splitter = new Splitter(shard, channels);
  const histogram = shard.arena.allocate(Float64Array, 256 * channels);
  const bin = fc.array(fc.integer({ min: -30, max: 100 }), { minLength: channels, maxLength: channels });
  const property = fc.property(fc.array(bin, { minLength: 8, maxLength: 8 }), (bins) => {
    const sumOf = (goes) =>
      Float64Array.from(bins[0], (_, k) => total(bins.filter((_, code) => goes(code)).map((sums) => sums[k])));
    const gainOf = (cut, nanRight) => {
      const right = (code) => (code === 0 ? nanRight : code >= cut);
      const sides = [sumOf(right), sumOf((code) => !right(code))];
      return sides.every((sums) => criterion.size(sums) >= 20)
        ? worth(sides[0]) + worth(sides[1]) - worth(sumOf(() => true))
        : -Infinity;
    };
    const best = Math.max(...[1, 2, 3, 4, 5, 6, 7].flatMap((cut) => [gainOf(cut, false), gainOf(cut, true)]));
    fc.pre(best > 0 && criterion.leastGain(sumOf(() => true)) <= 0);
    histogram.set(bins.flat());
    const split = splitter.find(
      { criterion, leastSize: 20 },
      { histogram, sums: sumOf(() => true), bounds: [-Infinity, Infinity] },
    );
    expect(split.gain).toBeCloseTo(best, 8);
    expect(gainOf(split.code, split.nanRight)).toBeCloseTo(best, 8);
    expect(split.left).toEqual(sumOf((code) => (code === 0 ? !split.nanRight : code < split.code)));
  });
  fc.assert(property, { ...SEEDED, numRuns: 200 });
});

test('a grid offers only its few cuts, and its shifts together offer every cut', () => {
  const shard = shardOf([Float32Array.from({ length: 60 }, (_, i) => i)]);
  const splitter = new Splitter(shard, 2);
  const histogram = shard.arena.allocate(Float64Array, 512);
  /** The cut that is chosen when the classes change at the code `border`. */
  const chosen = (border, shift) => {
    histogram.fill(0);
    for (let code = 1; code <= 60; code++) histogram[2 * code + Number(code >= border)] = 100;
    const sums = Float64Array.of(100 * (border - 1), 100 * (61 - border));
    const search = { histogram, sums, bounds: [-Infinity, Infinity], grid: { cuts: 5, shift } };
    const { code, left } = splitter.find({ criterion: GINI, leastSize: 1 }, search);
    expect(left[0] + left[1]).toBe(100 * (code - 1));
    return code;
  };
  const borders = Array.from({ length: 59 }, (_, i) => i + 2);
  const shifts = Array.from({ length: 50 }, (_, i) => (i + 0.5) / 50);
  expect(new Set(borders.map((border) => chosen(border, 0.4))).size).toBe(5);
  expect(borders.filter((border) => !shifts.some((shift) => chosen(border, shift) === border))).toEqual([]);
});

test.each([255, 1000])(
  'with %i bins, every row, drawn or not, gets the leaf that the finished tree gives it',
  (bins) => {
    const random = seededRandom(bins, 'test');
    const inputs = randomInputs(random, 3001, 4, 900);
    const shard = shardOf(inputs, { bins, split: 1500 });
    const builder = new WeightHistogramBuilder(shard, shard.collect(Float64Array, random));
    const grower = new Grower(shard, builder, { ...SHAPE, depth: 7 }, random);
    builder.rescale();
    const grown = grower.grow(GINI, builder.build(grower.drawRows({ share: 0.5, key: 1 }), builder.allocate()));
    const tree = flattenTree(finishTree(grown, ({ value }) => value));
    const plain = Array.from(inputs[0].keys(), (row) => plainLeaf(tree, (variable) => inputs[variable][row]));
    expect(new Set(tree.nan_right)).toEqual(new Set([0, 1]));
    expect([...grower.leafValues.subarray(0, 3001)]).toEqual(plain);

    const sum = shard.arena.allocate(Float64Array, 1);
    const count = shard.arena.kernels.listMisclassified(
      0,
      1500,
      0,
      grower.leafValues.byteOffset,
      builder.weights.byteOffset,
      grower.scratchRows.byteOffset,
      sum.byteOffset,
    );
    const wrong = plain.slice(0, 1500).flatMap((label, row) => (label === 0 ? [] : [row]));
    expect([...grower.scratchRows.subarray(0, count)]).toEqual(wrong);
    expect(sum[0]).toBe(total(wrong.map((row) => Math.trunc(builder.weights[row]))));
  },
);
