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
  const finite = rows.filter((row) => Number.isFinite(column[row]));
  const sorted = new Float32Array(finite.length).map((_, i) => column[finite[i]] + 0).sort();
  const values = sorted.filter((value, i) => value !== sorted[i - 1]);
  const below = new Float64Array(values.length + 1);
  for (const row of finite) below[edgesAtOrBelow(values, column[row])] += Math.abs(weight(row));
  for (let i = 1; i < below.length; i++) below[i] += below[i - 1];
  return { values, below: below.map((sum) => sum / below[values.length]) };
}

/** The inner edges of up to `bins` bins of about equal weight. Each is a value of the variable, and no bin is empty. */
export function equalWeightEdges({ values, below }: CumulativeDistribution, bins: number): number[] {
  // Without the 1e-9, rounding errors of the weights could move an edge that lies exactly on a quantile.
  const quantile = (i: number): number => Math.min(bins - 1, Math.floor(below[i] * bins + 1e-9));
  return [...values.filter((_, i) => i > 0 && quantile(i) > quantile(i - 1))];
}

/** The number of ascending edges that are at most `x`, which is 0 for NaN. */
export function edgesAtOrBelow(edges: ArrayLike<number>, x: number): number {
  let [low, high] = [0, edges.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (x >= edges[middle]) low = middle + 1;
    else high = middle;
  }
  return low;
}
