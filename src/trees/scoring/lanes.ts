// Before scoring, the inputs are binned at the thresholds of the forest, so that every test compares two bytes. A lane
// is an array with one byte for each row of a block. The byte counts how many thresholds of one variable lie at or
// below the value. A variable with more thresholds than a byte can count has several lanes.
import { binnerBytes, storeBinner } from '../binning.ts';
import type { Forest } from '../forest.ts';
import type { Address, Arena } from '../kernels.ts';

export const BLOCK_ROWS = 2048;
/** The most thresholds in one lane. Of the 256 codes, one is for NaN and one for the values below all thresholds. */
const LANE_THRESHOLDS = 254;

/** A row goes left when its byte in the lane is below `cut`. */
export interface Test {
  lane: Address;
  cut: number;
}

interface Lane {
  binner: Address;
  /** Two copies of the codes. NaN has the lowest code in the first copy, and the highest in the second. */
  codes: [nanLeft: Address, nanRight: Address];
}

/** The distinct thresholds above -Infinity of each variable in use, ascending. */
export function thresholdsOf({ trees }: Forest): Map<number, Float32Array> {
  const sets = new Map<number, Set<number>>();
  for (const { variable, threshold } of trees) {
    for (const [node, index] of variable.entries()) {
      const set = sets.get(index) ?? new Set();
      if (threshold[node] > -Infinity) set.add(Math.fround(threshold[node]));
      sets.set(index, set);
    }
  }
  return new Map([...sets].map(([index, set]) => [index, Float32Array.from(set).sort()]));
}

/** An upper bound on the memory that `Lanes` and the sums of one block take. */
export function laneBytes(thresholds: Map<number, Float32Array>): number {
  const lanes = [...thresholds.values()].reduce((sum, { length }) => sum + 1 + Math.floor(length / LANE_THRESHOLDS), 0);
  return lanes * (binnerBytes(LANE_THRESHOLDS + 1) + 2 * BLOCK_ROWS + 256) + 8 * BLOCK_ROWS;
}

export class Lanes {
  readonly #arena: Arena;
  readonly #values: Float32Array;
  readonly #variables = new Map<number, { lanes: Lane[]; ranks: Map<number, number> }>();

  constructor(arena: Arena, thresholds: Map<number, Float32Array>) {
    this.#arena = arena;
    this.#values = arena.allocate(Float32Array, BLOCK_ROWS);
    const block = (): Address => arena.allocate(Int8Array, BLOCK_ROWS).byteOffset;
    for (const [variable, all] of thresholds) {
      const lanes = Array.from({ length: Math.max(1, Math.ceil(all.length / LANE_THRESHOLDS)) }, (_, i): Lane => {
        const edges = Float32Array.of(-Infinity, ...all.subarray(i * LANE_THRESHOLDS, (i + 1) * LANE_THRESHOLDS));
        return { binner: storeBinner(arena, edges), codes: [block(), block()] };
      });
      this.#variables.set(variable, { lanes, ranks: new Map(Array.from(all, (threshold, rank) => [threshold, rank])) });
    }
  }

  /** The test on bytes that is equivalent to a node's test on the values. */
  test(variable: number, threshold: number, nanRight: boolean): Test {
    const { lanes = [], ranks } = this.#variables.get(variable) ?? {};
    // A Map treats -0 and 0 as equal, as the comparison does. The only threshold without a rank is -Infinity.
    const rank = ranks?.get(Math.fround(threshold));
    const [lane, code] =
      rank === undefined ? [0, 1] : [Math.floor(rank / LANE_THRESHOLDS), (rank % LANE_THRESHOLDS) + 2];
    return { lane: lanes[lane].codes[Number(nanRight)], cut: code - Number(nanRight) - 128 };
  }

  /**
   * Bins a block of rows, and returns whether any value is NaN. The copies that send NaN right are filled only then.
   */
  fill(inputs: readonly Float32Array[], start: number, count: number): boolean {
    const { kernels } = this.#arena;
    // The kernel reads four values at a time, and must not find a NaN of an earlier block after the last row.
    this.#values.fill(0, count, count + 4);
    let nans = 0;
    for (const [variable, { lanes }] of this.#variables) {
      this.#values.set(inputs[variable].subarray(start, start + count));
      for (const { binner, codes } of lanes)
        nans |= kernels.binBytes(binner, this.#values.byteOffset, count, codes[0], true);
    }
    if (nans === 0) return false;
    for (const { lanes } of this.#variables.values())
      for (const { codes } of lanes) kernels.moveNaNsUp(...codes, count);
    return true;
  }
}
