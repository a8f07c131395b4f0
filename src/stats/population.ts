// Weighted rows that come in events. The candidates of an event are not independent, whatever their classes. So every
// variance here first adds up what the rows of an event contribute, and then sums the squares over the events.
// In the loops of this folder each running sum has a `let` of its own, because V8 keeps a number that is declared by
// destructuring on the heap, which is slow.
import { ascendingOrder } from './order.ts';

/** Some rows of a sample. They index `weights`, `events` and every column that a statistic is given. */
export interface Population {
  /** The rows of one event are next to each other. */
  rows: Uint32Array;
  weights: Float64Array;
  /** The first row of each row's event. Without it, each row is an event. */
  events?: Uint32Array;
}

export interface Estimate {
  value: number;
  error: number;
}

/** A statistic to first order in the weights: if the weight of a row grows by δ, the value grows by δ × its influence. */
export interface Linearised {
  value: number;
  influences: Float64Array;
}

export function estimateOf({ value, influences }: Linearised, population: Population): Estimate {
  const { variance } = sumOf(population, influences);
  return { value, error: Number.isNaN(value) ? Number.NaN : Math.sqrt(variance) };
}

export interface Total {
  rows: number;
  events: number;
  weight: number;
  /** (Σw)²/Σw² over events: the number of unweighted events that would be as precise. */
  effective_events: number;
}

/** All rows. Those that share a key are one event. */
export function populationOf(weights: Float64Array, keys?: Float64Array): Population {
  const rows = new Uint32Array(weights.length);
  for (let row = 0; row < rows.length; row++) rows[row] = row;
  const events = keys && !isAscending(keys) ? firstRows(keys) : undefined;
  if (!events || isAscending(events)) return { rows, weights };
  const starts = new Uint32Array(rows.length + 1);
  for (let row = 0; row < rows.length; row++) starts[events[row] + 1]++;
  for (let row = 0; row < rows.length; row++) starts[row + 1] += starts[row];
  for (let row = 0; row < rows.length; row++) rows[starts[events[row]]++] = row;
  return { rows, weights, events };
}

/** Whether each number is above the one before it, so that none repeats. */
function isAscending(numbers: Float64Array | Uint32Array): boolean {
  for (let i = 1; i < numbers.length; i++) if (!(numbers[i] > numbers[i - 1])) return false;
  return true;
}

/**
 * The first row of each row's event or, with `classes`, the first one of the same class. It uses an open-addressed hash
 * table, since a Map holds at most 2^24 keys.
 */
export function firstRows(keys: Float64Array, classes?: Float32Array): Uint32Array {
  const bits = Math.ceil(Math.log2(2 * keys.length + 2));
  const table = new Int32Array(2 ** bits).fill(-1);
  const differ = (a: number, b: number): boolean => keys[a] !== keys[b] || classes?.[a] !== classes?.[b];
  const first = new Uint32Array(keys.length);
  for (let row = 0; row < keys.length; row++) {
    let slot = Math.imul(keys[row] >>> 0, 0x9e3779b1) >>> (32 - bits);
    while (table[slot] >= 0 && differ(table[slot], row)) slot = (slot + 1) & (table.length - 1);
    if (table[slot] < 0) table[slot] = row;
    first[row] = table[slot];
  }
  return first;
}

export function where(population: Population, passes: (row: number) => boolean): Population {
  const { rows } = population;
  const kept = new Uint32Array(rows.length);
  let count = 0;
  // Every row is written, and kept only if the count advances. A branch here could not be predicted.
  for (let i = 0; i < rows.length; i++) {
    kept[count] = rows[i];
    count += Number(passes(rows[i]));
  }
  return withRows(population, kept, count);
}

