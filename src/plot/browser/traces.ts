// Turns the series of a panel into Plotly traces.

import { type Axis, type Bins, centresOf, type Matrix, type Points, type Scatter } from '../figure.ts';
import type { Layout, PanelLayout } from '../layout/layout.ts';
import { type Fill, type Mark, type Paint, type Pen, paintOf, SCATTER_RADIUS, topsOf } from '../layout/marks.ts';
import { placeOn } from '../layout/ticks.ts';
import { resized, SCRIPT_SIZE, type TextLine, typeset } from '../layout/typeset.ts';
import { atomsHtml, parseMarkup } from '../markup.ts';
import { cellFontSize } from '../pictures/drawing.ts';
import { COLOR_SCALES, channelsOf, NUMBERED_COLUMNS, shadeColor } from '../theme.ts';
import { fixed } from '../words.ts';

export type Trace = Record<string, unknown>;

/** Plotly has logarithmic axes, but no logit axis. That one is a linear axis of the logit. */
export const coordinateOn = (axis: Axis, value: number): number => (axis.logit ? placeOn(axis, value) : value);

export const legendId = (column: number): string => (column === 0 ? 'legend' : `legend${column + 1}`);

/** Plotly sets a superscript after a subscript, so a space of negative width leads back over the subscript. */
export const plotlyText = ({ atoms, font }: TextLine): string =>
  atomsHtml(atoms, (scripts) => {
    const [sub, sup] = scripts.map((script) => typeset(script, resized(font, SCRIPT_SIZE)).width);
    return `<span style="letter-spacing:${-Math.min(sub, sup).toFixed(1)}px">\u200a</span>`;
  });

/** Values are rounded, because further digits would not show and would make the page larger. */
const rounded = (values: readonly number[], digits = 5): (number | null)[] =>
  values.map((value) => (Number.isFinite(value) ? Number(value.toPrecision(digits)) : null));

export function tracesOf(own: PanelLayout, layout: Layout): Trace[] {
  const { series } = own.panel;
  const tops = topsOf(series);
  const firstStacked = series.findIndex(({ kind }) => kind === 'stacked');
  return series.flatMap((item, i) => {
    if (item.kind === 'matrix') return [matrixTrace(item, own, layout)];
    if (item.kind === 'scatter') return scatterTraces(item, layout);
    const paint = paintOf(item, own.panel, layout.style);
    const bands = own.marks[i].filter((mark) => mark.kind === 'area').map((mark) => bandTrace(mark, layout));
    const traces = (): Trace[] => {
      if (item.kind === 'band' || item.kind === 'area') return bands;
      if ('edges' in item) return binTraces({ ...item, y: tops[i] }, paint, i > firstStacked, layout);
      return [pointTrace(item, paint, layout), ...(item.kind === 'line' ? bands : [])];
    };
    const { columns } = layout.legend;
    const column = columns.findIndex(({ entries }) => entries.some((entry) => entry.series === item));
    const row = columns[column]?.entries.findIndex((entry) => entry.series === item);
    return traces().map((trace, k) => ({
      name: column < 0 ? atomsHtml(parseMarkup(item.name)) : plotlyText(columns[column].entries[row].text),
      legendgroup: item.name,
      showlegend: k === 0 && column >= 0,
      ...(column >= 0 && { legend: legendId(column), legendrank: row }),
      ...trace,
    }));
  });
}

/** The horizontal coordinates of some values. On a logit axis, the tooltip shows the value itself and not its logit. */
function along({ x: { axis } }: Layout, values: readonly number[]): Trace {
  const x = rounded(
    values.map((value) => coordinateOn(axis, value)),
    axis.logit ? 5 : 8,
  );
  return axis.logit ? { x, customdata: rounded(values, 7), hovertemplate: '(%{customdata}, %{y})' } : { x };
}

const lineOf = ({ color, width, dashed }: Pen, { font }: Layout): Trace => ({
  color,
  width: width * font.size,
  dash: dashed ? '6px,3px' : 'solid',
});

function fillOf({ color, opacity = 1, hatched }: Fill): Trace {
  if (!hatched) return { fillcolor: `rgba(${channelsOf(color)},${opacity})` };
  const none = 'rgba(0,0,0,0)';
  return { fillcolor: none, fillpattern: { shape: '/', fgcolor: color, bgcolor: none, size: 4, solidity: 0.14 } };
}

function errorBars(item: Bins | Points, { errorBar }: Paint, { font }: Layout): Trace {
  if (!errorBar || !item.error) return {};
  const below = 'errorBelow' in item && item.errorBelow && { arrayminus: rounded(item.errorBelow, 3) };
  const { color, width } = errorBar;
  return { error_y: { array: rounded(item.error, 3), ...below, color, thickness: width * font.size, width: 0 } };
}

