// The search for the best split of a node, and the criteria by which splits are compared. kernels/splitting.ts computes
// the gains. The `sums` of a node hold one total for each channel of its histogram.
//
// Weights may be negative, so running sums can fall as well as rise. The search therefore tries every bin, and accepts
// a split only if both sides have a positive size.
import type { NodeHistogram } from './histograms.ts';
import type { Shard } from './shard.ts';

/** The range in which the leaves below a node must stay, because of monotonic constraints on the splits above it. */
export type ValueBounds = readonly [low: number, high: number];

export interface Criterion {
  /** Set only for Newton's criterion: the real value of one unit in each channel, and the regularisation λ. */
  newton?: readonly [gradientUnit: number, curvatureUnit: number, l2: number];
  /** The size of a node, which `minNodeSize` limits. It is a sum over the rows of the node. */
  size(sums: Float64Array): number;
  /** A split must gain more than this. It is Infinity for a node that no split can improve. */
  leastGain(sums: Float64Array): number;
  /** What a leaf with these sums predicts. */
  value(sums: Float64Array, bounds: ValueBounds): number;
  /** The gain of a split is the sum of this over its two sides, less that of the node. */
  score(sums: Float64Array, bounds: ValueBounds): number;
}

/**
 * The weighted Gini impurity W - Σ W_k² / W, where channel k holds the weight W_k of class k and W is their sum. A
 * class whose sum is negative counts as absent, as in TMVA. A leaf predicts the class with the largest weight.
 */
export const GINI: Criterion = {
  size: (sums) => sums.reduce((size, weight) => size + weight),
  // A split with no gain is accepted, because later splits may gain from it. For example, no single cut helps to
  // separate the classes of x XOR y.
  leastGain: (sums) => (sums.reduce((classes, weight) => classes + Number(weight > 0), 0) > 1 ? -1 : Infinity),
  value: (sums) => sums.reduce((best, weight, label) => (weight > sums[best] ? label : best), 0),
  score(sums) {
    const weights = sums.map((weight) => Math.max(0, weight));
    const total = weights.reduce((sum, weight) => sum + weight);
    return weights.reduce((sum, weight) => sum - (weight * (total - weight)) / Math.max(1, total), 0);
  },
};

/**
 * The second-order expansion of a loss. The two channels hold the sums G of the gradients and H of the curvatures
 * (Hessians). A leaf of value v lowers the loss by -Gv - (H + λ)v²/2, which is largest for v = -G / (H + λ) (Chen and
 * Guestrin 2016, eqs. 5 to 7).
 */
export function newtonCriterion([gradientUnit, curvatureUnit]: readonly number[], l2: number): Criterion {
  const value = (sums: Float64Array, [low, high]: ValueBounds): number =>
    Math.min(Math.max((-sums[0] * gradientUnit) / (sums[1] * curvatureUnit + l2), low), high);
  return {
    newton: [gradientUnit, curvatureUnit, l2],
    size: (sums) => sums[1],
    leastGain: () => 0,
    value,
    score(sums, bounds) {
      const step = value(sums, bounds);
      return -step * (sums[0] * gradientUnit + ((sums[1] * curvatureUnit + l2) * step) / 2);
    },
  };
}

export interface NodeSplit {
  gain: number;
  variable: number;
  /** Rows with this code or a higher one go right. */
  code: number;
  nanRight: boolean;
  /** The sums of the rows that go left. */
  left: Float64Array;
}

export interface SplitRules {
  criterion: Criterion;
  /** The least size of a side. It is positive. */
  leastSize: number;
  /** For each variable, 1 or -1 if the prediction may only rise or only fall with it. */
  directions?: readonly number[];
}

/** A node whose best split is to be found. */
export interface SplitSearch {
  histogram: NodeHistogram;
  sums: Float64Array;
  bounds: ValueBounds;
  /** A flag for each variable that the split may use. By default it may use all. */
  allowed?: Uint8Array;
  /** By default, a cut is tried at every bin edge. */
  grid?: CutGrid;
}

/**
 * A few cuts that cover the node's range of a variable. They are evenly spaced in ln(q / (1 - q)), where q is the
 * quantile of the cut. For a bell-shaped variable that is close to even spacing in its value, which TMVA uses, but
 * outliers cannot stretch it. `shift`, from 0 to 1, moves all cuts by that part of a step. It is drawn anew for each
 * node, so that the trees of a forest together still cut at every bin edge.
 */
