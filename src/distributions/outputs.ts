// The files that `mva plot` writes.
import { MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { checkOutput } from '../io/output.ts';
import { checkFigureFile, checkFigureFolder, isFigurePath, writeFigureFile, writeFigureFolder } from '../plot/files.ts';
import { checkHistogramFile, isRootPath, writeHistogramFile } from '../plot/histograms.ts';
import { figuresOf, type Page } from '../plot/page.ts';
import { SAME_KIND, writeReport } from '../plot/write.ts';
import type { PlotSettings } from './options.ts';

const isPagePath = (path: string): boolean => /\.html$/i.test(path);

/** `inputs` are the files that are read, which no output may replace. */
export async function checkPlotOutputs(settings: PlotSettings, inputs: readonly string[]): Promise<void> {
  const { outputfile, histograms } = settings;
  await checkFigureFolder(settings);
  await checkHistogramFile(histograms, inputs);
  if (outputfile === undefined) return;
  if (isFigurePath(outputfile)) await checkFigureFile(outputfile, inputs);
  else if (isRootPath(outputfile)) await checkHistogramFile(outputfile, inputs);
  else if (isPagePath(outputfile)) await checkOutput(outputfile, inputs, SAME_KIND.html);
  else
    throw new MvaError(`Cannot write plots to '${outputfile}': its name must end in .pdf, .svg, .png, .html or .root.`);
}

/** Returns the paths written. */
export async function writePlotOutputs(page: Page, settings: PlotSettings, monitor: Monitor): Promise<string[]> {
  const { outputfile, histograms } = settings;
  const written: string[] = [];
  for (const path of new Set([outputfile ?? [], histograms ?? []].flat())) {
    if (isFigurePath(path)) written.push(...(await writeFigureFile(path, figuresOf(page), settings, monitor)));
    else {
      await (isRootPath(path) ? writeHistogramFile(path, page) : writeReport({ html: path }, page, {}));
      written.push(path);
    }
  }
  return [...written, ...(await writeFigureFolder(page, settings, monitor))];
}
