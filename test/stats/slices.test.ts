// A large sample is scanned in slices. These tests compare that with a plain walk over all rows in sorted order.
import { expect, test } from 'vitest';
import { cutAt, pointAt } from '../../src/stats/cuts.ts';
import { byTarget } from '../../src/stats/population.ts';
import { bestPoint, scanCuts } from '../../src/stats/scan.ts';
import { separation } from '../../src/stats/separation.ts';
import { MERITS, meritFunction } from '../../src/stats/significance.ts';
import { sliceColumn } from '../../src/stats/slices.ts';
import { table } from '../training/support.ts';
import { typed } from './support.ts';

const ROWS = 70_000;

/** Each weight is a multiple of 1/4, so sums are exact in any order. */
const SAMPLES = {
  'rare signal and heavy weights': (_, uniform, normal) => {
    const target = Number(uniform() < 0.01);
    return { score: normal() + 3 * target, target, weight: Math.ceil(4 * Math.exp(2 * normal())) / 4 };
  },
  'negative weights and events of up to 50 candidates': (row, uniform, normal) => {
    const target = Number(uniform() < 0.3);
    const event = row % 2 ? Math.floor(row / 100) : 1000 + Math.floor(20_000 * uniform());
    return { score: normal() - target, target, weight: uniform() < 0.3 ? -0.75 : 1.25, event };
  },
  'a narrow peak, ties, NaN and infinities': (_, uniform, normal) => {
    const target = Number(uniform() < 0.5);
    const odd = [Number.NaN, -999, 0, -Infinity, Infinity][Math.floor(25 * uniform())];
    return { score: odd ?? 5.279 + (target ? 0.0003 : 0.003) * normal(), target };
  },
};

/** For each distinct value in turn: the sum of each class, and the variance of the background. */
function walk({ scores, targets, weights }, events, sign) {
  const order = [...scores.keys()].filter((row) => !Number.isNaN(scores[row]));
  order.sort((a, b) => sign * (scores[b] - scores[a]) || 0);
  const [points, sums, ofEvents] = [[], [0, 0], new Map()];
  let variance = 0;
  for (const [i, row] of order.entries()) {
    sums[targets[row]] += weights[row];
    if (targets[row] === 0) {
      const before = ofEvents.get(events?.[row] ?? row) ?? 0;
      ofEvents.set(events?.[row] ?? row, before + weights[row]);
      variance += (before + weights[row]) ** 2 - before ** 2;
    }
    if (scores[order[i + 1]] !== scores[row]) points.push({ value: scores[row], b: sums[0], s: sums[1], variance });
  }
  return points;
}

test.for(Object.keys(SAMPLES))('a scan in slices has the exact point of every wanted cut: %s', (name) => {
  const columns = table(ROWS, SAMPLES[name], 3);
  const sample = typed(columns);
  const sliced = sliceColumn(sample.scores, byTarget(sample.population, sample.targets));
  for (const [keeps, sign] of [
    ['>=', 1],
    ['<=', -1],
  ]) {
    const points = walk(sample, columns.event, sign);
    const expectPoint = (scan, point, place) => {
      const { values, signal, background } = scan;
      const found = { b: background.sums[point], s: signal.sums[point], variance: background.variances[point] };
      expect({ value: values[point], ...found }).toEqual(points[place]);
    };
    for (const merit of MERITS) {
      const goal = { figure: meritFunction(merit, 100, { background_uncertainty: 0.01 }), minBackground: 10 };
      const figures = points.map(({ s, b, variance }) => (b * b >= 10 * variance && goal.figure(s, b)) || 0);
      const place = figures.indexOf(figures.reduce((most, figure) => Math.max(most, figure)));
      const scan = scanCuts(sliced, { goals: [goal] }, keeps);
      const best = bestPoint(scan, goal);
      expectPoint(scan, best, place);
      const cut = Math.fround(cutAt(scan, best));
      expect(points.findLastIndex(({ value }) => sign * value >= sign * cut)).toBe(place);
    }
    const places = [0.1, 0.5, 0.77].map((share) => Math.floor(share * points.length));
    const scan = scanCuts(sliced, { cuts: places.map((place) => points[place].value), efficiencies: [0.6] }, keeps);
    expect(scan.values.length).toBeLessThan(points.length);
    for (const place of places) expectPoint(scan, pointAt(scan, points[place].value), place);
    const reaches = (s) => s >= 0.6 * scan.signal.total;
    expectPoint(
      scan,
      scan.signal.sums.findIndex(reaches),
      points.findIndex(({ s }) => reaches(s)),
    );
  }
});

test('slices resolve a peak that is only a few hundred float32 values wide', () => {
  const angles = table(
    ROWS,
    (row, uniform) => ({ score: -Math.log(1 - uniform()) * (row % 2 ? 0.004 : 0.04), target: row % 2 }),
    4,
  );
  // ½ ∫ (s − b)² / (s + b) dx, for exponential distributions with the rates 10 and 1.
  let truth = 0;
  for (let x = 0.0005; x < 20; x += 0.001) {
    const [s, b] = [10 * Math.exp(-10 * x), Math.exp(-x)];
    truth += (0.0005 * (s - b) ** 2) / (s + b);
  }
  const { scores, targets, population } = typed({ ...angles, score: angles.score.map(Math.cos) });
  expect(separation(sliceColumn(scores, byTarget(population, targets)))).toBeCloseTo(truth, 2);
});
