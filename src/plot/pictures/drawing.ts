// Draws a figure that has been laid out: its panels, ticks, legend and colour bar. Lengths are in pixels.

import type { Figure, Matrix } from '../figure.ts';
import type { Scale } from '../layout/axes.ts';
import { IN_FILE, LABEL_GAP } from '../layout/frame.ts';
import type { PlacedText } from '../layout/heading.ts';
import {
  type ColorBar,
  type Layout,
  layoutOf,
  markerOf,
  type PanelLayout,
  pixelX,
  pixelY,
  type Strip,
} from '../layout/layout.ts';
import { type Box, type Size, SYMBOL_ROOM } from '../layout/legend.ts';
import { type Arrow, type Mark, paintOf } from '../layout/marks.ts';
import { typeset } from '../layout/typeset.ts';
import type { Look } from '../style.ts';
import { BLINDED, cellColor, INK, isDark, MUTED, NUMBERED_COLUMNS, shadeColor } from '../theme.ts';
import { fixed } from '../words.ts';
import {
  boxOutline,
  corners,
  type Drawing,
  FRAME_WIDTH,
  filled,
  level,
  type Point,
  plumb,
  type Shape,
  stroke,
  textShapes,
} from './shapes.ts';

/** In units of the font size. */
export const [MAJOR_TICK, MINOR_TICK] = [0.62, 0.31];
const [ARROW_SIZE, MIDDLE_OF_DIGITS] = [0.62, 0.35];

export function drawingOf(figure: Figure, look: Look): Drawing {
  const layout = layoutOf(figure, look, IN_FILE);
  const { width, height, panels, colorBar, font } = layout;
  const marker = markerOf(figure.marker, layout);
  const shapes: Shape[] = [
    { kind: 'fill', path: [corners({ left: 0, top: 0, width, height })], color: '#ffffff' },
    ...layout.blinded.flatMap((strip) => blindedShapes(strip, layout)),
    ...panels.flatMap((panel) => panelShapes(panel, layout)),
    ...(marker ? [stroke([stripLine(marker, layout)], { color: INK, width: 0.08, dashed: true }, font.size)] : []),
    ...(colorBar ? colorBarShapes(colorBar, font.size) : []),
    ...legendShapes(layout),
    ...[...horizontalLabels(layout), ...layout.texts].flatMap(textShapes),
  ];
  return { title: figure.title, width, height, shapes };
}

/** The runs of consecutive indices at which something can be drawn. */
function runsOf(length: number, known: (index: number) => boolean): number[][] {
  const runs: number[][] = [[]];
  for (let i = 0; i < length; i++) {
    if (known(i)) runs[runs.length - 1].push(i);
    else runs.push([]);
  }
  return runs.filter((run) => run.length > 1);
}

/** Viewers cannot draw to infinity, so what lies far outside the frame is moved to this many pixels. */
const FAR = 20_000;

function markShapes(mark: Mark, { frame, y: scale }: PanelLayout, layout: Layout): Shape[] {
  const em = layout.font.size;
  const near = (pixel: number): number => Math.max(-FAR, Math.min(FAR, pixel));
  const x = mark.x.map((value) => near(pixelX(layout.x, frame, value)));
  const heights = (values: readonly number[]): number[] => values.map((value) => near(pixelY(scale, frame, value)));
  if (mark.kind === 'area') {
    const [low, high] = [heights(mark.low), heights(mark.high)];
    const path = runsOf(x.length, (i) => !Number.isNaN(x[i] + low[i] + high[i])).map((run) => [
      ...run.map((i): Point => [x[i], high[i]]),
      ...run.reverse().map((i): Point => [x[i], low[i]]),
    ]);
    return path.length > 0 ? [filled(path, mark.fill, frame, em)] : [];
  }
  const y = heights(mark.y);
  if (mark.kind === 'line') {
    const path = runsOf(x.length, (i) => !Number.isNaN(x[i] + y[i])).map((run) => run.map((i): Point => [x[i], y[i]]));
    return path.length > 0 ? [stroke(path, mark.pen, em)] : [];
  }
  const within = (pixel: number, start: number, length: number): boolean =>
    Math.abs(pixel - start - length / 2) < length / 2 + 1e-6;
  return x.flatMap((_, i) =>
    within(x[i], frame.left, frame.width) && within(y[i], frame.top, frame.height)
      ? { kind: 'dot', at: [x[i], y[i]], radius: mark.radius * em, color: mark.colors[i] }
      : [],
  );
}

