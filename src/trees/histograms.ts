// Histograms of the rows in a node. Every shard adds up its own rows for all variables; every member then keeps the
// team's totals for its share of the variables, and searches only those for a split.
import type { Shard } from './shard.ts';

/** Whole numbers in the arena, laid out by variable (this member's only), then bin, then channel. */
export type NodeHistogram = Float64Array;

/** Makes histograms of what the rows add to the bins. */
export abstract class Summer {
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
    [this.#start, this.#end] = shard.team.share(variables).map((variable) => variable * shard.bins * channels);
  }

  /** Writes the whole team's totals for the listed rows, which are ascending and lie in the arena. */
  abstract sum(rows: Uint32Array, into: NodeHistogram): NodeHistogram;

  allocate(): NodeHistogram {
    return this.shard.arena.allocate(Float64Array, this.#end - this.#start);
  }

  add(histogram: NodeHistogram, other: NodeHistogram, sign: 1 | -1): void {
    this.shard.arena.kernels.addHistogram(histogram.byteOffset, other.byteOffset, histogram.length, sign);
  }

  /** Writes the team's totals of `local`, which it uses up. */
  protected merge(into: NodeHistogram): NodeHistogram {
    const { team } = this.shard;
    const own = this.local.subarray(this.#start, this.#end);
    into.set(own);
    for (const [rank, theirs] of team.exchange(this.local, this.#start, this.#end).entries()) {
      if (rank === team.rank) continue;
      own.set(theirs.subarray(this.#start, this.#end));
      this.add(into, own, 1);
    }
    return into;
  }
}

/** The most for the sizes in a chunk after scaling: about 2^16 for an average row, and far from overflow for any. */
const CHUNK_TOTAL = 2 ** 24;

/** Two channels: each row's weighted gradient and curvature, rounded to a pair of 32-bit integers. */
export class PairSummer extends Summer {
  /** Fill it with a gradient and a curvature for each row, then call `pack`. */
  readonly pairs: Float32Array;
  /** What one unit of each channel stands for. */
  units: [gradient: number, curvature: number] = [1, 1];
  readonly #packed: BigInt64Array;
  readonly #sizes: Float64Array;
  readonly #change: NodeHistogram;

  constructor(shard: Shard) {
    super(shard, 2);
    this.pairs = shard.arena.allocate(Float32Array, 2 * shard.padded).fill(0);
    this.#packed = shard.arena.allocate(BigInt64Array, shard.padded).fill(0n);
    this.#change = this.allocate();
    this.#sizes = shard.arena.allocate(Float64Array, 2);
  }

  /** Returns false if a value is not finite. With the same `key`, the same pair is mostly rounded as before. */
  pack(key: number): boolean {
    const { arena, team, padded, trainingRows } = this.shard;
    this.pairs.fill(0, 2 * trainingRows);
    arena.kernels.measurePairs(this.pairs.byteOffset, padded / 256, this.#sizes.byteOffset);
    const sizes = team.max(...this.#sizes);
    if (!sizes.every(Number.isFinite)) return false;
    const [first, second] = sizes.map((size) => powerBelow(Math.min(1e37, CHUNK_TOTAL / size)));
    arena.kernels.packPairs(
      this.pairs.byteOffset,
      padded / 256,
      team.rank,
      team.size,
      key,
      first,
      second,
      this.#packed.byteOffset,
    );
    this.units = [1 / first, 1 / second];
    return true;
  }

  sum(rows: Uint32Array, into: NodeHistogram): NodeHistogram {
    return this.#sum(this.#packed, rows, into);
  }

  /** Brings the histogram of all rows up to date from those that the last `pack` changed, which it lists in `spare`. */
  update(all: NodeHistogram, spare: Uint32Array): void {
    const { arena, trainingRows } = this.shard;
    const changed = arena.kernels.listChanged(this.pairs.byteOffset, trainingRows, spare.byteOffset);
    this.add(all, this.#sum(this.pairs, spare.subarray(0, changed), this.#change), 1);
  }

  #sum(pairs: ArrayBufferView, rows: Uint32Array, into: NodeHistogram): NodeHistogram {
    const { kernels } = this.shard.arena;
    const { local } = this;
    local.fill(0);
    kernels.sumPairs(rows.byteOffset, rows.length, pairs.byteOffset, local.byteOffset);
    kernels.flushPairs(local.byteOffset);
    return this.merge(into);
  }
}

/** Σ|w| after rescaling, which leaves room to grow 64-fold before sums stop being exact. */
const RESCALED_TOTAL = 2 ** 46;
const LARGEST_TOTAL = 2 ** 52;

/** A channel for each class: the weights of its rows, on a scale so large that their whole parts are exact enough. */
export class WeightSummer extends Summer {
  /** Fill it, then call `rescale`. */
  readonly weights: Float64Array;
  readonly #change: NodeHistogram;
  #total = 0;

  constructor(shard: Shard, weights: Float64Array) {
    super(shard, shard.classEnds.length);
    this.weights = weights;
    this.#change = this.allocate();
  }

  /** Multiplies all weights by the power of two that brings Σ|w| near its working size. */
  rescale(): void {
    const { team, deck, trainingRows } = this.shard;
    const weights = this.weights.subarray(0, trainingRows);
    const [largest] = team.max(largestSize(weights));
    if (largest === 0) return;
    const trial = powerBelow(LARGEST_TOTAL / deck.order.length / largest);
    const total = team.sum(scaleAndSum(weights, trial));
    this.#total = team.sum(scaleAndSum(weights, powerBelow(RESCALED_TOTAL / total)));
  }

  sum(rows: Uint32Array, into: NodeHistogram): NodeHistogram {
    const { kernels } = this.shard.arena;
    return this.#byClass(rows, into, (part) =>
      kernels.sumWeights(part.byteOffset, part.length, this.weights.byteOffset),
    );
  }

  /**
   * Multiplies the weights of the listed rows by a factor for their sign. Given the histogram of all rows, it brings
   * that up to date from the listed ones alone, and returns it, unless the weights had to be rescaled.
   */
  boost(rows: Uint32Array, positive: number, negative: number, all?: NodeHistogram): NodeHistogram | undefined {
    const { arena, team } = this.shard;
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
    this.#total += team.sum(growth);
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

function powerBelow(limit: number): number {
  return 2 ** Math.floor(Math.log2(limit));
}

function largestSize(weights: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < weights.length; i++) if (Math.abs(weights[i]) > largest) largest = Math.abs(weights[i]);
  return largest;
}

/** Scales in place, and returns the sum of the whole parts of the sizes. */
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
