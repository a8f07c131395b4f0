// Histogram builders. A node's histogram holds sums over its rows, for each variable and bin. Each kind of sum is a
// channel: the weight of one class, or the gradient, or the curvature. All sums are whole numbers, so they are exact
// and do not depend on the order of the rows or on the number of threads.
//
// Each thread adds up its own rows for all variables. The threads then exchange these sums, and each keeps the totals
// for its own range of the variables, in which it will search for a split.
import { CHUNK, type Shard } from './shard.ts';

/**
 * The sums of a node, in the arena. The index is `(variable * bins + bin) * channels + channel`, where the variable is
 * counted from the start of this thread's range.
 */
export type NodeHistogram = Float64Array;

/** What the two builders share: the memory of the histograms, and the exchange of sums between the threads. */
export abstract class HistogramBuilder {
  readonly channels: number;
  protected readonly shard: Shard;
  /** This shard's sums for all variables, which the kernels fill. */
  protected readonly local: Float64Array;
  readonly #start: number;
  readonly #end: number;

  constructor(shard: Shard, channels: number) {
    const variables = shard.edges.length;
    this.channels = channels;
    this.shard = shard;
    this.local = shard.arena.allocate(Float64Array, variables * shard.bins * channels);
    [this.#start, this.#end] = shard.group.rangeOf(variables).map((variable) => variable * shard.bins * channels);
  }

  /**
   * Fills `into` with the histogram of the rows that all threads list. A list must be ascending and lie in the arena.
   */
  abstract build(rows: Uint32Array, into: NodeHistogram): NodeHistogram;

  allocate(): NodeHistogram {
    return this.shard.arena.allocate(Float64Array, this.#end - this.#start);
  }

  add(histogram: NodeHistogram, other: NodeHistogram, sign: 1 | -1): void {
    this.shard.arena.kernels.addHistogram(histogram.byteOffset, other.byteOffset, histogram.length, sign);
  }

  /**
   * Adds up `local` over all threads, and writes this thread's range of the totals to `into`. It overwrites `local`.
   */
  protected merge(into: NodeHistogram): NodeHistogram {
    const { group } = this.shard;
    const own = this.local.subarray(this.#start, this.#end);
    into.set(own);
    for (const [rank, theirs] of group.exchange(this.local, [this.#start, this.#end]).entries()) {
      if (rank === group.rank) continue;
      own.set(theirs.subarray(this.#start, this.#end));
      this.add(into, own, 1);
    }
    return into;
  }
}

/**
 * After scaling, the absolute values in one chunk add up to at most this. An average row then has about 16 bits of
 * precision, and even the largest row is far from overflowing 32 bits.
 */
const CHUNK_TOTAL = 2 ** 24;

/** A number for each of two channels. */
export type Pair = [first: number, second: number];

/** Sums of the absolute values in each channel. */
export interface PairSizes {
  /** The sums over the rows of all threads. */
  totals: Pair;
  /** The largest sums of any one chunk. */
  largest: Pair;
}

/**
 * The builder for gradient boosting. Its two channels are the weighted gradient and curvature. A row's two values are
 * called a pair. They are rounded to 32-bit integers and packed into 64 bits, so that one addition adds both.
 */
export class GradientHistogramBuilder extends HistogramBuilder {
  /** The caller writes the gradient and the curvature of each row here, and then calls `measure` and `quantise`. */
  readonly pairs: Float32Array;
  /** The two integers of each row, which `build` adds up. */
  readonly packed: BigInt64Array;
  readonly #chunkSums: Float32Array;

  constructor(shard: Shard) {
    super(shard, 2);
    this.pairs = shard.arena.allocate(Float32Array, 2 * shard.paddedRows);
    this.packed = shard.arena.allocate(BigInt64Array, shard.paddedRows);
    this.#chunkSums = shard.arena.allocate(Float32Array, (2 * shard.paddedRows) / CHUNK);
  }

  /**
   * Measures the rows in these chunks. Returns undefined if a value is not finite. The pairs of the validation rows are
   * set to zero first.
   */
  measure(chunks = this.shard.chunks): PairSizes | undefined {
    const { arena, group, trainingRows } = this.shard;
    const sums = this.#chunkSums.subarray(0, 2 * chunks.length);
    this.pairs.fill(0, 2 * trainingRows);
    arena.kernels.measureChunks(this.pairs.byteOffset, chunks.byteOffset, chunks.length, sums.byteOffset);
    const own = [0, 0];
    for (let i = 0; i < sums.length; i++) own[i & 1] = Math.max(own[i & 1], sums[i]);
    const [first, second] = group.max(...own);
    if (!Number.isFinite(first + second)) return undefined;
    // Whole numbers add up to the same total for any number of threads.
    const scales = [first, second].map((largest) => powerOfTwoBelow(2 ** 28 / (largest || 1)));
    const totals = new Float64Array(2);
    for (let i = 0; i < sums.length; i++) totals[i & 1] += Math.ceil(sums[i] * scales[i & 1]);
    group.sumAll(totals);
    return { totals: [totals[0] / scales[0], totals[1] / scales[1]], largest: [first, second] };
  }

  /**
   * Scales the pairs and rounds them to integers without bias. `key` seeds the rounding. Returns the real value of one
   * unit in each channel.
   */
  quantise({ largest }: PairSizes, key: number): Pair {
    const { arena, group, paddedRows } = this.shard;
    const [gradientScale, curvatureScale] = largest.map((size) => powerOfTwoBelow(Math.min(1e37, CHUNK_TOTAL / size)));
    arena.kernels.packPairs(
      this.pairs.byteOffset,
      paddedRows / CHUNK,
      group.rank,
      group.size,
      key,
      gradientScale,
      curvatureScale,
      this.packed.byteOffset,
    );
    return [1 / gradientScale, 1 / curvatureScale];
  }

  build(rows: Uint32Array, into: NodeHistogram): NodeHistogram {
    const { kernels } = this.shard.arena;
    const { local } = this;
    local.fill(0);
    kernels.sumPairs(rows.byteOffset, rows.length, this.packed.byteOffset, local.byteOffset);
    kernels.flushPairs(local.byteOffset);
    return this.merge(into);
  }
}

/**
 * The sum Σ|w| after rescaling. It can then grow 64-fold before it reaches `LARGEST_TOTAL`, up to which sums are exact.
 */
const RESCALED_TOTAL = 2 ** 46;
const LARGEST_TOTAL = 2 ** 52;

/**
 * The builder for AdaBoost and random forests, with one channel for the weight of each class. The weights are scaled up
 * so far that their fractional parts can be dropped.
 */
export class WeightHistogramBuilder extends HistogramBuilder {
  /** The weight of each row. After filling it, the caller must call `rescale`. */
  readonly weights: Float64Array;
  readonly #change: NodeHistogram;
  /** Σ|w| over the rows of all threads. */
  #total = 0;

  constructor(shard: Shard, weights: Float64Array) {
    super(shard, shard.classEnds.length);
    this.weights = weights;
    this.#change = this.allocate();
  }

  /** Multiplies all weights by the power of two that brings Σ|w| just below `RESCALED_TOTAL`. */
  rescale(): void {
    const { group, source, trainingRows } = this.shard;
    const weights = this.weights.subarray(0, trainingRows);
    const [largest] = group.max(largestAbsolute(weights));
    if (largest === 0) return;
    const trial = powerOfTwoBelow(LARGEST_TOTAL / source.order.length / largest);
    const total = group.sum(scaleAndSum(weights, trial));
    this.#total = group.sum(scaleAndSum(weights, powerOfTwoBelow(RESCALED_TOTAL / total)));
  }

  build(rows: Uint32Array, into: NodeHistogram): NodeHistogram {
    const { kernels } = this.shard.arena;
    return this.#byClass(rows, into, (part) =>
      kernels.sumWeights(part.byteOffset, part.length, this.weights.byteOffset),
    );
  }

  /**
   * Multiplies the weight of each listed row by the factor for its sign. If the histogram of all rows is given, it is
   * updated from the listed rows and returned. The result is undefined if the histogram must be built again, which also
   * happens when the weights had to be rescaled.
   */
  boost(
    rows: Uint32Array,
    { positive, negative }: { positive: number; negative: number },
    all?: NodeHistogram,
  ): NodeHistogram | undefined {
    const { arena, group } = this.shard;
    const boostRows = ({ byteOffset, length }: Uint32Array, add: boolean): number =>
      arena.kernels.boostRows(byteOffset, length, this.weights.byteOffset, positive, negative, add);
    if (this.#total * Math.max(positive, negative) > LARGEST_TOTAL) {
      for (const row of rows) this.weights[row] *= this.weights[row] < 0 ? negative : positive;
      this.rescale();
      return undefined;
    }
    let growth = all ? 0 : boostRows(rows, false);
    if (all) {
      const change = this.#byClass(rows, this.#change, (part) => {
        growth += boostRows(part, true);
      });
      this.add(all, change, 1);
    }
    this.#total += group.sum(growth);
    return all;
  }

  #byClass(rows: Uint32Array, into: NodeHistogram, add: (rows: Uint32Array) => void): NodeHistogram {
    let start = 0;
    for (const [channel, classEnd] of this.shard.classEnds.entries()) {
      const end = countBelow(rows, classEnd);
      add(rows.subarray(start, end));
      this.shard.arena.kernels.flushWeights(this.local.byteOffset + 8 * channel, this.channels);
      start = end;
    }
    return this.merge(into);
  }
}

export function powerOfTwoBelow(limit: number): number {
  return 2 ** Math.floor(Math.log2(limit));
}

function largestAbsolute(weights: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < weights.length; i++) if (Math.abs(weights[i]) > largest) largest = Math.abs(weights[i]);
  return largest;
}

/** Scales the weights in place, and returns the sum of their absolute values, each rounded down. */
function scaleAndSum(weights: Float64Array, scale: number): number {
  let sum = 0;
  for (let i = 0; i < weights.length; i++) {
    weights[i] *= scale;
    sum += Math.floor(Math.abs(weights[i]));
  }
  return sum;
}

function countBelow(ascending: Uint32Array, limit: number): number {
  let [low, high] = [0, ascending.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (ascending[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}
