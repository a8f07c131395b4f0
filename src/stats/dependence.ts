// A χ² test of whether a variable has the same distribution in several groups of weighted rows.

import { chiSquareSignificance } from '../core/special-functions.ts';
import { tally } from './histogram.ts';
import { type Population, quantilesOf, totalOf } from './population.ts';

/** The variable is compared in this many bins of equal weight, and one more for NaN. */
const BINS = 5;
/** A group with fewer effective events is left out, since its shares would not be Gaussian. */
const LEAST_EVENTS = 25;

export interface Dependence {
  /** The χ², as a number of standard deviations. */
  sigma: number;
  /** √((χ² − degrees of freedom) / events): about the relative amount by which the shares of the bins differ. */
  size: number;
}

export interface Group {
  population: Population;
  /** Where the groups are mixtures of two classes: the share of one class in this group. */
  purity?: number;
}

/**
 * With purities, the test is of whether each class has one distribution in all groups. The share of a bin is then a
 * linear function of the purity, and the χ² measures the distance from the best straight line.
 */
export function dependenceOn(values: Float32Array, all: Population, groups: readonly Group[]): Dependence {
  const edges = quantilesOf(
    values,
    all,
    Array.from({ length: BINS - 1 }, (_, i) => (i + 1) / BINS),
  );
  const binOfRow = (row: number): number =>
    Number.isNaN(values[row]) ? BINS : edges.reduce((bin, edge) => bin + Number(values[row] > edge), 0);
  const points = groups
    .map(({ population, purity = 0 }) => {
      const { weight, effective_events: events } = totalOf(population);
      return { purity, weight, events, shares: tally(population, BINS + 1, binOfRow).sums.map((sum) => sum / weight) };
    })
    .filter(({ weight, events }) => weight > 0 && events >= LEAST_EVENTS);
  const total = points.reduce((sum, { events }) => sum + events, 0);
  const mean = (term: (point: (typeof points)[number]) => number): number =>
    points.reduce((sum, point) => sum + point.events * term(point), 0) / total;
  const meanPurity = mean(({ purity }) => purity);
  const spread = mean(({ purity }) => (purity - meanPurity) ** 2);
  const sloped = spread > 1e-12;

  let [chi2, filled] = [0, 0];
  for (let bin = 0; bin <= BINS; bin++) {
    const share = mean(({ shares }) => shares[bin]);
    if (!(share > 0)) continue;
    filled++;
    const slope = sloped ? mean(({ purity, shares }) => (purity - meanPurity) * shares[bin]) / spread : 0;
    for (const { purity, events, shares } of points) {
      const expected = share + slope * (purity - meanPurity);
      // The floor keeps a nearly empty bin, whose content is far from Gaussian, from deciding the test.
      chi2 += (events * (shares[bin] - expected)) ** 2 / Math.max(events * expected, 5);
    }
  }
  const freedom = Math.max(0, points.length - (sloped ? 2 : 1)) * Math.max(0, filled - 1);
  if (freedom === 0) return { sigma: 0, size: 0 };
  return { sigma: chiSquareSignificance(chi2, freedom), size: Math.sqrt(Math.max(0, chi2 - freedom) / total) };
}
