// Grows exact trees: every split is the best one on the histograms of all the rows that the tree learns from.

import { mix, type Random } from '../core/random.ts';
import { type Cut, type GrownTree, Growth, type TreeLimits } from './growth.ts';
import type { HistogramBuilder, NodeHistogram } from './histograms.ts';
import { CHUNK, type Shard } from './shard.ts';
import { type Criterion, type NodeSplit, type SplitRules, type SplitSearch, Splitter } from './splitting.ts';

export class Grower extends Growth {
  /** After `grow`, the value of the leaf that each row has reached. */
  readonly leafValues: Float32Array;
  /** Working space for a list of rows. `drawRows` and `grow` overwrite it, and the caller may use it in between. */
  readonly scratchRows: Uint32Array;
  readonly #builder: HistogramBuilder;
  readonly #splitter: Splitter;
  /** All rows of the shard, the drawn ones first. Growing reorders them, so that each node's rows lie together. */
  readonly #rows: Uint32Array;
  /** One histogram for each depth, which all nodes at that depth use in turn. */
  readonly #histograms: NodeHistogram[];
  #drawnCount = 0;

  constructor(shard: Shard, builder: HistogramBuilder, limits: TreeLimits, random: Random) {
    super(shard, limits, random);
    this.#builder = builder;
    this.#splitter = new Splitter(shard, builder.channels);
    this.#histograms = Array.from({ length: limits.depth }, () => builder.allocate());
    this.leafValues = shard.arena.allocate(Float32Array, shard.paddedRows);
    this.scratchRows = shard.arena.allocate(Uint32Array, shard.paddedRows);
    this.#rows = shard.arena.allocate(Uint32Array, shard.paddedRows);
  }

  /**
   * Chooses the rows for the next tree, each with the probability `share`, and returns them. `key` seeds the draw. With
   * `paired`, the i-th rows of all classes are either all drawn or all left out.
   */
  drawRows({ share = 1, key = 0, paired = false } = {}): Uint32Array {
    const { arena, classEnds, source, rows, trainingRows } = this.shard;
    if (share >= 1) arena.kernels.listRows(this.#rows.byteOffset, trainingRows);
    this.leafValues.fill(0, rows);
    this.#drawnCount = share < 1 ? 0 : trainingRows;
    for (let row = this.#drawnCount, label = 0; row < trainingRows; ) {
      while (row >= classEnds[label]) label++;
      const count = Math.min(CHUNK - (row % CHUNK), classEnds[label] - row);
      const indexInClass = this.shard.positionOf(row) - (source.classEnds[label - 1] ?? 0);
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
    for (let row = trainingRows; row < rows; row++) this.#rows[row] = row;
    return this.#rows.subarray(0, this.#drawnCount);
  }

  /**
   * Grows a tree on the rows of the last `drawRows`. `histogram` must be theirs, and is not changed. Returns undefined
   * if the total size of those rows is not positive.
   */
  grow(criterion: Criterion, histogram: NodeHistogram): GrownTree | undefined {
    // The rows that were not drawn have no influence on the tree, but they also need their leaf values.
    const rows = [this.#rows.subarray(0, this.#drawnCount), this.#rows.subarray(this.#drawnCount, this.shard.rows)];
    this.#histograms[0].set(histogram);
    return this.growFrom({ rows, sums: this.#totals(histogram), histogram: this.#histograms[0] }, criterion);
  }

  /**
   * The sum of each channel over all rows. The bins of any one variable add up to it, and rank 0 has the first
   * variable.
   */
  #totals(histogram: NodeHistogram): Float64Array {
    const { group, bins } = this.shard;
    const sums = new Float64Array(this.#builder.channels);
    if (group.rank === 0)
      for (let bin = 0; bin < bins; bin++)
        for (let k = 0; k < sums.length; k++) sums[k] += histogram[bin * sums.length + k];
    return group.sumAll(sums);
  }

  protected histogramOf(rows: Uint32Array, depth: number): NodeHistogram {
    return this.#builder.build(rows, this.#histograms[depth]);
  }

  protected findSplit(rules: SplitRules, search: SplitSearch): NodeSplit | undefined {
    return this.#splitter.find(rules, search);
  }

  protected partition({ byteOffset, length }: Uint32Array, { variable, code, nanRight }: NodeSplit): number {
    const { arena, wide } = this.shard;
    const column = this.shard.column(variable);
    return arena.kernels.partition(byteOffset, length, column, wide, code, nanRight, this.scratchRows.byteOffset);
  }

  protected override reachLeaves(
    { byteOffset, length }: Uint32Array,
    { variable, code, nanRight }: Cut,
    [left, right]: readonly [number, number],
  ): void {
    const { arena, wide } = this.shard;
    const column = this.shard.column(variable);
    arena.kernels.assign(byteOffset, length, column, wide, code, nanRight, this.leafValues.byteOffset, left, right);
  }
}
