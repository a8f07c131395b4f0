// Whether the models of the folds perform alike. They score different events, so their figures are independent.

import { type Block, table } from '../../plot/page.ts';
import { number, percent, percentWithError, pValue, withError } from '../../plot/words.ts';
import { type Estimate, shareOf, sumOf, totalOf } from '../../stats/population.ts';
import {
  type CheckInput,
  type CheckResult,
  capital,
  classesOf,
  FALSE_ALARM_RATE,
  inWindow,
  type Judgement,
  REQUIRED_SENSITIVITY,
  tooFewToTell,
  twoSidedP,
} from '../check.ts';
import { QUALITY_NAMES, type TestAndTrain, testAndTrain } from '../quality.ts';
import { foldsIn, inFold } from '../subject.ts';

/** On a large sample, relative differences below these are significant, but do not matter. */
const NEGLIGIBLE = { quality: 0.005, efficiency: 0.05 };

export interface FoldsJson {
  /** The AUC of each fold's model, or the RMS error of a regression. */
  folds: (TestAndTrain & { fold: number })[];
}

interface FoldFigures {
  fold: number;
  /** The effective events of the fold's smallest class. */
  events: number;
  test: Estimate;
  train?: Estimate;
  /** The efficiency of each class at the cut on the score. */
  efficiencies: Estimate[];
}

interface Disagreement {
  /** The class whose efficiency differs; undefined if it is the AUC or the RMS error that differs. */
  class?: number;
  folds: [number, number];
  values: [number, number];
  /** The p-value, multiplied by the number of comparisons. */
  p: number;
}

interface Agreement {
  folds: FoldFigures[];
  /** Every comparison of two folds, with the most significant first. */
  differences: Disagreement[];
}

export function checkFolds(input: CheckInput): CheckResult<FoldsJson> {
  const agreement = input.folds > 1 ? compareFolds(input) : undefined;
  return {
    json: { folds: agreement?.folds.map((figures) => ({ fold: figures.fold, ...testAndTrain(figures) })) ?? [] },
    verdicts: [{ check: 'folds', topic: 'Agreement of folds', ...judge(input, agreement) }],
    blocks: agreement && [foldTable(input, agreement)],
  };
}

function compareFolds(input: CheckInput): Agreement {
  const { test, quality } = input;
  const cut = input.cut?.working.cut;
  const passes = (row: number): boolean => cut !== undefined && test.scores[0][row] >= cut;
  const counted = input.cut?.counted.classes ?? [];
  const pooled = counted.map((members) => shareOf(members, passes));
  const folds = foldsIn(input).map((fold) => {
    const efficiencies = pooled.map((all, k) => {
      // A fold with few passing events underestimates its own error, so the error of all folds sets a lower limit.
      const members = inFold(input, counted[k], fold);
      const { value, error } = shareOf(members, passes);
      const share = sumOf(members).sum / sumOf(counted[k]).sum;
      return { value, error: Math.max(error, all.error / Math.sqrt(share)) };
    });
    const events = Math.min(...test.classes.map((members) => totalOf(inFold(input, members, fold)).effective_events));
    return { fold, events, ...quality.folds[fold], efficiencies };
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
  const corrected = (pull: number): number => Math.min(1, twoSidedP(pull) * pulls.length);
  return { folds, differences: pulls.map(({ pull, pair }) => ({ ...pair, p: corrected(pull) })) };
}

function judge(input: CheckInput, agreement: Agreement | undefined): Judgement {
  const { weightfile } = input;
  if (!agreement) {
    const several = weightfile.folds.length > 1;
    return { status: 'untested', message: several ? 'The mean of the folds is evaluated.' : 'There is one model.' };
  }
  const [first] = agreement.differences;
  if (!first) return { status: 'untested', message: 'These events do not fill two folds.' };
  const quality = QUALITY_NAMES[weightfile.task];
  const describe = ({ class: k, folds: [a, b], values, p }: Disagreement): string => {
    const [x, y] = values.map((value) => (k === undefined ? number(value) : percent(value)));
    const what = k === undefined ? quality : `${input.classNames[k]} efficiency at the cut`;
    return `the ${what} is ${x} in fold ${a} and ${y} in fold ${b} (${pValue(p)})`;
  };
  const matters = ({ class: k, values: [a, b] }: Disagreement): boolean =>
    Math.abs(a - b) > NEGLIGIBLE[k === undefined ? 'quality' : 'efficiency'] * Math.max(a, b);
  const serious = agreement.differences.find((difference) => difference.p < FALSE_ALARM_RATE && matters(difference));
  if (serious) {
    const message = `The folds differ: ${describe(serious)}. Train on more events, or check that the event number is unrelated to the physics.`;
    return { status: 'warning', message };
  }
  // An efficiency near one half is the hardest to compare. The two smallest folds decide how well that can be done.
  const [fewest, next] = agreement.folds.map(({ events }) => events).sort((a, b) => a - b);
  const error = 0.5 * Math.sqrt(1 / fewest + 1 / next);
  if (twoSidedP(REQUIRED_SENSITIVITY / error) * agreement.differences.length > FALSE_ALARM_RATE) {
    return tooFewToTell(
      `one fold has only ${number(fewest, 3)} effective events${input.classNames.length > 1 ? ' in a class' : ''}`,
    );
  }
  if (first.p < FALSE_ALARM_RATE)
    return { status: 'ok', message: `The folds differ too little to matter: ${describe(first)}.` };
  const compared = input.cut ? `${quality} and in their efficiencies at the cut` : quality;
  return { status: 'ok', message: `The ${agreement.folds.length} folds agree in ${compared} (${pValue(first.p)}).` };
}

function foldTable(input: CheckInput, agreement: Agreement): Block {
  const quality = capital(QUALITY_NAMES[input.weightfile.task]);
  const classes = input.cut ? classesOf(input) : [];
  const header = [
    'Fold',
    `${quality}, test`,
    `${quality}, train`,
    ...classes.map(({ name }) => `${name} efficiency${inWindow(input)}`),
  ];
  const rows = agreement.folds.map(({ fold, test, train, efficiencies }) => [
    String(fold),
    withError(test.value, test.error),
    withError(train?.value, train?.error),
    ...classes.map(({ k }) => percentWithError(efficiencies[k].value, efficiencies[k].error)),
  ]);
  return table('Each fold', header, rows);
}