export interface CutGrid {
  cuts: number;
  shift: number;
}

// The threads exchange their best splits as arrays of numbers, with these indices. A code of 0 means that the thread
// found no split.
const GAIN = 0;
const VARIABLE = 1;
const CODE = 2;
const NAN_RIGHT = 3;
const LEFT = 4;

export class Splitter {
  readonly #shard: Shard;
  readonly #channels: number;
  /** The description of the node that the kernel reads. kernels/splitting.ts gives its layout. */
  readonly #node: Float64Array;
  readonly #nodeAddress: number;
  readonly #best: Float64Array;
  readonly #gains: Float64Array;
  /** The variables that this thread searches in `find`. */
  readonly #ownVariables: number[];
  /** The bins of one variable after `#mergeBins`. */
  readonly #merged: Float64Array;

  constructor(shard: Shard, channels: number) {
    this.#shard = shard;
    this.#channels = channels;
    this.#node = shard.arena.allocate(Float64Array, 8 + 2 * channels);
    this.#nodeAddress = this.#node.byteOffset;
    this.#best = new Float64Array(LEFT + channels);
    this.#gains = new Float64Array(shard.edges.length);
    this.#ownVariables = [...shard.edges.keys()].slice(...shard.group.rangeOf(shard.edges.length));
    this.#merged = shard.arena.allocate(Float64Array, shard.bins * channels);
  }

  /**
   * The best split on any allowed variable. Each thread searches its own range of the variables, and all threads return
   * the same result. Of two splits with equal gain, the one on the earlier variable wins.
   */
  find(rules: SplitRules, search: SplitSearch): NodeSplit | undefined {
    let best: Float64Array | undefined;
    for (const theirs of this.#shard.group.exchange(this.#search(this.#ownVariables, rules, search))) {
      if (theirs[CODE] > 0 && (!best || theirs[GAIN] > best[GAIN])) best = theirs;
    }
    return best && this.#splitOf(best);
  }

  /** The best split on some variables, whose bins follow each other in the histogram. It needs no other thread. */
  findAmong(variables: readonly number[], rules: SplitRules, search: SplitSearch): NodeSplit | undefined {
    const best = this.#search(variables, rules, search);
    return best[CODE] > 0 ? this.#splitOf(best) : undefined;
  }

  /**
   * The gain of the best cut on each variable, in a histogram of all variables that has this number of bins for each.
   * It is -Infinity for a variable that is not allowed. The array is valid until the next call.
   */
  gainsOf(rules: SplitRules, search: SplitSearch, bins: number): Float64Array {
    const leastGain = this.#describeNode(rules, search);
    const { histogram, allowed } = search;
    for (let variable = 0; variable < this.#gains.length; variable++) {
      this.#node[GAIN] = allowed?.[variable] === 0 ? -Infinity : leastGain;
      if (this.#node[GAIN] === leastGain)
        this.#tryCuts(rules, variable, histogram, variable * bins * this.#channels, bins);
      this.#gains[variable] = this.#node[GAIN];
    }
    return this.#gains;
  }

  #splitOf(best: Float64Array): NodeSplit {
    const left = best.slice(LEFT, LEFT + this.#channels);
    return { gain: best[GAIN], variable: best[VARIABLE], code: best[CODE], nanRight: best[NAN_RIGHT] === 1, left };
  }

  /** Returns the gain that a split must exceed. */
  #describeNode({ criterion, leastSize }: SplitRules, { sums, bounds }: SplitSearch): number {
    const node = this.#node;
    node[GAIN] = criterion.leastGain(sums);
    node[1] = leastSize;
    node.set(bounds, 2);
    if (criterion.newton) node.set(criterion.newton, 4);
    node.set(sums, 8);
    return node[GAIN];
  }

