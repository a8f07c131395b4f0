// The one training function: it fits a model for each fold, and gathers the models into a weightfile.

import { MvaError } from '../core/errors.ts';
import type { OptionTable, Resolved } from '../core/options.ts';
import { nameOf } from '../io/format.ts';
import type { FittedModel, Trainer } from '../methods/method.ts';
import { fitWithPreprocessing, needsPreprocessing } from '../methods/preprocessing/chain.ts';
import { type AnyTrainingSet, classWeightsOf, heldSet } from '../methods/training-set.ts';
import { type ClassCount, FORMAT, type Fold, type OptionValue, VERSION, type Weightfile } from '../model/weightfile.ts';
import { fingerprintOf } from '../sample/fingerprint.ts';
import { continuedHistory, jointHistory, type SampleHistory, stepOf } from '../sample/history.ts';
import { namesRead, warnOfUnusedNames } from '../sample/preparation.ts';
import { MOST_HELD_BYTES } from '../sample/sample.ts';
import { definedUnits } from '../sample/units.ts';
import { ROW } from '../variables/special-names.ts';
import { checkUnfolded, partOf } from './components.ts';
import { loadTraining } from './plan.ts';
import {
  countClasses,
  type FoldFitter,
  type Trained,
  type Training,
  type TrainingPlan,
  trainingRows,
  trainingSet,
} from './training.ts';
import { withOptionsOfFolds } from './tuning/fold-options.ts';
import type { OptionPoint } from './tuning/space.ts';

const RANGES = { vote: [-1, 1], probability: [0, 1], value: undefined } satisfies Record<
  string,
  [number, number] | undefined
>;

/** Runs `use` on a trainer of the training's method, whose progress is shown under `label`. */
export async function withTrainer<T>(
  training: Training,
  set: AnyTrainingSet,
  label: string,
  use: (trainer: Trainer) => Promise<T>,
  fold?: number,
): Promise<T> {
  const { method, settings, threads, monitor, components, spec } = training;
  const following = fold === undefined ? 0 : spec.folds - 1 - fold;
  const progress = (done: number, total: number): void => monitor.progress?.(label, done, total, following);
  const context = {
    seed: settings.seed,
    allow_code: settings.allow_code,
    parts:
      fold === undefined ? undefined : components?.map(({ weightfile }) => partOf(weightfile, fold, spec.variables)),
    threads,
    monitor,
    progress,
  };
  const trainer = await (method.streamsInputs ? method.start(set, context) : method.start(heldSet(set), context));
  const fit: Trainer['fit'] = (options) =>
    needsPreprocessing(method, options)
      ? fitWithPreprocessing(method, heldSet(set), options, context)
      : trainer.fit(options);
  try {
    return await use({ fit });
  } finally {
    await trainer.close?.();
  }
}

/**
 * Reads the rows of a plan, unless they are in memory already, and trains the model of each fold.
 * `ofFolds` gives each fold some options of its own, as after a search.
 */
export async function fitModels(plan: TrainingPlan | Training, ofFolds: readonly OptionPoint[] = []): Promise<Trained> {
  const spillAbove = plan.method.streamsInputs && !plan.fitFolds ? MOST_HELD_BYTES : undefined;
  const training =
    'sample' in plan
      ? plan
      : await loadTraining({ ...plan, spec: { spillAbove, borrowInputs: plan.method.streamsInputs, ...plan.spec } });
  const optionsOf = (fold: number): Resolved<OptionTable> => ({ ...training.methodOptions, ...ofFolds[fold] });
  const { folds } = training.spec;
  const counts = countClasses(training);
  // Building each training set now reports a fold that cannot be trained before any time is spent on the others.
  const trainedWeights = Array.from({ length: folds }, (_, fold) => classWeightsOf(setOf(training, fold)));
  checkUnfolded(training);
  warnOfUnusedNames(training.spec.manager, training.sources, training.monitor);

  const priors = priorsOf(training, counts);
  const { fitFolds = fitFoldsInTurn } = training;
  const fits = await fitFolds(
    training,
    Array.from({ length: folds }, (_, fold) => optionsOf(fold)),
  );
  const entries = fits.map(
    (fit, fold): Fold => ({
      ...(fit.members && { members: fit.members }),
      model: fit.model,
      prior_factors: followsPriors(fit) ? priorFactors(training, trainedWeights[fold], priors) : undefined,
    }),
  );
  if (fits[0].fixedPrior && training.settings.signal_fraction !== undefined) {
    training.monitor.warn?.(`--signal_fraction has no effect on ${training.method.name}.`);
  }
  if (!followsPriors(fits[0]) && training.settings.class_fractions) {
    training.monitor.warn?.(`--class_fractions has no effect on ${training.method.name}.`);
  }
  const stopped = fits.flatMap(({ stopped: reason }, fold) => (reason ? [{ fold, reason }] : []));
  const weightfile = assemble({ ...training, methodOptions: optionsOf(0) }, { fits, folds: entries, counts, priors });
  return { training, weightfile: await withOptionsOfFolds(weightfile, training, ofFolds), stopped };
}

const fitFoldsInTurn: FoldFitter = async (training, options) => {
  const fits: FittedModel[] = [];
  for (const [fold, own] of options.entries()) fits.push(await fitFold(training, fold, own));
  return fits;
};

