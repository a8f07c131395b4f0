// The performance of a regression: its residuals, which are the estimate minus the target.

import { axisOf, binsOf, type Figure, pointsOf } from '../../plot/figure.ts';
import { type Block, figures } from '../../plot/page.ts';
import { FRACTION_OF_EVENTS, perBin } from '../../plot/stack.ts';
import { INK, SIGNAL } from '../../plot/theme.ts';
import { number, percent, withError } from '../../plot/words.ts';
import { binCount, evenEdges } from '../../stats/binning.ts';
import { histogramOf, nearestBin, normalised } from '../../stats/histogram.ts';
import { meanOf, type Population, quantilesOf, split, totalOf } from '../../stats/population.ts';
import { type CheckInput, type CheckResult, capital, withUnit } from '../check.ts';
import { type TestAndTrain, testAndTrain } from '../quality.ts';
import { responseOf } from '../subject.ts';

/** The bias is the mean of the residuals, and the resolution is their standard deviation. */
export interface Residuals {
  bias: number;
  bias_error: number;
  resolution: number;
  resolution_error: number;
}

export interface Regression extends Residuals {
  rmse: TestAndTrain;
  /** The share of the target's variance that the estimate explains; null for a constant target. */
  r2: number | null;
  /** The same in bins of the target that hold equal weight. `target` is the mean in the bin. */
  against_target: (Residuals & { target: number })[];
}

export function checkRegression(input: CheckInput, target: string): CheckResult<{ regression: Regression | null }> {
  const { weightfile, test, quality } = input;
  if (weightfile.task !== 'regression') return { json: { regression: null } };
  const { all, sample, scores } = test;
  const { targets } = sample;
  const residuals = responseOf(weightfile, sample, scores);
  const count = Math.round(binCount([all]) / 3);
  const shares = Array.from({ length: count + 1 }, (_, i) => i / count);
  const edges = quantilesOf(targets, all, shares);
  const bins = split(all, count, (row) => nearestBin(edges, targets[row]));
  const regression = {
    rmse: testAndTrain(quality),
    ...residualsOf(residuals, all),
    r2: 1 - (quality.test.value / residualsOf(targets, all).resolution) ** 2,
    against_target: bins
      .filter((bin) => totalOf(bin).effective_events >= 2)
      .map((bin) => ({ target: meanOf(bin, (row) => targets[row]).value, ...residualsOf(residuals, bin) })),
  };
  const { bias, bias_error, resolution, resolution_error, r2 } = regression;
  const headline = [
    { name: 'Bias', value: withError(bias, bias_error), detail: 'mean of estimate − target' },
    { name: 'Resolution', value: withError(resolution, resolution_error), detail: 'its standard deviation' },
    { name: 'R²', value: number(r2), detail: 'share of the variance explained' },
  ];
  return { json: { regression }, headline, blocks: regressionBlocks(input, target, residuals, regression) };
}

function residualsOf(residuals: Float32Array, population: Population): Residuals {
  const bias = meanOf(population, (row) => residuals[row]);
  const variance = meanOf(population, (row) => (residuals[row] - bias.value) ** 2);
  const resolution = Math.sqrt(variance.value);
  const resolution_error = resolution > 0 ? variance.error / (2 * resolution) : 0;
  return { bias: bias.value, bias_error: bias.error, resolution, resolution_error };
}

function regressionBlocks(input: CheckInput, name: string, residuals: Float32Array, regression: Regression): Block[] {
  const { all, sample, scores } = input.test;
  const { bias, resolution, against_target: bins } = regression;
  const count = binCount([all]);
  const edges = evenEdges(sample.targets, [all], count);
  const residual = normalised(histogramOf(residuals, all, evenEdges(residuals, [all], count)));
  const [target, estimate] = [sample.targets, scores[0]].map((values) => normalised(histogramOf(values, all, edges)));
  const profile = (part: 'bias' | 'resolution', caption: string): Figure => ({
    title: `${capital(part)} against the target`,
    caption,
    x: axisOf(withUnit(input, name), target),
    panels: [
      {
        y: { title: withUnit(input, name, capital(part)) },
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
  const [residualAxis, targetAxis] = [
    axisOf(withUnit(input, name, 'Estimate − target'), residual),
    axisOf(withUnit(input, name), target),
  ];
  return [
    figures(
      {
        title: 'Residuals',
        note: `mean ${number(bias, 3)}, deviation ${number(resolution, 3)}`,
        caption: `Beyond the axis: ${percent(residual.underflow)} below and ${percent(residual.overflow)} above.`,
        x: residualAxis,
        marker: 0,
        panels: [
          {
            y: { title: perBin(FRACTION_OF_EVENTS, residualAxis, residual.edges) },
            series: [binsOf('filled', 'Residual', SIGNAL, residual)],
          },
        ],
      },
      {
        title: 'Target and estimate',
        x: targetAxis,
        panels: [
          {
            y: { title: perBin(FRACTION_OF_EVENTS, targetAxis, edges) },
            series: [binsOf('filled', 'Target', SIGNAL, target), pointsOf('Estimate', INK, estimate)],
          },
        ],
      },
      profile(
        'bias',
        'The mean residual. Estimates are pulled towards the most common targets, so some slope is normal.',
      ),
      profile('resolution', 'The standard deviation of the residual, in bins of equal weight.'),
    ),
  ];
}
