import type { Population } from './population.ts';

/** Sums of weights in some slots, each with its variance. */
export interface Tally {
  sums: number[];
  variances: number[];
}

/** A bin holds its lower edge, and the last one its upper edge too. */
export interface Histogram extends Tally {
  edges: readonly number[];
  underflow: number;
  overflow: number;
  nan: number;
}

/** `slotOf` gives a slot from 0 to `count` - 1. */
export function tally({ rows, weights, events }: Population, count: number, slotOf: (row: number) => number): Tally {
  const [sums, variances, ofEvent] = [0, 0, 0].map(() => new Float64Array(count));
  const lastEvent = new Int32Array(count).fill(-1);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    const slot = slotOf(row);
    const event = events ? events[row] : row;
    const before = lastEvent[slot] === event ? ofEvent[slot] : 0;
    sums[slot] += weights[row];
    variances[slot] += weights[row] * (2 * before + weights[row]);
    ofEvent[slot] = before + weights[row];
    lastEvent[slot] = event;
  }
  return { sums: [...sums], variances: Array.from(variances, (variance) => Math.max(0, variance)) };
}

/** The bin of a value that is not NaN: -1 below the edges, and the number of bins above them. */
export function binOf(edges: readonly number[], value: number): number {
  // Most edges are even, so the bin is first guessed.
  const last = edges.length - 1;
  const guess = Math.floor(((value - edges[0]) / (edges[last] - edges[0])) * last);
  if (guess >= 0 && guess < last && value >= edges[guess] && value < edges[guess + 1]) return guess;
  let low = 0;
  let high = edges.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (value >= edges[middle]) low = middle + 1;
    else high = middle;
  }
  return low === edges.length && value === edges[low - 1] ? low - 2 : low - 1;
}

/** The same, with whatever lies outside the edges in the first or the last bin. */
export function nearestBin(edges: readonly number[], value: number): number {
  return Math.max(0, Math.min(edges.length - 2, binOf(edges, value)));
}

export function histogramOf(
  values: ArrayLike<number>,
  population: Population,
  edges: readonly number[],
  bin = binOf,
): Histogram {
  const bins = edges.length - 1;
  const slotOf = (row: number): number => (Number.isNaN(values[row]) ? bins + 2 : bin(edges, values[row]) + 1);
  const { sums, variances } = tally(population, bins + 3, slotOf);
  const [underflow, overflow, nan] = [sums[0], sums[bins + 1], sums[bins + 2]];
  return { edges, sums: sums.slice(1, -2), variances: variances.slice(1, -2), underflow, overflow, nan };
}

export function scaled({ edges, sums, variances, underflow, overflow, nan }: Histogram, factor: number): Histogram {
  return {
    edges,
    sums: sums.map((sum) => sum * factor),
    variances: variances.map((variance) => variance * factor ** 2),
    underflow: underflow * factor,
    overflow: overflow * factor,
    nan: nan * factor,
  };
}

const slotsOf = ({ sums, underflow, overflow, nan }: Histogram): number[] => [...sums, underflow, overflow, nan];

/** As shares of all the weight, that outside the bins included. All NaN unless that weight is positive. */
export function normalised(histogram: Histogram): Histogram {
  const total = slotsOf(histogram).reduce((sum, value) => sum + value);
  return scaled(histogram, total > 0 ? 1 / total : Number.NaN);
}

/**
 * ⟨S²⟩ = ½ Σ (s - b)² / (s + b) over the shares in each bin: 0 for equal shapes, 1 without overlap. Underflow,
 * overflow and NaN are bins too, and a bin whose weight is negative counts as empty.
 */
export function separation(signal: Histogram, background: Histogram): number {
  const [s, b] = [signal, background].map((histogram) => {
    const slots = slotsOf(histogram).map((sum) => Math.max(0, sum));
    const total = slots.reduce((sum, value) => sum + value);
    return slots.map((sum) => sum / total);
  });
  return s.reduce((sum, _, i) => (s[i] + b[i] > 0 ? sum + (s[i] - b[i]) ** 2 / (s[i] + b[i]) / 2 : sum), 0);
}
