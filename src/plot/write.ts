// A report on disk: the page and its numbers, in the form that the output's extension asks for.
import { dirname, extname } from 'node:path';
import { MvaError } from '../core/errors.ts';
import { readHead } from '../io/format.ts';
import { checkOutput, writeWhole } from '../io/output.ts';
import { htmlOf } from './html.ts';
import { figuresOf, fileOf, type Page } from './page.ts';
import { findBrowser, pdfOf } from './pdf.ts';
import { csvOf } from './points.ts';

export type ReportFiles = Partial<Record<'html' | 'pdf' | 'zip' | 'json', string>>;

/** The files of a report, checked before the long work. A page or a PDF has the JSON beside it; a zip holds it. */
export async function planReport(path: string, inputs: readonly string[], alsoPdf = false): Promise<ReportFiles> {
  const form = extname(path).slice(1).toLowerCase();
  if (!['html', 'pdf', 'zip'].includes(form)) {
    throw new MvaError(`Cannot write a report to '${path}': its name must end in .html, .pdf or .zip.`);
  }
  const beside = (extension: string): string => path.slice(0, -form.length) + extension;
  const files: ReportFiles = {
    ...(alsoPdf && { pdf: beside('pdf') }),
    [form]: path,
    ...(form !== 'zip' && { json: beside('json') }),
  };
  if (files.json && (await isWeightfile(files.json))) files.json = beside('report.json');
  if (files.pdf) findBrowser();
  for (const file of Object.values(files)) await checkOutput(file, inputs);
  return files;
}

/** The user did not name the JSON file, so it must not take the place of a weightfile that shares the page's name. */
async function isWeightfile(path: string): Promise<boolean> {
  const head = await readHead(path).catch(() => undefined);
  return head !== undefined && /"format":\s*"mva-weightfile"|"learner"/.test(Buffer.from(head).toString());
}

export async function writeReport(files: ReportFiles, page: Page, numbers: object): Promise<void> {
  const html = await htmlOf(page);
  const json = `${JSON.stringify(numbers, null, 1)}\n`;
  if (files.html) await writeWhole(files.html, html);
  if (files.zip) await writeWhole(files.zip, await zipOf(page, html, json));
  if (files.pdf) await writeWhole(files.pdf, await pdfOf(html, dirname(files.pdf)));
  if (files.json) await writeWhole(files.json, json);
}

async function zipOf(page: Page, html: string, json: string): Promise<Uint8Array> {
  const { strToU8, zipSync } = await import('fflate');
  const plots = figuresOf(page).map((figure, i) => [`plots/${fileOf(figure, i)}.csv`, csvOf(figure)]);
  const entries = [['report.html', html], ['report.json', json], ...plots];
  // A fixed date, so that the same report gives the same bytes.
  const mtime = new Date(2000, 0, 1);
  return zipSync(Object.fromEntries(entries.map(([name, content]) => [name, strToU8(content)])), { mtime });
}
