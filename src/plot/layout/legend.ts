// Places the legend and the experiment's label inside the first panel, clear of the data. If they find no free
// corner, the vertical axis is extended until they do.
import type { Bins, Panel, Points } from '../figure.ts';
import type { Mark } from './marks.ts';
import { type Font, resized, type TextLine, typeset, typesetWithin } from './typeset.ts';

export interface Size {
  width: number;
  height: number;
}

/** In pixels, with y growing downwards. */
export interface Box extends Size {
  left: number;
  top: number;
}

export interface LegendEntry {
  series: Bins | Points;
  text: TextLine;
}

export interface Legend extends Size {
  rowHeight: number;
  /** `offset` is counted from the left edge of the legend. */
  columns: { offset: number; entries: LegendEntry[] }[];
}

/** The pixels of an entry before its text, and between columns. Plotly needs as much. */
export const [SYMBOL_ROOM, COLUMN_GAP] = [40, 6];

/** Beside a stack, the data comes first, then the stack from its top down, and the uncertainty last. */
function listedSeries({ series }: Panel): (Bins | Points)[] {
  const listed = series.flatMap((item) =>
    item.kind === 'matrix' || item.kind === 'scatter' || item.unlisted ? [] : item,
  );
  if (!listed.some(({ kind }) => kind === 'stacked')) return listed;
  const rank = ({ kind }: Bins | Points): number => ({ points: 0, stacked: 1, band: 3 })[kind as string] ?? 2;
  const stack = listed.filter(({ kind }) => kind === 'stacked').reverse();
  return [...stack, ...listed.filter(({ kind }) => kind !== 'stacked')].sort((a, b) => rank(a) - rank(b));
}

/** The legend in one column, in two, and so on, as far as they fit into the width. */
export function legendsOf(panel: Panel, usual: Font, width: number, leastRowHeight: number): Legend[] {
  const listed = listedSeries(panel);
  if (listed.length === 0) return [{ width: 0, height: 0, rowHeight: 0, columns: [] }];
  const room = width - SYMBOL_ROOM;
  const widest = Math.max(...listed.map(({ name }) => typeset(name, usual).width));
  const font = resized(usual, listed.length > 8 || widest > room ? 0.9 : 1);
  const entries = listed.map((series) => ({ series, text: typesetWithin(series.name, font, room) }));
  const rowHeight = Math.max(leastRowHeight, 1.3 * font.size);
  const inColumns = (count: number): Legend => {
    const rows = Math.ceil(entries.length / count);
    const legend: Legend = { width: -COLUMN_GAP, height: rows * rowHeight, rowHeight, columns: [] };
    for (let first = 0; first < entries.length; first += rows) {
      const own = entries.slice(first, first + rows);
      legend.columns.push({ offset: legend.width + COLUMN_GAP, entries: own });
      legend.width += COLUMN_GAP + SYMBOL_ROOM + Math.max(...own.map(({ text }) => text.width));
    }
    return legend;
  };
  return [1, 2, 3, 4]
    .map(inColumns)
    .filter((legend, i) => i === 0 || (legend.width <= width && entries.length > i + 1));
}

/** A rectangle that data covers: pixels from the left edge of the frame, and shares of the vertical range. */
export interface Covered {
  left: number;
  right: number;
  low: number;
  high: number;
}

/** A sloping line is covered by rectangles of at most this many pixels in width. */
const STEP = 6;
/** Data far above the range counts as if it were at this share, so that it cannot stretch the axis without end. */
const HIGHEST = 1.6;

/** `across` and `up` turn values into the coordinates of `Covered`. */
export function coveredBy(mark: Mark, across: (x: number) => number, up: (y: number) => number): Covered[] {
  const within = (share: number): number => Math.max(-0.01, Math.min(HIGHEST, share));
  const x = mark.x.map(across);
  const [low, high] = (mark.kind === 'area' ? [mark.low, mark.high] : [mark.y, mark.y]).map((ys) =>
    ys.map(up).map(within),
  );
  const covered: Covered[] = [];
  for (let from = 0; from < x.length; from++) {
    const to = mark.kind === 'dots' ? from : from + 1;
    if (!Number.isFinite(x[from] + x[to] + low[from] + low[to] + high[from] + high[to])) continue;
    const steps = Math.max(1, Math.min(200, Math.ceil(Math.abs(x[to] - x[from]) / STEP)));
    const at = (values: number[], step: number): number => values[from] + ((values[to] - values[from]) * step) / steps;
    for (let step = 0; step < steps; step++) {
      const [start, end] = [at(x, step), at(x, step + 1)];
      covered.push({
        left: Math.min(start, end),
        right: Math.max(start, end),
        low: Math.min(at(low, step), at(low, step + 1), at(high, step)),
        high: Math.max(at(high, step), at(high, step + 1), at(low, step)),
      });
    }
  }
  return covered;
}

