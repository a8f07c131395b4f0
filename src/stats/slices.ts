// Divides the values of a column into narrow ranges, called slices, and sums the weights of each class in them.
// For a large sample this takes one pass over the rows, which is several times faster than sorting them.
import { ascendingOrder, sortKeyOf } from './order.ts';
import { type Population, take, thinned } from './population.ts';

/** Up to this many rows, each distinct value is a slice of its own. */
const MOST_SORTED_ROWS = 60_000;
/** A larger sample gets about this many slices. */
const SLICES = 4096;
/** Their edges are chosen from this many rows of each class. */
const SAMPLED_ROWS = 2 ** 15;
/** The number of values that half of the bits of a key can take. */
const HALF_KEYS = 2 ** 16;

/** What one class has in each slice. */
export interface SliceSums {
  members: Population;
  /** Σ w, the part of it that comes from negative weights, and Σ w². */
  sums: Float64Array;
  negative: Float64Array;
  squares: Float64Array;
}

/** Slices are numbered in ascending order of their values, from 1. Slice 0 holds the rows whose value is NaN. */
export interface SlicedColumn {
  column: Float32Array;
  sliceOfRow: Uint16Array;
  /** The least and the greatest value in each slice. In an empty slice, `lowest` is above `highest`. */
  lowest: Float32Array;
  highest: Float32Array;
  classes: SliceSums[];
}

type Slicing = { sliceOfRow: Uint16Array; count: number };

export function sliceColumn(column: Float32Array, classes: readonly Population[]): SlicedColumn {
  const rows = classes.reduce((sum, members) => sum + members.rows.length, 0);
  const { sliceOfRow, count } = (rows <= MOST_SORTED_ROWS ? sliceByValue : sliceByQuantile)(column, classes);
  const lowest = new Float32Array(count).fill(Infinity);
  const highest = new Float32Array(count).fill(-Infinity);
  const sliced = { column, sliceOfRow, lowest, highest };
  return { ...sliced, classes: classes.map((members) => addClass(sliced, members)) };
}

/** Sums the weights of a class, and widens `lowest` and `highest` to include its values. */
function addClass(sliced: Omit<SlicedColumn, 'classes'>, members: Population): SliceSums {
  const { column, sliceOfRow, lowest, highest } = sliced;
  const { rows, weights } = members;
  const [sums, negative, squares] = [0, 0, 0].map(() => new Float64Array(lowest.length));
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    const slice = sliceOfRow[row];
    const weight = weights[row];
    sums[slice] += weight;
    squares[slice] += weight * weight;
    if (weight < 0) negative[slice] += weight;
    const value = column[row];
    if (value < lowest[slice]) lowest[slice] = value;
    if (value > highest[slice]) highest[slice] = value;
  }
  return { members, sums, negative, squares };
}

/** The rows of several populations, one population after the other. */
export function rowsOfAll(populations: readonly Population[]): Uint32Array {
  const all = new Uint32Array(populations.reduce((sum, { rows }) => sum + rows.length, 0));
  let start = 0;
  for (const { rows } of populations) {
    all.set(rows, start);
    start += rows.length;
  }
  return all;
}

function sliceByValue(column: Float32Array, classes: readonly Population[]): Slicing {
  const given = rowsOfAll(classes);
  const rows = take(given, ascendingOrder(take(column, given)));
  const sliceOfRow = new Uint16Array(column.length);
  let slice = 0;
  for (let i = 0; i < rows.length; i++) {
    if (i === 0 || column[rows[i]] !== column[rows[i - 1]]) slice++;
    sliceOfRow[rows[i]] = slice;
  }
  return { sliceOfRow, count: slice + 1 };
}

/**
 * Slices that hold about equal shares of the classes, found by two table look-ups for each row. The upper half of the
 * bits of a value selects a bucket. Each bucket is divided evenly into cells, one for each sampled row in it, so even a
 * very narrow peak is resolved. Neighbouring cells are then joined into slices.
 */
function sliceByQuantile(column: Float32Array, classes: readonly Population[]): Slicing {
  const bits = new Int32Array(column.buffer, column.byteOffset, column.length);
  const samples = classes.map((members) => thinned(members, SAMPLED_ROWS));
  const sampledBits = samples.map(({ rows }) => take(bits, rows));
  const firstCells = firstCellsOfBuckets(sampledBits);
  const shares = new Float64Array(firstCells[HALF_KEYS]);
  for (const [k, { weights, rows }] of samples.entries()) {
    addShares(shares, sampledBits[k], take(weights, rows), firstCells);
  }
  const sliceOfCell = joinCells(shares, classes.length / SLICES);
  return { sliceOfRow: lookUpSlices(bits, firstCells, sliceOfCell), count: sliceOfCell[sliceOfCell.length - 1] + 1 };
}

/** Half of the share of a class goes by rows and half by weight, since a few heavy rows can hold most of the weight. */
function addShares(shares: Float64Array, bits: Int32Array, weights: Float64Array, firstCells: Int32Array): void {
  let total = 0;
  for (let i = 0; i < weights.length; i++) total += Math.abs(weights[i]);
  for (let i = 0; i < weights.length; i++) {
    shares[cellOf(bits[i], firstCells)] += (1 / weights.length + Math.abs(weights[i]) / (total || 1)) / 2;
  }
}

function lookUpSlices(bits: Int32Array, firstCells: Int32Array, sliceOfCell: Uint16Array): Uint16Array {
  const sliceOfRow = new Uint16Array(bits.length);
  for (let row = 0; row < bits.length; row++) {
    const isNumber = (bits[row] & 0x7fffffff) <= 0x7f800000;
    if (isNumber) sliceOfRow[row] = sliceOfCell[cellOf(bits[row], firstCells)];
  }
  return sliceOfRow;
}

function firstCellsOfBuckets(samples: readonly Int32Array[]): Int32Array {
  const firstCells = new Int32Array(HALF_KEYS + 1);
  for (const bits of samples) for (let i = 0; i < bits.length; i++) firstCells[(sortKeyOf(bits[i]) >>> 16) + 1]++;
  for (let bucket = 0; bucket < HALF_KEYS; bucket++) {
    firstCells[bucket + 1] = firstCells[bucket] + Math.min(HALF_KEYS, firstCells[bucket + 1] + 1);
  }
  return firstCells;
}

function cellOf(bits: number, firstCells: Int32Array): number {
  const key = sortKeyOf(bits);
  const first = firstCells[key >>> 16];
  return first + (Math.imul(key & 0xffff, firstCells[(key >>> 16) + 1] - first) >>> 16);
}

/** A cell that fills a slice by itself, as a frequent value does, shares it with no other cell. */
function joinCells(shares: Float64Array, shareOfSlice: number): Uint16Array {
  const sliceOfCell = new Uint16Array(shares.length);
  let slice = 1;
  let filled = 0;
  for (let cell = 0; cell < shares.length; cell++) {
    if (filled >= shareOfSlice || shares[cell] >= shareOfSlice) {
      slice++;
      filled = 0;
    }
    filled += shares[cell];
    sliceOfCell[cell] = slice;
  }
  return sliceOfCell;
}
