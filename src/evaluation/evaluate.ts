// An evaluation from start to end: it loads each model's samples, runs the checks, and writes the report.

import { join } from 'node:path';
import { MvaError } from '../core/errors.ts';
import type { Monitor, recordWarnings } from '../core/monitor.ts';
import { nameOf } from '../io/format.ts';
import { pathsOf } from '../io/output.ts';
import { checkFigureFolder, writeFigureFolder } from '../plot/files.ts';
import { checkHistogramFile, writeHistogramFile } from '../plot/histograms.ts';
import { planReport, type ReportFiles, writeReport } from '../plot/write.ts';
import { warnOfUnusedNames } from '../sample/preparation.ts';
import { unitOf } from '../sample/units.ts';
import { modelStem } from '../skim/named-scores.ts';
import type { LoadedModel } from '../skim/scoring.ts';
import { comparePairs } from './comparison.ts';
import { type EvaluateSettings, type EvaluationInputs, type EvaluationPlan, planEvaluation } from './plan.ts';
import { type EvaluateResult, evaluationPage, type ModelReport, reportOn } from './report.ts';
import { loadWithWindow, settleYields } from './yields.ts';

/** An AUC so far below 0.5, the AUC of random guessing, means that signal and background were swapped. */
const REVERSED_AUC = 0.4;

/** Runs every check on each model, and writes the report. For a model in memory, it is written only if it is named. */
export async function evaluateModels(
  loaded: readonly LoadedModel[],
  inputs: EvaluationInputs,
  settings: EvaluateSettings,
  monitor: ReturnType<typeof recordWarnings>,
): Promise<EvaluateResult> {
  const { style, label, luminosity, abbreviation_length } = settings;
  const names = reportNamesOf(loaded, settings);
  const plans = loaded.map((model) => planEvaluation(model, inputs, settings, monitor));
  const read = [
    ...pathsOf([...inputs.test, ...inputs.train, ...inputs.observed, ...loaded]),
    ...(settings.definitions ?? []),
  ];
  const usualPath = loaded[0].path && join('reports', `${stemOf(loaded[0].identifier)}.html`);
  const path = settings.outputfile ?? usualPath;
  const outputs: ReportFiles =
    path === undefined
      ? {}
      : await planReport(path, read, { alsoPdf: settings.compile, named: settings.outputfile !== undefined });

  await checkHistogramFile(settings.histograms, read);
  await checkFigureFolder(settings);
  if (settings.figures !== undefined) outputs.figures = settings.figures;
  if (settings.histograms !== undefined) outputs.histograms = settings.histograms;

  const models: ModelReport[] = [];
  for (const [i, plan] of plans.entries()) {
    models.push(await examine(plan, { name: names[i], compared: plans.length > 1 }, settings, models, monitor));
  }
  const comparisons = comparePairs(models.flatMap(({ contestant }) => contestant ?? []));
  warnOfUnusedNames(loaded[0].manager, inputs.test, monitor);
  const classifiers = models.map(({ result }) => result);
  if (new Set(classifiers.map(({ cut }) => cut)).size > 1) {
    monitor.warn(
      'The models were trained with different cuts, so they are not compared on the same rows. --cut sets one for all.',
    );
  }
  for (const { identifier } of classifiers.filter(({ auc }) => auc && auc.test < REVERSED_AUC)) {
    monitor.warn(`${identifier} ranks background above signal. Check --signal_class, and which files were the signal.`);
  }

  const page = evaluationPage(models, comparisons, {
    files: inputs.test.map(nameOf),
    warnings: monitor.warnings,
    look: { style, label, luminosity },
    abbreviation_length,
  });
  // These warnings come after the page is made, because the page has them among its verdicts.
  for (const { identifier, biased, verdicts } of classifiers) {
    for (const { check, message } of verdicts.filter(({ status }) => status === 'warning')) {
      if (check === 'leak') monitor.warn(`${identifier}: ${message}`);
      if (check === 'overtraining' && !biased) {
        monitor.warn(`${identifier} shows overtraining: its train and test scores differ.`);
      }
    }
  }
  const result = { outputs, classifiers, comparisons, warnings: monitor.warnings };
  if (path !== undefined) await writeReport(outputs, page, result);
  if (settings.histograms !== undefined) await writeHistogramFile(settings.histograms, page);
  await writeFigureFolder(page, settings, monitor);
  return result;
}

async function examine(
  plan: EvaluationPlan,
  { name, compared }: { name: string; compared: boolean },
  settings: EvaluateSettings,
  earlier: readonly ModelReport[],
  monitor: Monitor,
): Promise<ModelReport> {
  const { identifier, target, manager } = plan;
  const { variables, spectators = [], weight_variable, event_variable, cut } = plan.test.spec;
  const { subject, window } = await loadWithWindow(plan, settings, monitor);
  const yields = settleYields(plan, { test: subject.test, window }, settings, monitor);
  const records = { manager, weightfiles: [plan.weightfile], sources: plan.test.sources };
  const description = {
    identifier,
    name,
    settings: { ...settings, scale_to_observed: settings.scale_to_observed ?? !yields.weighted },
    selection: { target: target.variable, weight: weight_variable, event: event_variable, cut },
    yields,
    compared,
    threads: settings.threads,
    scoring: { threads: 1, allow_code: settings.allow_code || plan.allow_code },
    spectatorBins: plan.spectatorBins,
    units: new Map([...variables, ...spectators, target.variable].map((key) => [key, unitOf(key, records)])),
  };
  return reportOn(subject, description, earlier, monitor);
}

const stemOf = (identifier: string): string => modelStem(identifier) || 'report';

/** Each model's file name or, where two file names are equal, its whole identifier. */
export function reportNamesOf(models: readonly LoadedModel[], { names }: EvaluateSettings): readonly string[] {
  const identifiers = models.map(({ identifier }) => identifier);
  if (names && names.length !== identifiers.length) {
    throw new MvaError(`--names has ${names.length} names for ${identifiers.length} identifiers.`);
  }
  const stems = identifiers.map(stemOf);
  const distinct = (list: readonly string[]): boolean => new Set(list).size === list.length;
  // Models that were trained in memory are called by their method, which several may share.
  return names ?? [stems, identifiers].find(distinct) ?? identifiers.map((name, i) => `${name} ${i + 1}`);
}
