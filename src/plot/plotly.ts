// Turns a figure into the data and layout that Plotly draws. Labels are above the frame and the legend is below it, so
// neither can cover the data.
import { roundEdges } from '../stats/binning.ts';
import type { Axis, Figure, Panel } from './figure.ts';
import { FIGURE_WIDTH, FONT, INK, MUTED } from './theme.ts';
import { placeOn, type Trace, topsOf, tracesOf } from './traces.ts';
import { escapeText, fixed, shorten } from './words.ts';

export interface PlotlySpec {
  data: Trace[];
  layout: { width: number; height: number } & Record<string, unknown>;
}

/** Heights in pixels. */
const [MAIN_PANEL, LOWER_PANEL, PANEL_GAP, TOP_MARGIN, AXIS_ROOM, TEXT_LINE] = [280, 84, 14, 28, 50, 19];
/** The mean width of a letter in pixels, rounded up. */
const LETTER = 7;
const TITLE_LETTERS = 50;

export function plotOf(figure: Figure, label = ''): PlotlySpec {
  const { x, panels, marker, note, wide } = figure;
  const width = wide ? FIGURE_WIDTH.wide : FIGURE_WIDTH.half;
  const data = panels.flatMap(({ series }, i) =>
    tracesOf(series, x).map((trace) => ({ ...trace, xaxis: axisId('x', i), yaxis: axisId('y', i) })),
  );
  const listed = (data as Trace[]).filter(({ showlegend }) => showlegend).map(({ name }) => String(name));
  const heights = panels.map((_, i) => (i === 0 ? (figure.height ?? MAIN_PANEL) : LOWER_PANEL));
  const frame = heights.reduce((sum, height) => sum + height + PANEL_GAP, -PANEL_GAP);
  const rowLabels = panels[0].y.categories;
  const left = rowLabels ? 40 + longest(rowLabels) * LETTER * (labelSize(rowLabels) / 13) : 78;
  const right = panels[0].series.some(({ kind }) => kind === 'matrix') ? 84 : 26;
  const inner = width - left - right;

  const upright = x.categories !== undefined && longest(x.categories) * LETTER > inner / x.categories.length;
  const tickRoom = upright && x.categories ? longest(x.categories) * LETTER * (labelSize(x.categories) / 13) : 0;
  const title = wrap(x.title, wide ? 2 * TITLE_LETTERS : TITLE_LETTERS);
  const axisRoom = AXIS_ROOM + tickRoom + (title.length - 1) * TEXT_LINE;
  const legend = legendGrid(listed, inner);
  const bottom = axisRoom + legend.rows * TEXT_LINE + (listed.length > 0 ? 12 : 0);
  const stackedNotes = label !== '' && (label.length + (note?.length ?? 0)) * LETTER * 1.1 > inner;
  const top = TOP_MARGIN + (stackedNotes && note ? TEXT_LINE : 0);

  let panelTop = frame;
  const axes = panels.flatMap((panel, i) => {
    const domain = [(panelTop - heights[i]) / frame, panelTop / frame];
    panelTop -= heights[i] + PANEL_GAP;
    const lowest = i === panels.length - 1;
    const horizontal = {
      ...axisLayout(x),
      ...sparseTicks(x),
      anchor: axisId('y', i),
      tickangle: upright ? -90 : 0,
      showticklabels: lowest,
      ...(lowest && { title: { text: title.join('<br>'), standoff: 8, font: { size: 14 } } }),
      ...(i > 0 && { matches: 'x' }),
    };
    const vertical = {
      ...axisLayout({ ...panel.y, range: verticalRange(panel) }),
      ...(i > 0 && lowerTicks(panel)),
      anchor: axisId('x', i),
      domain,
      title: {
        text: escapeText(shorten(panel.y.title, TITLE_LETTERS)),
        standoff: 10,
        font: { size: i === 0 ? 14 : 12 },
      },
    };
    return [
      [axisId('xaxis', i), horizontal],
      [axisId('yaxis', i), vertical],
    ];
  });
  const above = { xref: 'paper', yref: 'paper', y: 1, yanchor: 'bottom', showarrow: false };
  const line = { type: 'line', line: { color: MUTED, width: 1, dash: 'dot' } };
  return {
    data,
    layout: {
      width,
      height: Math.round(top + frame + bottom),
      margin: { l: left, r: right, t: top, b: bottom, autoexpand: false },
      font: { family: FONT, size: 13, color: INK },
      ...Object.fromEntries(axes),
      showlegend: listed.length > 0,
      legend: {
        orientation: 'h',
        x: 0,
        y: -axisRoom / frame,
        yanchor: 'top',
        font: { size: 12 },
        tracegroupgap: 0,
        traceorder: 'normal',
        maxheight: 1000,
        ...(legend.rows > 1 && { entrywidthmode: 'fraction', entrywidth: 0.99 / legend.columns }),
        bgcolor: 'rgba(0,0,0,0)',
      },
      annotations: [
        { ...above, x: 0, xanchor: 'left', yshift: top - TOP_MARGIN, text: `<b><i>${escapeText(label)}</i></b>` },
        { ...above, x: 1, xanchor: 'right', text: escapeText(note ?? '') },
      ].filter((_, i) => (i === 0 ? label : note)),
      shapes: [
        ...panels.flatMap(({ guide }, i) =>
          guide === undefined
            ? []
            : { ...line, xref: 'paper', x0: 0, x1: 1, yref: axisId('y', i), y0: guide, y1: guide },
        ),
        ...[placeOn(x, marker ?? Number.NaN)].filter(Number.isFinite).map((at) => ({
          type: 'line',
          line: { color: INK, width: 1.2, dash: 'dash' },
          ...{ x0: at, x1: at, yref: 'paper', y0: 0, y1: 1 },
        })),
      ],
      barmode: 'group',
      hovermode: 'closest',
      hoverlabel: { namelength: -1 },
    },
  };
}

