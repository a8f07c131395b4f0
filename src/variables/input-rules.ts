// How the inputs of a model are read from a table. mva's own models need no rules. An imported model has those of the
// program that trained it.

import { floatAbove, floatBelow } from '../core/float32.ts';
import type { Numbers } from '../table/column.ts';

export const INPUT_SYNTAXES = ['TTreeFormula', 'names', 'underscored_names'] as const;

export interface InputRules {
  /**
   * What the entries of `variables` are. By default they are expressions of mva's language.
   * - `TTreeFormula`: expressions that are parsed and computed as ROOT does. This holds for the model's aliases too.
   * - `names`: names of columns, which are never computed.
   * - `underscored_names`: the same, but an underscore may stand for a space.
   */
  syntax?: (typeof INPUT_SYNTAXES)[number];
  /** Set if the program lets its user choose a value that stands for NaN, but does not save that value. */
  missing_unrecorded?: true;
  /** Set if the event number is rounded to float32 before it picks a fold, as in TMVA's CrossValidation. */
  event_rounding?: 'float32';
  /** For each variable and spectator, and for the event number, the column that holds it ready computed in TMVA's TestTree. */
  test_tree?: Record<string, string>;
  /** The indices of the variables that are the cuts of TMVA's method Category. Each is 1 in the rows of its category. */
  category_cuts?: number[];
  /** One entry for each variable. */
  inputs?: InputRule[];
}

/** How the values of one variable become the float32 values that the model sees. The keys apply in this order. */
export interface InputRule {
  /** A value is replaced by its position in this list. */
  categories?: (number | string)[];
  /** What a value that is none of the categories becomes: NaN, which is the default, or an error. */
  unknown_category?: 'missing' | 'error';
  /** The model's cuts `x >= cut` in double precision, ascending. Rounding to float32 never moves a value across one. */
  cuts?: number[];
}

/**
 * The float32 threshold that stands for each cut in the model: the least one that reaches the cut and lies above the
 * threshold before it. So cuts that float32 could not tell apart still get a threshold each.
 */
export function thresholdsFor(cuts: readonly number[]): number[] {
  let previous = -Infinity;
  return cuts.map((cut) => {
    previous = Math.max(floatAtLeast(cut), floatAbove(previous));
    return previous;
  });
}

/** Whether the thresholds of the model are right for float32 values that were not moved by `roundingWithin`. */
export function fitsFloat32(cuts: readonly number[]): boolean {
  return thresholdsFor(cuts).every((threshold, i) => threshold === floatAtLeast(cuts[i]));
}

/** Returns a function that rounds values to float32, so that each passes a threshold exactly if it passed its cut. */
export function roundingWithin(cuts: readonly number[]): (values: Numbers) => Float32Array {
  const edges = Float64Array.from(cuts);
  const thresholds = thresholdsFor(cuts);
  // A value that passes n cuts is held between least[n] and greatest[n].
  const least = Float32Array.from([-Infinity, ...thresholds]);
  const greatest = Float32Array.from([...thresholds.map(floatBelow), Infinity]);
  const keepsFloats = fitsFloat32(cuts);
  // If float32 can tell all cuts apart, plain rounding is wrong only where it ends right beside one. This table marks the
  // lowest 16 bits of those float32 values, which spares most values the search among the cuts.
  const needsSearch = new Uint8Array(2 ** 16).fill(keepsFloats ? 0 : 1);
  for (const { buffer } of [least, greatest])
    for (const bits of new Uint32Array(buffer)) needsSearch[bits & 0xffff] = 1;
  return (values) => {
    if (keepsFloats && values instanceof Float32Array) return values;
    const rounded = new Float32Array(values);
    const bits = new Uint32Array(rounded.buffer);
    for (let i = 0; i < values.length; i++) {
      if (needsSearch[bits[i] & 0xffff] === 0) continue;
      const passed = countPassed(edges, values[i]);
      rounded[i] = Math.min(Math.max(rounded[i], least[passed]), greatest[passed]);
    }
    return rounded;
  };
}

/** How many of the ascending edges a value reaches. NaN reaches none. */
export function countPassed(edges: ArrayLike<number>, value: number): number {
  let passed = 0;
  for (let end = edges.length; passed < end; ) {
    const middle = (passed + end) >> 1;
    if (value >= edges[middle]) passed = middle + 1;
    else end = middle;
  }
  return passed;
}

function floatAtLeast(x: number): number {
  return Math.fround(x) === x ? x : floatAbove(x);
}
