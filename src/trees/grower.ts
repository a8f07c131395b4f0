// Grows one tree, depth first. All threads grow the same tree: each passes its own rows through it, and they decide
// every split together.

import { mix, type Random, shuffle } from '../core/random.ts';
import type { Branch } from './forest.ts';
import type { HistogramBuilder, NodeHistogram } from './histograms.ts';
import type { Address } from './kernels.ts';
import { CHUNK, type Shard } from './shard.ts';
import {
  type Criterion,
  type CutGrid,
  GINI,
  type NodeSplit,
  type SplitRules,
  Splitter,
  type ValueBounds,
} from './splitting.ts';

export interface TreeLimits {
  depth: number;
  /** The least size of a node, as a share of the root's. */
  minNodeSize: number;
  /** The share of the variables that each split may choose from. */
  variableFraction: number;
  /** The number of cuts that each split tries on a variable. By default it tries every bin edge. */
  cutsPerNode?: number;
  /** For each variable, 1 or -1 if the prediction may only rise or only fall with it, and otherwise 0. */
  directions?: readonly number[];
  /** The largest absolute value that a leaf may have. */
  largestValue?: number;
}

/**
 * A tree as it comes from the grower. Unlike a stored tree, it has the sums of every node and the gain of every split.
 */
export type GrownTree =
  | { sums: Float64Array; value: number }
  | {
      sums: Float64Array;
      variable: number;
      threshold: number;
      /** The least code that goes right. */
      code: number;
      nanRight: boolean;
      gain: number;
      left: GrownTree;
      right: GrownTree;
    };

interface Node {
  depth: number;
  sums: Float64Array;
  bounds: ValueBounds;
  /**
   * The rows in this node: those that were drawn for this tree, and the others. The others have no influence on the
   * tree, but they also need their leaf values.
   */
  rows: [drawn: Uint32Array, others: Uint32Array];
}

export class Grower {
  /** After `grow`, the value of the leaf that each row has reached. */
  readonly leafValues: Float32Array;
  /** Working space for a list of rows. `drawRows` and `grow` overwrite it, and the caller may use it in between. */
  readonly scratchRows: Uint32Array;
  readonly #shard: Shard;
  readonly #builder: HistogramBuilder;
  readonly #splitter: Splitter;
  readonly #limits: TreeLimits;
  readonly #random: Random;
  /** All rows of the shard, the drawn ones first. Growing reorders them, so that each node's rows lie together. */
  readonly #rows: Uint32Array;
  /** One histogram for each depth, which all nodes at that depth use in turn. */
  readonly #histograms: NodeHistogram[];
  #drawnCount = 0;
  /** Whether `grow` finds the leaf value of every row, which it does after `drawRows`. */
  #findsLeafValues = true;

  constructor(shard: Shard, builder: HistogramBuilder, limits: TreeLimits, random: Random) {
    this.#shard = shard;
    this.#builder = builder;
    this.#splitter = new Splitter(shard, builder.channels);
    this.#histograms = Array.from({ length: limits.depth }, () => builder.allocate());
    this.#limits = limits;
    this.#random = random;
    this.leafValues = shard.arena.allocate(Float32Array, shard.paddedRows);
    this.scratchRows = shard.arena.allocate(Uint32Array, shard.paddedRows);
    this.#rows = shard.arena.allocate(Uint32Array, shard.paddedRows);
  }