const axisId = (stem: string, panel: number): string => (panel === 0 ? stem : `${stem}${panel + 1}`);
const longest = (texts: readonly string[]): number => Math.max(0, ...texts.map(({ length }) => length));
const labelSize = ({ length }: readonly string[]): number => (length > 64 ? 8 : length > 30 ? 10 : 12);

/** The legend has one row if its entries fit. Otherwise they are spread evenly over as few rows as possible. */
function legendGrid(names: readonly string[], width: number): { rows: number; columns: number } {
  const widthOf = (letters: number): number => letters * LETTER * 0.9 + 46;
  if (names.reduce((sum, { length }) => sum + widthOf(length), 0) <= width) {
    return { rows: Math.min(1, names.length), columns: names.length };
  }
  const rows = Math.ceil(names.length / Math.max(1, Math.floor(width / widthOf(longest(names)))));
  return { rows, columns: Math.ceil(names.length / rows) };
}

/** Breaks a title into a few lines, if possible after a space, an underscore, a comma or a bracket. */
function wrap(text: string, letters: number): string[] {
  const line = new RegExp(`.{1,${letters}}$|.{${letters >> 1},${letters - 1}}[ _,(]|.{${letters}}`, 'gsu');
  return (shorten(text, 3 * letters).match(line) ?? ['']).map(escapeText);
}

function axisLayout(axis: Axis): Record<string, unknown> {
  const { range, log, logit, categories } = axis;
  const frame = { showline: true, linecolor: INK, mirror: 'ticks', showgrid: false, zeroline: false, type: 'linear' };
  if (categories) {
    return {
      ...frame,
      mirror: true,
      range: range ?? [-0.5, categories.length - 0.5],
      tickvals: categories.map((_, i) => i),
      ticktext: categories.map(escapeText),
      tickfont: { size: labelSize(categories) },
      ticklabelstandoff: 3,
    };
  }
  const ticked = { ...frame, ticks: 'inside', ticklen: 7, ticklabelstandoff: 4, exponentformat: 'power' };
  if (logit) return { ...ticked, range: range?.map((end) => placeOn(axis, end)), ...logitTicks(axis, logit) };
  const minor = { ticks: 'inside', ticklen: 3.5 };
  if (!log) return { ...ticked, minor, range, minexponent: 4 };
  const powers = range?.map(Math.log10);
  return { ...ticked, minor: { ...minor, dtick: 'D1' }, type: 'log', range: powers, ...(powers && logTicks(powers)) };
}

