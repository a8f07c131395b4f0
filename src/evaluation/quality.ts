// The one number by which a model is judged: its AUC, the mean AUC of its classes, or the RMS error of a regression.

import type { Weightfile } from '../model/weightfile.ts';
import { type Estimate, meanOf } from '../stats/population.ts';
import { aucWithError } from '../stats/roc.ts';
import type { Scored } from './subject.ts';

export const QUALITY_NAMES = { classification: 'AUC', multiclass: 'mean AUC', regression: 'RMS error' };

export interface TestAndTrain {
  test: number;
  test_error: number;
  train: number | null;
}

export function testAndTrain({ test, train }: { test: Estimate; train?: Estimate }): TestAndTrain {
  return { test: test.value, test_error: test.error, train: train?.value ?? null };
}

export function qualityOf({ task }: Weightfile, scored: Scored): Estimate {
  const { scores, sample, all } = scored;
  if (task === 'classification') return aucWithError(scores[0], sample.targets, all);
  if (task === 'regression') return squareRootOf(meanOf(all, (row) => (scores[0][row] - sample.targets[row]) ** 2));
  const areas = scores.map((column, k) => aucWithError(column, againstTheRest(scored, k), all));
  const mean = (part: keyof Estimate): number => areas.reduce((sum, area) => sum + area[part], 0) / areas.length;
  return { value: mean('value'), error: mean('error') };
}

/** Targets that are 1 for the rows of class `k`, and 0 for all other rows. */
export function againstTheRest({ sample }: Scored, k: number): Float32Array {
  return sample.targets.map((target) => Number(target === k));
}

export function squareRootOf({ value, error }: Estimate): Estimate {
  return { value: Math.sqrt(value), error: value > 0 ? error / (2 * Math.sqrt(value)) : 0 };
}
