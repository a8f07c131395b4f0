// Imports a model that XGBoost's `save_model` wrote.
import { must, mustHaveLength, supported } from '../../core/damage.ts';
import { listNames, within } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { parseJson } from '../../model/parse.ts';
import { conform } from '../../model/schema.ts';
import { type Branch, flattenTree, type Link } from '../../trees/forest.ts';
import type { InputRule } from '../../variables/input-rules.ts';
import { ExtraInputs, edgesOfCodes } from '../extra-inputs.ts';
import {
  finite,
  type Imported,
  linkTree,
  noteNewerVersion,
  numberedClasses,
  PROBABILITY,
  refuseUnknownKeys,
  shares,
  toNumber,
} from '../importer.ts';
import {
  fileSchema,
  headerSchema,
  type XgboostEncoding,
  type XgboostLearner,
  type XgboostModel,
  type XgboostTree,
} from './schema.ts';

const TESTED_VERSION = [3, 4];

const OBJECTIVES: [RegExp, Link, Imported['task']][] = [
  [/^binary:logistic$/, 'logistic', 'classification'],
  [/^(binary:logitraw|rank:(pairwise|ndcg|map))$/, 'identity', 'classification'],
  [/^multi:soft(prob|max)$/, 'softmax', 'multiclass'],
  [/^reg:logistic$/, 'logistic', 'regression'],
  [/^reg:(linear|(squared|squaredlog|pseudohuber|absolute|quantile|expectile)error)$/, 'identity', 'regression'],
  [/^(count:poisson|reg:gamma|reg:tweedie)$/, 'exp', 'regression'],
];

/** XGBoost takes no larger number for a category, because float32 would round it. */
const CATEGORY_LIMIT = 2 ** 24;

export function importXgboost(text: string, monitor: Monitor): Imported {
  const json = parseJson(
    text.replace(/"(?:[^"\\]|\\.)*"|(NaN|-?Infinity)/g, (all, word) => (word ? `"${word}"` : all)),
  );
  const { version, learner: header } = conform(headerSchema, json);
  noteNewerVersion({ program: 'XGBoost', found: version, tested: TESTED_VERSION }, monitor);
  const options = { objective: header.objective.name, booster: header.gradient_booster.name };
  supported(/^(gbtree|dart)$/.test(options.booster), `the booster ${options.booster}, and only trees are implemented`);
  const [, link, task] = OBJECTIVES.find(([pattern]) => pattern.test(options.objective)) ?? [];
  supported(link !== undefined && task !== undefined, `the objective ${options.objective}, which is not implemented`);

  const { learner } = conform(fileSchema, json);
  const { gradient_booster: booster, learner_model_param: shape } = learner;
  supported(shape.num_target === '1', `${shape.num_target} targets, and only one is implemented`);
  const model = booster.gbtree?.model ?? booster.model;
  must(model !== undefined, 'it holds no trees');
  mustHaveLength('trees', model.trees, Number(model.gbtree_model_param.num_trees));
  mustHaveLength('tree_info', model.tree_info, model.trees.length);
  const dropoutWeights = model.weight_drop ?? booster.weight_drop;
  if (dropoutWeights || options.booster === 'dart')
    mustHaveLength('weight_drop', dropoutWeights ?? [], model.trees.length);

  const outputs = task === 'multiclass' ? count(shape.num_class, 'num_class') : 1;
  supported(task === 'multiclass' || !(Number(shape.num_class) > 1), `several classes under ${options.objective}`);
  const variables = namesOf(learner.feature_names, count(shape.num_feature, 'num_feature'), monitor);
  const context = { extra: new ExtraInputs(variables.length), gains: variables.map(() => 0) };
  const trees = model.trees
    .slice(0, treesInUse(learner, model, outputs, monitor))
    .map((tree, index) =>
      within(`tree ${index}`, () =>
        flattenTree(readTree(tree, dropoutWeights?.[index] ?? 1, context), model.tree_info[index]),
      ),
    );
  // Before version 1.3.1, the base score of binary:logitraw was a probability too.
  const baseLink = options.objective === 'binary:logitraw' && isOlder(version, [1, 3, 1]) ? 'logistic' : link;
  const missing = recordedMissing(learner);
  return {
    method: 'XGBoost',
    options,
    task,
    variables,
    missing,
    reading: {
      syntax: 'names',
      missing_unrecorded: missing ? undefined : true,
      inputs: categoryRules(learner, model, { variables, version }, monitor),
    },
    target: task === 'multiclass' ? numberedClasses(outputs) : undefined,
    score: link === 'identity' || task === 'regression' ? { kind: 'value' } : PROBABILITY,
    model: context.extra.modelOf({ kind: 'forest', link, bias: biasOf(shape.base_score, baseLink, outputs), trees }),
    importance: shares(context.gains),
  };
}

