import { ascendingOrder } from './order.ts';

/**
 * The area under the ROC curve: the weighted chance that signal (target 1) outscores background (any other target),
 * a tie counting half. Weights keep their sign. Rows with a NaN score or target are left out, and the area is NaN
 * unless each class has a positive total weight.
 */
export function auc(scores: Float32Array, targets: Float32Array, weights: Float64Array): number {
  const order = ascendingOrder(scores);
  let signal = 0;
  let background = 0;
  let area = 0;
  for (let i = 0; i < order.length; ) {
    const score = scores[order[i]];
    let tiedSignal = 0;
    let tiedBackground = 0;
    for (; i < order.length && scores[order[i]] === score; i++) {
      const row = order[i];
      if (targets[row] === 1) tiedSignal += weights[row];
      else if (!Number.isNaN(targets[row])) tiedBackground += weights[row];
    }
    area += tiedSignal * (background + tiedBackground / 2);
    signal += tiedSignal;
    background += tiedBackground;
  }
  return signal > 0 && background > 0 ? area / signal / background : Number.NaN;
}
