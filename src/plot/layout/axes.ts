// The labels along an axis: its ticks or the names of its categories, and its title.
import type { Axis, Figure } from '../figure.ts';
import { type Extent, shareAlong, type TickRoom, ticksOf } from './ticks.ts';
import { type Font, type TextLine, typeset, typesetWithin } from './typeset.ts';

/** An axis with its final range, which is in places: see `placeOn`. */
export interface Scale {
  axis: Axis;
  range: Extent;
  /** The values of the long and of the short ticks. An axis of categories has none. */
  major: number[];
  minor: number[];
  labels: { value: number; line: TextLine }[];
  /** Whether the labels read upwards, because they have no room side by side. */
  turned?: boolean;
}

export const widestLabel = ({ labels }: Pick<Scale, 'labels'>): number =>
  Math.max(0, ...labels.map(({ line }) => line.width));

/** Each name has `pitch` pixels across its line, and `width` along it. */
export function nameLabels(
  names: readonly string[],
  font: Font,
  { pitch = Infinity, width = Infinity },
): Scale['labels'] {
  const fitted = { ...font, size: Math.min(0.9 * font.size, 0.88 * pitch) };
  return names.map((name, value) => ({ value, line: typesetWithin(name, fitted, width) }));
}

/** The most that a name may take along its line, in units of the font size. */
export const LONGEST_NAME = 18;

/** Whether all edges of the bins lie halfway between whole numbers, as they do for a number of jets. */
function hasWholeBins({ panels }: Figure): boolean {
  const edges = panels[0].series.flatMap((item) =>
    'edges' in item ? item.edges : (item.kind === 'points' && item.histogram?.edges) || [],
  );
  return edges.length > 0 && edges.every((edge) => Math.abs(edge % 1) === 0.5);
}

/** `overhang` is the room beyond the right end of the axis. */
export function horizontalScale(figure: Figure, range: Extent, font: Font, length: number, overhang: number): Scale {
  const axis = figure.x;
  if (axis.categories) {
    const pitch = length / axis.categories.length;
    const level = nameLabels(axis.categories, font, {});
    const turned = widestLabel({ labels: level }) > pitch - 0.4 * font.size;
    const labels = turned ? nameLabels(axis.categories, font, { pitch, width: LONGEST_NAME * font.size }) : level;
    return { axis, range, major: [], minor: [], labels, turned };
  }
  const needs = (label: string): number => Math.max(2.6 * font.size, tickLine(label, font).width + 0.8 * font.size);
  const scale = numberScale(axis, range, font, { length, needs, whole: hasWholeBins(figure) });
  const fits = ({ value, line }: Scale['labels'][number]): boolean =>
    shareAlong(axis, range, value) * length + line.width / 2 <= length + overhang;
  return { ...scale, labels: scale.labels.filter(fits) };
}

/** A lower panel has no label at its top, where it would touch one of the panel above. */
export function verticalScale(axis: Axis, range: Extent, font: Font, length: number, lower = false): Scale {
  if (axis.categories) {
    const pitch = length / Math.abs(range[1] - range[0]);
    const labels = nameLabels(axis.categories, font, { pitch, width: LONGEST_NAME * font.size });
    return { axis, range, major: [], minor: [], labels };
  }
  const scale = numberScale(axis, range, font, {
    length,
    needs: () => (lower ? 1.25 : axis.log ? 1.6 : 2) * font.size,
    short: lower,
  });
  const clear = ({ value }: { value: number }): boolean =>
    (1 - shareAlong(axis, range, value)) * length > 0.55 * font.size;
  return lower ? { ...scale, labels: scale.labels.filter(clear) } : scale;
}

/** The same few numbers label most axes, so each is set only once. */
const tickLines = new Map<string, TextLine>();

function tickLine(label: string, font: Font): TextLine {
  const key = `${font.family} ${font.size} ${label}`;
  const line = tickLines.get(key) ?? typeset(label, font);
  tickLines.set(key, line);
  return line;
}

function numberScale(axis: Axis, range: Extent, font: Font, room: TickRoom): Scale {
  const { major, minor } = ticksOf(axis, range, room);
  const labels = major.map(({ value, label }) => ({ value, line: tickLine(label, font) }));
  return { axis, range, major: major.map(({ value }) => value), minor, labels };
}
