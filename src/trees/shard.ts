// A shard is one thread's part of the training rows, binned and stored in a WebAssembly memory of its own.

import type { ThreadGroup } from '../core/parallel/thread-group.ts';
import { type FloatColumn, gatherFloats } from '../table/spill.ts';
import { binnerBytes, storeBinner } from './binning.ts';
import { type Address, Arena } from './kernels.ts';

/**
 * The rows are distributed in chunks of this many: chunk c goes to the thread of rank c mod size. A chunk holds the
 * same rows for any number of threads.
 */
export const CHUNK = 256;

/** The whole training sample, from which each thread makes its shard. */
export interface ShardSource {
  /** If `isPrivate` is set, only the thread of rank 0 has them, and it hands the others their values. */
  inputs: readonly FloatColumn[];
  isPrivate?: boolean;
  /** The lower edges of each variable's bins, from `findEdges`. */
  edges: readonly Float32Array[];
  /** Row numbers in `inputs`: first the rows of class 0, then of class 1 and so on, and last the validation rows. */
  order: Uint32Array;
  /** Where each class ends in `order`. */
  classEnds: readonly number[];
}

/** The memory that is reserved for an algorithm's own arrays: for each row, and for each row and class. */
const WORKING_ROW_BYTES = 56;
const WORKING_CLASS_BYTES = 12;
/** The number of histograms to reserve memory for: one for each level of the deepest tree, and a few temporary ones. */
const HISTOGRAMS = 25;
/** The most draws for a tree from a sample. All of them may fall to one thread, which needs 8 bytes for each. */
export const MOST_DRAWS = 2 ** 21;
/** The number of rows that are copied into the arena and binned at a time. */
export const TILE = 64 * CHUNK;

/**
 * The number of bins that a histogram has for each variable, including the bin for NaN. It is always even, and it is
 * 256 whenever the codes fit in one byte.
 */
export function binsPerVariable(mostEdges: number): number {
  return Math.max(256, 2 * Math.ceil((mostEdges + 1) / 2));
}

/** An upper bound on the memory for a shard of so many rows. */
export function shardBytes(
  { bins, classes, allRows }: { bins: readonly number[]; classes: number; allRows: number },
  rows: number,
): number {
  const most = Math.max(...bins);
  // The codes are held by column and by row, and those of the drawn rows once more.
  const perRow =
    bins.length + 2 * bins.length * (most > 255 ? 2 : 1) + WORKING_ROW_BYTES + WORKING_CLASS_BYTES * classes;
  const perVariable = binnerBytes(most) + 8 * binsPerVariable(most) * (1 + Math.max(2, classes) * HISTOGRAMS);
  return (rows + CHUNK) * perRow + bins.length * perVariable + 8 * Math.min(MOST_DRAWS, allRows) + 2 ** 20;
}

export class Shard {
  readonly group: ThreadGroup;
  readonly arena: Arena;
  readonly edges: readonly Float32Array[];
  /** The number of bins that a histogram has for each variable, from `binsPerVariable`. */
  readonly bins: number;
  /** Whether codes take two bytes. */
  readonly wide: boolean;
  /** The number of rows in this shard, including its validation rows. */
  readonly rows: number;
  /** `rows` rounded up to whole chunks. Every array with an entry for each row has this length. */
  readonly paddedRows: number;
  /** Where each class ends among this shard's rows. The validation rows follow the last class. */
  readonly classEnds: readonly number[];
  readonly source: ShardSource;
  /** The address of the codes, one row after another. */
  readonly byRow: Address;
  /** The numbers of all chunks of this shard, as a list in the arena. */
  readonly chunks: Uint32Array;
  /** The bytes of the codes, one variable after another. A code is a uint16 if `wide` is set. */
  readonly #columns: Uint8Array;
  /** How much of the arena the binned rows take. */
  readonly #permanentBytes: number;

