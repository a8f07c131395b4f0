// Warnings, before training, of the mistakes that give a good-looking and wrong classifier.

import { listNames } from '../core/errors.ts';
import { mix } from '../core/random.ts';
import { jointHistory } from '../sample/history.ts';
import type { Task } from '../sample/labels.ts';
import { namesRead, warnOfUnlikeFormulas } from '../sample/preparation.ts';
import type { Sample } from '../sample/sample.ts';
import { DEFAULT_WEIGHT } from '../sample/weights.ts';
import { auc } from '../stats/roc.ts';
import { takeFloats } from '../table/column.ts';
import { gatherFloats, readFloats } from '../table/spill.ts';
import { HASH, ROW } from '../variables/special-names.ts';
import type { Training } from './training.ts';

/** Rows of each class that are looked at for sentinels and for a leaked label. */
const INSPECTED_ROWS = 2000;
/** A class with fewer rows than this could be separated by chance, so it is not tested for a leaked label. */
export const FEWEST_ROWS_FOR_LEAK = 20;
const MOST_CATEGORIES = 32;
/** A variable whose |2 AUC - 1| is above this most likely holds truth information. */
const LEAK_SEPARATION = 0.998;
/** A row that comes this many rows later is taken to belong to another event. */
const LATER_ROW = 32;
/** A distance counts as much smaller than another if it is smaller by this factor. */
const MUCH_CLOSER = 10;
const SENTINEL = /^(-9{2,}(\.9+)?|9{3,}|-10{2,}|-?1e\+\d+)$/;

export function warnOfSample(training: Training): void {
  const { sample, spec, task, monitor } = training;
  const rows = inspectedRows(sample, task === 'regression');
  const sentinels = new Map<number, string[]>();
  for (const [index, name] of sample.variables.entries()) {
    const values = gatherFloats(sample.inputs[index], rows);
    const [first] = readFloats(sample.inputs[index], 0, 1);
    const isSame = (value: number): boolean => value === first || Object.is(value, first);
    if (values.every(isSame) && readFloats(sample.inputs[index]).every(isSame)) {
      const fault = Number.isNaN(first) ? 'NaN in every row' : `constant (${shortest(first)})`;
      monitor.warn?.(`'${name}' is ${fault}, so it teaches nothing.`);
    } else {
      for (const value of sentinelsIn(values)) sentinels.set(value, [...(sentinels.get(value) ?? []), name]);
    }
  }
  for (const name of leakedVariables(sample, task, spec.target.variable, rows)) {
    monitor.warn?.(`'${name}' gives away the label on its own. Is it truth information, which real data lacks?`);
  }
  for (const [value, names] of sentinels) {
    monitor.warn?.(
      `${value} in ${listNames(names, Infinity)} looks like a stand-in for a missing value. If so, add --missing ${value}.`,
    );
  }
  warnOfUnusedWeights(training);
  warnOfHashedFolds(training);
  const names = namesRead(sample.variables, spec.manager);
  warnOfUnlikeFormulas({ names, history: jointHistory(training.sources), where: 'In the training sample' }, monitor);
}

/** The inputs that are the target itself, or that tell a class from the others almost perfectly. */
export function leakedVariables(
  sample: Sample,
  task: Task,
  target: string,
  rows = inspectedRows(sample, task === 'regression'),
): string[] {
  const classes = task === 'regression' ? [] : membersOfClasses(takeFloats(sample.targets, rows));
  return sample.variables.filter(
    (name, i) => name === target || classes.some((inClass) => givesAway(gatherFloats(sample.inputs[i], rows), inClass)),
  );
}

