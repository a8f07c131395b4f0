// Which rows and columns a model is evaluated on: those of its training, unless the options say otherwise.
import { findTargetColumn } from '../../analysis/labels.ts';
import { DEFAULT_WEIGHT, type SampleSpec } from '../../analysis/sample.ts';
import { MvaError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { nameOf, type Source } from '../../io/format.ts';
import type { VariableManager } from '../../variables/manager.ts';
import { canRead, findColumn, planRead } from '../../variables/plan.ts';
import type { Target, Weightfile } from '../../weightfile/weightfile.ts';
import { type AppliedModel, eventVariableOf, requireEventVariable } from '../scoring.ts';
import type { EvaluateSettings } from './options.ts';

export type EvaluatedModel = Omit<AppliedModel, 'names'>;

export interface Inputs {
  test: Source[];
  train: Source[];
  observed: Source[];
}

export interface Reading {
  sources: Source[];
  spec: SampleSpec;
}

export interface EvaluationPlan extends EvaluatedModel {
  target: Target;
  /** The number of models that are told apart. */
  folds: number;
  test: Reading;
  train?: Reading;
  observed?: Reading;
}

export function planEvaluation(model: EvaluatedModel, inputs: Inputs, settings: EvaluateSettings, monitor: Monitor): EvaluationPlan {
  const { identifier, weightfile, manager } = model;
  const { variables, missing, training, options } = weightfile;
  const folds = settings.fold_mode === 'event' ? weightfile.folds.length : 1;
  const target = targetOf(weightfile, settings, inputs.test[0], manager);
  const cut = (settings.cut ?? training?.cut)?.trim() || undefined;
  if (cut !== undefined && settings.cut === undefined) {
    monitor.notice?.(`${identifier} was trained with the cut '${cut}', which is applied here too; --cut replaces it.`);
  }
  const inherited = (sources: Source[], what: string, name: string | undefined, flag: keyof EvaluateSettings): void => {
    const lacking = name && settings[flag] === undefined && sources.find((source) => !canRead(source, name, manager));
    if (!lacking) return;
    const other =
      flag === 'target_variable' ? "; data without labels is scored by 'mva expert'" : `, or none with --${flag} ''`;
    throw new MvaError(
      `${nameOf(lacking)} cannot give the ${what} '${name}' that ${identifier} was trained with. Name another with --${flag}${other}.`,
    );
  };
  const reading = (sources: Source[], labelled: Partial<SampleSpec>): Reading => {
    const [first] = sources;
    inherited(sources, 'cut', cut, 'cut');
    const event_variable =
      folds > 1 ? requireEventVariable(model, first, settings.event_variable) : countedBy(model, first, settings);
    const seed = typeof options.seed === 'number' ? options.seed : undefined;
    // Binding the inputs now finds a missing one before any file is read.
    for (const source of sources) planRead(source, { variables, cut, manager });
    return { sources, spec: { variables, missing, cut, manager, seed, folds, event_variable, ...labelled } };
  };

  const simulated = [...inputs.test, ...inputs.train];
  const weight = settings.weight_variable ?? weightfile.weight_variable ?? DEFAULT_WEIGHT;
  inherited(simulated, 'target', target.variable, 'target_variable');
  if (weight !== DEFAULT_WEIGHT) inherited(simulated, 'weight', weight, 'weight_variable');
  const weighted = weight !== DEFAULT_WEIGHT || simulated.some((source) => findColumn(source, DEFAULT_WEIGHT));
  const labels = { target, weight_variable: (weighted && weight) || undefined, physical: true };
  return {
    ...model,
    target,
    folds,
    test: reading(inputs.test, { ...labels, spectators: spectatorsOf(model, inputs.test, settings, monitor) }),
    train: inputs.train.length > 0 ? reading(inputs.train, labels) : undefined,
    observed: inputs.observed.length > 0 ? reading(inputs.observed, {}) : undefined,
  };
}

/** Without folds to tell apart, an event number serves only to count events, and a file may lack it. */
function countedBy(model: EvaluatedModel, source: Source, { event_variable }: EvaluateSettings): string | undefined {
  return event_variable ?? eventVariableOf(model, source);
}

function targetOf(
  { task, target }: Weightfile,
  settings: EvaluateSettings,
  source: Source,
  manager: VariableManager,
): Target {
  const variable = settings.target_variable ?? target?.variable ?? findTargetColumn(source, manager);
  if (task === 'classification')
    return { variable, signal_class: settings.signal_class ?? target?.signal_class ?? '1' };
  return task === 'multiclass' ? { variable, classes: target?.classes } : { variable };
}

function spectatorsOf(model: EvaluatedModel, sources: Source[], settings: EvaluateSettings, monitor: Monitor): string[] {
  const { weightfile, manager } = model;
  if (settings.spectators) return [...new Set(manager.expand(settings.spectators.filter(Boolean)))];
  return weightfile.spectators.filter((name) => {
    const lacking = sources.find((source) => !canRead(source, name, manager));
    if (lacking) monitor.warn?.(`${nameOf(lacking)} lacks the spectator '${name}', so the report leaves it out.`);
    return !lacking;
  });
}
