import { axisOf, binsOf, type Figure, type Panel, type Points, pointsOf } from '../../plot/figure.ts';
import { type Block, figures, table, text } from '../../plot/page.ts';
import { colorOf } from '../../plot/theme.ts';
import { number, percent, pValue, shorten, withError } from '../../plot/words.ts';
import type { LearningCurve, LossName } from '../learning.ts';
import type { Overtraining } from '../overtraining.ts';
import { capital, classesOf, type Evaluated, QUALITY_NAMES, scoreAxis } from './evaluated.ts';
import { LEVEL } from './verdicts.ts';

/** With more folds than this, only the worst of each class is drawn. */
const DRAWN_FOLDS = 4;

const LOSS_NAMES: Record<LossName, string> = {
  log_loss: 'Log loss',
  one_minus_auc: 'Ranking loss, 1 − AUC',
  error_rate: 'Share misclassified',
  mean_squared_error: 'Mean squared error',
};

export function overtrainingBlocks(model: Evaluated): Block[] {
  const { overtraining, learning, agreement } = model;
  const drawn = [
    ...(overtraining ? comparisonFigures(model, overtraining) : []),
    ...(learning.length > 0 ? [learningFigure(learning)] : []),
  ];
  const method =
    `${agreement ? "Each fold's model is tested apart, on the events that it saw against those that it did not. " : ''}` +
    'The Kolmogorov–Smirnov test is unbinned and weighted, and counts effective events, not rows. ' +
    `A difference is significant when the smallest p, times the number of tests, is below ${LEVEL}.`;
  return [
    text(overtraining ? method : 'There is no training sample to compare with: give it with -train.'),
    ...(drawn.length > 0 ? [figures(...drawn)] : []),
    ...(overtraining ? [testTable(model, overtraining)] : []),
    ...foldTable(model),
  ];
}

function comparisonFigures(model: Evaluated, overtraining: Overtraining): Figure[] {
  const classes = classesOf(model);
  const { comparisons, worst } = overtraining;
  if (!model.binary && classes.length > 1) {
    return classes.map((one) => comparisonFigure(model, overtraining, worst[one.k]?.fold ?? 0, [one]));
  }
  const folds = comparisons[0].map(({ fold }) => fold);
  const drawn = folds.filter((fold) => folds.length <= DRAWN_FOLDS || worst.some((test) => test?.fold === fold));
  return drawn.map((fold) => comparisonFigure(model, overtraining, fold, classes));
}

function comparisonFigure(
  { weightfile: { task }, agreement }: Evaluated,
  { binning, comparisons }: Overtraining,
  fold: number,
  classes: ReturnType<typeof classesOf>,
): Figure {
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
    regression: axisOf('Estimate − target', binning),
  };
  return {
    title: `Train against test${task === 'multiclass' ? `, ${shown[0].name.toLowerCase()}` : ''}${agreement ? `, fold ${fold}` : ''}`,
    note: `KS ${shown.map(({ name, p }) => `${pValue(p)}${shown.length > 1 ? ` (${name[0]})` : ''}`).join(', ')}`,
    x: axes[task],
    height: 240,
    panels: [{ y: { title: 'Share per bin' }, series }, ...differences],
  };
}

function learningFigure(curves: readonly LearningCurve[]): Figure {
  const series = curves.slice(0, DRAWN_FOLDS).flatMap(({ fold, trees, test, train }) => {
    const line = (side: string, y: number[]): Points => ({
      kind: 'line',
      name: curves.length > 1 ? `Fold ${fold}, ${side}` : capital(side),
      color: colorOf(fold),
      dashed: side === 'train',
      x: trees,
      y,
    });
    return [line('test', test), ...(train ? [line('train', train)] : [])];
  });
  return {
    title: 'Loss against the number of trees',
    caption: 'Trees help while the test loss falls. Where it turns up, they learn the training events by heart.',
    x: { title: 'Trees' },
    panels: [{ y: { title: LOSS_NAMES[curves[0].loss] }, series }],
  };
}

function testTable(model: Evaluated, { worst }: Overtraining): Block {
  const folded = model.agreement !== undefined;
  const rows = classesOf(model).map(({ k, name }) => [
    shorten(name, 40),
    ...(folded ? [number(worst[k]?.fold)] : []),
    number(worst[k]?.d, 3),
    number(worst[k]?.p, 2),
  ]);
  const header = folded
    ? ['Class', 'Worst fold', 'Distance', 'p, corrected for the folds']
    : ['Class', 'Distance', 'p'];
  return table('Kolmogorov–Smirnov test', header, rows);
}

function foldTable(model: Evaluated): Block[] {
  const { agreement, weightfile, binary } = model;
  if (!agreement) return [];
  const quality = capital(QUALITY_NAMES[weightfile.task]);
  const classes = binary ? classesOf(model) : [];
  const header = [
    'Fold',
    `${quality}, test`,
    `${quality}, train`,
    ...classes.map(({ name }) => `${name} passing the cut`),
  ];
  const rows = agreement.folds.map(({ fold, test, train, efficiencies }) => [
    String(fold),
    withError(test.value, test.error),
    withError(train?.value, train?.error),
    ...classes.map(({ k }) => `${percent(efficiencies[k].value)} ± ${number(100 * efficiencies[k].error, 2)}%`),
  ]);
  return [table('Each fold', header, rows)];
}
