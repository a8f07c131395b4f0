import { scanCuts } from '../stats/cuts.ts';
import { tally } from '../stats/histogram.ts';
import { type Estimate, shareOf } from '../stats/population.ts';
import { aucWithError } from '../stats/roc.ts';
import { type Roc, rocOf } from './performance.ts';
import type { Scored, Subject } from './subject.ts';

export interface ClassFigures {
  class: string;
  /** Of this class's score, against all other classes. */
  auc: number;
  auc_error: number;
  /** Null where no row is given this class. */
  precision: number | null;
  recall: number;
  f1: number;
}

export interface Multiclass {
  /** The share of the weight whose own class has the highest score. */
  accuracy: number;
  accuracy_error: number;
  classes: ClassFigures[];
  /** Yields, by true class and then by the class with the highest score. */
  confusion: number[][];
}

const against = ({ sample }: Scored, k: number): Float32Array => sample.targets.map((target) => Number(target === k));
const areasOf = (scored: Scored): Estimate[] =>
  scored.scores.map((scores, k) => aucWithError(scores, against(scored, k), scored.all));

/** The mean of the one-against-rest areas. They share their events, so the mean of their errors bounds its error. */
export function meanAuc(scored: Scored): Estimate {
  const areas = areasOf(scored);
  const mean = (part: keyof Estimate): number => areas.reduce((sum, area) => sum + area[part], 0) / areas.length;
  return { value: mean('value'), error: mean('error') };
}

export function likeliestClass(scores: readonly ArrayLike<number>[], row: number): number {
  let best = 0;
  for (let k = 1; k < scores.length; k++) if (scores[k][row] > scores[best][row]) best = k;
  return best;
}

export function studyMulticlass({ test, classNames }: Subject): { figures: Multiclass; rocs: Roc[] } {
  const guess = (row: number): number => likeliestClass(test.scores, row);
  const confusion = test.classes.map((members) => tally(members, classNames.length, guess).sums);
  const accuracy = shareOf(test.all, (row) => guess(row) === test.sample.targets[row]);
  const classes = areasOf(test).map(({ value, error }, k) => {
    const right = confusion[k][k];
    const actual = confusion[k].reduce((sum, cell) => sum + cell);
    const guessed = confusion.reduce((sum, row) => sum + row[k], 0);
    const [precision, recall, f1] = [right / guessed, right / actual, (2 * right) / (actual + guessed)];
    return { class: classNames[k], auc: value, auc_error: error, precision, recall, f1 };
  });
  return {
    figures: { accuracy: accuracy.value, accuracy_error: accuracy.error, classes, confusion },
    rocs: test.scores.map((scores, k) => rocOf(scanCuts(scores, against(test, k), test.all))),
  };
}
