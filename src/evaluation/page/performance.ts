import { binsOf, type Figure, type Points } from '../../plot/figure.ts';
import { type Block, figures, table } from '../../plot/page.ts';
import { BACKGROUND, colorOf, INK, MUTED, SIGNAL } from '../../plot/theme.ts';
import { fixed, number, percent, shorten, withError } from '../../plot/words.ts';
import type { BinaryFindings } from '../findings.ts';
import type { Roc } from '../performance.ts';
import { classesOf, cutText, type Evaluated, scoreAxis } from './evaluated.ts';

interface Curve {
  name: string;
  color: string;
  roc: Roc;
  auc: number;
  dashed?: boolean;
}

/** The same curves twice: as rejection, and as the factor by which background is cut down. */
export function rocFigures(
  title: string,
  curves: readonly Curve[],
  [kept, cut] = ['Signal efficiency', 'Background rejection'],
): Figure[] {
  const lines = (heightOf: (efficiency: number) => number): Points[] =>
    curves.map(({ name, color, roc, auc, dashed }) => ({
      kind: 'line',
      name: `${shorten(name, 40)} (AUC ${fixed(auc, 4)})`,
      color,
      dashed,
      x: roc.signal,
      y: roc.background.map(heightOf),
    }));
  const x = { title: kept, range: [0, 1.02] } as const;
  return [
    { title, x, panels: [{ y: { title: `${cut}, 1 − ε`, range: [0, 1.04] }, series: lines((e) => 1 - e) }] },
    {
      title: `${title}, logarithmic`,
      x,
      panels: [{ y: { title: `${cut}, 1/ε`, log: true }, series: lines((e) => (e > 1e-9 ? 1 / e : Number.NaN)) }],
    },
  ];
}

/** All classifiers of two classes in one frame, where there are several. */
export function comparisonBlocks(models: readonly Evaluated[]): Block[] {
  const curves = models.flatMap(({ name, binary, quality }, i) =>
    binary ? { name, color: colorOf(i), roc: binary.performance.roc.test, auc: quality.test.value } : [],
  );
  return curves.length > 1 ? [figures(...rocFigures('ROC of all models', curves))] : [];
}

export function confusionFigure(
  names: readonly string[],
  yields: readonly (readonly number[])[],
  note?: string,
): Figure {
  const categories = names.map((name) => shorten(name, 16));
  const cells = yields.map((row) => row.map((cell) => (100 * cell) / row.reduce((sum, value) => sum + value)));
  return {
    title: 'Confusion matrix',
    caption: 'Where the weight of each true class goes; a row adds up to 100%.',
    note,
    x: { title: 'Taken for', categories },
    height: Math.max(280, 14 * names.length),
    panels: [{ y: { title: 'True class', categories }, series: [{ kind: 'matrix', name: 'Share in percent', cells }] }],
  };
}

export function binaryBlocks(model: Evaluated, binary: BinaryFindings): Block[] {
  const { quality, agreement } = model;
  const { performance, working, uncut } = binary;
  const { roc, workingPoints } = performance;
  const curves: Curve[] = [
    ...(agreement?.folds ?? []).slice(0, 8).map(({ fold, test }) => ({
      name: `Fold ${fold}`,
      color: colorOf(fold),
      roc: roc.folds[fold],
      auc: test.value,
    })),
    { name: 'Test', color: INK, roc: roc.test, auc: quality.test.value },
  ];
  if (roc.train && quality.train) {
    curves.push({ name: 'Train', color: MUTED, roc: roc.train, auc: quality.train.value, dashed: true });
  }
  const outcomes = (['signal', 'background'] as const).map((name) => [
    working[name].yield,
    uncut[name].yield - working[name].yield,
  ]);
  const cut = `score ≥ ${cutText(working.cut)}`;
  return [
    figures(
      ...rocFigures('ROC', curves),
      scoreFigure(model, binary),
      diagonalFigure(model, binary),
      efficiencyFigure(binary),
      confusionFigure(['Signal', 'Background'], outcomes, cut),
    ),
    table(
      'Working points',
      ['Aim', 'Score ≥', 'Signal efficiency', 'Background rejection', 'Rejection 1/ε', 'S', 'B', 'Precision', 'F1'],
      workingPoints.map(({ target, cut, signal, background, rejection, rejection_error, purity, f1 }) => [
        `${Math.round(100 * target)}%`,
        cutText(cut),
        percent(signal.efficiency),
        withError(rejection, rejection_error),
        number(background.efficiency > 0 ? 1 / background.efficiency : null, 3),
        number(signal.yield),
        number(background.yield),
        percent(purity),
        number(f1, 3),
      ]),
    ),
    table(
      `At ${cut}`,
      ['Precision', 'Recall', 'F1', 'True positives', 'False negatives', 'False positives', 'True negatives'],
      [
        [
          percent(working.purity),
          percent(working.signal.efficiency),
          number(working.f1, 3),
          ...outcomes.flat().map((cell) => number(cell)),
        ],
      ],
    ),
  ];
}

function scoreFigure(model: Evaluated, { performance, working }: BinaryFindings): Figure {
  const { binning, shapes, separation } = performance;
  return {
    title: 'Score',
    note: `⟨S²⟩ = ${fixed(separation, 3)}`,
    caption: 'Each class adds up to 1, with overflow in the end bins. The dashed line is the cut.',
    x: scoreAxis(binning),
    marker: working.cut,
    panels: [
      {
        y: { title: 'Share per bin' },
        series: classesOf(model).map(({ k, name, color }) => binsOf('filled', name, color, shapes[k])),
      },
    ],
  };
}

function diagonalFigure({ weightfile }: Evaluated, { performance, grid }: BinaryFindings): Figure {
  const { signalFraction, scores, purities } = performance.diagonal;
  const probability = weightfile.score.kind === 'probability';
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
      : 'This score is no probability, so the purity need only rise with it.',
    x: scoreAxis(performance.binning),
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

function efficiencyFigure({ optimisation: { scan }, grid, working }: BinaryFindings): Figure {
  const line = (name: string, color: string, y: (number | null)[]): Points => ({
    kind: 'line',
    name,
    color,
    x: scan.map(({ cut }) => cut),
    y: y.map((value) => value ?? Number.NaN),
  });
  const series = [
    line(
      'Signal efficiency (recall)',
      SIGNAL,
      scan.map(({ signal }) => signal.efficiency),
    ),
    line(
      'Background efficiency',
      BACKGROUND,
      scan.map(({ background }) => background.efficiency),
    ),
    line(
      'Purity (precision)',
      colorOf(0),
      scan.map(({ purity }) => purity),
    ),
    line(
      'F1',
      colorOf(2),
      scan.map(({ f1 }) => f1),
    ),
  ];
  return {
    title: 'Efficiency and purity',
    x: scoreAxis(grid, 'Cut on the score'),
    marker: working.cut,
    panels: [{ y: { title: 'Share', range: [0, 1.04] }, series }],
  };
}
