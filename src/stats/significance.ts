// Figures of merit of a counting experiment with S signal and B background events.

import { type Population, sumOf } from './population.ts';

export const MERITS = ['s_over_b', 's_over_sqrt_b', 's_over_sqrt_s_plus_b', 'asimov', 'punzi'] as const;
export type Merit = (typeof MERITS)[number];

export interface MeritSettings {
  /** The relative uncertainty of B. It enters only the Asimov significance. */
  background_uncertainty?: number;
  /** The significance, in standard deviations, that Punzi's figure aims at. */
  punzi_sigma?: number;
}

/**
 * The median discovery significance (Cowan, Cranmer, Gross and Vitells), with B known to within σ:
 * Z² = 2 [(S+B) ln((S+B)(B+σ²) / (B²+(S+B)σ²)) - B²/σ² ln(1 + σ²S / (B(B+σ²)))].
 */
export function asimov(s: number, b: number, relativeUncertainty = 0): number {
  const v = (relativeUncertainty * b) ** 2;
  const constraint = v > 0 ? ((b * b) / v) * Math.log1p((v * s) / (b * (b + v))) : s;
  return Math.sqrt(Math.max(0, 2 * ((s + b) * Math.log1p((s * b) / (b * b + (s + b) * v)) - constraint)));
}

/** The figure of merit as a function of S and B. That function gives NaN unless B is positive and S is not negative. */
export function meritFunction(
  merit: Merit,
  totalSignal: number,
  { background_uncertainty = 0, punzi_sigma = 3 }: MeritSettings = {},
): (s: number, b: number) => number {
  const formulas: Record<Merit, (s: number, b: number) => number> = {
    s_over_b: (s, b) => s / b,
    s_over_sqrt_b: (s, b) => s / Math.sqrt(b),
    s_over_sqrt_s_plus_b: (s, b) => s / Math.sqrt(s + b),
    asimov: (s, b) => asimov(s, b, background_uncertainty),
    punzi: (s, b) => s / totalSignal / (punzi_sigma / 2 + Math.sqrt(b)),
  };
  const formula = formulas[merit];
  return (s, b) => (b > 0 && s >= 0 ? formula(s, b) : Number.NaN);
}

/** Weights of about 1 are a generator's signs or small corrections, which do not include the luminosity. */
const NEAR_ONE = { low: 0.7, high: 1.4 };
/** A search needs no classifier if its significance is above this before any cut, so the yields are probably wrong. */
const IMPLAUSIBLE_SIGNIFICANCE = 20;

/**
 * A reason to think that the weights are not expected numbers of events, as a clause. `classes` are the background and
 * the signal, and `unscaled` are those of them for which the user gave no yield.
 */
export function signOfMissingScale(classes: readonly Population[], unscaled = classes): string | undefined {
  const [background, signal] = classes.map((members) => sumOf(members).sum);
  if (unscaled.every(hasWeightsNearOne)) return 'the weights are about 1';
  if (Math.abs(signal / background - 1) < 1e-3) return 'signal and background have the same total';
  if (background < 1) return `the whole background is ${background.toPrecision(2)} events`;
  const significance = asimov(signal, background);
  if (significance > IMPLAUSIBLE_SIGNIFICANCE) return `the significance is ${Math.round(significance)} before any cut`;
  return undefined;
}

export function hasWeightsNearOne(population: Population): boolean {
  const { weights, rows } = population;
  const meanSize = sumOf(population, (row) => Math.sign(weights[row])).sum / rows.length;
  return meanSize > NEAR_ONE.low && meanSize < NEAR_ONE.high;
}
