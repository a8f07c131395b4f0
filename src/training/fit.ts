import type { ClassCount, Weightfile } from '../model/weightfile.ts';
import type { Task } from '../sample/labels.ts';
import { scoresOf, type Trained } from './folds.ts';
import { performanceOf } from './merit.ts';
import type { Training } from './training.ts';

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
