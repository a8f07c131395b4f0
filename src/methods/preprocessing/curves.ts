// Transformations of one variable at a time. Each is a piecewise linear curve, fitted to the rows of a training set.
// A negative weight counts as positive here, because a distribution function must not fall.
import type { Curve } from '../../model/model.ts';
import type { Feature } from '../../model/network/network.ts';
import { drawByWeight } from '../../trees/binning.ts';
import { distributionOf } from '../distribution.ts';
import { orderByName, type TrainingSet, weightReader } from '../training-set.ts';

export const CURVE_SHAPES = ['standardise', 'gaussianise', 'uniform'] as const;
export type CurveShape = (typeof CURVE_SHAPES)[number];

/** With more rows than this, the quantiles of a variable are estimated from a random sample of the rows. */
const MOST_QUANTILE_ROWS = 2 ** 15;
/** The least distance between the knots of a Gaussianised variable, in standard deviations. */
const KNOT_SPACING = 0.125;
/** Quantiles are kept this far from 0 and 1, where the normal quantile is infinite. */
const SMALLEST_TAIL = 1e-4;

/**
 * One curve for each variable, in the order of the set. A missing value stays NaN. If `sample` is given, the quantiles
 * come from those rows, which must have been drawn in proportion to their weights.
 */
export function fitCurves(set: TrainingSet, shape: CurveShape, sample?: Uint32Array): Curve[] {
  if (shape === 'standardise') return set.inputs.map((_, variable) => standardised(set, variable));
  const drawn =
    sample ?? (set.rows.length > MOST_QUANTILE_ROWS ? drawByWeight(set.rows, weightReader(set), 0) : undefined);
  return set.inputs.map((column, variable) => {
    const { values, below } = distributionOf(column, drawn ?? set.rows, drawn ? () => 1 : weightReader(set));
    if (values.length < 2) return standardised(set, variable);
    const curve: Curve = { variable, knots: [], values: [] };
    let lastZ = -Infinity;
    for (let i = 0; i < values.length; i++) {
      // A value that many rows share gets the quantile at the middle of those rows.
      const quantile = (below[i] + below[i + 1]) / 2;
      const z = normalQuantile(quantile);
      if (i < values.length - 1 && z < lastZ + KNOT_SPACING) continue;
      lastZ = Math.round(z * 1e4) / 1e4 + 0;
      curve.knots.push(values[i]);
      curve.values.push(shape === 'uniform' ? toSevenDigits(quantile) : lastZ);
    }
    return curve;
  });
}

/**
 * Curves that never give NaN: a missing value becomes the middle of its variable. They are sorted by the names of the
 * variables. With `flags`, one more curve follows for each variable that has missing values, which is 1 where they are.
 */
export function fitFilledCurves(
  set: TrainingSet,
  shape: CurveShape,
  { flags = true, sample }: { flags?: boolean; sample?: Uint32Array } = {},
): Feature[] {
  const byName = orderByName(set);
  const curves = fitCurves(set, shape, sample);
  const filled = byName.map((variable) => ({ ...curves[variable], missing: shape === 'uniform' ? 0.5 : 0 }));
  const flagged = byName.filter((i) => flags && hasMissing(set.inputs[i], set.rows));
  return [...filled, ...flagged.map((variable) => ({ variable, knots: [0], values: [0], missing: 1 }))];
}

function hasMissing(column: Float32Array, rows: Uint32Array): boolean {
  for (let i = 0; i < rows.length; i++) if (Number.isNaN(column[rows[i]])) return true;
  return false;
}

/** Gives a mean of 0 and a deviation of 1. It is linear over three times the training range, and constant beyond. */
function standardised(set: TrainingSet, variable: number): Curve {
  const { mean, deviation, min, max } = spreadOf(set, set.inputs[variable]);
  if (!(min < max && deviation > 0)) return { variable, knots: [0], values: [0] };
  const knots = [min - (max - min), max + (max - min)];
  return { variable, knots, values: knots.map((x) => toSevenDigits((x - mean) / deviation)) };
}

/** The weighted mean and standard deviation of the finite values, and their range. */
export function spreadOf(set: TrainingSet, column: Float32Array): Record<'mean' | 'deviation' | 'min' | 'max', number> {
  const weight = weightReader(set);
  let [total, mean, squares, min, max] = [0, 0, 0, Infinity, -Infinity];
  for (const row of set.rows) {
    const x = column[row];
    if (!Number.isFinite(x)) continue;
    // This is West's update (1979), which stays precise when the mean is much larger than the deviation.
    const w = Math.abs(weight(row));
    const shift = x - mean;
    total += w;
    mean += shift * (w / total);
    squares += w * shift * (x - mean);
    min = Math.min(min, x);
    max = Math.max(max, x);
  }
  return { mean, deviation: Math.sqrt(squares / total), min, max };
}

/** Formula 26.2.23 of Abramowitz and Stegun. Its error is below 0.0005, which is enough for shaping an input. */
function normalQuantile(p: number): number {
  const t = Math.sqrt(-2 * Math.log(Math.max(SMALLEST_TAIL, Math.min(p, 1 - p))));
  const z = t - (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)));
  return p < 0.5 ? -z : z;
}

/**
 * Stored parameters have seven digits, as float32 inputs do. More digits would show rounding errors, and the weightfile
 * would then change when all weights are multiplied by a constant.
 */
export function toSevenDigits(value: number): number {
  return Number(value.toPrecision(7));
}
