// The uncertainties of a fit: of its parameters, of the signal strength by their source, and of the yields.
import { BinnedLikelihood } from './likelihood.ts';
import { invertCurvature, quadraticForm, solveRising } from './minimise.ts';
import { type BinnedModel, type FitData, nominalPoint } from './model.ts';
import type { Fitter, Profile } from './profile.ts';

/** Values of the parameters with their covariance, which is stored row by row. */
export interface FitEstimate {
  point: Float64Array;
  /** It has zeros for a parameter that was held, or on which the data does not depend. */
  covariance: Float64Array;
}

export function errorOf({ point, covariance }: FitEstimate, parameter: number): number {
  return Math.sqrt(covariance[parameter * (point.length + 1)]);
}

/** What is known before any fit: a unit error on each constrained parameter. */
export function priorEstimate(model: BinnedModel): FitEstimate {
  const size = model.parameters.length;
  const covariance = new Float64Array(size * size);
  for (const [i, { constrained }] of model.parameters.entries()) covariance[i * (size + 1)] = Number(constrained);
  return { point: nominalPoint(model), covariance };
}

/**
 * The covariance at a best fit is the inverse of the second derivatives of −ln L, as in Minuit's HESSE. Where a
 * parameter lies at its bound, those may be zero or negative, and Fisher's information takes their place.
 */
export function estimateAt(
  { likelihood, model }: Fitter,
  data: FitData,
  point: Float64Array,
  { strengthHeld = false } = {},
): FitEstimate {
  const held = (i: number): boolean => strengthHeld && i === 0;
  const invert = (matrix: number[][]): Float64Array | undefined =>
    invertCurvature(
      matrix.map((row, i) => row.map((cell, j) => (held(i) || held(j) ? 0 : cell))),
      1e-10,
    );
  const information = likelihood.information(data, point);
  const expected = { point, covariance: invert(information) ?? new Float64Array(point.length ** 2) };
  const atBound = model.parameters.some(({ bounds }, i) => !held(i) && bounds.includes(point[i]));
  // Along a direction that is nearly flat, the rounding of the differences below would decide the result.
  const flat = information.some((row, i) => errorOf(expected, i) ** 2 * row[i] > 1e6);
  if (atBound || flat) return expected;
  const hessian = information.map((row, i) => {
    if (row[i] === 0 || held(i)) return row;
    const step = 1e-4 / Math.sqrt(row[i]);
    const [above, below] = [step, -step].map((shift) => {
      const moved = point.slice().fill(point[i] + shift, i, i + 1);
      likelihood.evaluate(data, moved);
      return likelihood.gradient(data, moved);
    });
    return row.map((_, j) => (above[j] - below[j]) / (2 * step));
  });
  return { point, covariance: invert(hessian) ?? expected.covariance };
}

/** Distances from a best value to the two ends of its interval. Neither is negative. */
export interface TwoSidedError {
  down: number;
  up: number;
}

export interface StrengthErrors {
  total: TwoSidedError;
  /** With every constrained parameter and every γ held at its best value. Free normalisations count as statistical. */
  statistical: TwoSidedError;
  /** √(total² − statistical²). */
  systematic: TwoSidedError;
  /** The part of the systematic error that comes from the limited number of simulated events. */
  simulation: TwoSidedError;
}

export function strengthErrors(profile: Profile): StrengthErrors {
  const total = intervalOf(profile);
  const statistical = intervalOf(profile.withoutUncertainties({ systematics: true }));
  const beyond = (part: TwoSidedError): TwoSidedError => ({
    down: Math.sqrt(Math.max(0, total.down ** 2 - part.down ** 2)),
    up: Math.sqrt(Math.max(0, total.up ** 2 - part.up ** 2)),
  });
  const simulation = beyond(intervalOf(profile.withoutUncertainties({ systematics: false })));
  return { total, statistical, systematic: beyond(statistical), simulation };
}

/** Where −2 ln λ(μ) rises to 1. The lower end stops at μ = 0. */
function intervalOf(profile: Profile): TwoSidedError {
  const { strength, scale } = profile;
  const reach = (sign: number): number =>
    solveRising((shift) => profile.distance(Math.max(0, strength + sign * shift)), 1, scale);
  return { down: profile.distance(0) <= 1 ? strength : reach(-1), up: reach(1) };
}

/** The change of the best μ when one parameter is held one error above or below its best value, and the rest are fitted. */
export interface Impact {
  parameter: number;
  /** For its error before the fit. A free normalisation has none. */
  before?: { up: number; down: number };
  after: { up: number; down: number };
}

