// Whether the models of the folds behave alike. They score different events, so their figures are independent.
import { logTail } from '../stats/fit/normal.ts';
import { type Estimate, type Population, shareOf, sumOf } from '../stats/population.ts';
import { foldsIn, inFold, type Scored, type Subject, trainedOn } from './subject.ts';

/** The figure by which a model is judged: AUC, mean AUC over classes, or root mean square error. */
export type Quality = (scored: Scored) => Estimate;

export interface FoldFigures {
  fold: number;
  test: Estimate;
  train?: Estimate;
  /** Of each class at the working cut. */
  efficiencies: Estimate[];
}

export interface Disagreement {
  /** The class whose efficiency differs; undefined where it is the quality. */
  class?: number;
  folds: [number, number];
  values: [number, number];
  /** Corrected for the number of comparisons. */
  p: number;
}

export interface Agreement {
  folds: FoldFigures[];
  /** From the most significant. */
  differences: Disagreement[];
}

export function studyFolds(subject: Subject, quality: Quality, cut?: number): Agreement | undefined {
  const { test, train } = subject;
  if (subject.folds < 2) return undefined;
  const part = (scored: Scored, pick: (population: Population) => Population): Scored => ({
    ...scored,
    all: pick(scored.all),
    classes: scored.classes.map(pick),
  });
  const passes = (row: number): boolean => cut !== undefined && test.scores[0][row] >= cut;
  const pooled = cut === undefined ? [] : test.classes.map((members) => shareOf(members, passes));
  const folds = foldsIn(subject).map((fold) => {
    const unseen = part(test, (population) => inFold(subject, population, fold));
    const seen = train && part({ ...train, scores: train.byFold[fold] }, (rows) => trainedOn(subject, rows, fold));
    const efficiencies = pooled.map((all, k) => {
      // A fold with few passing events would underrate its own error, so it is at least its share of the pooled one.
      const { value, error } = shareOf(unseen.classes[k], passes);
      const share = sumOf(unseen.classes[k]).sum / sumOf(test.classes[k]).sum;
      return { value, error: Math.max(error, all.error / Math.sqrt(share)) };
    });
    return { fold, test: quality(unseen), train: seen && quality(seen), efficiencies };
  });

  const pulls = folds
    .flatMap((first, i) => folds.slice(i + 1).map((second) => [first, second]))
    .flatMap(([first, second]) =>
      [undefined, ...pooled.keys()].map((k) => {
        const [a, b] = [first, second].map((figures) => (k === undefined ? figures.test : figures.efficiencies[k]));
        const pull = a.value === b.value ? 0 : Math.abs(a.value - b.value) / Math.hypot(a.error, b.error);
        const pair: Omit<Disagreement, 'p'> = {
          class: k,
          folds: [first.fold, second.fold],
          values: [a.value, b.value],
        };
        return { pull, pair };
      }),
    )
    .filter(({ pull }) => pull >= 0)
    .sort((a, b) => b.pull - a.pull);
  const corrected = (pull: number): number => Math.min(1, 2 * Math.exp(logTail(Math.min(pull, 50))) * pulls.length);
  return { folds, differences: pulls.map(({ pull, pair }) => ({ ...pair, p: corrected(pull) })) };
}
