// Writes a figure as SVG.
import type { Figure } from './figure.ts';
import type { Look } from './style.ts';
import { escapeText } from './words.ts';

export function svgOf(figure: Figure, _look: Look = {}): string {
  return `<svg xmlns="http://www.w3.org/2000/svg"><title>${escapeText(figure.title)}</title></svg>\n`;
}
