// Lanes turn every comparison of a forest into one of bytes. A lane holds, for each row of a block, the number of some
// thresholds of one variable that lie at or below the value. A variable with more thresholds has several lanes.
import { binnerBytes, storeBinner } from '../binner.ts';
import type { Forest } from '../forest.ts';
import type { Address, Arena } from '../kernels.ts';

export const BLOCK_ROWS = 2048;
/** Beside NaN and the edge at -Infinity, a byte tells this many thresholds apart. */
const LANE_THRESHOLDS = 254;

/** A row goes left when its byte in the lane is below `cut`. */
export interface Test {
  lane: Address;
  cut: number;
}

interface Lane {
  binner: Address;
  /** NaN has the lowest code in the first, and the highest in the second. */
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

  test(variable: number, threshold: number, nanRight: boolean): Test {
    const { lanes = [], ranks } = this.#variables.get(variable) ?? {};
    // A Map takes -0 for 0, as the comparison does. Only -Infinity has no rank.
    const rank = ranks?.get(Math.fround(threshold));
    const [lane, code] =
      rank === undefined ? [0, 1] : [Math.floor(rank / LANE_THRESHOLDS), (rank % LANE_THRESHOLDS) + 2];
    return { lane: lanes[lane].codes[Number(nanRight)], cut: code - Number(nanRight) - 128 };
  }

  /** Bins a block of rows. Returns whether any is NaN; only then are the lanes that send NaN right filled. */
  fill(inputs: readonly Float32Array[], start: number, count: number): boolean {
    const { kernels } = this.#arena;
    // The kernel reads whole groups of four, and must not find an earlier NaN there.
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
