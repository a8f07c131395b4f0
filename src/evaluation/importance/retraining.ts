// Trains a weightfile's model again on some of its variables, through the training function that the teacher uses.
import { MvaError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { splitOptions } from '../../core/options.ts';
import type { Source } from '../../io/format.ts';
import type { Columns } from '../../io/memory.ts';
import { METHOD_OPTIONS, traitsOf } from '../../methods/registry.ts';
import type { OptionValue, Weightfile } from '../../model/weightfile.ts';
import { fitModels } from '../../training/fit.ts';
import { META_OPTIONS } from '../../training/meta/flags.ts';
import { planTraining } from '../../training/plan.ts';
import type { Training, TrainingPlan } from '../../training/training.ts';
import type { OptionPoint } from '../../training/tuning/space.ts';
import type { EvaluationPlan as Evaluation } from '../plan.ts';

export interface Retraining {
  plan: TrainingPlan;
  /** The options in which each fold differs from the others, after a search. */
  ofFolds: OptionPoint[];
}

interface Settings {
  datafiles?: readonly (string | Columns)[];
  train_datafiles?: readonly (string | Columns)[];
  /** The files to retrain on, already opened. */
  sources: Source[];
  method?: string;
  event_variable?: string;
  allow_code?: boolean;
  threads: number;
}

/** `replacements` are options of the method that the user has given. */
export async function planRetraining(
  evaluation: Evaluation,
  settings: Settings,
  replacements: object,
  monitor: Monitor,
): Promise<Retraining> {
  const { identifier, weightfile, manager, target, test } = evaluation;
  const { variables, spectators, missing, options, folds } = weightfile;
  const { method = weightfile.method, train_datafiles, sources, allow_code, threads } = settings;
  refuseToRetrain(evaluation, method, settings);
  const isOwn = settings.method === undefined;
  const stored = isOwn ? splitOptions(METHOD_OPTIONS[method], { ...options, ...basf2Options(options) })[0] : {};
  const replaced = Object.entries(replacements).filter(([, value]) => value !== undefined);
  const chosen: OptionPoint = { ...stored, ...Object.fromEntries(replaced) };
  const plan = await planTraining(
    {
      ...chosen,
      method,
      datafiles: train_datafiles ?? settings.datafiles,
      variables,
      spectators,
      missing,
      target_variable: target.variable,
      signal_class: target.signal_class,
      nClasses: target.classes?.length,
      weight_variable: test.spec.weight_variable ?? '',
      cut: test.spec.cut,
      folds: folds.length,
      event_variable: evaluation.folds > 1 ? test.spec.event_variable : settings.event_variable,
      balance: options.balance,
      negative_weights: isOwn || options.negative_weights !== 'inverse' ? options.negative_weights : undefined,
      max_events: options.max_events,
      seed: options.seed,
      allow_code,
      threads,
      manager,
    },
    { warn: monitor.warn },
    { sources },
  );
  if (plan.task !== weightfile.task)
    throw new MvaError(`${method} does not suit ${identifier}, a ${weightfile.task} model.`);
  // The retrained models are judged on inputs that were read by the model's rules, so they must learn from such inputs.
  if (weightfile.reading) plan.spec.model = test.spec.model;
  const isKept = ([name]: [string, unknown]): boolean => isOwn && !replaced.some(([other]) => other === name);
  return { plan, ofFolds: folds.map((fold) => Object.fromEntries(Object.entries(fold.options ?? {}).filter(isKept))) };
}

function refuseToRetrain({ identifier, weightfile, folds }: Evaluation, method: string, settings: Settings): void {
  const meta = Object.keys(META_OPTIONS).find((name) => name.startsWith('use_') && weightfile.options[name] === true);
  if (meta)
    throw new MvaError(`${identifier} was trained with --${meta}, which is not repeated here. Use --permutation.`);
  const { componentsOption, runsCode, hasBasf2Options } = traitsOf(method);
  if (!Object.hasOwn(METHOD_OPTIONS, method) || componentsOption) {
    throw new MvaError(
      `A model of ${method} cannot be retrained. Use --permutation, or name a stand-in with --method.`,
    );
  }
  if (runsCode && !settings.method && !settings.allow_code) {
    throw new MvaError(
      `Retraining ${identifier} would run the Python code that it names. If you trust it, add --allow_code.`,
    );
  }
  const { version, shrinkage } = weightfile.options;
  // Such a weightfile holds the trees of another method, which were exported in the form of a FastBDT.
  if (hasBasf2Options && version !== undefined && shrinkage === undefined && !settings.method) {
    throw new MvaError(
      `${identifier} does not record how it was trained. Give --method and its options for retraining.`,
    );
  }
  if (folds === 1 && !settings.train_datafiles) {
    throw new MvaError(`Without folds, retraining ${identifier} needs its training files. Give them with -train.`);
  }
}

/** The options that basf2's own weightfiles store under names other than those of the flags. */
function basf2Options(options: Weightfile['options']): Record<string, OptionValue | undefined> {
  if (options.version === undefined) return {};
  const list = (name: string): OptionValue | undefined => {
    const length = Number(options[`number_${name}`] ?? 0);
    return length > 0 ? Array.from({ length }, (_, i) => String(options[`${name}${i}`])) : undefined;
  };
  return {
    nCutLevels: options.nCuts,
    individualNCutLevels: list('individual_nCuts'),
    individualPurityTransformation: list('individualPurityTransformation'),
    tmva_type: options.type,
    tmva_config: options.config,
    tmva_prepare: options.prepareOption,
  };
}

/** Trains on the variables whose indices are in `kept`, and returns the weightfile. */
export async function retrain(
  training: Training,
  ofFolds: readonly OptionPoint[],
  kept: readonly number[],
): Promise<Weightfile> {
  const { spec, sample, method, methodOptions } = training;
  const variables = kept.map((index) => spec.variables[index]);
  const narrow = (options: Partial<OptionPoint>): OptionPoint =>
    Object.fromEntries(
      Object.entries(options).map(([name, value]) => {
        if (!Array.isArray(value)) return [name, value];
        if (method.options[name]?.value === 'V') return [name, value.filter((item) => variables.includes(item))];
        // An option with one entry for each variable may have further entries for the spectators, which all stay.
        const isKept = (_: unknown, index: number): boolean => kept.includes(index) || index >= spec.variables.length;
        return [name, method.options[name]?.perVariable ? value.filter(isKept) : value];
      }),
    );
  const narrowed = {
    ...training,
    spec: { ...spec, variables },
    sample: { ...sample, variables, inputs: kept.map((index) => sample.inputs[index]) },
    methodOptions: narrow(methodOptions),
  };
  return (await fitModels(narrowed, ofFolds.map(narrow))).weightfile;
}
