// Grows symmetric trees for gradient boosting. The tests of a tree are chosen on a sample of the rows, which favours
// those with a large gradient (Ibragimov and Gusev 2019). The values of the leaves come from all rows.
import { symmetricTree, type Tree } from '../forest.ts';
import type { Shard } from '../shard.ts';
import { LevelSearch, type LevelTest, type SearchRules } from './search.ts';

export interface SymmetricRules extends SearchRules {
  /** The learning rate. */
  rate: number;
  /** About this many rows are drawn for a tree. */
  draws: number;
  /** The noise in the choice of a test, in units of the fluctuation that chance alone gives it. */
  noise: number;
  /** The value of a node is drawn towards its parent's, as if rows of this total curvature had that value. */
  smoothing: number;
  /** A node's difference from its parent is multiplied by z²/(z² + `doubt`), where z is its significance. */
  doubt: number;
  /** The largest value of a leaf before the learning rate. */
  largestValue: number;
}

/** A tree as it comes from the grower. `curvatures` holds the sum of each leaf. */
export interface GrownLevels {
  tests: LevelTest[];
  values: number[];
  curvatures: Float64Array;
}

/** The leaves are rounded to this many digits of the largest one, which keeps a weightfile small. */
const DIGITS = 3;
const WEIGHT_UNITS = 1000;

export class SymmetricGrower {
  /** The gradient and the curvature of each row, for the caller to fill in. */
  readonly pairs: Float32Array;
  readonly #shard: Shard;
  readonly #rules: SymmetricRules;
  readonly #search: LevelSearch;
  readonly #entries: Float32Array;
  /** The two sums of each node. Node 1 is the root, and the children of node i are 2i and 2i + 1. */
  readonly #sums: Float64Array;
  readonly #nodeValues: Float64Array;
  readonly #leafValues: Float32Array;

  /** The shard must hold all rows, with at most `SYMMETRIC_BINS` bins. */
  constructor(shard: Shard, rules: SymmetricRules) {
    const { arena, paddedRows } = shard;
    const leaves = 2 ** rules.depth;
    this.#shard = shard;
    this.#rules = rules;
    this.#search = new LevelSearch(shard, rules);
    this.pairs = arena.allocate(Float32Array, 2 * paddedRows).fill(0);
    this.#entries = arena.allocate(Float32Array, 4 * paddedRows);
    this.#sums = arena.allocate(Float64Array, 4 * leaves);
    this.#nodeValues = new Float64Array(2 * leaves);
    this.#leafValues = arena.allocate(Float32Array, leaves);
  }

  /** Grows a tree on `pairs`, and adds its leaves to the margins of all rows. */
  grow(key: number, margins: Float32Array): GrownLevels {
    const { arena, trainingRows, paddedRows } = this.#shard;
    const { kernels } = arena;
    const { draws, noise } = this.#rules;
    const [pairs, entries, sums, { leaves }] = [this.pairs.byteOffset, this.#entries, this.#sums, this.#search];
    kernels.measurePairs(pairs, trainingRows, sums.byteOffset);
    const [gradients, curvatures, squares] = sums;
    // By chance alone, G²/H of any set of rows has about this size.
    const variance = squares / curvatures;
    const [a, b] = [gradients, curvatures].map((total) => Math.min(1e30, draws / 2 / total));
    const drawn = kernels.drawEntries(pairs, trainingRows, key, a, b, entries.byteOffset);
    const tests = this.#search.choose(entries.subarray(0, 4 * drawn), noise * Math.sqrt(variance), key);

    const count = 2 ** tests.length;
    const leafSums = sums.subarray(2 * count, 4 * count).fill(0);
    kernels.sumByLeaf(leaves.byteOffset, pairs, trainingRows, leafSums.byteOffset);
    const values = this.#valuesOfLeaves(count, variance);
    this.#leafValues.set(values);
    kernels.addByLeaf(margins.byteOffset, leaves.byteOffset, this.#leafValues.byteOffset, paddedRows);
    return { tests, values, curvatures: leafSums.filter((_, i) => i % 2 === 1) };
  }

  /** Each node takes a step of Newton's method from its parent's value. So an empty leaf has the value of its parent. */
  #valuesOfLeaves(count: number, variance: number): number[] {
    const { rate, smoothing, doubt, largestValue } = this.#rules;
    const [sums, values] = [this.#sums, this.#nodeValues];
    for (let node = count - 1; node > 0; node--) {
      sums[2 * node] = sums[4 * node] + sums[4 * node + 2];
      sums[2 * node + 1] = sums[4 * node + 1] + sums[4 * node + 3];
    }
    for (let node = 1; node < 2 * count; node++) {
      const parent = values[node >> 1];
      const size = sums[2 * node + 1] + smoothing;
      const step = -(sums[2 * node] + parent * sums[2 * node + 1]) / size;
      const isDoubted = doubt > 0 && node > 1 && step !== 0;
      const zSquared = isDoubted
        ? (step * step * size * (1 + size / (sums[2 * (node ^ 1) + 1] + smoothing))) / variance
        : Infinity;
      values[node] = Math.max(-largestValue, Math.min(largestValue, parent + step / (1 + doubt / zSquared)));
    }
    let largest = 1e-9;
    for (let node = count; node < 2 * count; node++) largest = Math.max(largest, rate * Math.abs(values[node]));
    const scale = 10 ** Math.max(0, DIGITS - Math.ceil(Math.log10(largest)));
    const leaves: number[] = [];
    for (let node = count; node < 2 * count; node++) leaves.push(Math.round(rate * values[node] * scale) / scale + 0);
    return leaves;
  }

  /** The tree as it is stored. */
  finish({ tests, values, curvatures }: GrownLevels, output: number): Tree {
    const levels = {
      variable: tests.map(({ variable }) => variable),
      threshold: tests.map(({ variable, code }) => this.#shard.edges[variable][code - 1]),
      nan_right: tests.map(({ nanRight }) => Number(nanRight)),
    };
    const total = curvatures.reduce((sum, curvature) => sum + curvature) || 1;
    const leaf_weights = values.map((_, leaf) => Math.ceil((WEIGHT_UNITS * curvatures[leaf]) / total));
    return symmetricTree(levels, { leaves: values, ...(tests.length > 0 && { leaf_weights }), output });
  }
}
