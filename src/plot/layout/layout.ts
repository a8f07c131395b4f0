// Decides where everything in a figure goes. The files (drawing.ts) and the page (plotly.ts) both draw from the result,
// so they look alike. Lengths are in pixels, and y grows downwards.

import type { Figure, Matrix, Panel, Scatter } from '../figure.ts';
import { type Look, labelOf, type Style } from '../style.ts';
import { horizontalScale, type Scale, verticalScale, widestLabel } from './axes.ts';
import {
  coloredSeries,
  EDGE,
  frameOf,
  LABEL_GAP,
  LOWER_PANEL,
  type Medium,
  TITLE_LEADING,
  TITLE_SIZE,
} from './frame.ts';
import { headingOf, type PlacedText, type TextBlock } from './heading.ts';
import { type Box, coveredBy, type Legend, legendsOf, type Placement, placeBoxes, type Size } from './legend.ts';
import { type Arrow, arrowsOf, type Mark, marksOf } from './marks.ts';
import { horizontalRange, stretched, verticalRange } from './ranges.ts';
import { type Extent, shareAlong, valueAt } from './ticks.ts';
import { type Font, resized, type TextLine, typeset, typesetLines, typesetWithin } from './typeset.ts';

export interface PanelLayout {
  panel: Panel;
  frame: Box;
  y: Scale;
  /** For each series. */
  marks: Mark[][];
  arrows: Arrow[];
}

export interface ColorBar {
  box: Box;
  series: Matrix | Scatter;
  /** `share` is the height on the bar, from 0 to 1. */
  labels: { share: number; line: TextLine }[];
}

export interface Layout extends Size {
  style: Style;
  font: Font;
  x: Scale;
  panels: PanelLayout[];
  /** Every text but the labels of the axes, of the legend and of the colour bar. */
  texts: PlacedText[];
  /** The label and the remarks inside the frame. */
  label: Box;
  legend: Legend & Box;
  colorBar?: ColorBar;
  blinded: Strip[];
}

/** A range of values on the horizontal axis, between two heights in pixels. */
export interface Strip {
  values: Extent;
  top: number;
  bottom: number;
}

/** In units of the font size: the distance of the legend from the frame, and that between panels. */
const [INSET, PANEL_GAP] = [0.95, 0.55];

export const pixelX = ({ axis, range }: Scale, { left, width }: Box, value: number): number =>
  left + width * shareAlong(axis, range, value);

export const pixelY = ({ axis, range }: Scale, { top, height }: Box, value: number): number =>
  top + height * (1 - shareAlong(axis, range, value));

export function layoutOf(figure: Figure, look: Look, medium: Medium): Layout {
  const label = labelOf(look);
  const { style } = label;
  // Times looks smaller than Helvetica of the same size.
  const font = { family: style.family, size: medium.fontSize * (style.family === 'Tinos' ? 1.08 : 1) };
  const em = font.size;
  const marks = figure.panels.map((panel) => marksOf(panel, figure.x, style));
  const ranges = figure.panels.map((panel, i) => verticalRange(panel, marks[i].flat()));
  const { left, right, titles, ...size } = frameOf(figure, ranges, { font, medium, style });
  const x = horizontalScale(figure, horizontalRange(figure, marks.flat(2)), font, size.width, right);
  const heading = headingOf(figure, label, font, { above: size.width, inside: size.width - 2 * INSET * em });
  const [main] = figure.panels;
  const placed = placeInside({ panel: main, marks: marks[0].flat(), range: ranges[0] }, x, heading.inside, {
    size,
    font,
    medium,
  });
  ranges[0] = stretched(ranges[0], placed.stretch);

  let top = Math.round(Math.max(medium.topMargin, heading.above.height + 0.2 * em));
  const panels = figure.panels.map((panel, i): PanelLayout => {
    const frame = { left, top, width: size.width, height: Math.round(i === 0 ? placed.height : LOWER_PANEL * em) };
    top += frame.height + Math.round(PANEL_GAP * em);
    const [low, high] = ranges[i].map((place) => valueAt(panel.y, place));
    const y = verticalScale(panel.y, ranges[i], font, frame.height, i > 0);
    const arrows = arrowsOf(panel, [low, high]).filter(
      (arrow) => Math.abs(shareAlong(x.axis, x.range, arrow.x) - 0.5) <= 0.5,
    );
    return { panel, frame, y, marks: marks[i], arrows };
  });
  const [{ frame }, { frame: last }] = [panels[0], panels[panels.length - 1]];
  const inFrame = <T extends Box>(box: T): T => ({ ...box, left: left + box.left, top: frame.top + box.top });
  const [labelBox, legend] = [inFrame(placed.label), inFrame(placed.legend)];
  const labelsEnd = last.top + last.height + LABEL_GAP * em + (x.turned ? widestLabel(x) : em);
  const xTitle = typesetLines(figure.x.title, resized(font, TITLE_SIZE), size.width).map((line, i) => ({
    line,
    x: left + size.width,
    y: labelsEnd + (0.1 + (i + 1) * TITLE_LEADING) * em,
    align: 1,
  }));
  const blinded = (figure.blinded ?? []).flatMap((values) => stripOf(values, x, panels) ?? []);
  const colorBar = colorBarOf(main, frame, font);
  return {
    width: left + size.width + right,
    height: Math.ceil((xTitle.at(-1)?.y ?? labelsEnd) + (EDGE + 0.3) * em),
    style,
    font,
    x,
    panels,
    texts: [
      ...moved(heading.above, left, frame.top - heading.above.height),
      ...moved(heading.inside, labelBox.left, labelBox.top),
      ...verticalTitles(titles, panels, em),
      ...xTitle,
      ...blinded.flatMap((one) => blindedWord(one, x, panels, font)),
      ...colorBarTitle(colorBar, font),
    ],
    label: labelBox,
    legend,
    colorBar,
    blinded,
  };
}

