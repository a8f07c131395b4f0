// AdaBoost and random forests on the trees of ml.js, which share no code with our engine. The libraries take no
// weights, so each tree learns from rows that are drawn in proportion to theirs.
import { setImmediate } from 'node:timers/promises';
import { DecisionTreeClassifier, type TreeNode } from 'ml-cart';
import { RandomForestClassifier } from 'ml-random-forest';
import { MvaError } from '../../core/errors.ts';
import { floatAbove } from '../../core/float32.ts';
import { type Random, randomKey, seededRandom, shuffle } from '../../core/random.ts';
import { type Branch, flattenTree } from '../../trees/forest.ts';
import { forestOfVotes, type VotingTree, voteWeight } from '../ensembles/votes.ts';
import type { FittedModel, TrainingContext } from '../method.ts';
import { type TrainingSet, weightReader } from '../training-set.ts';

/** The limit on trees × variables × rows², to which the time of ml.js is proportional. It takes about ten minutes. */
const MOST_WORK = 1e10;

/** The options of AdaBoost and RandomForest that this backend reads. */
interface Options {
  nTrees: number;
  nLevels: number;
  randRatio: number;
  min_node_size: number;
  variable_fraction?: number;
  shrinkage?: number;
  cuts_per_node?: number;
  boost_drawn_only?: boolean;
}

/** The training set as the plain arrays that ml.js takes. */
interface Table {
  rows: number[][];
  labels: number[];
  weights: number[];
  /** The number of rows that are drawn for each tree. */
  draws: number;
  /** The number of variables that each tree gets. */
  width: number;
  treeOptions: ConstructorParameters<typeof DecisionTreeClassifier>[0];
}

export async function mljsAdaBoost(set: TrainingSet, options: Options, context: TrainingContext): Promise<FittedModel> {
  const { nTrees, shrinkage = 1 } = options;
  const table = tableOf(set, options, context);
  const { rows, labels, weights } = table;
  const random = seededRandom(context.seed, 'mljs');
  const classes = set.classFactors.length;
  const votingTrees: VotingTree[] = [];
  const importance = set.variables.map(() => 0);
  let stopped: string | undefined;

  while (votingTrees.length < nTrees && !stopped) {
    const total = weights.reduce((sum, weight) => sum + weight);
    if (total <= 0) {
      stopped = `the negative weights outweigh the positive ones at tree ${votingTrees.length + 1}`;
      break;
    }
    const columns = shuffle([...set.variables.keys()], random)
      .slice(0, table.width)
      .sort((a, b) => a - b);
    const narrow = rows.map((row) => columns.map((column) => row[column]));
    const tree = new DecisionTreeClassifier(table.treeOptions);
    tree.train(...resample({ ...table, rows: narrow }, random));
    const wrong = tree.predict(narrow).map((label, row) => label !== labels[row]);
    const error = weights.reduce((sum, weight, row) => (wrong[row] ? sum + weight : sum), 0) / total;
    const verdict = voteWeight(error, { classes, shrinkage, earlierTrees: votingTrees.length });
    stopped = verdict.stopped;
    if (verdict.alpha > 0) {
      votingTrees.push({ tree: branchOf(tree.root, columns), alpha: verdict.alpha });
      addCartGains(tree.root, columns, verdict.alpha, importance);
    }
    for (const [row, weight] of weights.entries()) {
      const direction = weight < 0 && set.negativeWeights === 'inverse' ? -1 : 1;
      weights[row] *= (wrong[row] ? Math.exp(direction * verdict.alpha) : 1) / total;
    }
    await reportProgress(context, votingTrees.length, nTrees);
  }
  return { model: forestOfVotes(votingTrees, classes), score: 'vote', importance, stopped };
}

/** The probability of a class is the share of the trees that vote for it. */
export async function mljsRandomForest(
  set: TrainingSet,
  options: Options,
  context: TrainingContext,
): Promise<FittedModel> {
  const { nTrees } = options;
  const table = tableOf(set, options, context);
  const random = seededRandom(context.seed, 'mljs');
  const labels = set.task === 'multiclass' ? [...set.classFactors.keys()] : [1];
  const importance = set.variables.map(() => 0);
  const trees = [];
  // Rounded down, so that the votes never add up to more than 1.
  const vote = Math.floor(1e11 / nTrees) / 1e11;

  // The library's own bootstrap ignores weights. So we draw the rows ourselves, and let it grow one tree at a time.
  for (let count = 1; count <= nTrees; count++) {
    const forest = new RandomForestClassifier({
      nEstimators: 1,
      useSampleBagging: false,
      noOOB: true,
      // The library rounds a share down, and takes a count of 1 to mean all variables. Adding a half gives exactly
      // `width`.
      maxFeatures: Math.min(1, (table.width + 0.5) / set.variables.length),
      replacement: false,
      seed: randomKey(random) | 0,
      treeOptions: table.treeOptions,
    });
    forest.train(...resample(table, random));
    const [{ root }] = forest.estimators as DecisionTreeClassifier[];
    const [columns] = forest.indexes as number[][];
    for (const [output, label] of labels.entries()) {
      const tree = flattenTree(branchOf(root, columns), output);
      trees.push({ ...tree, leaves: tree.leaves.map((chosen) => (chosen === label ? vote : 0)) });
    }
    addCartGains(root, columns, 1, importance);
    await reportProgress(context, count, nTrees);
  }
  const bias = labels.map(() => 0);
  return { model: { kind: 'forest', link: 'identity', bias, trees }, score: 'probability', importance };
}

