// Writes figures as files of their own, which needs no browser.
import { extname, join } from 'node:path';
import { MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import type { OptionTable, Resolved } from '../core/options.ts';
import { beginningWith, checkOutput, prepareOutput, type Replaceable } from '../io/output.ts';
import type { Figure } from './figure.ts';
import { fileNamesOf, headedFigures, type Page } from './page.ts';
import { FIGURE_FORMATS, type FigureFormat, MADE_BY } from './pictures/formats.ts';
import { type Look, STYLE_NAMES } from './style.ts';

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
    choices: FIGURE_FORMATS,
    help: 'The formats of --figures, by default pdf and svg. None of them needs a browser.',
  },
} as const satisfies OptionTable;

export type FigureFlags = Resolved<typeof FIGURE_OPTIONS>;

const SAME_FORMAT: Record<FigureFormat, Replaceable> = {
  pdf: beginningWith(/^%PDF-/, 'a PDF file'),
  svg: beginningWith(/<svg\b/, 'an SVG file'),
  png: beginningWith(/^\x89PNG/, 'a PNG file'),
};

const EARLIER_FIGURE = beginningWith(new RegExp(MADE_BY), 'an earlier figure of mva');

const formatOf = (path: string): FigureFormat | undefined =>
  FIGURE_FORMATS.find((format) => extname(path).toLowerCase() === `.${format}`);

export const isFigurePath = (path: string): boolean => formatOf(path) !== undefined;

function knownFormatOf(path: string): FigureFormat {
  const format = formatOf(path);
  if (!format) throw new MvaError(`Cannot write a figure to '${path}': its name must end in .pdf, .svg or .png.`);
  return format;
}

/** Checks, before the long work, that a figure can be written to a path that the user has named. */
export async function checkFigureFile(path: string, inputs: readonly string[]): Promise<void> {
  await checkOutput(path, inputs, SAME_FORMAT[knownFormatOf(path)]);
}

/**
 * Writes figures in the format that the extension asks for, and returns the paths. A PDF has a page for each figure.
 * In the other formats, several figures go to STEM_NAME.EXT.
 */
export async function writeFigureFile(
  path: string,
  figures: readonly Figure[],
  look: Look,
  monitor: Monitor,
): Promise<string[]> {
  if (figures.length === 1 || knownFormatOf(path) === 'pdf') {
    await draw(figures, [path], look, monitor);
    return [path];
  }
  const extension = extname(path);
  const names = fileNamesOf(figures.map((figure) => ({ figure })));
  const paths = names.map((name) => [`${path.slice(0, -extension.length)}_${name}${extension}`]);
  return writeEach(figures, paths, look, monitor);
}

/** Checks, before the long work, that the folder of `--figures` can be written. */
export async function checkFigureFolder({ figures, figure_format }: FigureFlags): Promise<void> {
  if (figures === undefined && figure_format)
    throw new MvaError('--figure_format has no effect without --figures DIR.');
  if (figures === '') throw new MvaError('The name of the folder for --figures is empty.');
  if (figures !== undefined) await prepareOutput(join(figures, 'figure.svg'));
}

/** Writes every figure of a page into the folder of `--figures`, if that is given. Returns the paths. */
export async function writeFigureFolder(
  page: Page,
  { figures: folder, figure_format }: FigureFlags,
  monitor: Monitor,
): Promise<string[]> {
  if (folder === undefined) return [];
  const formats = [...new Set(figure_format ?? ['pdf', 'svg'])];
  const headed = headedFigures(page);
  const paths = fileNamesOf(headed).map((name) => formats.map((format) => join(folder, `${name}.${format}`)));
  return writeEach(
    headed.map(({ figure }) => figure),
    paths,
    page.look ?? {},
    monitor,
  );
}

/** Each figure has a list of paths. We chose their names, so nothing is written if one would replace another's file. */
async function writeEach(
  figures: readonly Figure[],
  paths: readonly string[][],
  look: Look,
  monitor: Monitor,
): Promise<string[]> {
  for (const path of paths.flat()) await checkOutput(path, [], EARLIER_FIGURE);
  for (const [i, figure] of figures.entries()) {
    await draw([figure], paths[i], look, monitor);
    monitor.progress?.('Drawing', i + 1, figures.length);
  }
  return paths.flat();
}

/** The layout, the fonts and the writers are loaded only now, because most commands draw nothing. */
async function draw(figures: readonly Figure[], paths: readonly string[], look: Look, monitor: Monitor): Promise<void> {
  const { writePictures } = await import('./pictures/pictures.ts');
  const files = paths.map((path) => ({ path, format: knownFormatOf(path) }));
  await writePictures(files, figures, look, monitor);
}
