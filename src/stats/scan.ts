// What each cut on a column leaves of signal and background.
//
// A large sample has too many distinct values to keep a point for each. Its scan has a point at the end of each slice.
// Only the slices in which the caller could need a point are opened, which means that their rows are sorted and added
// one by one. Every point counts every row, so the results are those of a scan over all distinct values.
import { rowsWhere } from '../table/batch.ts';
import { ascendingOrder } from './order.ts';
import { effectiveEvents, type Population, take } from './population.ts';
import { rowsOfAll, type SlicedColumn, type SliceSums } from './slices.ts';

/** A slice is opened if it changes B by more than this factor, or the signal efficiency by more than this. */
const LARGEST_STEP = { background: 0.1, efficiency: 0.005 };
/** The relative rounding error that a sum of weights may have. */
const ROUNDING = 1e-9;
/** Up to this many candidates of an event are sorted by insertion. */
const FEW_CANDIDATES = 24;

/** What one class leaves after each cut. */
export interface Passing {
  sums: Float64Array;
  variances: Float64Array;
  /** The sum before any cut. It includes the rows whose value is NaN, which fail every cut. */
  total: number;
}

/** Points from the tightest cut to the loosest. Point i keeps the values up to `values[i]`. */
export interface Scan {
  keeps: '>=' | '<=';
  values: Float32Array;
  signal: Passing;
  background: Passing;
}

/** What a best cut maximises, and the fewest effective background events that it must leave. */
export interface Goal {
  /** It must not fall as S grows, and must not rise as B grows. */
  figure: (s: number, b: number) => number;
  minBackground: number;
}

/** The points that a scan must have, besides enough points to draw it. */
export interface WantedPoints {
  /** The best point for each of these. */
  goals?: readonly Goal[];
  /** The point of each of these cuts. */
  cuts?: readonly number[];
  /** The first point that reaches each of these signal efficiencies. */
  efficiencies?: readonly number[];
}

/** Slices or single rows, with what each adds to the sum and to the variance of the background and of the signal. */
interface Steps {
  values: Float32Array;
  sums: Float64Array[];
  variances: Float64Array[];
}

/** The classes of `sliced` are the background and the signal. */
export function scanCuts(sliced: SlicedColumn, wanted: WantedPoints = {}, keeps: Scan['keeps'] = '>='): Scan {
  const { column, sliceOfRow, lowest, highest, classes } = sliced;
  const ofRows = varianceSteps(sliced, keeps);
  const ofSlices = {
    values: keeps === '>=' ? lowest : highest,
    sums: classes.map(({ sums }) => sums),
    variances: classes.map(({ members, squares }) => (ofRows ? sumBySlice(sliced, members, ofRows) : squares)),
  };
  const ascending = rowsWhere(lowest.length, (slice) => slice > 0 && lowest[slice] <= highest[slice]);
  const coarse = accumulate(sliced, ofSlices, ascending, keeps);
  if (ascending.every((slice) => lowest[slice] === highest[slice])) return coarse;

  const isOpen = slicesToOpen(sliced, coarse, keeps === '>=' ? ascending.toReversed() : ascending, wanted);
  const closed = ascending.filter((slice) => !isOpen[slice]);
  const opened = classes.map(({ members }) => rowsInSlices(members, sliceOfRow, isOpen));
  const { weights } = classes[0].members;
  const rows = rowsOfAll(opened);
  const length = closed.length + rows.length;
  const values = new Float32Array(length);
  values.set(take(ofSlices.values, closed));
  values.set(take(column, rows), closed.length);
  // The steps are the closed slices, then the opened rows of the background, and then those of the signal.
  const stepsOf = (k: number, bySlice: Float64Array, byRow: Float64Array): Float64Array => {
    const steps = new Float64Array(length);
    steps.set(take(bySlice, closed));
    steps.set(byRow, closed.length + k * opened[0].rows.length);
    return steps;
  };
  const rowWeights = opened.map((members) => take(weights, members.rows));
  const sums = rowWeights.map((own, k) => stepsOf(k, ofSlices.sums[k], own));
  const variances = rowWeights.map((own, k) =>
    stepsOf(k, ofSlices.variances[k], ofRows ? take(ofRows, opened[k].rows) : own.map((weight) => weight * weight)),
  );
  return accumulate(sliced, { values, sums, variances }, ascendingOrder(values), keeps);
}