function tableOf(set: TrainingSet, options: Options, { monitor }: TrainingContext): Table {
  const { nTrees, nLevels, randRatio, min_node_size, variable_fraction = 1 } = options;
  const unsupported = (['cuts_per_node', 'boost_drawn_only'] as const).find((name) => options[name]);
  if (unsupported) throw new MvaError(`--backend mljs cannot honour --${unsupported}. Leave out one of them.`);
  const draws = Math.ceil(randRatio * set.rows.length);
  const width = Math.max(1, Math.round(variable_fraction * set.variables.length));
  const most = Math.floor(Math.sqrt(MOST_WORK / (nTrees * width)));
  if (draws > most) {
    throw new MvaError(
      `--backend mljs cannot train on ${draws} rows: its time grows with the square of their number, and with ${nTrees} trees ` +
        `of ${width} variables the limit is ${most}.\nLower --max_events, --randRatio or --nTrees, or leave out --backend.`,
    );
  }
  const weights = Array.from(set.rows, weightReader(set));
  if (weights.some((weight) => weight < 0)) {
    monitor.warn?.('ml.js takes no weights, so rows are drawn by theirs. Those of negative weight shape no tree.');
  }
  return {
    rows: Array.from(set.rows, (row) => set.inputs.map((values) => cartValue(values[row]))),
    labels: Array.from(set.rows, (row) => set.targets[row]),
    weights,
    draws,
    width,
    // ml-cart limits the size of the node that is split, not of its children, hence the factor of 2.
    treeOptions: { maxDepth: nLevels, minNumSamples: Math.max(1, 2 * min_node_size * draws), gainThreshold: 0 },
  };
}

/** Draws with replacement, in proportion to the positive weights. */
function resample({ rows, labels, weights, draws }: Table, random: Random): [rows: number[][], labels: number[]] {
  const total = weights.reduce((sum, weight) => sum + Math.max(0, weight), 0);
  const positions = Float64Array.from({ length: draws }, () => total * random()).sort();
  let [next, passed] = [0, 0];
  const drawn = Array.from(positions, (position) => {
    while (passed <= position && next < rows.length) passed += Math.max(0, weights[next++]);
    return next - 1;
  });
  // On rows that are sorted by class, ml-cart's time would be cubic.
  shuffle(drawn, random);
  return [drawn.map((row) => rows[row]), drawn.map((row) => labels[row])];
}

/** Returning to the event loop lets it draw the progress and handle Ctrl-C. */
async function reportProgress(context: TrainingContext, done: number, total: number): Promise<void> {
  context.progress(done, total);
  await setImmediate();
}

/** Stands in for infinity. It must be finite, because ml-cart subtracts and averages the values. */
const BEYOND_FLOAT32 = 1e300;

/** The value that ml-cart gets for one of ours. NaN is treated as +Infinity, so it goes right at every cut. */
export const cartValue = (value: number): number =>
  value < Infinity ? Math.max(value, -BEYOND_FLOAT32) : BEYOND_FLOAT32;

/**
 * Converts a tree of ml-cart, whose leaves then hold the number of a class. `columns` are the variables that it was
 * given.
 */
function branchOf(node: TreeNode, columns: readonly number[]): Branch {
  const { left, right, splitColumn, splitValue } = node;
  if (!left || !right) return { value: node.distribution.maxRowIndex(0)[1] };
  return {
    variable: columns[splitColumn],
    // The threshold is the smallest float32 that ml-cart sends right.
    threshold: Math.fround(splitValue) === splitValue ? splitValue : floatAbove(splitValue),
    nanRight: true,
    left: branchOf(left, columns),
    right: branchOf(right, columns),
  };
}

/** Adds the fall in Gini impurity at each split, times `factor`, to its variable. */
function addCartGains(node: TreeNode, columns: readonly number[], factor: number, importance: number[]): void {
  if (!node.left || !node.right) return;
  importance[columns[node.splitColumn]] += factor * node.gain * node.numberSamples;
  for (const child of [node.left, node.right]) addCartGains(child, columns, factor, importance);
}
