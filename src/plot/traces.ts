// Turns the series of a figure into Plotly traces.
import { toLogit } from '../stats/binning.ts';
import { type Axis, type Bins, centresOf, type Matrix, type Points, type Series } from './figure.ts';
import { BACKGROUND, SIGNAL } from './theme.ts';
import { escapeText, fixed, shorten } from './words.ts';

export type Trace = Record<string, unknown>;

const LEGEND_LETTERS = 64;
/** A matrix of up to this many columns has room for its numbers. */
export const NUMBERED_COLUMNS = 14;

/** The coordinate of a value on an axis, which is its logit on a logit axis. */
export const placeOn = ({ logit }: Axis, value: number): number => (logit ? toLogit(value, logit) : value);

/** Values are rounded, because further digits would not show and would make the page larger. */
const rounded = (values: readonly number[], digits = 5): (number | null)[] =>
  values.map((value) => (Number.isFinite(value) ? Number(value.toPrecision(digits)) : null));

const faded = (color: string, opacity: number): string =>
  `rgba(${[1, 3, 5].map((at) => Number.parseInt(color.slice(at, at + 2), 16))},${opacity})`;

/** The heights at which each series is drawn. For a stacked series, they include the series below it. */
export function topsOf(series: readonly Series[]): (readonly number[])[] {
  let sum: readonly number[] = [];
  return series.map((item) => {
    if (item.kind === 'matrix') return [];
    if (item.kind !== 'stacked') return item.y;
    sum = item.y.map((value, bin) => value + (sum[bin] ?? 0));
    return sum;
  });
}

export function tracesOf(series: readonly Series[], x: Axis): Trace[] {
  const tops = topsOf(series);
  const firstStacked = series.findIndex(({ kind }) => kind === 'stacked');
  return series.flatMap((item, i) => {
    if (item.kind === 'matrix') return [matrixTrace(item)];
    if (item.kind === 'scatter') return [{ x: item.x, y: item.y, mode: 'markers', marker: { color: item.shades } }];
    const traces = 'edges' in item ? binTraces(item, tops[i], x, i > firstStacked) : pointTraces(item, x);
    const name = escapeText(shorten(item.name, LEGEND_LETTERS));
    return traces.map((trace, k) => ({
      name,
      legendgroup: item.name,
      showlegend: k === 0 && !item.unlisted,
      ...trace,
    }));
  });
}

/** The horizontal coordinates of some values. On a logit axis, the tooltip shows the value itself and not its logit. */
function along(x: Axis, values: readonly number[]): Trace {
  const places = rounded(
    values.map((value) => placeOn(x, value)),
    x.logit ? 5 : 8,
  );
  if (!x.logit) return { x: places };
  return { x: places, customdata: rounded(values, 7), hovertemplate: '(%{customdata}, %{y})' };
}

const errorBars = (error: readonly number[], color: string, below?: readonly number[]): Trace => ({
  error_y: {
    array: rounded(error, 3),
    ...(below && { arrayminus: rounded(below, 3) }),
    color,
    thickness: 1.2,
    width: 0,
  },
});

/** A band that covers y ± error. Its outline runs along the top and then back along the bottom. */
function bandTrace(
  x: Axis,
  at: readonly number[],
  y: readonly number[],
  error: readonly number[],
  color: string,
): Trace {
  const known = at.map((_, i) => i).filter((i) => Number.isFinite(y[i] + error[i]));
  const back = known.toReversed();
  return {
    x: along(
      x,
      [...known, ...back].map((i) => at[i]),
    ).x,
    y: rounded([...known.map((i) => y[i] + error[i]), ...back.map((i) => y[i] - error[i])]),
    mode: 'none',
    fill: 'toself',
    fillcolor: color,
    hoverinfo: 'skip',
  };
}

function binTraces(bins: Bins, tops: readonly number[], x: Axis, rests: boolean): Trace[] {
  const { kind, edges, error, color, dashed } = bins;
  const twice = (values: readonly number[]): number[] => values.flatMap((value) => [value, value]);
  if (kind === 'band') {
    const orZero = (values: readonly number[] = []): number[] => twice(values.map((value) => value || 0));
    const middles = twice(tops.map((top) => (Number.isFinite(top) ? top : (tops.find(Number.isFinite) ?? 0))));
    return [bandTrace(x, twice(edges).slice(1, -1), middles, orZero(error), faded(color, 0.35))];
  }
  const fills = {
    step: {},
    filled: { fill: 'tozeroy', fillcolor: faded(color, 0.22) },
    stacked: { fill: rests ? 'tonexty' : 'tozeroy', fillcolor: faded(color, 0.7) },
  };
  const outline = {
    ...along(x, edges),
    y: rounded([...tops, tops[tops.length - 1]]),
    mode: 'lines',
    line: { shape: 'hv', color, width: kind === 'step' ? 1.8 : 1.2, dash: dashed ? 'dash' : 'solid' },
    ...fills[kind],
  };
  if (!error || kind === 'stacked') return [outline];
  const centres = along(x, centresOf({ edges, logit: x.logit })).x;
  return [outline, { x: centres, y: rounded(tops), mode: 'none', hoverinfo: 'skip', ...errorBars(error, color) }];
}

function pointTraces({ kind, x: at, y, error, errorBelow, color, dashed }: Points, x: Axis): Trace[] {
  const points = { ...along(x, at), y: rounded(y) };
  if (kind === 'bars') return [{ ...points, type: 'bar', orientation: 'h', marker: { color } }];
  if (kind === 'area') return [bandTrace(x, at, y, error ?? [], faded(color, 0.35))];
  if (kind === 'points') {
    return [
      { ...points, mode: 'markers', marker: { color, size: 5.5 }, ...(error && errorBars(error, color, errorBelow)) },
    ];
  }
  const line = { ...points, mode: 'lines', line: { color, width: 2, dash: dashed ? 'dash' : 'solid' } };
  return error ? [line, bandTrace(x, at, y, error, faded(color, 0.18))] : [line];
}

function matrixTrace({ cells, signed }: Matrix): Trace {
  const colors = signed ? [SIGNAL, '#ffffff', BACKGROUND] : ['#ffffff', SIGNAL];
  return {
    type: 'heatmap',
    z: cells.map((row) => rounded(row, 3)),
    zmin: signed ? -100 : 0,
    zmax: 100,
    colorscale: colors.map((color, i) => [i / (colors.length - 1), color]),
    colorbar: { x: 1, thickness: 12, outlinewidth: 1, ticksuffix: '%', ypad: 0 },
    hovertemplate: '%{y}, %{x}: %{z}%<extra></extra>',
    ...(cells.length <= NUMBERED_COLUMNS && {
      text: cells.map((row) => row.map((cell) => fixed(cell, signed ? 0 : 1))),
      texttemplate: '%{text}',
      textfont: { size: cells.length > 8 ? 10 : 13 },
    }),
  };
}
