// Compiles trees for the kernels. A tree is cut into blocks of three levels, each evaluated for 16 rows at once with no
// branch, which leave the row's exit in a state byte. A tree with more exits than a byte can name is walked instead.
import type { Tree } from '../forest.ts';
import type { Address, Arena } from '../kernels.ts';
import { BLOCK_ROWS, type Lanes, type Test } from './lanes.ts';

type Node = { value: number } | (Test & { left: Node; right: Node });

/** Adds some trees' leaves to the sums of a block of rows. */
export type ScoringStep = (sums: Address, count: number) => void;

const MODES = { start: 0, append: 1, refine: 2 };
const EXITS = 8;
const MOST_BLOCKS = 256 / EXITS;
const BLOCK_BYTES = 40;
const NODE_BYTES = 16;
/** `addLeaves` takes four rows of states this far apart, and four tables. */
const STATE_STRIDE = 2112;
const TABLES = 4;

interface Block {
  tests: Test[];
  mode: number;
  entry: number;
  firstExit: number;
}

/** Blocks that fill one state byte, and the value of each state. */
interface Group {
  blocks: Block[];
  values: number[];
}

/** An upper bound on the memory that `compile` takes. */
export function programBytes(trees: readonly Tree[]): number {
  return trees.reduce((sum, { leaves }) => sum + 2 * 2048 + 64 * leaves.length, 2 ** 16);
}

/** For rows without NaN, pass `nans: false`: nodes that only tell NaN from numbers then cost nothing. */
export function compile(arena: Arena, lanes: Lanes, trees: readonly Tree[], nans: boolean): ScoringStep[] {
  const scratch = arena.allocate(Uint8Array, TABLES * STATE_STRIDE).fill(0).byteOffset;
  const groups: Group[] = [];
  const steps: ScoringStep[] = [];
  let single: Group | undefined;
  for (const tree of trees) {
    const root = linkNodes(tree, lanes, nans);
    const group = cutIntoBlocks(root);
    if (!group) {
      steps.push(walkStep(arena, root));
    } else if (group.blocks.length === 1 && single) {
      // Two small trees share a state byte, and one look-up gives the sum of their leaves.
      single.blocks.push({ ...group.blocks[0], mode: MODES.append });
      single.values = single.values.flatMap((first) => group.values.map((second) => first + second));
      single = undefined;
    } else {
      if (group.blocks.length === 1) single = group;
      groups.push(group);
    }
  }
  for (let i = 0; i < groups.length; i += TABLES) steps.push(groupStep(arena, groups.slice(i, i + TABLES), scratch));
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

/** No byte is below this cut, so every row goes right. */
const PASS: Test = { lane: 0, cut: -128 };

function cutIntoBlocks(root: Node): Group | undefined {
  const group: Group = { blocks: [], values: [] };
  const entries = [{ top: root, entry: 0 }];
  for (const { top, entry } of entries) {
    if (entries.length > MOST_BLOCKS) return undefined;
    const firstExit = group.values.length;
    const tests: Test[] = [];
    let level = [top];
    for (let depth = 0; depth < 3; depth++) {
      tests.push(...level.map((node) => ('value' in node ? PASS : node)));
      level = level.flatMap((node) => ('value' in node ? [node, node] : [node.left, node.right]));
    }
    for (const [i, node] of level.entries()) {
      group.values.push('value' in node ? node.value : 0);
      if (!('value' in node)) entries.push({ top: node, entry: firstExit + i });
    }
    group.blocks.push({ tests, mode: firstExit === 0 ? MODES.start : MODES.refine, entry, firstExit });
  }
  return group;
}

function groupStep(arena: Arena, groups: readonly Group[], states: Address): ScoringStep {
  const tables = arena.allocate(Float64Array, TABLES * 256).fill(0);
  const stored = groups.map(({ blocks, values }, i) => {
    tables.set(values, 256 * i);
    const bytes = arena.allocate(Uint8Array, blocks.length * BLOCK_BYTES);
    for (const [index, { tests, mode, entry, firstExit }] of blocks.entries()) {
      new Uint32Array(bytes.buffer, bytes.byteOffset + index * BLOCK_BYTES, 7).set(tests.map(({ lane }) => lane));
      bytes.set([...tests.map(({ cut }) => cut), mode, entry, firstExit + EXITS - 1], index * BLOCK_BYTES + 28);
    }
    return { address: bytes.byteOffset, blocks: blocks.length, states: states + i * STATE_STRIDE };
  });
  const { descend, addLeaves } = arena.kernels;
  return (sums, count) => {
    for (const group of stored) descend(group.address, group.blocks, group.states, count);
    addLeaves(states, tables.byteOffset, sums, count);
  };
}

function walkStep(arena: Arena, root: Node): ScoringStep {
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
    // A leaf sends every row left, to itself.
    if ('value' in node) records.set([0, 128, addressOf(i), values.byteOffset + 8 * i], 4 * i);
    else records.set([node.lane, node.cut, addressOf(children[i])], 4 * i);
    values[i] = 'value' in node ? node.value : 0;
  }
  const { depth } = queue[queue.length - 1];
  return (sums, count) => arena.kernels.walk(records.byteOffset, depth, sums + 8 * BLOCK_ROWS, sums, count);
}