function panelShapes(own: PanelLayout, layout: Layout): Shape[] {
  const { panel, frame, y, marks, arrows } = own;
  const em = layout.font.size;
  const drawn = marks.flat().flatMap((mark) => markShapes(mark, own, layout));
  const guide =
    panel.guide === undefined ? [] : [level(frame.left, frame.left + frame.width, pixelY(y, frame, panel.guide))];
  const guides = guide.map((line) => stroke([line], { color: MUTED, width: 0.06, dashed: true }, em));
  const labels = y.labels.map(({ value, line }) => ({
    line,
    x: frame.left - LABEL_GAP * em,
    y: pixelY(y, frame, value) + MIDDLE_OF_DIGITS * line.font.size,
    align: 1,
  }));
  return [
    ...panel.series.flatMap((item) => (item.kind === 'matrix' ? matrixShapes(item, frame, layout) : [])),
    {
      kind: 'clip',
      path: [corners(frame)],
      shapes: [...drawn.filter(({ kind }) => kind !== 'dot'), ...guides, ...tickShapes(own, layout.x, em)],
    },
    boxOutline(frame, em),
    // Dots are not clipped, so that the one of an empty bin is whole.
    ...drawn.filter(({ kind }) => kind === 'dot'),
    ...arrows.map((arrow) => arrowShape(arrow, frame, layout)),
    ...labels.flatMap(textShapes),
  ];
}

/** Ticks point inwards from all four sides. */
function tickShapes({ frame, y }: PanelLayout, x: Scale, em: number): Shape[] {
  const { left, top } = frame;
  const [right, bottom] = [left + frame.width, top + frame.height];
  const path = (['major', 'minor'] as const).flatMap((kind) => {
    const length = (kind === 'major' ? MAJOR_TICK : MINOR_TICK) * em;
    return [
      ...x[kind]
        .map((value) => pixelX(x, frame, value))
        .flatMap((at) => [plumb(at, top, top + length), plumb(at, bottom - length, bottom)]),
      ...y[kind]
        .map((value) => pixelY(y, frame, value))
        .flatMap((at) => [level(left, left + length, at), level(right - length, right, at)]),
    ];
  });
  return path.length > 0 ? [stroke(path, { color: INK, width: 0.8 * FRAME_WIDTH }, em)] : [];
}

function horizontalLabels({ x, panels, font }: Layout): PlacedText[] {
  const { frame } = panels[panels.length - 1];
  const top = frame.top + frame.height + LABEL_GAP * font.size;
  return x.labels.map(({ value, line }) => {
    const [at, { size }] = [pixelX(x, frame, value), line.font];
    return x.turned
      ? { line, x: at + MIDDLE_OF_DIGITS * size, y: top, align: 1, turned: true }
      : { line, x: at, y: top + 0.9 * size, align: 0.5 };
  });
}

/** The outline of an arrow: pixels to the side of its tip, and pixels down from the tip. */
export function arrowOutline({ upwards }: Arrow, em: number): Point[] {
  const half: Point[] = [
    [0.42, 1],
    [0.1, 1],
    [0.1, 1.9],
  ];
  const points: Point[] = [[0, 0], ...half, ...half.map(([x, y]): Point => [-x, y]).reverse()];
  return points.map(([x, y]) => [x * ARROW_SIZE * em, (upwards ? 1 : -1) * (y + 0.15) * ARROW_SIZE * em]);
}

function arrowShape(arrow: Arrow, frame: Box, { x, font }: Layout): Shape {
  const [left, top] = [pixelX(x, frame, arrow.x), frame.top + (arrow.upwards ? 0 : frame.height)];
  const points = arrowOutline(arrow, font.size).map(([across, down]): Point => [left + across, top + down]);
  return { kind: 'fill', path: [points], color: arrow.color };
}

function stripLine({ values, top, bottom }: Strip, { x, panels }: Layout): Point[] {
  return plumb(pixelX(x, panels[0].frame, values[0]), top, bottom);
}

