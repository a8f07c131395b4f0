import fc from 'fast-check';
import { expect, test } from 'vitest';
import { chiSquareSignificance } from '../../src/core/special-functions.ts';
import { evenEdges, scoreBinning } from '../../src/stats/binning.ts';
import { bestSignificance, cutAt, pointAt } from '../../src/stats/cuts.ts';
import { binOf, histogramOf } from '../../src/stats/histogram.ts';
import { ksTest, worstOf } from '../../src/stats/ks.ts';
import { byTarget, quantilesOf, totalOf } from '../../src/stats/population.ts';
import { auc, aucWithError } from '../../src/stats/roc.ts';
import { bestPoint, scanCuts } from '../../src/stats/scan.ts';
import { asimov, MERITS, meritFunction } from '../../src/stats/significance.ts';
import { sliceColumn } from '../../src/stats/slices.ts';
import { typed } from './support.ts';

const distribution = (columns) => ({ values: typed(columns).scores, population: typed(columns).population });

test('negative weights keep their sign in the AUC', () => {
  const { scores, targets, weights, population } = typed({
    score: [0.9, 0.5, 0.7, 0.6, 0.1],
    target: [1, 1, 0, 0, 0],
    weight: [1, 1, 2, -1, 1],
  });
  expect(auc(scores, targets, weights)).toBe(0.75);
  expect(aucWithError(scores, targets, population).value).toBe(0.75);
});

test("the AUC's uncertainty is DeLong's, and copies of a candidate do not shrink it", () => {
  // Signal beats 1/2 and 1 of the background, and background 0 and 1/2 of the signal: each mean has variance 1/32.
  const rows = { score: [2, 4, 1, 3], target: [1, 1, 0, 0], event: [1, 2, 3, 4] };
  const doubled = Object.fromEntries(Object.entries(rows).map(([name, values]) => [name, [...values, ...values]]));
  for (const { scores, targets, population } of [rows, doubled].map(typed)) {
    expect(aucWithError(scores, targets, population)).toEqual({ value: 0.75, error: expect.closeTo(0.25, 12) });
  }
});

test('the effective size counts events, not their rows, whatever the classes of those rows', () => {
  const { population } = typed({
    score: [0, 0, 0, 0],
    target: [0, 0, 0, 1],
    weight: [1, 3, 2, 2],
    event: [7, 8, 7, 7],
  });
  expect(totalOf(population)).toEqual({ rows: 4, events: 2, weight: 8, effective_events: 64 / (25 + 9) });
});

test('a histogram counts NaN, underflow and overflow apart, and adds the candidates of an event before squaring', () => {
  const { scores, population } = typed({
    score: [0, 0.5, 0.5, 2, -Infinity, 2.5, Number.NaN],
    weight: [1, 2, 3, 4, 5, 6, 7],
    event: [1, 2, 1, 1, 3, 4, 5],
  });
  expect(histogramOf(scores, population, [0, 1, 2])).toMatchObject({
    sums: [6, 4],
    variances: [16 + 4, 16],
    underflow: 5,
    overflow: 6,
    nan: 7,
  });
  expect([-1, 0, 0.9, 1, 9, 10, 11].map((value) => binOf([0, 1, 2, 10], value))).toEqual([-1, 0, 0, 1, 2, 2, 3]);
});

test('the figures of merit for 10 of 20 signal events over 25 of background', () => {
  const expected = [0.4, 2, 10 / Math.sqrt(35), Math.sqrt(2 * (35 * Math.log(1.4) - 10)), 0.5 / (1.5 + 5)];
  expect(MERITS.map((merit) => meritFunction(merit, 20)(10, 25))).toEqual(expected.map((z) => expect.closeTo(z, 12)));
  // For a small signal the significance is S / √(B + σ²).
  expect(asimov(1, 10_000, 0.01)).toBeCloseTo(1 / Math.sqrt(20_000), 6);
  expect(meritFunction('s_over_b', 20)(10, -1)).toBeNaN();
});

test('a best cut rests on enough effective background events, or there is none', () => {
  const { scores, targets, weights } = typed({ score: [6, 5, 4, 3, 2, 1], target: [1, 0, 1, 0, 0, 0] });
  const best = (min_background_events, events?) =>
    bestSignificance(scores, targets, weights, { figure_of_merit: 's_over_b', min_background_events, events });
  expect(best(1)).toEqual({ significance: 2, cut: 4, signal: 2, background: 1 });
  expect(best(3)).toEqual({ significance: 2 / 3, cut: 2, signal: 2, background: 3 });
  expect(best(3, Float64Array.of(0, 1, 2, 1, 1, 3))).toBeUndefined();
});

