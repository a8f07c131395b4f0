// The inputs of a block of rows, in the form that kernels/scoring.ts reads. For each threshold of the forest there is a
// mask, with one bit for each row, of the rows whose value is at or above it. All nodes with that threshold share it.
import { binnerBytes, storeBinner } from '../binning.ts';
import { levelTestsOf, type Tree } from '../forest.ts';
import type { Address, Arena } from '../kernels.ts';

export const MASK_BYTES = 64;
/** The masks cover only a part of a block at a time, so that all of them fit into the processor's cache. */
export const MASK_ROWS = 8 * MASK_BYTES;
export const BLOCK_ROWS = 4 * MASK_ROWS;
/** The most thresholds that are searched at once. The codes that count them must fit into 16 bits. */
const RANGE_THRESHOLDS = 2 ** 14;

/** The distinct thresholds above -Infinity of each variable, ascending. */
type Thresholds = Map<number, Float32Array>;

/** Up to `RANGE_THRESHOLDS` thresholds of one variable. */
interface ThresholdRange {
  binner: Address;
  /** For each row of the block, how many thresholds lie at or below its value, counting -Infinity. NaN has the code 0. */
  codes: Uint8Array | Uint16Array;
  /** The mask of the rows with NaN. It is followed by one mask for -Infinity, and one for each threshold. */
  masks: Address;
  lastCode: number;
}

function thresholdsOf(trees: readonly Tree[]): Thresholds {
  const sets = new Map<number, Set<number>>();
  for (const tree of trees) {
    const { variable, threshold } = tree.symmetric ? levelTestsOf(tree) : tree;
    for (const [node, index] of variable.entries()) {
      const set = sets.get(index) ?? new Set();
      if (threshold[node] > -Infinity) set.add(Math.fround(threshold[node]));
      sets.set(index, set);
    }
  }
  return new Map([...sets].map(([index, set]) => [index, Float32Array.from(set).sort()]));
}

function inRanges(thresholds: Float32Array): Float32Array[] {
  const length = Math.max(1, Math.ceil(thresholds.length / RANGE_THRESHOLDS));
  return Array.from({ length }, (_, i) => thresholds.subarray(i * RANGE_THRESHOLDS, (i + 1) * RANGE_THRESHOLDS));
}

/** What the trees need of the inputs. */
export interface InputNeeds {
  thresholds: Thresholds;
  /** The variables whose values are read as they are. */
  raw: ReadonlySet<number>;
}

export function inputNeeds(masked: readonly Tree[], walked: readonly Tree[]): InputNeeds {
  return { thresholds: thresholdsOf(masked), raw: new Set(walked.flatMap(({ variable }) => variable)) };
}

export class BlockInputs {
  readonly #arena: Arena;
  /** Holds the values of one variable while they are binned. */
  readonly #values: Float32Array;
  readonly #raw: Map<number, Float32Array>;
  readonly #binned = new Map<number, { ranges: ThresholdRange[]; ranks: Map<number, number> }>();

  /** An upper bound on the memory that an instance takes. */
  static bytesFor({ thresholds, raw }: InputNeeds): number {
    const rangeBytes = ({ length }: Float32Array): number =>
      binnerBytes(length + 1) + 2 * BLOCK_ROWS + (length + 6) * MASK_BYTES;
    const ranges = [...thresholds.values()].flatMap(inRanges);
    return ranges.reduce((sum, range) => sum + rangeBytes(range), (raw.size + 1) * (4 * BLOCK_ROWS + 128));
  }

  constructor(arena: Arena, { thresholds, raw }: InputNeeds) {
    this.#arena = arena;
    this.#values = arena.allocate(Float32Array, BLOCK_ROWS);
    this.#raw = new Map([...raw].map((variable) => [variable, arena.allocate(Float32Array, BLOCK_ROWS)]));
    const storeRange = (range: Float32Array): ThresholdRange => ({
      binner: storeBinner(arena, Float32Array.of(-Infinity, ...range)),
      codes: range.length < 255 ? arena.allocate(Uint8Array, BLOCK_ROWS) : arena.allocate(Uint16Array, BLOCK_ROWS),
      masks: arena.allocate(Uint8Array, (range.length + 2) * MASK_BYTES).byteOffset,
      lastCode: range.length + 1,
    });
    for (const [variable, own] of thresholds) {
      const ranks = new Map(Array.from(own, (threshold, rank) => [threshold, rank]));
      this.#binned.set(variable, { ranges: inRanges(own).map(storeRange), ranks });
    }
  }

  rawValuesOf(variable: number): Address {
    return this.#raw.get(variable)?.byteOffset ?? 0;
  }

  /** The mask of the rows whose value is at or above the threshold, and that of the rows whose value is NaN. */
  masksOf(variable: number, threshold: number): { above: Address; nans: Address } {
    const { ranges = [], ranks } = this.#binned.get(variable) ?? {};
    // A Map treats -0 and 0 as equal, as the comparison does. The only threshold without a rank is -Infinity.
    const rank = ranks?.get(Math.fround(threshold));
    const [range, code] =
      rank === undefined ? [0, 1] : [Math.floor(rank / RANGE_THRESHOLDS), (rank % RANGE_THRESHOLDS) + 2];
    return { above: ranges[range].masks + code * MASK_BYTES, nans: ranges[0].masks };
  }

  /** Takes in a block of `count` rows, from the row `start` on. If it returns false, no binned value is NaN. */
  load(inputs: readonly Float32Array[], start: number, count: number): boolean {
    const { binBytes, binWords } = this.#arena.kernels;
    const values = this.#values.byteOffset;
    for (const [variable, raw] of this.#raw) raw.set(inputs[variable].subarray(start, start + count));
    let nans = 0;
    for (const [variable, { ranges }] of this.#binned) {
      this.#values.set(inputs[variable].subarray(start, start + count));
      for (const { binner, codes } of ranges) {
        nans |=
          codes instanceof Uint16Array
            ? binWords(binner, values, count, codes.byteOffset)
            : binBytes(binner, values, count, codes.byteOffset);
      }
    }
    return nans !== 0;
  }

  /** Makes the masks for up to `MASK_ROWS` rows of the block, from its row `first` on. */
  fillMasks(first: number, count: number): void {
    for (const { ranges } of this.#binned.values()) {
      for (const { codes, masks, lastCode } of ranges) {
        const width = codes.BYTES_PER_ELEMENT;
        this.#arena.kernels.fillMasks(codes.byteOffset + first * width, width === 2, count, masks, lastCode);
      }
    }
  }
}
