// The numbers of an evaluation, as its JSON has them. One that cannot be computed is null.

import type { ReportFiles } from '../plot/write.ts';
import type { Task } from '../sample/labels.ts';
import type { Estimate, Total } from '../stats/population.ts';
import type { Merit } from '../stats/significance.ts';
import type { LearningCurve } from './learning.ts';
import type { Multiclass } from './multiclass.ts';
import type { Observed } from './observed.ts';
import type { Optimisation } from './optimisation.ts';
import type { Evaluated } from './page/evaluated.ts';
import { type Conclusion, verdictsOf } from './page/verdicts.ts';
import type { WorkingPoint } from './performance.ts';
import type { Regression } from './regression.ts';
import type { SpectatorFigures } from './spectators.ts';
import type { VariableFigures } from './variables.ts';

export interface TestAndTrain {
  test: number;
  test_error: number;
  train: number | null;
}

export interface ClassifierResult {
  identifier: string;
  name: string;
  method: string;
  task: Task;
  /** The cut that was applied before scoring. */
  cut: string | null;
  /** Whether a model scored rows that it was trained on, which flatters every figure. */
  biased: boolean;
  counts: (Total & { class: string })[];
  /** For multiclass, the mean over classes of one against the rest. */
  auc: TestAndTrain | null;
  /** By class: the worst fold's test, with p corrected for the number of folds. Null without a training sample. */
  ks: Record<string, { d: number; p: number; fold: number } | null> | null;
  verdicts: Conclusion[];
  /** The AUC of each fold's model, or the RMS error of a regression. */
  folds: (TestAndTrain & { fold: number })[];
  working_points: WorkingPoint[];
  optimisation: (Optimisation & { figure_of_merit: Merit; note: string }) | null;
  learning_curves: LearningCurve[];
  variables: (VariableFigures & { importance: number | null })[];
  /** By class, with rows and columns in the order of `variables`. */
  correlations: Record<string, (number | null)[][]>;
  spectators: SpectatorFigures[];
  multiclass: Multiclass | null;
  regression: (Regression & { rmse: TestAndTrain }) | null;
  observed: Observed | null;
}

export interface EvaluateResult {
  outputs: ReportFiles;
  classifiers: ClassifierResult[];
  warnings: string[];
}

function testAndTrain({ test, train }: { test: Estimate; train?: Estimate }): TestAndTrain {
  return { test: test.value, test_error: test.error, train: train?.value ?? null };
}

export function resultOf(model: Evaluated): ClassifierResult {
  const { identifier, name, weightfile, classNames, biased, binary, overtraining, regression } = model;
  const byClass = <Value>(values: readonly Value[]): Record<string, Value> =>
    Object.fromEntries(classNames.map((className, k) => [className, values[k]]));
  const tests = overtraining?.worst.map((test) => (test ? { d: test.d, p: test.p, fold: test.fold } : null));
  const result: ClassifierResult = {
    identifier,
    name,
    method: weightfile.method,
    task: weightfile.task,
    cut: model.selection.cut ?? null,
    biased,
    counts: model.counts.map((total, k) => ({ class: classNames[k], ...total })),
    auc: regression ? null : testAndTrain(model.quality),
    ks: tests ? byClass(tests) : null,
    verdicts: verdictsOf(model),
    folds: model.agreement?.folds.map((figures) => ({ fold: figures.fold, ...testAndTrain(figures) })) ?? [],
    working_points: binary?.performance.workingPoints ?? [],
    optimisation: binary
      ? { figure_of_merit: model.settings.figure_of_merit, note: model.yieldNote, ...binary.optimisation }
      : null,
    learning_curves: model.learning,
    variables: model.variables.map(({ figures }, i) => ({
      ...figures,
      importance: weightfile.importance?.[i] ?? null,
    })),
    correlations: byClass(model.correlations),
    spectators: model.spectators.map(({ figures }) => figures),
    multiclass: model.multiclass?.figures ?? null,
    regression: regression ? { rmse: testAndTrain(model.quality), ...regression.figures } : null,
    observed: model.observed?.figures ?? null,
  };
  // JSON turns each NaN into null, so the library and the command give the same.
  return JSON.parse(JSON.stringify(result));
}
