// The binned likelihood of HistFactory, for normalisations and MC statistics:
//   L = Π_bins Poisson(n | Σ_pools γ Σ_components yield · Π factors) · Π Normal(γ) · Π Normal(α).
import { type Local, minimise, type ParameterBounds } from './minimise.ts';

export interface Parameter {
  name: string;
  /** A free parameter is a factor, nominally 1. A constrained one, α, is nominally 0 with a unit Gaussian constraint. */
  constrained: boolean;
  bounds: ParameterBounds;
}

export interface LikelihoodComponent {
  /** In every bin of the model, and never negative. */
  yields: readonly number[];
  /** The free parameter that multiplies it. */
  factor?: number;
  /** The constrained parameter α that multiplies it by kappa^α. */
  shift?: { parameter: number; kappa: number };
}

/** Components that share, in each bin, one factor γ for their MC statistics (Barlow and Beeston, "lite"). */
export interface Pool {
  components: readonly LikelihoodComponent[];
  /** The relative MC error of their sum in each bin. */
  spread: readonly number[];
}

export interface BinnedModel {
  /** The first is the signal strength μ. */
  parameters: readonly Parameter[];
  pools: readonly Pool[];
}

/** The counts, and the centres of the constraints: nominal in real data, and fitted values in an Asimov data set. */
export interface FitObservation {
  counts: readonly number[];
  centres: readonly number[];
  gammas: readonly (readonly number[])[];
}

interface Profile extends Local {
  expected: number[];
  gammas: number[][];
}

export type BestFit = Profile & { point: number[]; converged: boolean };

/** pyhf's. */
const GAMMA_BOUNDS: ParameterBounds = [1e-10, 10];
/** In events. It keeps the curvature of an empty bin finite. */
const LEAST_VARIANCE = 1e-6;

export function observe({ parameters, pools }: BinnedModel, counts: readonly number[]): FitObservation {
  return { counts, centres: parameters.map(() => 0), gammas: pools.map(() => counts.map(() => 1)) };
}

/** The data set of which this fit is the exact description. */
export function asimovOf({ expected, point, gammas }: BestFit): FitObservation {
  return { counts: expected, centres: point, gammas };
}

/** Maximises the likelihood, at a fixed signal strength if one is given. `value` is −ln L, up to a constant. */
export function fit(model: BinnedModel, data: FitObservation, mu?: number): BestFit {
  const bounds = model.parameters.map(
    ({ bounds }, i): ParameterBounds => (i === 0 && mu !== undefined ? [mu, mu] : bounds),
  );
  const start = model.parameters.map(({ constrained }, i) => (constrained || i === 0 ? 0 : 1));
  return minimise((point) => profile(model, data, point), start, bounds);
}

/**
 * −ln L with every γ at its optimum, where its own derivative vanishes and so adds nothing to the gradient. The
 * curvature is Fisher's information, in which MC statistics add to the Poisson variance of a bin.
 */
function profile({ parameters, pools }: BinnedModel, data: FitObservation, point: readonly number[]): Profile {
  const gradient = parameters.map(({ constrained }, i) => (constrained ? point[i] - data.centres[i] : 0));
  const curvature = parameters.map(({ constrained }, i) => parameters.map((_, j) => Number(constrained && i === j)));
  let value = gradient.reduce((sum, pull) => sum + pull ** 2 / 2, 0);
  const gammas = pools.map((): number[] => []);
  const factorOf = ({ factor }: LikelihoodComponent): number => (factor === undefined ? 1 : point[factor]);
  const shiftOf = ({ shift }: LikelihoodComponent): number => (shift ? shift.kappa ** point[shift.parameter] : 1);

  const expected = data.counts.map((n, bin) => {
    const terms = pools.map(({ components, spread }, k) => ({
      size: components.reduce((sum, part) => sum + part.yields[bin] * factorOf(part) * shiftOf(part), 0),
      spread: spread[bin],
      centre: data.gammas[k][bin],
    }));
    const best = bestGammas(terms, n);
    const slopes = parameters.map(() => 0);
    let nu = 0;
    let variance = LEAST_VARIANCE;
    for (const [k, { size, spread, centre }] of terms.entries()) {
      gammas[k].push(best[k]);
      nu += best[k] * size;
      variance += best[k] * size + (spread * size) ** 2;
      if (spread > 0) value += ((best[k] - centre) / spread) ** 2 / 2;
      for (const part of pools[k].components) {
        const shifted = best[k] * part.yields[bin] * shiftOf(part);
        if (part.factor !== undefined) slopes[part.factor] += shifted;
        if (part.shift) slopes[part.shift.parameter] += shifted * factorOf(part) * Math.log(part.shift.kappa);
      }
    }
    value += n > 0 ? nu - n - n * Math.log(nu / n) : nu;
    for (const [i, slope] of slopes.entries()) {
      gradient[i] += (n > 0 ? 1 - n / nu : 1) * slope;
      for (let j = 0; j < slopes.length; j++) curvature[i][j] += (slope * slopes[j]) / variance;
    }
    return nu;
  });
  return { value, gradient, curvature, expected, gammas };
}

/**
 * The optimum has γ = centre + spread² · size · t with t = n/ν − 1, so ν = A + V t, which is a quadratic for ν.
 * All γ move the same way: one that passes a bound stays there, and the rest are solved again.
 */
function bestGammas(terms: readonly { size: number; spread: number; centre: number }[], n: number): number[] {
  let [a, v] = [0, 0];
  for (const { size, spread, centre } of terms) [a, v] = [a + size * centre, v + (spread * size) ** 2];
  const root = Math.sqrt((a - v) ** 2 + 4 * v * n);
  const nu = a >= v ? (a - v + root) / 2 : (2 * v * n) / (v - a + root);
  const t = n > 0 && v > 0 ? n / nu - 1 : -1;
  const gammas = terms.map(({ size, spread, centre }) => centre + spread ** 2 * size * t);
  const kept = gammas.map((gamma) => Math.min(GAMMA_BOUNDS[1], Math.max(GAMMA_BOUNDS[0], gamma)));
  const passed = terms.map(({ spread }, k) => spread > 0 && Math.abs(kept[k] - gammas[k]) > 0);
  if (!passed.includes(true)) return kept;
  return bestGammas(
    terms.map((term, k) => (passed[k] ? { size: term.size, spread: 0, centre: kept[k] } : term)),
    n,
  );
}
