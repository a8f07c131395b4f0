// Linear combinations of the variables: decorrelation, principal components and Fisher's discriminant.
// This file is imported only when it is needed, because ml-matrix is slow to load.
import { EigenvalueDecomposition, Matrix, SingularValueDecomposition } from 'ml-matrix';
import { applySteps } from '../../model/kinds/transformed.ts';
import type { LinearOutput } from '../../model/model.ts';
import type { Feature } from '../../model/network/network.ts';
import { type TrainingSet, weightReader } from '../training-set.ts';
import { fitFilledCurves, toSevenDigits } from './curves.ts';

/** An axis with less than this share of the largest variance has none: what is left is rounding error. */
const SMALLEST_VARIANCE = 1e-10;
/** Fisher adds this to each variance, so that it can use a variable that is constant within each class. */
const RIDGE = 1e-8;

export interface WhiteningSettings {
  /** Whether the outputs lie along the principal axes, the widest first. Otherwise they are C^(-1/2) (x - mean). */
  pca: boolean;
  /** The class whose covariance C is used. By default it is that of all rows. */
  label?: number;
  /**
   * The factors by which the variables were multiplied to give these inputs. If they are given, the outputs are those
   * for the variables in their original units.
   */
  factors?: readonly number[];
}

/**
 * Finds combinations of the inputs that are uncorrelated, with mean 0 and variance 1. The inputs must be finite and of
 * similar size, because otherwise the small ones would be lost in the rounding errors of the covariance.
 */
export function fitWhitening(set: TrainingSet, { pca, label, factors }: WhiteningSettings): LinearOutput[] {
  const weightOf = weightReader(set);
  const counts = (row: number): boolean => label === undefined || set.targets[row] === label;
  const { mean, covariance } = momentsOf(set, (row) => (counts(row) ? Math.abs(weightOf(row)) : 0));
  // An axis along which one class is constant may still separate it from the other class, so that axis is kept.
  const { axes, whitening } = principalAxes(covariance, label === undefined ? 0 : 1);
  const rotation = factors ? rotationForUnits(whitening, factors, pca) : pca ? undefined : axes.transpose();
  return (rotation?.mmul(whitening) ?? whitening).to2DArray().map((row) => {
    const weights = row.map(toSevenDigits);
    const bias = toSevenDigits(-weights.reduce((sum, weight, i) => sum + weight * mean[i], 0));
    return { variables: [...weights.keys()], weights, bias };
  });
}

/**
 * All whitenings of the same data differ only by a rotation. Let U S Vᵀ be the singular value decomposition of one of
 * them, in the original units. Then V S² Vᵀ is C⁻¹, so Uᵀ rotates it to the principal axes, and V Uᵀ to C^(-1/2).
 */
function rotationForUnits(whitening: Matrix, factors: readonly number[], pca: boolean): Matrix {
  const { leftSingularVectors, rightSingularVectors } = new SingularValueDecomposition(
    whitening.clone().mulRowVector([...factors]),
  );
  const toAxes = leftSingularVectors.transpose();
  return pca ? toAxes.flipColumns() : rightSingularVectors.mmul(toAxes);
}

export interface Discriminant {
  features: Feature[];
  /** The log-odds of signal are `bias` plus the sum of each weight times its feature. */
  weights: number[];
  bias: number;
  /** The standard deviation of each feature within a class. */
  deviations: number[];
}

/**
 * Fisher's discriminant. For two Gaussians with the means s and b and one covariance C, the log-odds of signal are
 * a·(x - (s + b) / 2) + ln(S / B) with a = C⁻¹ (s - b), where S and B are the total weights of the classes.
 */
export function fitDiscriminant(set: TrainingSet): Discriminant {
  const { rows, targets } = set;
  const features = fitFilledCurves(set, 'standardise');
  const standardised = { rows, inputs: applySteps([{ type: 'curves', outputs: features }], set.inputs) };
  const weightOf = weightReader(set);
  const [background, signal] = [0, 1].map((label) =>
    momentsOf(standardised, (row) => (targets[row] === label ? weightOf(row) : 0)),
  );
  // As in the usual pooled covariance, each class counts by its number of rows, whatever its total weight is.
  const share = rows.reduce((count, row) => count + targets[row], 0) / rows.length;
  const pooled = Matrix.mul(signal.covariance, share).add(Matrix.mul(background.covariance, 1 - share));
  const { whitening } = principalAxes(pooled.add(Matrix.eye(features.length, features.length, RIDGE)), 0);
  const distance = Matrix.columnVector(signal.mean.map((mean, i) => mean - background.mean[i]));
  const weights = whitening.transpose().mmul(whitening.mmul(distance)).to1DArray().map(toSevenDigits);
  const middle = weights.reduce((sum, a, i) => sum + (a * (signal.mean[i] + background.mean[i])) / 2, 0);
  const bias = toSevenDigits(Math.log(signal.weight / background.weight) - middle);
  return { features, weights, bias, deviations: pooled.diag().map((variance) => Math.sqrt(Math.max(0, variance))) };
}

function momentsOf(
  { rows, inputs }: Pick<TrainingSet, 'rows' | 'inputs'>,
  weightOf: (row: number) => number,
): { weight: number; mean: number[]; covariance: Matrix } {
  const width = inputs.length;
  const values = new Float64Array(width);
  const sums = new Float64Array(width);
  const products = new Float64Array(width * width);
  let total = 0;
  for (const row of rows) {
    const weight = weightOf(row);
    if (weight === 0) continue;
    total += weight;
    for (let i = 0; i < width; i++) {
      values[i] = inputs[i][row];
      const weighted = weight * values[i];
      sums[i] += weighted;
      for (let j = 0; j <= i; j++) products[i * width + j] += weighted * values[j];
    }
  }
  const mean = Array.from(sums, (sum) => sum / total);
  const entry = (i: number, j: number): number =>
    products[Math.max(i, j) * width + Math.min(i, j)] / total - mean[i] * mean[j];
  return { weight: total, mean, covariance: new Matrix(mean.map((_, i) => mean.map((_, j) => entry(i, j)))) };
}

/**
 * The rows of `axes` are the principal axes, the widest first. In `whitening`, each is scaled to give a variance of 1.
 * An axis that has no variance is multiplied by `constantScale` instead.
 */
function principalAxes(covariance: Matrix, constantScale: 0 | 1): { axes: Matrix; whitening: Matrix } {
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(covariance, { assumeSymmetric: true });
  const floor = SMALLEST_VARIANCE * Math.max(1, ...realEigenvalues);
  const scales = realEigenvalues.map((variance) => (variance > floor ? 1 / Math.sqrt(variance) : constantScale));
  const axes = eigenvectorMatrix.transpose().flipColumns();
  return { axes, whitening: axes.clone().mulColumnVector(scales.reverse()) };
}
