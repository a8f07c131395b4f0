// Exact, path-dependent TreeSHAP (Lundberg, Erion and Lee 2018): the Shapley values of the game in which a tree follows
// the row at the tests of the known variables, and at any other test goes both ways, in proportion to the node weights.
//
// For one leaf, let z_j be the product of the weight shares of the edges of variable j on its path, and let o_j be 1 if
// the row passes all those edges, and else 0. Shapley's weights are Beta integrals, so the leaf gives variable i
//
//   value × ∫₀¹ P(t) s_i(t) dt,   with   P = Π_j f_j,   f_j = z_j (1 − t) + o_j t,   s_j = (o_j − z_j) / f_j.
//
// With d variables on the path, P s_i is a polynomial of degree d − 1, which d/2 Gauss-Legendre points integrate exactly.
// An edge changes only the f and s of its own variable. So it multiplies P by a factor, and it gives its variable the
// change of s, its coefficient, times H, the sum of value × P over the leaves below it. A row thus visits each node
// twice for each pair of points, however many leaves lie below the node.
import { loadKernels } from '../../core/assets.ts';
import type { Forest, Tree } from '../../trees/forest.ts';
import { addToBias, type Contributions, type InputColumns, inParts, type Reference, type ScoreTerm } from './term.ts';

interface Kernels {
  addTree(
    nodes: number,
    count: number,
    points: number,
    inputs: number,
    columns: number,
    sums: number,
    variables: number,
    rows: number,
    scratch: number,
  ): void;
}

/** The sizes that kernels/index.ts states. */
const BYTES = { node: 64, scratch: 256, pair: 32, page: 65536 };
const BLOCK_ROWS = 256;
const NANOSECONDS_PER_VISIT = 5;

/** A tree in the kernel's memory. */
interface WrittenTree {
  address: number;
  nodes: number;
  output: number;
  /** The mean of its leaves. */
  mean: number;
  /** The number of pairs of points that its longest path needs. */
  pairs: number;
}

/** The forest's trees must have leaf weights. `owners` names, for each input, the variable that gets its contribution. */
export function treeShapTerm({ trees, bias }: Forest, owners: readonly number[]): ScoreTerm {
  const [columns, variables] = [owners.length, Math.max(...owners) + 1];
  const sizes = trees.map(({ variable }) => variable.length);
  const mostPairs = Math.ceil(variables / 4);
  let used = 0;
  function reserve(bytes: number): number {
    const address = used;
    used += BYTES.node * Math.ceil(bytes / BYTES.node);
    return address;
  }
  const at = {
    trees: sizes.map((nodes) => reserve(nodes * BYTES.node)),
    scratch: reserve((sizes.reduce((a, b) => Math.max(a, b), 0) + 1) * BYTES.scratch),
    points: reserve(mostPairs * BYTES.pair),
    inputs: reserve(4 * BLOCK_ROWS * columns),
    sums: reserve(8 * BLOCK_ROWS * variables),
  };
  const memory = new WebAssembly.Memory({ initial: Math.ceil(used / BYTES.page) });
  const kernels = loadKernels<Kernels>('contributions', memory);
  const view = new DataView(memory.buffer);
  const written = trees.map((tree, i) => writeTree(view, at.trees[i], tree, owners));
  const byOutput = bias.map((_, k) => written.filter(({ output }) => output === k));
  const rules = new Map([...new Set(written.map(({ pairs }) => pairs))].map((pairs) => [pairs, gaussLegendre(pairs)]));
  const points = new Float64Array(memory.buffer, at.points, 4 * mostPairs);
  const blockInputs = new Float32Array(memory.buffer, at.inputs, BLOCK_ROWS * columns);
  const blockSums = new Float64Array(memory.buffer, at.sums, BLOCK_ROWS * variables);

  function addBlock(sums: Contributions, inputs: InputColumns, factor: number): void {
    const rows = inputs[0].length;
    for (const [column, values] of inputs.entries()) {
      for (let row = 0; row < rows; row++) blockInputs[row * columns + column] = values[row];
    }
    for (const [output, own] of byOutput.entries()) {
      blockSums.fill(0, 0, rows * variables);
      let expected = bias[output];
      for (const { address, nodes, pairs, mean } of own) {
        expected += mean;
        points.set(rules.get(pairs) ?? []);
        for (let pair = at.points; pair < at.points + pairs * BYTES.pair; pair += BYTES.pair)
          kernels.addTree(address, nodes, pair, at.inputs, columns, at.sums, variables, rows, at.scratch);
      }
      for (const [variable, sum] of sums[output].slice(0, variables).entries()) {
        for (let row = 0; row < rows; row++) sum[row] += factor * blockSums[row * variables + variable];
      }
      addToBias(sums[output], factor * expected);
    }
  }

  return {
    exact: true,
    cost: written.reduce((sum, { nodes, pairs }) => sum + NANOSECONDS_PER_VISIT * nodes * pairs, 0),
    addTo: (sums, inputs, factor) => inParts(sums, inputs, BLOCK_ROWS, (part, rows) => addBlock(part, rows, factor)),
  };
}