/** Few rows are in open slices, so this is much faster than `where`, which makes room for all rows. */
function rowsInSlices(members: Population, sliceOfRow: Uint16Array, isOpen: Uint8Array): Population {
  const { rows } = members;
  let kept = new Uint32Array(2 ** 12);
  let count = 0;
  for (let i = 0; i < rows.length; i++) {
    if (isOpen[sliceOfRow[rows[i]]] === 0) continue;
    if (count === kept.length) {
      const full = kept;
      kept = new Uint32Array(2 * count);
      kept.set(full);
    }
    kept[count++] = rows[i];
  }
  return { ...members, rows: kept.subarray(0, count) };
}

/** The running sums over the steps that `ascending` lists. Steps of equal value make one point. */
function accumulate({ classes }: SlicedColumn, steps: Steps, ascending: Uint32Array, keeps: Scan['keeps']): Scan {
  const order = keeps === '>=' ? ascending.toReversed() : ascending;
  const values = take(steps.values, order);
  const ends = endsOfRuns(values);
  const [background, signal] = classes.map(({ sums: ofSlices }, k): Passing => {
    const [sums, variances] = [steps.sums[k], steps.variances[k]].map((own) => runningSums(own, order, ends));
    return { sums, variances, total: (sums.at(-1) ?? 0) + ofSlices[0] };
  });
  return { keeps, values: take(values, ends), signal, background };
}

/** The last place of each run of equal values. */
function endsOfRuns(values: Float32Array): Uint32Array {
  const ends = new Uint32Array(values.length);
  let count = 0;
  for (let i = 0; i < values.length; i++) if (i + 1 === values.length || values[i + 1] !== values[i]) ends[count++] = i;
  return ends.subarray(0, count);
}

/** For each of the `ends`, the sum of the steps that `order` lists up to that place. */
function runningSums(steps: Float64Array, order: Uint32Array, ends: Uint32Array): Float64Array {
  const sums = new Float64Array(ends.length);
  let sum = 0;
  for (let i = 0, point = 0; i < order.length; i++) {
    sum += steps[order[i]];
    if (i === ends[point]) sums[point++] = sum;
  }
  return sums;
}

/** Marks the slices that could hold a wanted point. `slices` names the slice of each point of the `coarse` scan. */
function slicesToOpen(sliced: SlicedColumn, coarse: Scan, slices: Uint32Array, wanted: WantedPoints): Uint8Array {
  const { goals = [], cuts = [], efficiencies = [] } = wanted;
  const [lowest, highest] = [take(sliced.lowest, slices), take(sliced.highest, slices)];
  const [b, s] = [coarse.background, coarse.signal].map(({ sums }, k) => boundsOf(sums, sliced.classes[k], slices));
  const { total } = coarse.signal;
  const isWanted = new Uint8Array(slices.length);
  for (const goal of goals) {
    const point = bestPoint(coarse, goal);
    const toBeat = point < 0 ? -Infinity : goal.figure(coarse.signal.sums[point], coarse.background.sums[point]);
    markWhereBeaten(isWanted, { s, b }, goal.figure, toBeat);
  }
  for (const cut of cuts) markWhere(isWanted, (i) => lowest[i] <= cut && cut <= highest[i]);
  for (const share of efficiencies) {
    const [from, to] = [share - 2 * ROUNDING, share + 2 * ROUNDING].map((end) => end * total);
    markWhere(isWanted, (i) => s.before[i] < to && s.most[i] >= from);
  }
  // A cut is placed between the value of its point and the next value, which may lie in the next slice.
  const isNeeded = isWanted.slice();
  markWhere(isNeeded, (i) => i > 0 && isWanted[i - 1] === 1);
  markWhere(isNeeded, (i) => b.most[i] - b.least[i] > LARGEST_STEP.background * b.before[i]);
  markWhere(isNeeded, (i) => s.most[i] - s.before[i] > LARGEST_STEP.efficiency * total);
  const isOpen = new Uint8Array(sliced.lowest.length);
  for (const i of rowsWhere(slices.length, (i) => isNeeded[i] === 1 && lowest[i] < highest[i])) isOpen[slices[i]] = 1;
  return isOpen;
}