export interface Crowding {
  frame: Size;
  covered: readonly Covered[];
  /** The size of the label with the remarks below it. */
  label: Size;
  legends: readonly Legend[];
  /** The distance that the boxes keep from the frame, where the ticks are. */
  inset: number;
  /** Whether the boxes may lie below the data, which suits a curve but not a histogram. */
  anywhere: boolean;
  /** The factor by which the data may be pressed together, before the frame has to grow instead. */
  mostSqueeze: number;
}

/** The boxes are counted from the corner of the frame. */
export interface Placement {
  label: Box;
  legend: Legend & Box;
  /** The factor by which the vertical range is extended upwards. */
  stretch: number;
  /** The height of the frame, which grows only if the data would otherwise be squeezed too much. */
  height: number;
}

export function placeBoxes(crowding: Crowding): Placement {
  const { frame, covered, inset, mostSqueeze } = crowding;
  for (let height = frame.height; ; height *= 1.08) {
    const options = arrangements({ ...crowding, frame: { ...frame, height } }).map(({ label, legend, penalty }) => {
      const stretch = stretchToClear([label, legend], covered, { height, gap: 0.55 * inset });
      return { label, legend, stretch, height, cost: stretch + penalty };
    });
    const [best] = options
      .filter(({ stretch }) => height / stretch >= frame.height / mostSqueeze)
      .sort((a, b) => a.cost - b.cost);
    if (best) return best;
  }
}

/** The stretch at which the data keeps a gap to the boxes, in a frame of the given height. */
function stretchToClear(
  boxes: readonly Box[],
  covered: readonly Covered[],
  { height, gap }: { height: number; gap: number },
): number {
  const zones = boxes
    .filter((box) => box.height > 0)
    .map((box) => ({
      floor: 1 - (box.top + box.height + gap) / height,
      ceiling: 1 - (box.top - gap) / height,
      near: covered.filter(({ left, right }) => right > box.left - gap && left < box.left + box.width + gap),
    }));
  let stretch = 1;
  // Pressing the data below one box can push it into the other one, so there is a round for each box.
  for (const _ of zones) {
    for (const { floor, ceiling, near } of zones) {
      if (!near.some(({ low, high }) => high > floor * stretch && low < ceiling * stretch)) continue;
      const highest = near.reduce((most, { high }) => Math.max(most, high), 0);
      stretch = floor > 0 ? Math.max(stretch, highest / floor) : Infinity;
    }
  }
  return stretch;
}

/** The ways to place both boxes without overlap. The penalty, in units of the stretch, favours the usual ones. */
function arrangements({
  frame,
  label: size,
  legends,
  inset,
  anywhere,
}: Crowding): (Pick<Placement, 'label' | 'legend'> & { penalty: number })[] {
  const at = <T extends Size>(box: T, across: number, top: number): T & Box => ({
    ...box,
    left: inset + across * (frame.width - 2 * inset - box.width),
    top,
  });
  const bottom = (box: Size): number => frame.height - inset - box.height;
  const labels = [
    at(size, 0, inset),
    ...(anywhere && size.height > 0 ? [at(size, 1, inset), at(size, 0, bottom(size))] : []),
  ];
  const gap = 0.3 * inset;
  return labels.flatMap((label, labelRank) =>
    legends.flatMap((legend, extraColumns) => {
      const below = label.top === inset ? inset + size.height + gap : inset;
      const upper = [
        at(legend, 1, inset),
        at(legend, 0, inset),
        at(legend, 0.5, inset),
        at(legend, 1, below),
        at(legend, 0, below),
      ];
      const low = bottom(legend);
      const lower = [
        at(legend, 0, low),
        at(legend, 1, low),
        at(legend, 0, low - size.height - gap),
        at(legend, 0.5, low),
        at(legend, 1, low / 2),
        at(legend, 0, low / 2),
      ];
      return [...upper, ...(anywhere ? lower : [])]
        .map((placed, rank) => ({
          label,
          legend: placed,
          penalty: (labelRank > 0 ? 0.16 : 0) + 0.08 * extraColumns + 0.015 * rank,
        }))
        .filter(({ legend: placed }) => placed.top >= inset && placed.top <= low && !overlap(label, placed, 0.9 * gap));
    }),
  );
}

function overlap(a: Box, b: Box, gap: number): boolean {
  if (a.height === 0 || b.height === 0) return false;
  const across = a.left < b.left + b.width + gap && b.left < a.left + a.width + gap;
  return across && a.top < b.top + b.height + gap && b.top < a.top + a.height + gap;
}
