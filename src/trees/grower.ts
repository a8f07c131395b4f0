// Grows one tree, depth first. Every member of the team grows the same tree from its own rows.
import { mix, type Random, shuffle } from '../core/random.ts';
import type { Criterion, ValueBounds } from './criteria.ts';
import type { Branch } from './forest.ts';
import type { NodeHistogram, Summer } from './histograms.ts';
import { CHUNK, type Shard } from './shard.ts';
import { type NodeSplit, type SplitRules, Splitter } from './splitting.ts';

export interface TreeLimits {
  depth: number;
  /** The least size of a node, as a share of the root's. */
  minNodeSize: number;
  /** The share of the variables that each split may choose from. */
  variableFraction: number;
  directions?: readonly number[];
  /** The largest size of a leaf's value. */
  largestValue?: number;
}

/** A tree while it is being trained. Unlike the scoring tree, it knows the sums in its nodes. */
export type Grown =
  | { sums: Float64Array; value: number }
  | {
      sums: Float64Array;
      variable: number;
      threshold: number;
      nanRight: boolean;
      gain: number;
      left: Grown;
      right: Grown;
    };

interface Node {
  depth: number;
  sums: Float64Array;
  bounds: ValueBounds;
  /** The rows that the tree learns from, then those that only pass through it. */
  rows: [active: Uint32Array, passive: Uint32Array];
}

export class Grower {
  /** After `grow`, the value of the leaf that each row has reached. */
  readonly steps: Float32Array;
  /** Free between trees. */
  readonly spare: Uint32Array;
  readonly #shard: Shard;
  readonly #summer: Summer;
  readonly #splitter: Splitter;
  readonly #shape: TreeLimits;
  readonly #random: Random;
  readonly #rows: Uint32Array;
  /** A histogram for each depth, used again by every node there. */
  readonly #histograms: NodeHistogram[];
  #active = 0;

  constructor(shard: Shard, summer: Summer, shape: TreeLimits, random: Random) {
    this.#shard = shard;
    this.#summer = summer;
    this.#splitter = new Splitter(shard, summer.channels);
    this.#histograms = Array.from({ length: shape.depth }, () => summer.allocate());
    this.#shape = shape;
    this.#random = random;
    this.steps = shard.arena.allocate(Float32Array, shard.padded).fill(0);
    this.spare = shard.arena.allocate(Uint32Array, shard.padded);
    this.#rows = shard.arena.allocate(Uint32Array, shard.padded);
  }

