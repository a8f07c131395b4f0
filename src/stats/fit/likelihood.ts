// The binned likelihood of HistFactory:
//   L = Π_bins Poisson(n | ν) · Π_α Normal(α) · Π_γ constraint(γ),
//   ν = Σ_samples γ · (free factor) · Π normsys(α) · (nominal yield + Σ histosys(α)).
// The γ of a bin affect no other bin, so their best values are solved for bin by bin (Barlow and Beeston 1993), and
// the minimiser sees only the other parameters.
import type { BinnedModel, FitData, Template } from './model.ts';

/** Below this share of its nominal value, a yield with a Poisson constraint falls smoothly to 0 and never passes it. */
const FLOOR = 0.02;
/** In events. It keeps the Fisher information of an empty bin finite. */
const LEAST_VARIANCE = 1e-3;

/** What an evaluation leaves behind for one template. */
interface TemplateState {
  /** The yield of each bin after the shape variations, and its derivative by the sum of those variations. */
  shaped: Float64Array;
  shapeSlopes: Float64Array;
  /** The product of the normalisation variations, and the derivative of its logarithm by each of their parameters. */
  normalisation: number;
  logSlopes: Float64Array;
  /** `normalisation` times the free factor. */
  scale: number;
  /** Work space, with a number for each bin. */
  weights: Float64Array;
}

/** x − n − n ln(x / n): minus the logarithm of Poisson(n | x), relative to its value at x = n. */
function poissonTerm(n: number, mean: number): number {
  if (n === 0) return mean;
  return mean > 0 ? mean - n - n * Math.log1p((mean - n) / n) : Infinity;
}

/** Evaluates −ln L. Its arrays describe the point that was evaluated last, and are overwritten by the next. */
export class BinnedLikelihood {
  readonly model: BinnedModel;
  /** ν for each bin. */
  readonly expected: Float64Array;
  /** The best value of each γ, and the yield that it multiplies. */
  readonly gammas: Float64Array;
  readonly sizes: Float64Array;
  /** The derivative of −ln L by the ν of each bin. */
  readonly #residuals: Float64Array;
  readonly #states: TemplateState[];

