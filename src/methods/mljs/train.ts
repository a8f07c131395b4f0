// AdaBoost and random forests on the trees of ml.js, which share no code with our engine. The libraries take no
// weights, so each tree learns from rows that are drawn in proportion to theirs.
import { setImmediate } from 'node:timers/promises';
import { DecisionTreeClassifier } from 'ml-cart';
import { RandomForestClassifier } from 'ml-random-forest';
import { MvaError } from '../../core/errors.ts';
import { type Random, randomKey, seededRandom, shuffle } from '../../core/random.ts';
import { flattenTree } from '../../trees/forest.ts';
import { forestOfVotes, judge, type Voter } from '../ensembles/adaboost.ts';
import type { FittedModel, TrainingContext } from '../method.ts';
import { type TrainingSet, weightReader } from '../training-set.ts';
import type { Options } from './backend.ts';
import { addCartGains, branchOf, cartValue } from './convert.ts';

/** Of trees × variables × rows²: about ten minutes. */
const MOST_WORK = 1e10;

interface Table {
  rows: number[][];
  labels: number[];
  weights: number[];
  /** The rows and the variables that each tree gets. */
  draws: number;
  width: number;
  treeOptions: ConstructorParameters<typeof DecisionTreeClassifier>[0];
}

export async function mljsAdaBoost(set: TrainingSet, options: Options, context: TrainingContext): Promise<FittedModel> {
  const { nTrees, shrinkage = 1 } = options;
  const table = tableOf(set, options, context);
  const { rows, labels, weights } = table;
  const random = seededRandom(context.seed, 'mljs');
  const classes = set.classFactors.length;
  const voters: Voter[] = [];
  const importance = set.variables.map(() => 0);
  let stopped: string | undefined;

  while (voters.length < nTrees && !stopped) {
    const total = weights.reduce((sum, weight) => sum + weight);
    if (total <= 0) {
      stopped = `the negative weights outweigh the positive ones at tree ${voters.length + 1}`;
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
    const verdict = judge(error, classes, shrinkage, voters);
    stopped = verdict.stopped;
    if (verdict.alpha > 0) {
      voters.push({ tree: branchOf(tree.root, columns), alpha: verdict.alpha });
      addCartGains(tree.root, columns, verdict.alpha, importance);
    }
    for (const [row, weight] of weights.entries()) {
      const direction = weight < 0 && set.negativeWeights === 'inverse' ? -1 : 1;
      weights[row] *= (wrong[row] ? Math.exp(direction * verdict.alpha) : 1) / total;
    }
    await breathe(context, voters.length, nTrees);
  }
  return { model: forestOfVotes(voters, classes), score: 'vote', importance, stopped };
}

/** The probability of a class is the share of the trees that name it. */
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

  // The library's own bootstrap knows no weights, so it grows one tree at a time from ours.
  for (let count = 1; count <= nTrees; count++) {
    const forest = new RandomForestClassifier({
      nEstimators: 1,
      useSampleBagging: false,
      noOOB: true,
      // It rounds a share down, and reads the count 1 as a share.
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
      trees.push({ ...tree, leaves: tree.leaves.map((named) => (named === label ? vote : 0)) });
    }
    addCartGains(root, columns, 1, importance);
    await breathe(context, count, nTrees);
  }
  const bias = labels.map(() => 0);
  return { model: { kind: 'forest', link: 'identity', bias, trees }, score: 'probability', importance };
}

function tableOf(set: TrainingSet, options: Options, { monitor }: TrainingContext): Table {
  const { nTrees, nLevels, randRatio, min_node_size, variable_fraction = 1 } = options;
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
    // ml-cart limits the node that is split, not its children.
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

/** Lets the event loop draw progress and hear Ctrl-C. */
async function breathe(context: TrainingContext, done: number, total: number): Promise<void> {
  context.progress(done, total);
  await setImmediate();
}
