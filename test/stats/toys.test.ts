// Estimates and their errors on toys whose truth is known.
import { expect, test } from 'vitest';
import { gaussian, seededRandom } from '../../src/core/random.ts';
import { crossValidatedFigure } from '../../src/stats/cross-validation.ts';
import { bestSignificance } from '../../src/stats/cuts.ts';
import { logTail } from '../../src/stats/fit/normal.ts';
import { detectableDistance, ksTest } from '../../src/stats/ks.ts';
import { byTarget, where } from '../../src/stats/population.ts';
import { aucWithError } from '../../src/stats/roc.ts';
import { separation } from '../../src/stats/separation.ts';
import { asimov } from '../../src/stats/significance.ts';
import { sliceColumn } from '../../src/stats/slices.ts';
import { needs } from '../support/needs.ts';
import { typed } from './support.ts';

const tail = (z) => Math.exp(logTail(z));
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
const rms = (values) => Math.sqrt(mean(values.map((value) => value ** 2)));
const repeat = (count, make) => Array.from({ length: count }, (_, i) => make(i));

/** A sample whose event i has the rows that `candidatesOf(i, normal, uniform)` gives. */
function sampleOf(events, seed, candidatesOf) {
  const uniform = seededRandom(seed, 'toy');
  const columns = { score: [], target: [], weight: [], event: [] };
  for (let event = 0; event < events; event++) {
    for (const { score, target = 0, weight = 1 } of candidatesOf(event, () => gaussian(uniform), uniform)) {
      columns.score.push(score);
      columns.target.push(target);
      columns.weight.push(weight);
      columns.event.push(event);
    }
  }
  return { ...typed(columns), keys: Float64Array.from(columns.event) };
}

/** Two unit Gaussians, `distance` apart, with the yields S and B. `spread` is that of the logarithm of the weights. */
function significanceToys(count, { events, distance, S, B, candidates = 1, spread = 0 }) {
  const toys = repeat(count, (seed) => {
    const { scores, targets, weights, population, keys } = sampleOf(2 * events, seed, (event, normal) => {
      const [target, score] = [event % 2, normal() + distance * (event % 2)];
      const weight = ((target ? S : B) / events / candidates) * Math.exp(spread * normal() - spread ** 2 / 2);
      return repeat(candidates, () => ({ score: score + 1e-3 * normal(), target, weight }));
    });
    const { significance, cut } = bestSignificance(scores, targets, weights, { events: keys });
    const problem = { scores, targets, population, eventKeys: keys, figure: asimov, minBackground: 10 };
    return { significance, truth: asimov(S * tail(cut - distance), B * tail(cut)), ...crossValidatedFigure(problem) };
  });
  const biasOf = (key) => mean(toys.map((toy) => toy[key])) / mean(toys.map(({ truth }) => truth)) - 1;
  const pull = rms(toys.map(({ value, error, truth }) => (value - truth) / error));
  return { bestOfScan: biasOf('significance'), crossValidated: biasOf('value'), pull };
}

test('the cross-validated significance lacks the bias of the best one of a scan', () => {
  const { bestOfScan, crossValidated } = significanceToys(300, { events: 300, distance: 1, S: 50, B: 1000 });
  expect(bestOfScan).toBeGreaterThan(0.07);
  expect(Math.abs(crossValidated)).toBeLessThan(0.03);
});

test.for([
  { events: 500, distance: 1, S: 50, B: 1000 },
  { events: 2000, distance: 2, S: 20, B: 5000 },
  { events: 2000, distance: 3, S: 20, B: 10_000 },
  { events: 1000, distance: 2, S: 1000, B: 1000 },
  { events: 1000, distance: 1.5, S: 20, B: 1000, spread: 0.7 },
  { events: 500, distance: 1.5, S: 20, B: 1000, candidates: 3 },
])('its bias is below 3%, and its error covers the truth: %j', (settings, context) => {
  needs(context, 'sweeps');
  const found = significanceToys(400, settings);
  if (process.env.MVA_SHOW_TOYS) console.log(JSON.stringify({ ...settings, ...found }));
  expect(Math.abs(found.crossValidated)).toBeLessThan(0.03);
  expect(Math.abs(found.pull - 1)).toBeLessThan(0.25);
});

