// The Shapley values of one tree, at two points of a quadrature. tree-shap.ts derives the formulas.
//
// Memory layout: a row of `inputs` has one f32 for each column, and a row of `sums` one f64 for each variable. Edge 0
// leads to the root, and the edges 2n + 1 and 2n + 2 lead from the inner node n to its left and right child. The two
// lanes of every vector belong to the two points.

/** An inner node, as tree-shap.ts writes it. */
@unmanaged
class Node {
  column: u32;
  variable: u32;
  nanRight: u32;
  threshold: f32;
  /** The edge that leads to this node. */
  edge: u32;
  /** The last edge above this node that belongs to the same variable, or 0. */
  earlierEdge: u32;
  /** The product of the shares of all edges above this node that belong to the same variable. */
  earlierShare: f64;
  /** The share of the node's weight that goes to each child. */
  leftShare: f64;
  rightShare: f64;
  /** The value of a child that is a leaf. For an inner node it is 1. */
  leftValue: f64;
  rightValue: f64;
}

const NODE_BYTES: usize = 64;

// A node has a table with three cases: the row has left the path at an earlier test of this variable, or it goes left,
// or it goes right. Each case holds the factors of the left and the right edge, and then their coefficients.
const CASE_BYTES: usize = 64;
const TABLE_BYTES: usize = 3 * CASE_BYTES;

// An edge has a product, whether the row passes every test of the edge's variable so far, and the case of its node.
const EDGE_BYTES: usize = 32;
const PASSES: usize = 16;
const CASE: usize = 24;

/** Writes the factor and the coefficient of one edge in all three cases. `side` is 0 for the left edge. */
function fillEdge(table: usize, side: usize, earlier: f64, share: f64, value: f64, t: v128, weights: v128): void {
  const one = f64x2.splat(1);
  const rest = f64x2.sub(one, t);
  const before = f64x2.add(f64x2.mul(f64x2.splat(earlier), rest), t);
  const failed = f64x2.mul(f64x2.splat(earlier * share), rest);
  const passed = f64x2.add(failed, t);
  const scale = f64x2.div(f64x2.splat(value), before);
  const slopeBefore = f64x2.div(f64x2.splat(1 - earlier), before);
  const slopePassed = f64x2.div(f64x2.splat(1 - earlier * share), passed);
  const slopeFailed = f64x2.neg(f64x2.div(one, rest));

  const gone = table + 16 * side;
  v128.store(gone, f64x2.splat(share * value));
  v128.store(gone, f64x2.splat(0), 32);
  const taken = gone + (1 + side) * CASE_BYTES;
  v128.store(taken, f64x2.mul(passed, scale));
  v128.store(taken, f64x2.mul(weights, f64x2.sub(slopePassed, slopeBefore)), 32);
  const other = gone + (2 - side) * CASE_BYTES;
  v128.store(other, f64x2.mul(failed, scale));
  v128.store(other, f64x2.mul(weights, f64x2.sub(slopeFailed, slopeBefore)), 32);
}

/**
 * Adds the tree's part to the sums of each row. `points` holds two points and then their two weights, as f64. `scratch`
 * needs 256 bytes for each node, and 32 more.
 */
export function addTree(
  nodes: usize,
  count: usize,
  points: usize,
  inputs: usize,
  columns: usize,
  sums: usize,
  variables: usize,
  rows: usize,
  scratch: usize,
): void {
  const edges = scratch + count * TABLE_BYTES;
  const end = nodes + count * NODE_BYTES;
  const t = v128.load(points);
  const weights = v128.load(points, 16);
  for (let n: usize = 0; n < count; n++) {
    const node = changetype<Node>(nodes + n * NODE_BYTES);
    fillEdge(scratch + n * TABLE_BYTES, 0, node.earlierShare, node.leftShare, node.leftValue, t, weights);
    fillEdge(scratch + n * TABLE_BYTES, 1, node.earlierShare, node.rightShare, node.rightValue, t, weights);
  }
  store<u32>(edges, 1, PASSES);

  for (; rows > 0; rows--, inputs += 4 * columns, sums += 8 * variables) {
    // On the way down, each edge gets the product P of the path that ends in it.
    v128.store(edges, f64x2.splat(1));
    let children = edges + EDGE_BYTES;
    for (let at = nodes, table = scratch; at < end; at += NODE_BYTES, table += TABLE_BYTES) {
      const node = changetype<Node>(at);
      const x = load<f32>(inputs + 4 * node.column);
      // biome-ignore lint/suspicious/noSelfCompare: this is the test for NaN, without a branch.
      const goesRight = u32(x >= node.threshold) | (u32(x !== x) & node.nanRight);
      const passes = load<u32>(edges + node.earlierEdge * EDGE_BYTES, PASSES);
      const right = passes & goesRight;
      const chosen = table + (passes + right) * CASE_BYTES;
      const product = v128.load(edges + node.edge * EDGE_BYTES);
      v128.store(children, f64x2.mul(product, v128.load(chosen)));
      v128.store(children, f64x2.mul(product, v128.load(chosen, 16)), EDGE_BYTES);
      store<u32>(children, passes - right, PASSES);
      store<u32>(children, right, EDGE_BYTES + PASSES);
      store<usize>(children, chosen, CASE);
      children += 2 * EDGE_BYTES;
    }
    // On the way up, it is replaced by H, the sum of value × P over the leaves below the edge.
    for (let at = end; at > nodes; ) {
      at -= NODE_BYTES;
      children -= 2 * EDGE_BYTES;
      const node = changetype<Node>(at);
      const chosen = load<usize>(children, CASE);
      const left = v128.load(children);
      const right = v128.load(children, EDGE_BYTES);
      v128.store(edges + node.edge * EDGE_BYTES, f64x2.add(left, right));
      const part = f64x2.add(f64x2.mul(left, v128.load(chosen, 32)), f64x2.mul(right, v128.load(chosen, 48)));
      const sum = sums + 8 * node.variable;
      store<f64>(sum, load<f64>(sum) + (f64x2.extract_lane(part, 0) + f64x2.extract_lane(part, 1)));
    }
  }
}
