// LightGBM's zero_as_missing. A band around zero goes the way of NaN at each cut, which no single threshold can say.
// Such a cut tests a rank instead: how many limits lie below the value, or for the band none or all of them.
import { floatAbove } from '../../core/float32.ts';
import { type Forest, rankingForest } from '../../trees/forest.ts';

/** LightGBM takes every value up to this size for zero. */
export const ZERO = Math.fround(1e-35);

/** A row goes right where its value is above the limit, and a missing one where `nanRight` says so. */
export interface LightgbmCut {
  variable: number;
  limit: number;
  nanRight: boolean;
}

export interface ZeroRanks {
  /** Its outputs are the ranks: one for each variable and side that the cuts use. */
  features: Forest;
  /** The output that stands for a cut's variable, and the least rank that goes right. */
  testOf(cut: LightgbmCut): { output: number; threshold: number };
}

export function zeroRanks(cuts: readonly LightgbmCut[]): ZeroRanks {
  const keyOf = ({ variable, nanRight }: LightgbmCut): number => 2 * variable + Number(nanRight);
  const keys = [...new Set(cuts.map(keyOf))];
  const groups = keys.map((key) => cuts.filter((cut) => keyOf(cut) === key));
  const limits = groups.map((group) => [...Float64Array.from(new Set(group.map(({ limit }) => limit))).sort()]);

  const rankings = groups.map(([{ variable, nanRight }], output) => {
    const missing = nanRight ? limits[output].length : 0;
    const rankOf = (x: number): number =>
      Math.abs(x) <= ZERO ? missing : limits[output].filter((limit) => limit < x).length;
    const edges = [...new Set(Float32Array.of(-Infinity, -ZERO, ...[ZERO, ...limits[output]].map(floatAbove)).sort())];
    return { variable, edges, ranks: [missing, ...edges.map(rankOf)] };
  });
  return {
    features: rankingForest(rankings),
    testOf(cut) {
      const output = keys.indexOf(keyOf(cut));
      return { output, threshold: limits[output].indexOf(cut.limit) + 1 };
    },
  };
}
