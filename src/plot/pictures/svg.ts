// Writes a figure as SVG. Its text stays text, which can be searched and edited, and the letters that it needs of each
// font are embedded.
import { createHash } from 'node:crypto';
import type { Figure } from '../figure.ts';
import { FONT_LISTS, faceTraits, fontRule, lettersByFace } from '../layout/fonts.ts';
import type { PlacedText } from '../layout/heading.ts';
import { atomsText, parseMarkup } from '../markup.ts';
import type { Look } from '../style.ts';
import { INK } from '../theme.ts';
import { escapeText } from '../words.ts';
import { drawingOf } from './drawing.ts';
import { MADE_BY } from './formats.ts';
import { type Drawing, type Path, piecesOf, pointOnText, type Shape } from './shapes.ts';

export const svgOf = (figure: Figure, look: Look = {}): string => drawingSvg(drawingOf(figure, look));

export function drawingSvg(drawing: Drawing): string {
  const { width, height, title, shapes } = drawing;
  const fonts = [...lettersByFace(piecesOf(drawing))].map(([face, letters]) => fontRule(face, letters));
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}">`,
    `<desc>${MADE_BY}</desc>`,
    `<title>${escapeText(atomsText(parseMarkup(title)))}</title>`,
    `<style>${fonts.join('\n')}</style>`,
    '<g text-rendering="geometricPrecision" style="font-kerning:none">',
    ...shapes.map(shapeSvg),
    '</g>',
    '</svg>\n',
  ].join('\n');
}

const short = (value: number): number => Math.round(value * 100) / 100;

/** An attribute whose value is undefined is left out. No value comes from a user's text. */
function element(name: string, attributes: Record<string, string | number | undefined>, content?: string): string {
  const written = Object.entries(attributes)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => ` ${key}="${typeof value === 'number' ? short(value) : value}"`);
  return `<${name}${written.join('')}${content === undefined ? '/>' : `>${content}</${name}>`}`;
}

const pathData = (path: Path, end = ''): string =>
  path.map((points) => `M${points.map((point) => point.map(short).join(',')).join(' ')}${end}`).join('');

function shapeSvg(shape: Shape): string {
  switch (shape.kind) {
    case 'stroke':
      return element('path', {
        d: pathData(shape.path, shape.closed ? 'Z' : ''),
        fill: 'none',
        stroke: shape.color,
        'stroke-width': shape.width,
        'stroke-miterlimit': 2,
        'stroke-dasharray': shape.dash?.map(short).join(' '),
      });
    case 'fill':
      return element('path', { d: pathData(shape.path, 'Z'), fill: shape.color, 'fill-opacity': shape.opacity });
    case 'dot':
      return element('circle', { cx: shape.at[0], cy: shape.at[1], r: shape.radius, fill: shape.color });
    case 'text':
      return textSvg(shape);
    case 'clip': {
      // The name follows from the outline, so that figures in one notebook never give one name to different outlines.
      const d = pathData(shape.path, 'Z');
      const id = `clip-${createHash('sha256').update(d).digest('hex').slice(0, 12)}`;
      const group = element('g', { 'clip-path': `url(#${id})` }, shape.shapes.map(shapeSvg).join('\n'));
      return `${element('clipPath', { id }, element('path', { d }))}\n${group}`;
    }
  }
}

/** Each piece is placed from the end of the one before it, so a viewer that uses another font makes none overlap. */
function textSvg(text: PlacedText): string {
  const { pieces, font } = text.line;
  const spans = pieces.map(({ text: letters, face, size, x, rise }, i) => {
    const before = pieces[i - 1] ?? { x: 0, width: 0, rise: 0 };
    const { family, bold, italic } = faceTraits(face);
    const attributes = {
      dx: short(x - before.x - before.width) || undefined,
      dy: short(before.rise - rise) || undefined,
      'font-size': size === font.size ? undefined : size,
      'font-family': family === font.family ? undefined : FONT_LISTS[family],
      'font-weight': bold ? 'bold' : undefined,
      'font-style': italic ? 'italic' : undefined,
    };
    const plain = Object.values(attributes).every((value) => value === undefined);
    return plain ? escapeText(letters) : element('tspan', attributes, escapeText(letters));
  });
  const last = pieces.at(-1);
  const [x, y] = pointOnText(text, text.align * (last ? last.x + last.width : 0), 0).map(short);
  const attributes = {
    ...(text.turned ? { transform: `translate(${x},${y}) rotate(-90)` } : { x, y }),
    'text-anchor': [undefined, 'middle', 'end'][2 * text.align],
    'font-family': FONT_LISTS[font.family],
    'font-size': font.size,
    fill: text.color ?? INK,
    'xml:space': 'preserve',
  };
  return element('text', attributes, spans.join(''));
}