  constructor(group: ThreadGroup, source: ShardSource) {
    this.group = group;
    this.source = source;
    this.rows = this.#rowsBefore(source.order.length);
    this.paddedRows = CHUNK * Math.ceil(this.rows / CHUNK);
    this.classEnds = source.classEnds.map((end) => this.#rowsBefore(end));
    this.edges = source.edges;
    const bins = this.edges.map(({ length }) => length);
    this.bins = binsPerVariable(Math.max(...bins));
    this.wide = this.bins > 256;
    this.arena = new Arena(
      shardBytes({ bins, classes: source.classEnds.length, allRows: source.order.length }, this.rows),
    );

    // The codes are held twice: by column for routing rows through a node, and by row for histograms.
    const { arena, paddedRows, wide } = this;
    const variables = this.edges.length;
    const rowBytes = wide ? 2 * variables : variables;
    this.#columns = arena.allocate(Uint8Array, paddedRows * rowBytes);
    this.byRow = arena.allocate(Uint8Array, paddedRows * rowBytes).byteOffset;
    this.chunks = arena.allocate(Uint32Array, paddedRows / CHUNK);
    arena.kernels.listRows(this.chunks.byteOffset, this.chunks.length);
    this.#binRows();
    arena.kernels.fillShuffleTable(arena.allocate(Uint8Array, 256).byteOffset);
    const sums = arena.allocate(BigInt64Array, variables * this.bins).fill(0n);
    arena.kernels.configure(
      this.byRow,
      paddedRows,
      variables,
      this.bins,
      sums.byteOffset,
      arena.allocate(Uint8Array, 2 ** 16).byteOffset,
    );
    this.#permanentBytes = arena.used;
  }

  /** Frees all that an earlier training has allocated in the arena, and keeps the binned rows. */
  freeWorkingMemory(): void {
    this.arena.used = this.#permanentBytes;
  }

  /** The number of this shard's rows that are trained on. */
  get trainingRows(): number {
    return this.classEnds[this.classEnds.length - 1];
  }

  /** The address of one variable's codes. */
  column(variable: number): Address {
    return this.#columns.byteOffset + variable * this.paddedRows * (this.wide ? 2 : 1);
  }

  /** The index in `source.order` of one of this shard's rows. It does not depend on the number of threads. */
  positionOf(row: number): number {
    return ((row >>> 8) * this.group.size + this.group.rank) * CHUNK + (row & 255);
  }

  /**
   * Allocates an array in the arena with `valueAt` of each of this shard's rows, followed by zeros up to `paddedRows`.
   */
  collect<T extends Float32Array | Float64Array>(
    type: { new (buffer: ArrayBuffer, offset: number, length: number): T; BYTES_PER_ELEMENT: number },
    valueAt: (inputRow: number) => number,
  ): T {
    const values = this.arena.allocate(type, this.paddedRows);
    const { order } = this.source;
    for (let row = 0; row < this.rows; row++) values[row] = valueAt(order[this.positionOf(row)]);
    values.fill(0, this.rows);
    return values;
  }

  /** How many of the first `position` rows of `source.order` belong to the shard of this rank. */
  #rowsBefore(position: number, rank = this.group.rank): number {
    const round = CHUNK * this.group.size;
    return Math.floor(position / round) * CHUNK + Math.min(CHUNK, Math.max(0, (position % round) - rank * CHUNK));
  }

  #binRows(): void {
    const { arena, group, source, wide } = this;
    const mark = arena.used;
    const binners = this.edges.map((edges) => storeBinner(arena, edges));
    const tile = arena.allocate(Float32Array, TILE);
    const ranks = source.isPrivate && group.rank === 0 ? group.size : 0;
    // The shard of rank 0 is the largest, so this loop has the same number of rounds on all threads.
    for (let first = 0; first < this.#rowsBefore(source.order.length, 0); first += TILE) {
      const own = this.#inputRows(first, group.rank);
      const ofRanks = Array.from({ length: ranks }, (_, rank) => this.#inputRows(first, rank));
      for (const [variable, binner] of binners.entries()) {
        const values = source.inputs[variable];
        if (source.isPrivate)
          tile.set(group.scatter(own.length, (rank, into) => gatherFloats(values, ofRanks[rank], into)));
        else gatherFloats(values, own, tile);
        if (wide) arena.kernels.binWords(binner, tile.byteOffset, own.length, this.column(variable) + 2 * first);
        else arena.kernels.binBytes(binner, tile.byteOffset, own.length, this.column(variable) + first);
      }
      const [codeBytes, count] = [wide ? 2 : 1, Math.min(TILE, this.paddedRows - first)];
      const rowBytes = codeBytes * binners.length;
      arena.kernels.transpose(
        this.column(0) + first * codeBytes,
        this.paddedRows * codeBytes,
        Math.max(0, count),
        this.byRow + first * rowBytes,
        rowBytes,
        wide,
      );
    }
    arena.used = mark;
  }

  /** The rows of the inputs for one tile of the shard of this rank. */
  #inputRows(first: number, rank: number): Uint32Array {
    const { order } = this.source;
    const rows = new Uint32Array(Math.max(0, Math.min(TILE, this.#rowsBefore(order.length, rank) - first)));
    for (let i = 0; i < rows.length; i += CHUNK) {
      const position = (first + i) * this.group.size + rank * CHUNK;
      rows.set(order.subarray(position, position + CHUNK), i);
    }
    return rows;
  }
}