/** The outline of a band runs along its top and then back along its bottom. */
function bandTrace({ x, low, high, fill }: Extract<Mark, { kind: 'area' }>, layout: Layout): Trace {
  const isKnown = (i: number): boolean => Number.isFinite(low[i] + high[i]);
  const outlines: [x: number, y: number][][] = [];
  for (const i of x.keys()) {
    if (!isKnown(i)) continue;
    if (!isKnown(i - 1)) outlines.push([]);
    outlines[outlines.length - 1].push([x[i], high[i]]);
    outlines[outlines.length - 1].unshift([x[i], low[i]]);
  }
  const points = outlines.flatMap((outline) => [...outline, [Number.NaN, Number.NaN]]);
  return {
    x: along(
      layout,
      points.map(([at]) => at),
    ).x,
    y: rounded(points.map(([, y]) => y)),
    mode: 'none',
    fill: 'toself',
    ...fillOf(fill),
    hoverinfo: 'skip',
  };
}

/** A stacked series that `rests` on another is filled down to that one. */
function binTraces(bins: Bins, paint: Paint, rests: boolean, layout: Layout): Trace[] {
  const { kind, edges, y } = bins;
  const outline = {
    ...along(layout, edges),
    y: rounded([...y, y[y.length - 1]]),
    mode: 'lines',
    line: { shape: 'hv', ...(paint.line && lineOf(paint.line, layout)) },
    ...(paint.fill && { fill: kind === 'stacked' && rests ? 'tonexty' : 'tozeroy', ...fillOf(paint.fill) }),
  };
  if (!paint.errorBar) return [outline];
  const { x } = along(layout, centresOf({ ...layout.x.axis, edges }));
  return [outline, { x, y: rounded(y), mode: 'none', hoverinfo: 'skip', ...errorBars(bins, paint, layout) }];
}

function pointTrace(item: Points, paint: Paint, layout: Layout): Trace {
  const { kind, x, y, color } = item;
  const points = { ...along(layout, x), y: rounded(y) };
  if (kind === 'bars') return { ...points, type: 'bar', orientation: 'h', marker: { color } };
  if (paint.line) return { ...points, mode: 'lines', line: lineOf(paint.line, layout) };
  const marker = { color, size: 2 * (paint.dotRadius ?? 0) * layout.font.size };
  return { ...points, mode: 'markers', marker, cliponaxis: false, ...errorBars(item, paint, layout) };
}

const scaleOf = (colors: readonly string[]): unknown[] => colors.map((color, i) => [i / (colors.length - 1), color]);

/** `low` and `high` are the values at the ends of the bar. */
function colorBarOf({ colorBar, width, height }: Layout, low: number, high: number): Trace | undefined {
  if (!colorBar) return undefined;
  const { box, labels } = colorBar;
  return {
    x: box.left / width,
    y: 1 - box.top / height,
    yanchor: 'top',
    len: box.height / height,
    thickness: box.width,
    outlinewidth: 1,
    xpad: 0,
    ypad: 0,
    tickvals: labels.map(({ share }) => low + share * (high - low)),
    ticktext: labels.map(({ line }) => plotlyText(line)),
    tickfont: { size: labels[0].line.font.size },
  };
}

/** The dots without a shade are a trace of their own, which is grey. */
function scatterTraces({ x, y, shades }: Scatter, layout: Layout): Trace[] {
  const size = 2 * SCATTER_RADIUS * layout.font.size;
  const dots = (kept: number[], marker: Trace): Trace => ({
    ...along(
      layout,
      kept.map((i) => x[i]),
    ),
    y: rounded(
      kept.map((i) => y[i]),
      4,
    ),
    mode: 'markers',
    marker: { size, ...marker },
    showlegend: false,
    hoverinfo: 'x+y',
  });
  const all = [...x.keys()];
  if (!shades) return [dots(all, { color: shadeColor(0) })];
  const shaded = all.filter((i) => !Number.isNaN(shades[i]));
  const scale = { colorscale: scaleOf(COLOR_SCALES.dots), cmin: 0, cmax: 1, colorbar: colorBarOf(layout, 0, 1) };
  return [
    dots(
      all.filter((i) => Number.isNaN(shades[i])),
      { color: shadeColor(Number.NaN) },
    ),
    dots(shaded, {
      color: rounded(
        shaded.map((i) => shades[i]),
        2,
      ),
      ...scale,
    }),
  ];
}

function matrixTrace(matrix: Matrix, { frame }: PanelLayout, layout: Layout): Trace {
  const { cells, signed } = matrix;
  const least = signed ? -100 : 0;
  return {
    type: 'heatmap',
    z: cells.map((row) => rounded(row, 3)),
    zmin: least,
    zmax: 100,
    colorscale: scaleOf(signed ? COLOR_SCALES.signed : COLOR_SCALES.unsigned),
    colorbar: colorBarOf(layout, least, 100),
    hovertemplate: '%{y}, %{x}: %{z}%<extra></extra>',
    ...(cells.length <= NUMBERED_COLUMNS && {
      text: cells.map((row) => row.map((cell) => fixed(cell, signed ? 0 : 1))),
      texttemplate: '%{text}',
      textfont: { size: cellFontSize(matrix, frame, layout.font.size) },
    }),
  };
}
