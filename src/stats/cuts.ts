// Every possible cut on one column, and the best of them.
import { effectiveEvents, type Population, populationOf, sortedRows } from './population.ts';
import { type Merit, type MeritSettings, meritFunction } from './significance.ts';

/** The fewest effective background events on which a best cut rests, unless the caller says otherwise. */
export const MIN_BACKGROUND_EVENTS = 10;

/** What one class leaves after each cut. */
export interface Passing {
  sums: Float64Array;
  variances: Float64Array;
  /** Before any cut, with the rows whose value is NaN, which fail every cut. */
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
  ascending = sortedRows(column, population),
): Scan {
  const { rows, weights, events } = population;
  const order = keeps === '>=' ? ascending.toReversed() : ascending;
  const endsTie = (i: number): boolean => i + 1 === order.length || column[order[i + 1]] !== column[order[i]];
  let count = 0;
  for (let i = 0; i < order.length; i++) if (endsTie(i)) count++;

  const values = new Float32Array(count);
  const passing = (): Passing => ({ sums: new Float64Array(count), variances: new Float64Array(count), total: 0 });
  const [signal, background] = [passing(), passing()];
  for (let i = 0; i < rows.length; i++) (targets[rows[i]] === 1 ? signal : background).total += weights[rows[i]];

  // What each event has passed so far. A multiclass event holds one class, so it lies on one side here too.
  const passed = new Float64Array(events ? events.length : 0);
  let [s, sVariance, b, bVariance, point] = [0, 0, 0, 0, 0];
  for (let i = 0; i < order.length; i++) {
    const row = order[i];
    const w = weights[row];
    const growth = events ? w * (2 * passed[events[row]] + w) : w * w;
    if (events) passed[events[row]] += w;
    if (targets[row] === 1) {
      s += w;
      sVariance += growth;
    } else {
      b += w;
      bVariance += growth;
    }
    if (!endsTie(i)) continue;
    values[point] = column[row];
    signal.sums[point] = s;
    signal.variances[point] = sVariance;
    background.sums[point] = b;
    background.variances[point++] = bVariance;
  }
  return { keeps, values, signal, background };
}

/** Whether a point rests on at least `least` effective events of a class. Rounding in the sums does not decide. */
export function restsOn({ sums, variances }: Passing, point: number, least: number): boolean {
  return sums[point] > 0 && effectiveEvents(sums[point], variances[point]) >= least * (1 - 1e-9);
}

/** The point with the largest figure among those with enough background behind them, or -1 if there is none. */
export function bestPoint(scan: Scan, figure: (s: number, b: number) => number, minBackground: number): number {
  let [best, largest] = [-1, -Infinity];
  for (let point = 0; point < scan.values.length; point++) {
    if (!restsOn(scan.background, point, minBackground)) continue;
    const value = figure(scan.signal.sums[point], scan.background.sums[point]);
    if (value > largest) [best, largest] = [point, value];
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

/** A cut of few digits that gives exactly this point. It lies between two values, so rounding cannot move a tie. */
export function cutAt({ keeps, values }: Scan, point: number): number {
  const sign = keeps === '>=' ? 1 : -1;
  const kept = Math.min(sign * values[point], 3.4e38);
  const next = point + 1 < values.length ? sign * values[point + 1] : -Infinity;
  const dropped = Math.max(next, kept - Math.max(Math.abs(kept) / 20, 1e-3));
  for (let digits = 1; digits <= 9; digits++) {
    const cut = Number(((kept + dropped) / 2).toPrecision(digits));
    if (Math.fround(cut) > dropped && Math.fround(cut) < kept) return sign * cut;
  }
  return values[point];
}

/** A few hundred points at most, which draw the whole scan on linear and on logarithmic axes. */
export function outline({ values, signal, background }: Scan, step = 0.012): number[] {
  const share = ({ sums, total }: Passing, point: number): number => Math.min(2, Math.max(1e-8, sums[point] / total));
  const points: number[] = [];
  let reached = -Infinity;
  for (let point = 0; point < values.length; point++) {
    const b = share(background, point);
    const progress = share(signal, point) + b + Math.log(b) / 10;
    if (progress < reached + step && point < values.length - 1) continue;
    points.push(point);
    reached = progress;
  }
  return points;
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
  const scan = scanCuts(scores, targets, populationOf(weights, events, targets));
  const figure = meritFunction(figure_of_merit, scan.signal.total, settings);
  const point = bestPoint(scan, figure, min_background_events);
  if (point < 0) return undefined;
  const [signal, background] = [scan.signal.sums[point], scan.background.sums[point]];
  return { significance: figure(signal, background), cut: cutAt(scan, point), signal, background };
}
