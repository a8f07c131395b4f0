import { expect, test } from 'vitest';
import { seededRandom } from '../../src/core/random.ts';
import { BinnedLikelihood } from '../../src/stats/fit/likelihood.ts';
import { upperLimits } from '../../src/stats/fit/limits.ts';
import { modelOf, observe } from '../../src/stats/fit/model.ts';
import { logTail } from '../../src/stats/fit/normal.ts';
import { atStrength, Fitter, Profile } from '../../src/stats/fit/profile.ts';
import { errorOf, estimateAt, predictYields, rankImpacts, strengthErrors } from '../../src/stats/fit/uncertainties.ts';
import { poissonErrors } from '../../src/stats/histogram.ts';
import { needs } from '../support/needs.ts';
import { python } from '../support/run.ts';

const MU = { name: 'mu', constrained: false, bounds: [0, Infinity] };
const K = { name: 'k', constrained: false, bounds: [0, 100] };
const pull = (name) => ({ name, constrained: true, bounds: [-5, 5] });
const factor = (name) => ({ name, type: 'normfactor', data: null });
const sample = (data, ...modifiers) => ({ name: `sample ${data}`, data, modifiers });
const gaussian = (data, name = 'stat') => ({ name, type: 'staterror', data });
const poisson = (data, name = 'shape') => ({ name, type: 'shapesys', data });
const channel = (samples, parameters = []) => modelOf([{ name: 'c', samples }], [MU, ...parameters]);

/** One bin, whose background has the given modifiers. */
const counting = (s, b, ...modifiers) => channel([sample([s], factor('mu')), sample([b], ...modifiers)]);
const profileOf = (model, counts) => new Profile(new Fitter(model), observe(model, counts));
const errorsOf = ({ fitter, data, best }) =>
  [...best.point.keys()].map((i) => errorOf(estimateAt(fitter, data, best.point), i));

async function limitsOf(model, counts, settings = {}) {
  const observed = profileOf(model, counts);
  const defaults = { calculator: 'asymptotic', toys: 5000, seed: 0, threads: 1 };
  const result = await upperLimits({ observed, background: observed.asimovAt(0) }, { ...defaults, ...settings });
  expect(observed.fitter.failures).toBe(0);
  return { ...result, ...result.limits };
}

const expectNear = (values, wanted, tolerance) =>
  expect(values.map((value, i) => value / wanted[i])).toEqual(
    wanted.map(() => expect.closeTo(1, -Math.log10(2 * tolerance))),
  );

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

test('a counting experiment has the significance and the interval of the closed formulae', () => {
  const z = (n, b) => Math.sqrt(2 * (n * Math.log(n / b) - (n - b)));
  const profile = profileOf(counting(10, 20), [35]);
  expectNear([profile.asimovAt(1).distance(0), profile.distance(0)], [z(30, 20), z(35, 20)], 1e-6);
  expectNear([profile.strength, ...errorsOf(profile)], [1.5, Math.sqrt(35) / 10], 1e-5);
  const { total, statistical, systematic } = strengthErrors(profile);
  expectNear([z(35, 35 + 10 * total.up), z(35, 35 - 10 * total.down)], [1, 1], 1e-5);
  expect([statistical.up - total.up, systematic.up]).toEqual([expect.closeTo(0, 6), expect.closeTo(0, 3)]);
});

test('the median asymptotic limit lies 1.96σ from the background, whatever the size of the signal', async () => {
  for (const s of [1e-6, 3, 1e7]) {
    const events = s * (await limitsOf(counting(s, 7), [7])).expected[2];
    expect(Math.sqrt(2 * (events - 7 * Math.log1p(events / 7)))).toBeCloseTo(1.959964, 5);
  }
});

test.for(['asymptotic', 'toys'])('with many events, the %s limits are the Gaussian ones', async (calculator) => {
  // σ (Φ⁻¹(1 − 0.05 Φ(N)) + N), where the MC error of 2000 adds to the Poisson error of 1000.
  const { expected, observed } = await limitsOf(counting(Math.hypot(1000, 2000), 1e6, gaussian([2000])), [1e6], {
    calculator,
  });
  expectNear([...expected, observed], [1.0518, 1.412, 1.96, 2.7272, 3.656, 1.96], calculator === 'toys' ? 0.03 : 0.003);
});

test('with many events, the errors of μ, the impacts and the yields after the fit are the Gaussian ones', () => {
  // The count has an error of 1000, the simulation of 2000, and the normalisation of 3000.
  const normalisation = { name: 'a', type: 'normsys', data: { hi: 1.003, lo: 0.997 } };
  const model = channel([sample([1e5], factor('mu')), sample([1e6], gaussian([2000]), normalisation)], [pull('a')]);
  const profile = profileOf(model, [1.1e6]);
  const { total, statistical, systematic, simulation } = strengthErrors(profile);
  const wanted = [Math.sqrt(14.1), Math.sqrt(1.1), Math.sqrt(13), 2].map((error) => error / 100);
  expectNear([total.up, statistical.down, systematic.up, simulation.down], wanted, 0.003);
  const [{ before, after }] = rankImpacts(profile);
  expectNear([before.up, before.down, after.up], [-0.03, 0.03, -0.03], 0.003);
  // With μ free, the sum is as uncertain as the count, and the background as uncertain as it was.
  const estimate = estimateAt(profile.fitter, profile.data, profile.best.point);
  const yields = predictYields(model, profile.data, estimate, [{ templates: [0, 1] }, { templates: [1] }]);
  expectNear(yields.flatMap(Object.values), [1.1e6, Math.sqrt(1.1e6), 1e6, Math.sqrt(13e6)], 0.003);
});

