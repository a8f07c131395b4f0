// Sends all rows down a tree whose shape came from a sample, and gives its leaves the values of those rows.
import { childBounds, type GrownTree, type TreeLimits } from '../growth.ts';
import type { Pair } from '../histograms.ts';
import type { Shard } from '../shard.ts';
import type { Criterion, ValueBounds } from '../splitting.ts';

/** The number of a leaf must fit into a byte. */
export const MOST_LEAVES = 256;

interface Leaf {
  sums: Float64Array;
  value: number;
}

export class Leaves {
  readonly #shard: Shard;
  readonly #limits: TreeLimits;
  readonly #pairs: Float32Array;
  /** The number of the leaf of each row, in the last tree. */
  readonly #leafOfRow: Uint8Array;
  readonly #splits: Uint8Array;
  readonly #leafSums: BigInt64Array;
  readonly #leafTable: Float32Array;
  /** For each number of a leaf, the leaf of the last tree that holds its rows. */
  readonly #leaves: Leaf[] = [];

  constructor(shard: Shard, pairs: Float32Array, limits: TreeLimits) {
    const { arena, paddedRows } = shard;
    this.#shard = shard;
    this.#limits = limits;
    this.#pairs = pairs;
    this.#leafOfRow = arena.allocate(Uint8Array, paddedRows);
    this.#splits = arena.allocate(Uint8Array, 8 * MOST_LEAVES);
    this.#leafSums = arena.allocate(BigInt64Array, 8 * MOST_LEAVES);
    this.#leafTable = arena.allocate(Float32Array, 4 * MOST_LEAVES);
  }

  /** Finds the leaf of every row. The leaves are numbered from left to right. */
  route(tree: GrownTree): void {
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
    add(tree, 0);
    this.#shard.arena.kernels.routeRows(splits.byteOffset, count, this.#leafOfRow.byteOffset, this.#shard.paddedRows);
  }

  /** The shape of the last `route`, with the sums, gains and values of the rows in these chunks. */
  fit(shape: GrownTree, chunks: Uint32Array, units: Pair, criterion: Criterion): GrownTree {
    return this.#refit(shape, this.#sumLeaves(countLeaves(shape), units, chunks), criterion);
  }

  /** Adds to each row's margin what `stepOf` gives for the leaf that the row has reached in the last tree. */
  addToMargins(margins: Float32Array, stepOf: (leaf: Leaf) => number): void {
    const { arena, paddedRows } = this.#shard;
    this.#leafTable.set(this.#leaves.map(stepOf));
    arena.kernels.addByLeaf(margins.byteOffset, this.#leafOfRow.byteOffset, this.#leafTable.byteOffset, paddedRows);
  }

  /**
   * Multiplies each row's pair by factors of its leaf in the last tree. The first two factors are for positive values
   * in the two channels, and the other two for negative values.
   */
  scalePairs(factorsOf: (leaf: Leaf) => [number, number, number, number]): void {
    const { arena, paddedRows } = this.#shard;
    this.#leafTable.set(this.#leaves.flatMap(factorsOf));
    arena.kernels.scaleByLeaf(
      this.#pairs.byteOffset,
      this.#leafOfRow.byteOffset,
      this.#leafTable.byteOffset,
      paddedRows,
    );
  }

  /** The two sums of each leaf over the rows of all threads, in `units`. */
  #sumLeaves(leaves: number, units: Pair, chunks: Uint32Array): Float64Array {
    const { arena, group } = this.#shard;
    const copies = this.#leafSums;
    arena.kernels.sumLeaves(
      this.#leafOfRow.byteOffset,
      this.#pairs.byteOffset,
      chunks.byteOffset,
      chunks.length,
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

function countLeaves(tree: GrownTree): number {
  return 'value' in tree ? 1 : countLeaves(tree.left) + countLeaves(tree.right);
}
