import { type FloatColumn, gatherFloats } from '../table/spill.ts';
import { type Population, take, thinned } from './population.ts';

/**
 * If more products than this are needed, only some rows are used, but always enough to know a coefficient to about
 * 0.005.
 */
const MOST_PRODUCTS = 2e7;
const FEWEST_ROWS = 40_000;

/**
 * Pearson's weighted coefficient of each of `first` with each of `second`, over the rows where both are finite.
 * It is NaN where either does not vary.
 */
export function correlations(
  population: Population,
  first: readonly FloatColumn[],
  second: readonly FloatColumn[] = first,
): number[][] {
  const symmetric = first === second;
  const pairs = (first.length * second.length) / (symmetric ? 2 : 1);
  const { rows } = thinned(population, Math.max(FEWEST_ROWS, Math.floor(MOST_PRODUCTS / pairs)));
  const weights = take(population.weights, rows);
  const xs = first.map((values) => gatherFloats(values, rows));
  const ys = symmetric ? xs : second.map((values) => gatherFloats(values, rows));
  const matrix = xs.map((x, i) => ys.map((y, j) => (symmetric && j > i ? 0 : pearson(x, y, weights))));
  return symmetric ? matrix.map((row, i) => row.map((value, j) => (j > i ? matrix[j][i] : value))) : matrix;
}

function pearson(xs: Float32Array, ys: Float32Array, weights: Float64Array): number {
  // Moments are taken about the first usable row, so that a narrow peak far from zero keeps its digits.
  const origin = xs.findIndex((x, i) => Number.isFinite(x + ys[i]));
  if (origin < 0) return Number.NaN;
  const x0 = xs[origin];
  const y0 = ys[origin];
  let total = 0;
  let sx = 0;
  let sy = 0;
  let sxx = 0;
  let syy = 0;
  let sxy = 0;
  for (let i = 0; i < xs.length; i++) {
    const x = xs[i] - x0;
    const y = ys[i] - y0;
    if (!Number.isFinite(x + y)) continue;
    const w = weights[i];
    total += w;
    sx += w * x;
    sy += w * y;
    sxx += w * x * x;
    syy += w * y * y;
    sxy += w * x * y;
  }
  const [vx, vy] = [sxx - (sx * sx) / total, syy - (sy * sy) / total];
  if (!(total > 0 && vx > 0 && vy > 0)) return Number.NaN;
  return Math.max(-1, Math.min(1, (sxy - (sx * sy) / total) / Math.sqrt(vx * vy)));
}