/** The exact CLs limit on the signal events of one bin, by summing Poisson probabilities. */
function exactLimits(b, observed) {
  const below = (n, mean) => {
    let [sum, term] = [0, Math.exp(-mean)];
    for (let k = 0; k <= n; term *= mean / ++k) sum += term;
    return sum;
  };
  const limitAt = (n) => {
    let [low, high] = [0, 200];
    for (let i = 0; i < 50; i++) {
      if (below(n, b + (low + high) / 2) > 0.05 * below(n, b)) low = (low + high) / 2;
      else high = (low + high) / 2;
    }
    return low;
  };
  const quantile = (share) => Array.from({ length: 999 }).findIndex((_, n) => below(n, b) >= share);
  return [...[0.02275, 0.15866, 0.5, 0.84134, 0.97725].map(quantile), observed].map(limitAt);
}

test.for([
  [0.01, 0],
  [0.5, 2],
  [1, 1],
  [3, 0],
  [3, 3],
  [2, 40],
  [7.3, 4],
  [20, 31],
  [50, 0],
  [50, 20],
  [100, 100],
  [450, 470],
  [510, 480],
])(
  'by default, %f background and %i observed events give the exact Poisson limit and bands within 2%',
  async ([b, n]) => {
    for (const modifiers of [[], [gaussian([0.005 * Math.sqrt(b)])]]) {
      const { expected, observed } = await limitsOf(counting(1, b, ...modifiers), [n], { calculator: 'auto' });
      expectNear([...expected, observed], exactLimits(b, n), 0.02);
    }
  },
);

test('a large excess over a small background keeps the uncertainty of the signal in its limit from toys', async () => {
  const efficiency = { name: 'a', type: 'normsys', data: { hi: 1.1, lo: 1 / 1.1 } };
  const model = channel([sample([1], factor('mu'), efficiency), sample([3])], [pull('a')]);
  const { expected, observed } = await limitsOf(model, [4003], { calculator: 'auto' });
  expectNear([observed], [4000 * Math.exp(1.645 * Math.hypot(Math.log(1.1), 4000 ** -0.5))], 0.02);
  // The bands are those of the background alone, where the steps between whole counts are now blurred.
  expectNear(expected, exactLimits(3, 0).slice(0, 5), 0.15);
});

test('a background that the fit scales to 0 still gives a significance', () => {
  const profile = profileOf(channel([sample([5, 20], factor('k')), sample([10, 0], factor('mu'))], [K]), [3, 0]);
  // Li and Ma's formula, for 3 events on, none off, and exposures of 1 to 4.
  expect([profile.distance(0), profile.fitter.failures]).toEqual([expect.closeTo(Math.sqrt(6 * Math.log(5)), 5), 0]);
});

test('toys give the Poisson probability of an excess', async () => {
  // P(n ≥ 8 | 2) = 0.0010967
  expectNear([(await limitsOf(counting(1, 2), [8], { calculator: 'toys' })).discovery], [0.0010967], 0.03);
});

test('toys give the same limits on any number of threads, and others for another seed', async () => {
  const model = counting(1, 3, poisson([1.2]));
  const [one, two, other] = await Promise.all(
    [{}, { threads: 2 }, { seed: 1 }].map((more) => limitsOf(model, [4], { calculator: 'auto', toys: 1000, ...more })),
  );
  expect([two.calculator, two.limits]).toEqual(['toys', one.limits]);
  expect(other.observed).not.toBe(one.observed);
  expectNear([other.observed], [one.observed], 0.06);
});

test('with a Poisson constraint, CLs at the limit from toys is 0.05 by an exact sum over all outcomes', async (context) => {
  needs(context, 'python');
  const { observed } = await limitsOf(counting(1, 3, poisson([Math.sqrt(1.5)])), [2], {
    calculator: 'toys',
    toys: 20_000,
  });
  // The on/off problem: n ~ Poisson(s + b) and m ~ Poisson(2b), with n = 2 and m = 6.
  const level = python(
    `
import numpy as np
from scipy.special import xlogy
from scipy.stats import poisson
def best_b(n, m, s):
    a = n + m - 3 * s
    return (a + np.sqrt(a * a + 12 * m * s)) / 6
def nll(n, m, s):
    b = best_b(n, m, s)
    return s + 3 * b - xlogy(n, s + b) - xlogy(m, 2 * b)
def q(n, m):
    return 2 * (nll(n, m, given) - nll(n, m, np.clip(n - m / 2, 0, given)))
n, m = np.meshgrid(np.arange(60.0), np.arange(60.0))
def tail(s):
    b = best_b(2, 6, s)
    return (poisson.pmf(n, s + b) * poisson.pmf(m, 2 * b))[q(n, m) >= q(2, 6) - 1e-9].sum()
answer(tail(given) / tail(0))`,
    observed,
  );
  expectNear([level], [0.05], 0.05);
});

