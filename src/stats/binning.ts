// Chooses the bins in which distributions are drawn. No test or figure of merit depends on them.
import { ascendingOrder } from './order.ts';
import { type Population, take, thinned, totalOf } from './population.ts';

/** The range of an axis is chosen from at most this many rows. */
const SAMPLED_ROWS = 40_000;
/** Each tail holds this share of the rows. It is left off the axis if it is longer than a quarter of the rest. */
const TAIL = 0.005;
/** -99, -999 and so on stand for "no value". */
const SENTINEL = /^-99+$/;

export interface Binning {
  edges: readonly number[];
  /** If given, the bins have equal widths in log((x − low) / (high − x)), where these are the bounds of the score x. */
  logit?: readonly [number, number];
}

export const toLogit = (value: number, [low, high]: readonly [number, number]): number =>
  Math.log((value - low) / (high - value));

export const fromLogit = (logit: number, [low, high]: readonly [number, number]): number =>
  low + (high - low) / (1 + Math.exp(-logit));

/** A number of bins that suits the population with the fewest effective events. */
export function binCount(populations: readonly Population[]): number {
  const fewest = Math.min(...populations.map((population) => totalOf(population).effective_events));
  return Math.max(16, Math.min(50, Math.round(3 * Math.cbrt(fewest))));
}

/**
 * About `count` equal bins with round edges, which cover most of each population. Whole numbers lie in the middle of a
 * bin.
 */
export function evenEdges(values: Float32Array, populations: readonly Population[], count: number): number[] {
  const samples = populations.map((population) => sampleValues(values, population)).filter(({ length }) => length > 0);
  if (samples.length === 0) return [0, 1];
  const [low, high] = bulkOf(samples);
  if (low === high) return [-1, 1].map((side) => low + side * Math.max(0.5, Math.abs(low) / 1000));
  if (!samples.every((sorted) => sorted.every(Number.isInteger))) return roundEdges(low, high, count);
  const step = high - low < 60 ? 1 : Math.ceil((high - low + 1) / count);
  return Array.from({ length: Math.ceil((high - low + 1) / step) + 1 }, (_, i) => low - 0.5 + i * step);
}

/**
 * Bins for a score. They are equal in its logit if a quarter of some population lies within 2% of an end of its range.
 */
export function scoreBinning(
  scores: Float32Array,
  populations: readonly Population[],
  count: number,
  range?: readonly [number, number],
): Binning {
  if (range) {
    const samples = populations.map((population) => sampleValues(scores, population));
    const logits = samples.map((sorted) => sorted.map((score) => toLogit(score, range)).filter(Number.isFinite));
    const crowd = (inside: Float32Array): number => inside.filter((logit) => Math.abs(logit) > Math.log(49)).length;
    if (logits.some((inside, i) => crowd(inside) > samples[i].length / 4)) {
      const [low, high] = bulkOf(logits.filter(({ length }) => length > 0));
      // A float32 cannot resolve scores that are closer than this to an end of the range.
      const [from, to] = [Math.max(low, -15), Math.min(high, 15)];
      if (from < to) return { edges: roundEdges(from, to, count).map((edge) => fromLogit(edge, range)), logit: range };
    }
  }
  return { edges: evenEdges(scores, populations, count) };
}

/** A sorted selection of the values, without NaN, infinities and a lowest value that stands for "no value". */
function sampleValues(values: Float32Array, population: Population): Float32Array {
  const { rows } = thinned(population, SAMPLED_ROWS);
  const taken = take(values, rows);
  const all = take(taken, ascendingOrder(taken));
  const sorted = all.subarray(all.findIndex(Number.isFinite), all.findLastIndex(Number.isFinite) + 1);
  return SENTINEL.test(String(sorted[0])) ? sorted.subarray(sorted.lastIndexOf(sorted[0]) + 1) : sorted;
}

/** The range that covers all samples, apart from their long tails. */
function bulkOf(samples: readonly Float32Array[]): [number, number] {
  const at = (share: number): number[] => samples.map((sorted) => sorted[Math.round(share * (sorted.length - 1))]);
  const [least, low] = [Math.min(...at(0)), Math.min(...at(TAIL))];
  const [high, most] = [Math.max(...at(1 - TAIL)), Math.max(...at(1))];
  const reach = high > low ? (high - low) / 4 : Infinity;
  return [low - least > reach ? low : least, most - high > reach ? high : most];
}

/** Multiples of a round step that cover the range. */
export function roundEdges(low: number, high: number, count: number): number[] {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 2.5, 4, 5].find((factor) => factor * power >= 0.8 * rough) ?? 10);
  const edge = (index: number): number => Number((index * step).toPrecision(12));
  const [first, last] = [Math.floor(low / step), Math.ceil(high / step)];
  return Array.from({ length: last - first + 1 }, (_, i) => edge(first + i));
}
