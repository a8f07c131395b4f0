// Models that are built on other models.
import type { StoredModel } from '../model.ts';

export const LARGEST_LOGIT = 30;
/** The odds of p = 0.995. */
export const LARGEST_ODDS = 199;

/** A classifier inside another model, which gives log-odds: `intercept + slope * t`. */
export interface CombinedPart {
  model: StoredModel;
  /** For each of its inputs, which of the outer model's it is. */
  variables: number[];
  /** Input values that stand for NaN. */
  missing: number[];
  /** Whether t is the logit of its score, within ±30, or the score itself. */
  logit: boolean;
  slope: number;
  intercept: number;
}

/** The probability whose log-odds are the sum of the parts': prod(p) / (prod(p) + prod(1 - p)). */
export interface Combination {
  kind: 'combination';
  parts: CombinedPart[];
}

/** A factor on a row's weight: p / (1 - p) / norm, with p held between 0.005 and 0.995. */
export interface Reweighter {
  kind: 'reweighter';
  part: CombinedPart;
  norm: number;
  /** An input. Where it is not 1, the factor is 1. */
  only_where?: number;
}
