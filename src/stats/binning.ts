// Chooses the bins in which distributions are drawn. No test or figure of merit depends on them.
import { MvaError } from '../core/errors.ts';
import type { OptionTable, Resolved } from '../core/options.ts';
import { ascendingOrder } from './order.ts';
import { type Population, take, thinned, totalOf } from './population.ts';

/** The range of an axis is chosen from at most this many rows. */
const SAMPLED_ROWS = 40_000;
/** Each tail holds this share of the rows. It is left off the axis if it is longer than a quarter of the rest. */
const TAIL = 0.005;
/** To resolve a narrow peak, the tails that are left off may grow to these shares. */
const LARGER_TAILS = [0.01, 0.02, 0.05, 0.1];
/** A narrow peak may raise the number of bins to this. */
const MOST_BINS = 100;
const MOST_GIVEN_BINS = 10_000;
/** Fewer values than this do not tell the width of a peak. */
const FEWEST_IN_PEAK = 30;
/** A round step is one of these times a power of ten. */
const ROUND_FACTORS = [1, 2, 2.5, 4, 5];
/** -99, -999 and so on stand for "no value". */
const SENTINEL = /^-99+$/;

export const BIN_OPTIONS = {
  bins: {
    type: 'number',
    list: true,
    value: 'N',
    help: 'The number of equal bins, or the edges of the bins. By default they follow the distribution.',
  },
  range: {
    type: 'number',
    list: true,
    value: 'X',
    help: 'Where the bins start and end: two numbers for all variables, or two for each.',
  },
} as const satisfies OptionTable;

type Range = readonly [low: number, high: number];

/** Values in ascending order. */
type Sorted = Float32Array | Float64Array;

export interface Binning {
  edges: readonly number[];
  /**
   * If given, the bins have equal widths in log((x − low) / (high − x)), where these are the bounds of the variable x.
   */
  logit?: Range;
  /** Whether the bins have equal widths in log(x). */
  log?: boolean;
}

/** What the user has said about the bins of one variable. */
export interface GivenBins {
  edges?: readonly number[];
  count?: number;
  range?: Range;
}

export const toLogit = (value: number, [low, high]: Range): number => Math.log((value - low) / (high - value));

export const fromLogit = (logit: number, [low, high]: Range): number => low + (high - low) / (1 + Math.exp(-logit));

/**
 * The edges by which values are counted. A logit axis cannot reach its bounds, so its outer bins are counted up to
 * them.
 */
export function countedEdges({ edges, logit }: Binning): readonly number[] {
  return logit ? [logit[0], ...edges.slice(1, -1), logit[1]] : edges;
}

/** Checks `--bins` and `--range`, and gives what they say for each of some variables. */
export function givenBins({ bins = [], range = [] }: Resolved<typeof BIN_OPTIONS>, variables: number): GivenBins[] {
  const edges = bins.length > 1 ? bins : undefined;
  const count = edges ? undefined : bins[0];
  if (edges && range.length > 0) {
    throw new MvaError(
      'Several numbers after --bins are edges, which need no --range. Give a number of bins, or no range.',
    );
  }
  if (edges?.some((edge, i) => edge <= edges[i - 1])) {
    throw new MvaError(`The edges after --bins must rise, but they are ${edges.join(' ')}.`);
  }
  if (count !== undefined && !(Number.isInteger(count) && count >= 1 && count <= MOST_GIVEN_BINS)) {
    throw new MvaError(`--bins must be a whole number from 1 to ${MOST_GIVEN_BINS}, or a list of edges, not ${count}.`);
  }
  if (![0, 2, 2 * variables].includes(range.length)) {
    const each = variables > 1 ? `, or ${2 * variables} for ${variables} variables` : '';
    throw new MvaError(`--range needs two numbers${each}, but it has ${range.length}.`);
  }
  return Array.from({ length: variables }, (_, i) => {
    if (range.length === 0) return { edges, count };
    const [low, high] = range.slice((2 * i) % range.length);
    if (low >= high) throw new MvaError(`--range must rise, but it goes from ${low} to ${high}.`);
    return { edges: count === undefined ? undefined : equalEdges([low, high], count), range: [low, high] };
  });
}

