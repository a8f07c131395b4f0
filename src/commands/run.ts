import { rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { readAnalysis } from '../analysis/analysis-file.ts';
import { allRegions, bookPlots } from '../analysis/booking.ts';
import { channelsOf } from '../analysis/channels.ts';
import { checkAnalysis } from '../analysis/consistency.ts';
import { measureSignal } from '../analysis/measurement.ts';
import type { AnalysisOutcome } from '../analysis/outcome.ts';
import { analysisPage, type ClassifierChecks } from '../analysis/page.ts';
import { Cache } from '../analysis/steps/cache.ts';
import { checkClassifier } from '../analysis/steps/checks.ts';
import { countSamples } from '../analysis/steps/count.ts';
import { analysisManager, openAnalysisInputs, type RunContext } from '../analysis/steps/inputs.ts';
import { normalise } from '../analysis/steps/normalise.ts';
import { type AnalysisClassifier, checkTraining, trainClassifier } from '../analysis/steps/trainings.ts';
import { performUnits, type Unit } from '../analysis/steps/units.ts';
import { cutflowCsv, cutflowLatex, yieldsCsv, yieldsLatex } from '../analysis/tables.ts';
import { cutflowsOf, distributionsOf, yieldsOf } from '../analysis/yields.ts';
import { BATCH_OPTIONS, openFarm } from '../batch/farm.ts';
import { MvaError } from '../core/errors.ts';
import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { type Given, type OptionTable, resolveOptions } from '../core/options.ts';
import { defaultThreads, THREADS_OPTION } from '../core/threads.ts';
import { checkOutput, writeWhole } from '../io/output.ts';
import { ALLOW_CODE_OPTION } from '../model/identifiers.ts';
import { writeReport } from '../plot/write.ts';

export const RUN_OPTIONS = {
  analysis: { type: 'string', required: true, value: 'FILE', help: 'The analysis file, in YAML.' },
  outputdir: {
    type: 'string',
    required: true,
    value: 'DIR',
    aliases: ['-o'],
    help: 'Where the results go. A rerun into the same folder redoes only what has changed.',
  },
  ...ALLOW_CODE_OPTION,
  ...THREADS_OPTION,
  ...BATCH_OPTIONS,
} as const satisfies OptionTable;

export type RunOptions = Given<typeof RUN_OPTIONS>;

export interface RunResult extends AnalysisOutcome {
  /** `path` is the weightfile. `auc` is out of fold, and null where that was given. */
  trainings: { name: string; path: string; auc: number | null }[];
  /** The files written. */
  outputs: string[];
  /** Each step that leaves a record, and whether that of an earlier run served. */
  steps: { name: string; reused: boolean }[];
}

const OUTPUTS = 'report.html report.json workspace.json yields.csv yields.tex cutflow.csv cutflow.tex'.split(' ');

/** Takes the samples of an analysis file to yields, a report and limits. */
export async function run(given: RunOptions, listener: Monitor = {}): Promise<RunResult> {
  const monitor = recordWarnings(listener);
  const options = resolveOptions(RUN_OPTIONS, given);
  const { outputdir, allow_code, threads = defaultThreads() } = options;
  if (outputdir === '') throw new MvaError('The name of the output folder is empty.');
  const farm = await openFarm('run', options, join(outputdir, 'batch'), monitor);
  const resources = { threads, allow_code };
  const analysis = await readAnalysis(options.analysis);
  checkAnalysis(analysis);
  const manager = await analysisManager(analysis);
  const files = await openAnalysisInputs(analysis, manager, monitor);
  const cache = new Cache(outputdir, monitor, () => farm?.stopIfDry());
  const perform = (units: Unit[]): Promise<void> => performUnits(units, resources, monitor);
  const work: RunContext = { analysis, manager, files, cache, perform, monitor };
  if (farm) Object.assign(work, (await import('../batch/jobs/analysis.ts')).analysisOnFarm(farm, files));

  const ready: (AnalysisClassifier | undefined)[] = [];
  for (const training of analysis.trainings) ready.push(await checkTraining(work, training));
  const inputs = [analysis.path, ...files.map(({ source }) => source.path), ...ready.flatMap((one) => one?.path ?? [])];
  const pathOf = (name: string): string => join(outputdir, name);
  for (const name of OUTPUTS) await checkOutput(pathOf(name), inputs);

  const scales = await normalise(work);
  const destination = { ...resources, outputdir, inputs };
  const trained: AnalysisClassifier[] = [];
  const checks: ClassifierChecks[] = [];
  for (const [i, training] of analysis.trainings.entries()) {
    trained.push(ready[i] ?? (await trainClassifier(work, training, scales, destination)));
    checks.push(...(await checkClassifier(work, trained[i], destination)));
  }
  const plots = bookPlots(analysis, new Map(trained.map(({ name, weightfile }) => [name, weightfile])));
  const samples = await countSamples(work, trained, plots, scales);
  farm?.stopIfDry();
  await cache.prune();
  await farm?.cleanUp();

  const regions = yieldsOf(samples, allRegions(analysis));
  const channels = channelsOf(analysis, samples, regions, plots, monitor);
  const blind = regions.some(({ data }) => data === null);
  const { workspace, ...measurement } = measureSignal(channels, blind, monitor);
  const outcome: AnalysisOutcome = {
    title: analysis.title ?? basename(analysis.path),
    luminosity: analysis.luminosity,
    samples: analysis.samples.map((sample) => ({
      name: sample.name,
      type: sample.type,
      process: sample.process,
      files: files.filter((file) => file.sample === sample).map(({ label }) => label),
      cross_section: sample.cross_section ?? null,
      sum_of_weights: scales.get(sample)?.sum_of_weights ?? null,
      scale: scales.get(sample)?.scale ?? 1,
    })),
    cutflow: cutflowsOf(samples, ['all', ...analysis.preselection.map(({ name }) => name)]),
    regions,
    distributions: distributionsOf(samples, allRegions(analysis), plots, manager),
    ...measurement,
    warnings: monitor.warnings,
  };

  const page = analysisPage(analysis, outcome, checks);
  await writeReport({ html: pathOf('report.html'), json: pathOf('report.json') }, page, outcome);
  await writeWhole(pathOf('yields.csv'), yieldsCsv(outcome));
  await writeWhole(pathOf('yields.tex'), yieldsLatex(outcome));
  await writeWhole(pathOf('cutflow.csv'), cutflowCsv(outcome));
  await writeWhole(pathOf('cutflow.tex'), cutflowLatex(outcome));
  if (workspace) await writeWhole(pathOf('workspace.json'), `${JSON.stringify(workspace, null, 1)}\n`);
  else await rm(pathOf('workspace.json'), { force: true });
  return {
    ...outcome,
    trainings: trained.map(({ name, path }) => ({
      name,
      path,
      auc: checks.find((one) => one.name === name)?.auc?.test ?? null,
    })),
    outputs: OUTPUTS.filter((name) => workspace ?? name !== 'workspace.json').map(pathOf),
    steps: cache.steps,
  };
}