const ROWS = fc.array(
  fc.record({
    score: fc.oneof(fc.constantFrom(-Infinity, -0, 0, 0.5, 1, 2, Infinity, Number.NaN), fc.float()),
    target: fc.constantFrom(0, 1),
    weight: fc.constantFrom(-1, 0.5, 1, 2, 3),
    event: fc.nat(8),
  }),
  { minLength: 1, maxLength: 30 },
);

test('every point of a scan is what its printed cut selects, and the best is the best of them all', () => {
  const check = (rows, keeps) => {
    const columns = Object.fromEntries(Object.keys(rows[0]).map((name) => [name, rows.map((row) => row[name])]));
    const { scores, targets, population } = typed(columns);
    const scan = scanCuts(sliceColumn(scores, byTarget(population, targets)), {}, keeps);
    const added = (some) => some.reduce((sum, { weight }) => sum + weight, 0);
    const ratios = [...scan.values.keys()].map((point) => {
      const cut = cutAt(scan, point);
      expect(pointAt(scan, cut)).toBe(point);
      const [b, s] = [scan.background, scan.signal].map(({ sums, variances, total }, k) => {
        const members = rows.filter(({ target }) => target === k);
        const passing = members.filter(({ score }) => (keeps === '>=' ? score >= cut : score <= cut));
        const events = [...new Set(columns.event)].map((key) => added(passing.filter(({ event }) => event === key)));
        const variance = events.reduce((sum, weight) => sum + weight ** 2, 0);
        expect([sums[point], variances[point], total]).toEqual([added(passing), variance, added(members)]);
        return sums[point];
      });
      return b > 0 && s >= 0 ? s / b : -1;
    });
    const best = bestPoint(scan, { figure: meritFunction('s_over_b', 1), minBackground: 0 });
    expect(ratios[best] ?? -1).toBe(Math.max(-1, ...ratios));
  };
  fc.assert(fc.property(ROWS, fc.constantFrom('>=', '<='), check), { seed: 1, numRuns: 300 });
});

test('the KS distance follows negative weights past 1, and the worst of several tests pays for their number', () => {
  const early = distribution({ score: [1, 2] });
  const late = distribution({ score: [1, 2, 3, 4], weight: [1, 1, 2, -2] });
  expect([ksTest(early, late).d, ksTest(late, early).d]).toEqual([1, 1]);
  const untested = ksTest(early, distribution({ score: [Number.NaN] }));
  expect(worstOf([{ lambda: 1, p: 0.25 }, untested, { lambda: 2, p: 0.001 }])).toEqual({ lambda: 2, p: 0.002 });
});

test('quantiles are weighted', () => {
  const { scores, population } = typed({ score: [3, 1, 2, Number.NaN], weight: [1, 8, 1, 50] });
  expect(quantilesOf(scores, population, [0, 0.8, 0.85, 1])).toEqual([1, 1, 2, 3]);
});

test('bins centre whole numbers, ignore sentinels, and turn logit only where scores crowd at an end', () => {
  const counts = typed({ score: [-999, -999, 0, 1, 2, Infinity, Number.NaN] });
  expect(evenEdges(counts.scores, [counts.population], 20)).toEqual([-0.5, 0.5, 1.5, 2.5]);
  const binning = (power) => {
    const { scores, population } = typed({ score: Array.from({ length: 99 }, (_, i) => ((i + 1) / 100) ** power) });
    return scoreBinning(scores, [population], 20, [0, 1]);
  };
  expect([binning(1).logit, binning(6).logit]).toEqual([undefined, [0, 1]]);
});

// The first four are SciPy's norm.isf(chi2.sf(…)). With two degrees of freedom the tail is exp(−χ² / 2), so the fifth
// is −ndtri_exp(−5000).
test.each([
  [25, 1, 4.864648093129668],
  [30, 4, 4.421785207577714],
  [120, 36, 6.445403791140069],
  [900, 8, 29.297090444089886],
  [10_000, 2, 99.94474817484121],
  [2, 4, 0],
])('a χ² of %d with %d degrees of freedom is %d standard deviations', (chiSquare, degrees, sigma) => {
  expect(chiSquareSignificance(chiSquare, degrees)).toBeCloseTo(sigma, 9);
});
