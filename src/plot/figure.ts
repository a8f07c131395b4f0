// What a figure is: numbers and plain text. `plotly.ts` draws it and `points.ts` lists it, and each escapes the text.
import { type Binning, fromLogit, toLogit } from '../stats/binning.ts';
import type { Histogram } from '../stats/histogram.ts';

export interface Axis {
  title: string;
  range?: readonly [number, number];
  log?: boolean;
  /** The bounds of a value that is drawn by the logit of its place between them. */
  logit?: readonly [number, number];
  /** Labels for the positions 0, 1, 2 and so on; on a vertical axis, from the top. */
  categories?: readonly string[];
}

interface Named {
  name: string;
  color: string;
  /** Keeps it out of the legend. */
  unlisted?: boolean;
}

/** One value per bin. `filled` is translucent, `stacked` is solid and rests on those before it, `band` is y ± error. */
export interface Bins extends Named {
  kind: 'step' | 'filled' | 'stacked' | 'band';
  edges: readonly number[];
  y: readonly number[];
  error?: readonly number[];
  dashed?: boolean;
}

/** A NaN leaves a gap. A line shows its errors as a band; `bars` run from the vertical axis to x. */
export interface Points extends Named {
  kind: 'line' | 'points' | 'bars';
  x: readonly number[];
  y: readonly number[];
  error?: readonly number[];
  /** How far the bars of `points` reach down, where `error` is only how far they reach up. */
  errorBelow?: readonly number[];
  dashed?: boolean;
}

/** Percentages by row and column: from -100 to 100 where `signed`, else from 0. */
export interface Matrix {
  kind: 'matrix';
  name: string;
  cells: readonly (readonly number[])[];
  signed?: boolean;
}

export type Series = Bins | Points | Matrix;

export interface Panel {
  y: Axis;
  series: readonly Series[];
  /** The height of a guide line, such as 1 for a ratio. */
  guide?: number;
}

export interface Figure {
  title: string;
  /** How to read it. */
  caption?: string;
  /** A short result, printed above the frame. */
  note?: string;
  x: Axis;
  /** From the top. They share the horizontal axis, and the first is the large one. */
  panels: readonly Panel[];
  /** The place of a vertical line, such as a cut. */
  marker?: number;
  /** A whole row of the page, not half of one. */
  wide?: boolean;
  /** In pixels, where the usual height does not suit. */
  height?: number;
}

/** The axis that spans some bins. */
export function axisOf(title: string, { edges, logit }: Binning): Axis {
  return { title, range: [edges[0], edges[edges.length - 1]], logit };
}

/** The middle of each bin as it is drawn. */
export function centresOf({ edges, logit }: { edges: readonly number[]; logit?: Axis['logit'] }): number[] {
  return edges
    .slice(1)
    .map((high, i) =>
      logit ? fromLogit((toLogit(edges[i], logit) + toLogit(high, logit)) / 2, logit) : (edges[i] + high) / 2,
    );
}

export function binsOf(kind: Bins['kind'], name: string, color: string, histogram: Histogram): Bins {
  return { kind, name, color, edges: histogram.edges, y: histogram.sums, error: histogram.variances.map(Math.sqrt) };
}

/** A histogram as points with errors. An empty bin has no point. */
export function pointsOf(name: string, color: string, histogram: Histogram, logit?: Axis['logit']): Points {
  const { edges, sums, variances } = histogram;
  const y = sums.map((sum, i) => (variances[i] > 0 ? sum : Number.NaN));
  return { kind: 'points', name, color, x: centresOf({ edges, logit }), y, error: variances.map(Math.sqrt) };
}