export function equalEdges([low, high]: Range, count: number): number[] {
  return Array.from({ length: count + 1 }, (_, i) => Number(((low * (count - i) + high * i) / count).toPrecision(14)));
}

/** A number of bins that suits this many effective events. */
export const binCountFor = (events: number): number => Math.max(16, Math.min(50, Math.round(3 * Math.cbrt(events))));

/** A number of bins that suits the population with the fewest effective events. */
export function binCount(populations: readonly Population[]): number {
  return binCountFor(Math.min(...populations.map((population) => totalOf(population).effective_events)));
}

/** What the choice of bins starts from, besides the values. */
export interface BinRequest {
  /** About this many bins are made, unless a narrow peak needs more. */
  count: number;
  given?: GivenBins;
  /** The range of a score, where it has one. */
  bounds?: Range;
}

/** Bins for a column, which show the distribution of each population. */
export function binningFor(values: Float32Array, populations: readonly Population[], request: BinRequest): Binning {
  return chooseBinning(sampleValues(values, populations), request);
}

/** About `count` equal bins with round edges, which cover most of each population. */
export function evenEdges(values: Float32Array, populations: readonly Population[], count: number): number[] {
  return plainEdges(sampleValues(values, populations).flatMap(usableValues), count);
}

/** About `count` bins for a score. They are equal in its logit if it crowds at an end of its bounds. */
export function scoreBinning(
  scores: Float32Array,
  populations: readonly Population[],
  count: number,
  bounds?: Range,
): Binning {
  const samples = sampleValues(scores, populations).flatMap(usableValues);
  return (bounds && logitBinning(samples, bounds, count)) ?? { edges: plainEdges(samples, count) };
}

/**
 * Bins that show each of some samples, whose values are in ascending order. They are equal and have round edges, unless
 * no such bins resolve a peak. Then a peak at 0 or ±1, as that of a pointing cosine, gets a logit axis, and values that
 * span many decades get a logarithmic one. For any other peak the axis leaves off more of the tails.
 */
export function chooseBinning(sorted: readonly Sorted[], { count, given = {}, bounds }: BinRequest): Binning {
  if (given.edges) return { edges: given.edges };
  const samples = sorted.flatMap(usableValues);
  if (given.range) return { edges: edgesWithin(given.range, samples, count) };
  const crowded = bounds && logitBinning(samples, bounds, given.count ?? count);
  if (crowded) return withCount(crowded, given.count);
  if (samples.length === 0 || areWhole(samples)) return withCount({ edges: plainEdges(samples, count) }, given.count);

  const peak = Math.min(...samples.map(peakWidth));
  const needed = ([low, high]: Range): number => (high - low) / peak;
  const bulk = bulkOf(samples);
  // Two bins across the narrowest peak are wanted, and about one is the least that will do.
  const resolving = (range: Range): Binning => {
    const usual = roundEdges(...range, Math.max(count, Math.min(2 * needed(range), 0.8 * MOST_BINS)));
    const isResolved = usual[1] - usual[0] <= 1.25 * peak;
    return { edges: isResolved ? usual : roundEdges(...range, Math.max(count, Math.min(needed(range), MOST_BINS))) };
  };
  if (needed(bulk) <= count) return withCount({ edges: plainEdges(samples, count) }, given.count);
  if (needed(bulk) <= MOST_BINS) return withCount(resolving(bulk), given.count);
  const unit: Range = [samples.some((values) => values[0] < 0) ? -1 : 0, 1];
  const isBounded = samples.every((values) => values[0] >= unit[0] && values[values.length - 1] <= 1 + 1e-6);
  const stretched =
    (isBounded && bulk[1] > 0.9 && logitBinning(samples, unit, 1.5 * count)) || logBinning(samples, count);
  const ranges = LARGER_TAILS.map((tail) => bulkOf(samples, tail)).filter(([low, high]) => low < high);
  const range = ranges.find((candidate) => needed(candidate) <= MOST_BINS) ?? ranges.at(-1) ?? bulk;
  return withCount(stretched ?? resolving(range), given.count);
}