test.for([0.9, -0.9])("the AUC's error holds where an event's true and false candidate correlate by %f", (rho) => {
  const areas = repeat(300, (seed) => {
    const { scores, targets, population } = sampleOf(200, seed, (_, normal) => {
      const x = normal();
      return [{ score: x }, { score: 1 + rho * x + Math.sqrt(1 - rho ** 2) * normal(), target: 1 }];
    });
    return aucWithError(scores, targets, population);
  });
  // Two unit Gaussians one apart have the AUC Φ(1/√2).
  const scatter = rms(areas.map(({ value }) => value - tail(-Math.SQRT1_2)));
  expect(mean(areas.map(({ error }) => error)) / scatter).toBeCloseTo(1, 0.7);
});

/** The KS tests of the rows with target 1 against the others, in toys where both have the same distribution. */
function nullTests(candidatesOf) {
  return repeat(300, (seed) => {
    const { scores: values, targets, population } = sampleOf(150, seed, candidatesOf);
    const [first, second] = [0, 1].map((k) => ({ values, population: where(population, (row) => targets[row] === k) }));
    return ksTest(first, second);
  });
}

test.for([
  ['unrelated candidates', (event, normal) => repeat(4, () => ({ score: normal(), target: event % 2 }))],
  ['equal candidates', (event, normal) => Array(4).fill({ score: normal(), target: event % 2 })],
  [
    'candidates that share a value and lie on both sides',
    (_, normal, uniform) => {
      const score = normal();
      return repeat(4, () => ({ score, target: Number(uniform() < 0.5) }));
    },
  ],
] as const)('the KS test is neither too strict nor too lenient for %s', ([, candidatesOf]) => {
  const tests = nullTests(candidatesOf);
  // The mean of Kolmogorov's distribution is √(π/2) ln 2 = 0.87. A finite sample lies a little below it.
  expect(mean(tests.map(({ lambda }) => lambda))).toBeGreaterThan(0.75);
  expect(tests.filter(({ p }) => p < 0.05).length).toBeLessThanOrEqual(0.07 * tests.length);
});

test("the detectable distance is the tabulated critical value of Kolmogorov's test", () => {
  expect(detectableDistance({ spread: 1 }, 0.05)).toBeCloseTo(1.358, 3);
  expect(detectableDistance({ spread: 0.1 }, 0.01)).toBeCloseTo(0.1628, 4);
});

function separationOf({ scores, targets, population }) {
  return separation(sliceColumn(scores, byTarget(population, targets)));
}

test('the separation is 1 without overlap, and counts NaN and each frequent value as a bin', () => {
  const of = (scoreOf) =>
    separationOf(sampleOf(8000, 1, (i, normal) => [{ score: scoreOf(i % 2, i >> 1, normal), target: i % 2 }]));
  expect(of((target, _, normal) => normal() + 100 * target)).toBeCloseTo(1, 10);
  expect(of((target) => (target ? Number.NaN : 1))).toBe(1);
  // The shares are ¾ and ¼ in signal, and ¼ and ¾ in background.
  expect(of((target, i) => Number(i % 4 === 0) ^ target)).toBeCloseTo(0.25, 3);
});

test('noise does not raise the separation of equal shapes', () => {
  const toy = (seed) => separationOf(sampleOf(600, seed, (i, normal) => [{ score: normal(), target: i % 2 }]));
  // Without the correction, 18 bins with 300 events in each class would give 0.028.
  expect(mean(repeat(30, toy))).toBeLessThan(0.007);
});

test('the separation of a pointing cosine is that of its angle', () => {
  // Two unit Gaussians one apart have ⟨S²⟩ = ∫ ½ (s + b) tanh²((x − ½)/2) dx.
  const density = (x) => Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI);
  const grid = repeat(2000, (i) => i / 100 - 10);
  const truth = 10 * mean(grid.map((x) => (density(x) + density(x - 1)) * Math.tanh((x - 0.5) / 2) ** 2));
  for (const transform of [(x) => x, (x) => Math.cos(Math.min(3, 0.03 * Math.exp(-1.3 * x)))]) {
    const sample = sampleOf(40_000, 1, (i, normal) => [{ score: transform(normal() + (i % 2)), target: i % 2 }]);
    expect(Math.abs(separationOf(sample) - truth)).toBeLessThan(0.008);
  }
});
