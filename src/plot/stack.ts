// The usual plots of histograms: a stack with data points and their ratio in a lower panel, and shapes side by side.
import { type Histogram, histogramFrom, poissonErrors } from '../stats/histogram.ts';
import {
  type Axis,
  type Bins,
  binsOf,
  centresOf,
  type Figure,
  type Panel,
  type Points,
  type Series,
} from './figure.ts';
import { INK, MUTED } from './theme.ts';
import { number } from './words.ts';

export interface StackComponent {
  name: string;
  color: string;
  histogram: Histogram;
}

export interface StackedHistograms {
  x: Axis;
  /** The histograms that are added up, from the bottom of the stack to its top. */
  stacked: readonly StackComponent[];
  /** Histograms that are drawn as lines, and are not added to the stack. */
  overlaid?: readonly StackComponent[];
  /** The data. A bin that holds NaN is blinded. */
  observed?: Histogram;
  /** What the legend calls the data. */
  observedName?: string;
  /** The factor by which the counts of the data have been scaled. */
  observedScale?: number;
  /**
   * The total uncertainty of the sum in each bin. Without it, the band shows the statistical error of the simulation.
   */
  uncertainty?: readonly number[];
  log?: boolean;
  /** What the histograms count. */
  quantity?: string;
}

type Drawn = Pick<Figure, 'x' | 'panels' | 'blinded'>;

/** What a histogram counts that is normalised to 1. */
export const FRACTION_OF_EVENTS = 'Fraction of events';

/** A ratio panel takes the first of these ranges that holds most of its points. */
const RATIO_RANGES = [
  [0.75, 1.25],
  [0.5, 1.5],
  [0, 2],
  [0, 3],
] as const;
const RATIOS_INSIDE = 0.85;

/** The unit that ends the title of an axis, as in "m [GeV]". In round brackets, only a usual unit is taken for one. */
function unitOfTitle(title: string): string | undefined {
  const [, square, round] = /\s(?:\[([^[\]]+)\]|\(([kMGT]?eV[^()]*|[µmc]m|[pn]s|rad)\))$/.exec(title) ?? [];
  return square ?? round;
}

/** The title of an axis with its unit, unless it names a unit already. */
export function titleWithUnit(title: string, unit: string | undefined): string {
  return unit && !unitOfTitle(title) && !title.endsWith(` ${unit}`) ? `${title} [${unit}]` : title;
}

/** The title of a histogram's vertical axis, as in "Events / 5 GeV". The unit is the one that ends the title of `x`. */
export function perBin(quantity: string, x: Axis, edges: readonly number[]): string {
  const width = (edges[edges.length - 1] - edges[0]) / (edges.length - 1);
  const equal = edges.every((edge, i) => Math.abs(edge - edges[0] - i * width) <= 1e-6 * width);
  if (!equal) return `${quantity} / bin`;
  const unit = unitOfTitle(x.title);
  const size = widthText(width);
  if (unit === undefined) return size === '1' ? quantity : `${quantity} / ${size}`;
  return /[/ ]/.test(unit) ? `${quantity} / (${size} ${unit})` : `${quantity} / ${size} ${unit}`;
}

/** Three digits and, for a very small or large width, a power of ten in TLatex. */
function widthText(width: number): string {
  const rounded = Number(width.toPrecision(3));
  if (rounded >= 1e-4 && rounded < 1e6) return String(rounded);
  const [digits, power] = rounded.toExponential().split('e').map(Number);
  return `${digits === 1 ? '' : `${digits}×`}10^{${String(power).replace('-', '−')}}`;
}

/** The line that tells of a scaled simulation. It stands in the frame, because the file of a figure has no caption. */
export const scaleRemarks = (scale: number): string[] => (scale === 1 ? [] : [`MC scaled by ${number(scale, 3)}`]);