/**
 * The same axis with neighbouring bins joined, so that at least `count` are left. A remainder at the top is left off.
 */
export function coarsened(binning: Binning, count: number): Binning {
  const joined = Math.max(1, Math.floor((binning.edges.length - 1) / count));
  return { ...binning, edges: binning.edges.filter((_, i) => i % joined === 0) };
}

/** The same axis with exactly `count` bins, if that is given. On a linear axis, their width is still round. */
function withCount(binning: Binning, count: number | undefined): Binning {
  const { edges, logit, log } = binning;
  if (count === undefined || count === edges.length - 1) return binning;
  const [low, high] = [edges[0], edges[edges.length - 1]];
  if (log) return { log, edges: equalEdges([Math.log10(low), Math.log10(high)], count).map((power) => 10 ** power) };
  if (logit) {
    const places = equalEdges([toLogit(low, logit), toLogit(high, logit)], count);
    return { logit, edges: places.map((place) => fromLogit(place, logit)) };
  }
  const rough = (high - low) / count;
  const digit = 10 ** Math.floor(Math.log10(rough)) / 2;
  return { edges: equalEdges([low, low + count * digit * Math.ceil(rough / digit - 1e-9)], count) };
}

function plainEdges(samples: readonly Sorted[], count: number): number[] {
  if (samples.length === 0) return [0, 1];
  const [low, high] = bulkOf(samples);
  if (low === high) return [-1, 1].map((side) => low + side * Math.max(0.5, Math.abs(low) / 1000));
  if (!areWhole(samples)) return roundEdges(low, high, count);
  // Whole numbers lie in the middle of a bin.
  const step = high - low < 60 ? 1 : Math.ceil((high - low + 1) / count);
  return Array.from({ length: Math.ceil((high - low + 1) / step) + 1 }, (_, i) => low - 0.5 + i * step);
}

/** Equal bins from one end of the range to the other. Their width is round if the range allows that. */
function edgesWithin(range: Range, all: readonly Sorted[], count: number): number[] {
  const [low, high] = range;
  const span = high - low;
  const samples = all.map((values) => values.filter((value) => value >= low && value <= high));
  if (areWhole(all) && all.length > 0 && Number.isInteger(span) && span <= MOST_BINS) return equalEdges(range, span);
  const wanted = Math.max(count, Math.min(span / Math.min(...samples.map(peakWidth)), 0.8 * MOST_BINS));
  const counts = Array.from({ length: MOST_BINS }, (_, i) => i + 1)
    .filter((bins) => bins > wanted / 2 && bins < 2 * wanted && isRound(span / bins))
    .sort((a, b) => Math.abs(Math.log(a / wanted)) - Math.abs(Math.log(b / wanted)));
  return equalEdges(range, counts[0] ?? Math.round(wanted));
}

/** Bins that are equal in the logit, if a quarter of some sample lies within 2% of an end of the range. */
function logitBinning(samples: readonly Sorted[], bounds: Range, count: number): Binning | undefined {
  const logits = samples.map((values) => values.map((value) => toLogit(value, bounds)).filter(Number.isFinite));
  const crowd = (inside: Sorted): number => inside.filter((logit) => Math.abs(logit) > Math.log(49)).length;
  if (!logits.some((inside, i) => crowd(inside) > samples[i].length / 4)) return undefined;
  const [low, high] = bulkOf(logits.filter(({ length }) => length > 0));
  // Closer to an end of the range than this, the numbers that a float32 or float64 can hold lie further apart than a
  // bin.
  const reach = samples.every((values) => values.every((value) => Math.fround(value) === value)) ? 15 : 25;
  const [from, to] = [Math.max(low, -reach), Math.min(high, reach)];
  if (from >= to) return undefined;
  return { edges: roundEdges(from, to, count).map((edge) => fromLogit(edge, bounds)), logit: bounds };
}