/** `__hash__` stands in for an event number only where each event is one row, and rows differ in their inputs. */
function warnOfHashedFolds({ spec, sample, monitor }: Training): void {
  if (spec.event_variable !== HASH || spec.folds === 1) return;
  const { events, folds, inputs } = sample;
  const rows = inspectedRows(sample, true);
  if (events?.some((key, row) => key === events[row - 1] && folds[row] !== folds[row - 1])) {
    monitor.warn?.(
      `${HASH} puts the candidates of one event into different folds, so what they share can be learnt. Use an event number, or ${ROW}.`,
    );
  } else {
    const shared = sharedByNeighbours(sample, rows);
    // A sorted file has one such variable too.
    if (shared.length > 1) {
      monitor.warn?.(
        `Neighbouring rows often have almost the same values of ${listNames(shared)}, as the candidates of one event do. ` +
          `${HASH} puts them into different folds, so the out-of-fold scores can be far too good. ` +
          'Name an event number with --event_variable, or keep one row of each event.',
      );
    }
  }
  const columns = inputs.map((values) => gatherFloats(values, rows));
  const distinct = new Set(Array.from(rows, (_, i) => columns.map((values) => values[i]).join())).size;
  if (distinct < 0.8 * rows.length) {
    monitor.warn?.(
      `Many rows have the same inputs, and ${HASH} puts all equal rows into one fold, so no model learns those of its own fold. Use an event number, or --folds 1.`,
    );
  }
}

/**
 * The inputs in which the next row, though it lies in another fold, is often much closer than a later row. If the rows
 * are independent, the opposite happens just as often.
 */
function sharedByNeighbours(sample: Sample, inspected: Uint32Array): string[] {
  const { variables, inputs, folds } = sample;
  const rows = inspected.filter((row) => row + LATER_ROW < sample.rows && folds[row] !== folds[row + 1]);
  const shiftedRows = [0, 1, LATER_ROW].map((shift) => rows.map((row) => row + shift));
  return variables.filter((_, index) => {
    const [own, next, later] = shiftedRows.map((shifted) => gatherFloats(inputs[index], shifted));
    let [nextCloser, laterCloser] = [0, 0];
    for (const [i, value] of own.entries()) {
      const [toNext, toLater] = [Math.abs(next[i] - value), Math.abs(later[i] - value)];
      nextCloser += Number(MUCH_CLOSER * toNext < toLater);
      laterCloser += Number(MUCH_CLOSER * toLater < toNext);
    }
    // The excess must be 5% of the rows, and five times its statistical error.
    return nextCloser - laterCloser > Math.max(0.05 * rows.length, 5 * Math.sqrt(nextCloser + laterCloser));
  });
}

function warnOfUnusedWeights({ sources, settings, sample, spec, monitor }: Training): void {
  if (settings.weight_variable !== DEFAULT_WEIGHT || sample.weights.some((weight) => weight !== sample.weights[0]))
    return;
  // Delphes has `Weight_size` and NanoAOD `nPSWeight`, which count the elements of a list.
  const isLength = (name: string): boolean => /_size$|^n[A-Z]/.test(name);
  const names = sources[0].fields
    .filter(({ name, type }) => type !== 'text' && /weight|wgt|^(w|wt|evtw)$/i.test(name))
    // Delphes and PHYSLITE store the generator's weight as the first element of a list.
    .flatMap(({ name, list }) => (list ? (/^Event\.Weight$|mcEventWeights$/.test(name) ? `${name}[0]` : []) : name))
    .filter((name) => name !== DEFAULT_WEIGHT && name !== spec.target.variable && !isLength(name));
  if (names.length === 0) return;
  monitor.warn?.(
    `All rows have the same weight, though the data has ${listNames(names)}. Choose with --weight_variable, or pass '' for none.`,
  );
}

/** About `INSPECTED_ROWS` rows of each class, drawn evenly. */
function inspectedRows({ rows, targets }: Sample, oneClass: boolean): Uint32Array {
  const counts = new Float64Array(256);
  for (let row = 0; row < rows; row++) counts[oneClass ? 0 : targets[row] | 0]++;
  const limits = counts.map((count) => (2 ** 32 * INSPECTED_ROWS) / count);
  const drawn: number[] = [];
  for (let row = 0; row < rows; row++) if (mix(0, row) < limits[oneClass ? 0 : targets[row] | 0]) drawn.push(row);
  return Uint32Array.from(drawn);
}

