import { type FloatColumn, gatherFloats } from '../table/spill.ts';
import { type Population, take, thinned } from './population.ts';

/**
 * If more products than this are needed, only some rows are used, but always enough to know a coefficient to about
 * 0.005.
 */
const MOST_PRODUCTS = 2e7;
const FEWEST_ROWS = 40_000;

export const mostCorrelatedRows = (pairs: number): number => Math.max(FEWEST_ROWS, Math.floor(MOST_PRODUCTS / pairs));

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
  const { rows } = thinned(population, mostCorrelatedRows((first.length * second.length) / (symmetric ? 2 : 1)));
  const weights = take(population.weights, rows);
  const columnsOf = (columns: readonly FloatColumn[]): Centred[] =>
    columns.map((column) => centred(gatherFloats(column, rows), weights));
  const xs = columnsOf(first);
  const ys = symmetric ? xs : columnsOf(second);
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const pearson = (x: Centred, y: Centred): number =>
    coefficientOf(
      x.isFinite && y.isFinite
        ? { total, sx: x.sum, sy: y.sum, sxx: x.squares, syy: y.squares, sxy: dot(x.weighted, y.values) }
        : momentsWhereFinite(x.values, y.values, weights),
    );
  const matrix = xs.map((x, i) => ys.map((y, j) => (symmetric && j > i ? 0 : pearson(x, y))));
  return symmetric ? matrix.map((row, i) => row.map((value, j) => (j > i ? matrix[j][i] : value))) : matrix;
}

/** A column minus its first finite value, so that a narrow peak far from zero keeps its digits in the sums. */
interface Centred {
  values: Float64Array;
  /** w x, Σ w x and Σ w x². */
  weighted: Float64Array;
  sum: number;
  squares: number;
  /** Whether every value is finite. Two such columns have all rows in common, which leaves only Σ w x y to compute. */
  isFinite: boolean;
}

/** Σ w, Σ w x, Σ w y, Σ w x², Σ w y² and Σ w x y. */
type Moments = Record<'total' | 'sx' | 'sy' | 'sxx' | 'syy' | 'sxy', number>;

function centred(column: Float32Array, weights: Float64Array): Centred {
  const origin = column.find(Number.isFinite) ?? 0;
  const values = differences(column, origin);
  const weighted = products(weights, values);
  const squares = dot(weighted, values);
  return { values, weighted, sum: dot(weights, values), squares, isFinite: Number.isFinite(squares) };
}

function differences(column: Float32Array, origin: number): Float64Array {
  const values = new Float64Array(column.length);
  for (let i = 0; i < column.length; i++) values[i] = column[i] - origin;
  return values;
}

function products(xs: Float64Array, ys: Float64Array): Float64Array {
  const values = new Float64Array(xs.length);
  for (let i = 0; i < xs.length; i++) values[i] = xs[i] * ys[i];
  return values;
}

function dot(xs: Float64Array, ys: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < xs.length; i++) sum += xs[i] * ys[i];
  return sum;
}

function momentsWhereFinite(xs: Float64Array, ys: Float64Array, weights: Float64Array): Moments {
  // The moments are taken about the first common row, so that they are exactly 0 if a column is constant in those rows.
  let origin = 0;
  while (origin < xs.length - 1 && !Number.isFinite(xs[origin] + ys[origin])) origin++;
  let total = 0;
  let sx = 0;
  let sy = 0;
  let sxx = 0;
  let syy = 0;
  let sxy = 0;
  for (let i = 0; i < xs.length; i++) {
    const x = xs[i] - xs[origin];
    const y = ys[i] - ys[origin];
    if (!Number.isFinite(x + y)) continue;
    const w = weights[i];
    total += w;
    sx += w * x;
    sy += w * y;
    sxx += w * x * x;
    syy += w * y * y;
    sxy += w * x * y;
  }
  return { total, sx, sy, sxx, syy, sxy };
}

function coefficientOf({ total, sx, sy, sxx, syy, sxy }: Moments): number {
  const [vx, vy] = [sxx - (sx * sx) / total, syy - (sy * sy) / total];
  if (!(total > 0 && vx > 0 && vy > 0)) return Number.NaN;
  return Math.max(-1, Math.min(1, (sxy - (sx * sy) / total) / Math.sqrt(vx * vy)));
}