/** Writes the inner nodes in the layout of the kernel's class Node. */
function writeTree(view: DataView, address: number, tree: Tree, owners: readonly number[]): WrittenTree {
  const { variable, left, right, leaves, output } = tree;
  const leftShares = leftSharesOf(tree);
  /** For each variable on the path to the current node, its last edge and the product of its shares. */
  const onPath = new Map<number, { edge: number; share: number }>();
  let longest = 0;

  /** Returns the mean of the leaves below a child. */
  function write(node: number, edge: number): number {
    longest = Math.max(longest, onPath.size);
    if (node < 0) return leaves[~node];
    const owner = owners[variable[node]];
    const earlier = onPath.get(owner);
    const { edge: earlierEdge, share: earlierShare } = earlier ?? { edge: 0, share: 1 };
    const [children, shares] = [
      [left[node], right[node]],
      [leftShares[node], 1 - leftShares[node]],
    ];
    const at = address + node * BYTES.node;
    view.setUint32(at, variable[node], true);
    view.setUint32(at + 4, owner, true);
    view.setUint32(at + 8, tree.nan_right[node], true);
    view.setFloat32(at + 12, tree.threshold[node], true);
    view.setUint32(at + 16, edge, true);
    view.setUint32(at + 20, earlierEdge, true);
    view.setFloat64(at + 24, earlierShare, true);
    let mean = 0;
    for (let side = 0; side < 2; side++) {
      view.setFloat64(at + 32 + 8 * side, shares[side], true);
      view.setFloat64(at + 48 + 8 * side, children[side] < 0 ? leaves[~children[side]] : 1, true);
      onPath.set(owner, { edge: 2 * node + 1 + side, share: earlierShare * shares[side] });
      mean += shares[side] * write(children[side], 2 * node + 1 + side);
    }
    if (earlier) onPath.set(owner, earlier);
    else onPath.delete(owner);
    return mean;
  }

  const mean = write(variable.length > 0 ? 0 : ~0, 0);
  return { address, nodes: variable.length, output, mean, pairs: Math.ceil(longest / 4) };
}

/** For each inner node, the share of its weight that goes left. A node without any weight is divided evenly. */
function leftSharesOf({ left, right, leaf_weights = [] }: Tree): Float64Array {
  const [weights, shares] = [new Float64Array(left.length), new Float64Array(left.length)];
  const weightOf = (child: number): number => (child < 0 ? leaf_weights[~child] : weights[child]);
  for (let node = left.length - 1; node >= 0; node--) {
    weights[node] = weightOf(left[node]) + weightOf(right[node]);
    shares[node] = weights[node] > 0 ? weightOf(left[node]) / weights[node] : 0.5;
  }
  return shares;
}

/** The Gauss-Legendre rule on [0, 1]. For each pair, it lists two points and then their two weights. */
function gaussLegendre(pairs: number): number[] {
  const order = 2 * pairs;
  return Array.from({ length: pairs }, (_, pair) => {
    // Newton's method finds a root x of the Legendre polynomial. Its mirror image is a root too.
    let x = Math.cos((Math.PI * (pair + 0.75)) / (order + 0.5));
    let slope = 0;
    for (let step = 0; step < 10; step++) {
      let [lower, value] = [1, x];
      for (let n = 2; n <= order; n++) [lower, value] = [value, ((2 * n - 1) * x * value - (n - 1) * lower) / n];
      slope = (order * (x * value - lower)) / (x * x - 1);
      x -= value / slope;
    }
    const weight = 1 / ((1 - x * x) * slope * slope);
    return [(1 - x) / 2, (1 + x) / 2, weight, weight];
  }).flat();
}

export function lacksLeafWeights({ variable, leaf_weights }: Tree): boolean {
  return variable.length > 0 && !leaf_weights;
}

/** The tree with the weight of the reference rows in each leaf. A leaf whose weight is negative counts as empty. */
export function weighLeaves(tree: Tree, { inputs, weights }: Reference): Tree {
  const { variable, threshold, nan_right, left, right } = tree;
  const sums = tree.leaves.map(() => 0);
  for (let row = 0; row < weights.length; row++) {
    let node = 0;
    while (node >= 0) {
      const x = inputs[variable[node]][row];
      node = x >= threshold[node] || (Number.isNaN(x) && nan_right[node] === 1) ? right[node] : left[node];
    }
    sums[~node] += weights[row];
  }
  return { ...tree, leaf_weights: sums.map((sum) => Math.max(0, sum)) };
}
