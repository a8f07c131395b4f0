// Sets a label in lines: which face draws each piece of it, where, and how large. Lengths are in pixels.

import { type Accent, type Atom, atomsText, parseMarkup, plainAtoms } from '../markup.ts';
import { type Face, type Family, faceFor, glyphOf } from './fonts.ts';

export interface Font {
  family: Family;
  size: number;
}

/** Letters of one face and size. `x` is counted from the start of the line, and `rise` upwards from its baseline. */
export interface Piece {
  text: string;
  face: Face;
  size: number;
  x: number;
  rise: number;
  width: number;
}

export interface TextLine {
  atoms: readonly Atom[];
  font: Font;
  width: number;
  pieces: Piece[];
  /** The lines over letters, as in an antiparticle or a square root. */
  rules: { x: number; rise: number; width: number; thickness: number }[];
}

/** Relative to the text before it. Plotly uses this size too. */
export const SCRIPT_SIZE = 0.7;

/** In units of the font size. */
const [SUB_DROP, SUP_RISE, SMALL_HEIGHT, CAPITAL_HEIGHT, RULE] = [0.22, 0.42, 0.53, 0.72, 0.055];
const ROOT_HEIGHT = 0.885;
const SIGNS: Partial<Record<Accent, string>> = { tilde: '˜', hat: 'ˆ', dot: '˙', vec: '→', slash: '/' };

export const resized = (font: Font, factor: number): Font => ({ ...font, size: font.size * factor });

const atomsOf = (label: string | readonly Atom[]): readonly Atom[] =>
  typeof label === 'string' ? parseMarkup(label) : label;

export function typeset(label: string | readonly Atom[], font: Font): TextLine {
  const line: TextLine = { atoms: atomsOf(label), font, width: 0, pieces: [], rules: [] };
  for (const atom of line.atoms) {
    if ('letter' in atom) addLetter(line, atom);
    else if ('sub' in atom) addScripts(line, atom);
    else addAccented(line, atom);
  }
  return line;
}

function addLetter(line: TextLine, atom: Extract<Atom, { letter: string }>): void {
  const { family, size } = line.font;
  const face = faceFor(atom.letter, family, atom);
  const width = ((glyphOf(face, atom.letter)?.[1] ?? 1000) * size) / 1000;
  const last = line.pieces.at(-1);
  if (
    last?.face === face &&
    last.size === size &&
    last.rise === 0 &&
    Math.abs(last.x + last.width - line.width) < 1e-6
  ) {
    last.text += atom.letter;
    last.width += width;
  } else line.pieces.push({ text: atom.letter, face, size, x: line.width, rise: 0, width });
  line.width += width;
}

function addPart(line: TextLine, part: TextLine, x: number, rise: number): void {
  const moved = <T extends { x: number; rise: number }>(item: T): T => ({
    ...item,
    x: item.x + x,
    rise: item.rise + rise,
  });
  line.pieces.push(...part.pieces.map(moved));
  line.rules.push(...part.rules.map(moved));
}

function addScripts(line: TextLine, { sub, sup }: Extract<Atom, { sub: unknown }>): void {
  const { size } = line.font;
  const [low, high] = [sub, sup].map((script) => typeset(script, resized(line.font, SCRIPT_SIZE)));
  // A slanted letter leans into its superscript.
  const lean = sup.length > 0 && /italic/i.test(line.pieces.at(-1)?.face ?? '') ? 0.08 * size : 0;
  addPart(line, low, line.width, -(sup.length > 0 ? 1.2 : 1) * SUB_DROP * size);
  addPart(line, high, line.width + lean, SUP_RISE * size);
  line.width += Math.max(low.width, lean + high.width);
}

function addAccented(line: TextLine, { accent, base }: Extract<Atom, { accent: unknown }>): void {
  const { size } = line.font;
  if (accent === 'root') addLetter(line, { letter: '√' });
  const part = typeset(base, line.font);
  const height = /^[acegmnopqrsuvwxyzαγεηικμνπρστυφχω]*$/.test(atomsText(base)) ? SMALL_HEIGHT : CAPITAL_HEIGHT;
  const lean = /italic/i.test(part.pieces[0]?.face ?? '') ? 0.16 * height * size : 0;
  const [x, thickness] = [line.width, RULE * size];
  const sign = SIGNS[accent];
  if (sign) {
    // The signs of the font are at the right height for a small letter. An arrow lies lower, and is too long.
    const mark = typeset(plainAtoms(sign), resized(line.font, accent === 'vec' ? 0.8 : 1));
    const rise = accent === 'slash' ? 0 : accent === 'vec' ? height + 0.01 : height - SMALL_HEIGHT;
    addPart(line, mark, x + lean + (part.width - mark.width) / 2, rise * size);
  } else if (accent === 'bar')
    line.rules.push({ x: x + lean, rise: (height + 0.12) * size, width: part.width, thickness });
  else
    line.rules.push({
      x: x - 0.06 * size,
      rise: ROOT_HEIGHT * size,
      width: part.width + 0.12 * size,
      thickness,
    });
  addPart(line, part, x, 0);
  line.width += part.width;
}

/** The largest count, up to `most`, for which a test holds. The test holds for all smaller counts too. */
function mostThatFit(most: number, fits: (count: number) => boolean): number {
  let [low, high] = [0, most];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (fits(middle)) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** One line of at most the given width. A longer label loses its middle, because names mostly differ at their ends. */
export function typesetWithin(label: string | readonly Atom[], font: Font, width: number): TextLine {
  const whole = typeset(label, font);
  if (whole.width <= width + 1e-6) return whole;
  const { atoms } = whole;
  const keeping = (count: number): TextLine =>
    typeset(
      [...atoms.slice(0, count - (count >> 1)), ...plainAtoms('…'), ...atoms.slice(atoms.length - (count >> 1))],
      font,
    );
  return keeping(mostThatFit(atoms.length, (count) => keeping(count).width <= width));
}

/** A label is first made a little smaller to fit the width, and then broken into lines. An empty one has no line. */
export function typesetLines(label: string | readonly Atom[], font: Font, width: number, mostLines = 3): TextLine[] {
  let rest = atomsOf(label);
  const fitted = resized(font, Math.max(0.85, Math.min(1, width / typeset(rest, font).width)));
  const lines: TextLine[] = [];
  while (lines.length < mostLines - 1 && typeset(rest, fitted).width > width + 1e-6) {
    const count = Math.max(
      1,
      mostThatFit(rest.length, (length) => typeset(rest.slice(0, length), fitted).width <= width),
    );
    const breakAfter = (letters: string): number =>
      rest
        .slice(0, count + 1)
        .findLastIndex(
          (atom, i) => 'letter' in atom && letters.includes(atom.letter) && (i < count || atom.letter === ' '),
        ) + 1;
    const end = [breakAfter(' '), breakAfter('_,(/')].find((place) => place > count / 3) ?? count;
    lines.push(typeset(rest.slice(0, end - Number(atomsText([rest[end - 1]]) === ' ')), fitted));
    rest = rest.slice(end);
  }
  return rest.length > 0 ? [...lines, typesetWithin(rest, fitted, width)] : lines;
}
