// The search for the best split of a node. Weights may be negative, so running sums are not monotonic: every bin is
// looked at, and a side counts only if its size is positive.
import type { Criterion, ValueBounds } from './criteria.ts';
import type { NodeHistogram } from './histograms.ts';
import type { Shard } from './shard.ts';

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

// A member's best split, as the numbers that the members exchange. Code 0 means that it has none.
const GAIN = 0;
const VARIABLE = 1;
const CODE = 2;
const NAN_RIGHT = 3;
const LEFT = 4;

export class Splitter {
  readonly #shard: Shard;
  readonly #channels: number;
  /** The node as the kernel reads it. */
  readonly #node: Float64Array;
  readonly #best: Float64Array;

  constructor(shard: Shard, channels: number) {
    this.#shard = shard;
    this.#channels = channels;
    this.#node = shard.arena.allocate(Float64Array, 8 + 2 * channels);
    this.#best = new Float64Array(LEFT + channels);
  }

  /** The team's best split among the allowed variables. Of equal ones, that of the first variable wins. */
  find(
    rules: SplitRules,
    histogram: NodeHistogram,
    sums: Float64Array,
    bounds: ValueBounds,
    allowed?: Uint8Array,
  ): NodeSplit | undefined {
    const { arena, team, edges, bins } = this.#shard;
    const { criterion, leastSize, directions } = rules;
    const [node, best, channels] = [this.#node, this.#best, this.#channels];
    const isNewton = criterion.newton !== undefined;
    const [start, end] = team.share(edges.length);
    node.set([criterion.leastGain(sums), leastSize, ...bounds, ...(criterion.newton ?? [])]);
    node.set(sums, 8);
    best.fill(0);
    for (let variable = start; variable < end; variable++) {
      if (allowed && !allowed[variable]) continue;
      const first = (variable - start) * bins * channels;
      const address = histogram.byteOffset + 8 * first;
      const codes = edges[variable].length + 1;
      const direction = directions?.[variable] ?? 0;
      const directionsOfNaN = isEmpty(histogram, first, channels) ? 1 : 2;
      for (let nanRight = 0; nanRight < directionsOfNaN; nanRight++) {
        const code = arena.kernels.sweep(
          node.byteOffset,
          address,
          codes,
          channels,
          isNewton,
          nanRight === 0,
          direction,
        );
        if (code > 0) best.set([node[GAIN], variable, code, nanRight]);
      }
    }
    if (best[CODE] > 0) this.#settle(criterion, histogram.subarray((best[VARIABLE] - start) * bins * channels), sums);

    const found = team.exchange(best).filter((theirs) => theirs[CODE] > 0);
    if (found.length === 0) return undefined;
    const split = found.reduce((ours, theirs) => (theirs[GAIN] > ours[GAIN] ? theirs : ours));
    const left = split.slice(LEFT, LEFT + channels);
    return { gain: split[GAIN], variable: split[VARIABLE], code: split[CODE], nanRight: split[NAN_RIGHT] === 1, left };
  }

  /** Adds up the left side of the best split, and decides where values go that no row of the node has. */
  #settle(criterion: Criterion, bins: NodeHistogram, sums: Float64Array): void {
    const [best, channels] = [this.#best, this.#channels];
    const [variable, code, nanRight] = [best[VARIABLE], best[CODE], best[NAN_RIGHT]];
    const left = best.subarray(LEFT);
    for (let bin = nanRight; bin < code; bin++) for (let k = 0; k < channels; k++) left[k] += bins[bin * channels + k];
    // NaN follows the larger side.
    if (isEmpty(bins, 0, channels)) best[NAN_RIGHT] = Number(2 * criterion.size(left) < criterion.size(sums));
    // The cut goes in the middle of any empty bins, unless it is the one that parts NaN from all values.
    let next = code;
    while (code > 1 && next < this.#shard.edges[variable].length && isEmpty(bins, next * channels, channels)) next++;
    best[CODE] = (code + next) >> 1;
  }
}

function isEmpty(histogram: NodeHistogram, first: number, channels: number): boolean {
  for (let k = 0; k < channels; k++) if (histogram[first + k] !== 0) return false;
  return true;
}
