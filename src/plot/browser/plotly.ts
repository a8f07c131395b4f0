// Turns the layout of a figure into the data and layout that Plotly draws in the page. Plotly decides no place itself.

import type { Figure } from '../figure.ts';
import type { Scale } from '../layout/axes.ts';
import { FONT_LISTS } from '../layout/fonts.ts';
import { ON_PAGE } from '../layout/frame.ts';
import type { PlacedText } from '../layout/heading.ts';
import { type Layout, layoutOf, markerOf, type PanelLayout } from '../layout/layout.ts';
import { arrowOutline, MAJOR_TICK, MINOR_TICK } from '../pictures/drawing.ts';
import { FRAME_WIDTH } from '../pictures/shapes.ts';
import type { Look } from '../style.ts';
import { BLINDED, INK, MUTED } from '../theme.ts';
import { coordinateOn, legendId, plotlyText, type Trace, tracesOf } from './traces.ts';

export interface PlotlySpec {
  data: Trace[];
  layout: { width: number; height: number } & Record<string, unknown>;
  /** The axes for which Plotly can choose ticks itself, as it does after a zoom. */
  numberAxes: string[];
}

type Settings = Record<string, unknown>;

const axisId = (stem: string, panel: number): string => (panel === 0 ? stem : `${stem}${panel + 1}`);

/** Plotly's coordinates for the whole figure, which run from 0 to 1, and upwards. */
const paperX = ({ width }: Layout, pixel: number): number => Number((pixel / width).toFixed(5));
const paperY = ({ height }: Layout, pixel: number): number => Number((1 - pixel / height).toFixed(5));

/** The figures are the stops of a slider, or a single one. Those that differ only in their marker are laid out once. */
export function plotsOf(figures: readonly Figure[], look: Look): PlotlySpec[] {
  const [first] = figures;
  const isLikeFirst = (figure: Figure): boolean =>
    Object.entries(figure).every(([key, value]) => key === 'marker' || value === first[key as keyof Figure]);
  const firstLayout = layoutOf(first, look, ON_PAGE);
  const firstPlot = withoutShapes(firstLayout);
  return figures.map((figure) => {
    const layout = isLikeFirst(figure) ? firstLayout : layoutOf(figure, look, ON_PAGE);
    const plot = layout === firstLayout ? firstPlot : withoutShapes(layout);
    const shapes = [
      ...stripShapes(figure, layout),
      ...layout.panels.flatMap((panel, i) => panelShapes(panel, i, layout)),
    ];
    return { ...plot, layout: { ...plot.layout, shapes } };
  });
}

function withoutShapes(layout: Layout): PlotlySpec {
  const { width, height, font, panels, legend } = layout;
  const data = panels.flatMap((panel, i) =>
    tracesOf(panel, layout).map((trace) => ({ ...trace, xaxis: axisId('x', i), yaxis: axisId('y', i) })),
  );
  const axes = panels.flatMap(({ frame, y }, i): [string, Scale, Settings][] => [
    [
      axisId('xaxis', i),
      layout.x,
      {
        anchor: axisId('y', i),
        domain: [frame.left, frame.left + frame.width].map((pixel) => paperX(layout, pixel)),
        showticklabels: i === panels.length - 1,

        ...(i > 0 && { matches: 'x' }),
      },
    ],
    [
      axisId('yaxis', i),
      y,
      { anchor: axisId('x', i), domain: [frame.top + frame.height, frame.top].map((pixel) => paperY(layout, pixel)) },
    ],
  ]);
  // Each column is a legend of its own, because Plotly would fill a legend of several columns row by row.
  const legends = legend.columns.map(({ offset, entries }, i) => [
    legendId(i),
    {
      x: paperX(layout, legend.left + offset),
      y: paperY(layout, legend.top - 5),
      xanchor: 'left',
      yanchor: 'top',
      font: { size: entries[0].text.font.size },
      tracegroupgap: 0,
      traceorder: 'normal',
      maxheight: height,
      bgcolor: 'rgba(0,0,0,0)',
    },
  ]);
  return {
    data,
    numberAxes: axes.filter(([, { axis }]) => !axis.logit && !axis.categories).map(([id]) => id),
    layout: {
      width,
      height,
      margin: { l: 0, r: 0, t: 0, b: 0, autoexpand: false },
      font: { family: FONT_LISTS[font.family], size: font.size, color: INK },
      ...Object.fromEntries(axes.map(([id, scale, place]) => [id, { ...axisSettings(scale, font.size), ...place }])),
      showlegend: legends.length > 0,
      ...Object.fromEntries(legends),
      annotations: layout.texts.map((text) => annotationOf(text, layout)),

      barmode: 'group',
      hovermode: 'closest',
      hoverlabel: { namelength: -1 },
    },
  };
}

