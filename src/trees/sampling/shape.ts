// Finds the splits of a tree from draws. A draw names a row and stands for one unit in one channel, so its histograms
// are counts, which are much cheaper than sums. Each split is searched in two steps:
//
// 1. All variables are ranked by their best cut on a coarse grid.
// 2. Every bin edge is tried for the best variable and for one other. That is the variable of the parent's split,
//    because the grid cannot resolve a second cut close to the first, as on both sides of a narrow peak.
import type { Random } from '../../core/random.ts';
import { type GrownTree, Growth, type TreeLimits } from '../growth.ts';
import type { NodeHistogram } from '../histograms.ts';
import type { Address } from '../kernels.ts';
import type { Shard } from '../shard.ts';
import { type Criterion, type NodeSplit, type SplitRules, type SplitSearch, Splitter } from '../splitting.ts';
import { CUTS, Grid } from './grid.ts';

const COARSE_BINS = CUTS + 1;
/** The length of the histogram of one variable with a bin for each code. */
const FINE_LENGTH = 2 * 256;

export class ShapeFinder extends Growth {
  readonly #splitter: Splitter;
  readonly #grid: Grid;
  readonly #coarse: NodeHistogram[];
  readonly #fine: NodeHistogram;
  /** The working space of the kernels. */
  readonly #space: Uint8Array;
  readonly #scratch: Uint32Array;
  /** The codes of the drawn rows. */
  readonly #codes: Address;

  constructor(shard: Shard, limits: TreeLimits, random: Random, mostDraws: number) {
    super(shard, limits, random);
    const { arena, edges } = shard;
    this.#splitter = new Splitter(shard, 2);
    this.#grid = new Grid(shard);
    this.#coarse = Array.from({ length: limits.depth }, () =>
      arena.allocate(Float64Array, 2 * COARSE_BINS * edges.length),
    );
    this.#fine = arena.allocate(Float64Array, 2 * FINE_LENGTH);
    this.#space = arena.allocate(Uint8Array, 256 + (32 * CUTS + 4 * 1024) * this.#grid.stride);
    this.#scratch = arena.allocate(Uint32Array, mostDraws);
    this.#codes = arena.allocate(Uint8Array, Math.min(mostDraws, shard.paddedRows) * edges.length).byteOffset;
  }

  /** Moves the grid to the quantiles of these draws, and overwrites them. */
  adaptGrid(draws: Uint32Array): void {
    this.#copyRows(draws);
    const last = this.shard.edges.length - 1;
    for (let variable = 0; variable <= last; variable += 2) {
      const pair = [variable, Math.min(last, variable + 1)];
      const histogram = this.#countCodes(draws, pair);
      for (const [i, index] of pair.entries()) this.#grid.follow(index, histogram.subarray(i * FINE_LENGTH));
    }
  }

  /** Grows a tree on the draws of all threads, and overwrites them. `leastShare` may raise the least size of a node. */
  find(draws: Uint32Array, criterion: Criterion, leastShare: number): GrownTree | undefined {
    this.#copyRows(draws);
    this.#grid.place(this.random());
    const histogram = this.histogramOf(draws, 0);
    const sums = new Float64Array(2);
    for (let i = 0; i < 2 * COARSE_BINS; i++) sums[i & 1] += histogram[i];
    return this.growFrom({ rows: [draws], sums, histogram }, criterion, leastShare);
  }

  protected histogramOf(draws: Uint32Array, depth: number): NodeHistogram {
    const { arena, group, edges } = this.shard;
    const histogram = this.#coarse[depth];
    arena.kernels.countBetweenCuts(
      draws.byteOffset,
      draws.length,
      this.#codes,
      edges.length,
      this.#grid.cuts.byteOffset,
      this.#space.byteOffset,
      histogram.byteOffset,
    );
    return group.sumAll(histogram);
  }

  protected findSplit(
    rules: SplitRules,
    search: SplitSearch,
    draws: Uint32Array,
    above?: number,
  ): NodeSplit | undefined {
    const gains = this.#splitter.gainsOf(rules, search, COARSE_BINS);
    const best = indexOfLargest(gains);
    gains[best] = -Infinity;
    const mayRepeat = above !== undefined && above !== best && (search.allowed?.[above] ?? true);
    const variables = [best, mayRepeat ? above : indexOfLargest(gains)];
    return this.#splitter.findAmong(variables, rules, { ...search, histogram: this.#countCodes(draws, variables) });
  }

  protected partition(draws: Uint32Array, { variable, code, nanRight }: NodeSplit): number {
    const { arena, edges } = this.shard;
    return arena.kernels.partitionDraws(
      draws.byteOffset,
      draws.length,
      this.#codes + variable,
      edges.length,
      code,
      nanRight,
      this.#scratch.byteOffset,
    );
  }

  #copyRows(draws: Uint32Array): void {
    const { arena, byRow, edges } = this.shard;
    arena.kernels.copyDrawnRows(draws.byteOffset, draws.length, byRow, edges.length, this.#codes);
  }

  #countCodes(draws: Uint32Array, [first, second]: readonly number[]): NodeHistogram {
    const { shard } = this;
    shard.arena.kernels.countCodes(
      draws.byteOffset,
      draws.length,
      this.#codes + first,
      this.#codes + second,
      shard.edges.length,
      this.#space.byteOffset,
      this.#fine.byteOffset,
    );
    return shard.group.sumAll(this.#fine);
  }
}

function indexOfLargest(values: Float64Array): number {
  let best = 0;
  for (let i = 1; i < values.length; i++) if (values[i] > values[best]) best = i;
  return best;
}