function blindedShapes({ values }: Strip, { x, panels }: Layout): Shape[] {
  return panels.map(({ frame }) => {
    const [left, right] = values.map((value) => pixelX(x, frame, value));
    return { kind: 'fill', path: [corners({ ...frame, left, width: right - left })], color: BLINDED };
  });
}

/** The size of the numbers in the cells of a matrix. */
export const cellFontSize = ({ cells, signed }: Matrix, frame: Size, em: number): number =>
  Math.min(0.9 * em, frame.width / cells.length / (signed ? 2.1 : 2.7));

function matrixShapes(matrix: Matrix, frame: Box, { font }: Layout): Shape[] {
  const { cells, signed } = matrix;
  const [width, height] = [frame.width / cells[0].length, frame.height / cells.length];
  const small = { ...font, size: cellFontSize(matrix, frame, font.size) };
  return cells.flatMap((row, i) =>
    row.flatMap((cell, j): Shape[] => {
      const [left, top] = [frame.left + j * width, frame.top + i * height];
      const color = cellColor(signed ? (cell + 100) / 200 : cell / 100, signed);
      // Cells overlap a little, because viewers show a seam between shapes that only touch.
      const square: Shape = {
        kind: 'fill',
        path: [corners({ left, top, width: width + 0.4, height: height + 0.4 })],
        color,
      };
      if (cells.length > NUMBERED_COLUMNS) return [square];
      const line = typeset(fixed(cell, signed ? 0 : 1), small);
      const y = top + height / 2 + MIDDLE_OF_DIGITS * small.size;
      return [
        square,
        { kind: 'text', line, x: left + width / 2, y, align: 0.5, color: isDark(color) ? '#ffffff' : INK },
      ];
    }),
  );
}

const COLOR_STEPS = 64;

function colorBarShapes({ box, series, labels }: ColorBar, em: number): Shape[] {
  // Each step covers all the steps below it too, so that there are no seams.
  const steps = Array.from({ length: COLOR_STEPS }, (_, i): Shape => {
    const [share, covered] = [1 - i / (COLOR_STEPS - 1), (i * box.height) / COLOR_STEPS];
    const path = [corners({ ...box, top: box.top + covered, height: box.height - covered })];
    return {
      kind: 'fill',
      path,
      color: series.kind === 'matrix' ? cellColor(share, series.signed) : shadeColor(share),
    };
  });
  const texts = labels.map(({ share, line }) => ({
    line,
    x: box.left + box.width + 0.25 * em,
    y: box.top + (1 - share) * box.height + MIDDLE_OF_DIGITS * line.font.size,
    align: 0,
  }));
  return [...steps, boxOutline(box, 0.7 * em), ...texts.flatMap(textShapes)];
}

function legendShapes({ legend, panels, style, font }: Layout): Shape[] {
  const em = font.size;
  return legend.columns.flatMap(({ offset, entries }) =>
    entries.flatMap(({ series, text }, row) => {
      const { fill, line, errorBar, dotRadius } = paintOf(series, panels[0].panel, style);
      const middle = legend.top + (row + 0.5) * legend.rowHeight;
      const box = {
        left: legend.left + offset + 5,
        width: SYMBOL_ROOM - 12,
        top: middle - 0.38 * em,
        height: 0.76 * em,
      };
      const centre = box.left + box.width / 2;
      const shapes: Shape[] = [];
      if (fill) shapes.push(filled([corners(box)], fill, box, em));
      if (line && fill && 'edges' in series)
        shapes.push(stroke([[...corners(box), ...corners(box).slice(0, 2)]], line, em));
      else if (line) shapes.push(stroke([level(box.left, box.left + box.width, middle)], line, em));
      if (errorBar && !fill) shapes.push(stroke([plumb(centre, middle - 0.45 * em, middle + 0.45 * em)], errorBar, em));
      if (dotRadius) shapes.push({ kind: 'dot', at: [centre, middle], radius: dotRadius * em, color: series.color });
      const x = legend.left + offset + SYMBOL_ROOM;
      return [...shapes, ...textShapes({ line: text, x, y: middle + MIDDLE_OF_DIGITS * text.font.size, align: 0 })];
    }),
  );
}
