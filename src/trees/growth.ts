// The growth of one tree, depth first. All threads grow the same tree: each passes its own rows through it, and they
// decide every split together. grower.ts supplies the steps for exact trees, and sampling/shape.ts those for draws.

import { type Random, shuffle } from '../core/random.ts';
import type { Branch } from './forest.ts';
import type { NodeHistogram } from './histograms.ts';
import type { Shard } from './shard.ts';
import {
  type Criterion,
  type CutGrid,
  GINI,
  type NodeSplit,
  type SplitRules,
  type SplitSearch,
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

/** A cut on the codes of one variable. */
export type Cut = Pick<NodeSplit, 'variable' | 'code' | 'nanRight'>;

interface Node {
  depth: number;
  sums: Float64Array;
  bounds: ValueBounds;
  /** Lists of the rows in this node. The tree learns from the first list, and the others are only passed through it. */
  rows: Uint32Array[];
  /** The variable of the parent's split. */
  above?: number;
}

export abstract class Growth {
  protected readonly shard: Shard;
  protected readonly random: Random;
  readonly #limits: TreeLimits;

  constructor(shard: Shard, limits: TreeLimits, random: Random) {
    this.shard = shard;
    this.random = random;
    this.#limits = limits;
  }

  /** The histogram of the rows that all threads list. All nodes of one depth use the same array in turn. */
  protected abstract histogramOf(rows: Uint32Array, depth: number): NodeHistogram;

  /** The best split of a node with these rows. `above` is the variable of its parent's split. */
  protected abstract findSplit(
    rules: SplitRules,
    search: SplitSearch,
    rows: Uint32Array,
    above?: number,
  ): NodeSplit | undefined;

  /** Moves the rows that go left to the front, and returns their number. */
  protected abstract partition(rows: Uint32Array, split: NodeSplit): number;

  /** Is called with the rows that end in the two leaves of a cut. */
  protected reachLeaves?(rows: Uint32Array, cut: Cut, values: readonly [left: number, right: number]): void;

  /**
   * Grows a tree, and overwrites the root's histogram. Returns undefined if the size of the root is not positive.
   * `leastShare` may raise the least size of a node.
   */
  protected growFrom(
    { rows, sums, histogram }: Pick<Node, 'rows' | 'sums'> & { histogram: NodeHistogram },
    criterion: Criterion,
    leastShare = 0,
  ): GrownTree | undefined {
    const { minNodeSize, directions, largestValue = Infinity } = this.#limits;
    if (criterion.size(sums) <= 0) return undefined;
    const leastSize = Math.max(1, Math.max(minNodeSize, leastShare) * criterion.size(sums));
    const root: Node = { depth: 0, sums, bounds: [-largestValue, largestValue], rows };
    return this.#grow({ criterion, directions, leastSize }, root, histogram);
  }

  #grow(rules: SplitRules, node: Node, histogram: NodeHistogram): GrownTree {
    const { criterion } = rules;
    const { sums, bounds, depth, rows } = node;
    const split =
      this.#canSplit(rules, node) &&
      this.findSplit(
        rules,
        { histogram, sums, bounds, allowed: this.#drawVariables(), grid: this.#drawGrid() },
        rows[0],
        node.above,
      );
    if (!split) {
      const value = criterion.value(sums, bounds);
      // Both sides get the same value, so any cut will do.
      for (const list of rows) this.reachLeaves?.(list, { variable: 0, code: 1, nanRight: false }, [value, value]);
      return { sums, value };
    }

    const { variable, code, nanRight, gain } = split;
    const threshold = this.shard.edges[variable][code - 1];
    const children = childrenOf(rules, node, split);
    const grown: GrownTree[] = [];
    if (children.some((child) => this.#canSplit(rules, child))) {
      for (const list of rows) {
        const count = this.partition(list, split);
        children[0].rows.push(list.subarray(0, count));
        children[1].rows.push(list.subarray(count));
      }
      // Only the histogram of the child with fewer rows is built. Subtracting it from the parent gives the other.
      const fewer = this.shard.group.sum(children[0].rows[0].length - children[1].rows[0].length) <= 0 ? 0 : 1;
      const built = this.histogramOf(children[fewer].rows[0], depth + 1);
      this.shard.arena.kernels.addHistogram(histogram.byteOffset, built.byteOffset, histogram.length, -1);
      grown[fewer] = this.#grow(rules, children[fewer], built);
      grown[1 - fewer] = this.#grow(rules, children[1 - fewer], histogram);
    } else {
      const [left, right] = children.map((child) => ({
        sums: child.sums,
        value: criterion.value(child.sums, child.bounds),
      }));
      for (const list of rows) this.reachLeaves?.(list, split, [left.value, right.value]);
      grown.push(left, right);
    }
    return { sums, variable, threshold, code, nanRight, gain, left: grown[0], right: grown[1] };
  }

  #canSplit({ criterion, leastSize }: SplitRules, { depth, sums }: Node): boolean {
    return depth < this.#limits.depth && criterion.size(sums) >= 2 * leastSize && criterion.leastGain(sums) < Infinity;
  }

  /** A flag for each variable that the next split may use, or undefined if it may use all. */
  #drawVariables(): Uint8Array | undefined {
    const variables = this.shard.edges.length;
    const count = Math.max(1, Math.round(this.#limits.variableFraction * variables));
    return count < variables ? shuffle(new Uint8Array(variables).fill(1, 0, count), this.random) : undefined;
  }

  #drawGrid(): CutGrid | undefined {
    const { cutsPerNode } = this.#limits;
    return cutsPerNode ? { cuts: cutsPerNode, shift: this.random() } : undefined;
  }
}

function childrenOf({ criterion, directions }: SplitRules, node: Node, split: NodeSplit): Node[] {
  const sides = [split.left, node.sums.map((sum, k) => sum - split.left[k])];
  const bounds = childBounds(criterion, sides, node.bounds, directions?.[split.variable]);
  return sides.map((sums, side) => ({
    depth: node.depth + 1,
    sums,
    bounds: bounds[side],
    rows: [],
    above: split.variable,
  }));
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
