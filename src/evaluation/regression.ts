import { binCount, evenEdges } from '../stats/binning.ts';
import { type Histogram, histogramOf, nearestBin, normalised } from '../stats/histogram.ts';
import { type Estimate, meanOf, type Population, quantilesOf, split, totalOf } from '../stats/population.ts';
import { responseOf, type Scored, type Subject } from './subject.ts';

/** Of the residual, estimate minus target: its mean, and its standard deviation. */
export interface Residuals {
  bias: number;
  bias_error: number;
  resolution: number;
  resolution_error: number;
}

export interface Regression extends Residuals {
  /** The share of the target's variance that the estimate explains; null for a constant target. */
  r2: number | null;
  /** In bins of equal weight, each at its mean target. */
  against_target: (Residuals & { target: number })[];
}

export interface RegressionShapes {
  residual: Histogram;
  target: Histogram;
  estimate: Histogram;
}

function rootOf({ value, error }: Estimate): Estimate {
  return { value: Math.sqrt(value), error: value > 0 ? error / (2 * Math.sqrt(value)) : 0 };
}

export function rmsError({ all, scores, sample }: Scored): Estimate {
  return rootOf(meanOf(all, (row) => (scores[0][row] - sample.targets[row]) ** 2));
}

function residualsOf(residuals: Float32Array, population: Population): Residuals {
  const bias = meanOf(population, (row) => residuals[row]);
  const spread = rootOf(meanOf(population, (row) => (residuals[row] - bias.value) ** 2));
  return { bias: bias.value, bias_error: bias.error, resolution: spread.value, resolution_error: spread.error };
}

export function studyRegression({ weightfile, test }: Subject): {
  figures: Regression;
  shapes: RegressionShapes;
} {
  const { all, sample, scores } = test;
  const { targets } = sample;
  const residuals = responseOf(weightfile, sample, scores);
  const count = binCount([all]);
  const slices = Math.round(count / 3);
  const shares = Array.from({ length: slices + 1 }, (_, i) => i / slices);
  const sliceEdges = quantilesOf(targets, all, shares);
  const bins = split(all, slices, (row) => nearestBin(sliceEdges, targets[row]));
  const rms = rmsError(test);
  const edges = evenEdges(targets, [all], count);
  return {
    figures: {
      ...residualsOf(residuals, all),
      r2: 1 - (rms.value / residualsOf(targets, all).resolution) ** 2,
      against_target: bins
        .filter((bin) => totalOf(bin).effective_events >= 2)
        .map((bin) => ({ target: meanOf(bin, (row) => targets[row]).value, ...residualsOf(residuals, bin) })),
    },
    shapes: {
      residual: normalised(histogramOf(residuals, all, evenEdges(residuals, [all], count))),
      target: normalised(histogramOf(targets, all, edges)),
      estimate: normalised(histogramOf(scores[0], all, edges)),
    },
  };
}
