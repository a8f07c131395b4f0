import { type Monitor, recordWarnings } from '../../core/monitor.ts';
import { resolveOptions, splitOptions } from '../../core/options.ts';
import { locateFiles } from '../../io/sources.ts';
import type { Task } from '../../methods/training-set.ts';
import { checkDestination, isBasf2Path, saveWeightfile } from '../../weightfile/store.ts';
import type { ClassCount, Weightfile } from '../../weightfile/weightfile.ts';
import { checkBasf2Holds } from './basf2.ts';
import { chooseMeta } from './meta/meta.ts';
import { META_OPTIONS } from './meta/options.ts';
import { DESTINATION_OPTIONS, type TEACHER_OPTIONS, type WithMethod } from './options.ts';
import { performanceOf } from './performance.ts';
import type { Trained } from './train.ts';
import { scoresOf } from './train.ts';
import { planTraining, type Training } from './training.ts';

export type TeacherOptions = WithMethod<typeof TEACHER_OPTIONS>;

export interface TeacherResult {
  identifier: string;
  /** The file that was written. */
  path: string;
  /** Those of a meta training's earlier steps. */
  extra_paths: string[];
  method: string;
  task: Task;
  folds: number;
  event_variable: string | null;
  counts: ClassCount[];
  dropped: { nan_target: number; zero_weight: number };
  /** Each row scored by the model that did not see it. Null with a single model, or with `splot_combined`. */
  out_of_fold: { auc: number } | { rmse: number } | null;
  /** The most important variable first. The shares add up to 1. */
  ranking: { variable: string; importance: number }[];
  /** The folds whose training ended early. */
  stopped: { fold: number; reason: string }[];
  warnings: string[];
}

/** Trains a model for each fold and writes them into one weightfile. */
export async function teacher(given: TeacherOptions, listener: Monitor = {}): Promise<TeacherResult> {
  const monitor = recordWarnings(listener);
  const [own, rest] = splitOptions(DESTINATION_OPTIONS, given);
  const [metaOptions, trainingOptions] = splitOptions(META_OPTIONS, rest);
  const { identifier, localdb } = resolveOptions(DESTINATION_OPTIONS, own);
  const metaSettings = resolveOptions(META_OPTIONS, metaOptions);
  const meta = chooseMeta(metaSettings, identifier);
  const forBasf2 = isBasf2Path(identifier);
  const wanted = forBasf2 ? { ...trainingOptions, folds: given.folds ?? 1 } : trainingOptions;
  const plan = await planTraining(wanted, monitor, { labelled: meta.labelled, localdb });
  if (forBasf2) checkBasf2Holds(identifier, plan, metaSettings.splot_combined);
  const inputs = [...plan.sources, ...(plan.components ?? []), ...(await locateFiles(meta.files))].map(({ path }) => path);
  for (const destination of [identifier, ...meta.extras]) {
    await checkDestination(destination, { localdb }, [...inputs, ...(plan.settings.definitions ?? [])]);
  }

  const { training, trained, extras, unjudged } = await meta.run(plan);
  const extra_paths: string[] = [];
  for (const [i, extra] of extras.entries())
    extra_paths.push(await saveWeightfile(extra, meta.extras[i], { localdb }, monitor));
  const path = await saveWeightfile(trained.weightfile, identifier, { localdb }, monitor);
  return {
    identifier,
    path,
    extra_paths,
    ...(await summarise(training, trained, !unjudged)),
    warnings: monitor.warnings,
  };
}

export async function summarise(
  training: Training,
  { weightfile, stopped }: Trained,
  judged = true,
): Promise<Omit<TeacherResult, 'identifier' | 'path' | 'extra_paths' | 'warnings'>> {
  const { method, task, folds, event_variable = null, variables, importance = [] } = weightfile;
  return {
    method,
    task,
    folds: folds.length,
    event_variable,
    counts: weightfile.training?.counts ?? [],
    dropped: training.sample.dropped,
    out_of_fold: judged && folds.length > 1 ? await outOfFold(training, weightfile) : null,
    ranking: importance
      .map((share, i) => ({ variable: variables[i], importance: share }))
      .sort((a, b) => b.importance - a.importance),
    stopped,
  };
}

async function outOfFold(training: Training, weightfile: Weightfile): Promise<TeacherResult['out_of_fold']> {
  const { sample, task, monitor } = training;
  monitor.progress?.('Scoring', sample.rows);
  return performanceOf(task, await scoresOf(training, weightfile, sample), sample.targets, sample.weights);
}