  #search(variables: readonly number[], rules: SplitRules, search: SplitSearch): Float64Array {
    const { edges, bins } = this.#shard;
    const { histogram, sums, allowed, grid } = search;
    const best = this.#best;
    this.#describeNode(rules, search);
    best.fill(0);
    let bestFirst = 0;
    for (let i = 0; i < variables.length; i++) {
      const variable = variables[i];
      if (allowed?.[variable] === 0) continue;
      const first = i * bins * this.#channels;
      const cuts = grid && this.#mergeBins(histogram.subarray(first), edges[variable], grid);
      const improved = cuts
        ? this.#tryCuts(rules, variable, this.#merged, 0, cuts.length)
        : this.#tryCuts(rules, variable, histogram, first, edges[variable].length + 1);
      if (!improved) continue;
      if (cuts) best[CODE] = cuts[best[CODE]];
      bestFirst = first;
    }
    if (best[CODE] > 0) this.#completeBest(rules.criterion, histogram.subarray(bestFirst), sums);
    return best;
  }

  /**
   * Tries the cuts of one variable, whose bins begin at `first`, with NaN on either side. Returns whether one of them
   * is the best so far.
   */
  #tryCuts(rules: SplitRules, variable: number, histogram: NodeHistogram, first: number, codes: number): boolean {
    const best = this.#best;
    const nanSidesToTry = isEmpty(histogram, first, this.#channels) ? 1 : 2;
    let improved = false;
    for (let nanRight = 0; nanRight < nanSidesToTry; nanRight++) {
      const code = this.#shard.arena.kernels.findBestCut(
        this.#nodeAddress,
        histogram.byteOffset + 8 * first,
        codes,
        this.#channels,
        rules.criterion.newton !== undefined,
        nanRight === 0,
        rules.directions?.[variable] ?? 0,
      );
      if (code === 0) continue;
      best[GAIN] = this.#node[GAIN];
      best[VARIABLE] = variable;
      best[CODE] = code;
      best[NAN_RIGHT] = nanRight;
      improved = true;
    }
    return improved;
  }

  /**
   * Merges the bins of one variable that lie between two cuts of the grid, and returns the first code of each merged
   * bin. Returns undefined if the node has so few values that all cuts can be tried.
   */
  #mergeBins(bins: NodeHistogram, edges: Float32Array, { cuts, shift }: CutGrid): number[] | undefined {
    const channels = this.#channels;
    let [lowest, highest] = [1, edges.length];
    while (lowest < highest && isEmpty(bins, lowest * channels, channels)) lowest++;
    while (lowest < highest && isEmpty(bins, highest * channels, channels)) highest--;
    if (highest - lowest <= cuts) return undefined;
    const positionOf = (code: number): number => Math.log((code - 0.5) / (edges.length - code + 0.5));
    const start = positionOf(lowest);
    const step = (positionOf(highest) - start) / cuts;
    const merged = this.#merged.fill(0, 0, (cuts + 4) * channels);
    merged.set(bins.subarray(0, channels));
    const firstCodes = [0, 1];
    for (let code = lowest, lastCell = 0; code <= highest; code++) {
      const cell = Math.floor(shift + (positionOf(code) - start) / step);
      if (cell > lastCell) firstCodes.push(code);
      lastCell = cell;
      for (let k = 0; k < channels; k++) merged[(firstCodes.length - 1) * channels + k] += bins[code * channels + k];
    }
    return firstCodes;
  }

  /**
   * Adds up the left side of this thread's best split. It also decides on which side those values go that do not occur
   * among the rows of the node.
   */
  #completeBest(criterion: Criterion, bins: NodeHistogram, sums: Float64Array): void {
    const [best, channels] = [this.#best, this.#channels];
    const [variable, code, nanRight] = [best[VARIABLE], best[CODE], best[NAN_RIGHT]];
    const left = best.subarray(LEFT);
    for (let bin = nanRight; bin < code; bin++) for (let k = 0; k < channels; k++) left[k] += bins[bin * channels + k];
    // If the node has no row with NaN, then NaN goes to the larger side.
    if (isEmpty(bins, 0, channels)) best[NAN_RIGHT] = Number(2 * criterion.size(left) < criterion.size(sums));
    // If empty bins follow the cut, it moves to their middle. The cut at code 1 stays, because it separates NaN from
    // all numbers.
    let next = code;
    while (code > 1 && next < this.#shard.edges[variable].length && isEmpty(bins, next * channels, channels)) next++;
    best[CODE] = (code + next) >> 1;
  }
}

function isEmpty(histogram: NodeHistogram, first: number, channels: number): boolean {
  for (let k = 0; k < channels; k++) if (histogram[first + k] !== 0) return false;
  return true;
}
