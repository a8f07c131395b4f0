// How well the score of a classifier of two classes separates signal from background.

import { binsOf, type Figure, type Points } from '../../plot/figure.ts';
import { type Block, figures, table } from '../../plot/page.ts';
import { FRACTION_OF_EVENTS, perBin } from '../../plot/stack.ts';
import { BACKGROUND, colorOf, INK, MUTED, SIGNAL } from '../../plot/theme.ts';
import { fixed, number, percent, withError } from '../../plot/words.ts';
import { binCount } from '../../stats/binning.ts';
import { histogramOf, nearestBin, normalised } from '../../stats/histogram.ts';
import { type Estimate, meanOf, shareOf, split, sumOf, totalOf } from '../../stats/population.ts';
import { type CheckInput, type CheckResult, classesOf, cutText, inWindow, scoreAxis } from '../check.ts';
import { type CutOutcome, outcomeKeeping, type ScoreCut, WORKING_EFFICIENCIES } from '../cut.ts';
import { separationOf } from '../quality.ts';
import { confusionFigure, type Roc, type RocCurve, rocFigures, rocOf } from '../roc-figures.ts';
import { BACKGROUND_CLASS, binningOf, foldsIn, inFold, SIGNAL_CLASS, type Subject } from '../subject.ts';

/** A bin of the diagonal plot is left out if it has fewer effective events than this. */
const FEWEST_IN_BIN = 5;
const MOST_DRAWN_FOLDS = 8;

/** The tightest cut that keeps `target` of the signal. Tied scores can make it keep more. */
export type WorkingPoint = CutOutcome & { target: number; rejection: number; rejection_error: number };

export interface PerformanceResult extends CheckResult<{ working_points: WorkingPoint[] }> {
  /** The ROC curve of the test sample, for the figure that compares the models. */
  curve?: Omit<RocCurve, 'color'>;
}

export function checkPerformance(input: CheckInput): PerformanceResult {
  const { cut, name, quality, settings, test } = input;
  if (!cut) return { json: { working_points: [] } };
  const { scan, working, uncut, counted } = cut;
  const working_points = WORKING_EFFICIENCIES.map((target) => {
    const outcome = outcomeKeeping(scan, target, settings);
    const rejected = shareOf(counted.classes[BACKGROUND_CLASS], (row) => test.scores[0][row] < outcome.cut);
    return { target, rejection: rejected.value, rejection_error: rejected.error, ...outcome };
  });
  const curve = { name, roc: rocOf(test.scores[0], test.classes), auc: quality.test.value };
  const confusion = (['signal', 'background'] as const).map((part) => [
    working[part].yield,
    uncut[part].yield - working[part].yield,
  ]);
  const selection = `score ≥ ${cutText(working)}${inWindow(input)}`;
  const counts = confusion.flat().map((cell) => number(cell));
  const blocks = [
    figures(
      ...rocFigures('ROC', rocCurves(input, curve.roc)),
      scoreFigure(input, cut),
      diagonalFigure(input, cut),
      efficiencyFigure(input, cut),
      confusionFigure(['Signal', 'Background'], confusion, selection),
    ),
    workingPointTable(input, working_points),
    table(
      `At ${selection}`,
      ['Precision', 'Recall', 'F1', 'True positives', 'False negatives', 'False positives', 'True negatives'],
      [[percent(working.purity), percent(working.signal.efficiency), number(working.f1, 3), ...counts]],
    ),
  ];
  return { json: { working_points }, blocks, curve };
}

/** The ROC curves of all models in one frame, if there are several. */
export function comparePerformance(results: readonly PerformanceResult[]): Block[] {
  const curves = results.flatMap(({ curve }, i) => (curve ? { ...curve, color: colorOf(i) } : []));
  return curves.length > 1 ? [figures(...rocFigures('ROC of all models', curves))] : [];
}

function rocCurves(input: CheckInput, testRoc: Roc): RocCurve[] {
  const { test, train, quality } = input;
  const folds = input.folds > 1 ? foldsIn(input).slice(0, MOST_DRAWN_FOLDS) : [];
  const curves: RocCurve[] = folds.map((fold) => {
    const classes = test.classes.map((members) => inFold(input, members, fold));
    const auc = quality.folds[fold].test.value;
    return { name: `Fold ${fold}`, color: colorOf(fold), roc: rocOf(test.scores[0], classes), auc };
  });
  curves.push({ name: 'Test', color: INK, roc: testRoc, auc: quality.test.value });
  if (train && quality.train) {
    curves.push({
      name: 'Train',
      color: MUTED,
      roc: rocOf(train.scores[0], train.classes),
      auc: quality.train.value,
      dashed: true,
    });
  }
  return curves;
}

