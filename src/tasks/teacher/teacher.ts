import { type Monitor, recordWarnings } from '../../core/monitor.ts';
import { resolveOptions, splitOptions } from '../../core/options.ts';
import type { Task } from '../../methods/training-set.ts';
import { openScorer } from '../../weightfile/scorer.ts';
import { checkDestination, saveWeightfile } from '../../weightfile/store.ts';
import type { ClassCount, Weightfile } from '../../weightfile/weightfile.ts';
import { DESTINATION_OPTIONS, type TEACHER_OPTIONS, type WithMethod } from './options.ts';
import { performanceOf } from './performance.ts';
import { type Trained, train } from './train.ts';
import { loadTraining, planTraining, type Training } from './training.ts';

export type TeacherOptions = WithMethod<typeof TEACHER_OPTIONS>;

export interface TeacherResult {
  identifier: string;
  /** The file that was written. */
  path: string;
  method: string;
  task: Task;
  folds: number;
  event_variable: string | null;
  counts: ClassCount[];
  dropped: { nan_target: number; zero_weight: number };
  /** Each row scored by the model that did not see it. Null with a single model. */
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
  const [own, trainingOptions] = splitOptions(DESTINATION_OPTIONS, given);
  const { identifier, localdb } = resolveOptions(DESTINATION_OPTIONS, own);
  const plan = await planTraining(trainingOptions, monitor);
  await checkDestination(identifier, { localdb }, [
    ...plan.sources.map(({ path }) => path),
    ...(plan.settings.definitions ?? []),
  ]);

  const training = await loadTraining(plan);
  const trained = await train(training);
  const path = await saveWeightfile(trained.weightfile, identifier, { localdb }, monitor);
  return { identifier, path, ...(await summarise(training, trained)), warnings: monitor.warnings };
}

export async function summarise(
  training: Training,
  { weightfile, stopped }: Trained,
): Promise<Omit<TeacherResult, 'identifier' | 'path' | 'warnings'>> {
  const { method, task, folds, event_variable = null, variables, importance = [] } = weightfile;
  return {
    method,
    task,
    folds: folds.length,
    event_variable,
    counts: weightfile.training?.counts ?? [],
    dropped: training.sample.dropped,
    out_of_fold: folds.length > 1 ? await outOfFold(training, weightfile) : null,
    ranking: importance
      .map((share, i) => ({ variable: variables[i], importance: share }))
      .sort((a, b) => b.importance - a.importance),
    stopped,
  };
}

export async function outOfFold(
  { sample, task, threads, monitor }: Training,
  weightfile: Weightfile,
): Promise<{ auc: number } | { rmse: number }> {
  monitor.progress?.('Scoring', sample.rows);
  // Any code in these models has just been run to train them.
  const scorer = await openScorer(weightfile, { threads, allow_code: true });
  try {
    return performanceOf(task, await scorer.score(sample.inputs, sample.folds), sample.targets, sample.weights);
  } finally {
    scorer.close();
  }
}
