// The weighted distribution of one variable, as its distinct values in order, and its bins.

export interface CumulativeDistribution {
  /** The distinct finite values, in ascending order. */
  values: Float32Array;
  /** The share of the absolute weight that lies below each value, and then 1. */
  below: Float64Array;
}

export function distributionOf(
  column: Float32Array,
  rows: Uint32Array,
  weight: (row: number) => number,
): CumulativeDistribution {
  const sorted = new Float32Array(rows.length);
  let [finite, distinct] = [0, 0];
  for (let i = 0; i < rows.length; i++) if (Number.isFinite(column[rows[i]])) sorted[finite++] = column[rows[i]] + 0;
  sorted.subarray(0, finite).sort();
  for (let i = 0; i < finite; i++) if (i === 0 || sorted[i] !== sorted[distinct - 1]) sorted[distinct++] = sorted[i];
  const values = sorted.slice(0, distinct);
  const below = new Float64Array(distinct + 1);
  for (let i = 0; i < rows.length; i++) {
    const x = column[rows[i]];
    if (Number.isFinite(x)) below[edgesAtOrBelow(values, x)] += Math.abs(weight(rows[i]));
  }
  for (let i = 1; i <= distinct; i++) below[i] += below[i - 1];
  for (let i = 0; i <= distinct; i++) below[i] /= below[distinct];
  return { values, below };
}

/** The inner edges of up to `bins` bins of about equal weight. Each is a value of the variable, and no bin is empty. */
export function equalWeightEdges({ values, below }: CumulativeDistribution, bins: number): number[] {
  // Without the 1e-9, rounding errors of the weights could move an edge that lies exactly on a quantile.
  const quantile = (i: number): number => Math.min(bins - 1, Math.floor(below[i] * bins + 1e-9));
  return [...values.filter((_, i) => i > 0 && quantile(i) > quantile(i - 1))];
}

/** The number of ascending edges that are at most `x`, which is 0 for NaN. */
export function edgesAtOrBelow(edges: ArrayLike<number>, x: number): number {
  // This binary search has no branch that depends on x, because the processor could not predict one.
  let low = 0;
  for (let count = edges.length + 1; count > 1; count -= count >> 1) {
    low += (count >> 1) & -Number(x >= edges[low + (count >> 1) - 1]);
  }
  return low;
}
