// Writes a report, which is a page and its numbers, in the form that the output's extension asks for.
import { dirname, extname } from 'node:path';
import { MvaError } from '../core/errors.ts';
import { csvText } from '../io/csv/print.ts';
import { beginningWith, checkOutput, mayReplace, type Replaceable, writeWhole } from '../io/output.ts';
import { findBrowser, printPage } from './browser/print.ts';
import type { Figure, Series } from './figure.ts';
import { figuresOf, fileOf, type Page } from './page.ts';

type Form = 'html' | 'pdf' | 'zip' | 'json';

/** The path of each form that is written. `figures` is the folder of `--figures`, and `histograms` the file of `--histograms`. */
export type ReportFiles = Partial<Record<Form | 'figures' | 'histograms', string>>;

/** An existing file whose name the user gave is replaced only if it is of the same kind. */
export const SAME_KIND: Record<Exclude<Form, 'json'>, Replaceable> = {
  html: beginningWith(/<!doctype html|<html/i, 'an HTML page'),
  pdf: beginningWith(/^%PDF-/, 'a PDF file'),
  zip: beginningWith(/^PK.{28}report\.html/s, 'an earlier report of mva'),
};

/** An existing file whose name mva chose is replaced only if it starts as the reports of every release do. */
export const EARLIER_REPORT: Record<Form, Replaceable> = {
  html: beginningWith(
    /^<!doctype html>\n.*"Content-Security-Policy".*<link rel="icon" href="data:,">/s,
    'an earlier report of mva',
  ),
  pdf: beginningWith(/^%PDF-.*\/Title .*HeadlessChrome/s, 'an earlier report of mva'),
  zip: SAME_KIND.zip,
  json: beginningWith(/^\{\n "outputs": \{.*?\},\n "classifiers": \[/s, 'the numbers of an earlier report of mva'),
};

/**
 * The files of a report, checked before the long work. A page or a PDF has the JSON beside it; a zip holds it.
 * `named` says whether the user has chosen the path, which is otherwise a default.
 */
export async function planReport(
  path: string,
  inputs: readonly string[],
  { alsoPdf = false, named = true } = {},
): Promise<ReportFiles> {
  const form = extname(path).slice(1).toLowerCase();
  if (form !== 'html' && form !== 'pdf' && form !== 'zip') {
    throw new MvaError(`Cannot write a report to '${path}': its name must end in .html, .pdf or .zip.`);
  }
  const beside = (extension: string): string => path.slice(0, -form.length) + extension;
  const files: ReportFiles = {
    ...(alsoPdf && { pdf: beside('pdf') }),
    [form]: path,
    ...(form !== 'zip' && { json: beside('json') }),
  };
  // A weightfile or another JSON file often shares the name of the page.
  if (files.json && !(await mayReplace(files.json, EARLIER_REPORT.json))) files.json = beside('report.json');
  if (files.pdf) findBrowser();
  for (const [key, file] of Object.entries(files)) {
    await checkOutput(file, inputs, named && key === form ? SAME_KIND[form] : EARLIER_REPORT[key as Form]);
  }
  return files;
}

export async function writeReport(files: ReportFiles, page: Page, numbers: object): Promise<void> {
  const html = await (await import('./browser/html.ts')).htmlOf(page);
  const json = `${JSON.stringify(numbers, null, 1)}\n`;
  if (files.html) await writeWhole(files.html, html);
  if (files.zip) await writeWhole(files.zip, await zipOf(page, html, json));
  if (files.pdf) await writeWhole(files.pdf, await printPage(html, dirname(files.pdf)));
  if (files.json) await writeWhole(files.json, json);
}

async function zipOf(page: Page, html: string, json: string): Promise<Uint8Array> {
  const { strToU8, zipSync } = await import('fflate');
  const plots = figuresOf(page).map((figure, i) => [`plots/${fileOf(figure, i)}.csv`, csvOf(figure)]);
  const entries = [['report.html', html], ['report.json', json], ...plots];
  // The date is fixed, so that the same report gives the same bytes.
  const mtime = new Date(2000, 0, 1);
  return zipSync(Object.fromEntries(entries.map(([name, content]) => [name, strToU8(content)])), { mtime });
}

type Cell = string | number | undefined;

/**
 * The points of a figure at full precision, with one line for each point, bin or cell of a matrix. A bin reaches from
 * `x` to `x_high`. A cell has its column in `x` and its row in `y`.
 */
function csvOf(figure: Figure): string {
  const header = ['panel', 'series', 'x', 'x_high', 'y', 'y_error', 'value'];
  const lines = figure.panels.flatMap(({ y, series }) =>
    series.flatMap((item) =>
      cellsOf(item, figure.x.categories, y.categories).map((cells) => [y.title, item.name, ...cells]),
    ),
  );
  return csvText([header, ...lines]);
}

function cellsOf(series: Series, columns?: readonly string[], rows?: readonly string[]): Cell[][] {
  if (series.kind === 'matrix') {
    return series.cells.flatMap((row, i) =>
      row.map((cell, j) => [columns?.[j], undefined, rows?.[i], undefined, cell]),
    );
  }
  if (series.kind === 'scatter') {
    return series.y.map((y, i) => [series.x[i], undefined, rows?.[Math.round(y)] ?? y, undefined, series.shades?.[i]]);
  }
  return series.y.map((y, i) => {
    const [x, high] = 'edges' in series ? series.edges.slice(i, i + 2) : [series.x[i]];
    return [x, high, rows?.[y] ?? y, series.error?.[i]];
  });
}
