// Grows a tree in a fraction of the time, for large trainings. The shape of a tree needs only a sample of the rows,
// while the values of its leaves come from all of them:
//
// 1. Each row is drawn with a probability in proportion to the size of its pair, and counts with the inverse of that
//    probability. This is minimal variance sampling (Ibragimov and Gusev 2019). Rows with a large weight or gradient
// are
//    always drawn, so a rare class or a heavy row is not missed.
// 2. The ordinary grower finds the splits on those rows.
// 3. All rows are sent down the tree, and their exact sums give the values of the leaves.
// 4. Those sums also give the tree's true gain. Where it falls short of the gain that the sample promised, the splits
//    have followed the noise of the sample, and the next trees draw more rows.

import type { Random } from '../core/random.ts';
import { childBounds, Grower, type GrownTree, type TreeLimits } from './grower.ts';
import {
  type GradientHistogramBuilder,
  type NodeHistogram,
  type Pair,
  type PairSizes,
  powerOfTwoBelow,
} from './histograms.ts';
import { CHUNK, type Shard } from './shard.ts';
import type { Criterion, ValueBounds } from './splitting.ts';

/** A training with fewer rows than this is exact, because a sample that is good enough would save little time. */
export const LEAST_ROWS_TO_SAMPLE = 400_000;
/** The number of a leaf must fit into a byte. */
const MOST_LEAVES = 256;
/** The fewest rows to draw for a tree of depth 0. Each level multiplies them by √2. */
const LEAST_DRAWS = 6000;
/** A node must hold about this many drawn rows, since a smaller one has a large gain by chance alone. */
const LEAST_DRAWS_IN_NODE = 20;
/**
 * The number of rows to draw is steered so that the true gain of a tree is this share of the promised gain. With 2/3, a
 * training is a fifth faster, but 200 trees can lose 0.002 in AUC.
 */
const WANTED_TRUE_SHARE = 0.85;
/** How fast the number of rows to draw follows: a tree with no true gain raises it by half. */
const STEERING_RATE = 0.5;
/** A drawn row has about this size as an integer, which leaves room to add up 2^18 of them in 32 bits. */
const UNITS_OF_A_DRAW = 2 ** 12;

/** What the two channels of the pairs mean. */
export interface PairMeaning {
  /** The share of the draws that the first channel decides. The second decides the rest. */
  firstShare: number;
  /** Whether both channels must be counted in the same unit. */
  sameUnit: boolean;
  criterionFor(units: Pair): Criterion;
}

/** Whether the trees of a training can come from samples. */
export function canSample(shard: Shard, { depth }: TreeLimits): boolean {
  return shard.source.order.length >= LEAST_ROWS_TO_SAMPLE && !shard.wide && 2 ** depth <= MOST_LEAVES;
}

export class SampledGrower {
  readonly #shard: Shard;
  readonly #limits: TreeLimits;
  readonly #builder: GradientHistogramBuilder;
  readonly #grower: Grower;
  readonly #root: NodeHistogram;
  /** The number of the leaf of each row, in the last tree. */
  readonly #leafOfRow: Uint8Array;
  readonly #splits: Uint8Array;
  readonly #leafSums: BigInt64Array;
  readonly #leafValues: Float32Array;
  /** For each number of a leaf, the leaf of the last tree that holds its rows. */
  readonly #leaves: { sums: Float64Array; value: number }[] = [];
  readonly #drawLimits: { least: number; most: number };
  #draws: number;