function workingPointTable(input: CheckInput, workingPoints: readonly WorkingPoint[]): Block {
  return table(
    `Working points${inWindow(input)}`,
    ['Aim', 'Score ≥', 'Signal efficiency', 'Background rejection', 'Rejection 1/ε', 'S', 'B', 'Precision', 'F1'],
    workingPoints.map(({ target, rounded_cut, signal, background, rejection, rejection_error, purity, f1 }) => [
      `${Math.round(100 * target)}%`,
      cutText({ rounded_cut }),
      percent(signal.efficiency),
      withError(rejection, rejection_error),
      number(background.efficiency > 0 ? 1 / background.efficiency : null, 3),
      number(signal.yield),
      number(background.yield),
      percent(purity),
      number(f1, 3),
    ]),
  );
}

function scoreFigure(input: CheckInput, { working }: ScoreCut): Figure {
  const { scores, classes } = input.test;
  const binning = binningOf(input, scores[0]);
  const shapes = classes.map((members) => normalised(histogramOf(scores[0], members, binning.edges, nearestBin)));
  const x = scoreAxis(binning);
  return {
    title: 'Score',
    note: `⟨S²⟩ = ${fixed(separationOf(input.test, scores[0]), 3)}`,
    caption: 'Each class adds up to 1, with overflow in the end bins. The dashed line is the cut.',
    x,
    marker: working.cut,
    panels: [
      {
        y: { title: perBin(FRACTION_OF_EVENTS, x, binning.edges) },
        series: classesOf(input).map(({ k, name, color }) => binsOf('filled', name, color, shapes[k])),
      },
    ],
  };
}

/**
 * The mean score and the purity in bins of the score. A probability equals the purity only in a sample with the signal
 * fraction that the model assumes, so the classes are weighted to that fraction first.
 */
function diagonalOf(subject: Subject): { signalFraction: number; scores: number[]; purities: Estimate[] } {
  const { weightfile, test } = subject;
  const [scores] = test.scores;
  const { targets, weights } = test.sample;
  const [background, signal] = test.classes.map((members) => sumOf(members).sum);
  const signalFraction = weightfile.score.signal_fraction ?? signal / (signal + background);
  const factors = [(1 - signalFraction) / background, signalFraction / signal];
  const mixed = { ...test.all, weights: weights.slice() };
  for (let row = 0; row < weights.length; row++) mixed.weights[row] *= factors[targets[row]];
  const { edges } = binningOf(subject, scores, Math.min(20, binCount(test.classes)));
  const inside = (row: number): number => (scores[row] < edges[0] ? -1 : nearestBin(edges, scores[row]));
  const bins = split(mixed, edges.length - 1, inside).filter((bin) => totalOf(bin).effective_events >= FEWEST_IN_BIN);
  return {
    signalFraction,
    scores: bins.map((bin) => meanOf(bin, scores).value),
    purities: bins.map((bin) => shareOf(bin, (row) => targets[row] === SIGNAL_CLASS)),
  };
}

function diagonalFigure(input: CheckInput, { grid }: ScoreCut): Figure {
  const { signalFraction, scores, purities } = diagonalOf(input);
  const probability = input.weightfile.score.kind === 'probability';
  const { edges } = grid;
  const ideal: Points = { kind: 'line', name: 'Perfect calibration', color: MUTED, dashed: true, x: edges, y: edges };
  const y = purities.map(({ value }) => value);
  const error = purities.map((purity) => purity.error);
  const log = signalFraction < 0.05;
  return {
    title: 'Diagonal plot',
    note: `signal fraction ${percent(signalFraction)}`,
    caption: probability
      ? 'A calibrated probability lies on the dashed line, in a sample with the signal fraction that it assumes.'
      : 'This score is not a probability. The purity should rise with it, but need not equal it.',
    x: scoreAxis(binningOf(input, input.test.scores[0])),
    panels: [
      {
        y: { title: 'Purity in the bin', log, range: log ? undefined : [-0.04, 1.04] },
        series: [
          { kind: 'points', name: 'Test', color: INK, unlisted: !probability, x: scores, y, error },
          ...(probability ? [ideal] : []),
        ],
      },
    ],
  };
}

function efficiencyFigure(input: CheckInput, { choice: { scan }, grid, working }: ScoreCut): Figure {
  const line = (name: string, color: string, heightAt: (at: CutOutcome) => number | null): Points => ({
    kind: 'line',
    name,
    color,
    x: scan.map(({ cut }) => cut),
    y: scan.map((at) => heightAt(at) ?? Number.NaN),
  });
  const series = [
    line('Signal efficiency (recall)', SIGNAL, ({ signal }) => signal.efficiency),
    line('Background efficiency', BACKGROUND, ({ background }) => background.efficiency),
    line('Purity (precision)', colorOf(0), ({ purity }) => purity),
    line('F1', colorOf(2), ({ f1 }) => f1),
  ];
  return {
    title: `Efficiency and purity${inWindow(input)}`,
    x: scoreAxis(grid, 'Cut on the score'),
    marker: working.cut,
    panels: [{ y: { title: 'Share', range: [0, 1.04] }, series }],
  };
}
