// Compiles trees into the form that kernels/scoring.ts runs. A tree becomes a list of splits, which find the number of
// each row's leaf, and a table, which turns that number into the leaf value. The number must fit into a byte, so a tree
// with more than 256 leaves is walked node by node instead.
import { type Forest, type Levels, levelTestsOf, type Tree } from '../forest.ts';
import { type Address, Arena } from '../kernels.ts';
import { BLOCK_ROWS, BlockInputs, inputNeeds, MASK_BYTES, MASK_ROWS } from './masks.ts';

const LEAF_BITS = 8;
const MOST_LEAVES = 2 ** LEAF_BITS;
/** Two trees whose leaf numbers need at most this many bits share a byte. One look-up gives the sum of their leaves. */
const SMALL_TREE_BITS = 3;
/** The kernel looks up this many tables at a time. */
const TABLES = 4;
const NODE_BYTES = 24;
/** A node takes the most if it flips all bits of the number, each in a run of its own. */
const MOST_SPLIT_BYTES = 32 + 24 * (LEAF_BITS - 1);

const isWalked = ({ leaves }: Tree): boolean => leaves.length > MOST_LEAVES;
const isMasked = (tree: Tree): boolean => !isWalked(tree);
const isSmall = ({ leaves }: Tree): boolean => leaves.length <= 2 ** SMALL_TREE_BITS;
/** A node is given as in `Tree.left`. */
const rootOf = ({ variable }: Tree): number => (variable.length > 0 ? 0 : ~0);

/** Splits that flip the same bit of the leaf number. Each split is a list of the addresses of its masks. */
interface Run {
  bit: number;
  inner: Address[][];
  final: Address[][];
}

/** The trees of one output. */
interface CompiledTrees {
  bias: number;
  sums: Float64Array;
  walkers: ((sums: Address, count: number) => void)[];
  program: Address;
  tables: Address;
  tableCount: number;
}

export class CompiledForest {
  readonly #arena: Arena;
  readonly #inputs: BlockInputs;
  readonly #outputs: CompiledTrees[];
  /** Working space for `addTrees`. */
  readonly #planes: Address;
  /** For each leaf number, the mask of the rows that have it so far. */
  readonly #reached: Address;
  readonly #allRows: Address;
  readonly #noRows: Address;
  /** Working space for `walk`. */
  readonly #currentNodes: Address;