  /** `mostShare` limits the share of the rows that is drawn for a tree. */
  constructor(
    shard: Shard,
    builder: GradientHistogramBuilder,
    limits: TreeLimits & { mostShare: number },
    random: Random,
  ) {
    const { arena, paddedRows } = shard;
    this.#shard = shard;
    this.#limits = limits;
    this.#builder = builder;
    this.#grower = new Grower(shard, this.#builder, limits, random);
    this.#root = this.#builder.allocate();
    this.#leafOfRow = arena.allocate(Uint8Array, paddedRows);
    this.#splits = arena.allocate(Uint8Array, 8 * MOST_LEAVES);
    this.#leafSums = arena.allocate(BigInt64Array, 8 * MOST_LEAVES);
    this.#leafValues = arena.allocate(Float32Array, MOST_LEAVES);
    const most = limits.mostShare * shard.source.order.length;
    this.#draws = Math.min(most, LEAST_DRAWS * Math.SQRT2 ** limits.depth);
    this.#drawLimits = { least: this.#draws, most };
  }

  /**
   * Grows a tree on the builder's pairs, which have the measured sizes. Returns undefined if the total size of the rows
   * is not positive.
   */
  grow(meaning: PairMeaning, sizes: PairSizes, key: number): GrownTree | undefined {
    const sampled = this.#growOnSample(meaning, sizes, key);
    const units = unitsFor(
      meaning,
      sizes.totals.map((total) => total / 2 ** 48),
    );
    const criterion = meaning.criterionFor(units);
    const tree = this.#refit(sampled.tree, this.#sumLeaves(this.#route(sampled.tree), units), criterion);
    if (criterion.size(tree.sums) <= 0) return undefined;

    // Newton's gains are real numbers, while Gini's are counted in the unit of the sums.
    const trueShare =
      (totalGain(tree) / totalGain(sampled.tree)) * (criterion.newton ? 1 : units[0] / sampled.units[0]);
    const { least, most } = this.#drawLimits;
    const change = Math.exp(STEERING_RATE * (WANTED_TRUE_SHARE - Math.min(1, trueShare || 0)));
    this.#draws = Math.min(most, Math.max(least, this.#draws * change));
    return tree;
  }

  /** Adds to each row's margin what `stepOf` gives for the leaf that the row has reached in the last tree. */
  addLeafValues(margins: Float32Array, stepOf: (leaf: { sums: Float64Array; value: number }) => number): void {
    const { arena, paddedRows } = this.#shard;
    this.#leafValues.set(this.#leaves.map(stepOf));
    arena.kernels.addByLeaf(margins.byteOffset, this.#leafOfRow.byteOffset, this.#leafValues.byteOffset, paddedRows);
  }

  #growOnSample(meaning: PairMeaning, { totals, largest }: PairSizes, key: number): { tree: GrownTree; units: Pair } {
    const { arena, group, paddedRows } = this.#shard;
    const { pairs, packed } = this.#builder;
    const shares = [meaning.firstShare, 1 - meaning.firstShare];
    const [a, b] = totals.map((total, k) => Math.min(1e37, (shares[k] * this.#draws) / total));
    // A drawn row has a value of up to 1/a or 1/b, unless it is so large that it is always drawn.
    const wanted = [a, b].map((factor, k) => Math.max(1 / factor / UNITS_OF_A_DRAW, largest[k] / 2 ** 25));
    const units = unitsFor(meaning, wanted);
    const rows = this.#grower.useRows((list) =>
      arena.kernels.drawByPairs(pairs.byteOffset, paddedRows / CHUNK, group.rank, group.size, key, a, b, list),
    );
    arena.kernels.packDrawn(
      rows.byteOffset,
      rows.length,
      pairs.byteOffset,
      a,
      b,
      1 / units[0],
      1 / units[1],
      packed.byteOffset,
    );
    const leastShare = LEAST_DRAWS_IN_NODE / this.#draws;
    const tree = this.#grower.grow(meaning.criterionFor(units), this.#builder.build(rows, this.#root), leastShare);
    return { tree: tree ?? { sums: new Float64Array(2), value: 0 }, units };
  }

  /** Finds the leaf of every row, and returns the number of leaves. They are numbered from left to right. */
  #route(tree: GrownTree): number {
    const splits = this.#splits;
    const addresses = new Uint32Array(splits.buffer, splits.byteOffset, splits.length / 4);
    let count = 0;
    const add = (node: GrownTree, firstLeaf: number): number => {
      if ('value' in node) return 1;
      const split = count++;
      const leftLeaves = add(node.left, firstLeaf);
      // The kernel compares signed bytes. Subtracting 1 more turns NaN's code from the lowest into the highest.
      const shift = 128 - Number(node.nanRight);
      addresses[2 * split] = this.#shard.column(node.variable);
      splits.set([shift, node.code - 1 + shift, firstLeaf, leftLeaves], 8 * split + 4);
      return leftLeaves + add(node.right, firstLeaf + leftLeaves);
    };
    const leaves = add(tree, 0);
    this.#shard.arena.kernels.routeRows(splits.byteOffset, count, this.#leafOfRow.byteOffset, this.#shard.paddedRows);
    return leaves;
  }

  /** The two sums of each leaf over the rows of all threads, in `units`. */
  #sumLeaves(leaves: number, units: Pair): Float64Array {
    const { arena, group, paddedRows } = this.#shard;
    const copies = this.#leafSums;
    arena.kernels.sumLeaves(
      this.#leafOfRow.byteOffset,
      this.#builder.pairs.byteOffset,
      paddedRows,
      ...units,
      copies.byteOffset,
    );
    const sums = Float64Array.from({ length: 2 * leaves }, (_, i) => {
      const at = 8 * (i >> 1) + (i & 1);
      return Number(BigInt.asIntN(51, copies[at] + copies[at + 2] + copies[at + 4] + copies[at + 6]));
    });
    return group.sumAll(sums);
  }

