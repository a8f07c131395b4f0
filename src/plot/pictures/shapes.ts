// The five kinds of shapes of which a drawing consists, and which each format writes out. Lengths are in pixels.

import type { PlacedText } from '../layout/heading.ts';
import type { Box, Size } from '../layout/legend.ts';
import type { Fill, Pen } from '../layout/marks.ts';
import type { Piece } from '../layout/typeset.ts';
import { INK } from '../theme.ts';

export type Point = readonly [x: number, y: number];

/** Several lines or outlines, each given by its points. */
export type Path = readonly (readonly Point[])[];

export type Shape =
  | { kind: 'stroke'; path: Path; color: string; width: number; dash?: readonly number[]; closed?: boolean }
  | { kind: 'fill'; path: Path; color: string; opacity?: number }
  | { kind: 'dot'; at: Point; radius: number; color: string }
  | ({ kind: 'text' } & PlacedText)
  | { kind: 'clip'; path: Path; shapes: readonly Shape[] };

export interface Drawing extends Size {
  title: string;
  shapes: Shape[];
}

/** In units of the font size. */
export const FRAME_WIDTH = 0.075;
const HATCH_PITCH = 0.36;

/** Every piece of text in a drawing. */
export const piecesOf = ({ shapes }: Drawing): Piece[] =>
  shapes.flatMap((shape) => (shape.kind === 'text' ? shape.line.pieces : []));

/** The point that lies `along` the baseline of a text from its start, and `rise` above it. */
export function pointOnText({ line, x, y, align, turned }: PlacedText, along: number, rise: number): Point {
  const offset = along - align * line.width;
  return turned ? [x - rise, y - offset] : [x + offset, y - rise];
}

export function textShapes(text: PlacedText): Shape[] {
  const rules = text.line.rules.map(({ x, rise, width, thickness }): Shape => {
    const path = [[pointOnText(text, x, rise), pointOnText(text, x + width, rise)]];
    return { kind: 'stroke', path, color: text.color ?? INK, width: thickness };
  });
  return [{ kind: 'text', ...text }, ...rules];
}

export function corners({ left, top, width, height }: Box): Point[] {
  const [right, bottom] = [left + width, top + height];
  return [left, right, right, left].map((x, i) => [x, i < 2 ? top : bottom]);
}

export const level = (left: number, right: number, y: number): Point[] => [left, right].map((x) => [x, y]);
export const plumb = (x: number, top: number, bottom: number): Point[] => [top, bottom].map((y) => [x, y]);

export function stroke(path: Path, { color, width, dashed }: Pen, em: number): Shape {
  return { kind: 'stroke', path, color, width: width * em, dash: dashed ? [0.42 * em, 0.24 * em] : undefined };
}

export function boxOutline(box: Box, em: number): Shape {
  return { kind: 'stroke', path: [corners(box)], color: INK, width: FRAME_WIDTH * em, closed: true };
}

export function filled(path: Path, { color, opacity, hatched }: Fill, box: Box, em: number): Shape {
  if (!hatched) return { kind: 'fill', path, color, opacity };
  return stroke(hatchLines(path, box, HATCH_PITCH * em), { color, width: 0.035 }, em);
}

/** The parts of the diagonals x + y = constant across a box that lie inside some outlines. */
function hatchLines(outlines: Path, { left, top, width, height }: Box, pitch: number): Path {
  const lines: Point[][] = [];
  for (let sum = left + top + pitch / 2; sum < left + top + width + height; sum += pitch) {
    const crossings = outlines.flatMap((points) =>
      points.flatMap(([x, y], i) => {
        const [nextX, nextY] = points[(i + 1) % points.length];
        if (x + y < sum === nextX + nextY < sum) return [];
        return x + ((nextX - x) * (sum - x - y)) / (nextX + nextY - x - y);
      }),
    );
    crossings.sort((a, b) => a - b);
    for (let i = 0; i < crossings.length; i += 2) lines.push(crossings.slice(i, i + 2).map((x) => [x, sum - x]));
  }
  return lines;
}
