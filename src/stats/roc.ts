import { ascendingOrder } from './order.ts';
import { type Estimate, meanOf, type Population, rankingOf, take, where } from './population.ts';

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

/**
 * The same area with DeLong's uncertainty. Each row is placed by the share of the other class that it beats; the area
 * is the mean placement of either class, and the errors of those two means, taken over events, add in quadrature.
 */
export function aucWithError(scores: Float32Array, targets: Float32Array, population: Population): Estimate {
  const { rows, values, weights } = rankingOf(scores, population);
  const classes = take(targets, rows);
  const otherBelow = new Float64Array(scores.length);
  const below = new Float64Array(2);
  for (let start = 0, end = 0; start < rows.length; start = end) {
    const background = below[0];
    const signal = below[1];
    for (; end < rows.length && values[end] === values[start]; end++) below[Number(classes[end] === 1)] += weights[end];
    for (let i = start; i < end; i++) {
      otherBelow[rows[i]] = classes[i] === 1 ? (background + below[0]) / 2 : (signal + below[1]) / 2;
    }
  }
  if (!(below[0] > 0 && below[1] > 0)) return { value: Number.NaN, error: Number.NaN };
  const [background, signal] = [0, 1].map((k) => {
    const members = where(population, (row) => Number(targets[row] === 1) === k && !Number.isNaN(scores[row]));
    return meanOf(members, (row) => otherBelow[row] / below[1 - k]);
  });
  return { value: signal.value, error: Math.hypot(signal.error, background.error) };
}
