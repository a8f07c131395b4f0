import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { type Given, resolveOptions } from '../core/options.ts';
import { defaultThreads } from '../core/threads.ts';
import { evaluateModels, reportNamesOf } from '../evaluation/evaluate.ts';
import { EVALUATE_OPTIONS } from '../evaluation/plan.ts';
import type { EvaluateResult } from '../evaluation/report.ts';
import { openSourceGroups } from '../io/sources.ts';
import { blindConditionOf } from '../sample/blinding.ts';
import { warnOfDataWeights } from '../sample/weights.ts';
import { resolveModel } from '../skim/model.ts';
import { scoringByFileName } from '../skim/named-scores.ts';
import { type LoadedModel, withMissing } from '../skim/scoring.ts';
import { escapeName } from '../table/escape.ts';
import { loadManager, type WithManager } from '../variables/definitions.ts';

export type EvaluateOptions = Given<typeof EVALUATE_OPTIONS> & WithManager;

/** Tests models on labelled rows, and writes a report that says what to conclude. */
export async function evaluate(
  { manager: base, ...given }: EvaluateOptions,
  listener: Monitor = {},
): Promise<EvaluateResult> {
  const monitor = recordWarnings(listener);
  const settings = { threads: defaultThreads(), ...resolveOptions(EVALUATE_OPTIONS, given) };
  for (const flag of ['working_directory', 'globaltag', 'fillnan'] as const) {
    if (settings[flag]) monitor.notice(`--${flag} is accepted for basf2's sake, and has no effect.`);
  }

  if (settings.background_uncertainty > 0 && settings.figure_of_merit !== 'asimov') {
    monitor.warn(
      `--background_uncertainty enters only the Asimov significance, and not ${settings.figure_of_merit}, by which the cut is chosen.`,
    );
  }

  const { datafiles, train_datafiles = [], observed: observedFiles = [] } = settings;
  const opening = { ...settings, usualTreename: 'tree', monitor };
  const [test, train, observed] = await openSourceGroups([datafiles, train_datafiles, observedFiles], opening);
  const inputs = { test, train, observed };
  const condition = blindConditionOf(settings.blind, { simulation: [...test, ...train], observed }, monitor);
  await warnOfDataWeights(observed, monitor);
  const manager = await loadManager(settings, base);
  const models: LoadedModel[] = [];
  for (const identifier of settings.identifiers)
    models.push(await resolveModel(identifier, settings, manager, monitor));

  const loaded = withMissing(models, settings.missing);
  if (!condition) return evaluateModels(loaded, inputs, settings, monitor);
  const scoring = await scoringByFileName(models, {
    ...settings,
    names: reportNamesOf(models, settings).map(escapeName),
  });
  return evaluateModels(loaded, { ...inputs, blind: { condition, scoring } }, settings, monitor).finally(scoring.close);
}
