// The bins of the fit: the histograms of the signal and control regions, made fit to be Poisson means.
import { listNames } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import type { Tally } from '../stats/histogram.ts';
import type { Analysis } from './analysis-file.ts';
import type { BookedPlot } from './booking.ts';
import type { SampleEntry } from './schema.ts';
import { type CountedSample, type RegionYields, wholeHistogram } from './yields.ts';

export interface Channel {
  name: string;
  /** Every simulated sample of the fit. No sum is negative, and each bin has some background. */
  templates: (Tally & { sample: SampleEntry })[];
  /** Absent where the region is blind, or there is no data. */
  data?: number[];
}

/** Below this background, a bin is too empty for the asymptotic formulae. */
const FEW_EVENTS = 1;

export function channelsOf(
  analysis: Analysis,
  samples: readonly CountedSample[],
  regions: readonly RegionYields[],
  plots: readonly BookedPlot[],
  monitor: Monitor,
): Channel[] {
  const fitted = [...regions.keys()].filter((i) => regions[i].type !== 'validation');
  if (!fitted.some((i) => regions[i].type === 'signal')) return [];
  checkDisjoint(analysis, samples, regions, fitted);
  const chosen = samples.filter(({ type, name }) => type !== 'signal' || (analysis.fit?.signal.includes(name) ?? true));

  return fitted.flatMap((i) => {
    const { name, type, data } = regions[i];
    const warn = (message: string): void => monitor.warn?.(`Region '${name}': ${message}`);
    const booking = plots.findIndex((plot) => plot.region === i && plot.fitted);
    const tallyOf = (sample: CountedSample): Tally => {
      const { sum, variance } = sample.counts.regions[i];
      if (booking < 0) return { sums: [sum], variances: [variance] };
      const histogram = wholeHistogram(sample, booking);
      if (histogram.nan !== 0) warn(`events in which '${plots[booking].variable}' is NaN are left out of the fit.`);
      return histogram;
    };

    const raw = chosen.filter((sample) => sample.type !== 'data').map((sample) => ({ sample, ...tallyOf(sample) }));
    const negative = raw.filter(({ sums }) => sums.some((sum) => sum < 0)).map(({ sample }) => sample.name);
    if (negative.length > 0)
      warn(`negative bins of ${listNames(negative)} are 0 in the fit, with their MC errors kept.`);
    const templates = raw.map(({ sample, sums, variances }) => ({ sample, sums: withoutNegatives(sums), variances }));

    const background = addBins(templates.filter(({ sample }) => sample.type === 'background').map(({ sums }) => sums));
    const merge = merger(background);
    const bins = merge(background);
    if (bins.length === 0) {
      warn('no background is expected, so it is left out of the fit. Loosen its cut, or add simulation.');
      return [];
    }
    if (bins.length < background.length) {
      warn(
        `bins without background are joined to a neighbour in the fit, leaving ${bins.length} of ${background.length}.`,
      );
    }
    if (type === 'signal' && Math.min(...bins) < FEW_EVENTS) {
      warn(
        `a bin expects ${Math.min(...bins).toPrecision(2)} background events, where the asymptotic formulae are rough.`,
      );
    }
    const observed = data === null ? [] : chosen.filter((sample) => sample.type === 'data').map(tallyOf);
    return {
      name,
      templates: templates.map(({ sample, sums, variances }) => ({
        sample,
        sums: merge(sums),
        variances: merge(variances),
      })),
      data: data === null ? undefined : merge(addBins(observed.map(({ sums }) => sums))),
    };
  });
}

export function addBins(histograms: readonly (readonly number[])[]): number[] {
  return (histograms[0] ?? []).map((_, bin) => histograms.reduce((sum, values) => sum + values[bin], 0));
}

function checkDisjoint(
  analysis: Analysis,
  samples: readonly CountedSample[],
  regions: readonly RegionYields[],
  fitted: readonly number[],
): void {
  for (const j of fitted) {
    const i = fitted.find((other) => other < j && samples.some(({ counts }) => counts.overlaps[other][j]));
    if (i === undefined) continue;
    throw analysis.fault(
      ['regions', regions[j].name],
      `The regions '${regions[i].name}' and '${regions[j].name}' share events, which the fit would count twice. ` +
        "Make their cuts exclusive, or give one 'type: validation'.",
    );
  }
}

/** Negative bins become 0, and the others shrink so that the sample keeps its yield, if that is positive. */
function withoutNegatives(sums: readonly number[]): number[] {
  const total = sums.reduce((a, b) => a + b);
  const positive = sums.reduce((a, b) => a + Math.max(0, b), 0);
  return sums.map((sum) => (sum > 0 && total > 0 ? sum * (total / positive) : 0));
}

/** Joins each bin without background to the nearest one below it that has some, or else to the first that has. */
function merger(background: readonly number[]): (values: readonly number[]) => number[] {
  const filled = [...background.keys()].filter((bin) => background[bin] > 0);
  return (values) => filled.map((bin, k) => values.slice(k === 0 ? 0 : bin, filled[k + 1]).reduce((a, b) => a + b));
}