/** The rows that are in one part, such as a fold, or those that are outside it. This is three times as fast as `where`. */
export function wherePart(population: Population, parts: Uint8Array, side: 'in' | 'outside', part: number): Population {
  const { rows } = population;
  const kept = new Uint32Array(rows.length);
  const flip = side === 'in' ? 0 : 1;
  let count = 0;
  for (let i = 0; i < rows.length; i++) {
    kept[count] = rows[i];
    // The sign bit is set only if the two numbers are equal.
    count += (((parts[rows[i]] ^ part) - 1) >>> 31) ^ flip;
  }
  return withRows(population, kept, count);
}

/** The population with only the first `count` rows of `kept`. */
function withRows(population: Population, kept: Uint32Array, count: number): Population {
  if (count === kept.length) return population;
  return { ...population, rows: count < kept.length / 4 ? kept.slice(0, count) : kept.subarray(0, count) };
}

/** The rows of each part. A row whose part is not among 0 to `count` - 1 is in none. */
export function split(population: Population, count: number, partOf: (row: number) => number): Population[] {
  const { rows } = population;
  const partOfPlace = new Int32Array(rows.length);
  const sizes = new Uint32Array(count + 1);
  for (let i = 0; i < rows.length; i++) {
    const part = partOf(rows[i]);
    partOfPlace[i] = Number.isInteger(part) && part >= 0 && part < count ? part : count;
    sizes[partOfPlace[i]]++;
  }
  const parts = Array.from(sizes, (size) => new Uint32Array(size));
  sizes.fill(0);
  for (let i = 0; i < rows.length; i++) parts[partOfPlace[i]][sizes[partOfPlace[i]]++] = rows[i];
  return parts.slice(0, count).map((members) => ({ ...population, rows: members }));
}

/** The background and the signal, where signal has the target `signal`. */
export function byTarget(population: Population, targets: Float32Array, signal = 1): Population[] {
  return split(population, 2, (row) => Number(targets[row] === signal));
}

/** At most `most` of the rows, evenly spread over the population. */
export function thinned(population: Population, most: number): Population {
  const { rows } = population;
  if (rows.length <= most) return population;
  // The place within each step varies. Otherwise a periodic sample, such as alternating classes, could lose one class.
  const picked = new Uint32Array(most);
  for (let i = 0; i < most; i++) {
    const offset = i * Math.SQRT2 - Math.floor(i * Math.SQRT2);
    picked[i] = rows[Math.floor(((i + offset) * rows.length) / most)];
  }
  return { ...population, rows: picked };
}

/** Some rows in ascending order of a column, with what a pass over them needs laid out in that order. */
export interface Ranking {
  rows: Uint32Array;
  values: Float32Array;
  weights: Float64Array;
  events?: Uint32Array;
}

/** Rows whose value is NaN are left out. */
export function rankingOf(values: Float32Array, { rows: given, weights, events }: Population): Ranking {
  const isEveryRow = !events && given.length === values.length;
  const rows = isEveryRow ? ascendingOrder(values) : take(given, ascendingOrder(take(values, given)));
  return { rows, values: take(values, rows), weights: take(weights, rows), events: events && take(events, rows) };
}

/**
 * The values of a column in some rows. Copying them in a loop of its own is faster than reading them where they are
 * used, because the processor can then fetch many rows from memory at once.
 */
export function take<Column extends Float32Array | Float64Array | Uint32Array | Int32Array>(
  column: Column,
  rows: Uint32Array,
): Column {
  const taken = new (column.constructor as new (length: number) => Column)(rows.length);
  for (let i = 0; i < rows.length; i++) taken[i] = column[rows[i]];
  return taken;
}

/** A number for each row. A column is several times faster than a function. */
type OfRow = Float32Array | Float64Array | ((row: number) => number);

