import { basename, join } from 'node:path';
import { readAnalysis } from '../analysis/analysis-file.ts';
import { allRegions, type BookedPlot, bookPlots } from '../analysis/booking.ts';
import { checkAnalysis } from '../analysis/consistency.ts';
import { measureSignal, scanSignal, withSignal } from '../analysis/measurement.ts';
import type { AnalysisOutcome, ScannedSignal } from '../analysis/outcome.ts';
import { checkRunOutputs, writeRunOutputs } from '../analysis/outputs.ts';
import { analysisPage, type ClassifierChecks } from '../analysis/page.ts';
import { predictDistributions, predictRegions } from '../analysis/predictions.ts';
import { Cache } from '../analysis/steps/cache.ts';
import { checkClassifier } from '../analysis/steps/checks.ts';
import { countSamples } from '../analysis/steps/count.ts';
import { warnOfInputs } from '../analysis/steps/input-checks.ts';
import {
  analysisManager,
  type FileSet,
  fileSetsOf,
  openAnalysisInputs,
  type RunContext,
} from '../analysis/steps/inputs.ts';
import { type Normalisation, normalise } from '../analysis/steps/normalise.ts';
import { type AnalysisClassifier, checkTraining, trainClassifier } from '../analysis/steps/trainings.ts';
import { performUnits, type Unit } from '../analysis/steps/units.ts';
import { type CountedSample, cutflowsOf, distributionsOf, yieldsOf } from '../analysis/yields.ts';
import { BATCH_OPTIONS, openFarm } from '../batch/farm.ts';
import { MvaError } from '../core/errors.ts';
import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { type Given, type OptionTable, resolveOptions } from '../core/options.ts';
import { defaultThreads, THREADS_OPTION } from '../core/threads.ts';
import { filesOf } from '../io/format.ts';
import { ALLOW_CODE_OPTION } from '../model/identifiers.ts';
import { checkFigureFolder, FIGURE_OPTIONS, writeFigureFolder } from '../plot/files.ts';
import { checkHistogramFile, HISTOGRAMS_OPTION, writeHistogramFile } from '../plot/histograms.ts';

export const RUN_OPTIONS = {
  analysis: { type: 'string', required: true, value: 'FILE', help: 'The analysis file, in YAML.' },
  outputdir: {
    type: 'string',
    required: true,
    value: 'DIR',
    aliases: ['-o'],
    help: 'Where the results go. A rerun into the same folder redoes only what has changed.',
  },
  ...FIGURE_OPTIONS,
  ...HISTOGRAMS_OPTION,
  ...ALLOW_CODE_OPTION,
  ...THREADS_OPTION,
  ...BATCH_OPTIONS,
} as const satisfies OptionTable;

export type RunOptions = Given<typeof RUN_OPTIONS>;

export interface RunResult extends AnalysisOutcome {
  /** `path` is the weightfile. `auc` is out of fold, and null where the weightfile was given. */
  trainings: { name: string; path: string; auc: number | null }[];
  /** The files written. */
  outputs: string[];
  /** Each step that leaves a record, and whether the record of an earlier run was reused. */
  steps: { name: string; reused: boolean }[];
}

