// Every possible cut on one column, and the best of them.
import { effectiveEvents, type Population, populationOf, type Ranking, rankingOf, sumOf, take } from './population.ts';
import { type Merit, type MeritSettings, meritFunction } from './significance.ts';

/** The fewest effective background events that a best cut must leave, unless the caller says otherwise. */
export const MIN_BACKGROUND_EVENTS = 10;

/** What one class leaves after each cut. */
export interface Passing {
  sums: Float64Array;
  variances: Float64Array;
  /** The sum before any cut. It includes the rows whose value is NaN, which fail every cut. */
  total: number;
}

/** One point per distinct value, from the tightest cut to the loosest. Point i keeps the values up to `values[i]`. */
export interface Scan {
  keeps: '>=' | '<=';
  values: Float32Array;
  signal: Passing;
  background: Passing;
}

/** Signal has target 1. The scan keeps large values, unless told otherwise. */
export function scanCuts(
  column: Float32Array,
  targets: Float32Array,
  population: Population,
  keeps: Scan['keeps'] = '>=',
  ranking = rankingOf(column, population),
): Scan {
  const { values: sorted, weights } = ranking;
  const classes = take(targets, ranking.rows);
  const steps = varianceSteps(ranking, classes, population, keeps === '>=');
  let count = 0;
  for (let i = 0; i < sorted.length; i++) if (i === 0 || sorted[i] !== sorted[i - 1]) count++;

  const values = new Float32Array(count);
  const passing = (flip: number): Passing => {
    const sums = new Float64Array(count);
    const variances = new Float64Array(count);
    let sum = 0;
    let variance = 0;
    let point = -1;
    for (let k = 0; k < sorted.length; k++) {
      const i = keeps === '>=' ? sorted.length - 1 - k : k;
      if (k === 0 || sorted[i] !== values[point]) values[++point] = sorted[i];
      // Multiplying by 0 or 1 is faster than a branch on the class, which the processor cannot predict.
      const counts = Number(classes[i] === 1) ^ flip;
      sum += counts * weights[i];
      variance += counts * steps[i];
      sums[point] = sum;
      variances[point] = variance;
    }
    const whole = sorted.length === population.rows.length;
    return { sums, variances, total: whole ? sum : sumOf(population, (row) => Number(targets[row] === 1) ^ flip).sum };
  };
  return { keeps, values, signal: passing(0), background: passing(1) };
}

/** By how much each row in turn raises the variance of its class's running sum: w², and more after others of its event. */
function varianceSteps(
  { weights, events }: Ranking,
  classes: Float32Array,
  population: Population,
  descending: boolean,
): Float64Array {
  if (!events) return weights.map((weight) => weight * weight);
  const steps = new Float64Array(weights.length);
  // The weight that has passed so far, for the background and for the signal of each event.
  const passed = new Float64Array(2 * population.weights.length);
  for (let k = 0; k < steps.length; k++) {
    const i = descending ? steps.length - 1 - k : k;
    const slot = 2 * events[i] + Number(classes[i] === 1);
    steps[i] = weights[i] * (2 * passed[slot] + weights[i]);
    passed[slot] += weights[i];
  }
  return steps;
}

/** Whether a point leaves at least `least` effective events of a class, allowing for rounding in the sums. */
export function leavesEnough({ sums, variances }: Passing, point: number, least: number): boolean {
  return sums[point] > 0 && effectiveEvents(sums[point], variances[point]) >= least * (1 - 1e-9);
}

/** The point with the largest figure among those that leave enough background events, or -1 if there is none. */
export function bestPoint(scan: Scan, figure: (s: number, b: number) => number, minBackground: number): number {
  const { signal, background } = scan;
  let best = -1;
  let largest = -Infinity;
  let tried = -1;
  for (let point = 0; point < scan.values.length; point++) {
    // A point that adds background and no signal cannot be better than the one before it.
    if (tried >= 0 && signal.sums[point] === signal.sums[tried] && background.sums[point] >= background.sums[tried])
      continue;
    if (!leavesEnough(background, point, minBackground)) continue;
    tried = point;
    const value = figure(signal.sums[point], background.sums[point]);
    if (!(value > largest)) continue;
    best = point;
    largest = value;
  }
  return best;
}

/** The point that a cut on the float32 column gives, or -1 if nothing passes. */
export function pointAt({ keeps, values }: Scan, cut: number): number {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (keeps === '>=' ? values[middle] >= cut : values[middle] <= cut) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/**
 * A cut with few digits that gives exactly this point. It lies strictly between two values of the column, so that it
 * selects the same rows however it is rounded. Between two neighbouring whole numbers, it is the one that is kept.
 */
export function cutAt({ keeps, values }: Scan, point: number): number {
  const sign = keeps === '>=' ? 1 : -1;
  const kept = Math.min(sign * values[point], 3.4e38);
  const next = point + 1 < values.length ? sign * values[point + 1] : -Infinity;
  if (Number.isInteger(kept) && kept - next === 1) return values[point];
  const dropped = Math.max(next, kept - Math.max(Math.abs(kept) / 20, 1e-3));
  for (let digits = 1; digits <= 9; digits++) {
    const cut = Number(((kept + dropped) / 2).toPrecision(digits));
    if (Math.fround(cut) > dropped && Math.fround(cut) < kept) return sign * cut;
  }
  return values[point];
}

/** At most a few hundred points, which are enough to draw the whole scan on linear and on logarithmic axes. */
export function outline({ values, signal, background }: Scan, step = 0.012): number[] {
  const share = ({ sums, total }: Passing, point: number): number => Math.min(2, Math.max(1e-8, sums[point] / total));
  const points: number[] = [];
  let reached = -Infinity;
  const last = values.length - 1;
  // Neighbouring points of a long scan hardly differ, so the step grows by one for every 1024 points.
  for (let point = 0; point < last; point += 1 + (point >> 10)) {
    const b = share(background, point);
    const progress = share(signal, point) + b + Math.log(b) / 10;
    if (progress < reached + step) continue;
    points.push(point);
    reached = progress;
  }
  return last < 0 ? [] : [...points, last];
}

export interface SignificanceSettings extends MeritSettings {
  figure_of_merit?: Merit;
  min_background_events?: number;
  /** A key shared by the candidates of an event. */
  events?: Float64Array;
}

/** The best `score >= cut`, by the Asimov significance unless told otherwise. Undefined if no cut is allowed. */
export function bestSignificance(
  scores: Float32Array,
  targets: Float32Array,
  weights: Float64Array,
  settings: SignificanceSettings = {},
): { significance: number; cut: number; signal: number; background: number } | undefined {
  const { figure_of_merit = 'asimov', min_background_events = MIN_BACKGROUND_EVENTS, events } = settings;
  const scan = scanCuts(scores, targets, populationOf(weights, events));
  const figure = meritFunction(figure_of_merit, scan.signal.total, settings);
  const point = bestPoint(scan, figure, min_background_events);
  if (point < 0) return undefined;
  const [signal, background] = [scan.signal.sums[point], scan.background.sums[point]];
  return { significance: figure(signal, background), cut: cutAt(scan, point), signal, background };
}
