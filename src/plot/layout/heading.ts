// The texts of a figure that belong to no axis: the experiment's label, the energy and the luminosity, and remarks.
import type { Figure } from '../figure.ts';
import type { ExperimentLabel } from '../style.ts';
import type { Size } from './legend.ts';
import { type Font, resized, type TextLine, typeset, typesetLines } from './typeset.ts';

/** A line of text whose baseline passes through a point. */
export interface PlacedText {
  line: TextLine;
  x: number;
  y: number;
  /** The share of the line that comes before the point: 0, 0.5 or 1. */
  align: number;
  /** Whether it reads upwards. */
  turned?: boolean;
  color?: string;
}

/** Texts whose places are counted from the top left corner of the block. */
export interface TextBlock extends Size {
  texts: PlacedText[];
}

/** The lines on the left follow each other with a space. */
interface Row {
  left: TextLine[];
  right?: TextLine;
}

const [SPACE, LEADING] = [0.3, 1.35];

/** The block above the frame, and the one inside it. A figure with named rows has no room for the second. */
export function headingOf(
  { note = '', remarks = [], panels }: Figure,
  label: ExperimentLabel,
  font: Font,
  widths: { above: number; inside: number },
): { above: TextBlock; inside: TextBlock } {
  const { style } = label;
  const roomInside = !panels[0].y.categories;
  const small = resized(font, 0.92);
  const rowsOf = (texts: readonly string[], width: number): Row[] =>
    texts.flatMap((text) => typesetLines(text, small, width)).map((line) => ({ left: [line] }));
  const lines = [...label.remarks, ...remarks];

  if (style.inside && roomInside) {
    const rows = [
      ...nameRows(label, font, widths.inside),
      ...rowsOf([label.conditions, ...lines, note], widths.inside),
    ];
    return { above: blockOf([]), inside: blockOf(rows) };
  }
  const above = nameRows(label, font, widths.above);
  const addRight = (text: string, size: Font): void => {
    for (const right of typesetLines(text, size, widths.above)) {
      const last = above.at(-1);
      if (last && !last.right && widthOf(last.left) + font.size + right.width <= widths.above) last.right = right;
      else above.push(last ? { left: [right] } : { left: [], right });
    }
  };
  addRight(label.conditions, style.inside ? small : font);
  const noteAbove = !roomInside || above.length === 0;
  for (const text of [...(roomInside ? [] : lines), ...(noteAbove ? [note] : [])]) addRight(text, small);
  const inside = roomInside ? rowsOf([...lines, noteAbove ? '' : note], widths.inside) : [];
  return { above: blockOf(above, widths.above), inside: blockOf(inside) };
}

/** The experiment's name with the words after it, on one row if they fit. */
function nameRows({ name, status, style }: ExperimentLabel, font: Font, width: number): Row[] {
  const [nameFont, statusFont] = [resized(font, style.name.size), resized(font, style.status.size)];
  const together = [typeset(name, nameFont), typeset(status, statusFont)].filter((line) => line.width > 0);
  if (widthOf(together) <= width) return together.length > 0 ? [{ left: together }] : [];
  return [...typesetLines(name, nameFont, width), ...typesetLines(status, statusFont, width)].map((line) => ({
    left: [line],
  }));
}

const widthOf = (lines: readonly TextLine[]): number =>
  lines.reduce((sum, { width, font }, i) => sum + width + (i > 0 ? SPACE * font.size : 0), 0);

function blockOf(rows: readonly Row[], width = Math.max(0, ...rows.map(({ left }) => widthOf(left)))): TextBlock {
  const block: TextBlock = { width, height: 0, texts: [] };
  for (const { left, right } of rows) {
    const size = Math.max(...[...left, ...(right ? [right] : [])].map(({ font }) => font.size));
    const y = block.height + size;
    block.texts.push(...left.map((line, i) => ({ line, x: widthOf(left.slice(0, i + 1)) - line.width, y, align: 0 })));
    if (right) block.texts.push({ line: right, x: width, y, align: 1 });
    block.height += LEADING * size;
  }
  return block;
}