/** The impact of every parameter but μ, with the largest after the fit first. */
export function rankImpacts({ fitter, data, best, inverse, strength }: Profile): Impact[] {
  const estimate = estimateAt(fitter, data, best.point);
  const impacts = fitter.model.parameters.slice(1).map(({ constrained, bounds }, k): Impact => {
    const parameter = k + 1;
    const shifted = (shift: number): number => {
      const value = Math.min(bounds[1], Math.max(bounds[0], best.point[parameter] + shift));
      const fixed = new Map([[parameter, value]]);
      return fitter.maximise(data, { fixed, start: best.point, inverse, tolerance: 1e-9 }).point[0] - strength;
    };
    const impactOf = (error: number): Impact['after'] => ({ up: shifted(error), down: shifted(-error) });
    return { parameter, before: constrained ? impactOf(1) : undefined, after: impactOf(errorOf(estimate, parameter)) };
  });
  const size = ({ after }: Impact): number => Math.max(Math.abs(after.up), Math.abs(after.down));
  return impacts.sort((a, b) => size(b) - size(a));
}

/** A sum of yields: of these templates, in one of their own bins or else in all. */
export interface YieldSelection {
  templates: readonly number[];
  bin?: number;
}

/**
 * Sums of yields with their total uncertainty, by linear propagation. The variance has two parts: that which follows
 * from the parameters, with every γ moving to its best value, and that of the γ themselves at fixed parameters.
 */
export function predictYields(
  model: BinnedModel,
  data: FitData,
  estimate: FitEstimate,
  selections: readonly YieldSelection[],
): { value: number; error: number }[] {
  const likelihood = new BinnedLikelihood(model);
  const cells = selections.map(({ templates, bin }) =>
    templates.flatMap((template) =>
      (bin === undefined ? [...model.templates[template].yields.keys()] : [bin]).map((own) => ({
        template,
        own,
        bin: model.templates[template].firstBin + own,
        gamma: model.templates[template].gammas[own],
      })),
    ),
  );
  const sumsAt = (point: Float64Array): number[] => {
    likelihood.evaluate(data, point);
    return cells.map((parts) =>
      parts.reduce(
        (sum, { template, own, gamma }) => sum + likelihood.gammas[gamma] * likelihood.yieldOf(template, own),
        0,
      ),
    );
  };
  const { point, covariance } = estimate;
  const steps = Array.from(point, (x, i) => 1e-5 * Math.min(errorOf(estimate, i), 1 + Math.abs(x)));
  const moved = steps.map((step, i) => (step > 0 ? sumsAt(point.slice().fill(point[i] + step, i, i + 1)) : undefined));
  return sumsAt(point).map((value, k) => {
    const slopes = Float64Array.from(moved, (sums, i) => (sums ? (sums[k] - value) / steps[i] : 0));
    const byGamma = new Float64Array(model.gammas.length);
    for (const { template, own, gamma } of cells[k]) byGamma[gamma] += likelihood.yieldOf(template, own);
    let variance = Math.max(0, quadraticForm(covariance, slopes));
    for (const bin of new Set(cells[k].map((cell) => cell.bin)))
      variance += gammaVariance(likelihood, data, bin, byGamma);
    return { value, error: Math.sqrt(variance) };
  });
}

/**
 * The variance of Σ slopes[k] γ[k] over the γ of one bin. Their curvature is that of their constraints, which is
 * diagonal, plus (n/ν²) a aᵀ from the bin's count. The formula of Sherman and Morrison gives its inverse.
 */
function gammaVariance(likelihood: BinnedLikelihood, data: FitData, bin: number, slopes: Float64Array): number {
  const { model, gammas, sizes, expected } = likelihood;
  const curvature = data.counts[bin] > 0 ? data.counts[bin] / expected[bin] ** 2 : 0;
  let [own, shared, whole] = [0, 0, 0];
  for (let k = model.firstGamma[bin]; k < model.firstGamma[bin + 1]; k++) {
    const { poisson, events } = model.gammas[k];
    const counted = events * data.gammaCentres[k];
    // A Poisson constraint that has counted no event has no curvature. Its error is taken as one event or more.
    const fitted = counted < 1 ? Math.max(1, events * gammas[k]) ** 2 : (events * gammas[k]) ** 2 / counted;
    const variance = poisson ? fitted / events ** 2 : 1 / events;
    own += slopes[k] ** 2 * variance;
    shared += slopes[k] * sizes[k] * variance;
    whole += sizes[k] ** 2 * variance;
  }
  return Math.max(0, own - (curvature * shared ** 2) / (1 + curvature * whole));
}
