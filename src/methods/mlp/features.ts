// The inputs of a member network. Each variable is Gaussianised, which suits any distribution. But that distorts the
// sums and the differences of angles that physics is made of, so some variables get further inputs. The penalty on
// inputs later removes those that are of no use.
import { type Feature, featureValue } from '../../model/network/network.ts';
import { fitFilledCurves, toSevenDigits } from '../preprocessing/curves.ts';
import type { TrainingSet } from '../training-set.ts';

/** `sample` holds rows that were drawn in proportion to their weights. Without it, all rows are used. */
export function memberFeatures(set: TrainingSet, sample?: Uint32Array): Feature[] {
  return fitFilledCurves(set, 'gaussianise', { sample }).flatMap((feature) => [
    feature,
    ...(angleFeatures(feature) ?? linearFeatures(feature)),
  ]);
}

/** An angle has values this close to both ends of a full turn, in radians. */
const ANGLE_TOLERANCE = 0.15;
const ANGLE_SEGMENTS = 32;

/** The cosine and the sine, with variance 1, of a variable that fills the range from -π to π or from 0 to 2π. */
function angleFeatures({ variable, knots: quantiles }: Feature): Feature[] | undefined {
  const [least, greatest] = [quantiles[0], quantiles[quantiles.length - 1]];
  const start = [-Math.PI, 0].find(
    (from) => Math.abs(least - from) < ANGLE_TOLERANCE && Math.abs(greatest - from - 2 * Math.PI) < ANGLE_TOLERANCE,
  );
  if (start === undefined) return undefined;
  const knots = Array.from({ length: ANGLE_SEGMENTS + 1 }, (_, i) =>
    toSevenDigits(start + (2 * Math.PI * i) / ANGLE_SEGMENTS),
  );
  return [Math.cos, Math.sin].map((wave) => ({
    variable,
    knots,
    values: knots.map((x) => toSevenDigits(Math.SQRT2 * wave(x))),
    missing: 0,
  }));
}

/** A variable with fewer knots than this has too few values to need a second input. */
const FEWEST_KNOTS = 9;
/**
 * A tail is the distance from the median to the quantile of two standard deviations, in half-widths of the central 68%.
 * It is 2 for a Gaussian, and then the Gaussianised variable is linear already. With a very long tail, the scale of the
 * variable is more likely logarithmic.
 */
const GAUSSIAN_TAILS = { from: 1.6, to: 2.4 };
const LONGEST_TAIL = 6;
/** The linear input is bent smoothly, so that it stays below this many half-widths (Holzmüller et al. 2024). */
const LINEAR_LIMIT = 5;

/** The variable on its own linear scale, where that differs from the Gaussianised one. */
function linearFeatures(feature: Feature): Feature[] {
  const { knots, values } = feature;
  if (knots.length < FEWEST_KNOTS) return [];
  const quantile = (z: number): number => featureValue({ ...feature, knots: values, values: knots }, z);
  const [median, halfWidth] = [quantile(0), (quantile(1) - quantile(-1)) / 2];
  const scaled = (x: number): number => (x - median) / halfWidth;
  const tails = [scaled(quantile(2)), -scaled(quantile(-2))];
  if (!tails.every((tail) => tail < LONGEST_TAIL)) return [];
  if (tails.every((tail) => tail > GAUSSIAN_TAILS.from && tail < GAUSSIAN_TAILS.to)) return [];
  const limited = (x: number): number => x / Math.sqrt(1 + (x / LINEAR_LIMIT) ** 2);
  return [{ ...feature, values: knots.map((x) => toSevenDigits(limited(scaled(x)))) }];
}