const moved = ({ texts }: TextBlock, left: number, top: number): PlacedText[] =>
  texts.map((text) => ({ ...text, x: text.x + left, y: text.y + top }));

function placeInside(
  { panel, marks, range }: { panel: Panel; marks: readonly Mark[]; range: Extent },
  x: Scale,
  label: Size,
  { size, font, medium }: { size: Size; font: Font; medium: Medium },
): Placement {
  const inset = INSET * font.size;
  const across = (value: number): number => size.width * shareAlong(x.axis, x.range, value);
  const up = (value: number): number => shareAlong(panel.y, range, value);
  const guide =
    panel.guide === undefined ? [] : [{ left: 0, right: size.width, low: up(panel.guide), high: up(panel.guide) }];
  return placeBoxes({
    frame: size,
    covered: [...marks.flatMap((mark) => coveredBy(mark, across, up)), ...guide],
    label: { width: label.width, height: label.height },
    legends: legendsOf(panel, resized(font, 0.88), size.width - 2 * inset, medium.legendRowHeight),
    inset,
    anywhere: !panel.series.some((item) => 'edges' in item),
    mostSqueeze: panel.y.categories ? 1 : 2,
  });
}

/** The title of the first panel ends at its top, as is the custom. Those of lower panels are centred. */
function verticalTitles(titles: readonly TextLine[][], panels: readonly PanelLayout[], em: number): PlacedText[] {
  const baseline = panels[0].frame.left - Math.max(...panels.map(({ y }) => widestLabel(y))) - (LABEL_GAP + 0.6) * em;
  return titles.flatMap((lines, i) =>
    lines.map((line, k) => ({
      line,
      x: baseline - (lines.length - 1 - k) * line.font.size * 1.15,
      y: panels[i].frame.top + (i === 0 ? 0 : panels[i].frame.height / 2),
      align: i === 0 ? 1 : 0.5,
      turned: true,
    })),
  );
}

/** A strip through all panels, as far as it lies on the axis. */
function stripOf(values: Extent, x: Scale, panels: readonly PanelLayout[]): Strip | undefined {
  const [start, end] = x.range.map((place) => valueAt(x.axis, place));
  const [low, high] = [Math.max(values[0], start), Math.min(values[1], end)];
  const last = panels[panels.length - 1].frame;
  return low <= high ? { values: [low, high], top: panels[0].frame.top, bottom: last.top + last.height } : undefined;
}

/** The vertical line at a value, such as a cut. It ends where it would meet the legend or the label. */
export function markerOf(value: number | undefined, { x, panels, label, legend, font }: Layout): Strip | undefined {
  const strip = value === undefined ? undefined : stripOf([value, value], x, panels);
  if (!strip) return undefined;
  const [{ frame }, gap] = [panels[0], 0.35 * font.size];
  const at = pixelX(x, frame, strip.values[0]);
  for (const { left, width, top, height } of [label, legend]) {
    if (height === 0 || at < left - gap || at > left + width + gap) continue;
    const isLow = panels.length === 1 && top + height / 2 > frame.top + 0.6 * frame.height;
    if (isLow) strip.bottom = Math.min(strip.bottom, top - gap);
    else strip.top = Math.max(strip.top, top + height + gap);
  }
  return strip;
}

/** The word stands in the lower panel, which is empty there, or else below the legend. In a narrow strip it is turned. */
function blindedWord({ values }: Strip, x: Scale, panels: readonly PanelLayout[], font: Font): PlacedText[] {
  const { frame } = panels[panels.length - 1];
  const [left, right] = values.map((value) => pixelX(x, frame, value));
  const line = typeset('Blinded', resized(font, 0.8));
  const [middle, { size }] = [(left + right) / 2, line.font];
  const top = frame.top + (panels.length > 1 ? 0 : frame.height / 2);
  if (right - left > line.width + 4) return [{ line, x: middle, y: top + 1.7 * size, align: 0.5 }];
  return [{ line, x: middle + 0.35 * size, y: top + size, align: 1, turned: true }];
}

function colorBarOf(panel: Panel, frame: Box, font: Font): ColorBar | undefined {
  const series = coloredSeries(panel);
  if (!series) return undefined;
  const percents =
    series.kind === 'matrix' && series.signed ? ['−100%', '−50%', '0%', '50%', '100%'] : ['0%', '50%', '100%'];
  const words = series.kind === 'matrix' ? percents : (series.ends ?? ['Low', 'High']);
  return {
    series,
    box: { ...frame, left: frame.left + frame.width + 0.5 * font.size, width: 0.8 * font.size },
    labels: words.map((word, i) => ({
      share: i / (words.length - 1),
      line: typesetWithin(word, resized(font, 0.85), 2.9 * font.size),
    })),
  };
}

function colorBarTitle(bar: ColorBar | undefined, font: Font): PlacedText[] {
  if (bar?.series.kind !== 'scatter') return [];
  const { left, top, width, height } = bar.box;
  return typesetLines(bar.series.name, font, height - 1.5 * font.size, 2).map((line, i) => ({
    line,
    x: left + width + (1.3 + 1.15 * i) * font.size,
    y: top + height / 2,
    align: 0.5,
    turned: true,
  }));
}
