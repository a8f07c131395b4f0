// From the variables of a training set to the inputs of a network. Scales are set with absolute weights.
import { type Feature, featureValue } from '../../model/network/network.ts';
import { drawByWeight } from '../../trees/binning.ts';
import { distributionOf } from '../distribution.ts';
import { orderByName, type TrainingSet, weightReader } from '../training-set.ts';

/** Beyond this many rows, the shape of a variable is taken from a draw. */
const MOST_SHAPE_ROWS = 2 ** 15;
/** The distance between the knots of a Gaussianised variable, in standard deviations. */
const KNOT_SPACING = 0.125;
const SMALLEST_TAIL = 1e-4;

/** A feature for each variable, then a flag for each that has missing values. */
export function featuresOf(set: TrainingSet, choice: { gaussianise: boolean; flags: boolean }): Feature[] {
  const byName = orderByName(set);
  const drawn =
    choice.gaussianise && set.rows.length > MOST_SHAPE_ROWS ? drawByWeight(set.rows, weightReader(set), 0) : undefined;
  const scaled = byName.map((i) => (choice.gaussianise ? gaussianised(set, i, drawn) : standardised(set, i)));
  const flagged = byName.filter((i) => choice.flags && set.rows.some((row) => Number.isNaN(set.inputs[i][row])));
  return [...scaled, ...flagged.map((variable) => ({ variable, knots: [0], values: [0], missing: 1 }))];
}

/** The weighted mean and standard deviation of the finite values, and their range. */
export function spreadOf(set: TrainingSet, column: Float32Array): Record<'mean' | 'deviation' | 'min' | 'max', number> {
  const weight = weightReader(set);
  let [total, mean, squares, min, max] = [0, 0, 0, Infinity, -Infinity];
  for (const row of set.rows) {
    const x = column[row];
    if (!Number.isFinite(x)) continue;
    // West's update, which loses nothing to a large mean.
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

/** Mean 0 and deviation 1. It is linear over three times the training range, so even an infinity stays finite. */
function standardised(set: TrainingSet, variable: number): Feature {
  const { mean, deviation, min, max } = spreadOf(set, set.inputs[variable]);
  if (!(min < max && deviation > 0)) return { variable, knots: [0], values: [0], missing: 0 };
  const knots = [min - (max - min), max + (max - min)];
  return { variable, knots, values: knots.map((x) => rounded((x - mean) / deviation)), missing: 0 };
}

/** The normal quantile of each value's middle rank. */
function gaussianised(set: TrainingSet, variable: number, drawn?: Uint32Array): Feature {
  const { values, below } = distributionOf(
    set.inputs[variable],
    drawn ?? set.rows,
    drawn ? () => 1 : weightReader(set),
  );
  if (values.length < 2) return standardised(set, variable);
  const feature: Feature = { variable, knots: [], values: [], missing: 0 };
  for (const [i, x] of values.entries()) {
    const z = normalQuantile((below[i] + below[i + 1]) / 2);
    if (i > 0 && i < values.length - 1 && z < feature.values[feature.values.length - 1] + KNOT_SPACING) continue;
    feature.knots.push(x);
    feature.values.push(Math.round(z * 1e4) / 1e4 + 0);
  }
  return feature;
}

/** Abramowitz and Stegun, 26.2.23: good to 0.0005, which is ample for shaping an input. */
function normalQuantile(p: number): number {
  const t = Math.sqrt(-2 * Math.log(Math.max(SMALLEST_TAIL, Math.min(p, 1 - p))));
  const z = t - (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)));
  return p < 0.5 ? -z : z;
}

/** Seven digits: what the inputs have, and too few to show how the weights were rounded. */
export function rounded(value: number): number {
  return Number(value.toPrecision(7));
}

/** The features of the set's rows, row after row. */
export function tabulate(set: TrainingSet, features: readonly Feature[]): Float32Array {
  const { rows, inputs } = set;
  const table = new Float32Array(rows.length * features.length);
  for (let i = 0, at = 0; i < rows.length; i++) {
    for (const feature of features) table[at++] = featureValue(feature, inputs[feature.variable][rows[i]]);
  }
  return table;
}
