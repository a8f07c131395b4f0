// Binning replaces each value by a small whole number, its code. This file finds the edges of the bins, at weighted
// quantiles, and stores them in the form that kernels/binning.ts searches.

import { mix } from '../core/random.ts';
import { type FloatColumn, gatherFloats } from '../table/spill.ts';
import type { Address, Arena } from './kernels.ts';

const DRAWS_PER_BIN = 128;
const MOST_DRAWS = 2 ** 20;

/**
 * Draws rows in proportion to the absolute value of their weights: the total weight is cut into equal slices, and one
 * row is drawn from each. The unweighted quantiles of the drawn rows then estimate the weighted quantiles of all rows.
 */
export function drawByWeight(rows: Uint32Array, weightOf: (row: number) => number, bins: number): Uint32Array {
  const drawn = new Uint32Array(Math.min(MOST_DRAWS, DRAWS_PER_BIN * Math.max(256, bins)));
  let total = 0;
  for (let i = 0; i < rows.length; i++) total += Math.abs(weightOf(rows[i]));
  let [next, passed] = [0, 0];
  for (let slice = 0; slice < drawn.length; slice++) {
    const position = (total * (slice + mix(1, slice) / 2 ** 32)) / drawn.length;
    while (passed <= position && next < rows.length) passed += Math.abs(weightOf(rows[next++]));
    drawn[slice] = rows[next - 1];
  }
  return drawn;
}

/**
 * The lower edges of at most `bins` bins, ascending from -Infinity. If the `rows` have no more distinct values than
 * that, each value gets a bin. Otherwise the edges are quantiles of the `drawn` rows. The code of a value is the number
 * of edges at or below it, so only NaN has the code 0.
 */
export function findEdges(values: FloatColumn, rows: Uint32Array, drawn: Uint32Array, bins: number): Float32Array {
  const all = distinctValues(values, rows, bins);
  if (all) return Float32Array.from([-Infinity, ...all.slice(1).map((value, i) => between(all[i], value))]);

  const sorted = sortedValues(gatherFloats(values, drawn));
  const edges = [-Infinity];
  // A value that fills more than a bin gets one to itself, and the bins that are left share the values that are left.
  for (let binStart = 0; edges.length < bins; ) {
    const size = (sorted.length - binStart) / (bins - edges.length + 1);
    // The next bin begins with the first run of equal values whose middle lies beyond that size.
    let start = Math.min(sorted.length - 1, Math.floor(binStart + size));
    let end = start;
    while (start > binStart && sorted[start - 1] === sorted[start]) start--;
    while (end < sorted.length && sorted[end] === sorted[start]) end++;
    if (start <= binStart || (start + end) / 2 - binStart <= size) start = end;
    if (start >= sorted.length || start < 0) break;
    edges.push(between(sorted[start - 1], sorted[start]));
    binStart = start;
  }
  return Float32Array.from(edges);
}

/** A float32 above `low` and at most `high`, halfway if there is one. */
export function between(low: number, high: number): number {
  const middle = Math.fround(low / 2 + high / 2);
  return middle > low ? middle : high;
}

/** The values other than NaN in ascending order, or undefined as soon as there are more than `most`. */
function distinctValues(column: FloatColumn, rows: Uint32Array, most: number): Float32Array | undefined {
  const values = new Float32Array(4096);
  const valuesAsInts = new Int32Array(values.buffer);
  // A small hash table of recent values spares most look-ups in the slower Set.
  const recent = new Float32Array(1024).fill(Number.NaN);
  const seen = new Set<number>();
  for (let start = 0; start < rows.length; start += values.length) {
    const part = rows.subarray(start, start + values.length);
    gatherFloats(column, part, values);
    for (let i = 0; i < part.length; i++) {
      const slot = Math.imul(valuesAsInts[i], 0x9e3779b1) >>> 22;
      if (recent[slot] === values[i] || Number.isNaN(values[i])) continue;
      recent[slot] = values[i];
      if (seen.add(values[i]).size > most) return undefined;
    }
  }
  return Float32Array.from(seen).sort();
}

