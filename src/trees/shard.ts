// One thread's share of the training rows, binned, in a WebAssembly memory of its own.
import { binnerBytes, storeBinner } from './binner.ts';
import { findEdges } from './edges.ts';
import { type Address, Arena } from './kernels.ts';
import type { Team } from './team.ts';

/** Rows are dealt to the shards in chunks of this many, so a chunk is the same rows for any number of threads. */
export const CHUNK = 256;

/** What every shard is made from. */
export interface Deck {
  inputs: readonly Float32Array[];
  /** The most bins for each variable. */
  bins: readonly number[];
  /** Rows of the inputs: those of class 0, of class 1 and so on, then those held out for validation. */
  order: Uint32Array;
  /** Where each class ends in `order`. */
  classEnds: readonly number[];
  /** Rows drawn by weight, from which the edges are found. */
  drawn: Uint32Array;
}

/** Room for a method's own arrays, for each row and for each row and class. */
const SPARE_ROW_BYTES = 56;
const SPARE_CLASS_BYTES = 12;
/** One for each level of the deepest tree, and a few to work in. */
const HISTOGRAMS = 25;
const TILE = 16 * CHUNK;

/** The bins that a histogram holds for each variable, NaN's included: an even number, and 256 while codes are bytes. */
export function binsPerVariable(mostEdges: number): number {
  return Math.max(256, 2 * Math.ceil((mostEdges + 1) / 2));
}

/** An upper bound on the memory for a shard of so many rows. */
export function shardBytes({ bins, classes }: { bins: readonly number[]; classes: number }, rows: number): number {
  const most = Math.max(...bins);
  const perRow = 2 * bins.length * (most > 255 ? 2 : 1) + SPARE_ROW_BYTES + SPARE_CLASS_BYTES * classes;
  const perVariable = binnerBytes(most) + 8 * binsPerVariable(most) * (1 + Math.max(2, classes) * HISTOGRAMS);
  return (rows + CHUNK) * perRow + bins.length * perVariable + 2 ** 22;
}

export class Shard {
  readonly team: Team;
  readonly arena: Arena;
  readonly edges: readonly Float32Array[];
  /** See `binsPerVariable`. */
  readonly bins: number;
  /** Whether codes take two bytes. */
  readonly wide: boolean;
  /** The number of rows, and that rounded up to whole chunks, which is the length of every per-row array. */
  readonly rows: number;
  readonly padded: number;
  /** Where each class ends among this shard's rows. The validation rows follow the last class. */
  readonly classEnds: readonly number[];
  readonly deck: Deck;
  readonly #columns: Uint8Array;

  constructor(team: Team, deck: Deck) {
    this.team = team;
    this.deck = deck;
    this.rows = this.#rowsBefore(deck.order.length);
    this.padded = CHUNK * Math.ceil(this.rows / CHUNK);
    this.classEnds = deck.classEnds.map((end) => this.#rowsBefore(end));
    this.edges = agreeOnEdges(team, deck);
    this.bins = binsPerVariable(Math.max(...this.edges.map(({ length }) => length)));
    this.wide = this.bins > 256;
    this.arena = new Arena(shardBytes({ bins: deck.bins, classes: deck.classEnds.length }, this.rows));

    // The codes are held twice: by column for routing rows through a node, and by row for histograms.
    const { arena, padded, wide } = this;
    const variables = deck.inputs.length;
    const rowBytes = wide ? 2 * variables : variables;
    this.#columns = arena.allocate(Uint8Array, padded * rowBytes);
    const byRow = arena.allocate(Uint8Array, padded * rowBytes);
    this.#binColumns();
    arena.kernels.transpose(this.#columns.byteOffset, padded, byRow.byteOffset, rowBytes, wide);
    arena.kernels.tabulatePackings(arena.allocate(Uint8Array, 256).byteOffset);
    const sums = arena.allocate(BigInt64Array, variables * this.bins).fill(0n);
    arena.kernels.configure(
      byRow.byteOffset,
      variables,
      this.bins,
      sums.byteOffset,
      arena.allocate(Uint8Array, 2 ** 16).byteOffset,
    );
  }

  /** The number of this shard's rows that are trained on. */
  get trainingRows(): number {
    return this.classEnds[this.classEnds.length - 1];
  }

  column(variable: number): Address {
    return this.#columns.byteOffset + variable * this.padded * (this.wide ? 2 : 1);
  }

  /** The place in the deck's order of one of this shard's rows. */
  placeOf(row: number): number {
    return ((row >>> 8) * this.team.size + this.team.rank) * CHUNK + (row & 255);
  }

  /** A per-row array in the arena, filled from the rows of the inputs and padded with zeros. */
  collect<T extends Float32Array | Float64Array>(
    type: { new (buffer: ArrayBuffer, offset: number, length: number): T; BYTES_PER_ELEMENT: number },
    valueAt: (inputRow: number) => number,
  ): T {
    const values = this.arena.allocate(type, this.padded);
    const { order } = this.deck;
    for (let row = 0; row < this.rows; row++) values[row] = valueAt(order[this.placeOf(row)]);
    values.fill(0, this.rows);
    return values;
  }

  #rowsBefore(place: number): number {
    const round = CHUNK * this.team.size;
    return Math.floor(place / round) * CHUNK + Math.min(CHUNK, Math.max(0, (place % round) - this.team.rank * CHUNK));
  }

  #binColumns(): void {
    const { arena, deck, wide } = this;
    const mark = arena.used;
    const binners = this.edges.map((edges) => storeBinner(arena, edges));
    const inputRows = new Uint32Array(TILE);
    const tile = arena.allocate(Float32Array, TILE);
    for (let first = 0; first < this.rows; first += TILE) {
      const count = Math.min(TILE, this.rows - first);
      for (let i = 0; i < count; i++) inputRows[i] = deck.order[this.placeOf(first + i)];
      for (const [variable, values] of deck.inputs.entries()) {
        gather(values, inputRows, count, tile);
        if (wide) arena.kernels.binWords(binners[variable], tile.byteOffset, count, this.column(variable) + 2 * first);
        else arena.kernels.binBytes(binners[variable], tile.byteOffset, count, this.column(variable) + first, false);
      }
    }
    arena.used = mark;
  }
}

function gather(values: Float32Array, rows: Uint32Array, count: number, into: Float32Array): void {
  for (let i = 0; i < count; i++) into[i] = values[rows[i]];
}

/** Each member finds the edges of some variables, and all receive all. */
function agreeOnEdges(team: Team, { inputs, bins, order, classEnds, drawn }: Deck): Float32Array[] {
  const rows = order.subarray(0, classEnds[classEnds.length - 1]);
  const stride = Math.max(...bins) + 1;
  const [start, end] = team.share(inputs.length);
  const message = new Float64Array((end - start) * stride);
  for (let variable = start; variable < end; variable++) {
    const edges = findEdges(inputs[variable], rows, drawn, bins[variable]);
    message[(variable - start) * stride] = edges.length;
    message.set(edges, (variable - start) * stride + 1);
  }
  return team.exchange(message).flatMap((theirs, rank) => {
    const [from, to] = team.share(inputs.length, rank);
    const edgesAt = (at: number): Float32Array => new Float32Array(theirs.subarray(at + 1, at + 1 + theirs[at]));
    return Array.from({ length: to - from }, (_, i) => edgesAt(i * stride));
  });
}
