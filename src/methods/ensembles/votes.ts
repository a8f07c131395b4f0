// The votes of AdaBoost's trees. Our own engine and the ml.js backend share these formulas.
import { type Branch, type Forest, flattenTree } from '../../trees/forest.ts';

/** A tree whose leaves each hold the number of a class, and the weight α of the tree's vote. */
export interface VotingTree {
  tree: Branch;
  alpha: number;
}

/**
 * An error rate this close to that of guessing counts as guessing. The weights would not change, nor would the next
 * tree.
 */
const ERROR_TOLERANCE = 1e-9;

/**
 * The weight α = shrinkage · (ln((1 - error) / error) + ln(K - 1)) of a new tree, for K classes. `error` is the
 * weighted share of the rows that the tree gets wrong. `stopped` gives the reason if the training must end with this
 * tree.
 */
export function voteWeight(
  error: number,
  { classes, shrinkage, earlierTrees }: Record<'classes' | 'shrinkage' | 'earlierTrees', number>,
): { alpha: number; stopped?: string } {
  const tree = `tree ${earlierTrees + 1}`;
  if (error >= 1 - 1 / classes - ERROR_TOLERANCE) return { alpha: 0, stopped: `${tree} is no better than chance` };
  if (error > 0) return { alpha: shrinkage * (Math.log((1 - error) / error) + Math.log(classes - 1)) };
  // The formula has no finite value here. As in scikit-learn, the tree gets a vote of 1.
  if (error === 0) return { alpha: 1, stopped: `${tree} classifies every training row correctly` };
  return {
    alpha: earlierTrees === 0 ? 1 : 0,
    stopped: `the rows that ${tree} gets wrong have a negative total weight`,
  };
}

/**
 * The forest whose score for a class is Σαh / Σα, where h is 1 if a tree votes for that class and -1 if it does not.
 * With two classes there is a single score, that of the signal.
 */
export function forestOfVotes(votingTrees: readonly VotingTree[], classes: number): Forest {
  const total = votingTrees.reduce((sum, { alpha }) => sum + alpha, 0);
  const labels = classes === 2 ? [1] : Array.from({ length: classes }, (_, label) => label);
  const trees = votingTrees.flatMap(({ tree, alpha }) =>
    labels.map((label, output) => {
      const flat = flattenTree(tree, output);
      return { ...flat, leaves: flat.leaves.map((chosen) => (chosen === label ? alpha : -alpha) / total) };
    }),
  );
  return { kind: 'forest', link: 'identity', bias: labels.map(() => 0), trees };
}
