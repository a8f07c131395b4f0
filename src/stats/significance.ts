// Figures of merit of a counting experiment with S signal and B background events.

export const MERITS = ['s_over_b', 's_over_sqrt_b', 's_over_sqrt_s_plus_b', 'asimov', 'punzi'] as const;
export type Merit = (typeof MERITS)[number];

export interface MeritSettings {
  /** Of B, as a share of it. It enters the Asimov significance. */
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

/** The figure as a function of S and B, NaN unless B is positive and S is not negative. */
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
