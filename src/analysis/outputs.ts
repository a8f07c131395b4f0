// The files that a run writes into its output folder. Their names are ours, so each may replace only an earlier run's.
import { existsSync } from 'node:fs';
import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { replaceableWeightfile } from '../interop/store.ts';
import { beginningWith, checkOutput, type Replaceable, writeWhole } from '../io/output.ts';
import type { Page } from '../plot/page.ts';
import { EARLIER_REPORT, writeReport } from '../plot/write.ts';
import type { AnalysisOutcome } from './outcome.ts';
import { cutflowCsv, cutflowLatex, yieldsCsv, yieldsLatex } from './tables.ts';

const EARLIER = 'an earlier output of mva run';
const LATEX_TABLE = beginningWith(/^\\begin\{tabular\}\{lr+\}\n\\hline\nSample & (preselection|all) /, EARLIER);

const OUTPUTS: Record<string, Replaceable> = {
  'report.html': EARLIER_REPORT.html,
  'report.json': beginningWith(/^\{\n "title": .*,\n "luminosity": .*,\n "samples": \[/, EARLIER),
  'workspace.json': {
    description: EARLIER,
    matches: async (head, path) =>
      head.startsWith('{\n "version": "1.0.0",\n "channels": [') &&
      (await readFile(path, 'utf8')).includes('"name": "staterror_background_'),
  },
  'yields.csv': beginningWith(/^region,sample,rows,weight,weight_error\r?\n/, EARLIER),
  'yields.tex': LATEX_TABLE,
  'cutflow.csv': beginningWith(/^sample,cut,rows,weight,weight_error,/, EARLIER),
  'cutflow.tex': LATEX_TABLE,
};

/** The files of a classifier that the run trains, relative to the output folder. */
export function classifierFiles(name: string): { weightfile: string; page: string; numbers: string; record: string } {
  return {
    weightfile: `weightfiles/${name}.json`,
    page: `classifiers/${name}.html`,
    numbers: `classifiers/${name}.json`,
    record: `cache/train-${name}.json`,
  };
}

/** `trained` holds the names of the classifiers that the run will train, and `inputs` the files that it reads. */
export async function checkRunOutputs(
  outputdir: string,
  trained: readonly string[],
  inputs: readonly string[],
): Promise<void> {
  const check = (name: string, kind: Replaceable): Promise<void> => checkOutput(join(outputdir, name), inputs, kind);
  for (const [name, kind] of Object.entries(OUTPUTS)) await check(name, kind);
  for (const { weightfile, page, numbers, record } of trained.map(classifierFiles)) {
    // The teacher writes the same kind of file. One of a run is known by the record or the report that came with it.
    const fromRun = [record, numbers].some((name) => existsSync(join(outputdir, name)));
    const { matches } = replaceableWeightfile('mva');
    await check(weightfile, { description: EARLIER, matches: (head, path) => fromRun && matches(head, path) });
    await check(page, EARLIER_REPORT.html);
    await check(numbers, EARLIER_REPORT.json);
  }
}

/** Returns the paths written. Without a fit there is no workspace, and that of an earlier run is removed. */
export async function writeRunOutputs(
  outputdir: string,
  { page, outcome, workspace }: { page: Page; outcome: AnalysisOutcome; workspace?: object },
): Promise<string[]> {
  const pathOf = (name: string): string => join(outputdir, name);
  await writeReport({ html: pathOf('report.html'), json: pathOf('report.json') }, page, outcome);
  await writeWhole(pathOf('yields.csv'), yieldsCsv(outcome));
  await writeWhole(pathOf('yields.tex'), yieldsLatex(outcome));
  await writeWhole(pathOf('cutflow.csv'), cutflowCsv(outcome));
  await writeWhole(pathOf('cutflow.tex'), cutflowLatex(outcome));
  if (workspace) await writeWhole(pathOf('workspace.json'), `${JSON.stringify(workspace, null, 1)}\n`);
  else await rm(pathOf('workspace.json'), { force: true });
  return Object.keys(OUTPUTS)
    .filter((name) => workspace ?? name !== 'workspace.json')
    .map(pathOf);
}
