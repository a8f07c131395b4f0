// The overtraining test compares the scores of the events that a model was trained on with those of other events.
// Each fold's model is tested on its own. Pooling the folds would put every event on both sides of the comparison.

import { axisOf, binsOf, type Figure, type Panel, pointsOf } from '../../plot/figure.ts';
import { type Block, figures, table, text } from '../../plot/page.ts';
import { FRACTION_OF_EVENTS, perBin } from '../../plot/stack.ts';
import { number, pValue, shorten } from '../../plot/words.ts';
import { type Binning, binCount } from '../../stats/binning.ts';
import { type Histogram, histogramOf, nearestBin, normalised } from '../../stats/histogram.ts';
import { detectableDistance, type KsSample, type KsTest, ksTest, worstOf } from '../../stats/ks.ts';
import { thinned } from '../../stats/population.ts';
import { readFloats } from '../../table/spill.ts';
import {
  byClassName,
  type CheckInput,
  type CheckResult,
  classesOf,
  type DrawnClass,
  FALSE_ALARM_RATE,
  type Judgement,
  REQUIRED_SENSITIVITY,
  scoreAxis,
  tooFewToTell,
  withUnit,
} from '../check.ts';
import { QUALITY_NAMES, type Quality } from '../quality.ts';
import { binningOf, foldsIn, inFold, responseOf, type Subject, trainedOn } from '../subject.ts';
import { type LearningCurve, learningCurves, learningFigure } from './learning.ts';

/** On a large sample, a KS distance or a relative gap in the AUC below these is significant, but does not matter. */
const NEGLIGIBLE = { distance: 0.01, gap: 0.02 };
/** The gap between train and test counts from this many standard deviations, so that it adds almost no false alarms. */
const GAP_SIGMAS = 4;
/** A relative gap above this is never called fine, even if it could be chance. */
const TOLERATED_GAP = 0.05;
/** With more folds than this, only the worst fold of each class is drawn. */
const MOST_DRAWN_FOLDS = 4;
/** The inputs of train and test are compared on at most this many rows of each class. */
const MOST_COMPARED_ROWS = 100_000;

export interface OvertrainingJson {
  /** For each class, the test of its worst fold, with p times the number of folds. Null without a training sample. */
  ks: Record<string, { d: number; p: number; fold: number } | null> | null;
  learning_curves: LearningCurve[];
}

interface Comparison extends KsTest {
  fold: number;
  train: Histogram;
  test: Histogram;
}

interface Overtraining {
  binning: Binning;
  /** Indexed by class, and then by fold. */
  comparisons: Comparison[][];
  /** Each class's worst fold, with p corrected for the number of folds. Undefined where none could be tested. */
  worst: (Comparison | undefined)[];
}

export async function checkOvertraining(input: CheckInput): Promise<CheckResult<OvertrainingJson>> {
  const overtraining = compareTrainAndTest(input);
  const learning_curves = await learningCurves(input);
  const tests = overtraining?.worst.map((test) => (test ? { d: test.d, p: test.p, fold: test.fold } : null));
  return {
    json: { ks: tests ? byClassName(input, tests) : null, learning_curves },
    verdicts: [{ check: 'overtraining', topic: 'Overtraining', ...judge(input, overtraining) }],
    blocks: overtrainingBlocks(input, overtraining, learning_curves),
  };
}

function compareTrainAndTest(subject: Subject): Overtraining | undefined {
  const { weightfile, test, train } = subject;
  if (!train) return undefined;
  const tested = responseOf(weightfile, test.sample, test.scores);
  const trained = train.byFold.map((scores) => responseOf(weightfile, train.sample, scores));
  const binning = binningOf(subject, tested, binCount(test.classes.map((all) => inFold(subject, all, 0))));
  const shapeOf = ({ values, population }: KsSample): Histogram =>
    normalised(histogramOf(values, population, binning.edges, nearestBin));

  const comparisons = test.classes.map((members, k) =>
    foldsIn(subject).map((fold) => {
      const unseen = { values: tested, population: inFold(subject, members, fold) };
      const seen = { values: trained[fold], population: trainedOn(subject, train.classes[k], fold) };
      return { fold, ...ksTest(seen, unseen), train: shapeOf(seen), test: shapeOf(unseen) };
    }),
  );
  return { binning, comparisons, worst: comparisons.map(worstOf) };
}

