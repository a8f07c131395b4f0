// The kernels as their callers see them, and the memory that they work in.
import { loadKernels } from '../core/assets.ts';

/** A byte offset in the arena: the `byteOffset` of an array from `allocate`. */
export type Address = number;

export interface Kernels {
  /** Counts the edges at or below each value, less 128 if `signed`. Rounds `count` up to 4. Returns 1 if it met NaN. */
  binBytes(binner: Address, values: Address, count: number, codes: Address, signed: boolean): number;
  binWords(binner: Address, values: Address, count: number, codes: Address): number;
  /** Copies codes stored column by column into rows. `count` is a multiple of 256. */
  transpose(columns: Address, count: number, rows: Address, rowBytes: number, wide: boolean): void;

  /** Tells the histogram kernels where the rows are, and gives them 8 bytes a bin and 32 kB to work in. */
  configure(rows: Address, variables: number, bins: number, scratch: Address, batch: Address): void;
  /** Adds the packed pairs of the listed rows to the scratch bins, flushing into `histogram` before they overflow. */
  sumPairs(rows: Address, count: number, pairs: Address, histogram: Address): void;
  /** Adds the scratch bins to a histogram of two f64 a bin, and clears them. */
  flushPairs(histogram: Address): void;
  /** Adds the whole part of the f64 weights of the listed rows to the scratch bins. */
  sumWeights(rows: Address, count: number, weights: Address): void;
  /** Multiplies weights by a factor for their sign, and may add the change to the bins. Returns the growth of Σ|w|. */
  boostRows(rows: Address, count: number, weights: Address, positive: number, negative: number, add: boolean): number;
  /** Moves the scratch bins into one channel of a histogram. */
  flushWeights(channel: Address, channels: number): void;

  addHistogram(histogram: Address, other: Address, count: number, sign: 1 | -1): void;
  /** Tries a cut below each code of one variable. Returns the code of the best if it beats the node's gain, else 0. */
  findBestCut(
    node: Address,
    bins: Address,
    codes: number,
    channels: number,
    newton: boolean,
    nanLeft: boolean,
    direction: number,
  ): number;

  /** Writes 0, 1, 2, …, up to a multiple of 4. */
  listRows(rows: Address, count: number): void;
  /** Lists each row from `first` as kept if `mix(key, number + i) < limit`, else as left. Returns the number kept. */
  drawRows(
    first: number,
    count: number,
    number: number,
    key: number,
    limit: number,
    kept: Address,
    left: Address,
  ): number;
  /** Gives `partition` 256 bytes for a table. */
  fillShuffleTable(table: Address): void;
  /** Moves the rows with a code below `code` to the front, keeping the order of both sides. Returns their number. */
  partition(
    rows: Address,
    count: number,
    column: Address,
    wide: boolean,
    code: number,
    nanRight: boolean,
    spare: Address,
  ): number;
  /** Sets the f32 step of each listed row to the value of its side. */
  assign(
    rows: Address,
    count: number,
    column: Address,
    wide: boolean,
    code: number,
    nanRight: boolean,
    steps: Address,
    left: number,
    right: number,
  ): void;
  /** Lists the rows whose step is not `label`, and stores the sum of their whole weights. Returns their number. */
  listMisclassified(
    first: number,
    end: number,
    label: number,
    steps: Address,
    weights: Address,
    rows: Address,
    total: Address,
  ): number;

  addLeafValues(margins: Address, steps: Address, rate: number, count: number): void;
  /** Rounds each margin to a grid of this step, shifted by an amount that the row keeps. */
  roundMargins(margins: Address, chunks: number, rank: number, size: number, step: number, coarse: Address): void;
  /** The pairs w(p - y) and wp(1 - p) of the logistic loss. For w < 0, the second is the size of the first. */
  logisticPairs(margins: Address, targets: Address, weights: Address, count: number, pairs: Address): void;
  /** Stores two f64: for each half of a pair, the largest sum of sizes in any chunk of 256 rows. */
  measurePairs(pairs: Address, chunks: number, result: Address): void;
  /** Scales both halves, rounds them without bias, and packs them into an i64. `pairs` is left with the change. */
  packPairs(
    pairs: Address,
    chunks: number,
    rank: number,
    size: number,
    key: number,
    first: number,
    second: number,
    packed: Address,
  ): void;
  /** Lists the rows whose i64 is not zero, and returns their number. */
  listChanged(changes: Address, count: number, rows: Address): number;

  /** Subtracts 1 from a lane, so that NaN has the highest code instead of the lowest. */
  moveNaNsUp(lane: Address, moved: Address, count: number): void;
  /** Takes every row through some blocks of three levels, and leaves its exit in its state byte. */
  descend(block: Address, blocks: number, states: Address, count: number): void;
  /** For four rows of states 2112 bytes apart, adds the entries of four tables of 256 f64 to the sums. */
  addLeaves(states: Address, tables: Address, sums: Address, count: number): void;
  /** The general path: walks each row down a tree of any shape, and adds its leaf to the sums. */
  walk(root: Address, depth: number, nodes: Address, sums: Address, count: number): void;
}

interface ArrayType<T> {
  new (buffer: ArrayBuffer, offset: number, length: number): T;
  BYTES_PER_ELEMENT: number;
}

const PAGE_BYTES = 65536;
const CACHE_LINE = 64;

/** One WebAssembly memory. It never grows, so its arrays stay valid; pages that are never touched cost nothing. */
export class Arena {
  readonly kernels: Kernels;
  readonly #buffer: ArrayBuffer;
  /** Setting it back frees all that was allocated since. */
  used = CACHE_LINE;

  constructor(bytes: number) {
    const pages = Math.ceil(bytes / PAGE_BYTES) + 1;
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    this.#buffer = memory.buffer;
    this.kernels = loadKernels<Kernels>('trees', memory);
  }

  /** Kernels may run over the end of an array by less than a cache line. Memory that was freed is not cleared. */
  allocate<T>(type: ArrayType<T>, length: number): T {
    const array = new type(this.#buffer, this.used, length);
    this.used += (Math.ceil((length * type.BYTES_PER_ELEMENT) / CACHE_LINE) + 1) * CACHE_LINE;
    return array;
  }
}
