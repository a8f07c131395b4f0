// The ranges of a figure's axes, before room is made for the legend. They are in places: see `placeOn`.
import type { Axis, Figure, Panel, Series } from '../figure.ts';
import { type Mark, reachOf, topsOf } from './marks.ts';
import { type Extent, placeOn } from './ticks.ts';

/** The share of an axis that stays empty beyond the data. */
const MARGIN = 0.05;
const MOST_DECADES = 7;

function extentOf(places: readonly number[]): Extent | undefined {
  const known = places.filter(Number.isFinite);
  return known.length > 0
    ? [known.reduce((a, b) => Math.min(a, b)), known.reduce((a, b) => Math.max(a, b))]
    : undefined;
}

/** Widens a range that is empty, or too narrow for the digits of a number. */
function opened([low, high]: Extent): Extent {
  if (high - low > 1e-12 * Math.abs(low)) return [low, high];
  const half = Math.abs(low) / 10 || 0.5;
  return [low - half, high + half];
}

function padded(extent: Extent): Extent {
  const [low, high] = opened(extent);
  return [low - MARGIN * (high - low), high + MARGIN * (high - low)];
}

function givenRange(axis: Axis): Extent | undefined {
  const [low, high] = (axis.range ?? []).map((end) => placeOn(axis, end));
  return Number.isFinite(low + high) ? opened([low, high]) : undefined;
}

export function horizontalRange({ x, panels, marker }: Figure, marks: readonly Mark[]): Extent {
  const given = givenRange(x);
  if (given) return given;
  if (x.categories) return [-0.5, x.categories.length - 0.5];
  const values = [...marks.flatMap((mark) => mark.x), marker ?? Number.NaN];
  const extent = extentOf(values.map((value) => placeOn(x, value))) ?? [0, 1];
  const { series } = panels[0];
  if (series.some((item) => 'edges' in item)) return opened(extent);
  const [low, high] = padded(extent);
  return [extent[0] === 0 && series.some(({ kind }) => kind === 'bars') ? 0 : low, high];
}

/** Points with Poisson errors are the histogram of some data. */
const isHistogram = (item: Series): boolean =>
  item.kind === 'points'
    ? Boolean(item.histogram && item.errorBelow)
    : ['step', 'filled', 'stacked'].includes(item.kind);

/** The axis of a histogram starts at zero, unless it has negative bins. */
export function verticalRange(panel: Panel, marks: readonly Mark[]): Extent {
  const { y, series, guide = Number.NaN } = panel;
  if (y.categories) return [y.categories.length - 0.5, -0.5];
  const given = givenRange(y);
  if (given) return given;
  const values = marks.flatMap((mark) => (mark.kind === 'area' ? [...mark.low, ...mark.high] : mark.y));
  const extent = extentOf([...values, guide].map((value) => placeOn(y, value)));
  if (!extent) return y.log ? [-1, 1] : [0, 1];
  const top = extent[1];
  if (y.log) {
    const least = extentOf(lowestToShow(panel).map(Math.log10))?.[0] ?? top;
    const bottom = Math.max(least, top - MOST_DECADES);
    const margin = series.some((item) => 'edges' in item) ? 0.3 : 0.05;
    return [bottom - margin, top + Math.max(0.1, MARGIN * (top - bottom))];
  }
  if (!series.some(isHistogram)) return padded(extent);
  const least = Math.min(0, extentOf(topsOf(series).flat())?.[0] ?? 0);
  return top > least ? [1.1 * least, Math.max(0, top) + MARGIN * (top - least)] : [0, 1];
}

/**
 * The values that a logarithmic axis must reach down to. In a stack, these are the total and the peak of each part that
 * is not negligible, because the tails of a small process would fill the axis with empty decades.
 */
function lowestToShow({ series }: Panel): number[] {
  const tops = topsOf(series);
  const total = series.findLastIndex(({ kind }) => kind === 'stacked');
  const errors = series.flatMap((item) => (item.kind === 'band' ? (item.error ?? []) : []));
  // Weights of both signs can leave a total that is far smaller than its error.
  if (total >= 0) tops[total] = tops[total].map((top, bin) => (top > 0 ? Math.max(top, (errors[bin] || 0) / 5) : top));
  const negligible = (extentOf(tops[total]?.filter((top) => top > 0) ?? [])?.[0] ?? 0) / 30;
  return series.flatMap((item, i) => {
    // Of an empty bin, only the upper part of the error bar can be shown.
    if (item.kind === 'points') return reachOf(item)[1].map((upper, k) => (item.y[k] > 0 ? item.y[k] : upper / 2));
    return total < 0 || i === total ? tops[i] : Math.max(negligible, (extentOf(tops[i])?.[1] ?? Number.NaN) / 5);
  });
}

/** A range that is extended upwards by a factor. */
export const stretched = ([from, to]: Extent, factor: number): Extent => [
  from,
  factor === 1 ? to : from + factor * (to - from),
];