function judge(input: CheckInput, overtraining: Overtraining | undefined): Judgement {
  const { weightfile, quality, biased, folds } = input;
  if (biased) {
    const message = 'The model was trained on these events, so every figure here is too good. Evaluate it on others.';
    return { status: 'warning', message };
  }
  if (!overtraining || !quality.gap) {
    return { status: 'untested', message: 'Give the training files with -train to compare them with these.' };
  }
  const { worst, comparisons } = overtraining;
  const tests = classesOf(input).flatMap(({ k, name }) => (worst[k] ? [{ ...worst[k], name }] : []));
  if (tests.length === 0)
    return { status: 'untested', message: 'No class has events on both sides of the comparison.' };
  const level = levelOf(overtraining);
  const ranked = tests.toSorted((a, b) => b.lambda - a.lambda);
  const serious = ranked.find(({ p, d }) => p < level && d >= NEGLIGIBLE.distance);
  const test = serious ?? ranked[0];
  const place = `${test.name.toLowerCase()}${folds > 1 ? `, fold ${test.fold}` : ''}`;
  const evidence = `(${place}: KS distance ${number(test.d, 2)}, ${pValue(test.p)})`;
  const gap = `the ${QUALITY_NAMES[weightfile.task]} is ${number(quality.train?.value)} on train and ${number(quality.test.value)} on test`;
  const advice = `The ${folds > 1 ? 'out-of-fold' : 'test'} figures still hold, and a simpler model or more events may improve them.`;

  if (serious || hasWideGap(quality)) {
    const finding = serious ? `train and test scores differ ${evidence}; ${gap}` : gap;
    const selections = input.train?.unlikeSelections?.join(', and ');
    const unlike = unlikeInput(input);
    if (unlike) {
      const cause = selections ? `: ${selections}` : '. They may have passed other cuts, or have other weights';
      const message = `Train and test are not alike, so this need not be overtraining: ${finding}. Their ${unlike}${cause}. Select both in the same way, for example with --cut.`;
      return { status: 'warning', message };
    }
    const doubt = selections ? ` Unless it only splits the sample, the cause may also be that ${selections}.` : '';
    return { status: 'warning', message: `Overtrained: ${finding}. ${advice}${doubt}` };
  }

  if (input.train?.diluted) {
    const message =
      'The model was not trained on many of these rows. Give its training files, and no others, with -train.';
    return { status: 'untested', message };
  }
  // A class that could not be tested at all has no limit on the distance that is missed.
  const missed = Math.max(...worst.map((item) => (item ? detectableDistance(item, level / comparisons[0].length) : 1)));
  if (missed > REQUIRED_SENSITIVITY) {
    return tooFewToTell(`${gap}, and the KS test would miss a distance of up to ${number(Math.min(1, missed), 2)}`);
  }
  if (quality.gap.value > TOLERATED_GAP * quality.test.value) {
    return tooFewToTell(`${gap}, which may be overtraining or chance`);
  }
  const finding = test.p < level ? 'differ too little to matter' : 'do not differ significantly';
  return { status: 'ok', message: `Train and test scores ${finding} ${evidence}; ${gap}.` };
}

/**
 * Overtraining changes the scores, but never the inputs. So an input that is distributed differently in `-train` shows
 * that the samples themselves differ. This gives a clause about the one that differs most significantly.
 */
function unlikeInput(subject: CheckInput): string | undefined {
  const { test, train } = subject;
  if (!train || train.sample === test.sample) return undefined;
  const tests = test.sample.variables.flatMap((variable, i) => {
    const [trained, tested] = [train, test].map(({ sample }) => readFloats(sample.inputs[i]));
    return classesOf(subject).map(({ k, name }) => ({
      ...ksTest(
        { values: trained, population: thinned(train.classes[k], MOST_COMPARED_ROWS) },
        { values: tested, population: thinned(test.classes[k], MOST_COMPARED_ROWS) },
      ),
      variable,
      name,
    }));
  });
  const worst = worstOf(tests);
  if (!worst || worst.p >= FALSE_ALARM_RATE || worst.d < NEGLIGIBLE.distance) return undefined;
  return `input '${worst.variable}' differs too (${worst.name.toLowerCase()}: KS distance ${number(worst.d, 2)}, ${pValue(worst.p)})`;
}

/**
 * On a few hundred events the KS test is weak, and can miss a model that has memorised them. The gap between the train
 * and the test figure shows that too. It counts if it is not negligible and far beyond the errors of those two figures,
 * or if its own error, which is smaller where both come from the same events, leaves no doubt that it is not negligible.
 */
function hasWideGap({ test, train, gap }: Quality): boolean {
  if (!train || !gap) return false;
  const excess = gap.value - NEGLIGIBLE.gap * test.value;
  return (
    excess > GAP_SIGMAS * gap.error || (excess > 0 && gap.value > GAP_SIGMAS * Math.hypot(test.error, train.error))
  );
}

