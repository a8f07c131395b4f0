// The functions that the folder kernels/ exports, as TypeScript sees them, and the memory in which they work. The file
// of each kernel gives its formula and its memory layout.
import { loadKernels } from '../core/assets.ts';
import type { SymmetricKernels } from './symmetric/kernels.ts';

/** A byte offset in the arena: the `byteOffset` of an array from `allocate`. */
export type Address = number;

export interface Kernels extends SymmetricKernels {
  // kernels/binning.ts

  /**
   * Writes the code of each value. It rounds `count` up to a multiple of 4.
   * Returns 1 if any value is NaN, and otherwise 0.
   */
  binBytes(binner: Address, values: Address, count: number, codes: Address): number;
  /** Like `binBytes`, but each code takes two bytes. */
  binWords(binner: Address, values: Address, count: number, codes: Address): number;
  /** Copies codes stored column by column into rows. `count` is a multiple of 256. */
  transpose(columns: Address, columnBytes: number, count: number, rows: Address, rowBytes: number, wide: boolean): void;

  // kernels/histogram.ts

  /** Sets the address of the rows' codes, and of the working space: 8 bytes for each bin, and 32 kB for a batch. */
  configure(rows: Address, count: number, variables: number, bins: number, scratch: Address, batch: Address): void;
  /**
   * Adds the packed pairs of the listed rows to the scratch bins. Before those overflow, it moves them into
   * `histogram`.
   */
  sumPairs(rows: Address, count: number, pairs: Address, histogram: Address): void;
  /** Adds the scratch bins to a histogram with two f64 for each bin, and clears them. */
  flushPairs(histogram: Address): void;
  /** Adds the integer part of the f64 weights of the listed rows to the scratch bins. */
  sumWeights(rows: Address, count: number, weights: Address): void;
  /**
   * Multiplies the weight of each listed row by `positive` or `negative`, according to its sign. With `add`, it also
   * adds the change to the scratch bins. Returns the growth of Σ|w|.
   */
  boostRows(rows: Address, count: number, weights: Address, positive: number, negative: number, add: boolean): number;
  /** Moves the scratch bins into one channel of a histogram. */
  flushWeights(channel: Address, channels: number): void;
  /** Adds `sign` times the first `count` values of `other` to those of `histogram`. */
  addHistogram(histogram: Address, other: Address, count: number, sign: 1 | -1): void;

  // kernels/splitting.ts

  /**
   * Tries a cut below each code of one variable. Returns the code of the best cut if its gain beats the best so far,
   * and otherwise 0. A `direction` of 1 or -1 allows only cuts at which the prediction rises or falls.
   */
  findBestCut(
    node: Address,
    bins: Address,
    codes: number,
    channels: number,
    newton: boolean,
    nanLeft: boolean,
    direction: number,
  ): number;

  // kernels/rows.ts

  /** Writes the numbers 0, 1, 2 and so on. It rounds `count` up to a multiple of 4. */
  listRows(rows: Address, count: number): void;
  /**
   * Lists row `first + i` in `kept` if `mix(key, firstIndex + i) < limit`, or else in `left`. Returns the number kept.
   */
  drawRows(
    first: number,
    count: number,
    firstIndex: number,
    key: number,
    limit: number,
    kept: Address,
    left: Address,
  ): number;
  /** Writes a table of 256 bytes that `partition` needs. Call it once. */
  fillShuffleTable(table: Address): void;
  /** Moves the rows with a code below `code` to the front, keeping the order of both sides. Returns their number. */
  partition(
    rows: Address,
    count: number,
    column: Address,
    wide: boolean,
    code: number,
    nanRight: boolean,
    scratch: Address,
  ): number;
  /** Like `partition`, for the draws of kernels/counting.ts. `column` is the code of the variable in the first row. */
  partitionDraws(
    draws: Address,
    count: number,
    column: Address,
    variables: number,
    code: number,
    nanRight: boolean,
    scratch: Address,
  ): number;
  /** Sets the leaf value of each listed row to `left` or `right`, according to its side of the cut. */
  assign(
    rows: Address,
    count: number,
    column: Address,
    wide: boolean,
    code: number,
    nanRight: boolean,
    leafValues: Address,
    left: number,
    right: number,
  ): void;
  /**
   * Lists the rows from `first` to `end` whose leaf value is not `label`, and returns their number. The sum of the
   * integer parts of their weights goes to `total`.
   */
  listMisclassified(
    first: number,
    end: number,
    label: number,
    leafValues: Address,
    weights: Address,
    rows: Address,
    total: Address,
  ): number;

  // kernels/gradients.ts