  constructor({ trees, bias }: Forest) {
    const needs = inputNeeds(trees.filter(isMasked), trees.filter(isWalked));
    const arena = new Arena(BlockInputs.bytesFor(needs) + programBytes(trees, bias.length));
    const masks = (count: number): Uint8Array => arena.allocate(Uint8Array, count * MASK_BYTES);
    this.#arena = arena;
    this.#inputs = new BlockInputs(arena, needs);
    this.#planes = masks((1 + TABLES) * LEAF_BITS).fill(0).byteOffset;
    this.#reached = masks(MOST_LEAVES).byteOffset;
    this.#allRows = masks(1).fill(0xff).byteOffset;
    this.#noRows = masks(1).fill(0).byteOffset;
    this.#currentNodes = arena.allocate(Uint32Array, BLOCK_ROWS).byteOffset;
    this.#outputs = bias.map((value, output) =>
      this.#compile(
        value,
        trees.filter((tree) => tree.output === output),
      ),
    );
  }

  /**
   * For each output, the bias plus the leaf values of up to `BLOCK_ROWS` rows. The next call overwrites the result. The
   * order of the additions depends on the forest alone.
   */
  sumBlock(inputs: readonly Float32Array[], start: number, count: number): Float64Array[] {
    const anyNaN = this.#inputs.load(inputs, start, count);
    for (const { bias, sums, walkers } of this.#outputs) {
      sums.fill(bias, 0, count);
      for (const walk of walkers) walk(sums.byteOffset, count);
    }
    for (let first = 0; first < count; first += MASK_ROWS) {
      const rows = Math.min(MASK_ROWS, count - first);
      this.#inputs.fillMasks(first, rows);
      for (const { program, tables, tableCount, sums } of this.#outputs)
        this.#arena.kernels.addTrees(
          program,
          tables,
          tableCount,
          this.#planes,
          anyNaN,
          sums.byteOffset + 8 * first,
          rows,
        );
    }
    return this.#outputs.map(({ sums }) => sums.subarray(0, count));
  }

  #compile(bias: number, trees: readonly Tree[]): CompiledTrees {
    const arena = this.#arena;
    const groups = inPairs(trees.filter(isMasked));
    const tableCount = TABLES * Math.ceil(groups.length / TABLES);
    const tables = arena.allocate(Float64Array, tableCount * MOST_LEAVES).fill(0);
    // A table without a tree has no runs.
    const words: number[] = [];
    for (let i = 0; i < tableCount; i++) {
      const [first, second] = groups[i]?.map((tree, k) => this.#runsOf(tree, k * SMALL_TREE_BITS)) ?? [];
      const runs = [...(first?.runs ?? []), ...(second?.runs ?? [])];
      words.push(runs.length);
      for (const { bit, inner, final } of runs)
        words.push(bit, inner.length, final.length, ...inner.flat(), ...final.flat());
      if (first)
        tables.set(
          second?.values.flatMap((high) => first.values.map((low) => low + high)) ?? first.values,
          i * MOST_LEAVES,
        );
    }
    const program = arena.allocate(Uint32Array, words.length);
    program.set(words);
    const walkers = trees.filter(isWalked).map((tree) => this.#walker(tree));
    const sums = arena.allocate(Float64Array, BLOCK_ROWS);
    return { bias, sums, walkers, program: program.byteOffset, tables: tables.byteOffset, tableCount };
  }

  /**
   * The splits of a tree, level by level, and the value of each leaf number. All rows start with the number 0. A row that
   * goes left keeps its number, and a row that goes right gets an unused one. The number starts at the bit `firstBit`.
   */
  #runsOf(tree: Tree, firstBit: number): { runs: Run[]; values: number[] } {
    const bits = isSmall(tree) ? SMALL_TREE_BITS : LEAF_BITS;
    const values = new Array<number>(2 ** bits).fill(0);
    if (tree.symmetric) {
      for (let leaf = 0; leaf < tree.leaves.length; leaf++) values[leaf] = tree.leaves[leaf];
      return { runs: this.#runsOfLevels(levelTestsOf(tree), firstBit), values };
    }
    const used = new Set([0]);
    const maskOf = (number: number): Address => this.#reached + number * MASK_BYTES;
    const runs: Run[] = [];
    let level = [{ node: rootOf(tree), number: 0 }];
    for (let depth = 0; level.length > 0; depth++) {
      const below: typeof level = [];
      const byBit = Array.from({ length: bits }, (_, bit): Run => ({ bit: firstBit + bit, inner: [], final: [] }));
      for (const { node, number } of level) {
        if (node < 0) {
          values[number] = tree.leaves[~node];
          continue;
        }
        const [left, right] = [tree.left[node], tree.right[node]];
        const next = unusedNumber(number, depth, used, bits);
        used.add(next);
        below.push({ node: left, number }, { node: right, number: next });
        const { above, nans } = this.#inputs.masksOf(tree.variable[node], tree.threshold[node]);
        const split = [above, tree.nan_right[node] ? nans : this.#noRows, depth === 0 ? this.#allRows : maskOf(number)];
        // The split stands in the run of each bit that it flips. Only the last of them may overwrite the node's mask.
        const flipped = byBit.filter((_, bit) => ((number ^ next) >> bit) & 1);
        if (left >= 0 || right >= 0) flipped.pop()?.inner.push([...split, maskOf(number), maskOf(next)]);
        for (const { final } of flipped) final.push(split);
      }
      runs.push(...byBit.filter(({ inner, final }) => inner.length + final.length > 0));
      level = below;
    }
    return { runs, values };
  }

  /** In a symmetric tree, each level is a single split of all rows, and the first level gives the highest bit. */
  #runsOfLevels({ variable, threshold, nan_right }: Levels, firstBit: number): Run[] {
    return variable.map((input, level) => {
      const { above, nans } = this.#inputs.masksOf(input, threshold[level]);
      const split = [above, nan_right[level] ? nans : this.#noRows, this.#allRows];
      return { bit: firstBit + variable.length - 1 - level, inner: [], final: [split] };
    });
  }

  #walker(tree: Tree): (sums: Address, count: number) => void {
    const queue = [{ node: rootOf(tree), depth: 0 }];
    const { buffer, byteOffset: root } = this.#arena.allocate(Uint8Array, 2 * tree.leaves.length * NODE_BYTES);
    const view = new DataView(buffer);
    for (const [i, { node, depth }] of queue.entries()) {
      const at = root + i * NODE_BYTES;
      const isLeaf = node < 0;
      // A leaf is stored as a node that sends every row left, and whose left child is the leaf itself.
      view.setUint32(at, isLeaf ? 0 : this.#inputs.rawValuesOf(tree.variable[node]), true);
      view.setFloat32(at + 4, isLeaf ? Number.NaN : tree.threshold[node], true);
      view.setUint32(at + 8, isLeaf ? at : root + queue.length * NODE_BYTES, true);
      view.setUint32(at + 12, isLeaf ? 0 : tree.nan_right[node], true);
      if (isLeaf) view.setFloat64(at + 16, tree.leaves[~node], true);
      else queue.push({ node: tree.left[node], depth: depth + 1 }, { node: tree.right[node], depth: depth + 1 });
    }
    const { depth } = queue[queue.length - 1];
    return (sums, count) => this.#arena.kernels.walk(root, depth, this.#currentNodes, sums, count);
  }
}

/** An upper bound on the memory that a compiled forest takes, apart from its inputs. */
function programBytes(trees: readonly Tree[], outputs: number): number {
  const tableBytes = 8 * MOST_LEAVES + 4;
  const fixed = 2 ** 15 + outputs * (TABLES * tableBytes + 8 * BLOCK_ROWS + 512);
  const leafBytes = (tree: Tree): number => (isWalked(tree) ? 2 * NODE_BYTES : MOST_SPLIT_BYTES);
  return trees.reduce((sum, tree) => sum + tableBytes + leafBytes(tree) * tree.leaves.length, fixed);
}

/** The trees that share each table: one tree, or two small ones. */
function inPairs(trees: readonly Tree[]): Tree[][] {
  const groups: Tree[][] = [];
  let unpaired: Tree[] | undefined;
  for (const tree of trees) {
    if (isSmall(tree) && unpaired) {
      unpaired.push(tree);
      unpaired = undefined;
    } else {
      groups.push([tree]);
      if (isSmall(tree)) unpaired = groups.at(-1);
    }
  }
  return groups;
}

/**
 * An unused number below 2^bits for the right child of a node. If possible, it differs from the node's number in one
 * bit only, and best in the bit `depth`, because all splits of a level then form one run.
 */
function unusedNumber(number: number, depth: number, used: ReadonlySet<number>, bits: number): number {
  for (let i = 0; i < bits; i++) {
    const candidate = number ^ (1 << ((depth + i) % bits));
    if (!used.has(candidate)) return candidate;
  }
  let unused = 0;
  while (used.has(unused)) unused++;
  return unused;
}
