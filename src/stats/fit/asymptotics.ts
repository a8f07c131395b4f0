// CLs limits by the asymptotic formulae of Cowan, Cranmer, Gross and Vitells (arXiv:1007.1727), and when they fail.

import { normalQuantile } from '../normal-quantile.ts';
import { solveRising } from './minimise.ts';
import { logTail } from './normal.ts';
import type { Profile } from './profile.ts';

export const CLS_LEVEL = 0.05;
/** The expected results are given at these numbers of standard deviations from the median. */
export const LIMIT_BANDS = [-2, -1, 0, 1, 2];

/** CLs values or limits on μ: one for each of `LIMIT_BANDS`, and the observed one if there is data to see. */
export interface BandValues {
  expected: number[];
  observed?: number;
}

export interface ClsPoint extends BandValues {
  mu: number;
}

/** The profiles that a limit rests on. */
export interface Experiment {
  /** Of the Asimov data set without signal. */
  background: Profile;
  /** Of the real data, unless some of it is hidden. */
  observed?: Profile;
}

/** At 95% confidence. A limit is infinite where no μ is excluded. */
export function asymptoticLimits({ background, observed }: Experiment): BandValues {
  let guess = background.scale;
  const expected = LIMIT_BANDS.map((band) => {
    // Eq. 89, with the level of CLs+b at which CLs is 0.05.
    const separation = band - normalQuantile(CLS_LEVEL * Math.exp(logTail(-band)));
    guess = solveRising((mu) => background.distance(mu), separation, guess);
    return guess;
  });
  if (!observed) return { expected };
  // The root makes the function nearly straight in μ.
  const exclusion = (logCls: number): number => Math.sqrt(Math.max(0, -logCls));
  const limit = solveRising(
    (mu) => exclusion(observedLogCls(background, observed, mu)),
    exclusion(Math.log(CLS_LEVEL)),
    observed.strength + (Number.isFinite(expected[2]) ? expected[2] : background.scale),
  );
  return { expected, observed: limit };
}

export function asymptoticCls({ background, observed }: Experiment, mu: number): ClsPoint {
  return {
    mu,
    expected: LIMIT_BANDS.map((band) => Math.exp(logCls(-band, background.distance(mu)))),
    observed: observed && Math.exp(observedLogCls(background, observed, mu)),
  };
}

function observedLogCls(background: Profile, observed: Profile, mu: number): number {
  const asimov = background.distance(mu);
  if (asimov === 0) return 0;
  const seen = observed.strength > mu ? 0 : observed.distance(mu);
  // The distribution of q̃ changes its form where the best μ would be negative (eq. 65).
  return logCls(seen <= asimov ? seen - asimov : (seen ** 2 - asimov ** 2) / (2 * asimov), asimov);
}

/** ln(CLs+b / CLb), for data `deficit` standard deviations below the background and a signal `separation` above it. */
function logCls(deficit: number, separation: number): number {
  return logTail(deficit + separation) - logTail(deficit);
}

export interface LimitBasis {
  /**
   * The number of background events in a single bin whose test statistic would be as skewed as that of this model.
   * The formulae assume no skew, so they need this number to be large.
   */
  events: number;
  /** Whether one bin gives more than nine tenths of the sensitivity. */
  oneBin: boolean;
}

/**
 * Near the limit, the test statistic is about Σ f n over the bins, with f = ln(1 + μs / variance). Its variance is
 * K₂ = Σ f² variance, and its third cumulant is K₃. A Poisson count with the mean b has K₂³ / K₃² = b. The simulated
 * events behind a Poisson γ fluctuate too, so they add to both sums.
 */
export function basisOfLimit({ fitter, data, best }: Profile, limit: number): LimitBasis {
  const { likelihood, model } = fitter;
  const withSignal = fitter.asimovOf({ ...data, fixedGammas: true }, best.point.slice().fill(limit, 0, 1)).counts;
  likelihood.evaluate(data, best.point);
  let [second, third, largest] = [0, 0, 0];
  for (const [bin, background] of data.counts.entries()) {
    let [variance, skew] = [background, background];
    for (let k = model.firstGamma[bin]; k < model.firstGamma[bin + 1]; k++) {
      const eventYield = likelihood.sizes[k] / model.gammas[k].events;
      const yields = likelihood.sizes[k] * likelihood.gammas[k];
      variance += eventYield * yields;
      if (model.gammas[k].poisson) skew += eventYield ** 2 * yields;
    }
    const weight = Math.log1p(Math.max(0, withSignal[bin] - background) / Math.max(variance, 1e-9));
    second += weight ** 2 * variance;
    third += weight ** 3 * skew;
    largest = Math.max(largest, weight ** 2 * variance);
  }
  return { events: third > 0 ? second ** 3 / third ** 2 : 0, oneBin: largest > 0.9 * second };
}