function isOlder(version: readonly number[], than: readonly number[]): boolean {
  const differing = than.findIndex((part, i) => version[i] !== part);
  return version[differing] < than[differing];
}

function count(text: string, name: string): number {
  must(/^[1-9]\d{0,5}$/.test(text), `${name} is '${text}'`);
  return Number(text);
}

function namesOf(names: string[], inputs: number, monitor: Monitor): string[] {
  if (names.length === inputs) return names;
  must(names.length === 0, `it names ${names.length} of ${inputs} features`);
  monitor.notice?.(
    'This XGBoost model has no feature names, so its inputs are f0, f1, ...: bind them as in --alias f0=pt.',
  );
  return Array.from({ length: inputs }, (_, index) => `f${index}`);
}

/** The scikit-learn classes of XGBoost 1 saved the value that stands for NaN. Nothing else does. */
function recordedMissing({ attributes }: XgboostLearner): number[] | undefined {
  const [, text] = /"missing": ([^,}]+)/.exec(attributes.scikit_learn ?? '') ?? [];
  return text === undefined ? undefined : [Number(text)].filter(Number.isFinite);
}

/** After early stopping, the scikit-learn classes predict with the best round, and a plain Booster with all. */
function treesInUse(
  { attributes }: XgboostLearner,
  model: XgboostModel,
  outputs: number,
  monitor: Monitor,
): number | undefined {
  if (attributes.best_iteration === undefined) return undefined;
  const rounds = Number(attributes.best_iteration) + 1;
  must(Number.isInteger(rounds) && rounds > 0, `best_iteration is '${attributes.best_iteration}'`);
  if (attributes.scikit_learn === undefined) {
    monitor.notice?.(`All trees are used, as in Booster.predict, although early stopping found round ${rounds} best.`);
    return undefined;
  }
  monitor.notice?.(`The best ${rounds} rounds of early stopping are used, as in XGBoost's scikit-learn classes.`);
  const treesPerOutput = attributes.best_ntree_limit ?? rounds * Number(model.gbtree_model_param.num_parallel_tree);
  return model.iteration_indptr?.[rounds] ?? Number(treesPerOutput) * outputs;
}

/** The file has one base score, or one for each output. It is a score, so the link must be undone. */
function biasOf(text: string, link: Link, outputs: number): number[] {
  const bias = text
    .replace(/^\[|\]$/g, '')
    .split(',')
    .map((word) => Math.fround(toNumber(word, 'base_score')))
    .map((score) => (link === 'logistic' ? Math.log(score / (1 - score)) : link === 'exp' ? Math.log(score) : score))
    .map((margin) => finite(margin, 'the base margin'));
  return bias.length === 1 ? Array(outputs).fill(bias[0]) : bias;
}

