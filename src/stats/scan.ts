// What each cut on a column leaves of signal and background.
//
// A large sample has too many distinct values to keep a point for each. Its scan has a point at the end of each slice.
// Only the slices in which the caller could need a point are opened, which means that their rows are sorted and added
// one by one. Every point counts every row, so the results are those of a scan over all distinct values.
import { ascendingOrder } from './order.ts';
import { effectiveEvents, type Population } from './population.ts';
import { rowsOfAll, type SlicedColumn } from './slices.ts';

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
  const slices = new Uint32Array(lowest.length);
  let filled = 0;
  for (let slice = 1; slice < lowest.length; slice++) if (lowest[slice] <= highest[slice]) slices[filled++] = slice;
  const ascending = slices.subarray(0, filled);
  const coarse = accumulate(sliced, ofSlices, ascending, keeps);
  if (ascending.every((slice) => lowest[slice] === highest[slice])) return coarse;

  const isOpen = slicesToOpen(sliced, coarse, keeps === '>=' ? ascending.toReversed() : ascending, wanted);
  const closed = ascending.filter((slice) => !isOpen[slice]);
  const opened = classes.map(({ members }) => rowsInSlices(members, sliceOfRow, isOpen));
  const rows = rowsOfAll(opened);
  const perClass = (): Float64Array[] => classes.map(() => new Float64Array(closed.length + rows.length));
  const steps = { values: new Float32Array(closed.length + rows.length), sums: perClass(), variances: perClass() };
  for (let i = 0; i < closed.length; i++) {
    steps.values[i] = ofSlices.values[closed[i]];
    for (let k = 0; k < classes.length; k++) {
      steps.sums[k][i] = ofSlices.sums[k][closed[i]];
      steps.variances[k][i] = ofSlices.variances[k][closed[i]];
    }
  }
  const { weights } = classes[0].members;
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    const k = Number(i >= opened[0].rows.length);
    steps.values[closed.length + i] = column[row];
    steps.sums[k][closed.length + i] = weights[row];
    steps.variances[k][closed.length + i] = ofRows ? ofRows[row] : weights[row] * weights[row];
  }
  return accumulate(sliced, steps, ascendingOrder(steps.values), keeps);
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
  const values = new Float32Array(order.length);
  let count = 0;
  const [background, signal] = classes.map(({ sums: ofSlices }, k): Passing => {
    const [sums, variances] = [0, 0].map(() => new Float64Array(order.length));
    let sum = 0;
    let variance = 0;
    let point = -1;
    for (let i = 0; i < order.length; i++) {
      const step = order[i];
      if (i === 0 || steps.values[step] !== values[point]) values[++point] = steps.values[step];
      sum += steps.sums[k][step];
      variance += steps.variances[k][step];
      sums[point] = sum;
      variances[point] = variance;
    }
    count = point + 1;
    return { sums: sums.subarray(0, count), variances: variances.subarray(0, count), total: sum + ofSlices[0] };
  });
  return { keeps, values: values.subarray(0, count), signal, background };
}

/** Marks the slices that could hold a wanted point. `slices` names the slice of each point of the `coarse` scan. */
function slicesToOpen(sliced: SlicedColumn, coarse: Scan, slices: Uint32Array, wanted: WantedPoints): Uint8Array {
  const { lowest, highest, classes } = sliced;
  const [background, signal] = classes;
  const { goals = [], cuts = [], efficiencies = [] } = wanted;
  const toBeat = goals.map((goal) => {
    const point = bestPoint(coarse, goal);
    return point < 0 ? -Infinity : goal.figure(coarse.signal.sums[point], coarse.background.sums[point]);
  });
  const { total } = coarse.signal;
  const isOpen = new Uint8Array(lowest.length);
  let followsWanted = false;
  for (let point = 0; point < slices.length; point++) {
    const slice = slices[point];
    const [s, b] = point > 0 ? [coarse.signal.sums[point - 1], coarse.background.sums[point - 1]] : [0, 0];
    // Inside the slice, S and B stay within these bounds, in whatever order its rows come.
    const mostS = s + signal.sums[slice] - signal.negative[slice];
    const leastB = b + background.negative[slice];
    const mostB = b + background.sums[slice] - background.negative[slice];
    const couldBeBest = ({ figure }: Goal, i: number): boolean =>
      mostB > 0 && (leastB <= 0 || figure(mostS, leastB) * (1 + ROUNDING) >= toBeat[i]);
    const isWanted =
      goals.some(couldBeBest) ||
      cuts.some((cut) => lowest[slice] <= cut && cut <= highest[slice]) ||
      efficiencies.some((share) => s < (share + 2 * ROUNDING) * total && mostS >= (share - 2 * ROUNDING) * total);
    const isSteep = mostB - leastB > LARGEST_STEP.background * b || mostS - s > LARGEST_STEP.efficiency * total;
    // A cut is placed between the value of its point and the next value, which may lie in the next slice.
    isOpen[slice] = Number((isWanted || followsWanted || isSteep) && lowest[slice] < highest[slice]);
    followsWanted = isWanted;
  }
  return isOpen;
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