  constructor(model: BinnedModel) {
    this.model = model;
    this.expected = new Float64Array(model.bins);
    this.#residuals = new Float64Array(model.bins);
    this.gammas = new Float64Array(model.gammas.length);
    this.sizes = new Float64Array(model.gammas.length);
    this.#states = model.templates.map(({ yields, normalisations }) => ({
      shaped: new Float64Array(yields.length),
      shapeSlopes: new Float64Array(yields.length).fill(1),
      normalisation: 1,
      logSlopes: new Float64Array(normalisations.length),
      scale: 1,
      weights: new Float64Array(yields.length),
    }));
  }

  /** −ln L, relative to the saturated model, in which every count and every constraint is met exactly. */
  evaluate(data: FitData, point: Float64Array): number {
    const { parameters, templates, bins } = this.model;
    let value = 0;
    for (let i = 0; i < point.length; i++) {
      if (parameters[i].constrained) value += (point[i] - data.centres[i]) ** 2 / 2;
    }
    this.sizes.fill(0);
    for (let i = 0; i < templates.length; i++) {
      const state = this.#states[i];
      this.#shape(templates[i], state, point);
      normaliseTemplate(templates[i], state, point);
      const { gammas } = templates[i];
      for (let bin = 0; bin < gammas.length; bin++) this.sizes[gammas[bin]] += state.scale * state.shaped[bin];
    }
    for (let bin = 0; bin < bins; bin++) value += this.#profileBin(data, bin);
    return value;
  }

  /** The yield of a template in one of its own bins, before its γ. */
  yieldOf(template: number, bin: number): number {
    const { scale, shaped } = this.#states[template];
    return scale * shaped[bin];
  }

  /** At the point that was evaluated last. The derivative by each γ vanishes there, so the γ add nothing to it. */
  gradient(data: FitData, point: Float64Array): Float64Array {
    const gradient = new Float64Array(point.length);
    for (let i = 0; i < point.length; i++) {
      if (this.model.parameters[i].constrained) gradient[i] = point[i] - data.centres[i];
    }
    for (let i = 0; i < this.#states.length; i++) this.#addSlopes(i, point, this.#residuals, gradient);
    return gradient;
  }

  /** Fisher's information, Σ_bins ∇ν ∇νᵀ / variance, where the γ add to the Poisson variance of their bin. */
  information(data: FitData, point: Float64Array): number[][] {
    const { parameters, templates, gammas, firstGamma, bins } = this.model;
    this.evaluate(data, point);
    const matrix = parameters.map(({ constrained }, i) => parameters.map((_, j) => Number(constrained && i === j)));
    for (let bin = 0; bin < bins; bin++) {
      if (Number.isNaN(data.counts[bin])) continue;
      const onlyThisBin = new Float64Array(bins).fill(1, bin, bin + 1);
      const slopes = new Float64Array(point.length);
      for (const [i, { firstBin, yields }] of templates.entries()) {
        if (bin >= firstBin && bin < firstBin + yields.length) this.#addSlopes(i, point, onlyThisBin, slopes);
      }
      let variance = Math.max(LEAST_VARIANCE, this.expected[bin]);
      for (let k = firstGamma[bin]; k < firstGamma[bin + 1] && !data.fixedGammas; k++) {
        variance += (this.sizes[k] ** 2 * (gammas[k].poisson ? this.gammas[k] : 1)) / gammas[k].events;
      }
      for (let i = 0; i < slopes.length; i++) {
        for (let j = 0; j < slopes.length; j++) matrix[i][j] += (slopes[i] * slopes[j]) / variance;
      }
    }
    return matrix;
  }

  /** Applies the `histosys` modifiers: each adds α · odd + evenPart(α) · even. */
  #shape({ yields, shapes, gammas }: Template, { shaped, shapeSlopes }: TemplateState, point: Float64Array): void {
    for (let bin = 0; bin < yields.length; bin++) shaped[bin] = yields[bin];
    if (shapes.length === 0) return;
    for (const { parameter, odd, even } of shapes) {
      const alpha = point[parameter];
      const bend = evenPart(alpha);
      for (let bin = 0; bin < yields.length; bin++) shaped[bin] += alpha * odd[bin] + bend * even[bin];
    }
    // A negative yield under a Poisson constraint would let the likelihood grow without bound.
    for (let bin = 0; bin < yields.length; bin++) {
      const floor = FLOOR * yields[bin];
      const tooLow = shaped[bin] < floor && this.model.gammas[gammas[bin]].poisson;
      shapeSlopes[bin] = tooLow ? Math.exp(shaped[bin] / floor - 1) : 1;
      if (tooLow) shaped[bin] = floor * shapeSlopes[bin];
    }
  }

  /** Adds Σ_bins binWeights[bin] · ∂ν/∂θ of one template to `sums`, for each parameter θ. */
  #addSlopes(index: number, point: Float64Array, binWeights: Float64Array, sums: Float64Array): void {
    const { firstBin, factor, normalisations, shapes, gammas } = this.model.templates[index];
    const { shaped, shapeSlopes, normalisation, logSlopes, scale, weights } = this.#states[index];
    let total = 0;
    for (let bin = 0; bin < shaped.length; bin++) {
      const weight = binWeights[firstBin + bin] * this.gammas[gammas[bin]];
      total += weight * shaped[bin];
      weights[bin] = weight * scale * shapeSlopes[bin];
    }
    if (factor >= 0) sums[factor] += total * normalisation;
    for (let k = 0; k < logSlopes.length; k++) sums[normalisations[k].parameter] += total * scale * logSlopes[k];
    for (const { parameter, odd, even } of shapes) {
      const bend = evenSlope(point[parameter]);
      let sum = 0;
      for (let bin = 0; bin < shaped.length; bin++) sum += weights[bin] * (odd[bin] + bend * even[bin]);
      sums[parameter] += sum;
    }
  }

  /** Finds the best γ of a bin, and returns its terms of −ln L. */
  #profileBin(data: FitData, bin: number): number {
    const { gammas, firstGamma } = this.model;
    const n = data.counts[bin];
    const hidden = Number.isNaN(n);
    if (hidden || data.fixedGammas) this.#setGammas(data, bin, 0);
    else if (n === 0) this.#setGammas(data, bin, -1);
    else this.#solveGammas(data, bin);
    let value = hidden ? 0 : poissonTerm(n, this.expected[bin]);
    this.#residuals[bin] = hidden ? 0 : 1 - (n > 0 ? n / this.expected[bin] : 0);
    for (let k = firstGamma[bin]; k < firstGamma[bin + 1]; k++) {
      const { poisson, events } = gammas[k];
      const centre = data.gammaCentres[k];
      if (poisson) value += events * poissonTerm(centre, this.gammas[k]);
      else if (events < Infinity) value += (events * (this.gammas[k] - centre) ** 2) / 2;
    }
    return value;
  }

  /**
   * At the optimum, every γ of a bin follows from its relative excess t = n/ν − 1. With the yield a, the effective
   * events τ and the centre c, a Gaussian γ is c + a t / τ, and a Poisson γ is c / (1 − a t / τ). This sets the γ and
   * ν for a given t, and returns dν/dt.
   */
  #setGammas({ gammaCentres }: FitData, bin: number, excess: number): number {
    const { gammas, firstGamma } = this.model;
    let nu = 0;
    let slope = 0;
    for (let k = firstGamma[bin]; k < firstGamma[bin + 1]; k++) {
      const size = this.sizes[k];
      const eventYield = size / gammas[k].events;
      let gamma = 0;
      if (!gammas[k].poisson) {
        gamma = Math.max(0, gammaCentres[k] + eventYield * excess);
        if (gamma > 0) slope += size * eventYield;
      } else if (gammaCentres[k] > 0) {
        gamma = gammaCentres[k] / (1 - eventYield * excess);
        slope += (size * eventYield * gamma * gamma) / gammaCentres[k];
      }
      this.gammas[k] = gamma;
      nu += gamma * size;
    }
    this.expected[bin] = nu;
    return slope;
  }

  /** Solves (1 + t) ν(t) = n by Newton's method, kept within a bracket. The left side rises with t. */
  #solveGammas(data: FitData, bin: number): void {
    const { gammas, firstGamma } = this.model;
    const n = data.counts[bin];
    // t cannot pass τ / a for any Poisson γ. The one with the heaviest events sets that limit.
    let heaviest = -1;
    let high = Infinity;
    for (let k = firstGamma[bin]; k < firstGamma[bin + 1]; k++) {
      if (!gammas[k].poisson || !(this.sizes[k] > 0) || gammas[k].events / this.sizes[k] >= high) continue;
      heaviest = k;
      high = gammas[k].events / this.sizes[k];
    }
    if (heaviest >= 0 && data.gammaCentres[heaviest] === 0) {
      // A γ that has counted no event stays 0 until t reaches its limit. From there on it takes up all of the excess.
      this.#setGammas(data, bin, high * (1 - 1e-14));
      const missing = n / (1 + high) - this.expected[bin];
      if (missing > 0) {
        this.gammas[heaviest] = missing / this.sizes[heaviest];
        this.expected[bin] += missing;
        return;
      }
    }
    let low = -1;
    let excess = 0;
    for (let steps = 0; steps < 200; steps++) {
      const slope = this.#setGammas(data, bin, excess);
      const miss = (1 + excess) * this.expected[bin] - n;
      if (!(Math.abs(miss) > 1e-13 * n)) return;
      if (miss > 0) high = excess;
      else low = excess;
      const next = excess - miss / (this.expected[bin] + (1 + excess) * slope);
      if (next === excess) return;
      excess = next > low && next < high ? next : Math.min((low + high) / 2, 2 * low + 3);
    }
  }
}

