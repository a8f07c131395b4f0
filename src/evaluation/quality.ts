// The one number by which a model is judged: its AUC, the mean AUC of its classes, or the RMS error of a regression.

import type { Weightfile } from '../model/weightfile.ts';
import type { Sample } from '../sample/sample.ts';
import { type Estimate, estimateOf, type Linearised, meanOf, sumOf } from '../stats/population.ts';
import { linearisedAuc } from '../stats/roc.ts';
import { separation } from '../stats/separation.ts';
import { sliceColumn } from '../stats/slices.ts';
import { type FloatColumn, readFloats } from '../table/spill.ts';
import { foldsIn, inFold, type Scored, type Subject, trainedOn } from './subject.ts';

export const QUALITY_NAMES = { classification: 'AUC', multiclass: 'mean AUC', regression: 'RMS error' };

export interface Quality {
  test: Estimate;
  train?: Estimate;
  /** By how much the model is better on its training events than on the test events. */
  gap?: Estimate;
  /** The same for the model of each fold, if there are several. */
  folds: Pick<Quality, 'test' | 'train'>[];
}

type ScoredRows = Omit<Scored, 'classes'>;

export interface TestAndTrain {
  test: number;
  test_error: number;
  train: number | null;
}

export function testAndTrain({ test, train }: Pick<Quality, 'test' | 'train'>): TestAndTrain {
  return { test: test.value, test_error: test.error, train: train?.value ?? null };
}

export function measureQuality(subject: Subject): Quality {
  const { weightfile, test, train } = subject;
  const folds = (subject.folds > 1 ? foldsIn(subject) : []).map((fold) => ({
    test: qualityOf(weightfile, { ...test, all: inFold(subject, test.all, fold) }),
    train:
      train &&
      qualityOf(weightfile, { ...train, scores: train.byFold[fold], all: trainedOn(subject, train.all, fold) }),
  }));
  return { ...pooledQuality(subject), folds };
}

function pooledQuality({ weightfile, test, train }: Subject): Omit<Quality, 'folds'> {
  const onTest = linearisedQuality(weightfile, test);
  const tested = estimateOf(onTest, test.all);
  if (!train) return { test: tested };
  const onTrain = linearisedQuality(weightfile, train);
  const trained = estimateOf(onTrain, train.all);
  const value = (weightfile.task === 'regression' ? -1 : 1) * (trained.value - tested.value);
  // With folds, the same events give both figures. Their fluctuations then cancel in the difference, for the most part.
  const error = haveSameRows(test.sample, train.sample)
    ? Math.sqrt(sumOf(test.all, (row) => onTrain.influences[row] - onTest.influences[row]).variance)
    : Math.hypot(tested.error, trained.error);
  return { test: tested, train: trained, gap: { value, error } };
}

export function qualityOf(weightfile: Weightfile, scored: ScoredRows): Estimate {
  return estimateOf(linearisedQuality(weightfile, scored), scored.all);
}

export function linearisedQuality({ task }: Weightfile, scored: ScoredRows): Linearised {
  const { scores, sample, all } = scored;
  if (task === 'classification') return linearisedAuc(scores[0], sample.targets, all);
  if (task === 'regression') {
    const square = (row: number): number => (scores[0][row] - sample.targets[row]) ** 2;
    const total = sumOf(all).sum;
    const value = Math.sqrt(meanOf(all, square).value);
    const influence = (row: number): number => (value > 0 ? (square(row) - value ** 2) / (2 * value * total) : 0);
    return { value, influences: sample.weights.map((_, row) => influence(row)) };
  }
  const mean = { value: 0, influences: new Float64Array(sample.weights.length) };
  for (const [k, column] of scores.entries()) {
    const { value, influences } = linearisedAuc(column, againstTheRest(scored, k), all);
    mean.value += value / scores.length;
    for (let row = 0; row < influences.length; row++) mean.influences[row] += influences[row] / scores.length;
  }
  return mean;
}

function haveSameRows(first: Sample, second: Sample): boolean {
  const same = (column: FloatColumn, i: number): boolean => {
    const others = readFloats(second.inputs[i]);
    return readFloats(column).every((value, row) => Object.is(value, others[row]));
  };
  return first === second || (first.rows === second.rows && first.inputs.every(same));
}

/** ⟨S²⟩ of a column, between the signal and the background of a sample. */
export function separationOf({ classes }: Scored, values: Float32Array): number {
  return separation(sliceColumn(values, classes));
}

/** Targets that are 1 for the rows of class `k`, and 0 for all other rows. */
export function againstTheRest({ sample }: ScoredRows, k: number): Float32Array {
  return sample.targets.map((target) => Number(target === k));
}