/** A stack, with a ratio panel if there is both data and simulation. */
export function stackFigure(given: StackedHistograms): Drawn {
  const { x, stacked, overlaid = [], observed, uncertainty, log, quantity = 'Events' } = given;
  const { edges } = [...stacked, ...overlaid][0]?.histogram ?? observed ?? { edges: [0, 1] };
  const added = (part: 'sums' | 'variances'): number[] =>
    edges.slice(1).map((_, bin) => stacked.reduce((sum, { histogram }) => sum + histogram[part][bin], 0));
  const [total, error] = [added('sums'), uncertainty ?? added('variances').map(Math.sqrt)];
  const name = uncertainty ? 'Uncertainty' : 'MC stat. unc.';
  const whole = {
    ...histogramFrom(
      edges,
      total,
      error.map((value) => value ** 2),
    ),
    name: 'total',
  };
  const band: Bins = { kind: 'band', name, color: MUTED, edges, y: total, error, histogram: uncertainty && whole };
  const withoutErrors =
    (kind: 'stacked' | 'step') =>
    ({ name, color, histogram }: StackComponent): Series => ({
      ...binsOf(kind, name, color, histogram),
      error: undefined,
    });
  const series = [
    ...stacked.map(withoutErrors('stacked')),
    ...(stacked.length > 0 ? [band] : []),
    ...overlaid.map(withoutErrors('step')),
  ];
  const y = { title: perBin(quantity, x, edges), log };
  if (!observed) return { x, panels: [{ y, series }] };

  const data = dataPoints(observed, given);
  const panels: Panel[] = [{ y, series: [...series, data] }];
  if (stacked.length > 0) panels.push(ratioPanel(data, band, overlaid.length > 0 ? 'Data / Bkg.' : 'Data / MC'));
  return { x, panels, blinded: blindedRanges(observed) };
}

/** Histograms as outlines with their errors, and the data as points. */
export function shapesFigure(given: StackedHistograms): Drawn {
  const { x, stacked, observed, log, quantity = 'Events' } = given;
  const { edges } = stacked[0]?.histogram ?? observed ?? { edges: [0, 1] };
  const kind = stacked.length > 2 ? 'step' : 'filled';
  const series = [
    ...stacked.map(({ name, color, histogram }) => binsOf(kind, name, color, histogram)),
    ...(observed ? [dataPoints(observed, given)] : []),
  ];
  const y = { title: perBin(quantity, x, edges), log };
  return { x, panels: [{ y, series }], blinded: observed && blindedRanges(observed) };
}

function ratioPanel(data: Points, band: Bins, title: string): Panel {
  const overTotal = (values: readonly number[] = []): number[] =>
    values.map((value, bin) => (band.y[bin] > 0 ? value / band.y[bin] : Number.NaN));
  const [y, error, errorBelow] = [data.y, data.error, data.errorBelow].map(overTotal);
  const ratios = y.filter(Number.isFinite);
  const holds = ([low, high]: readonly [number, number]): boolean =>
    ratios.filter((ratio) => ratio >= low && ratio < high).length >= RATIOS_INSIDE * ratios.length;
  // If the simulation falls far short of the data, the panel grows to show at least half of the points.
  const median = ratios.toSorted((a, b) => a - b)[ratios.length >> 1];
  const range = RATIO_RANGES.find(holds) ?? ([0, Math.max(4, Math.ceil(1.5 * median))] as const);
  return {
    y: { title, range },
    guide: 1,
    series: [
      { ...band, y: overTotal(band.y), error: overTotal(band.error), histogram: undefined, unlisted: true },
      { ...data, name: title, y, error, errorBelow, histogram: undefined, unlisted: true },
    ],
  };
}

/** A count gets its Poisson interval, also if it is zero. A bin that holds several rows of one event gets √Σw². */
function dataPoints(histogram: Histogram, given: StackedHistograms): Points {
  const { x, observedName = 'Data', observedScale: scale = 1 } = given;
  const { edges, sums, variances } = histogram;
  const errors = sums.map((sum, bin) => {
    const [count, error] = [Math.round(sum / scale), Math.sqrt(variances[bin])];
    if (Math.round(variances[bin] / scale ** 2) !== count) return { above: error, below: error };
    const { above, below } = poissonErrors(count);
    return { above: above * scale, below: below * scale };
  });
  return {
    kind: 'points',
    name: observedName,
    color: INK,
    x: centresOf({ ...x, edges }),
    y: sums,
    error: errors.map(({ above }) => above),
    errorBelow: errors.map(({ below }) => below),
    histogram,
  };
}

/** The ranges of neighbouring bins that hold NaN. */
function blindedRanges({ edges, sums }: Histogram): [number, number][] {
  const ranges: [number, number][] = [];
  for (const [bin, sum] of sums.entries()) {
    if (!Number.isNaN(sum)) continue;
    if (Number.isNaN(sums[bin - 1])) ranges[ranges.length - 1][1] = edges[bin + 1];
    else ranges.push([edges[bin], edges[bin + 1]]);
  }
  return ranges;
}
