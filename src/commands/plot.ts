import { MvaError } from '../core/errors.ts';
import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { type Given, resolveOptions } from '../core/options.ts';
import { defaultThreads } from '../core/threads.ts';
import { type Distribution, drawnDistributions, parseLegend } from '../distributions/distribution.ts';
import { PlotFiller } from '../distributions/fill.ts';
import { PLOT_OPTIONS, type PlotSettings } from '../distributions/options.ts';
import { checkPlotOutputs, writePlotOutputs } from '../distributions/outputs.ts';
import { numbersOf, type PlottedVariable, plotPage, type TitledDistribution } from '../distributions/page.ts';
import { planPlots } from '../distributions/plan.ts';
import type { Source } from '../io/format.ts';
import { pathsOf } from '../io/output.ts';
import { openSourceGroups } from '../io/sources.ts';
import type { Page } from '../plot/page.ts';
import { warnOfUnusedNames } from '../sample/preparation.ts';
import { unitOf } from '../sample/units.ts';
import { warnOfDataWeights } from '../sample/weights.ts';
import { resolveModel } from '../skim/model.ts';
import { scoringByFileName } from '../skim/named-scores.ts';
import { CANDIDATE } from '../skim/ntuple/candidates.ts';
import type { LoadedModel, Scoring } from '../skim/scoring.ts';
import { givenBins } from '../stats/binning.ts';
import { loadManager, type WithManager } from '../variables/definitions.ts';
import { isList } from '../variables/elements.ts';
import type { VariableManager } from '../variables/manager.ts';
import { findColumn } from '../variables/plan.ts';

export type PlotOptions = Given<typeof PLOT_OPTIONS> & WithManager;

export interface PlotResult {
  /** The files that were written. */
  outputs: string[];
  /** One entry for each variable. */
  plots: PlottedVariable[];
  warnings: string[];
}

/** Draws variables or scores after a cut: the simulation as a stack, and the data over it. */
export async function plot(given: PlotOptions, listener: Monitor = {}): Promise<PlotResult> {
  return (await plotWithPage(given, listener)).result;
}

/**
 * The result, and the page that holds the figures.
 * @internal
 */
export async function plotWithPage(
  { manager: base, ...given }: PlotOptions,
  listener: Monitor = {},
): Promise<{ result: PlotResult; page: Page }> {
  const monitor = recordWarnings(listener);
  const settings = { threads: defaultThreads(), ...resolveOptions(PLOT_OPTIONS, given) };
  const { datafiles = [], observed: observedFiles = [], identifiers = [], definitions = [] } = settings;
  checkSettings(settings);
  const opening = { ...settings, usualTreename: 'tree', monitor };
  const [simulation, observed] = await openSourceGroups([datafiles, observedFiles], opening);
  const own = await loadManager(settings, base);
  const models: LoadedModel[] = [];
  for (const identifier of identifiers) models.push(await resolveModel(identifier, settings, own, monitor));
  await checkPlotOutputs(settings, [...pathsOf([...simulation, ...observed, ...models]), ...definitions]);

  await warnOfDataWeights(observed, monitor);

  // The variables and cuts may use the definitions that the weightfiles carry. Those of the first model come first.
  const manager = models.reduce((all, model) => all.over(model.manager), own);
  const scoring = await scoringByFileName(models, settings);
  const distributions = await distribute({ simulation, observed }, { scoring, manager }, settings, monitor).finally(
    scoring.close,
  );
  warnOfUnusedNames(manager, [...simulation, ...observed], monitor);
  const page = plotPage(distributions, settings);
  const outputs = await writePlotOutputs(page, settings, monitor);
  return { result: { outputs, plots: distributions.map(numbersOf), warnings: monitor.warnings }, page };
}

function checkSettings({ datafiles = [], observed = [], normalise, scale_to_observed }: PlotSettings): void {
  if (datafiles.length + observed.length === 0) {
    throw new MvaError('Give the simulation with --datafiles, real data with --observed, or both.');
  }
  if (scale_to_observed && (normalise || datafiles.length === 0 || observed.length === 0)) {
    throw new MvaError('--scale_to_observed needs both --datafiles and --observed, and does not go with --normalise.');
  }
}

async function distribute(
  files: { simulation: Source[]; observed: Source[] },
  { scoring, manager }: { scoring: Scoring; manager: VariableManager },
  settings: PlotSettings,
  monitor: Monitor,
): Promise<TitledDistribution[]> {
  const plan = planPlots(files, { scoring, manager }, settings, monitor);
  const { variables } = plan;
  const { axis_titles } = settings;
  if (axis_titles && axis_titles.length !== variables.length) {
    throw new MvaError(`--axis_titles has ${axis_titles.length} titles for ${variables.length} variables.`);
  }
  const legend = parseLegend(settings.legend);
  const wishes = givenBins(settings, variables.length).map((given, i) => ({
    given,
    bounds: scoring.models.find(({ names }) => names.includes(variables[i]))?.weightfile.score.range,
  }));
  const filler = new PlotFiller(plan, monitor);
  const binnings = await filler.chooseBinnings(wishes);
  const distributions = await drawnDistributions(await filler.fill(binnings), { plan, legend }, settings, monitor);
  warnOfEmptyPlots(distributions, monitor);

  const sources = [...plan.simulation, ...plan.observed].map(({ source }) => source);
  const rowsAre = findColumn(sources[0], CANDIDATE) ? 'Candidates' : 'Events';
  const weightfiles = scoring.models.map(({ weightfile }) => weightfile);
  return distributions.map((distribution, i) => ({
    ...distribution,
    unit: unitOf(variables[i], { manager, weightfiles, sources: [...files.simulation, ...files.observed] }),
    axisTitle: axis_titles?.[i],
    entries: isList(sources[0], variables[i], manager) ? 'Entries' : rowsAre,
  }));
}

function warnOfEmptyPlots(distributions: readonly Distribution[], monitor: Monitor): void {
  for (const { variable, simulation, observed } of distributions) {
    const samples = [...simulation, ...(observed ? [observed] : [])];
    if (samples.some(({ histogram, scale }) => scale === 0 || histogram.variances.some((variance) => variance !== 0)))
      continue;
    monitor.warn?.(`No row lies in the bins of ${variable}. Check the cut, the range and their units.`);
  }
}
