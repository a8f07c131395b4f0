// Significance and CLs limits by the asymptotic formulae of Cowan, Cranmer, Gross and Vitells (arXiv:1007.1727).
// As in pyhf, an Asimov data set takes its nuisance parameters from a fit to the data at the assumed signal strength.
import { asimovOf, type BestFit, type BinnedModel, type FitObservation, fit, observe } from './likelihood.ts';
import { variances } from './minimise.ts';
import { logTail } from './normal.ts';

export interface Inference {
  /** The best fit, with μ ≥ 0. Errors come from the curvature there. */
  parameters: { name: string; value: number; error: number }[];
  significance: { expected: number; observed: number };
  /** On μ, at 95% confidence. `expected` runs from −2σ to +2σ. A limit is infinite where no μ is excluded. */
  limit: { expected: number[]; observed: number };
  converged: boolean;
}

const CLS_LEVEL = 0.05;
const BANDS = [-2, -1, 0, 1, 2];
const PRECISION = 1e-7;
const MOST_DOUBLINGS = 40;

export function infer(model: BinnedModel, counts: readonly number[]): Inference {
  let converged = true;
  const checkedFit = (data: FitObservation, mu?: number): BestFit => {
    const result = fit(model, data, mu);
    converged &&= result.converged;
    return result;
  };
  /** √(−2 ln λ(μ)), against the least −ln L of that data set. */
  const distance = (data: FitObservation, mu: number, least: number): number =>
    Math.sqrt(2 * Math.max(0, checkedFit(data, mu).value - least));

  const data = observe(model, counts);
  const best = checkedFit(data);
  // An Asimov data set is described exactly, so its least −ln L is 0.
  const [withoutSignal, withSignal] = [0, 1].map((mu) => asimovOf(checkedFit(data, mu)));
  const errors = variances(best.curvature).map(Math.sqrt);
  const scale = best.curvature[0][0] ** -0.5;

  const expectedLimit = (band: number): number =>
    upperLimit((mu) => logCls(-band, distance(withoutSignal, mu, 0)), scale);
  const observedLimit = upperLimit((mu) => {
    const asimov = distance(withoutSignal, mu, 0);
    const seen = best.point[0] > mu ? 0 : distance(data, mu, best.value);
    // The distribution of q̃ changes form where μ̂ would be negative.
    return logCls(seen <= asimov ? seen - asimov : (seen ** 2 - asimov ** 2) / (2 * asimov), asimov);
  }, scale);

  return {
    parameters: model.parameters.map(({ name }, i) => ({ name, value: best.point[i], error: errors[i] })),
    significance: {
      expected: distance(withSignal, 0, 0),
      observed: best.point[0] > 0 ? distance(data, 0, best.value) : 0,
    },
    limit: { expected: BANDS.map(expectedLimit), observed: observedLimit },
    converged,
  };
}

/** ln(CLs+b / CLb), for data `deficit` standard deviations below the background and a signal `separation` above it. */
function logCls(deficit: number, separation: number): number {
  return logTail(deficit + separation) - logTail(deficit);
}

/** Where CLs falls through its level: bracketed by doubling from `scale`, then bisected. */
function upperLimit(logClsAt: (mu: number) => number, scale: number): number {
  const excluded = (mu: number): boolean => logClsAt(mu) < Math.log(CLS_LEVEL);
  if (!Number.isFinite(scale)) return Infinity;
  let [low, high] = [0, scale];
  while (!excluded(high)) {
    if (high > scale * 2 ** MOST_DOUBLINGS) return Infinity;
    [low, high] = [high, 2 * high];
  }
  while (high - low > PRECISION * high) {
    const middle = (low + high) / 2;
    if (excluded(middle)) high = middle;
    else low = middle;
  }
  return (low + high) / 2;
}
