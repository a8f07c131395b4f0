// Our rows as ml-cart takes them, and its trees as ours.
import type { TreeNode } from 'ml-cart';
import { floatAbove } from '../../core/float32.ts';
import type { Branch } from '../../trees/forest.ts';

/** Beyond every float32, yet finite: ml-cart sorts by differences and cuts at means. */
const FAR = 1e300;

/** NaN stands with +Infinity, so it goes right at every cut. */
export const cartValue = (value: number): number => (value < Infinity ? Math.max(value, -FAR) : FAR);

/** The leaves name a class. `columns` are the variables that the tree was given. */
export function branchOf(node: TreeNode, columns: readonly number[]): Branch {
  const { left, right, splitColumn, splitValue } = node;
  if (!left || !right) return { value: node.distribution.maxRowIndex(0)[1] };
  return {
    variable: columns[splitColumn],
    // The least float32 that does not go left.
    threshold: Math.fround(splitValue) === splitValue ? splitValue : floatAbove(splitValue),
    nanRight: true,
    left: branchOf(left, columns),
    right: branchOf(right, columns),
  };
}

/** Adds the fall in Gini impurity at each split, times `factor`, to its variable. */
export function addCartGains(node: TreeNode, columns: readonly number[], factor: number, importance: number[]): void {
  if (!node.left || !node.right) return;
  importance[columns[node.splitColumn]] += factor * node.gain * node.numberSamples;
  for (const child of [node.left, node.right]) addCartGains(child, columns, factor, importance);
}
