// A model is data: what a method has learnt from one fold. Several methods may make the same kind.
import type { Forest } from '../trees/forest.ts';
import type { Network } from './network/network.ts';

export type StoredModel = Forest | ImportedModel | Network | PythonModel | Combination | Reweighter;

export interface Scorer {
  /** One column per variable in, one per output out. The inputs are left as they are. */
  score(inputs: readonly Float32Array[]): Promise<Float64Array[]>;
  /** Ends the threads or processes that the scorer has started. */
  close?(): void;
}

export interface ScoringContext {
  threads: number;
  /** Whether a model that holds code may run it. */
  allow_code?: boolean;
}

// What other programs' tree models do beyond a forest. Of our own methods, only the purity transformation makes one.

/** A forest that also sees the outputs of `features`, numbered after the variables: FastBDT's purity ranks, say. */
export interface Stacked {
  kind: 'stacked';
  features: Forest;
  forest: Forest;
}

/** TMVA's AdaBoostR2: the mean of the outputs of `forest` that lie near their weighted median. */
export interface Median {
  kind: 'median';
  forest: Forest;
  weights: number[];
}

/** A histogram of scores with equal bins, and the order of the curve through its bin centres. */
export interface Density {
  min: number;
  max: number;
  contents: number[];
  spline: 0 | 1 | 2;
}

/** What `TMVA::Reader` answers where any input is NaN. */
export const TMVA_NAN_SCORE = -999;

/** A classifier as `TMVA::Reader` applies it. With `probability`, the score y becomes f S(y) / (f S(y) + (1-f) B(y)). */
export interface TmvaClassifier {
  kind: 'tmva';
  forest: Forest;
  probability?: { signal_fraction: number; signal: Density; background: Density };
}

export type ImportedModel = Stacked | Median | TmvaClassifier;

// Models that are built on other models.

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

export const FRAMEWORKS = ['sklearn', 'xgboost', 'lightgbm', 'custom'] as const;

/** The one kind of model that holds code: both `steering` and `state` run when it is applied, and only then. */
export interface PythonModel {
  kind: 'python';
  framework: (typeof FRAMEWORKS)[number];
  /** The text of the steering file, or nothing. */
  steering: string;
  /** What `end_fit` returned, pickled and in base64. */
  state: string;
  outputs: number;
  /** With `--normalize`, the hooks see `(x - mean) / deviation`. One entry for each variable. */
  scales?: { mean: number; deviation: number }[];
}