/** Sorts the values in place, and leaves out NaN. A radix sort is six times as fast here as the built-in sort. */
function sortedValues(values: Float32Array): Float32Array {
  const valuesAsInts = new Int32Array(values.buffer, values.byteOffset, values.length);
  let from: Int32Array = new Int32Array(values.length);
  let to: Int32Array = valuesAsInts;
  const starts = new Int32Array(3 * 2048);
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    const word = valuesAsInts[i];
    if ((word & 0x7fffffff) > 0x7f800000) continue;
    // With all bits of a negative float flipped, and the sign of any other, floats sort like unsigned integers.
    const key = word ^ ((word >> 31) | (1 << 31));
    from[count++] = key;
    starts[key & 2047]++;
    starts[2048 + ((key >>> 11) & 2047)]++;
    starts[4096 + (key >>> 22)]++;
  }
  for (let pass = 0; pass < 3; pass++) {
    placeByDigit(from.subarray(0, count), to, starts.subarray(2048 * pass, 2048 * (pass + 1)), 11 * pass);
    [from, to] = [to, from];
  }
  for (let i = 0; i < count; i++) valuesAsInts[i] ^= (~valuesAsInts[i] >> 31) | (1 << 31);
  return values.subarray(0, count);
}

/** One pass of the radix sort. `starts` first holds the number of keys with each digit. */
function placeByDigit(from: Int32Array, to: Int32Array, starts: Int32Array, shift: number): void {
  for (let digit = 0, start = 0; digit < 2048; digit++) {
    start += starts[digit];
    starts[digit] = start - starts[digit];
  }
  for (let i = 0; i < from.length; i++) {
    const key = from[i];
    to[starts[(key >>> shift) & 2047]++] = key;
  }
}

const HEADER_BYTES = 32;
const CELLS_PER_EDGE = 16;
const MOST_CELLS = 2 ** 15;

/** An upper bound on the memory that `storeBinner` takes. */
export function binnerBytes(edges: number): number {
  return 2 * CELLS_PER_EDGE * edges + 12 * edges + 512;
}

/**
 * Stores a binner in the arena and returns its address. A binner holds the edges, which must ascend from -Infinity, and
 * a uniform grid that tells the kernel where to start its search. The grid makes the search faster and never changes
 * its result. kernels/binning.ts describes the layout.
 */
export function storeBinner(arena: Arena, edges: Float32Array): Address {
  const cells = Math.min(MOST_CELLS, CELLS_PER_EDGE * edges.length);
  const finite = edges.filter(Number.isFinite);
  const span = finite.length > 1 ? finite[finite.length - 1] - finite[0] : 1;
  const scale = Math.fround(Math.min(1e30, (cells - 4) / span));
  const low = Math.fround(Math.max(-3e38, (finite[0] ?? 0) - 2 / scale));
  // This repeats the kernel's float32 arithmetic exactly. The cell never decreases when x grows.
  const cellOf = (x: number): number => {
    const position = Math.fround(Math.fround(x - low) * scale);
    return Math.fround(Math.min(Math.max(position, 0), cells - 1) + 2 ** 23) - 2 ** 23;
  };

  const { buffer, byteOffset: address } = arena.allocate(Uint8Array, HEADER_BYTES + 2 * cells);
  const edgesBelow = new Uint16Array(buffer, address + HEADER_BYTES, cells);
  let [filled, edgesInCell, mostEdgesInCell] = [0, 0, 1];
  for (const [index, edge] of edges.entries()) {
    const cell = cellOf(edge);
    edgesInCell = cell < filled ? edgesInCell + 1 : 1;
    mostEdgesInCell = Math.max(mostEdgesInCell, edgesInCell);
    edgesBelow.fill(index, filled, cell + 1);
    filled = cell + 1;
  }
  edgesBelow.fill(edges.length, filled);

  // The kernel searches within a cell in steps of 2^k, …, 2, 1, which can pass 2^(k+1) - 1 edges in all. A step may
  // read beyond the last edge, so the edges are followed by NaN, which no value reaches.
  const firstStep = 2 ** (31 - Math.clz32(mostEdgesInCell));
  const padded = arena.allocate(Float32Array, edges.length + 2 * firstStep).fill(Number.NaN);
  padded.set(edges);
  new Float32Array(buffer, address, 3).set([low, scale, cells - 1]);
  new Uint32Array(buffer, address + 12, 2).set([firstStep, padded.byteOffset]);
  return address;
}