  /**
   * The same splits with the sums, gains and values of all rows. The sample could only estimate the size of a node, so
   * a split is dropped if a side turns out to have less than half of the least size.
   */
  #refit(shape: GrownTree, leafSums: Float64Array, criterion: Criterion): GrownTree {
    const { minNodeSize, directions, largestValue = Infinity } = this.#limits;
    const sumsOf = (first: number, count: number): Float64Array => {
      const sums = new Float64Array(2);
      for (let i = 2 * first; i < 2 * (first + count); i++) sums[i & 1] += leafSums[i];
      return sums;
    };
    const leastSize = Math.max(1, (minNodeSize * criterion.size(sumsOf(0, countLeaves(shape)))) / 2);
    this.#leaves.length = 0;
    const refit = (node: GrownTree, bounds: ValueBounds): GrownTree => {
      const [first, count] = [this.#leaves.length, countLeaves(node)];
      const sums = sumsOf(first, count);
      const left = 'value' in node ? sums : sumsOf(first, countLeaves(node.left));
      const sides = [left, sums.map((sum, k) => sum - left[k])];
      if ('value' in node || sides.some((side) => criterion.size(side) < leastSize)) {
        const leaf = { sums, value: criterion.value(sums, bounds) };
        for (let i = 0; i < count; i++) this.#leaves.push(leaf);
        return leaf;
      }
      const below = childBounds(criterion, sides, bounds, directions?.[node.variable]);
      const gain =
        criterion.score(sides[0], below[0]) + criterion.score(sides[1], below[1]) - criterion.score(sums, bounds);
      return { ...node, sums, gain, left: refit(node.left, below[0]), right: refit(node.right, below[1]) };
    };
    return refit(shape, [-largestValue, largestValue]);
  }
}

/** Powers of two that are at least as large as the wanted units, and within the range of float32. */
function unitsFor({ sameUnit }: PairMeaning, wanted: readonly number[]): Pair {
  const [first, second] = wanted.map(
    (unit) => 2 * powerOfTwoBelow(Math.max(1e-37, sameUnit ? Math.max(...wanted) : unit)),
  );
  return [first, second];
}

function countLeaves(tree: GrownTree): number {
  return 'value' in tree ? 1 : countLeaves(tree.left) + countLeaves(tree.right);
}

function totalGain(tree: GrownTree): number {
  return 'value' in tree ? 0 : tree.gain + totalGain(tree.left) + totalGain(tree.right);
}
