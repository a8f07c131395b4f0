// Means, covariances and principal axes of a table of features.
import { EigenvalueDecomposition, Matrix } from 'ml-matrix';

/** An axis with less than this share of the largest variance is rounding noise: some features repeat others. */
const SMALLEST_VARIANCE = 1e-10;

export interface Moments {
  weight: number;
  mean: number[];
  covariance: Matrix;
}

/** `table` holds `width` features for each row in turn, and `weight` takes a row's place in it. */
export function momentsOf(table: Float32Array, width: number, weight: (place: number) => number): Moments {
  const sums = new Float64Array(width);
  const products = new Float64Array(width * width);
  let total = 0;
  for (let at = 0; at < table.length; at += width) {
    const w = weight(at / width);
    if (w === 0) continue;
    total += w;
    for (let i = 0; i < width; i++) {
      const weighted = w * table[at + i];
      sums[i] += weighted;
      for (let j = 0; j <= i; j++) products[i * width + j] += weighted * table[at + j];
    }
  }
  const mean = Array.from(sums, (sum) => sum / total);
  const entry = (i: number, j: number): number =>
    products[Math.max(i, j) * width + Math.min(i, j)] / total - mean[i] * mean[j];
  return { weight: total, mean, covariance: new Matrix(mean.map((_, i) => mean.map((_, j) => entry(i, j)))) };
}

/** The principal axes as the rows of `axes`, widest first, and as those of `whitening`, scaled to give variance 1. */
export function principalAxes(covariance: Matrix): { axes: Matrix; whitening: Matrix } {
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(covariance, { assumeSymmetric: true });
  const floor = SMALLEST_VARIANCE * Math.max(1, ...realEigenvalues);
  const scales = realEigenvalues.map((variance) => (variance > floor ? 1 / Math.sqrt(variance) : 0)).reverse();
  const axes = eigenvectorMatrix.transpose().flipColumns();
  return { axes, whitening: axes.clone().mulColumnVector(scales) };
}
