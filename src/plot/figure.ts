// A figure, described by numbers and text. Any of its texts may hold LaTeX or TLatex, and its colours are #rrggbb.
import { type Binning, fromLogit, toLogit } from '../stats/binning.ts';
import type { Histogram } from '../stats/histogram.ts';

export interface Axis {
  title: string;
  range?: readonly [number, number];
  log?: boolean;
  /** With these bounds, a value x is drawn at log((x − low) / (high − x)), which spreads out both ends of the range. */
  logit?: readonly [number, number];
  /** Labels for the positions 0, 1, 2 and so on. On a vertical axis, position 0 is at the top. */
  categories?: readonly string[];
}

interface Named {
  name: string;
  color: string;
  /** Whether the series is left out of the legend. */
  unlisted?: boolean;
  /** The histogram that the series shows. It is not drawn, but can be written to a ROOT file. */
  histogram?: Histogram;
}

/**
 * A series with one value for each bin. `step` is an outline and `filled` is translucent. `stacked` is drawn on top of
 * the stacked series before it. `band` covers y ± error.
 */
export interface Bins extends Named {
  kind: 'step' | 'filled' | 'stacked' | 'band';
  edges: readonly number[];
  y: readonly number[];
  error?: readonly number[];
  dashed?: boolean;
}

/**
 * A series of points, in which a NaN leaves a gap. A line shows its errors as a band. `bars` are horizontal, with the
 * length x.
 */
export interface Points extends Named {
  /** An `area` is the band of a line, without the line. */
  kind: 'line' | 'area' | 'points' | 'bars';
  x: readonly number[];
  y: readonly number[];
  error?: readonly number[];
  /** For asymmetric errors: the distance downwards. `error` is then the distance upwards. */
  errorBelow?: readonly number[];
  dashed?: boolean;
}

/** Percentages by row and column. The colours cover -100 to 100 if it is `signed`, and otherwise 0 to 100. */
export interface Matrix {
  kind: 'matrix';
  name: string;
  cells: readonly (readonly number[])[];
  signed?: boolean;
}

/** Many small dots, each coloured by a third quantity. On an axis of categories, y may lie between the positions. */
export interface Scatter {
  kind: 'scatter';
  /** The quantity that the colours show, which is the title of the colour bar. */
  name: string;
  x: readonly number[];
  y: readonly number[];
  /** The place of each dot on the colour bar, from 0 to 1. A NaN is grey. Without shades there is no colour bar. */
  shades?: readonly number[];
  /** The labels at the ends of the colour bar, by default "Low" and "High". */
  ends?: readonly [string, string];
}

export type Series = Bins | Points | Matrix | Scatter;

export interface Panel {
  y: Axis;
  series: readonly Series[];
  /** The height of a guide line, such as 1 for a ratio. */
  guide?: number;
}

export interface Figure {
  title: string;
  /** What its file is called, if the title would not do: a name must not depend on the results. */
  name?: string;
  /** A sentence below the figure that says how to read it. */
  caption?: string;
  /** A short result, printed above the frame. */
  note?: string;
  /** Short lines inside the frame, below the experiment's label, such as the region or the cut. */
  remarks?: readonly string[];
  x: Axis;
  /** Ranges of x that are shaded, because their data is withheld. */
  blinded?: readonly (readonly [number, number])[];
  /** The panels from the top down. They share the horizontal axis, and the first is the large one. */
  panels: readonly Panel[];
  /** The place of a vertical line, such as a cut. */
  marker?: number;
  /** Whether it takes the whole width of the page, and not half of it. */
  wide?: boolean;
  /** The height of the first panel in a page, in pixels, if the usual one does not suit. */
  height?: number;
}

/** An axis that covers the range of some bins. */
export function axisOf(title: string, { edges, logit, log }: Binning): Axis {
  return { title, range: [edges[0], edges[edges.length - 1]], logit, log };
}

/** The middle of each bin as it is drawn. */
export function centresOf({ edges, logit, log }: Binning): number[] {
  if (log) return edges.slice(1).map((high, i) => Math.sqrt(edges[i] * high));
  return edges
    .slice(1)
    .map((high, i) =>
      logit ? fromLogit((toLogit(edges[i], logit) + toLogit(high, logit)) / 2, logit) : (edges[i] + high) / 2,
    );
}

export function binsOf(kind: Bins['kind'], name: string, color: string, histogram: Histogram): Bins {
  const { edges, sums, variances } = histogram;
  return { kind, name, color, edges, y: sums, error: variances.map(Math.sqrt), histogram };
}

/** A histogram as points with errors. An empty bin has no point. */
export function pointsOf(name: string, color: string, histogram: Histogram, logit?: Axis['logit']): Points {
  const { edges, sums, variances } = histogram;
  const y = sums.map((sum, i) => (variances[i] > 0 ? sum : Number.NaN));
  return { kind: 'points', name, color, x: centresOf({ edges, logit }), y, error: variances.map(Math.sqrt), histogram };
}
