import { expect, test } from 'vitest';
import { gaussian, seededRandom } from '../../src/core/random.ts';
import { chooseBinning, countedEdges } from '../../src/stats/binning.ts';
import { HistogramFiller, poissonErrors } from '../../src/stats/histogram.ts';

const random = seededRandom(0, 'binning');
const sampleOf = (draw) => Float32Array.from({ length: 5000 }, draw).sort();
const falling = (scale) => -scale * Math.log(1 - random());

/** The share of a sample in its fullest bin, and the share in all bins. */
function sharesOf(values, binning) {
  const filler = new HistogramFiller(countedEdges(binning));
  for (const value of values) filler.add(value, 1 / values.length);
  const { sums } = filler.histogram;
  return { fullest: Math.max(...sums), inside: sums.reduce((a, b) => a + b) };
}

test('a narrow peak on a long tail is resolved, with round edges and nearly all of the tail', () => {
  const [peak, tail] = [sampleOf(() => 125 + 2 * gaussian(random)), sampleOf(() => 80 + falling(110))];
  const binning = chooseBinning([peak, tail], { count: 30 });
  expect(sharesOf(peak, binning).fullest).toBeLessThan(0.5);
  expect(sharesOf(tail, binning).inside).toBeGreaterThan(0.88);
  expect(binning.edges.filter((edge) => edge % 0.5 !== 0)).toEqual([]);
  expect(binning.edges.length).toBeLessThanOrEqual(126);
});

test.for([-1, 0, 0.99])('a pointing cosine above %d is resolved, and a value of exactly 1 is counted', (lowest) => {
  const pointing = sampleOf(() => Math.cos(3e-3 * Math.hypot(gaussian(random), gaussian(random))));
  const binning = chooseBinning([pointing, sampleOf(() => lowest + (1 - lowest) * random())], { count: 40 });
  pointing[pointing.length - 1] = 1;
  expect(sharesOf(pointing, binning).fullest).toBeLessThan(0.25);
  expect(sharesOf(pointing, binning).inside).toBeCloseTo(1, 9);
});

test('one negative cosine in a far tail does not take the stretched axis away', () => {
  const [narrow, wide] = [4e-3, 0.3].map((angle) => sampleOf(() => Math.cos(angle * gaussian(random))));
  wide[0] = -0.1;
  expect(chooseBinning([narrow, wide], { count: 40 }).logit).toEqual([-1, 1]);
});

test('values over many decades get a logarithmic axis, and a broad distribution keeps plain bins', () => {
  const spread = sampleOf(() => 10 ** (1.5 * gaussian(random)));
  const binning = chooseBinning([spread], { count: 30 });
  expect([binning.log, sharesOf(spread, binning).fullest < 0.15]).toEqual([true, true]);
  expect(chooseBinning([sampleOf(random)], { count: 10 })).toEqual({
    edges: Array.from({ length: 11 }, (_, i) => i / 10),
  });
});

test('a number of bins alone is kept, and a range alone is divided by a round width', () => {
  const values = [sampleOf(() => 170 + 30 * gaussian(random))];
  expect(chooseBinning(values, { count: 30, given: { count: 7 } }).edges).toHaveLength(8);
  const { edges } = chooseBinning(values, { count: 30, given: { range: [80, 250] } });
  expect(edges).toEqual(Array.from({ length: 35 }, (_, i) => 80 + 5 * i));
});

// The ends of the intervals are those of scipy.stats.gamma.ppf.
test.for([
  [0, 0, 1.841022],
  [1, 0.172754, 3.299527],
  [10, 6.891306, 14.26695],
])('the Poisson interval of %d is exact', ([count, low, high]) => {
  const { below, above } = poissonErrors(count);
  expect([count - below, count + above]).toEqual([expect.closeTo(low, 5), expect.closeTo(high, 5)]);
});