/** Asks for fewer ticks where their labels are long, because Plotly would let those labels overlap. */
function sparseTicks({ range, log, logit }: Axis): Record<string, unknown> {
  if (!range || log || logit) return {};
  const size = Math.max(...range.map(Math.abs));
  const digits = Math.log10(size / (range[1] - range[0]));
  if (digits + (size < 1e-3 || size >= 1e4 ? 4 : 0) < 4.5) return {};
  const [first, second] = roundEdges(range[0], range[1], 3);
  return { tick0: 0, dtick: Number((second - first).toPrecision(2)) };
}

/**
 * The ticks of a lower panel: at its guide line, and one round step to each side. They stay away from the ends of the
 * axis, where they would touch the labels of the next panel.
 */
function lowerTicks({ y: { range }, guide }: Panel): Record<string, unknown> {
  if (!range || guide === undefined) return { nticks: 4 };
  const room = 0.85 * (range[1] - guide);
  const power = 10 ** Math.floor(Math.log10(room));
  const step = power * ([5, 4, 2].find((factor) => factor * power <= room) ?? 1);
  return { tickvals: [guide - step, guide, guide + step].map((tick) => Number(tick.toPrecision(9))) };
}

/** Ticks at the powers of ten, with 2 and 5 between them on a short axis, where Plotly's own labels would overlap. */
function logTicks([from, to]: readonly number[]): Record<string, unknown> {
  const [factors, step] = [to - from < 2.2 ? [1, 2, 5] : [1], Math.ceil((to - from) / 9)];
  const powers = Array.from({ length: Math.ceil(to - from) + 2 }, (_, i) => Math.floor(from) + i);
  const ticks = powers
    .filter((power) => power % step === 0)
    .flatMap((power) => factors.map((factor) => ({ factor, power, value: Number(`${factor}e${power}`) })));
  const plain = from > -4 && to < 5;
  const textOf = ({ factor, power, value }: (typeof ticks)[number]): string =>
    plain || power === 0 ? String(value) : `${factor > 1 ? `${factor}×` : ''}10<sup>${fixed(power, 0)}</sup>`;
  return { tickvals: ticks.map(({ value }) => value), ticktext: ticks.map(textOf) };
}

/** The ticks of a logit axis: one in the middle, and others at distances of 0.1, 0.01 and so on from each bound. */
function logitTicks(axis: Axis, [low, high]: readonly [number, number]): Record<string, unknown> {
  const [from, to] = (axis.range ?? [low, high]).map((end) => placeOn(axis, end));
  const powers = to - from > 16 ? [2, 4, 6] : [1, 2, 3, 4, 5, 6];
  const tick = (bound: number, side: number, power: number): [number, string] => {
    const value = bound + side * 10 ** -power;
    const near = `${bound === 0 ? '' : `${bound}${side > 0 ? '+' : '-'}`}10<sup>-${power}</sup>`;
    return [value, (power > 3 ? near : value.toFixed(power)).replaceAll('-', '−')];
  };
  const ticks: [number, string][] = [
    ...powers.toReversed().map((power) => tick(low, 1, power)),
    [(low + high) / 2, String((low + high) / 2)],
    ...powers.map((power) => tick(high, -1, power)),
  ];
  return { tickvals: ticks.map(([value]) => placeOn(axis, value)), ticktext: ticks.map(([, text]) => text) };
}

/**
 * A histogram's axis starts at zero, and a logarithmic axis covers the positive values. Plotly chooses any other range.
 */
function verticalRange({ y, series }: Panel): Axis['range'] {
  if (y.range) return y.range;
  if (y.categories) return [y.categories.length - 0.5, -0.5];
  const tops = topsOf(series);
  const values = tops.flat().filter((value) => Number.isFinite(value) && (!y.log || value > 0));
  if (values.length === 0) return y.log ? [0.1, 10] : undefined;
  const reaches = series.flatMap((item, i) =>
    tops[i].map((top, k) => top + (('error' in item && item.error?.[k]) || 0)),
  );
  const [least, most] = [Math.min(...values), Math.max(...values, ...reaches.filter(Number.isFinite))];
  if (y.log) return [Math.max(least, most * 1e-7) / 1.6, most * 2];
  return series.some((item) => 'edges' in item) && most > 0 ? [Math.min(0, 1.1 * least), 1.08 * most] : undefined;
}
