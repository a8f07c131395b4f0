// Where a variable is cut into bins: at weighted quantiles, or between all of its values if it has few.
import { mix } from '../core/random.ts';

const DRAWS_PER_BIN = 128;
const MOST_DRAWS = 2 ** 20;

/**
 * Rows drawn in proportion to the size of their weights, one from each equal slice of the total. The plain quantiles
 * of these rows are the weighted quantiles of all.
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
 * The lower edges of at most `bins` bins, ascending from -Infinity. The code of a value is the number of edges at or
 * below it, which leaves code 0 to NaN.
 */
export function findEdges(values: Float32Array, rows: Uint32Array, drawn: Uint32Array, bins: number): Float32Array {
  const all = distinctValues(values, rows, bins);
  if (all) return Float32Array.from([-Infinity, ...all.slice(1).map((value, i) => between(all[i], value))]);

  const sorted = sortedValues(values, drawn);
  const edges = [-Infinity];
  // A value that fills more than a bin gets one to itself, and the bins that are left share the values that are left.
  for (let binStart = 0, start = 0, end = 0; start < sorted.length && edges.length < bins; start = end) {
    while (end < sorted.length && sorted[end] === sorted[start]) end++;
    const size = (sorted.length - binStart) / (bins - edges.length + 1);
    if (start > binStart && (start + end) / 2 - binStart > size) {
      edges.push(between(sorted[start - 1], sorted[start]));
      binStart = start;
    }
  }
  return Float32Array.from(edges);
}

/** A float32 above `low` and at most `high`, halfway if there is one. */
export function between(low: number, high: number): number {
  const middle = Math.fround(low / 2 + high / 2);
  return middle > low ? middle : high;
}

/** The values other than NaN in ascending order, or undefined as soon as there are more than `most`. */
function distinctValues(values: Float32Array, rows: Uint32Array, most: number): Float32Array | undefined {
  const bits = new Int32Array(values.buffer, values.byteOffset, values.length);
  const recent = new Float32Array(1024).fill(Number.NaN);
  const seen = new Set<number>();
  for (let i = 0; i < rows.length; i++) {
    const value = values[rows[i]];
    const slot = Math.imul(bits[rows[i]], 0x9e3779b1) >>> 22;
    if (recent[slot] === value || Number.isNaN(value)) continue;
    recent[slot] = value;
    if (seen.add(value).size > most) return undefined;
  }
  return Float32Array.from(seen).sort();
}

/** The values of the rows other than NaN, by a radix sort: six times as fast here as the built-in one. */
function sortedValues(values: Float32Array, rows: Uint32Array): Float32Array {
  const bits = new Int32Array(values.buffer, values.byteOffset, values.length);
  // Flipping the lower bits of negative floats makes their order that of signed integers, and undoes itself.
  const flip = (word: number): number => word ^ ((word >> 31) >>> 1);
  let from = new Int32Array(rows.length);
  let to = new Int32Array(rows.length);
  let count = 0;
  for (let i = 0; i < rows.length; i++)
    if (!Number.isNaN(values[rows[i]])) from[count++] = flip(bits[rows[i]]) ^ (1 << 31);
  for (let shift = 0; shift < 32; shift += 11) {
    const starts = new Int32Array(2049);
    for (let i = 0; i < count; i++) starts[((from[i] >>> shift) & 2047) + 1]++;
    for (let digit = 0; digit < 2048; digit++) starts[digit + 1] += starts[digit];
    for (let i = 0; i < count; i++) to[starts[(from[i] >>> shift) & 2047]++] = from[i];
    [from, to] = [to, from];
  }
  for (let i = 0; i < count; i++) from[i] = flip(from[i] ^ (1 << 31));
  return new Float32Array(from.buffer, 0, count);
}
