import { expect, test } from 'vitest';
import { fit } from '../../src/commands/fit.ts';
import { infer } from '../../src/stats/fit/inference.ts';
import { observe } from '../../src/stats/fit/likelihood.ts';
import { logTail } from '../../src/stats/fit/normal.ts';
import { poissonErrors } from '../../src/stats/histogram.ts';

const MU = { name: 'mu', constrained: false, bounds: [0, Infinity] };

/** One bin, whose background has the given relative MC error. */
const counting = (s, b, spread = 0) => ({
  parameters: [MU],
  pools: [
    { components: [{ yields: [b] }], spread: [spread] },
    { components: [{ yields: [s], factor: 0 }], spread: [0] },
  ],
});

test("the normal tail is SciPy's, however far out", () => {
  // scipy.stats.norm.logsf
  const expected = [
    [-4, -3.1671743377489206e-5],
    [0, -Math.LN2],
    [1.5, -2.7059444008238898],
    [2.99, -6.574941701748697],
    [3, -6.60772622151035],
    [8, -35.01343715991456],
    [100, -5005.524208694205],
  ];
  for (const [z, value] of expected) expect(logTail(z) / value).toBeCloseTo(1, 11);
});

test('a counting experiment has the significance of the closed formula', () => {
  const z = (n, b) => Math.sqrt(2 * (n * Math.log(n / b) - (n - b)));
  const { significance, parameters } = infer(counting(10, 20), [35]);
  expect(significance.expected).toBeCloseTo(z(30, 20), 6);
  expect(significance.observed).toBeCloseTo(z(35, 20), 6);
  expect(parameters[0].value).toBeCloseTo(1.5, 5);
  expect(parameters[0].error).toBeCloseTo(Math.sqrt(35) / 10, 5);
});

test('the median limit lies 1.96 standard deviations from the background, whatever the size of the signal', () => {
  for (const s of [1e-6, 3, 1e7]) {
    const events = s * infer(counting(s, 7), [7]).limit.expected[2];
    expect(Math.sqrt(2 * (events - 7 * Math.log1p(events / 7)))).toBeCloseTo(1.959964, 5);
  }
});

test('with many events, the limits are the Gaussian ones', () => {
  // σ (Φ⁻¹(1 − 0.05 Φ(N)) + N), where the MC error of 2000 adds to the Poisson error of 1000.
  const { limit } = infer(counting(Math.hypot(1000, 2000), 1e6, 0.002), [1e6]);
  for (const [i, value] of [1.0518, 1.412, 1.96, 2.7272, 3.656].entries())
    expect(limit.expected[i]).toBeCloseTo(value, 2);
  expect(limit.observed).toBeCloseTo(1.96, 2);
});

test('a deficit has no significance, and an empty bin still gives a limit', () => {
  const { significance, limit, converged } = infer(counting(1, 50), [0]);
  expect([significance.observed, converged]).toEqual([0, true]);
  expect(limit.observed).toBeGreaterThan(0);
  expect(limit.observed).toBeLessThan(limit.expected[0]);
});

test('a control region fixes a free normalisation, as in the on/off problem', () => {
  const model = {
    parameters: [MU, { name: 'k', constrained: false, bounds: [0, 100] }],
    pools: [
      {
        components: [
          { yields: [10, 30], factor: 1 },
          { yields: [5, 0], factor: 0 },
        ],
        spread: [0, 0],
      },
    ],
  };
  const [on, off] = [31, 45];
  const { parameters, significance } = infer(model, [on, off]);
  expect(parameters.map(({ value }) => value)).toEqual([expect.closeTo(3.2, 5), expect.closeTo(1.5, 5)]);
  // Li and Ma's formula, for exposures of 1 to 3.
  const q = 2 * (on * Math.log((4 * on) / (on + off)) + off * Math.log((4 * off) / (3 * (on + off))));
  expect(significance.observed).toBeCloseTo(Math.sqrt(q), 6);
});

test('the MC factors of a bin are those that a grid search finds, also at their bounds', () => {
  for (const n of [0, 1, 9, 400]) {
    const model = counting(3, 2, 1.2);
    model.pools[1].spread = [0.4];
    let least = Infinity;
    for (let i = 0; i <= 1000; i++) {
      for (let j = 0; j <= 1000; j++) {
        const nu = (2 * i + 3 * j) / 100;
        const poisson = n > 0 ? nu - n - n * Math.log(nu / n) : nu;
        least = Math.min(least, poisson + ((i / 100 - 1) / 1.2) ** 2 / 2 + ((j / 100 - 1) / 0.4) ** 2 / 2);
      }
    }
    expect(fit(model, observe(model, [n]), 1).value).toBeCloseTo(least, 3);
  }
});

test.for([
  [1, 0.8272, 2.2995],
  [2, 1.2918, 2.6379],
  [10, 3.1087, 4.2669],
  [1000, 31.6175, 32.6333],
])("the error bars of %i events are SciPy's Poisson interval", ([count, below, above]) => {
  expect(Math.abs(poissonErrors(count).below / below - 1)).toBeLessThan(0.01);
  expect(Math.abs(poissonErrors(count).above / above - 1)).toBeLessThan(0.01);
});
