// The performance of a multiclass model and of a regression.

import { axisOf, binsOf, type Figure, pointsOf } from '../../plot/figure.ts';
import { type Block, figures, table } from '../../plot/page.ts';
import { INK, SIGNAL } from '../../plot/theme.ts';
import { number, percent, withError } from '../../plot/words.ts';
import type { Findings } from '../findings.ts';
import { capital, classesOf, type Evaluated, withUnit } from './evaluated.ts';
import { confusionFigure, rocFigures } from './performance.ts';

export function multiclassBlocks(model: Evaluated, study: NonNullable<Findings['multiclass']>): Block[] {
  const { classes, confusion } = study.figures;
  const curves = classesOf(model).map(({ k, name, color }) => ({
    name,
    color,
    roc: study.rocs[k],
    auc: classes[k].auc,
  }));
  return [
    figures(
      ...rocFigures('ROC, one against the rest', curves, ['Efficiency for the class', 'Rejection of the rest']),
      confusionFigure(model.classNames, confusion),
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

export function regressionBlocks(model: Evaluated, study: NonNullable<Findings['regression']>): Block[] {
  const { residual, target, estimate } = study.shapes;
  const { bias, resolution, against_target: bins } = study.figures;
  const name = model.selection.target;
  const profile = (part: 'bias' | 'resolution', caption: string): Figure => ({
    title: `${capital(part)} against the target`,
    caption,
    x: axisOf(withUnit(model, name), target),
    panels: [
      {
        y: { title: withUnit(model, name, capital(part)) },
        guide: part === 'bias' ? 0 : undefined,
        series: [
          {
            kind: 'points',
            name: capital(part),
            color: SIGNAL,
            unlisted: true,
            x: bins.map((bin) => bin.target),
            y: bins.map((bin) => bin[part]),
            error: bins.map((bin) => bin[`${part}_error`]),
          },
        ],
      },
    ],
  });
  const y = { title: 'Share per bin' };
  return [
    figures(
      {
        title: 'Residuals',
        note: `mean ${number(bias, 3)}, deviation ${number(resolution, 3)}`,
        caption: `Beyond the axis: ${percent(residual.underflow)} below and ${percent(residual.overflow)} above.`,
        x: axisOf(withUnit(model, name, 'Estimate − target'), residual),
        marker: 0,
        panels: [{ y, series: [binsOf('filled', 'Residual', SIGNAL, residual)] }],
      },
      {
        title: 'Target and estimate',
        x: axisOf(withUnit(model, name), target),
        panels: [{ y, series: [binsOf('filled', 'Target', SIGNAL, target), pointsOf('Estimate', INK, estimate)] }],
      },
      profile('bias', 'The mean residual. An estimate leans towards the bulk, so some slope is natural.'),
      profile('resolution', 'The standard deviation of the residual, in bins of equal weight.'),
    ),
  ];
}
