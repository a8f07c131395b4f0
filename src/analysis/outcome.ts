// The numbers of an analysis, as report.json and --json give them. None depends on the data of a blind region.
import type { LimitSettings } from '../stats/fit/limits.ts';
import type { StrengthErrors } from '../stats/fit/uncertainties.ts';
import type { CutflowStep } from '../variables/cutflow.ts';
import type { SampleEntry, SignalModel } from './schema.ts';
import type { RegionDistribution, RegionYields } from './yields.ts';

/** At 95% confidence, by CLs. `expected` is the median. */
export interface Limits {
  expected: number | null;
  observed: number | null;
  bands: Record<'minus_2_sigma' | 'minus_1_sigma' | 'plus_1_sigma' | 'plus_2_sigma', number | null>;
}

/** The best μ, and the distances to the ends of its profile-likelihood interval at 68% confidence. */
export interface SignalStrength extends StrengthErrors {
  value: number;
}

/** Whatever is observed is null while a region is blind, or there is no data. Everything is null without a fit. */
export interface Measurement {
  /**
   * Of a discovery, in standard deviations, by the asymptotic formula. The expected one is for the signal as simulated.
   * `observed_by_toys` is there where the limit came from toys, and enough of them reach as far as the data.
   */
  significance: { expected: number | null; observed: number | null; observed_by_toys: number | null };
  /** On the signal strength. */
  limit: Limits;
  /** How the limit was computed, and the effective number of background events on which it rests. */
  calculator: {
    name: 'asymptotic' | 'toys';
    requested: LimitSettings['calculator'];
    effective_background: number | null;
    toys: number;
  } | null;
  /** The best fit to the data that may be seen: `mu`, free normalisations `k_…`, and pulls `alpha_…`. */
  parameters: { name: string; value: number; error: number | null }[];
  /** The expected one is for Asimov data with μ = 1. */
  signal_strength: { observed: SignalStrength | null; expected: SignalStrength | null };
  /** Against the saturated model. Null where the fit has no more bins than free parameters. */
  goodness_of_fit: { deviance: number; degrees_of_freedom: number; p_value: number } | null;
  /** The change of μ when a parameter moves up or down by its error, with the largest after the fit first. */
  ranking: {
    data: 'observed' | 'expected';
    impacts: { name: string; pre_fit: { up: number; down: number } | null; post_fit: { up: number; down: number } }[];
  } | null;
  /** CLs at some values of μ. */
  cls_curve: (Limits & { mu: number })[];
}

export interface ScannedSignal extends SignalModel, Pick<Measurement, 'limit' | 'significance' | 'calculator'> {
  /** In fb, as is the limit on it. Both are null if a sample of the model has no cross section. */
  cross_section: number | null;
  cross_section_limit: Limits;
}

/** A yield with its total uncertainty. */
export interface PredictedYield {
  weight: number;
  weight_error: number;
}

export interface PredictedYields {
  /** Of each simulated sample of the fit. */
  yields: (PredictedYield & { sample: string })[];
  background: PredictedYield;
  /** Signal and background. */
  total: PredictedYield;
}

export interface PredictedRegion extends RegionYields {
  pre_fit: PredictedYields;
  /** Null where no data has been fitted. While a region is blind, it is that of the fit without signal. */
  post_fit: PredictedYields | null;
}

export interface PredictedDistribution extends RegionDistribution {
  /** The total uncertainty of the background in each bin, before the fit. */
  uncertainty: number[];
  /** That of the sum of signal and background. It is there only with `stack_signal`. */
  total_uncertainty?: number[];
  post_fit: {
    /** Fewer than before the fit where the fit has joined bins. */
    edges: number[];
    backgrounds: { process: string; sums: number[] }[];
    signals: { process: string; sums: number[] }[];
    /** Of the sum of signal and background. */
    uncertainty: number[];
    data?: (number | null)[];
  } | null;
}

export interface AnalysisOutcome extends Measurement {
  title: string;
  /** In fb⁻¹. */
  luminosity: number;
  samples: {
    name: string;
    type: SampleEntry['type'];
    process: string;
    /** Relative to the analysis file. */
    files: string[];
    /** In fb. It is null, as is the sum of weights, where the weights are used as they are. */
    cross_section: number | null;
    sum_of_weights: number | null;
    /** L σ / (Σw ε), which multiplies the weight expression. */
    scale: number;
  }[];
  /** Data is left out while any region is blind. */
  cutflow: { sample: string; steps: CutflowStep[] }[];
  /** The first is the preselection. */
  regions: PredictedRegion[];
  distributions: PredictedDistribution[];
  /** One entry for each signal model, where `fit.signal` names several. */
  scan: ScannedSignal[];
  warnings: string[];
}
