// Platt scaling: a logistic regression that turns a score, such as AdaBoost's vote, into log-odds.
import { toSevenDigits } from './preprocessing/curves.ts';

const MOST_STEPS = 50;
/** Keeps the slope finite where the score separates the classes completely. */
const RIDGE = 1e-6;

/** `targets` are 1 for signal. The log-odds `intercept + slope * score` hold for the classes' shares of the weight. */
export function calibrate(
  scores: ArrayLike<number>,
  targets: ArrayLike<number>,
  weights: Float64Array,
): { slope: number; intercept: number } {
  const totals = [0, 0];
  let [count, mean, squares] = [0, 0, 0];
  for (let i = 0; i < weights.length; i++) {
    if (!Number.isFinite(scores[i])) continue;
    totals[targets[i]] += weights[i];
    const shift = scores[i] - mean;
    mean += shift / ++count;
    squares += shift * (scores[i] - mean);
  }
  const deviation = Math.sqrt(squares / count) || 1;
  // This is Newton's method. The score is standardised and the classes are balanced, so that zero is a good start.
  let [a, b] = [0, 0];
  for (let step = 0; step < MOST_STEPS; step++) {
    let [ga, gb, haa, hab, hbb] = [RIDGE * a, 0, RIDGE, 0, RIDGE];
    for (let i = 0; i < weights.length; i++) {
      if (!Number.isFinite(scores[i])) continue;
      const x = (scores[i] - mean) / deviation;
      const w = weights[i] / totals[targets[i]];
      const p = 1 / (1 + Math.exp(-a * x - b));
      // With absolute weights the curvature stays positive, and the steps still end where the gradient vanishes.
      const curvature = Math.abs(w) * p * (1 - p);
      ga += w * (p - targets[i]) * x;
      gb += w * (p - targets[i]);
      haa += curvature * x * x;
      hab += curvature * x;
      hbb += curvature;
    }
    const determinant = haa * hbb - hab * hab;
    const [da, db] = [(hbb * ga - hab * gb) / determinant, (haa * gb - hab * ga) / determinant];
    const length = Math.hypot(da, db);
    a -= da / Math.max(1, length);
    b -= db / Math.max(1, length);
    if (length < 1e-9) break;
  }
  const slope = toSevenDigits(a / deviation);
  return { slope, intercept: toSevenDigits(b - slope * mean + Math.log(totals[1] / totals[0])) };
}