function axisSettings({ axis, range, major, minor, labels, turned }: Scale, em: number): Settings {
  const values = axis.categories ? labels.map(({ value }) => value) : major;
  const texts = new Map(labels.map(({ value, line }) => [value, plotlyText(line)]));
  const ticks = (length: number, at: readonly number[]): Settings => ({
    ticks: axis.categories ? '' : 'inside',
    ticklen: length * em,
    tickcolor: INK,
    tickmode: 'array',
    tickvals: at.map((value) => Number(coordinateOn(axis, value).toPrecision(axis.logit ? 5 : 15))),
  });
  return {
    type: axis.log ? 'log' : 'linear',
    range,
    showline: true,
    linecolor: INK,
    linewidth: Math.round(FRAME_WIDTH * em),
    mirror: 'ticks',
    showgrid: false,
    zeroline: false,
    ...ticks(MAJOR_TICK, values),
    minor: ticks(MINOR_TICK, minor),
    ticktext: values.map((value) => texts.get(value) ?? ' '),
    tickfont: { size: labels[0]?.line.font.size },
    tickangle: turned ? -90 : 0,
    ticklabelstandoff: 3,
    exponentformat: 'power',
  };
}

/** Plotly places a text by its middle, which lies this far above the baseline, in units of the font size. */
const MIDDLE = 0.33;

function annotationOf({ line, x, y, align, turned, color }: PlacedText, layout: Layout): Settings {
  const middle = MIDDLE * line.font.size;
  return {
    text: plotlyText(line),
    font: { size: line.font.size, color },
    xref: 'paper',
    yref: 'paper',
    x: paperX(layout, turned ? x - middle : x),
    y: paperY(layout, turned ? y : y - middle),
    xanchor: turned ? 'center' : ['left', 'center', 'right'][2 * align],
    yanchor: turned ? ['bottom', 'middle', 'top'][2 * align] : 'middle',
    textangle: turned ? -90 : 0,
    borderpad: 0,
    borderwidth: 0,
    showarrow: false,
  };
}

/** The vertical line and the blinded ranges. */
function stripShapes(figure: Figure, layout: Layout): Settings[] {
  const { blinded, x } = layout;
  const marker = markerOf(figure.marker, layout);
  const line = { type: 'line', line: { color: INK, width: 1.2, dash: '6px,3px' } };
  const shade = { type: 'rect', layer: 'below', fillcolor: BLINDED, line: { width: 0 } };
  return [...(marker ? [marker] : []), ...blinded].map((strip) => ({
    ...(strip === marker ? line : shade),
    x0: coordinateOn(x.axis, strip.values[0]),
    x1: coordinateOn(x.axis, strip.values[1]),
    yref: 'paper',
    y0: paperY(layout, strip.bottom),
    y1: paperY(layout, strip.top),
  }));
}

/** The guide line and the arrows. */
function panelShapes({ panel: { guide }, arrows }: PanelLayout, index: number, { x, font }: Layout): Settings[] {
  const [xref, yref] = [axisId('x', index), axisId('y', index)];
  const line = { color: MUTED, width: 1, dash: '6px,3px' };
  return [
    ...(guide === undefined
      ? []
      : [{ type: 'line', line, xref: `${xref} domain`, x0: 0, x1: 1, yref, y0: guide, y1: guide }]),
    ...arrows.map((arrow) => ({
      type: 'path',
      path: `M${arrowOutline(arrow, font.size)
        .map(([across, down]) => `${across.toFixed(1)},${(-down).toFixed(1)}`)
        .join('L')}Z`,
      fillcolor: arrow.color,
      line: { width: 0 },
      xref,
      xsizemode: 'pixel',
      xanchor: coordinateOn(x.axis, arrow.x),
      yref: `${yref} domain`,
      ysizemode: 'pixel',
      yanchor: arrow.upwards ? 1 : 0,
    })),
  ];
}