/** For each point of a scan, the running sum before its slice, and its bounds inside, in whatever order the rows come. */
type Bounds = Record<'before' | 'least' | 'most', Float64Array>;

function boundsOf(running: Float64Array, { sums, negative }: SliceSums, slices: Uint32Array): Bounds {
  const [before, least, most] = [0, 0, 0].map(() => new Float64Array(slices.length));
  const bounds = { before, least, most };
  for (let i = 0; i < slices.length; i++) {
    before[i] = i > 0 ? running[i - 1] : 0;
    least[i] = before[i] + negative[slices[i]];
    most[i] = before[i] + sums[slices[i]] - negative[slices[i]];
  }
  return bounds;
}

function markWhere(marks: Uint8Array, holds: (point: number) => boolean): void {
  for (let i = 0; i < marks.length; i++) if (holds(i)) marks[i] = 1;
}

function markWhereBeaten(
  marks: Uint8Array,
  { s, b }: Record<'s' | 'b', Bounds>,
  figure: Goal['figure'],
  toBeat: number,
): void {
  for (let i = 0; i < marks.length; i++) {
    if (b.most[i] > 0 && (b.least[i] <= 0 || figure(s.most[i], b.least[i]) * (1 + ROUNDING) >= toBeat)) marks[i] = 1;
  }
}

/**
 * By how much each row raises the variance of its class's running sum: w², and more after other candidates of its
 * event. It is undefined if each row is an event.
 */
function varianceSteps({ column, classes }: SlicedColumn, keeps: Scan['keeps']): Float64Array | undefined {
  const { weights, events } = classes[0].members;
  if (!events) return undefined;
  const steps = new Float64Array(weights.length);
  for (const { members } of classes) {
    const { rows } = members;
    const candidates = new Uint32Array(rows.length);
    let count = 0;
    for (let i = 0; i < rows.length; i++) {
      if (!Number.isNaN(column[rows[i]])) candidates[count++] = rows[i];
      if (i + 1 < rows.length && events[rows[i + 1]] === events[rows[i]]) continue;
      sortCandidates(candidates, count, column);
      let passed = 0;
      for (let j = 0; j < count; j++) {
        const row = candidates[keeps === '>=' ? count - 1 - j : j];
        steps[row] = weights[row] * (2 * passed + weights[row]);
        passed += weights[row];
      }
      count = 0;
    }
  }
  return steps;
}

/** Puts the first `count` rows in ascending order of their values, in place. */
function sortCandidates(rows: Uint32Array, count: number, column: Float32Array): void {
  if (count > FEW_CANDIDATES) {
    rows.subarray(0, count).sort((a, b) => column[a] - column[b] || 0);
    return;
  }
  for (let i = 1; i < count; i++) {
    const row = rows[i];
    let place = i;
    for (; place > 0 && column[rows[place - 1]] > column[row]; place--) rows[place] = rows[place - 1];
    rows[place] = row;
  }
}

function sumBySlice({ sliceOfRow, lowest }: SlicedColumn, { rows }: Population, ofRows: Float64Array): Float64Array {
  const sums = new Float64Array(lowest.length);
  for (let i = 0; i < rows.length; i++) sums[sliceOfRow[rows[i]]] += ofRows[rows[i]];
  return sums;
}

/** Whether a point leaves at least `least` effective events of a class, allowing for rounding in the sums. */
export function leavesEnough({ sums, variances }: Passing, point: number, least: number): boolean {
  return sums[point] > 0 && effectiveEvents(sums[point], variances[point]) >= least * (1 - ROUNDING);
}

/** The point with the largest figure among those that leave enough background events, or -1 if there is none. */
export function bestPoint({ values, signal, background }: Scan, { figure, minBackground }: Goal): number {
  let best = -1;
  let largest = -Infinity;
  let tried = -1;
  for (let point = 0; point < values.length; point++) {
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
