// The search for the best split of a node. Weights may be negative, so running sums are not monotonic: every bin is
// looked at, and a side counts only if its size is positive.
import type { Bounds, Criterion } from './criteria.ts';
import type { Histogram } from './histograms.ts';
import type { Shard } from './shard.ts';

export interface Split {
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

export interface NodeSums {
  histogram: Histogram;
  sums: Float64Array;
  bounds: Bounds;
}

/** The team's best split among the allowed variables. Of equal ones, that of the first variable wins. */
export function findSplit(shard: Shard, rules: SplitRules, node: NodeSums, allowed?: Uint8Array): Split | undefined {
  const { criterion } = rules;
  const channels = node.sums.length;
  const worth = criterion.worth(node.sums, node.bounds);
  const search = new Search(rules, node, worth + criterion.leastGain(node.sums));
  const [start, end] = shard.team.share(shard.edges.length);
  for (let variable = start; variable < end; variable++) {
    if (allowed && !allowed[variable]) continue;
    const at = (variable - start) * shard.bins * channels;
    search.scan(variable, node.histogram.subarray(at, at + (shard.edges[variable].length + 1) * channels));
  }
  const best = shard.team.exchange(search.best).reduce((ours, theirs) => (theirs[WORTH] > ours[WORTH] ? theirs : ours));
  if (best[CODE] === 0) return undefined;
  const left = best.slice(LEFT, LEFT + channels);
  return {
    gain: best[WORTH] - worth,
    variable: best[VARIABLE],
    code: best[CODE],
    nanRight: best[NAN_RIGHT] === 1,
    left,
  };
}

// The best split so far, as the numbers that the members exchange. Code 0 means that there is none.
const WORTH = 0;
const VARIABLE = 1;
const CODE = 2;
const NAN_RIGHT = 3;
const LEFT = 4;

class Search {
  readonly best: Float64Array;
  readonly #rules: SplitRules;
  readonly #node: NodeSums;
  readonly #left: Float64Array;
  readonly #right: Float64Array;

  constructor(rules: SplitRules, node: NodeSums, worthToBeat: number) {
    this.#rules = rules;
    this.#node = node;
    this.#left = new Float64Array(node.sums.length);
    this.#right = new Float64Array(node.sums.length);
    this.best = new Float64Array(LEFT + node.sums.length);
    this.best[WORTH] = worthToBeat;
  }

  scan(variable: number, bins: Float64Array): void {
    const nans = bins.subarray(0, this.#left.length);
    const hasNaN = nans.some((sum) => sum !== 0);
    this.#left.set(nans);
    if (this.#sweep(variable, bins)) {
      // Where no row of the node is NaN, later ones follow the larger side.
      const { criterion } = this.#rules;
      this.best[NAN_RIGHT] = Number(
        !hasNaN && 2 * criterion.size(this.best.subarray(LEFT)) < criterion.size(this.#node.sums),
      );
    }
    this.#left.fill(0);
    if (hasNaN && this.#sweep(variable, bins)) this.best[NAN_RIGHT] = 1;
  }

  /** Tries a cut below each bin that holds rows, and returns whether one was the best so far. */
  #sweep(variable: number, bins: Float64Array): boolean {
    const { criterion, leastSize, directions } = this.#rules;
    const { sums, bounds } = this.#node;
    const [left, right, best] = [this.#left, this.#right, this.best];
    const channels = sums.length;
    const direction = directions?.[variable] ?? 0;
    let improved = false;
    for (let code = 1, previous = 0, at = channels; at < bins.length; code++, at += channels) {
      let empty = true;
      for (let k = 0; k < channels; k++) {
        if (bins[at + k] !== 0) empty = false;
        right[k] = sums[k] - left[k];
      }
      if (empty) continue;
      if (criterion.size(left) >= leastSize && criterion.size(right) >= leastSize) {
        const worth = criterion.worth(left, bounds) + criterion.worth(right, bounds);
        if (worth > best[WORTH] && direction * (criterion.value(right, bounds) - criterion.value(left, bounds)) >= 0) {
          // The cut goes in the middle of any empty bins; the cut that parts NaN from all values stays at -Infinity.
          best.set([worth, variable, previous === 0 ? 1 : (previous + 1 + code) >> 1]);
          best.set(left, LEFT);
          improved = true;
        }
      }
      for (let k = 0; k < channels; k++) left[k] += bins[at + k];
      previous = code;
    }
    return improved;
  }
}
