// FastBDT's purity transformation: a variable's twin is the rank of its bin by purity. One cut on the twin can take all
// the peaks of a variable at once.

import type { PurityRanking } from '../../trees/forest.ts';
import { edgesAtOrBelow } from '../distribution.ts';
import { type TrainingSet, weightReader } from '../training-set.ts';

/** Ranks by the weighted mean of the target, which for two classes is the purity. Bins with no positive weight come first. */
export function rankBins(set: TrainingSet, variable: number, edges: ArrayLike<number>): PurityRanking {
  const weightOf = weightReader(set);
  const bins = Array.from({ length: edges.length + 1 }, () => ({ weight: 0, sum: 0 }));
  for (const row of set.rows) {
    const bin = bins[edgesAtOrBelow(edges, set.inputs[variable][row])];
    bin.weight += weightOf(row);
    bin.sum += weightOf(row) * set.targets[row];
  }
  // Rounded, so that equal purities are equal on any scale of the weights.
  const means = bins.map(({ weight, sum }) => (weight > 0 ? Math.fround(sum / weight) : -Number.MAX_VALUE));
  const ranks = means.map(() => 0);
  for (const [rank, bin] of [...means.keys()].sort((a, b) => means[a] - means[b]).entries()) ranks[bin] = rank;
  return { variable, edges, ranks };
}