  /**
   * Chooses the rows for the next tree, each with the probability `share`, and returns them. `key` seeds the draw. With
   * `paired`, the i-th rows of all classes are either all drawn or all left out.
   */
  drawRows({ share = 1, key = 0, paired = false } = {}): Uint32Array {
    const { arena, classEnds, source, rows, trainingRows } = this.#shard;
    arena.kernels.listRows(this.#rows.byteOffset, rows);
    this.#findsLeafValues = true;
    this.leafValues.fill(0, rows);
    this.#drawnCount = share < 1 ? 0 : trainingRows;
    for (let row = this.#drawnCount, label = 0; row < trainingRows; ) {
      while (row >= classEnds[label]) label++;
      const count = Math.min(CHUNK - (row % CHUNK), classEnds[label] - row);
      const indexInClass = this.#shard.positionOf(row) - (source.classEnds[label - 1] ?? 0);
      const kept = this.#rows.byteOffset + 4 * this.#drawnCount;
      const left = this.scratchRows.byteOffset + 4 * (row - this.#drawnCount);
      this.#drawnCount += arena.kernels.drawRows(
        row,
        count,
        indexInClass,
        mix(key, paired ? 0 : label),
        share * 2 ** 32,
        kept,
        left,
      );
      row += count;
    }
    this.#rows.set(this.scratchRows.subarray(0, trainingRows - this.#drawnCount), this.#drawnCount);
    return this.#rows.subarray(0, this.#drawnCount);
  }

  /**
   * In place of `drawRows`: `list` writes ascending rows to the given address and returns their number. The next tree is
   * grown on those rows, and sets no leaf values.
   */
  useRows(list: (address: Address) => number): Uint32Array {
    this.#findsLeafValues = false;
    this.#drawnCount = list(this.#rows.byteOffset);
    return this.#rows.subarray(0, this.#drawnCount);
  }

  /**
   * Grows a tree on the rows of the last `drawRows`. `histogram` must be theirs, and is not changed. Returns undefined
   * if the total size of those rows is not positive. `leastShare` may raise the least size of a node.
   */
  grow(criterion: Criterion, histogram: NodeHistogram, leastShare = 0): GrownTree | undefined {
    const { minNodeSize, directions, largestValue = Infinity } = this.#limits;
    const sums = this.#totals(histogram);
    if (criterion.size(sums) <= 0) return undefined;
    const rules = {
      criterion,
      directions,
      leastSize: Math.max(1, Math.max(minNodeSize, leastShare) * criterion.size(sums)),
    };
    const rows: Node['rows'] = [
      this.#rows.subarray(0, this.#drawnCount),
      this.#rows.subarray(this.#drawnCount, this.#findsLeafValues ? this.#shard.rows : 0),
    ];
    this.#histograms[0].set(histogram);
    return this.#grow(rules, { depth: 0, sums, bounds: [-largestValue, largestValue], rows }, this.#histograms[0]);
  }

  /**
   * The sum of each channel over all rows. The bins of any one variable add up to it, and rank 0 has the first
   * variable.
   */
  #totals(histogram: NodeHistogram): Float64Array {
    const { group, bins } = this.#shard;
    const sums = new Float64Array(this.#builder.channels);
    if (group.rank === 0)
      for (let bin = 0; bin < bins; bin++)
        for (let k = 0; k < sums.length; k++) sums[k] += histogram[bin * sums.length + k];
    return group.sumAll(sums);
  }

  #grow(rules: SplitRules, node: Node, histogram: NodeHistogram): GrownTree {
    const { criterion } = rules;
    const { sums, bounds, depth } = node;
    const split =
      this.#canSplit(rules, node) &&
      this.#splitter.find(rules, { histogram, sums, bounds, allowed: this.#drawVariables(), grid: this.#drawGrid() });
    if (!split) {
      const value = criterion.value(sums, bounds);
      // Both sides get the same value, so any cut will do.
      this.#setLeafValues(node, { variable: 0, code: 1, nanRight: false }, { left: value, right: value });
      return { sums, value };
    }

    const { variable, code, nanRight, gain } = split;
    const branch = { sums, variable, threshold: this.#shard.edges[variable][code - 1], code, nanRight, gain };
    const children = childrenOf(rules, node, split);
    if (!children.some((child) => this.#canSplit(rules, child))) {
      const [left, right] = children.map(({ sums, bounds }) => ({ sums, value: criterion.value(sums, bounds) }));
      this.#setLeafValues(node, split, { left: left.value, right: right.value });
      return { ...branch, left, right };
    }

    // Only the histogram of the child with fewer rows is built. Subtracting it from the parent gives that of the other
    // child.
    this.#partition(node, split, children);
    const fewer = this.#shard.group.sum(children[0].rows[0].length - children[1].rows[0].length) <= 0 ? 0 : 1;
    const built = this.#builder.build(children[fewer].rows[0], this.#histograms[depth + 1]);
    this.#builder.add(histogram, built, -1);
    const first = this.#grow(rules, children[fewer], built);
    const second = this.#grow(rules, children[1 - fewer], histogram);
    return fewer === 0 ? { ...branch, left: first, right: second } : { ...branch, left: second, right: first };
  }

  #canSplit({ criterion, leastSize }: SplitRules, { depth, sums }: Node): boolean {
    return depth < this.#limits.depth && criterion.size(sums) >= 2 * leastSize && criterion.leastGain(sums) < Infinity;
  }

  /** A flag for each variable that the next split may use, or undefined if it may use all. */
  #drawVariables(): Uint8Array | undefined {
    const variables = this.#shard.edges.length;
    const count = Math.max(1, Math.round(this.#limits.variableFraction * variables));
    return count < variables ? shuffle(new Uint8Array(variables).fill(1, 0, count), this.#random) : undefined;
  }

  #drawGrid(): CutGrid | undefined {
    const { cutsPerNode } = this.#limits;
    return cutsPerNode ? { cuts: cutsPerNode, shift: this.#random() } : undefined;
  }

  /** Divides the node's rows between its children. */
  #partition(node: Node, { variable, code, nanRight }: NodeSplit, [left, right]: Node[]): void {
    const { arena, wide } = this.#shard;
    const column = this.#shard.column(variable);
    for (const [kind, rows] of node.rows.entries()) {
      const count = arena.kernels.partition(
        rows.byteOffset,
        rows.length,
        column,
        wide,
        code,
        nanRight,
        this.scratchRows.byteOffset,
      );
      left.rows[kind] = rows.subarray(0, count);
      right.rows[kind] = rows.subarray(count);
    }
  }

  /** Writes the leaf value of each of the node's rows, which depends on the side of the cut that the row is on. */
  #setLeafValues(
    node: Node,
    { variable, code, nanRight }: Omit<NodeSplit, 'gain' | 'left'>,
    { left, right }: { left: number; right: number },
  ): void {
    const { arena, wide } = this.#shard;
    const column = this.#shard.column(variable);
    for (const { byteOffset, length } of this.#findsLeafValues ? node.rows : []) {
      arena.kernels.assign(byteOffset, length, column, wide, code, nanRight, this.leafValues.byteOffset, left, right);
    }
  }
}

function childrenOf({ criterion, directions }: SplitRules, node: Node, split: NodeSplit): Node[] {
  const sides = [split.left, node.sums.map((sum, k) => sum - split.left[k])];
  const bounds = childBounds(criterion, sides, node.bounds, directions?.[split.variable]);
  return sides.map((sums, side) => ({ depth: node.depth + 1, sums, bounds: bounds[side], rows: [...node.rows] }));
}

/**
 * The bounds of the two sides of a split. If the variable has a monotonic constraint, the mean of their two values
 * becomes the upper bound of one side and the lower bound of the other.
 */
export function childBounds(
  criterion: Criterion,
  sides: readonly Float64Array[],
  bounds: ValueBounds,
  direction = 0,
): ValueBounds[] {
  if (direction === 0) return [bounds, bounds];
  const middle = (criterion.value(sides[0], bounds) + criterion.value(sides[1], bounds)) / 2;
  const [lower, upper]: ValueBounds[] = [
    [bounds[0], middle],
    [middle, bounds[1]],
  ];
  return direction > 0 ? [lower, upper] : [upper, lower];
}

/**
 * Gives each leaf its final value, and as its weight its share of the root's size, to three digits. If both children of
 * a node are leaves of equal value, the node becomes one leaf.
 */
export function finishTree(
  root: GrownTree,
  finalValue: (leaf: { sums: Float64Array; value: number }) => number,
  sizeOf: Criterion['size'] = GINI.size,
): Branch {
  const total = sizeOf(root.sums);
  const finish = (tree: GrownTree): Branch => {
    const leaf = (value: number): Branch => ({ value, weight: Number((sizeOf(tree.sums) / total).toPrecision(3)) });
    if ('value' in tree) return leaf(finalValue(tree));
    const [left, right] = [finish(tree.left), finish(tree.right)];
    if ('value' in left && 'value' in right && left.value === right.value) return leaf(left.value);
    return { variable: tree.variable, threshold: tree.threshold, nanRight: tree.nanRight, left, right };
  };
  return finish(root);
}

/** Adds the gain of each split, times `factor`, to the importance of its variable. */
export function addGains(tree: GrownTree, factor: number, importance: number[]): void {
  if ('value' in tree) return;
  importance[tree.variable] += Math.max(0, tree.gain) * factor;
  addGains(tree.left, factor, importance);
  addGains(tree.right, factor, importance);
}
