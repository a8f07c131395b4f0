import { basename, join } from 'node:path';
import { MvaError } from '../core/errors.ts';
import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { type Given, resolveOptions } from '../core/options.ts';
import { defaultThreads } from '../core/threads.ts';
import { loadWeightfile } from '../interop/store.ts';
import { nameOf, type Source } from '../io/format.ts';
import { openSources } from '../io/sources.ts';
import { planReport, writeReport } from '../plot/write.ts';
import { loadManager, type WithManager } from '../variables/definitions.ts';
import { studyModel } from './findings.ts';
import { loadSubject } from './load.ts';
import type { Evaluated } from './page/evaluated.ts';
import { evaluationPage } from './page/page.ts';
import { EVALUATE_OPTIONS, type EvaluateSettings, type EvaluationPlan, planEvaluation } from './plan.ts';
import { type EvaluateResult, resultOf } from './result.ts';
import { settleYields } from './yields.ts';

export type EvaluateOptions = Given<typeof EVALUATE_OPTIONS> & WithManager;
export type { EvaluateResult };

/** Well below the 0.5 of a model that knows nothing. */
const REVERSED_AUC = 0.4;

/** Tests models on labelled files, and writes a report that says what to conclude. */
export async function evaluate(
  { manager: base, ...given }: EvaluateOptions,
  outer: Monitor = {},
): Promise<EvaluateResult> {
  const monitor = recordWarnings(outer);
  const settings = { threads: defaultThreads(), ...resolveOptions(EVALUATE_OPTIONS, given) };
  const { treename, threads, label, abbreviation_length } = settings;
  const names = namesOf(settings);
  for (const flag of ['working_directory', 'globaltag', 'fillnan'] as const) {
    if (settings[flag]) monitor.notice(`--${flag} is accepted for basf2's sake, and has no effect.`);
  }

  const open = (files: readonly string[] = []): Promise<Source[]> =>
    openSources(files, { treename, usualTreename: 'tree', threads, monitor });
  const inputs = {
    test: await open(settings.datafiles),
    train: await open(settings.train_datafiles),
    observed: await open(settings.observed),
  };
  const manager = await loadManager(settings, base);
  const plans: EvaluationPlan[] = [];
  for (const identifier of settings.identifiers) {
    const { weightfile, path } = await loadWeightfile(identifier, settings, monitor);
    const model = { identifier, path, weightfile, manager: manager.over(weightfile.definitions) };
    plans.push(planEvaluation(model, inputs, settings, monitor));
  }
  const read = [...Object.values(inputs).flat(), ...plans].map(({ path }) => path);
  const usualPath = join('reports', `${stemOf(settings.identifiers[0])}.html`);
  const outputs = await planReport(
    settings.outputfile ?? usualPath,
    [...read, ...(settings.definitions ?? [])],
    settings.compile,
  );

  const models: Evaluated[] = [];
  for (const [i, plan] of plans.entries()) models.push(await examine(plan, names[i], settings, monitor));
  const classifiers = models.map(resultOf);
  if (new Set(models.map(({ selection }) => selection.cut)).size > 1) {
    monitor.warn(
      'The models were trained with different cuts, so they are not compared on the same rows. --cut sets one for all.',
    );
  }
  for (const { identifier } of classifiers.filter(({ auc }) => auc && auc.test < REVERSED_AUC)) {
    monitor.warn(`${identifier} ranks background above signal. Check --signal_class, and which files were the signal.`);
  }

  const page = evaluationPage(models, {
    files: inputs.test.map(nameOf),
    warnings: monitor.warnings,
    label,
    abbreviation_length,
  });
  // The page has this among its verdicts already.
  for (const { identifier, biased, verdicts } of classifiers) {
    const overtrained = verdicts.some(({ check, status }) => check === 'overtraining' && status === 'warning');
    if (overtrained && !biased) monitor.warn(`${identifier} shows overtraining: its train and test scores differ.`);
  }
  const result = { outputs, classifiers, warnings: monitor.warnings };
  await writeReport(outputs, page, result);
  return result;
}

async function examine(
  plan: EvaluationPlan,
  name: string,
  settings: EvaluateSettings,
  monitor: Monitor,
): Promise<Evaluated> {
  const { identifier, target, manager } = plan;
  const { variables, spectators = [], weight_variable, event_variable, cut } = plan.test.spec;
  const subject = await loadSubject(plan, settings, monitor);
  const yields = settleYields(plan, subject, settings, monitor);
  const chosen = { ...settings, scale_to_observed: settings.scale_to_observed ?? !yields.physical };
  return {
    ...(await studyModel(subject, chosen, (done, total) => monitor.progress?.(`Evaluating ${name}`, done, total))),
    identifier,
    name,
    settings: chosen,
    selection: { target: target.variable, weight: weight_variable, event: event_variable, cut },
    yieldNote: yields.note,
    units: new Map([...variables, ...spectators, target.variable].map((key) => [key, manager.unitOf(key)])),
  };
}

const stemOf = (identifier: string): string =>
  basename(identifier).replace(/(\.(json|weights|xml|root|txt|gz))+$/, '') || 'report';

/** Each model's file name, or its whole identifier where that would not tell it from another. */
function namesOf({ identifiers, names }: EvaluateSettings): readonly string[] {
  if (names && names.length !== identifiers.length) {
    throw new MvaError(`--names has ${names.length} names for ${identifiers.length} identifiers.`);
  }
  const stems = identifiers.map(stemOf);
  return names ?? (new Set(stems).size === stems.length ? stems : identifiers);
}
