// Reads cuts and curves from a scan.
import { byTarget, populationOf, sumOf } from './population.ts';
import { bestPoint, type Passing, type Scan, scanCuts } from './scan.ts';
import { type Merit, type MeritSettings, meritFunction } from './significance.ts';
import { sliceColumn } from './slices.ts';

/** The fewest effective background events that a best cut must leave, unless the caller says otherwise. */
export const MIN_BACKGROUND_EVENTS = 10;

/** The share of a yield that may be lost or gained when a cut is rounded for printing. */
const ROUNDING_LOSS = 1e-3;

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

/**
 * The cut as it is printed: with the fewest digits, but at least three, that change neither S nor B by more than
 * `ROUNDING_LOSS` of itself. If no rounding does, it has the digits of a float32, and selects exactly the same rows.
 */
export function roundedCut(scan: Scan, cut: number): number {
  const { keeps, values, signal, background } = scan;
  const own = pointAt(scan, cut);
  const isAlike = (point: number): boolean =>
    [signal, background].every(({ sums }) => Math.abs(sums[point] - sums[own]) <= ROUNDING_LOSS * Math.abs(sums[own]));
  const keepsSame = (other: number): boolean =>
    Math.fround(other) === cut && (keeps === '>=' ? other <= cut : other >= cut);
  for (let digits = 3; digits <= 12; digits++) {
    const rounded = Number(cut.toPrecision(digits));
    // A large scan leaves out points, so the rows that pass may reach as far as the next point.
    const point = pointAt(scan, rounded);
    const isNear = isAlike(point) && isAlike(Math.min(point + 1, values.length - 1));
    if (rounded === cut || isNear || keepsSame(rounded)) return rounded;
    // The nearest number may lie on the wrong side of the cut, and the next one on the right side.
    const unit = 10 ** (Math.floor(Math.log10(Math.abs(cut))) + 1 - digits);
    const looser = Number((keeps === '>=' ? rounded - unit : rounded + unit).toPrecision(digits));
    if (keepsSame(looser)) return looser;
  }
  return cut;
}

/** At most a few hundred points, which are enough to draw the whole scan on linear and on logarithmic axes. */
export function outline({ values, signal, background }: Scan, step = 0.012): number[] {
  const share = ({ sums, total }: Passing, point: number): number => Math.min(2, Math.max(1e-8, sums[point] / total));
  const points: number[] = [];
  let reached = -Infinity;
  const last = values.length - 1;
  for (let point = 0; point < last; point++) {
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
  const classes = byTarget(populationOf(weights, events), targets);
  const figure = meritFunction(figure_of_merit, sumOf(classes[1]).sum, settings);
  const goal = { figure, minBackground: min_background_events };
  const scan = scanCuts(sliceColumn(scores, classes), { goals: [goal] });
  const point = bestPoint(scan, goal);
  if (point < 0) return undefined;
  const [signal, background] = [scan.signal.sums[point], scan.background.sums[point]];
  return { significance: figure(signal, background), cut: cutAt(scan, point), signal, background };
}
