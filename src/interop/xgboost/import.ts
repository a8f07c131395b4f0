// XGBoost's JSON, as Booster.save_model writes it.
import * as z from 'zod';
import { must, mustHaveLength, supported } from '../../core/damage.ts';
import { within } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { parseJson } from '../../model/parse.ts';
import { conform } from '../../model/schema/weightfile.ts';
import { type Branch, flattenTree, type Link } from '../../trees/forest.ts';
import { finite, type Imported, linkTree, numberedClasses, PROBABILITY, shares, toNumber } from '../importer.ts';

const integers = z.array(z.int());
/** Numbers that JSON cannot hold have been put into quotes. */
const floats = z.array(z.union([z.number(), z.string().transform(Number)]));

const treeSchema = z.object({
  left_children: integers,
  right_children: integers,
  split_indices: integers,
  split_conditions: floats,
  default_left: z.array(z.union([z.int(), z.boolean()])),
  split_type: integers.optional(),
  loss_changes: floats.optional(),
  tree_param: z.object({ size_leaf_vector: z.string().optional() }),
});

const treesSchema = z.object({
  model: z.object({ trees: z.array(treeSchema), tree_info: integers, iteration_indptr: integers.optional() }),
});

const learnerSchema = z.object({
  attributes: z.record(z.string(), z.string()).default({}),
  feature_names: z.array(z.string()).default([]),
  objective: z.object({ name: z.string() }),
  learner_model_param: z.object({
    base_score: z.string(),
    num_class: z.string(),
    num_feature: z.string(),
    num_target: z.string().default('1'),
  }),
  gradient_booster: z.looseObject({ name: z.string(), weight_drop: floats.optional() }),
});

const OBJECTIVES: [RegExp, Link, Imported['task']][] = [
  [/^binary:logistic$/, 'logistic', 'classification'],
  [/^(binary:logitraw|rank:\w+)$/, 'identity', 'classification'],
  [/^multi:soft(prob|max)$/, 'softmax', 'multiclass'],
  [/^reg:logistic$/, 'logistic', 'regression'],
  [/^reg:(linear|(squared|squaredlog|pseudohuber|absolute|quantile)error)$/, 'identity', 'regression'],
];

export function importXgboost(text: string, monitor: Monitor): Imported {
  const json = parseJson(
    text.replace(/"(?:[^"\\]|\\.)*"|(NaN|-?Infinity)/g, (all, word) => (word ? `"${word}"` : all)),
  );
  const { learner } = conform(z.object({ learner: learnerSchema }), json);
  const { gradient_booster: booster, learner_model_param: shape, objective } = learner;
  supported(/^(gbtree|dart)$/.test(booster.name), `the booster ${booster.name}, and only trees are implemented`);
  supported(shape.num_target === '1', `${shape.num_target} targets, and only one is implemented`);
  const [, link, task] = OBJECTIVES.find(([pattern]) => pattern.test(objective.name)) ?? [];
  supported(link !== undefined && task !== undefined, `the objective ${objective.name}, which is not implemented`);
  const { model } = conform(treesSchema, booster.gbtree ?? booster);
  mustHaveLength('tree_info', model.tree_info, model.trees.length);

  const outputs = task === 'multiclass' ? count(shape.num_class, 'num_class') : 1;
  const variables = namesOf(learner.feature_names, count(shape.num_feature, 'num_feature'), monitor);
  const used = model.trees.slice(0, treesInUse(learner.attributes, model.iteration_indptr, outputs, monitor));
  const gains = variables.map(() => 0);
  const trees = used.map((tree, index) =>
    within(`tree ${index}`, () =>
      flattenTree(readTree(tree, booster.weight_drop?.[index] ?? 1, gains), model.tree_info[index]),
    ),
  );
  return {
    method: 'XGBoost',
    options: { objective: objective.name, booster: booster.name },
    task,
    variables,
    target: task === 'multiclass' ? numberedClasses(outputs) : undefined,
    score: link === 'identity' || task === 'regression' ? { kind: 'value' } : PROBABILITY,
    model: { kind: 'forest', link, bias: biasOf(shape.base_score, link, outputs), trees },
    importance: shares(gains),
  };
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

/** After early stopping, the scikit-learn classes predict with the best round, and a plain Booster with all. */
function treesInUse(
  attributes: Record<string, string>,
  starts: number[] | undefined,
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
  return starts?.[rounds] ?? Number(attributes.best_ntree_limit ?? rounds) * outputs;
}

/** One base score, or one for each output. Under a logistic link it is a probability. */
function biasOf(text: string, link: Link, outputs: number): number[] {
  const scores = text
    .replace(/^\[|\]$/g, '')
    .split(',')
    .map((word) => Math.fround(toNumber(word, 'base_score')));
  const bias = scores.map((score) =>
    finite(link === 'logistic' ? Math.log(score / (1 - score)) : score, 'the base margin'),
  );
  return bias.length === 1 ? Array(outputs).fill(bias[0]) : bias;
}

/** XGBoost goes left where x < condition, in float32, which is our rule. A leaf keeps its value as its condition. */
function readTree(tree: z.infer<typeof treeSchema>, weight: number, gains: number[]): Branch {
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
    if (tree.left_children[node] === -1) return { value: weight * threshold };
    supported(!tree.split_type?.[node], 'a categorical split, which is not implemented');
    if (variable in gains) gains[variable] += tree.loss_changes?.[node] ?? 0;
    const [left, right] = [descend(tree.left_children[node]), descend(tree.right_children[node])];
    return { variable, threshold, nanRight: !tree.default_left[node], left, right };
  });
}