/** Rounds a float32 to seven digits, so that -999.9 is not printed as -999.900024. */
function shortest(value: number): number {
  return Number(value.toPrecision(7));
}

/** Round values such as -999 that repeat at either end of the range, well apart from their neighbours. */
function sentinelsIn(values: Float32Array): number[] {
  return [-1, 1].flatMap((side) => {
    const end = outermost(values, side, Infinity);
    const text =
      Math.abs(end) >= 1e6 && Math.abs(end) !== 9999999 ? shortest(end).toExponential() : String(shortest(end));
    if (!SENTINEL.test(text)) return [];
    const apart = Math.abs(end - outermost(values, side, side * end)) > 0.05 * Math.abs(end);
    return values.indexOf(end) !== values.lastIndexOf(end) && apart ? [shortest(end)] : [];
  });
}

/** The highest value below `limit`. With the side -1, it is the lowest value above `-limit`. */
function outermost(values: Float32Array, side: number, limit: number): number {
  let most = -Infinity;
  for (let i = 0; i < values.length; i++)
    if (side * values[i] > most && side * values[i] < limit) most = side * values[i];
  return side * most;
}

/** For each class that can be tested against the others, 1 for its rows and 0 for theirs. */
function membersOfClasses(targets: Float32Array): Float32Array[] {
  const labels = [...new Set(targets)];
  return (labels.length === 2 ? labels.slice(1) : labels)
    .map((label) => targets.map((target) => Number(target === label)))
    .filter((inClass) => {
      const members = inClass.reduce((sum, member) => sum + member, 0);
      return Math.min(members, targets.length - members) >= FEWEST_ROWS_FOR_LEAK;
    });
}

/** Whether one cut on the variable, its being NaN, or its few distinct values tell the class from the others. */
function givesAway(values: Float32Array, inClass: Float32Array): boolean {
  const distinct = new Set(values.subarray(0, 8 * MOST_CATEGORIES));
  const isCategory = distinct.size <= Math.min(MOST_CATEGORIES, values.length / FEWEST_ROWS_FOR_LEAK);
  const ranked = isCategory ? purities(values, inClass) : values;
  if (overlapsWidely(ranked, inClass)) return false;
  const ones = new Float64Array(values.length).fill(1);
  return [-Infinity, Infinity].some((end) => {
    const withoutNaN = ranked.map((value) => (Number.isNaN(value) ? end : value));
    return Math.abs(2 * auc(withoutNaN, inClass, ones) - 1) > LEAK_SEPARATION;
  });
}

/**
 * A quick test that spares most variables the sorting: a tenth of the rows on each side lies above the mean, and a
 * tenth below it. At least one pair of rows in a hundred is then in the wrong order for any cut.
 */
function overlapsWidely(values: Float32Array, inClass: Float32Array): boolean {
  let [sum, count] = [0, 0];
  for (let i = 0; i < values.length; i++) {
    if (!Number.isFinite(values[i])) continue;
    sum += values[i];
    count++;
  }
  const mean = sum / count;
  const [rows, above, below] = [new Int32Array(2), new Int32Array(2), new Int32Array(2)];
  for (let i = 0; i < values.length; i++) {
    const side = inClass[i] | 0;
    rows[side]++;
    above[side] += Number(values[i] > mean);
    below[side] += Number(values[i] < mean);
  }
  return [0, 1].every((side) => 10 * Math.min(above[side], below[side]) >= rows[side]);
}

/** For each row, the share of the rows with its value that are in the class. */
function purities(values: Float32Array, inClass: Float32Array): Float32Array {
  const tallies = new Map<number, [members: number, rows: number]>();
  for (const [row, value] of values.entries()) {
    const [members, rows] = tallies.get(value) ?? [0, 0];
    tallies.set(value, [members + inClass[row], rows + 1]);
  }
  return values.map((value) => {
    const [members, rows] = tallies.get(value) ?? [0, 1];
    return members / rows;
  });
}