/** Trains the model that will score one fold, on the rows of all other folds. */
export async function fitFold(training: Training, fold: number, options: Resolved<OptionTable>): Promise<FittedModel> {
  const { folds } = training.spec;
  const label = folds === 1 ? 'Training' : `Training model ${fold + 1} of ${folds}`;
  return requireTrees(
    await withTrainer(training, setOf(training, fold), label, (trainer) => trainer.fit(options), fold),
  );
}

function setOf(training: Training, fold: number): AnyTrainingSet {
  const place = training.spec.folds === 1 ? 'the training rows' : `the training rows of fold ${fold}`;
  return trainingSet(training, trainingRows(training, fold), place);
}

export class NoTreeError extends MvaError {}

export function requireTrees(fit: FittedModel): FittedModel {
  if (fit.model.kind === 'forest' && fit.model.trees.length === 0 && fit.stopped) {
    throw new NoTreeError(
      `Training stopped with no tree, because ${fit.stopped}. Check that the variables tell the classes apart.`,
    );
  }
  return fit;
}

const followsPriors = ({ score, fixedPrior }: FittedModel): boolean => score === 'probability' && !fixedPrior;

/** The share of each class that probabilities should assume. */
function priorsOf({ settings, spec }: Training, counts: readonly ClassCount[]): number[] {
  if (settings.class_fractions) return toShares(settings.class_fractions);
  if (settings.signal_fraction !== undefined) return [1 - settings.signal_fraction, settings.signal_fraction];
  const sums = new Array<number>(counts.length / spec.folds).fill(0);
  for (const [index, { weight }] of counts.entries()) sums[Math.floor(index / spec.folds)] += weight;
  return toShares(sums);
}

function toShares(values: readonly number[]): number[] {
  const total = values.reduce((sum, value) => sum + value, 0);
  // Twelve digits, so that the rounding of a rescaled weight does not show in the weightfile.
  return values.map((value) => (total === 0 ? 0 : Number((value / total).toPrecision(12))));
}

/** The wanted share of each class over the share that it had in training. None is needed where they agree. */
function priorFactors(
  { settings, negativeWeights }: Training,
  sums: readonly number[],
  priors: readonly number[],
): number[] | undefined {
  if (priors.some((prior) => prior <= 0)) {
    throw new MvaError(
      'A class has no positive total weight, so it has no probability. Give the prior with --signal_fraction.',
    );
  }
  const asGiven =
    negativeWeights === 'signed' && !settings.balance && !(settings.signal_fraction ?? settings.class_fractions);
  if (asGiven) return undefined;
  return toShares(sums.map((sum, label) => priors[label] / sum));
}

interface Pieces {
  fits: readonly FittedModel[];
  folds: Fold[];
  counts: ClassCount[];
  priors: readonly number[];
}

function assemble(training: Training, { fits, folds, counts, priors }: Pieces): Weightfile {
  const { method, methodOptions, settings, task, spec, sample, sources, negativeWeights } = training;
  const { variables, spectators = [], target, weight_variable, event_variable, hashed, cut, manager } = spec;
  const { balance, seed, max_events } = settings;
  const kind = fits[0].score;
  const shares = fits.map(({ importance }) => toShares(importance ?? []));
  const named = [...variables, ...spectators, target.variable, weight_variable, event_variable, cut];
  return {
    format: FORMAT,
    version: VERSION,
    method: method.name,
    options: {
      ...(methodOptions as Record<string, OptionValue>),
      balance,
      negative_weights: negativeWeights,
      ...(settings.class_fractions && { class_fractions: [...settings.class_fractions] }),
      max_events,
      seed,
    },
    task,
    variables: [...variables],
    spectators: [...spectators],
    definitions: manager.definitionsFor(
      named.filter((name) => name !== undefined),
      training.monitor,
    ),
    units: definedUnits([...variables, ...spectators, target.variable], manager),
    missing: [...(spec.missing ?? [])],
    target,
    weight_variable,
    score: {
      kind,
      range: RANGES[kind],
      signal_fraction: task === 'classification' && followsPriors(fits[0]) ? priors[1] : undefined,
    },
    event_variable,
    hashed_variables: hashed && hashed.variables.length < variables.length ? [...hashed.variables] : undefined,
    folds,
    importance:
      fits[0].importance && toShares(variables.map((_, i) => shares.reduce((sum, share) => sum + share[i], 0))),
    training: {
      files: sources.map(nameOf),
      cut,
      counts,
      fingerprint: fingerprintOf(sample, foldsByPlace(training) ? sample.folds : undefined),
      history: historyOfTraining(training),
    },
  };
}

/** Whether the fold of a row depends on its place in the file, which a cut or a merge would change. */
function foldsByPlace({ spec: { event_variable, folds, manager } }: Training): boolean {
  const read = event_variable === undefined || folds === 1 ? [] : namesRead([event_variable], manager);
  return read.includes(ROW) || read.includes('Entry$');
}

/** The history of the sample, with the training as its last step where that has replaced any column. */
function historyOfTraining({ sources, spec: { manager, seed } }: Training): SampleHistory | undefined {
  const step = stepOf('teacher', { seed }, manager);
  const history =
    manager.replacements.length > 0
      ? continuedHistory(sources.map((source) => ({ source, step })))
      : jointHistory(sources);
  return history.some(({ steps }) => steps.length > 0) ? history : undefined;
}
