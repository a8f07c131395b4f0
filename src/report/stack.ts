// Simulation stacked, with data over it and their ratio below.
import type { Histogram } from '../stats/histogram.ts';
import { type Axis, binsOf, type Panel, pointsOf, type Series } from './figure.ts';
import { INK, MUTED } from './theme.ts';

export interface Component {
  name: string;
  color: string;
  histogram: Histogram;
}

export interface Stack {
  /** From the bottom up. */
  stacked: readonly Component[];
  /** Drawn as lines, and no part of the sum. */
  overlaid?: readonly Component[];
  /** Without it there is no ratio panel. */
  observed?: Histogram;
  log?: boolean;
  logit?: Axis['logit'];
}

export function stackPanels({ stacked, overlaid = [], observed, log, logit }: Stack): Panel[] {
  const { edges } = [...stacked, ...overlaid][0]?.histogram ?? observed ?? { edges: [0, 1] };
  const added = (part: 'sums' | 'variances'): number[] =>
    edges.slice(1).map((_, bin) => stacked.reduce((sum, { histogram }) => sum + histogram[part][bin], 0));
  const [total, error] = [added('sums'), added('variances').map(Math.sqrt)];
  const band = { kind: 'band', name: 'Simulation statistics', color: MUTED, edges, y: total, error } as const;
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

  const data = pointsOf('Data', INK, observed, logit);
  const overTotal = (values: readonly number[] = []): number[] =>
    values.map((value, bin) => (total[bin] > 0 ? value / total[bin] : Number.NaN));
  const ratio = { ...data, name: 'Data / simulation', y: overTotal(data.y), error: overTotal(data.error) };
  const top = Math.min(4, Math.max(1.5, ...ratio.y.filter(Number.isFinite).map((value) => 1.15 * value)));
  return [
    { y, series: [...series, data] },
    {
      y: { title: 'Data / sim.', range: [Math.max(0, 2 - top), top] },
      guide: 1,
      series: [
        { ...band, y: overTotal(total), error: overTotal(error), unlisted: true },
        { ...ratio, unlisted: true },
      ],
    },
  ];
}
