import { type Binning, countedEdges } from './binning.ts';
import type { Population } from './population.ts';

const BLOCK_ROWS = 2048;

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
  /** The variances of the underflow and the overflow, where they were counted. */
  flowVariances?: readonly number[];
  /** What a file of histograms calls it, if its text in the legend would not do. */
  name?: string;
}

/** Adds up the weights in each slot. `slotOf` must give a slot from 0 to `count` - 1 for every row. */
export function tally(population: Population, count: number, slotOf: (row: number) => number): Tally {
  return tallyInBlocks(population, count, (rows, slots) => {
    for (let i = 0; i < rows.length; i++) slots[i] = slotOf(rows[i]);
  });
}

/** `findSlots` writes the slots of a block of rows. A call for each row would take longer than all the rest. */
function tallyInBlocks(
  { rows, weights, events }: Population,
  count: number,
  findSlots: (rows: Uint32Array, slots: Int32Array) => void,
): Tally {
  const [sums, variances, ofEvent] = [0, 0, 0].map(() => new Float64Array(count));
  const lastEvent = new Int32Array(count).fill(-1);
  const slots = new Int32Array(Math.min(BLOCK_ROWS, rows.length));
  for (let start = 0; start < rows.length; start += BLOCK_ROWS) {
    const block = rows.subarray(start, start + BLOCK_ROWS);
    findSlots(block, slots);
    for (let i = 0; i < block.length; i++) {
      const slot = slots[i];
      const weight = weights[block[i]];
      let before = 0;
      if (events) {
        if (lastEvent[slot] === events[block[i]]) before = ofEvent[slot];
        ofEvent[slot] = before + weight;
        lastEvent[slot] = events[block[i]];
      }
      sums[slot] += weight;
      variances[slot] += weight * (2 * before + weight);
    }
  }
  return { sums: [...sums], variances: Array.from(variances, (variance) => Math.max(0, variance)) };
}

/** The bin of a value that is not NaN: -1 below the edges, and the number of bins above them. */
export function binOf(edges: readonly number[], value: number): number {
  // Most histograms have bins of equal width, so that case is tried before the binary search.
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

/** The bin of a value, where a value outside the edges is put into the first or the last bin. */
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
  const exactEdges = Float64Array.from(edges);
  const { sums, variances } = tallyInBlocks(population, bins + 3, (rows, slots) => {
    // This is the first guess of `binOf`, without its division.
    const low = exactEdges[0];
    const perUnit = bins / (exactEdges[bins] - low);
    for (let i = 0; i < rows.length; i++) {
      const value = values[rows[i]];
      const guess = ((value - low) * perUnit) | 0;
      if (guess >= 0 && guess < bins && value >= exactEdges[guess] && value < exactEdges[guess + 1])
        slots[i] = guess + 1;
      else slots[i] = Number.isNaN(value) ? bins + 2 : bin(edges, value) + 1;
    }
  });
  return { edges, ...fromSlots({ sums, variances }) };
}

/** A histogram in the bins of an axis. The outer bins of a logit axis hold the values up to its bounds. */
export function histogramIn(values: ArrayLike<number>, population: Population, binning: Binning): Histogram {
  return { ...histogramOf(values, population, countedEdges(binning)), edges: binning.edges };
}

/** A histogram that has nothing outside its bins. */
export function histogramFrom(edges: readonly number[], sums: number[], variances: number[]): Histogram {
  return { edges, sums, variances, underflow: 0, overflow: 0, nan: 0 };
}

/** The slots of a histogram are its underflow, its bins, its overflow and then NaN. */
function fromSlots({ sums, variances }: Tally): Omit<Histogram, 'edges'> {
  const [underflow, overflow, nan] = [sums[0], ...sums.slice(-2)];
  const flowVariances = [variances[0], variances[variances.length - 2]];
  return { sums: sums.slice(1, -2), variances: variances.slice(1, -2), underflow, overflow, nan, flowVariances };
}

/** A histogram that is filled row by row. Its variances are the sums of the squared weights. */
export class HistogramFiller {
  readonly #edges: readonly number[];
  readonly #sums: Float64Array;
  readonly #squares: Float64Array;

