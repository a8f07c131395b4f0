// What a weightfile holds. It is data only, with no time stamp and no thread count.
import type { ScoreKind } from '../methods/method.ts';
import type { StoredModel } from '../methods/model.ts';
import type { Task } from '../methods/training-set.ts';
import type { Definitions } from '../variables/manager.ts';

export const FORMAT = 'mva-weightfile';
export const VERSION = 1;
export const MAX_FOLDS = 255;

export type OptionValue = boolean | number | string | readonly (boolean | number | string)[];

export interface Target {
  variable: string;
  /** Classification: the target value of signal, as text. Every other value is background. */
  signal_class?: string;
  /** Multiclass: the target value of each class, as text, in the order of the outputs. */
  classes?: string[];
}

export interface Fold {
  /** The options in which this model differs from the others, after a search. They play no part in scoring. */
  options?: Record<string, OptionValue>;
  model: StoredModel;
  /**
   * Moves probabilities from the class weights that the model saw to the stated prior: the probability of each class
   * (background and signal, where there is one output) is multiplied by its factor, and all are normalised again.
   */
  prior_factors?: number[];
}

/** Hashes by which the training rows are recognised. They do not give the rows away. */
export interface Fingerprint {
  rows: number;
  checksum: number;
  sketch: number[];
}

export interface ClassCount {
  /** `background`, `signal`, a multiclass label, or `all` for a regression. */
  class: string;
  fold: number;
  rows: number;
  events: number;
  weight: number;
}

export interface Weightfile {
  format: typeof FORMAT;
  version: typeof VERSION;
  method: string;
  /** The method's options and the teacher's settings, under their flag names. They play no part in scoring. */
  options: Record<string, OptionValue>;
  task: Task;
  /** The inputs, in the order that the models number them. */
  variables: string[];
  spectators: string[];
  /** The aliases that the names here depend on. */
  definitions: Definitions;
  /** Input values that stand for NaN. */
  missing: number[];
  /** Absent where a foreign format does not record it. */
  target?: Target;
  weight_variable?: string;
  /** `range` is absent where scores are unbounded; `signal_fraction` is the prior that a probability assumes. */
  score: { kind: ScoreKind; range?: [number, number]; signal_fraction?: number };
  /** Required with several folds. Fold i scores the events whose number is i modulo the number of folds. */
  event_variable?: string;
  folds: Fold[];
  /** Each variable's share, in the order of `variables`. */
  importance?: number[];
  /** Absent in imported models. */
  training?: { files: string[]; treename?: string; cut?: string; counts: ClassCount[]; fingerprint: Fingerprint };
}

/** The number of scores per row. */
export function outputsOf({ task, target }: Weightfile): number {
  return task === 'multiclass' ? (target?.classes?.length ?? 1) : 1;
}
