// What other programs' tree models do beyond a forest. Of our own methods, only the purity transformation makes one.
import type { Forest } from '../../trees/forest.ts';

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