  constructor(edges: readonly number[]) {
    this.#edges = edges;
    this.#sums = new Float64Array(edges.length + 2);
    this.#squares = new Float64Array(edges.length + 2);
  }

  add(value: number, weight: number): void {
    const slot = Number.isNaN(value) ? this.#edges.length + 1 : binOf(this.#edges, value) + 1;
    this.#sums[slot] += weight;
    this.#squares[slot] += weight * weight;
  }

  get histogram(): Histogram {
    return { edges: this.#edges, ...fromSlots({ sums: [...this.#sums], variances: [...this.#squares] }) };
  }
}

export function scaled(histogram: Histogram, factor: number): Histogram {
  const { edges, sums, variances, underflow, overflow, nan, flowVariances } = histogram;
  return {
    edges,
    sums: sums.map((sum) => sum * factor),
    variances: variances.map((variance) => variance * factor ** 2),
    underflow: underflow * factor,
    overflow: overflow * factor,
    nan: nan * factor,
    flowVariances: flowVariances?.map((variance) => variance * factor ** 2),
  };
}

/** The sum of independent histograms that have the same edges. */
export function sumOfHistograms(histograms: readonly Histogram[]): Histogram {
  const added = (a: readonly number[] = [0, 0], b: readonly number[] = [0, 0]): number[] =>
    a.map((value, i) => value + b[i]);
  return histograms.reduce((a, b) => ({
    edges: a.edges,
    sums: added(a.sums, b.sums),
    variances: added(a.variances, b.variances),
    underflow: a.underflow + b.underflow,
    overflow: a.overflow + b.overflow,
    nan: a.nan + b.nan,
    flowVariances: added(a.flowVariances, b.flowVariances),
  }));
}

/** The histogram with its underflow added to its first bin, and its overflow to its last. */
export function withFlowInside(histogram: Histogram): Histogram {
  const { underflow, overflow, flowVariances = [0, 0] } = histogram;
  const added = (values: number[], [below, above]: readonly number[]): number[] =>
    values.map((value, bin) => value + (bin === 0 ? below : 0) + (bin === values.length - 1 ? above : 0));
  return {
    ...histogram,
    sums: added(histogram.sums, [underflow, overflow]),
    variances: added(histogram.variances, flowVariances),
    underflow: 0,
    overflow: 0,
    flowVariances: [0, 0],
  };
}

/**
 * The histogram divided by its total weight, which includes that outside the bins. It is NaN unless that is positive.
 */
export function normalised(histogram: Histogram): Histogram {
  const { sums, underflow, overflow, nan } = histogram;
  const total = sums.reduce((sum, value) => sum + value, underflow + overflow + nan);
  return scaled(histogram, total > 0 ? 1 / total : Number.NaN);
}

/** The probability that lies beyond one standard deviation, on one side. */
const ONE_SIGMA_TAIL = 0.15865525393145705;

/** The error bars of a count: the distances to the ends of Garwood's central 68% Poisson interval. */
export function poissonErrors(count: number): { below: number; above: number } {
  return { below: count > 0 ? count - gammaQuantile(count, -1) : 0, above: gammaQuantile(count + 1, 1) - count };
}

/**
 * The quantile of a gamma distribution that lies one standard deviation to one side. Wilson and Hilferty's
 * approximation
 * is good to 1%, and to 0.02% for a shape above 30. Below that, Newton's method refines it.
 */
function gammaQuantile(shape: number, side: 1 | -1): number {
  let x = shape * (1 - 1 / (9 * shape) + side / (3 * Math.sqrt(shape))) ** 3;
  for (let step = 0; step < 3 && shape <= 30; step++) {
    // The probability above x is a sum of Poisson terms, and the last of them is the density at x.
    let term = Math.exp(-x);
    let above = term;
    for (let k = 1; k < shape; k++) {
      term *= x / k;
      above += term;
    }
    x += (above - (side > 0 ? ONE_SIGMA_TAIL : 1 - ONE_SIGMA_TAIL)) / term;
  }
  return x;
}
