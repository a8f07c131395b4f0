// The performance of a model with more than two classes.

import { type Block, figures, table } from '../../plot/page.ts';
import { number, percent, withError } from '../../plot/words.ts';
import { tally } from '../../stats/histogram.ts';
import { byTarget, shareOf } from '../../stats/population.ts';
import { aucWithError } from '../../stats/roc.ts';
import { type CheckInput, type CheckResult, classesOf } from '../check.ts';
import { againstTheRest } from '../quality.ts';
import { confusionFigure, rocFigures, rocOf } from '../roc-figures.ts';
import type { Subject } from '../subject.ts';

export interface ClassFigures {
  class: string;
  /** The AUC of this class's score, with all other classes as background. */
  auc: number;
  auc_error: number;
  /** Null if the model chooses this class for no row. */
  precision: number | null;
  recall: number;
  f1: number;
}

export interface Multiclass {
  /** The share of the weight whose own class has the highest score. */
  accuracy: number;
  accuracy_error: number;
  classes: ClassFigures[];
  /** The yields, with a row for each true class and a column for the class with the highest score. */
  confusion: number[][];
}

export function checkMulticlass(input: CheckInput): CheckResult<{ multiclass: Multiclass | null }> {
  if (input.weightfile.task !== 'multiclass') return { json: { multiclass: null } };
  const multiclass = measureClasses(input);
  const { accuracy, accuracy_error, classes } = multiclass;
  const headline = [
    { name: 'Accuracy', value: withError(accuracy, accuracy_error), detail: 'by the highest score, weighted' },
    { name: 'Classes', value: String(classes.length) },
  ];
  return { json: { multiclass }, headline, blocks: multiclassBlocks(input, multiclass) };
}

export function likeliestClass(scores: readonly ArrayLike<number>[], row: number): number {
  let best = 0;
  for (let k = 1; k < scores.length; k++) if (scores[k][row] > scores[best][row]) best = k;
  return best;
}

function measureClasses({ test, classNames }: Subject): Multiclass {
  const guess = (row: number): number => likeliestClass(test.scores, row);
  const confusion = test.classes.map((members) => tally(members, classNames.length, guess).sums);
  const accuracy = shareOf(test.all, (row) => guess(row) === test.sample.targets[row]);
  const classes = test.scores.map((scores, k) => {
    const { value, error } = aucWithError(scores, againstTheRest(test, k), test.all);
    const right = confusion[k][k];
    const actual = confusion[k].reduce((sum, cell) => sum + cell);
    const guessed = confusion.reduce((sum, row) => sum + row[k], 0);
    const [precision, recall, f1] = [right / guessed, right / actual, (2 * right) / (actual + guessed)];
    return { class: classNames[k], auc: value, auc_error: error, precision, recall, f1 };
  });
  return { accuracy: accuracy.value, accuracy_error: accuracy.error, classes, confusion };
}

function multiclassBlocks(input: CheckInput, { classes, confusion }: Multiclass): Block[] {
  const { test } = input;
  const curves = classesOf(input).map(({ k, name, color }) => ({
    name,
    color,
    roc: rocOf(test.scores[k], byTarget(test.all, test.sample.targets, k)),
    auc: classes[k].auc,
  }));
  return [
    figures(
      ...rocFigures('ROC, one against the rest', curves, ['Efficiency for the class', 'Rejection of the rest']),
      confusionFigure(input.classNames, confusion),
    ),
    table(
      'Each class',
      ['Class', 'AUC against the rest', 'Precision', 'Recall', 'F1'],
      classes.map((item) => [
        item.class,
        withError(item.auc, item.auc_error),
        percent(item.precision),
        percent(item.recall),
        number(item.f1, 3),
      ]),
    ),
  ];
}
