// Compiles trees into the form that kernels/scoring.ts runs. A tree is cut into subtrees of three levels, each with
// seven tests and eight exits. The kernel evaluates a subtree for 16 rows at once without branching, and records in one
// byte for each row, its state, which exit the row took. A table then turns the final state into the leaf value. A tree
// with more than 256 exits does not fit into a byte, and is walked node by node instead.
import type { Tree } from '../forest.ts';
import type { Address, Arena } from '../kernels.ts';
import { BLOCK_ROWS, type Lanes, type Test } from './lanes.ts';

type Node = { value: number } | (Test & { left: Node; right: Node });

/** Adds the leaf values of one or more trees to the sums of a block of rows. */
export type ScoringStep = (sums: Address, count: number) => void;

/** How a subtree changes the state of a row. kernels/scoring.ts explains the three modes. */
const MODES = { start: 0, append: 1, refine: 2 };
const EXITS = 8;
const MOST_SUBTREES = 256 / EXITS;
const SUBTREE_BYTES = 40;
const NODE_BYTES = 16;
/** `addLeaves` handles four groups at a time. Their arrays of states must lie this many bytes apart. */
const STATE_STRIDE = 2112;
const TABLES = 4;

interface Subtree {
  tests: Test[];
  mode: number;
  /** The state of the rows that enter this subtree. */
  entry: number;
  /** The state of the rows that take the leftmost exit. The other exits have the following numbers. */
  firstExit: number;
}

/** The subtrees that share one state byte, and the value that each final state adds to the score. */
interface Group {
  subtrees: Subtree[];
  values: number[];
}

/** An upper bound on the memory that `compile` takes. */
export function programBytes(trees: readonly Tree[]): number {
  return trees.reduce((sum, { leaves }) => sum + 2 * 2048 + 64 * leaves.length, 2 ** 16);
}

/**
 * With `nans` false, the steps are valid only for rows without NaN. They skip the nodes that only separate NaN from
 * numbers.
 */
export function compile(arena: Arena, lanes: Lanes, trees: readonly Tree[], nans: boolean): ScoringStep[] {
  const states = arena.allocate(Uint8Array, TABLES * STATE_STRIDE).fill(0).byteOffset;
  const currentNodes = arena.allocate(Uint32Array, BLOCK_ROWS).byteOffset;
  const groups: Group[] = [];
  const steps: ScoringStep[] = [];
  let unpaired: Group | undefined;
  for (const tree of trees) {
    const root = linkNodes(tree, lanes, nans);
    const group = cutIntoSubtrees(root);
    if (!group) {
      steps.push(walkStep(arena, root, currentNodes));
    } else if (group.subtrees.length === 1 && unpaired) {
      // Two small trees share a state byte, and one look-up gives the sum of their leaves.
      unpaired.subtrees.push({ ...group.subtrees[0], mode: MODES.append });
      unpaired.values = unpaired.values.flatMap((first) => group.values.map((second) => first + second));
      unpaired = undefined;
    } else {
      if (group.subtrees.length === 1) unpaired = group;
      groups.push(group);
    }
  }
  for (let i = 0; i < groups.length; i += TABLES) steps.push(groupStep(arena, groups.slice(i, i + TABLES), states));
  return steps;
}

function linkNodes(tree: Tree, lanes: Lanes, nans: boolean): Node {
  const nodes = new Array<Node>(tree.variable.length);
  const child = (index: number): Node => (index < 0 ? { value: tree.leaves[~index] } : nodes[index]);
  for (let i = nodes.length - 1; i >= 0; i--) {
    const { lane, cut } = lanes.test(tree.variable[i], tree.threshold[i], nans && tree.nan_right[i] === 1);
    const [left, right] = [child(tree.left[i]), child(tree.right[i])];
    nodes[i] = !nans && tree.threshold[i] === -Infinity ? right : { lane, cut, left, right };
  }
  return nodes[0] ?? child(~0);
}

/** The test that pads a subtree where a leaf comes early. No byte is below its cut, so every row goes right. */
const ALWAYS_RIGHT: Test = { lane: 0, cut: -128 };

/** Returns undefined if the tree has too many subtrees for one state byte. */
function cutIntoSubtrees(root: Node): Group | undefined {
  const group: Group = { subtrees: [], values: [] };
  const entries = [{ top: root, entry: 0 }];
  for (const { top, entry } of entries) {
    if (entries.length > MOST_SUBTREES) return undefined;
    const firstExit = group.values.length;
    const tests: Test[] = [];
    let level = [top];
    for (let depth = 0; depth < 3; depth++) {
      tests.push(...level.map((node) => ('value' in node ? ALWAYS_RIGHT : node)));
      level = level.flatMap((node) => ('value' in node ? [node, node] : [node.left, node.right]));
    }
    for (const [i, node] of level.entries()) {
      group.values.push('value' in node ? node.value : 0);
      if (!('value' in node)) entries.push({ top: node, entry: firstExit + i });
    }
    group.subtrees.push({ tests, mode: firstExit === 0 ? MODES.start : MODES.refine, entry, firstExit });
  }
  return group;
}

function groupStep(arena: Arena, groups: readonly Group[], states: Address): ScoringStep {
  const tables = arena.allocate(Float64Array, TABLES * 256).fill(0);
  const stored = groups.map(({ subtrees, values }, i) => {
    tables.set(values, 256 * i);
    const bytes = arena.allocate(Uint8Array, subtrees.length * SUBTREE_BYTES);
    for (const [index, { tests, mode, entry, firstExit }] of subtrees.entries()) {
      new Uint32Array(bytes.buffer, bytes.byteOffset + index * SUBTREE_BYTES, 7).set(tests.map(({ lane }) => lane));
      bytes.set([...tests.map(({ cut }) => cut), mode, entry, firstExit + EXITS - 1], index * SUBTREE_BYTES + 28);
    }
    return { address: bytes.byteOffset, subtrees: subtrees.length, states: states + i * STATE_STRIDE };
  });
  const { descend, addLeaves } = arena.kernels;
  return (sums, count) => {
    for (const group of stored) descend(group.address, group.subtrees, group.states, count);
    addLeaves(states, tables.byteOffset, sums, count);
  };
}

/** `currentNodes` is working space for the address of the node that each row has reached. */
function walkStep(arena: Arena, root: Node, currentNodes: Address): ScoringStep {
  const queue = [{ node: root, depth: 0 }];
  const children = [];
  for (const { node, depth } of queue) {
    children.push(queue.length);
    if (!('value' in node)) queue.push({ node: node.left, depth: depth + 1 }, { node: node.right, depth: depth + 1 });
  }
  const records = arena.allocate(Int32Array, (queue.length * NODE_BYTES) / 4);
  const values = arena.allocate(Float64Array, queue.length);
  const addressOf = (index: number): Address => records.byteOffset + index * NODE_BYTES;
  for (const [i, { node }] of queue.entries()) {
    // A leaf is stored as a node that sends every row left, and whose left child is the leaf itself.
    if ('value' in node) records.set([0, 128, addressOf(i), values.byteOffset + 8 * i], 4 * i);
    else records.set([node.lane, node.cut, addressOf(children[i])], 4 * i);
    values[i] = 'value' in node ? node.value : 0;
  }
  const { depth } = queue[queue.length - 1];
  return (sums, count) => arena.kernels.walk(records.byteOffset, depth, currentNodes, sums, count);
}