/** |α|, rounded off between −1 and 1 by a polynomial. This is HistFactory's interpolation code 4p, pyhf's default. */
function evenPart(alpha: number): number {
  const square = alpha * alpha;
  return square >= 1 ? Math.abs(alpha) : (square * (15 + square * (3 * square - 10))) / 8;
}

function evenSlope(alpha: number): number {
  const square = alpha * alpha;
  return square >= 1 ? Math.sign(alpha) : (alpha * (30 + square * (18 * square - 40))) / 8;
}

/** Applies the `normsys` modifiers and the free factor. */
function normaliseTemplate({ normalisations, factor }: Template, state: TemplateState, point: Float64Array): void {
  let product = 1;
  for (let k = 0; k < normalisations.length; k++) {
    const { parameter, logUp, logDown, polynomial: a } = normalisations[k];
    const x = point[parameter];
    if (x >= 1 || x <= -1) {
      state.logSlopes[k] = x > 0 ? logUp : -logDown;
      product *= Math.exp(x * state.logSlopes[k]);
    } else {
      const value = 1 + x * (a[0] + x * (a[1] + x * (a[2] + x * (a[3] + x * (a[4] + x * a[5])))));
      const slope = a[0] + x * (2 * a[1] + x * (3 * a[2] + x * (4 * a[3] + x * (5 * a[4] + x * 6 * a[5]))));
      state.logSlopes[k] = value > 0 ? slope / value : 0;
      product *= Math.max(0, value);
    }
  }
  state.normalisation = product;
  state.scale = factor >= 0 ? product * point[factor] : product;
}