/** The p-value below which the test of a class is significant. The classes share the rate of false alarms. */
function levelOf({ worst }: Overtraining): number {
  return FALSE_ALARM_RATE / Math.max(1, worst.filter(Boolean).length);
}

function overtrainingBlocks(
  input: CheckInput,
  overtraining: Overtraining | undefined,
  learning: LearningCurve[],
): Block[] {
  const drawn = [
    ...(overtraining ? comparisonFigures(input, overtraining) : []),
    ...(learning.length > 0 ? [learningFigure(input, learning)] : []),
  ];
  const apart =
    "Each fold's model is tested on its own: the events that it was trained on against the others. " +
    'The p-value of a class is that of its worst fold, multiplied by the number of folds. ';
  const method = (level: number): string =>
    `${input.folds > 1 ? apart : ''}The Kolmogorov–Smirnov (KS) test is unbinned and weighted, and counts events, not rows. ` +
    `A difference is significant when the p-value of a class is below ${number(level, 2)}.`;
  return [
    text(
      overtraining
        ? method(levelOf(overtraining))
        : 'There is no training sample to compare with: give it with -train.',
    ),
    ...(drawn.length > 0 ? [figures(...drawn)] : []),
    ...(overtraining ? [testTable(input, overtraining)] : []),
  ];
}

function comparisonFigures(input: CheckInput, overtraining: Overtraining): Figure[] {
  const classes = classesOf(input);
  const { comparisons, worst } = overtraining;
  if (!input.cut && classes.length > 1) {
    return classes.map((one) => comparisonFigure(input, overtraining, worst[one.k]?.fold ?? 0, [one]));
  }
  const folds = comparisons[0].map(({ fold }) => fold);
  const drawn = folds.filter((fold) => folds.length <= MOST_DRAWN_FOLDS || worst.some((test) => test?.fold === fold));
  return drawn.map((fold) => comparisonFigure(input, overtraining, fold, classes));
}

function comparisonFigure(
  input: CheckInput,
  { binning, comparisons }: Overtraining,
  fold: number,
  classes: readonly DrawnClass[],
): Figure {
  const { folds, weightfile } = input;
  const { task, target } = weightfile;
  const shown = classes.map((item) => ({ ...item, ...comparisons[item.k][fold] }));
  const differences = shown.map(({ name, color, train, test }): Panel => {
    const sums = test.sums.map((sum, bin) => train.sums[bin] - sum);
    const variances = test.variances.map((variance, bin) => train.variances[bin] + variance);
    const points = pointsOf(`${name}, train − test`, color, { ...test, sums, variances }, binning.logit);
    const reach = 1.1 * Math.max(1e-3, ...sums.map((sum, bin) => Math.abs(sum) + Math.sqrt(variances[bin]) || 0));
    return { y: { title: 'Train − test', range: [-reach, reach] }, guide: 0, series: [{ ...points, unlisted: true }] };
  });
  const series = shown.flatMap(({ name, color, train, test }) => [
    { ...binsOf('filled', `${name}, train`, color, train), error: undefined },
    pointsOf(`${name}, test`, color, test, binning.logit),
  ]);
  const axes = {
    classification: scoreAxis(binning),
    multiclass: scoreAxis(binning, 'Score of the true class'),
    regression: axisOf(withUnit(input, target?.variable ?? '', 'Estimate − target'), binning),
  };
  return {
    title: `Train against test${task === 'multiclass' ? `, ${shown[0].name.toLowerCase()}` : ''}${folds > 1 ? `, fold ${fold}` : ''}`,
    note: `KS distance ${shown.map(({ name, d }) => `${number(d, 2)}${shown.length > 1 ? ` (${name[0]})` : ''}`).join(', ')}`,
    x: axes[task],
    height: 240,
    panels: [{ y: { title: perBin(FRACTION_OF_EVENTS, axes[task], binning.edges) }, series }, ...differences],
  };
}

function testTable(input: CheckInput, { worst }: Overtraining): Block {
  const folded = input.folds > 1;
  const rows = classesOf(input).map(({ k, name }) => [
    shorten(name, 40),
    ...(folded ? [number(worst[k]?.fold)] : []),
    number(worst[k]?.d, 2),
    pValue(worst[k]?.p),
  ]);
  const header = folded ? ['Class', 'Worst fold', 'Distance', 'p-value'] : ['Class', 'Distance', 'p-value'];
  return table('Kolmogorov–Smirnov test', header, rows);
}
