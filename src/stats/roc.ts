import { ascendingOrder } from './order.ts';
import { type Estimate, estimateOf, type Linearised, type Population, rankingOf, take } from './population.ts';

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
      if (Number.isNaN(targets[row])) continue;
      // A branch on the class could not be predicted.
      const ofSignal = weights[row] * Number(targets[row] === 1);
      tiedSignal += ofSignal;
      tiedBackground += weights[row] - ofSignal;
    }
    area += tiedSignal * (background + tiedBackground / 2);
    signal += tiedSignal;
    background += tiedBackground;
  }
  return signal > 0 && background > 0 ? area / signal / background : Number.NaN;
}

/**
 * The area under the purity against the signal efficiency, by trapezoids, for the rows that `auc` counts. Equal scores
 * pass a cut together. Below the efficiency of the tightest cut, the purity stays as it is there.
 */
export function areaUnderPurity(scores: Float32Array, targets: Float32Array, weights: Float64Array): number {
  const order = ascendingOrder(scores).reverse();
  let [signal, all, area] = [0, 0, 0];
  let lastPurity: number | undefined;
  for (let i = 0; i < order.length; ) {
    const [score, before] = [scores[order[i]], signal];
    for (; i < order.length && scores[order[i]] === score; i++) {
      const row = order[i];
      if (targets[row] === 1) signal += weights[row];
      if (!Number.isNaN(targets[row])) all += weights[row];
    }
    const purity = all === 0 ? 0 : signal / all;
    area += ((signal - before) * (purity + (lastPurity ?? purity))) / 2;
    lastPurity = purity;
  }
  return area / signal;
}

/**
 * The area under the ROC curve, with the influence of each row on it, after DeLong, DeLong and Clarke-Pearson (1988). The placement of a
 * row is the share of the other class against which it is ranked correctly. The area is the mean placement of either
 * class, so a row moves it by its placement minus the area, times its share of its class.
 */
export function linearisedAuc(scores: Float32Array, targets: Float32Array, population: Population): Linearised {
  const { rows, values, weights } = rankingOf(scores, population);
  const classes = take(targets, rows);
  // Once a weight has been added up, its place holds the weight of the other class below that row.
  const otherBelow = weights;
  const below = new Float64Array(2);
  let area = 0;
  for (let start = 0, end = 0; start < rows.length; start = end) {
    const background = below[0];
    const signal = below[1];
    for (; end < rows.length && values[end] === values[start]; end++) below[Number(classes[end] === 1)] += weights[end];
    for (let i = start; i < end; i++) {
      otherBelow[i] = classes[i] === 1 ? (background + below[0]) / 2 : (signal + below[1]) / 2;
    }
    area += ((below[1] - signal) * (background + below[0])) / 2;
  }
  const [background, signal] = below;
  const value = background > 0 && signal > 0 ? area / signal / background : Number.NaN;
  const influences = new Float64Array(scores.length);
  for (let i = 0; i < rows.length; i++) {
    influences[rows[i]] =
      classes[i] === 1
        ? (otherBelow[i] / background - value) / signal
        : (1 - otherBelow[i] / signal - value) / background;
  }
  return { value, influences };
}

/** The area with its error. The true and the false candidates of one event count as one observation. */
export function aucWithError(scores: Float32Array, targets: Float32Array, population: Population): Estimate {
  return estimateOf(linearisedAuc(scores, targets, population), population);
}
