// What a training leaves behind: its weightfiles, and the summary that is reported.

import { MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import type { Resolved } from '../core/options.ts';
import { MAX_CUTS } from '../interop/basf2/fastbdt-export.ts';
import { checkDestination, saveWeightfile } from '../interop/store.ts';
import { locateFiles } from '../io/locate.ts';
import { pathsOf } from '../io/output.ts';
import { needsPreprocessing } from '../methods/preprocessing/chain.ts';
import { type DESTINATION_OPTIONS, isBasf2Path } from '../model/identifiers.ts';
import type { ClassCount } from '../model/weightfile.ts';
import type { Task } from '../sample/labels.ts';
import { performanceOf } from './merit.ts';
import { type Closure, scoresOf, type Trained, type TrainingPlan } from './training.ts';

export interface TrainingSummary {
  method: string;
  task: Task;
  folds: number;
  event_variable: string | null;
  counts: ClassCount[];
  dropped: { nan_target: number; zero_weight: number };
  /** Each row is scored by the model that did not see it. Null with a single model, or where the weights cannot measure it. */
  out_of_fold: { auc: number } | { rmse: number } | null;
  /** The most important variable comes first. The shares add up to 1. */
  ranking: { variable: string; importance: number }[];
  /** The folds whose training ended early. */
  stopped: { fold: number; reason: string }[];
  /** Only after a reweighting. */
  closure?: Closure[];
  warnings: string[];
}

interface SavedFiles {
  identifier: string;
  /** The weightfile that was written. */
  path: string;
  /** The weightfiles of the earlier steps of a meta-training. */
  extra_paths: string[];
}

export interface TeacherResult extends SavedFiles, TrainingSummary {}

type Destination = Resolved<typeof DESTINATION_OPTIONS>;

export async function summarise(trained: Trained): Promise<Omit<TrainingSummary, 'warnings'>> {
  const { training, weightfile, stopped, unjudged, closure } = trained;
  const { method, task, folds, event_variable = null, variables, importance = [] } = weightfile;
  return {
    method,
    task,
    folds: folds.length,
    event_variable,
    counts: weightfile.training?.counts ?? [],
    dropped: training.sample.dropped,
    out_of_fold: !unjudged && folds.length > 1 ? await outOfFold(trained) : null,
    ranking: importance
      .map((share, i) => ({ variable: variables[i], importance: share }))
      .sort((a, b) => b.importance - a.importance),
    stopped,
    ...(closure && { closure }),
  };
}

async function outOfFold({ training, weightfile }: Trained): Promise<TrainingSummary['out_of_fold']> {
  const { sample, task, monitor } = training;
  monitor.progress?.('Scoring', sample.rows);
  const figure = performanceOf(task, await scoresOf(training, weightfile, sample), sample.targets, sample.weights);
  if (!('auc' in figure && Math.abs(figure.auc - 0.5) > 0.5 + 1e-9)) return figure;
  monitor.warn?.(
    'The negative weights put the out-of-fold AUC outside 0 to 1, so none is given. There are too few events, or the weights depend on the inputs.',
  );
  return null;
}

/** A basf2 weightfile holds a single model, so a training that will be saved as one has no folds by default. */
export function withFoldsFor<Options extends object>({ identifier }: Destination, given: Options): Options {
  return isBasf2Path(identifier) ? { ...given, folds: (given as { folds?: number }).folds ?? 1 } : given;
}

/** The planned model cannot be written in basf2's format, which its name asks for. */
export class Basf2Obstacle extends MvaError {}

/** Checks that every weightfile of the training can be written, and that none would replace an input. */
export async function checkDestinations(plan: TrainingPlan, { identifier, localdb }: Destination): Promise<void> {
  const { sources, components = [], settings, meta } = plan;
  const obstacle = isBasf2Path(identifier) && (meta?.basf2Obstacle ?? basf2Obstacle(plan));
  if (obstacle) {
    throw new Basf2Obstacle(
      `${identifier} would be a basf2 weightfile, which cannot hold ${obstacle}. End the name in .json.`,
    );
  }
  const extras = meta?.extraIdentifiers(identifier) ?? [];
  if (extras.includes(identifier)) throw new MvaError(`'${identifier}' cannot hold both the model and its weights.`);
  const inputs = pathsOf([...sources, ...components, ...(await locateFiles(meta?.files ?? []))]);
  for (const destination of [identifier, ...extras]) {
    await checkDestination(destination, { localdb }, [...inputs, ...(settings.definitions ?? [])]);
  }
}

/** A basf2 FastBDT weightfile holds one forest for two classes. This names whatever the plan has beyond that. */
function basf2Obstacle({ method, methodOptions, task, spec }: TrainingPlan): string | undefined {
  const { nTrees, nLevels } = methodOptions;
  if (nTrees === undefined || nLevels === undefined) return `a model of the method ${method.name}`;
  if (task === 'multiclass') return 'more than two classes';
  const purity = methodOptions.individualPurityTransformation ?? methodOptions.purityTransformation;
  if ([purity].flat().includes(true)) return "mva's purity transformation";
  if (needsPreprocessing(method, methodOptions)) return 'a transformation of the inputs';
  if (spec.folds > 1) return `${spec.folds} folds`;
  return Number(nTrees) * 2 ** Number(nLevels) > MAX_CUTS ? `${nTrees} trees of depth ${nLevels}` : undefined;
}

/** Writes the weightfile, after those of any earlier steps. */
export async function saveTrained(
  { meta }: TrainingPlan,
  { weightfile, extras = [] }: Pick<Trained, 'weightfile' | 'extras'>,
  { identifier, localdb }: Destination,
  monitor: Monitor,
): Promise<SavedFiles> {
  const extra_paths: string[] = [];
  for (const [i, name] of (meta?.extraIdentifiers(identifier) ?? []).entries()) {
    extra_paths.push(await saveWeightfile(extras[i], name, { localdb }, monitor));
  }
  return { identifier, path: await saveWeightfile(weightfile, identifier, { localdb }, monitor), extra_paths };
}
