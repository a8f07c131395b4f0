// The flat forest: the one form in which every tree model, trained here or imported, is stored, scored and exported.

/**
 * Inner nodes in parallel arrays, the root first and every child after its parent. A child `c >= 0` is an inner node,
 * and `c < 0` is the leaf `~c`. A tree with no inner node is its single leaf.
 */
export interface Tree {
  variable: number[];
  /** A float32 value, perhaps infinite. A row goes right when `x >= threshold`. */
  threshold: number[];
  /** 1 where NaN goes right, 0 where it goes left. */
  nan_right: number[];
  left: number[];
  right: number[];
  leaves: number[];
  /** The weight of the training rows in each leaf, on any scale. Only contributions (SHAP values) need it. */
  leaf_weights?: number[];
  /** The output that this tree adds to. */
  output: number;
  /** Set if the tree comes from `symmetricTree`. It is then stored and scored level by level, which saves much. */
  symmetric?: true;
}

/** The tests of a symmetric tree, one for each level. All nodes of a level make the same test. */
export type Levels = Pick<Tree, 'variable' | 'threshold' | 'nan_right'>;

/** The children in symmetric trees, by depth. All trees of one depth share them. */
const symmetricChildren: Pick<Tree, 'left' | 'right'>[] = [];

/** The nodes are numbered level by level, and the leaves from left to right. */
export function symmetricTree(levels: Levels, rest: Pick<Tree, 'leaves' | 'leaf_weights' | 'output'>): Tree {
  const depth = levels.variable.length;
  const nodes = 2 ** depth - 1;
  const children = (side: number): number[] =>
    Array.from({ length: nodes }, (_, node) => 2 * node + side).map((child) =>
      child < nodes ? child : ~(child - nodes),
    );
  symmetricChildren[depth] ??= { left: children(1), right: children(2) };
  const { left, right } = symmetricChildren[depth];
  const forNodes = (values: number[]): number[] => left.map((_, node) => values[31 - Math.clz32(node + 1)]);
  return {
    variable: forNodes(levels.variable),
    threshold: forNodes(levels.threshold),
    nan_right: forNodes(levels.nan_right),
    left,
    right,
    ...rest,
    symmetric: true,
  };
}

/** The tests of a tree that `symmetricTree` has made. */
export function levelTestsOf({ variable, threshold, nan_right }: Tree): Levels {
  const firstNodes: number[] = [];
  for (let node = 0; node < variable.length; node = 2 * node + 1) firstNodes.push(node);
  const pick = (values: number[]): number[] => firstNodes.map((node) => values[node]);
  return { variable: pick(variable), threshold: pick(threshold), nan_right: pick(nan_right) };
}

export const LINKS = ['identity', 'logistic', 'tanh', 'softmax', 'exp'] as const;
export type Link = (typeof LINKS)[number];

/** Output k is `link(bias[k] + the leaves reached in the trees of output k)`. */
export interface Forest {
  kind: 'forest';
  link: Link;
  bias: number[];
  trees: Tree[];
}

/** A tree as linked nodes. This form is easier to build, and `flattenTree` turns it into a `Tree`. */
export type Branch =
  | { value: number; weight?: number }
  | { variable: number; threshold: number; nanRight: boolean; left: Branch; right: Branch };

export function flattenTree(root: Branch, output = 0): Tree {
  const tree: Tree = { variable: [], threshold: [], nan_right: [], left: [], right: [], leaves: [], output };
  const weights: number[] = [];
  const add = (branch: Branch): number => {
    if ('value' in branch) {
      if (Number.isFinite(branch.weight)) weights.push(Math.max(0, branch.weight as number));
      return ~(tree.leaves.push(branch.value) - 1);
    }
    const node = tree.variable.push(branch.variable) - 1;
    tree.threshold.push(Math.fround(branch.threshold));
    tree.nan_right.push(Number(branch.nanRight));
    tree.left.push(0);
    tree.right.push(0);
    tree.left[node] = add(branch.left);
    tree.right[node] = add(branch.right);
    return node;
  };
  add(root);
  if (tree.variable.length > 0 && weights.length === tree.leaves.length) tree.leaf_weights = weights;
  return tree;
}

/** Turns the sums of each output into scores, in place. */
export function applyLink(link: Link, sums: readonly Float64Array[]): void {
  if (link === 'softmax') {
    softmax(sums);
  } else if (link === 'exp') {
    for (const sum of sums) for (let i = 0; i < sum.length; i++) sum[i] = Math.exp(sum[i]);
  } else if (link !== 'identity') {
    for (const sum of sums) {
      for (let i = 0; i < sum.length; i++) sum[i] = link === 'tanh' ? Math.tanh(sum[i]) : 1 / (1 + Math.exp(-sum[i]));
    }
  }
}

function softmax(sums: readonly Float64Array[]): void {
  for (let i = 0; i < sums[0].length; i++) {
    let largest = -Infinity;
    for (const sum of sums) largest = Math.max(largest, sum[i]);
    let total = 0;
    for (const sum of sums) {
      sum[i] = Math.exp(sum[i] - largest);
      total += sum[i];
    }
    for (const sum of sums) sum[i] /= total;
  }
}

/**
 * A binary search as a tree. It gives `values[i]`, where i is the number of edges at or below the value of the
 * variable.
 */
export function lookupTree(variable: number, edges: ArrayLike<number>, values: ArrayLike<number>): Branch {
  const search = (first: number, last: number): Branch => {
    if (first === last) return { value: values[first] };
    const middle = (first + last) >> 1;
    const [left, right] = [search(first, middle), search(middle + 1, last)];
    return { variable, threshold: edges[middle], nanRight: false, left, right };
  };
  return search(0, edges.length);
}

/** The bins of one variable, ranked by their purity, as FastBDT's purity transformation uses them. */
export interface PurityRanking {
  variable: number;
  /** The lower edges of the bins, ascending from -Infinity. */
  edges: ArrayLike<number>;
  /** The rank of NaN, then that of each bin. */
  ranks: readonly number[];
}

/** A forest with one output for each ranking, which gives the rank of the bin that the variable falls into. */
export function rankingForest(rankings: readonly PurityRanking[]): Forest {
  const trees = rankings.map(({ variable, edges, ranks }, output) =>
    flattenTree(lookupTree(variable, edges, ranks), output),
  );
  return { kind: 'forest', link: 'identity', bias: rankings.map(() => 0), trees };
}
