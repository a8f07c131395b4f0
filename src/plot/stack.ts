// The usual plot of data against simulation: stacked histograms, data points over them, and the ratio in a lower panel.
import { type Histogram, poissonErrors } from '../stats/histogram.ts';
import { type Axis, binsOf, type Panel, type Points, pointsOf, type Series } from './figure.ts';
import { INK, MUTED } from './theme.ts';

export interface StackComponent {
  name: string;
  color: string;
  histogram: Histogram;
}

export interface StackedHistograms {
  /** The histograms that are added up, from the bottom of the stack to its top. */
  stacked: readonly StackComponent[];
  /** Histograms that are drawn as lines, and are not added to the stack. */
  overlaid?: readonly StackComponent[];
  /** The data. Without it there is no ratio panel. */
  observed?: Histogram;
  /** The total uncertainty of the sum in each bin. Without it, the band shows the statistical error of the simulation. */
  uncertainty?: readonly number[];
  log?: boolean;
  logit?: Axis['logit'];
}

export function stackPanels({ stacked, overlaid = [], observed, uncertainty, log, logit }: StackedHistograms): Panel[] {
  const { edges } = [...stacked, ...overlaid][0]?.histogram ?? observed ?? { edges: [0, 1] };
  const added = (part: 'sums' | 'variances'): number[] =>
    edges.slice(1).map((_, bin) => stacked.reduce((sum, { histogram }) => sum + histogram[part][bin], 0));
  const [total, error] = [added('sums'), uncertainty ?? added('variances').map(Math.sqrt)];
  const name = uncertainty ? 'Total uncertainty' : 'Simulation statistics';
  const band = { kind: 'band', name, color: MUTED, edges, y: total, error } as const;
  const series: Series[] = [
    ...stacked.map(({ name, color, histogram }) => ({
      ...binsOf('stacked', name, color, histogram),
      error: undefined,
    })),
    band,
    ...overlaid.map(({ name, color, histogram }) => ({ ...binsOf('step', name, color, histogram), error: undefined })),
  ];
  const y = { title: 'Yield per bin', log };
  if (!observed) return [{ y, series }];

  const data = dataPoints(observed, logit);
  const overTotal = (values: readonly number[] = []): number[] =>
    values.map((value, bin) => (total[bin] > 0 ? value / total[bin] : Number.NaN));
  const [ratios, above, below] = [data.y, data.error, data.errorBelow ?? data.error].map(overTotal);
  const ratio = { ...data, name: 'Data / simulation', y: ratios, error: above, errorBelow: below };
  // The axis grows to show every well measured ratio, but not a huge one from a single event over almost no simulation.
  const heights = ratios.map((value, bin) => Math.min(1.15 * value, value > 3 * below[bin] ? Infinity : 4));
  const top = Math.max(1.5, ...heights.filter(Number.isFinite));
  return [
    { y, series: [...series, data] },
    {
      y: { title: overlaid.length > 0 ? 'Data / bkg.' : 'Data / sim.', range: [Math.max(0, 2 - top), top] },
      guide: 1,
      series: [
        { ...band, y: overTotal(total), error: overTotal(error), unlisted: true },
        { ...ratio, unlisted: true },
      ],
    },
  ];
}

/** Unweighted counts get Poisson intervals as their errors, and weighted data gets √Σw². */
function dataPoints(observed: Histogram, logit: Axis['logit']): Points {
  const points = pointsOf('Data', INK, observed, logit);
  if (observed.sums.some((sum, bin) => sum !== observed.variances[bin])) return points;
  const errors = observed.sums.map(poissonErrors);
  return { ...points, error: errors.map(({ above }) => above), errorBelow: errors.map(({ below }) => below) };
}
