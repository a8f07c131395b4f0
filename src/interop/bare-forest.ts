// The files of TMVA and FastBDT hold trees and nothing else. To export a weightfile to them, its prior factors and its
// sentinels (the values that stand for NaN, such as -999) must become part of the trees.

import { floatAbove, floatBelow } from '../core/float32.ts';
import { wrappedModel } from '../model/model.ts';
import type { Weightfile } from '../model/weightfile.ts';
import type { Branch, Link, Tree } from '../trees/forest.ts';
import { cannotHold } from './exporter.ts';

export type BareSplit = Exclude<Branch, { value: number }>;

export interface BareForest {
  link: Link;
  bias: number[];
  trees: { root: Branch; output: number }[];
  /** The signal fraction that its probabilities assume. */
  signalFraction?: number;
  /** Each way in which these trees score differently from the weightfile, as a sentence. */
  limits: string[];
}

/** The extra cuts for sentinels duplicate subtrees. They are left out if the forest would have more nodes than this. */
const SENTINEL_NODES = 300_000;

/** `target` is the name of the export format. `fits` says whether that format can hold the given trees. */
export function bareForest(
  weightfile: Weightfile,
  target: string,
  fits = (_roots: Branch[]): boolean => true,
): BareForest {
  const [{ model, prior_factors: factors }] = weightfile.folds;
  const forest = model.kind === 'tmva' && !model.probability ? wrappedModel(model) : model;
  if (forest.kind !== 'forest') throw cannotHold(target, forest);
  const { link, bias } = forest;
  const trees = forest.trees.map((tree) => ({ root: linked(tree), output: tree.output }));
  const bare: BareForest = { link, bias, trees, signalFraction: weightfile.score.signal_fraction, limits: [] };

  // With a softmax or logistic link, multiplying a probability by a factor equals adding its logarithm to the sum.
  if (factors && link === 'softmax') bare.bias = bias.map((value, k) => value + Math.log(factors[k]));
  else if (factors && link === 'logistic' && bias.length === 1)
    bare.bias = [bias[0] + Math.log(factors[1] / factors[0])];
  else if (factors && bias.length > 1)
    bare.limits.push(`${target} cannot apply this model's prior factors, ${factors.join(', ')}.`);
  else if (factors && Math.abs(factors[1] / factors[0] - 1) > 1e-9) {
    const [ratio, fraction] = [factors[1] / factors[0], bare.signalFraction];
    bare.signalFraction = fraction && fraction / (fraction + ratio * (1 - fraction));
    bare.limits.push(
      `${target} cannot move this model's prior. From its probability q, ours is r q / (r q + 1 - q) with r = ${ratio}.`,
    );
  }

  if (weightfile.missing.length === 0) return bare;
  const roots = withSentinelCuts(
    trees.map(({ root }) => root),
    weightfile.missing.map(Math.fround),
  );
  if (roots && fits(roots)) return { ...bare, trees: trees.map(({ output }, i) => ({ root: roots[i], output })) };
  const values = weightfile.missing.join(' or ');
  bare.limits.push(
    `These trees are too deep to spell out missing values for ${target}, so rows that hold ${values} score differently there.`,
  );
  return bare;
}

function linked(tree: Tree, node = tree.variable.length > 0 ? 0 : ~0): Branch {
  if (node < 0) return { value: tree.leaves[~node] };
  const [left, right] = [linked(tree, tree.left[node]), linked(tree, tree.right[node])];
  return {
    variable: tree.variable[node],
    threshold: tree.threshold[node],
    nanRight: tree.nan_right[node] === 1,
    left,
    right,
  };
}

/** Every node of a tree. */
export function branchesOf(root: Branch): Branch[] {
  const branches = [root];
  for (const branch of branches) if (!('value' in branch)) branches.push(branch.left, branch.right);
  return branches;
}

/** Adds cuts that send each sentinel to the side that NaN goes to. Gives undefined if the trees grow too large. */
function withSentinelCuts(roots: readonly Branch[], sentinels: readonly number[]): Branch[] | undefined {
  let budget = SENTINEL_NODES;
  /** For each variable, `known` holds the least and the greatest value that can pass the cuts above this node. */
  const rewrite = (branch: Branch, known: ReadonlyMap<number, [number, number]>): Branch => {
    if (--budget < 0 || 'value' in branch) return branch;
    const { variable, threshold, nanRight } = branch;
    const [least, greatest] = known.get(variable) ?? [-Infinity, Infinity];
    const goesRight = (x: number): boolean => (sentinels.includes(x) ? nanRight : x >= threshold);
    const edges = [threshold, ...sentinels, ...sentinels.map(floatAbove)].filter((x) => x > least && x <= greatest);
    const starts = [least, ...new Set(Float32Array.from(edges).sort())].filter(
      (x, i, all) => i === 0 || goesRight(x) !== goesRight(all[i - 1]),
    );
    const search = (first: number, last: number): Branch => {
      if (first === last) {
        const end = last + 1 < starts.length ? floatBelow(starts[last + 1]) : greatest;
        return rewrite(
          goesRight(starts[first]) ? branch.right : branch.left,
          new Map(known).set(variable, [starts[first], end]),
        );
      }
      const middle = (first + last + 1) >> 1;
      const [left, right] = [search(first, middle - 1), search(middle, last)];
      return { variable, threshold: starts[middle], nanRight: goesRight(starts[middle]) === nanRight, left, right };
    };
    return search(0, starts.length - 1);
  };
  const rewritten = roots.map((root) => rewrite(root, new Map()));
  return budget < 0 ? undefined : rewritten;
}
