// One figure for how well a model does on rows that it has not seen.
import type { Task } from '../../methods/training-set.ts';
import { auc } from '../../stats/roc.ts';

/** The AUC (for several classes, the mean of each against the rest), or a regression's root mean squared error. */
export function performanceOf(
  task: Task,
  scores: readonly Float32Array[],
  targets: Float32Array,
  weights: Float64Array,
): { auc: number } | { rmse: number } {
  if (task === 'classification') return { auc: auc(scores[0], targets, weights) };
  if (task === 'multiclass') {
    const areas = scores.map((column, label) =>
      auc(
        column,
        targets.map((target) => Number(target === label)),
        weights,
      ),
    );
    return { auc: areas.reduce((sum, area) => sum + area) / areas.length };
  }
  let [squares, total] = [0, 0];
  for (let row = 0; row < targets.length; row++) {
    squares += weights[row] * (scores[0][row] - targets[row]) ** 2;
    total += weights[row];
  }
  return { rmse: Math.sqrt(squares / total) };
}
