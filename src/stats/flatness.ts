import { nearestBin } from './histogram.ts';
import { ascendingOrder } from './order.ts';
import { take, where } from './population.ts';

/**
 * basf2's flatness of a score in a spectator: the root mean square distance between the score's cumulative
 * distribution within each percentile of the spectator and that of all rows. 0 is flat, though a finite sample never
 * gives 0. Rows where either is not finite are left out. `rows` picks some, such as the background.
 */
export function flatness(
  spectator: Float32Array,
  scores: Float32Array,
  weights: Float64Array,
  rows: Uint32Array = new Uint32Array(scores.length).map((_, row) => row),
): number {
  const usable = where({ rows, weights }, (row) => Number.isFinite(spectator[row] + scores[row])).rows;
  if (usable.length === 0) return Number.NaN;
  const [across, along] = [spectator, scores].map((values) => percentileEdges(values, usable));
  const all = new Float64Array(along.length - 1);
  const slices = across.slice(1).map(() => new Float64Array(all.length));
  for (let i = 0; i < usable.length; i++) {
    const row = usable[i];
    const bin = nearestBin(along, scores[row]);
    slices[nearestBin(across, spectator[row])][bin] += weights[row];
    all[bin] += weights[row];
  }
  accumulate(all);
  let sum = 0;
  for (const slice of slices.filter(accumulate)) {
    for (let bin = 0; bin < all.length; bin++) sum += (slice[bin] - all[bin]) ** 2;
  }
  // As in basf2, the divisor is that of 100 by 100 bins even where equal values have merged some bins.
  return Math.sqrt(sum / (100 * 99));
}

/** The distinct unweighted percentiles from 0 to 100, interpolated as in NumPy. A constant gives two equal edges. */
function percentileEdges(values: Float32Array, rows: Uint32Array): number[] {
  const taken = take(values, rows);
  const sorted = take(taken, ascendingOrder(taken));
  const edges = Array.from({ length: 101 }, (_, percent) => {
    const place = ((sorted.length - 1) * percent) / 100;
    const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
    return below + (above - below) * (place % 1);
  });
  const distinct = [...new Set(edges)];
  return distinct.length > 1 ? distinct : [edges[0], edges[0]];
}

/** Turns sums into cumulative shares, in place. It returns false unless their total is positive. */
function accumulate(sums: Float64Array): boolean {
  for (let i = 1; i < sums.length; i++) sums[i] += sums[i - 1];
  const total = sums[sums.length - 1];
  for (let i = 0; i < sums.length; i++) sums[i] /= total;
  return total > 0;
}
