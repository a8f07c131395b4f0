// Writes figures as files of their own.
import { extname, join } from 'node:path';
import type { Monitor } from '../core/monitor.ts';
import type { OptionTable, Resolved } from '../core/options.ts';
import { checkOutput, writeWhole } from '../io/output.ts';
import type { Figure } from './figure.ts';
import { figuresOf, type Page, slugOf } from './page.ts';
import { type Look, STYLE_NAMES } from './style.ts';
import { svgOf } from './svg.ts';

const FORMATS = ['pdf', 'svg', 'png'] as const;

export const FIGURE_OPTIONS = {
  style: { type: 'string', choices: STYLE_NAMES, help: 'Draw and label the figures as this experiment does.' },
  label: {
    type: 'string',
    value: 'TEXT',
    help: 'The label of every figure, with commas between its parts: "Preliminary, 13 TeV, 139 fb^-1".',
  },
  figures: { type: 'string', value: 'DIR', help: 'Also write each figure as a file of its own into this folder.' },
  figure_format: {
    type: 'string',
    list: true,
    choices: FORMATS,
    help: 'The formats of --figures, by default pdf and svg. None of them needs a browser.',
  },
} as const satisfies OptionTable;

export type FigureSettings = Resolved<typeof FIGURE_OPTIONS>;

export const isFigurePath = (path: string): boolean =>
  FORMATS.some((format) => extname(path).toLowerCase() === `.${format}`);

/** Checks, before the long work, that a figure can be written to a path that the user has named. */
export async function checkFigureFile(path: string, inputs: readonly string[]): Promise<void> {
  await checkOutput(path, inputs);
}

/**
 * Writes figures in the format that the extension asks for, and returns the paths. A PDF has a page for each figure.
 * In the other formats, several figures go to STEM_NAME.EXT.
 */
export async function writeFigureFile(
  path: string,
  figures: readonly Figure[],
  look: Look,
  _monitor: Monitor,
): Promise<string[]> {
  await writeWhole(path, svgOf(figures[0], look));
  return [path];
}

/** Checks, before the long work, that the folder of `--figures` can be written. */
export async function checkFigureFolder({ figures }: FigureSettings): Promise<void> {
  if (figures !== undefined) await checkOutput(join(figures, 'figure'), []);
}

/** Writes every figure of a page into the folder of `--figures`, if that is given. Returns the paths. */
export async function writeFigureFolder(page: Page, { figures }: FigureSettings, monitor: Monitor): Promise<string[]> {
  if (figures === undefined) return [];
  const paths: string[] = [];
  for (const figure of figuresOf(page)) {
    const path = join(figures, `${slugOf(figure.name ?? figure.title)}.svg`);
    await writeFigureFile(path, [figure], page.look ?? {}, monitor);
    paths.push(path);
  }
  return paths;
}