/**
 * Bins that are equal in the logarithm, if the values are positive and half of some sample lies in the lowest 1% of the
 * axis.
 */
function logBinning(samples: readonly Sorted[], count: number): Binning | undefined {
  const [, top] = bulkOf(samples);
  const isCrowded = samples.some((values) => quantileOf(values, 0.5) < top / 100);
  if (!isCrowded || samples.some((values) => quantileOf(values, TAIL) <= 0)) return undefined;
  const [low, high] = bulkOf(samples.map((values) => values.filter((value) => value > 0).map(Math.log10)));
  return { edges: roundEdges(low, high, count).map((power) => 10 ** power), log: true };
}

/** The length of the shortest interval that holds half of the distinct values. For a Gaussian peak it is 1.35 σ. */
function peakWidth(sorted: Sorted): number {
  const values = distinctValues(sorted);
  const half = values.length >> 1;
  let shortest = Infinity;
  if (values.length < FEWEST_IN_PEAK) return shortest;
  for (let i = 0; i + half < values.length; i++) shortest = Math.min(shortest, values[i + half] - values[i]);
  return shortest;
}

function distinctValues(sorted: Sorted): Sorted {
  const distinct = sorted.slice();
  let count = Math.min(1, sorted.length);
  for (let i = 1; i < sorted.length; i++) if (sorted[i] !== sorted[i - 1]) distinct[count++] = sorted[i];
  return distinct.subarray(0, count);
}

/** A sorted selection of the values of each population. */
function sampleValues(values: Float32Array, populations: readonly Population[]): Float32Array[] {
  return populations.map((population) => {
    const taken = take(values, thinned(population, SAMPLED_ROWS).rows);
    return take(taken, ascendingOrder(taken));
  });
}

/**
 * The values without NaN, infinities and a lowest value that stands for "no value". The list is empty if none is left.
 */
function usableValues(all: Sorted): Sorted[] {
  const finite = all.subarray(all.findIndex(Number.isFinite), all.findLastIndex(Number.isFinite) + 1);
  const values = SENTINEL.test(String(finite[0])) ? finite.subarray(finite.lastIndexOf(finite[0]) + 1) : finite;
  return values.length > 0 ? [values] : [];
}

const areWhole = (samples: readonly Sorted[]): boolean => samples.every((values) => values.every(Number.isInteger));

const quantileOf = (sorted: Sorted, share: number): number => sorted[Math.round(share * (sorted.length - 1))];

/** The range that covers all samples, apart from their long tails. */
function bulkOf(samples: readonly Sorted[], tail = TAIL): [number, number] {
  const at = (share: number): number[] => samples.map((sorted) => quantileOf(sorted, share));
  const [low, high] = [Math.min(...at(tail)), Math.max(...at(1 - tail))];
  const [least, most] = tail === TAIL ? [Math.min(...at(0)), Math.max(...at(1))] : bulkOf(samples);
  const reach = high > low ? (high - low) / 4 : Infinity;
  return [low - least > reach ? low : least, most - high > reach ? high : most];
}

const isRound = (step: number): boolean => ROUND_FACTORS.includes(Number(step.toExponential(8).split('e')[0]));

/** The smallest round step that is not much below a rough one. */
function roundStep(rough: number): number {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * (ROUND_FACTORS.find((factor) => factor * power >= 0.8 * rough) ?? 10);
}

/** Multiples of a round step that cover the range. */
export function roundEdges(low: number, high: number, count: number): number[] {
  const step = roundStep((high - low) / count);
  const edge = (index: number): number => Number((index * step).toPrecision(12));
  const [first, last] = [Math.floor(low / step), Math.ceil(high / step)];
  return Array.from({ length: last - first + 1 }, (_, i) => edge(first + i));
}
