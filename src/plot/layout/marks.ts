// What each series looks like: the areas, lines and dots that it is made of, in the values of its axes.
import { type Axis, type Bins, centresOf, type Panel, type Points, type Series } from '../figure.ts';
import type { Style } from '../style.ts';
import { INK, shadeColor } from '../theme.ts';
import type { Extent } from './ticks.ts';

/** Widths are in units of the font size, so that they grow with it. */
export interface Pen {
  color: string;
  width: number;
  dashed?: boolean;
}

export interface Fill {
  color: string;
  opacity?: number;
  hatched?: boolean;
}

/** How a series and its entry in the legend are painted. */
export interface Paint {
  fill?: Fill;
  line?: Pen;
  errorBar?: Pen;
  dotRadius?: number;
}

type Values = readonly number[];

/** A NaN leaves a gap. */
export type Mark =
  | { kind: 'area'; x: Values; low: Values; high: Values; fill: Fill }
  | { kind: 'line'; x: Values; y: Values; pen: Pen }
  | { kind: 'dots'; x: Values; y: Values; radius: number; colors: readonly string[] };

export const SCATTER_RADIUS = 0.12;

export function paintOf(item: Bins | Points, panel: Panel, { outlined }: Style): Paint {
  const { color, dashed, error } = item;
  const errorBar = error && { color, width: 0.08 };
  switch (item.kind) {
    case 'step':
      return { line: { color, width: 0.13, dashed }, errorBar };
    case 'filled':
      return { fill: { color, opacity: 0.22 }, line: { color, width: 0.09, dashed }, errorBar };
    case 'stacked':
      return { fill: { color }, line: { color: outlined ? INK : color, width: 0.04 } };
    case 'band':
      // One band is an uncertainty, which is hatched. Several bands lie within each other, and are told apart by colour.
      return panel.series.filter(({ kind }) => kind === 'band').length === 1
        ? { fill: { color: INK, hatched: true } }
        : { fill: { color, opacity: 0.8 } };
    case 'area':
      return { fill: { color, opacity: 0.8 } };
    case 'line':
      return { line: { color, width: 0.14, dashed }, fill: error && { color, opacity: 0.2 } };
    case 'points':
      return { dotRadius: item.x.length > 60 ? 0.14 : 0.2, errorBar };
    case 'bars':
      return { fill: { color } };
  }
}

/** The heights at which each series is drawn. For a stacked series, they include the series below it. */
export function topsOf(series: readonly Series[]): Values[] {
  let sum: Values = [];
  return series.map((item) => {
    if (item.kind === 'matrix') return [];
    if (item.kind !== 'stacked') return item.y;
    sum = item.y.map((value, bin) => value + (sum[bin] ?? 0));
    return sum;
  });
}

const twice = (values: Values): number[] => values.flatMap((value) => [value, value]);

/** The marks of each series of a panel. A matrix has none. */
export function marksOf(panel: Panel, xAxis: Axis, style: Style): Mark[][] {
  const tops = topsOf(panel.series);
  return panel.series.map((item, i) => {
    if (item.kind === 'matrix') return [];
    if (item.kind === 'scatter') {
      const colors = item.x.map((_, k) => shadeColor(item.shades ? item.shades[k] : 0));
      return [{ kind: 'dots', x: item.x, y: item.y, radius: SCATTER_RADIUS, colors }];
    }
    const { fill, line, errorBar, dotRadius } = paintOf(item, panel, style);
    if (item.kind === 'bars') return barMarks(item, panel);
    const y = tops[i];
    const binned = 'edges' in item;
    const centres = binned ? centresOf({ ...xAxis, edges: item.edges }) : item.x;
    const x = binned ? twice(item.edges).slice(1, -1) : item.x;
    const along = (values: Values): Values => (binned ? twice(values) : values);
    const [below, above] = reachOf(item, y);
    const solid = item.kind === 'stacked' || item.kind === 'filled';
    const [low, high] = solid ? [y.map((top, k) => top - item.y[k]), y] : [below, above];

    const marks: Mark[] = [];
    if (fill) marks.push({ kind: 'area', x, low: along(low), high: along(high), fill });
    if (line) marks.push({ kind: 'line', x, y: along(y), pen: line });
    if (errorBar) {
      const ends = y.flatMap((_, k) => [below[k], above[k], Number.NaN]);
      marks.push({ kind: 'line', x: centres.flatMap((at) => [at, at, at]), y: ends, pen: errorBar });
    }
    if (dotRadius) marks.push({ kind: 'dots', x, y, radius: dotRadius, colors: x.map(() => item.color) });
    return marks;
  });
}

/** The lower and the upper ends of the errors around the heights `y`. */
export function reachOf(item: Bins | Points, y: Values = item.y): [Values, Values] {
  const downwards = ('errorBelow' in item && item.errorBelow) || item.error;
  return [y.map((value, k) => value - (downwards?.[k] || 0)), y.map((value, k) => value + (item.error?.[k] || 0))];
}

/** The bars of several series share the height of a row. */
function barMarks(item: Points, { series }: Panel): Mark[] {
  const all = series.filter(({ kind }) => kind === 'bars');
  const thickness = 0.8 / all.length;
  const offset = all.indexOf(item) * thickness - 0.4;
  return item.x.map((length, k) => ({
    kind: 'area',
    x: [0, length],
    low: twice([item.y[k] + offset]),
    high: twice([item.y[k] + offset + thickness]),
    fill: { color: item.color },
  }));
}

/** An arrow at the edge of a panel, which stands for a point beyond it. */
export interface Arrow {
  x: number;
  upwards: boolean;
  color: string;
}

/** The range is in values. The point of an empty bin lies below every logarithmic axis, so it gets an arrow too. */
export function arrowsOf({ series, y: axis }: Panel, [low, high]: Extent): Arrow[] {
  if (axis.categories) return [];
  const outside = (y: number): boolean => y > high || y < low;
  return series.flatMap((item) =>
    item.kind === 'points'
      ? item.y.flatMap((y, k) => (outside(y) ? { x: item.x[k], upwards: y > high, color: item.color } : []))
      : [],
  );
}
