// A shard is one thread's part of the training rows, binned and stored in a WebAssembly memory of its own.

import type { ThreadGroup } from '../core/parallel/thread-group.ts';
import { type FloatColumn, gatherFloats } from '../table/spill.ts';
import { binnerBytes, findEdges, storeBinner } from './binning.ts';
import { type Address, Arena } from './kernels.ts';

/**
 * The rows are distributed in chunks of this many: chunk c goes to the thread of rank c mod size. A chunk holds the
 * same rows for any number of threads.
 */
export const CHUNK = 256;

/** The whole training sample, from which each thread makes its shard. */
export interface ShardSource {
  inputs: readonly FloatColumn[];
  /** The most bins for each variable. */
  bins: readonly number[];
  /** Row numbers in `inputs`: first the rows of class 0, then of class 1 and so on, and last the validation rows. */
  order: Uint32Array;
  /** Where each class ends in `order`. */
  classEnds: readonly number[];
  /** Rows drawn by weight, from which the edges are found. */
  drawn: Uint32Array;
}

/** The memory that is reserved for an algorithm's own arrays: for each row, and for each row and class. */
const WORKING_ROW_BYTES = 56;
const WORKING_CLASS_BYTES = 12;
/** The number of histograms to reserve memory for: one for each level of the deepest tree, and a few temporary ones. */
const HISTOGRAMS = 25;
/** The number of rows that are copied into the arena and binned at a time. */
const TILE = 16 * CHUNK;

/**
 * The number of bins that a histogram has for each variable, including the bin for NaN. It is always even, and it is
 * 256 whenever the codes fit in one byte.
 */
export function binsPerVariable(mostEdges: number): number {
  return Math.max(256, 2 * Math.ceil((mostEdges + 1) / 2));
}

/** An upper bound on the memory for a shard of so many rows. */
export function shardBytes({ bins, classes }: { bins: readonly number[]; classes: number }, rows: number): number {
  const most = Math.max(...bins);
  const perRow = 2 * bins.length * (most > 255 ? 2 : 1) + WORKING_ROW_BYTES + WORKING_CLASS_BYTES * classes;
  const perVariable = binnerBytes(most) + 8 * binsPerVariable(most) * (1 + Math.max(2, classes) * HISTOGRAMS);
  return (rows + CHUNK) * perRow + bins.length * perVariable + 2 ** 22;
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
    this.edges = findAllEdges(group, source);
    this.bins = binsPerVariable(Math.max(...this.edges.map(({ length }) => length)));
    this.wide = this.bins > 256;
    this.arena = new Arena(shardBytes({ bins: source.bins, classes: source.classEnds.length }, this.rows));

    // The codes are held twice: by column for routing rows through a node, and by row for histograms.
    const { arena, paddedRows, wide } = this;
    const variables = source.inputs.length;
    const rowBytes = wide ? 2 * variables : variables;
    this.#columns = arena.allocate(Uint8Array, paddedRows * rowBytes);
    const byRow = arena.allocate(Uint8Array, paddedRows * rowBytes);
    this.#binColumns();
    arena.kernels.transpose(this.#columns.byteOffset, paddedRows, byRow.byteOffset, rowBytes, wide);
    arena.kernels.fillShuffleTable(arena.allocate(Uint8Array, 256).byteOffset);
    const sums = arena.allocate(BigInt64Array, variables * this.bins).fill(0n);
    arena.kernels.configure(
      byRow.byteOffset,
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

  /** How many of the first `position` rows of `source.order` belong to this shard. */
  #rowsBefore(position: number): number {
    const round = CHUNK * this.group.size;
    return (
      Math.floor(position / round) * CHUNK + Math.min(CHUNK, Math.max(0, (position % round) - this.group.rank * CHUNK))
    );
  }

  #binColumns(): void {
    const { arena, source, wide } = this;
    const mark = arena.used;
    const binners = this.edges.map((edges) => storeBinner(arena, edges));
    const inputRows = new Uint32Array(TILE);
    const tile = arena.allocate(Float32Array, TILE);
    for (let first = 0; first < this.rows; first += TILE) {
      const count = Math.min(TILE, this.rows - first);
      for (let i = 0; i < count; i++) inputRows[i] = source.order[this.positionOf(first + i)];
      for (const [variable, values] of source.inputs.entries()) {
        gatherFloats(values, inputRows.subarray(0, count), tile);
        if (wide) arena.kernels.binWords(binners[variable], tile.byteOffset, count, this.column(variable) + 2 * first);
        else arena.kernels.binBytes(binners[variable], tile.byteOffset, count, this.column(variable) + first);
      }
    }
    arena.used = mark;
  }
}

/** Each thread finds the edges for its range of the variables, and receives the other edges from the other threads. */
function findAllEdges(group: ThreadGroup, { inputs, bins, order, classEnds, drawn }: ShardSource): Float32Array[] {
  const rows = order.subarray(0, classEnds[classEnds.length - 1]);
  const stride = Math.max(...bins) + 1;
  const [start, end] = group.rangeOf(inputs.length);
  const message = new Float64Array((end - start) * stride);
  for (let variable = start; variable < end; variable++) {
    const edges = findEdges(inputs[variable], rows, drawn, bins[variable]);
    message[(variable - start) * stride] = edges.length;
    message.set(edges, (variable - start) * stride + 1);
  }
  return group.exchange(message).flatMap((theirs, rank) => {
    const [from, to] = group.rangeOf(inputs.length, rank);
    const edgesAt = (at: number): Float32Array => new Float32Array(theirs.subarray(at + 1, at + 1 + theirs[at]));
    return Array.from({ length: to - from }, (_, i) => edgesAt(i * stride));
  });
}
