// Maximum-likelihood fits of one model, and its profile likelihood in the signal strength μ.
import { BinnedLikelihood } from './likelihood.ts';
import { invertCurvature, type Minimum, minimise, type ParameterBounds } from './minimise.ts';
import { type BinnedModel, type FitData, nominalPoint } from './model.ts';

export interface FitRequest {
  /** The parameters that are held, each by its index and with its value. */
  fixed?: ReadonlyMap<number, number>;
  /** By default, the nominal values. */
  start?: Float64Array;
  /** The inverse curvature of a similar fit. It saves computing a new one, which is the slowest part of a fit. */
  inverse?: Float64Array;
  /** In units of −ln L. */
  tolerance?: number;
}

export const atStrength = (mu: number): ReadonlyMap<number, number> => new Map([[0, mu]]);

export class Fitter {
  readonly model: BinnedModel;
  readonly likelihood: BinnedLikelihood;
  /** How many of its fits did not converge. */
  failures = 0;

  constructor(model: BinnedModel) {
    this.model = model;
    this.likelihood = new BinnedLikelihood(model);
  }

  /** The `value` of the result is −ln L, relative to the saturated model. */
  maximise(
    data: FitData,
    { fixed, start = nominalPoint(this.model), inverse, tolerance = 1e-12 }: FitRequest,
  ): Minimum {
    const { likelihood } = this;
    const bounds = this.model.parameters.map(({ bounds: usual }, i): ParameterBounds => {
      const value = fixed?.get(i);
      return value === undefined ? usual : [value, value];
    });
    const objective = {
      value: (point: Float64Array) => likelihood.evaluate(data, point),
      gradient: (point: Float64Array) => likelihood.gradient(data, point),
    };
    let result = inverse && minimise(objective, { start, bounds, inverse, tolerance });
    if (result?.converged) return result;
    const held = (values: Float64Array): Float64Array => values.map((x, i) => fixed?.get(i) ?? x);
    let point = held(result?.point ?? start);
    // The start can be impossible, as when it has no background left and μ is held at 0.
    if (!(likelihood.evaluate(data, point) < Infinity)) point = held(nominalPoint(this.model));
    // A descent from far away can stall on the curvature of its start, so it is repeated until it gains nothing.
    for (let rounds = 0; ; rounds++) {
      const before = result?.value ?? Infinity;
      result = minimise(objective, { start: point, bounds, inverse: this.inverseAt(data, point), tolerance });
      point = result.point;
      if (rounds === 10 || !(result.value < before - 1e-9)) break;
    }
    if (!result.converged) this.failures++;
    return result;
  }

  /** The inverse of Fisher's information, as a guess for the minimiser. */
  inverseAt(data: FitData, point: Float64Array): Float64Array {
    const information = this.likelihood.information(data, point);
    return invertCurvature(information, 1e-7) ?? new Float64Array(point.length ** 2).fill(Number.NaN);
  }

  /** The Asimov data set: the one that this point describes exactly. It has counts in the hidden bins too. */
  asimovOf(data: FitData, point: Float64Array): FitData {
    this.likelihood.evaluate(data, point);
    const { expected, gammas } = this.likelihood;
    return { counts: expected.map((nu) => Math.max(0, nu)), centres: point, gammaCentres: gammas.slice() };
  }
}

/** The fits of one data set at any μ. Each starts from the nearest one that is known. */
export class Profile {
  readonly fitter: Fitter;
  readonly data: FitData;
  /** The fit with μ free, and the inverse of Fisher's information there. */
  readonly best: Minimum;
  readonly inverse: Float64Array;
  readonly #held: ReadonlyMap<number, number>;
  readonly #fits: Minimum[];

  /** `start` is the best point where that is known, as in Asimov data. `fixed` holds parameters other than μ. */
  constructor(fitter: Fitter, data: FitData, { start, fixed = new Map() }: Pick<FitRequest, 'start' | 'fixed'> = {}) {
    this.fitter = fitter;
    this.data = data;
    this.#held = fixed;
    // The likelihood can have several maxima, so the search starts both without and with the signal.
    const starts = start ? [start] : [0, 1].map((mu) => nominalPoint(fitter.model).fill(mu, 0, 1));
    [this.best] = starts
      .map((point) => fitter.maximise(data, { start: point, fixed }))
      .sort((a, b) => a.value - b.value);
    this.inverse = fitter.inverseAt(data, this.best.point);
    this.#fits = [this.best];
  }

  get strength(): number {
    return this.best.point[0];
  }

  /** The error of μ if all other parameters were known. It is the scale on which searches in μ start. */
  get scale(): number {
    return this.fitter.likelihood.information(this.data, this.best.point)[0][0] ** -0.5;
  }

  at(mu: number): Minimum {
    const nearest = this.#fits.reduce((a, b) => (Math.abs(b.point[0] - mu) < Math.abs(a.point[0] - mu) ? b : a));
    if (nearest.point[0] === mu) return nearest;
    const fixed = new Map([...this.#held, [0, mu]]);
    const result = this.fitter.maximise(this.data, { fixed, start: nearest.point, inverse: this.inverse });
    this.#fits.push(result);
    return result;
  }

  /** √(−2 ln λ(μ)): how many standard deviations μ lies from the best fit. */
  distance(mu: number): number {
    return Math.sqrt(2 * Math.max(0, this.at(mu).value - this.best.value));
  }

  /** The profile of the Asimov data set that the fit at this μ describes. */
  asimovAt(mu: number): Profile {
    return asimovProfile(this.fitter, this.data, this.at(mu).point);
  }

  /** The same profile with every γ, and if asked every constrained parameter too, held at its best value. */
  withoutUncertainties({ systematics }: { systematics: boolean }): Profile {
    const { fitter, data, best } = this;
    const { gammaCentres } = fitter.asimovOf(data, best.point);
    const held = [...best.point.entries()].filter(([i]) => systematics && fitter.model.parameters[i].constrained);
    return new Profile(
      fitter,
      { ...data, gammaCentres, fixedGammas: true },
      { start: best.point, fixed: new Map(held) },
    );
  }
}

export function asimovProfile(fitter: Fitter, data: FitData, point: Float64Array): Profile {
  return new Profile(fitter, fitter.asimovOf(data, point), { start: point });
}