  /** Adds `rate` times each row's leaf value to its margin. */
  addLeafValues(margins: Address, leafValues: Address, rate: number, count: number): void;
  /** Writes the weighted gradient and curvature of the logistic loss for each row. */
  logisticPairs(
    margins: Address,
    targets: Address,
    weights: Address,
    chunks: Address,
    count: number,
    pairs: Address,
  ): void;
  /** Scales each pair, rounds it without bias, and packs it into an i64. It overwrites `pairs` with the i64 changes. */
  packPairs(
    pairs: Address,
    chunks: number,
    rank: number,
    size: number,
    key: number,
    gradientScale: number,
    curvatureScale: number,
    packed: Address,
  ): void;

  // kernels/counting.ts

  /** Copies the codes of the drawn rows together, and lets the draws name the copies. */
  copyDrawnRows(draws: Address, count: number, codes: Address, variables: number, copies: Address): void;
  /** Counts the draws of all variables in the bins between a few cuts. */
  countBetweenCuts(
    draws: Address,
    count: number,
    codes: Address,
    variables: number,
    cuts: Address,
    space: Address,
    histogram: Address,
  ): void;
  /** Counts the draws of two variables for each code. */
  countCodes(
    draws: Address,
    count: number,
    first: Address,
    second: Address,
    variables: number,
    space: Address,
    histogram: Address,
  ): void;

  // kernels/sampling.ts

  /** Stores two f32 for each chunk of 256 rows: the sum of the absolute values of each half of its pairs. */
  measureChunks(pairs: Address, chunks: Address, count: number, sums: Address): void;
  /** Draws each row a|g| + b|h| times on average, and returns the number of draws. */
  drawByPairs(
    pairs: Address,
    chunks: Address,
    count: number,
    rank: number,
    size: number,
    key: number,
    a: number,
    b: number,
    space: Address,
    draws: Address,
  ): number;
  /** Stores the number of each row's leaf as a byte. kernels/sampling.ts has the layout of the splits. */
  routeRows(splits: Address, count: number, leaves: Address, rows: number): void;
  /** Adds up the pairs of each leaf in whole units. kernels/sampling.ts has the layout of the sums. */
  sumLeaves(
    leaves: Address,
    pairs: Address,
    chunks: Address,
    count: number,
    firstUnit: number,
    secondUnit: number,
    sums: Address,
  ): void;
  /** Adds to each row's margin the entry of its leaf in a table of f32. */
  addByLeaf(margins: Address, leaves: Address, table: Address, rows: number): void;
  /** Multiplies each row's pair by the factors of its leaf. kernels/sampling.ts has the layout of the table. */
  scaleByLeaf(pairs: Address, leaves: Address, table: Address, rows: number): void;

  // kernels/scoring.ts

  /** Makes the mask of the rows with the code 0, and for each higher code that of the rows at or above it. */
  fillMasks(codes: Address, wide: boolean, count: number, masks: Address, lastCode: number): void;
  /**
   * Runs a program on the masks of up to 512 rows, and adds the leaf values to their sums. `tableCount` is a multiple
   * of 4, and `planes` is working space. Without `anyNaN`, the masks of the rows with NaN are not read.
   */
  addTrees(
    program: Address,
    tables: Address,
    tableCount: number,
    planes: Address,
    anyNaN: boolean,
    sums: Address,
    count: number,
  ): void;
  /** Walks each row down a tree of any size, and adds the value of its leaf to the row's sum. */
  walk(root: Address, depth: number, nodes: Address, sums: Address, count: number): void;
}

interface ArrayType<T> {
  new (buffer: ArrayBuffer, offset: number, length: number): T;
  BYTES_PER_ELEMENT: number;
}

const PAGE_BYTES = 65536;
const CACHE_LINE = 64;

/** One WebAssembly memory. It never grows, so its arrays stay valid. Pages that are never used take no real memory. */
export class Arena {
  readonly kernels: Kernels;
  readonly #buffer: ArrayBuffer;
  /** The number of bytes in use. Setting it to an earlier value frees all that was allocated since then. */
  used = CACHE_LINE;

  constructor(bytes: number) {
    const pages = Math.ceil(bytes / PAGE_BYTES) + 1;
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    this.#buffer = memory.buffer;
    this.kernels = loadKernels<Kernels>('trees', memory);
  }

  /**
   * A gap of one cache line follows each array, because kernels may read and write a little beyond its end. Memory that
   * has been freed is not cleared, so a new array may hold old values.
   */
  allocate<T>(type: ArrayType<T>, length: number): T {
    const array = new type(this.#buffer, this.used, length);
    this.used += (Math.ceil((length * type.BYTES_PER_ELEMENT) / CACHE_LINE) + 1) * CACHE_LINE;
    return array;
  }
}