  /**
   * Chooses the rows for the next tree, each with probability `share`, and returns them. With `paired`, the i-th rows
   * of all classes share a draw.
   */
  draw(share = 1, key = 0, paired = false): Uint32Array {
    const { arena, classEnds, deck, rows, trainingRows } = this.#shard;
    arena.kernels.listRows(this.#rows.byteOffset, rows);
    this.#active = share < 1 ? 0 : trainingRows;
    for (let row = this.#active, label = 0; row < trainingRows; ) {
      while (row >= classEnds[label]) label++;
      const count = Math.min(CHUNK - (row % CHUNK), classEnds[label] - row);
      const number = this.#shard.placeOf(row) - (deck.classEnds[label - 1] ?? 0);
      const kept = this.#rows.byteOffset + 4 * this.#active;
      const left = this.spare.byteOffset + 4 * (row - this.#active);
      this.#active += arena.kernels.drawRows(
        row,
        count,
        number,
        mix(key, paired ? 0 : label),
        share * 2 ** 32,
        kept,
        left,
      );
      row += count;
    }
    this.#rows.set(this.spare.subarray(0, trainingRows - this.#active), this.#active);
    return this.#rows.subarray(0, this.#active);
  }

  /** Grows on the rows of the last `draw`, whose histogram it leaves as it is. Undefined if their size is not positive. */
  grow(criterion: Criterion, histogram: NodeHistogram): Grown | undefined {
    const { minNodeSize, directions, largestValue = Infinity } = this.#shape;
    const sums = this.#totals(histogram);
    if (criterion.size(sums) <= 0) return undefined;
    const rules = { criterion, directions, leastSize: Math.max(1, minNodeSize * criterion.size(sums)) };
    const rows: Node['rows'] = [
      this.#rows.subarray(0, this.#active),
      this.#rows.subarray(this.#active, this.#shard.rows),
    ];
    this.#histograms[0].set(histogram);
    return this.#grow(rules, { depth: 0, sums, bounds: [-largestValue, largestValue], rows }, this.#histograms[0]);
  }

  /** The sum of each channel over all rows. */
  #totals(histogram: NodeHistogram): Float64Array {
    const { team, bins } = this.#shard;
    const sums = new Float64Array(this.#summer.channels);
    if (team.rank === 0)
      for (let bin = 0; bin < bins; bin++)
        for (let k = 0; k < sums.length; k++) sums[k] += histogram[bin * sums.length + k];
    return team.sumAll(sums);
  }

  #grow(rules: SplitRules, node: Node, histogram: NodeHistogram): Grown {
    const { criterion } = rules;
    const { sums, bounds, depth } = node;
    const split =
      this.#canSplit(rules, node) && this.#splitter.find(rules, histogram, sums, bounds, this.#drawVariables());
    if (!split) {
      const value = criterion.value(sums, bounds);
      this.#assign(node, { variable: 0, code: 1, nanRight: false }, value, value);
      return { sums, value };
    }

    const { variable, code, nanRight, gain } = split;
    const branch = { sums, variable, threshold: this.#shard.edges[variable][code - 1], nanRight, gain };
    const children = childrenOf(rules, node, split);
    if (!children.some((child) => this.#canSplit(rules, child))) {
      const [left, right] = children.map(({ sums, bounds }) => ({ sums, value: criterion.value(sums, bounds) }));
      this.#assign(node, split, left.value, right.value);
      return { ...branch, left, right };
    }

    // Only the side with fewer rows is added up; the other is what that leaves of the node's histogram.
    this.#partition(node, split, children);
    const fewer = this.#shard.team.sum(children[0].rows[0].length - children[1].rows[0].length) <= 0 ? 0 : 1;
    const built = this.#summer.sum(children[fewer].rows[0], this.#histograms[depth + 1]);
    this.#summer.add(histogram, built, -1);
    const first = this.#grow(rules, children[fewer], built);
    const second = this.#grow(rules, children[1 - fewer], histogram);
    return fewer === 0 ? { ...branch, left: first, right: second } : { ...branch, left: second, right: first };
  }

  #canSplit({ criterion, leastSize }: SplitRules, { depth, sums }: Node): boolean {
    return depth < this.#shape.depth && criterion.size(sums) >= 2 * leastSize && criterion.leastGain(sums) < Infinity;
  }

  #drawVariables(): Uint8Array | undefined {
    const variables = this.#shard.edges.length;
    const count = Math.max(1, Math.round(this.#shape.variableFraction * variables));
    return count < variables ? shuffle(new Uint8Array(variables).fill(1, 0, count), this.#random) : undefined;
  }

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
        this.spare.byteOffset,
      );
      left.rows[kind] = rows.subarray(0, count);
      right.rows[kind] = rows.subarray(count);
    }
  }

  #assign(
    node: Node,
    { variable, code, nanRight }: Omit<NodeSplit, 'gain' | 'left'>,
    left: number,
    right: number,
  ): void {
    const { arena, wide } = this.#shard;
    const column = this.#shard.column(variable);
    for (const { byteOffset, length } of node.rows) {
      arena.kernels.assign(byteOffset, length, column, wide, code, nanRight, this.steps.byteOffset, left, right);
    }
  }
}

/** The two sides of a split. On a constrained variable they share out the node's bounds at the mean of their values. */
function childrenOf({ criterion, directions }: SplitRules, node: Node, split: NodeSplit): Node[] {
  const sides = [split.left, node.sums.map((sum, k) => sum - split.left[k])];
  const direction = directions?.[split.variable] ?? 0;
  const [low, high] = node.bounds;
  const middle = (criterion.value(sides[0], node.bounds) + criterion.value(sides[1], node.bounds)) / 2;
  return sides.map((sums, side) => {
    const isUpper = direction > 0 === (side === 1);
    const bounds: ValueBounds = direction === 0 ? node.bounds : isUpper ? [middle, high] : [low, middle];
    return { depth: node.depth + 1, sums, bounds, rows: [...node.rows] };
  });
}

/** The tree with a final value in each leaf. Two leaves of one value under a node become one. */
export function finishTree(tree: Grown, finalValue: (leaf: { sums: Float64Array; value: number }) => number): Branch {
  if ('value' in tree) return { value: finalValue(tree) };
  const [left, right] = [finishTree(tree.left, finalValue), finishTree(tree.right, finalValue)];
  if ('value' in left && 'value' in right && left.value === right.value) return left;
  return { variable: tree.variable, threshold: tree.threshold, nanRight: tree.nanRight, left, right };
}

/** Adds the gain of each split, times `factor`, to the importance of its variable. */
export function addGains(tree: Grown, factor: number, importance: number[]): void {
  if ('value' in tree) return;
  importance[tree.variable] += Math.max(0, tree.gain) * factor;
  addGains(tree.left, factor, importance);
  addGains(tree.right, factor, importance);
}