/** Takes the samples of an analysis file to yields, a report and limits. */
export async function run(given: RunOptions, listener: Monitor = {}): Promise<RunResult> {
  const monitor = recordWarnings(listener);
  const options = resolveOptions(RUN_OPTIONS, given);
  const { outputdir, allow_code, threads = defaultThreads() } = options;
  if (outputdir === '') throw new MvaError('The name of the output folder is empty.');
  const farm = await openFarm('run', options, join(outputdir, 'batch'), monitor);
  const resources = { threads, allow_code };
  const analysis = await readAnalysis(options.analysis);
  checkAnalysis(analysis, monitor);
  const manager = await analysisManager(analysis);
  const sets = fileSetsOf(analysis);
  const files = await openAnalysisInputs(analysis, sets, manager, monitor);
  warnOfInputs(files, monitor);
  const cache = new Cache(outputdir, monitor, () => farm?.stopIfDry());
  const perform = (units: Unit[]): Promise<void> => performUnits(units, resources, monitor);
  const work: RunContext = { analysis, manager, sets, files, cache, resources, perform, monitor };
  if (farm) Object.assign(work, (await import('../batch/jobs/analysis.ts')).analysisOnFarm(farm, files));

  const ready: (AnalysisClassifier | undefined)[] = [];
  for (const training of analysis.trainings) ready.push(await checkTraining(work, training));
  const inputs = [
    analysis.path,
    ...files.flatMap(({ source }) => filesOf(source)),
    ...ready.flatMap((one) => one?.path ?? []),
  ];
  await checkRunOutputs(
    outputdir,
    analysis.trainings.filter((_, i) => !ready[i]).map(({ name }) => name),
    inputs,
  );
  await checkHistogramFile(options.histograms, inputs);
  await checkFigureFolder(options);

  const scales = await normalise(work);
  const trained: AnalysisClassifier[] = [];
  const checks: ClassifierChecks[] = [];
  for (const [i, training] of analysis.trainings.entries()) {
    trained.push(ready[i] ?? (await trainClassifier(work, training, scales, outputdir)));
    checks.push(...(await checkClassifier(work, trained[i], options)));
  }
  const ofEvents = trained.filter(
    ({ name }) => !files.some(({ listScores }) => listScores.some((score) => score.name === name)),
  );
  const plots = bookPlots(analysis, new Map(ofEvents.map(({ name, weightfile }) => [name, weightfile])));
  const samples = await countSamples(work, trained, plots, scales);
  farm?.stopIfDry();
  await cache.prune();
  await farm?.cleanUp();

  const { workspace, ...results } = await resultsOf(work, samples, plots);
  const outcome: AnalysisOutcome = {
    title: analysis.title ?? basename(analysis.path),
    luminosity: analysis.luminosity,
    samples: describeSamples(work, scales),
    ...results,
    warnings: monitor.warnings,
  };
  const look = { style: options.style, label: options.label, luminosity: analysis.luminosity };
  const page = { ...analysisPage(analysis, outcome, checks), look };
  const outputs = await writeRunOutputs(outputdir, { page, outcome, workspace });
  if (options.histograms !== undefined) {
    await writeHistogramFile(options.histograms, page);
    outputs.push(options.histograms);
  }
  outputs.push(...(await writeFigureFolder(page, options, monitor)));
  return {
    ...outcome,
    trainings: trained.map(({ name, path }) => ({
      name,
      path,
      auc: checks.find((one) => one.name === name)?.auc?.test ?? null,
    })),
    outputs,
    steps: cache.steps,
  };
}

/** The yields, the fit, the predictions and the scan, from the counts of the samples. */
async function resultsOf(
  { analysis, manager, resources, monitor }: RunContext,
  samples: readonly CountedSample[],
  plots: readonly BookedPlot[],
): Promise<Omit<AnalysisOutcome, 'title' | 'luminosity' | 'samples' | 'warnings'> & { workspace?: object }> {
  const { signal, scan: models, calculator, toys } = analysis.fit;
  const settings = { calculator, toys, seed: analysis.seed, threads: resources.threads, monitor };
  const all = { analysis, samples, plots, regions: yieldsOf(samples, allRegions(analysis)) };
  const counted = withSignal(all, signal);
  const { measurement, fit, workspace } = await measureSignal(counted, settings, monitor);
  const scan: ScannedSignal[] = [];
  for (const model of models) scan.push(await scanSignal(all, model, settings, monitor));
  return {
    cutflow: cutflowsOf(samples, ['all', ...analysis.preselection.map(({ name }) => name)]),
    regions: predictRegions(counted, fit),
    distributions: predictDistributions(counted, fit, distributionsOf(samples, allRegions(analysis), plots, manager)),
    ...measurement,
    scan,
    workspace,
  };
}

function describeSamples(
  { files }: RunContext,
  scales: ReadonlyMap<FileSet, Normalisation>,
): AnalysisOutcome['samples'] {
  return [...scales]
    .filter(([{ variation }]) => !variation)
    .map(([set, { sum_of_weights, scale }]) => ({
      name: set.sample.name,
      type: set.sample.type,
      process: set.sample.process,
      files: files.filter((file) => file.set === set).map(({ label }) => label),
      cross_section: set.sample.cross_section ?? null,
      sum_of_weights,
      scale,
    }));
}
