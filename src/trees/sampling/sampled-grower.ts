// Grows a tree in a fraction of the time, for large trainings. The shape of a tree needs only a sample of its rows,
// while the values of its leaves come from all of them:
//
// 1. Each row is drawn in proportion to the size of its pair, so that every draw stands for the same amount. This is
//    minimal variance sampling (Ibragimov and Gusev 2019). A row with a large weight or gradient is drawn several
//    times, so a rare class or a heavy row is never missed.
// 2. shape.ts finds the splits from those draws.
// 3. leaves.ts sends all rows down the tree, and their exact sums give the values of the leaves.
// 4. Those sums also give the tree's true gain. Where it falls short of the gain that the draws promised, the splits
//    have followed the noise of the sample, and the next trees get more draws.
// 5. A shape that still has more to gain than a new one usually does is used again.

import { mix, type Random, randomKey, shuffle } from '../../core/random.ts';
import type { GrownTree, TreeLimits } from '../growth.ts';
import { type Pair, type PairSizes, powerOfTwoBelow } from '../histograms.ts';
import { CHUNK, MOST_DRAWS, type Shard } from '../shard.ts';
import type { Criterion } from '../splitting.ts';
import { Leaves, MOST_LEAVES } from './leaves.ts';
import { ShapeFinder } from './shape.ts';

/** A training with fewer rows than this is exact, because a sample that is good enough would save little time. */
export const LEAST_ROWS_TO_SAMPLE = 400_000;
/** The fewest draws for a tree of depth 0. Each level multiplies them by √2. */
const LEAST_DRAWS = 9000;
/** A node must hold about this many draws, since a smaller one has a large gain by chance alone. */
const LEAST_DRAWS_IN_NODE = 100;
/**
 * A tree with n draws may miss the share n / N of its promised gain, where N is a quarter of the rows, or at least this
 * number. The missed share falls as 1 / n, so this rule spends each further draw on the tree that gains most from it.
 */
const LEAST_DRAW_SCALE = 250_000;
/** How fast the number of draws follows. */
const STEERING_RATE = 0.5;
/** The share of the draws for the gradients. A gain depends on them far more than on the curvatures. */
const GRADIENT_SHARE = 0.9;
/** The grid follows the quantiles of a separate, small sample, which is renewed after this many trees. */
const GRID = { draws: 4000, trees: 16 };
/** The weight of the newest shape in the running mean of their gains. */
const NEWEST_WEIGHT = 0.4;

/** What the two channels of the pairs mean. */
export interface PairMeaning {
  /** Whether both channels must be counted in the same unit. */
  sameUnit: boolean;
  criterionFor(units: Pair): Criterion;
}

export interface SampleLimits extends TreeLimits {
  /** The most draws for a tree, as a share of the rows. */
  mostShare: number;
  /** A factor on N in the rule for the number of draws. */
  drawFactor?: number;
  /** The share of a tree's gain that is still to be had after it has been added. Without it, no shape is used again. */
  gainLeft?: number;
}

/** The random choices for one tree: the seed of its draws, and the chunks of rows that it learns from. */
export interface Draw {
  key: number;
  chunks: Uint32Array;
}

/**
 * Whether the trees of a training can come from samples. Trees that learn from a small `share` of the rows need none.
 */
export function canSample(shard: Shard, { depth }: TreeLimits, share: number): boolean {
  return (
    share >= 1 / 16 && shard.source.order.length >= LEAST_ROWS_TO_SAMPLE && !shard.wide && 2 ** depth <= MOST_LEAVES
  );
}

/**
 * Returns a function that lists about `share` of this shard's chunks, at random. Whole chunks are left out, because
 * only that saves time. Each run of 16 chunks gives the same number, so that the classes keep their proportions. If a
 * class is too small for that, all chunks are listed.
 */
export function chunkDrawer(shard: Shard, share: number, random: Random): () => Uint32Array {
  const { arena, chunks, group, source } = shard;
  if (source.classEnds.some((end, label) => end - (source.classEnds[label - 1] ?? 0) < 32 * CHUNK)) return () => chunks;
  const list = arena.allocate(Uint32Array, chunks.length);
  return () => {
    const chosen = shuffle(new Uint8Array(16).fill(1, 0, Math.floor(16 * share + random())), random);
    const key = randomKey(random);
    let count = 0;
    for (let chunk = 0; chunk < chunks.length; chunk++) {
      const place = chunk * group.size + group.rank;
      list[count] = chunk;
      count += chosen[(place + mix(key, place >> 4)) & 15];
    }
    return list.subarray(0, count);
  };
}

export class SampledGrower {
  /** The leaf of each row in the last tree. */
  readonly leaves: Leaves;
  readonly #shard: Shard;
  readonly #limits: SampleLimits;
  readonly #pairs: Float32Array;
  readonly #shapes: ShapeFinder;
  readonly #drawList: Uint32Array;
  readonly #drawSpace: Uint32Array;
  readonly #drawLimits: { least: number; most: number; scale: number };
  #draws: number;
  #shapeCount = 0;
  #last?: { shape: GrownTree; gain: number };
  /** The running mean of the true gains of new shapes. */
  #usualGain = 0;
  /** The running mean of the shares of their promised gains that they have missed. */
  #usualMissed = 0;

