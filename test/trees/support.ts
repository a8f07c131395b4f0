import fc from 'fast-check';
import { createGroupMemory, ThreadGroup } from '../../src/core/parallel/thread-group.ts';
import { findEdges } from '../../src/trees/binning.ts';
import { Shard } from '../../src/trees/shard.ts';

export const SEEDED = { seed: 20260101, numRuns: 60 };

/** Any float32, with the awkward ones and near ties made likely. */
export const anyFloat = fc.oneof(
  fc.float(),
  fc.constantFrom(Number.NaN, Infinity, -Infinity, 0, -0, -999),
  fc.integer({ min: -20, max: 20 }).map((step) => Math.fround(5.279 + step * 4.8e-7)),
  fc.integer({ min: -300, max: 300 }).map((step) => step / 8),
);

/** One shard holding all rows, of which the first `split` are class 0. */
export function shardOf(inputs, { bins = 255, split = inputs[0].length } = {}) {
  const order = Uint32Array.from(inputs[0].keys());
  const source = {
    inputs,
    edges: inputs.map((values) => findEdges(values, order, order, bins)),
    order,
    classEnds: [split, order.length],
  };
  return new Shard(new ThreadGroup(createGroupMemory(1, 0), 0), source);
}

export const plainCode = (edges, value) => edges.filter((edge) => value >= edge).length;

/** The obvious walk through a tree. */
export function plainLeaf(tree, valueOfVariable) {
  let node = tree.variable.length > 0 ? 0 : -1;
  while (node >= 0) {
    const x = valueOfVariable(tree.variable[node]);
    node = (Number.isNaN(x) ? tree.nan_right[node] : x >= tree.threshold[node]) ? tree.right[node] : tree.left[node];
  }
  return tree.leaves[~node];
}