/** Σ w over the rows, or Σ w (f − origin), with its variance. */
export function sumOf(
  { rows, weights, events }: Population,
  f?: OfRow,
  origin = 0,
): { sum: number; variance: number; events: number } {
  let sum = 0;
  let variance = 0;
  let count = 0;
  let ofEvent = 0;
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (f === undefined) ofEvent += weights[row];
    else if (typeof f === 'function') ofEvent += weights[row] * (f(row) - origin);
    else ofEvent += weights[row] * (f[row] - origin);
    if (events && i + 1 < rows.length && events[rows[i + 1]] === events[row]) continue;
    sum += ofEvent;
    variance += ofEvent * ofEvent;
    count++;
    ofEvent = 0;
  }
  return { sum, variance, events: count };
}

export function effectiveEvents(sum: number, variance: number): number {
  return sum > 0 && variance > 0 ? (sum * sum) / variance : 0;
}

export function totalOf(population: Population): Total {
  const { sum, variance, events } = sumOf(population);
  return { rows: population.rows.length, events, weight: sum, effective_events: effectiveEvents(sum, variance) };
}

/** The weighted mean of f, and NaN unless the total weight is positive. */
export function meanOf(population: Population, f: OfRow): Estimate {
  const total = sumOf(population).sum;
  if (!(total > 0)) return { value: Number.NaN, error: Number.NaN };
  const value = sumOf(population, f).sum / total;
  return { value, error: Math.sqrt(sumOf(population, f, value).variance) / total };
}

/** The share of the weight that passes. If no row or every row passes, the error is that of one more event, not zero. */
export function shareOf(population: Population, passes: (row: number) => boolean): Estimate {
  const { rows, weights, events } = population;
  // P and F are the weights of an event that pass and that fail. These are their sums, and those of their products.
  let sumP = 0;
  let sumF = 0;
  let sumPP = 0;
  let sumPF = 0;
  let sumFF = 0;
  let p = 0;
  let f = 0;
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    const passing = weights[row] * Number(passes(row));
    p += passing;
    f += weights[row] - passing;
    if (events && i + 1 < rows.length && events[rows[i + 1]] === events[row]) continue;
    sumP += p;
    sumF += f;
    sumPP += p * p;
    sumPF += p * f;
    sumFF += f * f;
    p = 0;
    f = 0;
  }
  const total = sumP + sumF;
  if (!(total > 0)) return { value: Number.NaN, error: Number.NaN };
  const value = sumP / total;
  // The variance is Σ (P − value (P + F))² / total².
  const squares = (1 - value) ** 2 * sumPP - 2 * value * (1 - value) * sumPF + value ** 2 * sumFF;
  const error = Math.sqrt(Math.max(0, squares)) / total;
  return { value, error: error === 0 ? 1 / (totalOf(population).effective_events + 2) : error };
}

/** For each of the ascending shares, the least value at which the cumulative weight reaches it. NaN is left out. */
export function quantilesOf(values: Float32Array, population: Population, shares: readonly number[]): number[] {
  const ranking = rankingOf(values, population);
  const total = ranking.weights.reduce((sum, weight) => sum + weight, 0);
  let taken = 0;
  let below = 0;
  return shares.map((share) => {
    while (taken < ranking.rows.length && (taken === 0 || below < share * total)) below += ranking.weights[taken++];
    return ranking.values[taken - 1] ?? Number.NaN;
  });
}

/**
 * As many values as there are rows, whose plain distribution is the weighted distribution of the given ones. They are
 * its evenly spaced quantiles, with NaN last. Negative weights cancel positive ones at the same and at nearby values.
 */
export function equallyWeighted(values: Float32Array, weights: Float64Array): Float32Array {
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  if (!(total > 0) || weights.every((weight) => weight === weights[0])) return values;
  const order = ascendingOrder(values);
  const quantiles = new Float32Array(values.length).fill(Number.NaN);
  for (let i = 0, filled = 0, below = 0; i < order.length; i++) {
    const value = values[order[i]];
    below += weights[order[i]];
    if (i + 1 < order.length && values[order[i + 1]] === value) continue;
    const reached = Math.min(values.length, Math.round((below / total) * values.length));
    while (filled < reached) quantiles[filled++] = value;
  }
  return quantiles;
}
