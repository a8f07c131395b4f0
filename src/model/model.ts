// The kinds of model. A model is the data that a method has learnt from one fold. Several methods may make one kind.
import type { Forest, Link } from '../trees/forest.ts';
import type { Feature, Network } from './network/network.ts';

export type StoredModel =
  | Forest
  | Network
  | Stacked
  | Median
  | TmvaClassifier
  | Likelihood
  | Combination
  | Reweighter
  | TransformedModel
  | Choice
  | PythonModel;

export interface Scorer {
  /** Takes one column for each variable, and gives one for each output. The inputs are not changed. */
  score(inputs: readonly Float32Array[]): Promise<Float64Array[]>;
  /** Ends the threads or processes that the scorer has started. */
  close?(): void;
}

export interface ScoringContext {
  threads: number;
  /** Whether a model that holds code may run it. */
  allow_code?: boolean;
}

// Models of other programs that are more than a forest. Of our own methods, only the purity transformation makes one.

/** A forest that reads the variables and, after them, the outputs of `features`, such as FastBDT's purity ranks. */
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

/** The score that `TMVA::Reader` gives to a row in which any variable is NaN. */
export const TMVA_NAN_SCORE = -999;

/** A classifier as `TMVA::Reader` applies it. With `probability`, the score y becomes f S(y) / (f S(y) + (1-f) B(y)). */
export interface TmvaClassifier {
  kind: 'tmva';
  /** The classifier itself is in `forest` if it is a plain forest, and otherwise in `model`. */
  forest?: Forest;
  model?: StoredModel;
  /** Only this many inputs, from the first one on, are checked for NaN. By default all are. */
  checked_inputs?: number;
  /** Set if a score that is NaN also becomes `TMVA_NAN_SCORE`. */
  checks_score?: true;
  probability?: { signal_fraction: number; signal: Density; background: Density };
}

/** The classifier that TMVA::Reader applies. The check of a weightfile makes sure that there is one. */
export function wrappedModel({ forest, model }: TmvaClassifier): StoredModel {
  return (forest ?? model) as StoredModel;
}

/** TMVA's Likelihood. With S and B the products of the densities of the two classes, its score is S / (S + B). */
export interface Likelihood {
  kind: 'likelihood';
  signal: Feature[];
  background: Feature[];
  /** Set if the score r is replaced by ln(r / (1 - r)) / 15, as with TMVA's option TransformOutput. */
  log_odds?: true;
}

/** TMVA keeps S and B at or above `leastProduct`, and replaces a ratio of exactly 1 by `nearlyOne`. */
export const LIKELIHOOD = { leastProduct: 1e3 * 2 ** -1022, nearlyOne: 1 - 1e-15, logOddsDivisor: 15 };

// Models that are built on other models.

export const LARGEST_LOGIT = 30;
/** The odds of p = 0.995. */
export const LARGEST_ODDS = 199;

/** A model inside another one. For each of its outputs, it gives the term `intercept + slope * t`. */
export interface CombinedPart {
  model: StoredModel;
  /** For each input of this part, the index of that input in the outer model. */
  variables: number[];
  /** Input values that stand for NaN. */
  missing: number[];
  /** Whether t is the logit of its score, within ±30, or the score itself. */
  logit: boolean;
  slope: number;
  intercept: number;
}

/**
 * Output k is `link(bias[k] + the sum of the parts' outputs k)`. Without `link` and `bias`, that is the probability
 * whose log-odds are the sum of the parts': prod(p) / (prod(p) + prod(1 - p)).
 */
export interface Combination {
  kind: 'combination';
  link?: Link;
  bias?: number[];
  parts: CombinedPart[];
}

/** A factor on a row's weight: p / (1 - p) / norm, with p held between 0.005 and 0.995. */
export interface Reweighter {
  kind: 'reweighter';
  part: CombinedPart;
  norm: number;
  /** The index of an input. In rows where that input is not 1, the factor is 1. */
  only_where?: number;
}

/** `bias` plus the sum of `weights[i] * input[variables[i]]`. A NaN in an input that is not listed has no effect. */
export interface LinearOutput {
  variables: number[];
  weights: number[];
  bias: number;
}

/** A piecewise linear function of one input, like a feature of a network. Without `missing`, NaN stays NaN. */
export interface Curve extends Omit<Feature, 'missing'> {
  missing?: number;
  /** With this, the value is a probability, and becomes that quantile of a normal distribution of this width. */
  normal_width?: number;
}

/** Computes new variables from the previous ones in double precision, and rounds each to float32. */
export type TransformationStep = { type: 'linear'; outputs: LinearOutput[] } | { type: 'curves'; outputs: Curve[] };

/** A model whose inputs are transformed first, for example by decorrelation. It reads the outputs of the last step. */
export interface TransformedModel {
  kind: 'transformed';
  steps: TransformationStep[];
  model: StoredModel;
  /** Steps that are applied to the outputs of `model`, for example to undo the scaling of a regression's target. */
  output_steps?: TransformationStep[];
}

export interface ChoicePart {
  /** The index of an input. The part scores the rows in which that input is 1. */
  cut?: number;
  /** For each input of this part, the index of that input in the outer model. */
  variables: number[];
  model: StoredModel;
}

/**
 * Each row is scored by the one part whose cut it passes. A row that passes several cuts is an error. If the parts have
 * no cuts, the score is their mean.
 */
export interface Choice {
  kind: 'choice';
  parts: ChoicePart[];
  /** The score of a row that passes no cut. By default it is NaN. */
  otherwise?: number;
}

export const FRAMEWORKS = ['sklearn', 'xgboost', 'lightgbm', 'custom'] as const;

/** The only kind of model that holds code. The code in `steering` and `state` runs only when the model is applied. */
export interface PythonModel {
  kind: 'python';
  framework: (typeof FRAMEWORKS)[number];
  /** The text of the steering file. It is empty if there was none. */
  steering: string;
  /** What `end_fit` returned, pickled and in base64. */
  state: string;
  outputs: number;
  /** With `--normalize`, the hooks see `(x - mean) / deviation`. One entry for each variable. */
  scales?: { mean: number; deviation: number }[];
}
