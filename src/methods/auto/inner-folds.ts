// Divides a training set into inner folds of whole events. A member is trained without one of them, and judged on it.
import { mix, type Random, shuffle } from '../../core/random.ts';
import type { Task } from '../../sample/labels.ts';
import { firstRows } from '../../stats/population.ts';
import { rowsWhere } from '../../table/batch.ts';
import { takeFloats } from '../../table/column.ts';
import { inputHashes } from '../../variables/events.ts';
import { classReader, type TrainingSet, weightReader } from '../training-set.ts';

/** More rows than this with the same inputs are taken for a coincidence of discrete values, and not for one event. */
const MOST_COPIES = 16;

/** For each of the set's rows, the position in `set.rows` of the first row of its event. */
export function eventsOf({ rows, events, inputs, targets }: TrainingSet): Uint32Array {
  if (events) return firstRows(new Float64Array(rows.length).map((_, i) => events[rows[i]]));
  // Without event numbers, copies of a row must still stay together. Otherwise learning by heart would be rewarded.
  const hashes = inputHashes(inputs, targets.length);
  const firsts = firstRows(new Float64Array(rows.length).map((_, i) => hashes[rows[i]]));
  const copies = new Uint32Array(rows.length);
  for (const first of firsts) copies[first]++;
  return firsts.map((first, i) => (copies[first] > MOST_COPIES ? i : first));
}

/** How much the members can learn from a set. */
export interface EventCounts {
  /** The events of the rarest class. */
  fewest: number;
  /** The number of events of equal weight that would hold as much information (Kish 1965). */
  effective: number;
}

/** `events` comes from `eventsOf`. */
export function eventCountsOf(set: TrainingSet, events: Uint32Array): EventCounts {
  const [classOf, weightOf] = [classReader(set), weightReader(set)];
  const classes = takeFloats(set.targets, set.rows);
  const firsts = firstRows(new Float64Array(events), set.task === 'regression' ? undefined : classes);
  const counts = set.classFactors.map(() => 0);
  const sizes = new Float64Array(events.length);
  let total = 0;
  for (let i = 0; i < events.length; i++) {
    if (firsts[i] === i) counts[classOf(set.rows[i])]++;
    sizes[events[i]] += Math.abs(weightOf(set.rows[i]));
    total += weightOf(set.rows[i]);
  }
  return { fewest: Math.min(...counts), effective: total ** 2 / sizes.reduce((sum, size) => sum + size ** 2, 0) };
}

/**
 * The inner fold of each of the set's rows. Every `count` successive events of a class go to different folds, in random
 * order, so even a rare class is spread evenly. An event counts for the rarest class among its rows.
 */
export function innerFolds(set: TrainingSet, events: Uint32Array, count: number, random: Random): Uint8Array {
  const classOf = classReader(set);
  const sizes = set.classFactors.map(() => 0);
  for (const row of set.rows) sizes[classOf(row)]++;
  const classOfEvent = new Uint8Array(events.length);
  for (let i = 0; i < events.length; i++) {
    const label = classOf(set.rows[i]);
    if (events[i] === i || sizes[label] < sizes[classOfEvent[events[i]]]) classOfEvent[events[i]] = label;
  }
  const dealt = sizes.map(() => 0);
  const orders = sizes.map(() => [...Array(count).keys()]);
  const folds = new Uint8Array(events.length);
  for (let i = 0; i < events.length; i++) {
    if (events[i] < i) {
      folds[i] = folds[events[i]];
      continue;
    }
    const label = classOfEvent[i];
    const turn = dealt[label]++ % count;
    if (turn === 0) shuffle(orders[label], random);
    folds[i] = orders[label][turn];
  }
  return folds;
}

/** The rows on which the members are judged: those of the inner folds that a bag has not seen. */
export interface JudgedRows {
  task: Task;
  rows: Uint32Array;
  /** These have an entry for each of `rows`. */
  folds: Uint8Array;
  events: Uint32Array;
  targets: Float32Array;
  weights: Float64Array;
  /** As in `EventCounts`. */
  effectiveEvents: number;
}

/** All rows of a set. `someOf` then picks those of the folds that are held out. */
export function judgedRowsOf(
  set: TrainingSet,
  rest: Pick<JudgedRows, 'folds' | 'events' | 'effectiveEvents'>,
): JudgedRows {
  const { task, rows } = set;
  const weightOf = weightReader(set);
  const weights = new Float64Array(rows.length).map((_, i) => weightOf(rows[i]));
  return { task, rows, targets: takeFloats(set.targets, rows), weights, ...rest };
}

/** The rows whose index passes a test. */
export function someOf(held: JudgedRows, passes: (index: number) => boolean): JudgedRows {
  const places = rowsWhere(held.rows.length, passes);
  const pick = <T extends Uint8Array | Uint32Array | Float32Array | Float64Array>(values: T): T => {
    const picked = values.slice(0, places.length) as T;
    for (let i = 0; i < places.length; i++) picked[i] = values[places[i]];
    return picked;
  };
  const { task, rows, folds, events, targets, weights } = held;
  const effectiveEvents = (held.effectiveEvents * places.length) / rows.length;
  return {
    task,
    rows: pick(rows),
    folds: pick(folds),
    events: pick(events),
    targets: pick(targets),
    weights: pick(weights),
    effectiveEvents,
  };
}

/** A test that about `count` of the rows pass. It takes whole events at random, since rows may follow a pattern. */
export function sampleOf({ events }: JudgedRows, count: number): (index: number) => boolean {
  return (index) => mix(1, events[index]) < (2 ** 32 * count) / events.length;
}