test('a control region fixes a free normalisation, as in the on/off problem', () => {
  const [on, off] = [31, 45];
  const profile = profileOf(channel([sample([10, 30], factor('k')), sample([5, 0], factor('mu'))], [K]), [on, off]);
  expectNear([...profile.best.point], [3.2, 1.5], 1e-5);
  // Li and Ma's formula, for exposures of 1 to 3.
  const q = 2 * (on * Math.log((4 * on) / (on + off)) + off * Math.log((4 * off) / (3 * (on + off))));
  expect(profile.distance(0)).toBeCloseTo(Math.sqrt(q), 6);
});

test.for([0, 1, 9, 60])('with %i events, the factors γ of a bin are those that a grid search finds', (n) => {
  const term = (count, mean) => (count > 0 ? mean - count - count * Math.log(mean / count) : mean);
  const unseen = { ...sample([1.5], poisson([1.5], 'none')), unseen: true };
  const model = channel([sample([3], factor('mu'), gaussian([2])), sample([2], poisson([Math.SQRT2])), unseen]);
  let least = Infinity;
  for (let a = 0; a < 6; a += 0.02) {
    for (let b = 0.01; b < 6; b += 0.02) {
      const constraints = ((a - 1) * 1.5) ** 2 / 2 + term(2, 2 * b);
      // The best number of unseen events follows from the derivative 1.5 (1 − n/ν) + 1 = 0.
      const c = Math.max(0, (0.6 * n - 3 * a - 2 * b) / 1.5);
      least = Math.min(least, constraints + c + term(n, 3 * a + 2 * b + 1.5 * c));
    }
  }
  expect(new Fitter(model).maximise(observe(model, [n]), { fixed: atStrength(1) }).value).toBeCloseTo(least, 3);
});

/** A model with every kind of modifier, and counts that it does not describe well. */
function randomModel(seed) {
  const random = seededRandom(seed, 'model');
  const bins = (make) => Array.from({ length: 5 }, (_, bin) => make(bin));
  const size = 10 ** (3 * random() - 1);
  const varied = (data, ...modifiers) => {
    const [hi_data, lo_data] = [0, 1].map(() => data.map((sum) => sum * (0.6 + 0.8 * random())));
    const normalisation = { name: 'b', type: 'normsys', data: { hi: 0.9 + 0.5 * random(), lo: 0.6 + 0.5 * random() } };
    return sample(
      data,
      { name: random() < 0.5 ? 'a' : 'b', type: 'histosys', data: { hi_data, lo_data } },
      normalisation,
      ...modifiers,
    );
  };
  const [signal, first, second] = [0, 1, 2].map(() => bins(() => size * (0.05 + random())));
  const samples = [
    varied(signal, factor('mu')),
    varied(first, factor('k'), gaussian(first.map((sum) => 0.3 * random() * sum))),
    varied(second, poisson(second.map((sum) => random() * sum))),
    {
      ...sample(
        bins(() => 0.3 * size),
        poisson(
          bins(() => 0.3 * size),
          'none',
        ),
      ),
      unseen: true,
    },
  ];
  const counts = bins((bin) => Math.floor((first[bin] + second[bin]) * 2 * random()));
  return { model: channel(samples, [K, pull('a'), pull('b')]), counts, random };
}

test('the gradient of the likelihood is that of finite differences', () => {
  for (let seed = 0; seed < 30; seed++) {
    const { model, counts, random } = randomModel(seed);
    const [likelihood, data] = [new BinnedLikelihood(model), observe(model, counts)];
    const point = Float64Array.of(random(), 0.5 + random(), 6 * random() - 3, 3 * random() - 1.5);
    likelihood.evaluate(data, point);
    for (const [i, slope] of likelihood.gradient(data, point).entries()) {
      const at = (step) =>
        likelihood.evaluate(
          data,
          point.map((x, j) => (j === i ? x + step : x)),
        );
      expect(Math.abs((at(1e-6) - at(-1e-6)) / 2e-6 - slope)).toBeLessThan(1e-5 * (1 + Math.abs(slope)));
    }
  }
});

test('the fits of awkward models converge, and their limits rise from band to band', async () => {
  for (let seed = 0; seed < 40; seed++) {
    const { model, counts } = randomModel(seed);
    const { expected, observed } = await limitsOf(model, counts);
    expect(expected).toEqual(expected.toSorted((a, b) => a - b));
    expect(observed).toBeGreaterThan(0);
  }
});

test.for([
  [1, 0.8272, 2.2995],
  [2, 1.2918, 2.6379],
  [10, 3.1087, 4.2669],
  [1000, 31.6175, 32.6333],
])("the error bars of %i events are SciPy's Poisson interval", ([count, below, above]) => {
  expectNear([poissonErrors(count).below, poissonErrors(count).above], [below, above], 0.01);
});
