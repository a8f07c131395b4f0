// What every check of an evaluation starts from: a model, and samples that it has scored.

import type { Weightfile } from '../model/weightfile.ts';
import type { DataSelection } from '../sample/preparation.ts';
import type { Sample } from '../sample/sample.ts';
import { type Binning, binCount, scoreBinning } from '../stats/binning.ts';
import { type Population, populationOf, split, where, wherePart } from '../stats/population.ts';
import type { VariableManager } from '../variables/manager.ts';

export const [BACKGROUND_CLASS, SIGNAL_CLASS] = [0, 1];

export interface Scored {
  sample: Sample;
  /** One column per output. */
  scores: Float32Array[];
  /** The rows that have a score. */
  all: Population;
  /** Those rows, divided by class. A regression has one class, and so has real data. */
  classes: Population[];
}

/** Each row is scored by a model that was trained on it. */
export interface TrainingScores extends Scored {
  /** Each model's scores of all the rows. */
  byFold: Float32Array[][];
  /** Whether many of these rows were in fact not trained on, which hides overtraining. */
  diluted: boolean;
  /** The selections that only the files of `-train` or only those of the test record, each as a clause. */
  unlikeSelections?: string[];
}

/** What `--blind` means for one model. */
export interface BlindRequest {
  condition: string;
  manager: VariableManager;
  /** What the condition would call each of the model's scores. */
  scoreNames: readonly string[];
}

/** Real data, without its blinded rows. */
export interface ObservedScores extends Scored {
  selection: DataSelection;
  /** The spectators that the data can give, in the order of its sample. */
  spectators: readonly string[];
  /** The test rows that it can be compared with: those that do not meet the condition of `--blind`. */
  simulation: Scored;
  blind?: BlindRequest;
}

export interface Subject {
  weightfile: Weightfile;
  classNames: string[];
  spectators: string[];
  /** The number of models that are checked one by one. It is 1 with `--fold_mode average`. */
  folds: number;
  /** Each row is scored by the model of its own fold. */
  test: Scored;
  train?: TrainingScores;
  observed?: ObservedScores;
  /** The scores of the test rows under each `--fold_mode`, for a classifier of two classes with several folds. */
  modeScores?: { event?: Float32Array; average: Float32Array };
  /** Whether any fold's model was trained on some of the test rows. */
  hasTrainingEvents: boolean;
  /** Whether the test rows were scored by a model that has seen some of them. */
  biased: boolean;
}

export function scoredOf(sample: Sample, scores: Float32Array[], classCount: number): Scored {
  const { weights, events, targets } = sample;
  const everything = populationOf(weights, events);
  const all = where(everything, (row) => !Number.isNaN(scores[0][row]));
  return { sample, scores, all, classes: classCount > 1 ? split(all, classCount, (row) => targets[row]) : [all] };
}

/** The same scores, for the rows that `pick` leaves of each population. */
export function narrowedTo(scored: Scored, pick: (population: Population) => Population): Scored {
  return { ...scored, all: pick(scored.all), classes: scored.classes.map(pick) };
}

/** The test rows of one fold. */
export function inFold({ test, folds }: Subject, population: Population, fold: number): Population {
  return folds > 1 ? wherePart(population, test.sample.folds, 'in', fold) : population;
}

/** The rows of the training sample that the model of one fold was trained on. */
export function trainedOn({ train, folds }: Subject, population: Population, fold: number): Population {
  return folds > 1 && train ? wherePart(population, train.sample.folds, 'outside', fold) : population;
}

export const foldsIn = ({ folds }: Subject): number[] => Array.from({ length: folds }, (_, fold) => fold);

/** The one number by which a row is judged: its score, the score of its own class, or a regression's residual. */
export function responseOf({ task }: Weightfile, { targets }: Sample, scores: readonly Float32Array[]): Float32Array {
  if (task === 'classification') return scores[0];
  return targets.map((target, row) => (task === 'regression' ? scores[0][row] - target : scores[target][row]));
}

/** Bins for a column of scores, or of residuals, on the test sample. */
export function binningOf(
  { weightfile, test }: Subject,
  scores: Float32Array,
  count = binCount(test.classes),
): Binning {
  return scoreBinning(scores, test.classes, count, weightfile.score.range);
}