/** Trees cut on the codes of categories. Since version 3.1, the file says which value of a data frame has which code. */
function categoryRules(
  { feature_types: types }: XgboostLearner,
  { cats }: XgboostModel,
  { variables, version }: { variables: readonly string[]; version: readonly number[] },
  monitor: Monitor,
): InputRule[] | undefined {
  refuseUnknownKeys(
    types,
    { used: ['c'], ignored: ['float', 'int', 'i', 'q'] },
    (type) => `the feature type '${type}'`,
  );
  if (cats && cats.enc.length > 0) {
    mustHaveLength('cats.enc', cats.enc, variables.length);
    return cats.enc.map((encoding) =>
      encoding.values.length > 0 ? { categories: categoriesOf(encoding, version), unknown_category: 'error' } : {},
    );
  }
  const coded = variables.filter((_, i) => types[i] === 'c');
  if (coded.length > 0) {
    monitor[isOlder(version, [3, 1]) ? 'warn' : 'notice']?.(
      `This XGBoost model does not record the categories of ${listNames(coded)}, so values are taken for codes. ` +
        'If it was trained on pandas categories, give it their codes 0, 1, ..., and not their values.',
    );
  }
  return undefined;
}

function categoriesOf({ values, offsets }: XgboostEncoding, version: readonly number[]): (number | string)[] {
  supported(values.every(Number.isSafeInteger), 'a category that is no whole number below 2^53');
  if (!offsets) return values;
  const bytes = Buffer.from(values);
  // XGBoost 3.2 counts characters where it should count bytes, and so cuts such names apart in the wrong places.
  supported(
    !isOlder(version, [3, 4]) || bytes.every((byte) => byte < 128),
    'names of categories that are not ASCII, which XGBoost before 3.4 saves wrongly',
  );
  must(offsets.at(-1) === bytes.length, 'the names of its categories are incomplete');
  return offsets.slice(1).map((end, i) => bytes.toString('utf8', offsets[i], end));
}

/**
 * A row goes right where x >= condition in float32, as in our trees. At a categorical split it goes right if its code
 * is in the node's set. A leaf keeps its value as its condition. The gain of each split is added to `gains`.
 */
function readTree(
  tree: XgboostTree,
  weight: number,
  { extra, gains }: { extra: ExtraInputs; gains: number[] },
): Branch {
  supported(
    !(Number(tree.tree_param.size_leaf_vector) > 1),
    'vector leaves (multi_output_tree), which are not implemented',
  );
  const nodes = tree.left_children.length;
  for (const name of ['right_children', 'split_indices', 'split_conditions', 'default_left'] as const) {
    mustHaveLength(name, tree[name], nodes);
  }
  return linkTree(0, (node, descend) => {
    must(node >= 0 && node < nodes, () => `the child ${node} is out of range`);
    const [variable, threshold] = [tree.split_indices[node], Math.fround(tree.split_conditions[node])];
    if (tree.left_children[node] === -1) return { value: weight * threshold, weight: tree.sum_hessian[node] };
    must(variable in gains, () => `node ${node} tests variable ${variable}, but there are ${gains.length}`);
    gains[variable] += tree.loss_changes[node] ?? 0;
    const type = tree.split_type[node] ?? 0;
    supported(type === 0 || type === 1, `the split_type ${type}, which is not implemented`);
    const nanRight = !tree.default_left[node];
    const test =
      type === 0
        ? { variable, threshold, nanRight }
        : extra.testOfRanges(variable, edgesOfCodes(codesAt(tree, node)), nanRight);
    return { ...test, left: descend(tree.left_children[node]), right: descend(tree.right_children[node]) };
  });
}

function codesAt(tree: XgboostTree, node: number): number[] {
  const place = tree.categories_nodes.indexOf(node);
  const [start, size] = [tree.categories_segments[place], tree.categories_sizes[place]];
  const codes = tree.categories.slice(start, start + size);
  must(
    codes.length === size && codes.every((code) => code >= 0 && code < CATEGORY_LIMIT),
    `the categories of node ${node} are missing or out of range`,
  );
  return codes;
}