  constructor(shard: Shard, pairs: Float32Array, limits: SampleLimits, random: Random) {
    const { arena, paddedRows } = shard;
    const rows = shard.source.order.length;
    const most = Math.min(MOST_DRAWS, limits.mostShare * rows);
    this.#shard = shard;
    this.#limits = limits;
    this.#pairs = pairs;
    this.leaves = new Leaves(shard, pairs, limits);
    // The random rounding adds at most one draw for each row.
    const room = Math.ceil(Math.max(most, GRID.draws)) + paddedRows;
    this.#shapes = new ShapeFinder(shard, limits, random, room);
    this.#drawList = arena.allocate(Uint32Array, room);
    this.#drawSpace = arena.allocate(Uint32Array, CHUNK + 1);
    this.#draws = Math.min(most, LEAST_DRAWS * Math.SQRT2 ** limits.depth);
    this.#drawLimits = {
      least: this.#draws,
      most,
      scale: (limits.drawFactor ?? 1) * Math.max(LEAST_DRAW_SCALE, rows / 4),
    };
  }

  /**
   * Grows a tree on the pairs, which have the measured sizes. Returns undefined if their total size is not positive.
   */
  grow(meaning: PairMeaning, sizes: PairSizes, draw: Draw): GrownTree | undefined {
    const last = this.#last;
    const repeats = last && last.gain * (this.#limits.gainLeft ?? 0) > Math.max(0, this.#usualGain);
    const { shape, promised } = repeats ? { shape: last.shape, promised: 0 } : this.#findShape(meaning, sizes, draw);
    const units = sumUnits(meaning, sizes);
    const criterion = meaning.criterionFor(units);
    const tree = this.leaves.fit(shape, draw.chunks, units, criterion);
    const gain = realGain(tree, criterion, units);
    this.#last = { shape, gain };
    if (!repeats) this.#steer(gain, promised);
    return criterion.size(tree.sums) > 0 ? tree : undefined;
  }

  /**
   * Cuts from a sample gain less than exact ones. This slightly larger learning rate makes up for that, so that the
   * same number of trees reaches the same loss. The factor 1/4 was measured on Gaussian mixtures.
   */
  rateFor(shrinkage: number): number {
    return Math.max(shrinkage, Math.min(1, shrinkage * (1 + this.#usualMissed / 4)));
  }

  /** Finds a new shape and the leaf of every row in it. `promised` is its gain on the draws. */
  #findShape(meaning: PairMeaning, sizes: PairSizes, draw: Draw): { shape: GrownTree; promised: number } {
    if (this.#shapeCount++ % GRID.trees === 0) {
      this.#shapes.adaptGrid(this.#draw(drawUnits(meaning, sizes, GRID.draws), { ...draw, key: mix(draw.key, 1) }));
    }
    const units = drawUnits(meaning, sizes, this.#draws);
    const criterion = meaning.criterionFor(units);
    const found = this.#shapes.find(this.#draw(units, draw), criterion, LEAST_DRAWS_IN_NODE / this.#draws);
    const shape = found ?? { sums: new Float64Array(2), value: 0 };
    this.leaves.route(shape);
    return { shape, promised: realGain(shape, criterion, units) };
  }

  #steer(gain: number, promised: number): void {
    const { least, most, scale } = this.#drawLimits;
    const missed = promised > 0 ? 1 - Math.min(1, Math.max(0, gain / promised)) : 1;
    this.#draws = Math.min(
      most,
      Math.max(least, this.#draws * Math.exp(STEERING_RATE * (missed - this.#draws / scale))),
    );
    this.#usualMissed += (missed - this.#usualMissed) * NEWEST_WEIGHT;
    this.#usualGain += (gain - this.#usualGain) * (this.#shapeCount === 1 ? 1 : NEWEST_WEIGHT);
  }

  #draw([first, second]: Pair, { key, chunks }: Draw): Uint32Array {
    const { arena, group } = this.#shard;
    const count = arena.kernels.drawByPairs(
      this.#pairs.byteOffset,
      chunks.byteOffset,
      chunks.length,
      group.rank,
      group.size,
      key,
      1 / first,
      1 / second,
      this.#drawSpace.byteOffset,
      this.#drawList.byteOffset,
    );
    return this.#drawList.subarray(0, count);
  }
}

/** What one draw stands for in each channel, if there are to be so many draws. */
function drawUnits({ sameUnit }: PairMeaning, { totals: [first, second] }: PairSizes, draws: number): Pair {
  const units = sameUnit ? [first + second, first + second] : [first / GRADIENT_SHARE, second / (1 - GRADIENT_SHARE)];
  return [Math.max(1e-37, units[0] / draws), Math.max(1e-37, units[1] / draws)];
}

/** The units of the exact sums: powers of two, which keep all sums below 2^48 and are within the range of float32. */
function sumUnits({ sameUnit }: PairMeaning, { totals }: PairSizes): Pair {
  const [first, second] = totals.map(
    (total) => 2 * powerOfTwoBelow(Math.max(1e-37, (sameUnit ? Math.max(...totals) : total) / 2 ** 48)),
  );
  return [first, second];
}

/** Newton's gains are real numbers already, while Gini's are counted in the unit of the sums. */
function realGain(tree: GrownTree, criterion: Criterion, [unit]: Pair): number {
  return totalGain(tree) * (criterion.newton ? 1 : unit);
}

function totalGain(tree: GrownTree): number {
  return 'value' in tree ? 0 : tree.gain + totalGain(tree.left) + totalGain(tree.right);
}
