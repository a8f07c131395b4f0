// The size of a figure's frame and of the margins beside it. Lengths are in pixels.

import type { Figure, Matrix, Panel, Scatter } from '../figure.ts';
import type { Style } from '../style.ts';
import { FIGURE_WIDTH, NUMBERED_COLUMNS } from '../theme.ts';
import { LONGEST_NAME, nameLabels, verticalScale, widestLabel } from './axes.ts';
import type { Size } from './legend.ts';
import { stretched } from './ranges.ts';
import type { Extent } from './ticks.ts';
import { type Font, resized, type TextLine, typesetLines } from './typeset.ts';

/** Where a figure is shown. */
export interface Medium {
  kind: 'page' | 'file';
  width: { half: number; wide: number };
  fontSize: number;
  /** The least height of a row of the legend. Plotly cannot set them as close as a file has them. */
  legendRowHeight: number;
  /** The least room above the frame. In a page, it keeps frames with and without a note in line. */
  topMargin: number;
}

export const ON_PAGE: Medium = { kind: 'page', width: FIGURE_WIDTH, fontSize: 14, legendRowHeight: 19, topMargin: 21 };

/** A figure fills a journal's column of 86 mm, or the 178 mm of two columns. 17 pixels are then 8.6 points. */
export const IN_FILE: Medium = {
  kind: 'file',
  width: { half: 480, wide: 992 },
  fontSize: 17,
  legendRowHeight: 0,
  topMargin: 12,
};

export const MM_PER_PIXEL = 86 / IN_FILE.width.half;

const HEIGHT_ON_PAGE = 300;

// The lengths below are in units of the font size.
/** The empty border of a figure, and the gap between an axis and its labels. */
export const [EDGE, LABEL_GAP] = [0.35, 0.35];
export const [TITLE_SIZE, TITLE_LEADING] = [1.1, 1.25];
export const LOWER_PANEL = 5.4;
const [RIGHT_MARGIN, COLOR_BAR_MARGIN, USUAL_MARGINS, NARROWEST_LABELS] = [1.2, 4.6, 5.5, 1.7];
/** The height of a named row: one of many, one of few, and one of a matrix that shows its numbers. */
const [TIGHT_ROW, LOOSE_ROW, NUMBERED_ROW] = [0.95, 1.5, 2.1];
const [LOWEST_FRAME, NARROWEST_FRAME, USUAL_MATRIX] = [7, 13, 18];

interface Setting {
  font: Font;
  medium: Medium;
  style: Style;
}

/** The size is that of the first panel. */
export interface FramePlan extends Size {
  left: number;
  right: number;
  /** The lines of the title of each vertical axis. */
  titles: TextLine[][];
}

/** The series that needs a colour bar. */
export const coloredSeries = ({ series }: Panel): Matrix | Scatter | undefined =>
  series.find((item): item is Matrix | Scatter => item.kind === 'matrix' || (item.kind === 'scatter' && !!item.shades));

const hasMatrix = ({ panels }: Figure): boolean => coloredSeries(panels[0])?.kind === 'matrix';

/** `ranges` are those of the vertical axes. */
export function frameOf(figure: Figure, ranges: readonly Extent[], setting: Setting): FramePlan {
  const { font, medium } = setting;
  const em = font.size;
  const rows = figure.panels[0].y.categories;
  const names = widestLabel({ labels: nameLabels(rows ?? [], font, { width: LONGEST_NAME * em }) });
  const right = Math.round((coloredSeries(figure.panels[0]) ? COLOR_BAR_MARGIN : RIGHT_MARGIN) * em);
  const needed = hasMatrix(figure) ? Math.max(USUAL_MATRIX / 2, rows?.length ?? 0) : NARROWEST_FRAME;
  // Named rows may be wide only to fill a line of the page. As a file, they are wide only if their names need it.
  const wide = medium.width.half - names - right < needed * em || (figure.wide && (medium.kind === 'page' || !rows));
  const whole = wide ? medium.width.wide : medium.width.half;

  const height = heightOf(figure, whole - names - right - 2 * em, setting);
  const heights = figure.panels.map((_, i) => (i === 0 ? height : LOWER_PANEL * em));
  const titles = figure.panels.map(({ y }, i) =>
    typesetLines(y.title, resized(font, i === 0 ? TITLE_SIZE : 1), heights[i], 2),
  );
  // The legend may still extend the first range, so the margin has room for the labels of longer ranges too.
  const labels = figure.panels.flatMap(({ y }, i) =>
    (i > 0 || rows ? [1] : [1, 1.4, 2]).map((factor) =>
      widestLabel(verticalScale(y, stretched(ranges[i], factor), font, heights[i], i > 0)),
    ),
  );
  const titleRoom = Math.max(...titles.map(({ length }) => length && length * TITLE_LEADING + LABEL_GAP));
  const left = Math.round((EDGE + titleRoom + LABEL_GAP) * em + Math.max(rows ? 0 : NARROWEST_LABELS * em, ...labels));
  // The cells of a matrix stay nearly square.
  const width = Math.min(whole - left - right, hasMatrix(figure) ? Math.round(1.15 * height) : Infinity);
  return { left, right, titles, width, height };
}

/** `room` is about the width that is left for the frame. */
function heightOf(figure: Figure, room: number, { font: { size: em }, medium, style }: Setting): number {
  const rows = figure.panels[0].y.categories?.length;
  if (rows !== undefined && hasMatrix(figure)) {
    return Math.min(room, em * Math.max(USUAL_MATRIX, rows * (rows > NUMBERED_COLUMNS ? TIGHT_ROW : NUMBERED_ROW)));
  }
  if (rows !== undefined) {
    const asked = (figure.height ?? 0) / ON_PAGE.fontSize;
    return em * Math.max(LOWEST_FRAME, asked, rows * (rows > 30 ? TIGHT_ROW : LOOSE_ROW));
  }
  if (medium.kind === 'page') return figure.height ?? HEIGHT_ON_PAGE;
  // A square frame with panels below it would make the figure too tall.
  const aspect = figure.panels.length > 1 ? Math.min(0.78, style.aspect) : style.aspect;
  return aspect * (medium.width.half - USUAL_MARGINS * em);
}
