// The keys of XGBoost's JSON, from version 1.0 on. Each is read, or known not to change the score, or refused.
import * as z from 'zod';
import { refuseUnknownKeys } from '../importer.ts';

/** An object with the keys of `shape`, which are read, and perhaps the `ignored` ones. `place` names it in errors. */
function section<Shape extends z.ZodRawShape>(
  place: string,
  shape: Shape,
  ignored: readonly (string | RegExp)[] = [],
): z.ZodType<z.infer<z.ZodObject<Shape>>> {
  const known = { used: Object.keys(shape), ignored };
  return z.preprocess((value) => {
    const keys = typeof value === 'object' && !Array.isArray(value) ? Object.keys(value ?? {}) : [];
    refuseUnknownKeys(keys, known, (key) => `the key '${key}' in ${place}`);
    return value;
  }, z.object(shape));
}

const integers = z.array(z.int());
/** Numbers that JSON cannot hold have been put into quotes. */
const floats = z.array(z.union([z.number(), z.string().transform(Number)]));

const tree = section(
  'a tree',
  {
    left_children: integers,
    right_children: integers,
    split_indices: integers,
    split_conditions: floats,
    default_left: z.array(z.union([z.int(), z.boolean()])),
    split_type: integers.default([]),
    categories: integers.default([]),
    categories_nodes: integers.default([]),
    categories_segments: integers.default([]),
    categories_sizes: integers.default([]),
    loss_changes: floats.default([]),
    sum_hessian: floats.default([]),
    tree_param: section('tree_param', { size_leaf_vector: z.string().optional() }, [/^num_(deleted|feature|nodes)$/]),
  },
  // Only trees with vector leaves have `leaf_weights`, and they are refused for their `size_leaf_vector`.
  ['id', 'parents', 'base_weights', 'leaf_child_counts', 'leaf_weights'],
);
export type XgboostTree = z.infer<typeof tree>;

/** The categories of one feature: numbers, or texts whose UTF-8 bytes start at the `offsets`. */
const encoding = section('cats.enc', {
  values: z.array(z.number()),
  offsets: integers.optional(),
  type: z.int().optional(),
});
export type XgboostEncoding = z.infer<typeof encoding>;

const model = section('the model', {
  trees: z.array(tree),
  tree_info: integers,
  iteration_indptr: integers.optional(),
  weight_drop: floats.optional(),
  cats: section('cats', { enc: z.array(encoding) }, ['feature_segments', 'sorted_idx']).optional(),
  gbtree_model_param: section(
    'gbtree_model_param',
    { num_trees: z.string(), num_parallel_tree: z.string().default('1') },
    ['size_leaf_vector'],
  ),
});
export type XgboostModel = z.infer<typeof model>;

/** Older versions wrap the trees of `dart` in a further object, and keep the dropout weights beside it. */
const booster = section('gradient_booster', {
  name: z.string(),
  model: model.optional(),
  gbtree: section('gbtree', { name: z.literal('gbtree'), model }).optional(),
  weight_drop: floats.optional(),
});

/** The settings of each objective, which only the training uses. */
const TRAINING_SETTINGS: Record<string, (string | RegExp)[]> = {
  reg_loss_param: ['scale_pos_weight'],
  softmax_multiclass_param: ['num_class'],
  poisson_regression_param: ['max_delta_step'],
  tweedie_regression_param: ['tweedie_variance_power'],
  pseudo_huber_param: ['huber_slope'],
  quantile_loss_param: ['quantile_alpha'],
  expectile_loss_param: ['expectile_alpha'],
  lambda_rank_param: ['num_pairsample', 'fix_list_weight'],
  lambdarank_param: [
    /^lambdarank_(bias_norm|(score_)?normalization|num_pair_per_sample|pair_method|unbiased)$/,
    'ndcg_exp_gain',
  ],
};
const settings = Object.entries(TRAINING_SETTINGS).map(([name, keys]) => [name, section(name, {}, keys).optional()]);

const learner = section('learner', {
  // Users may set attributes of any name. XGBoost itself reads only those of early stopping and of scikit-learn.
  attributes: z.record(z.string(), z.string()).default({}),
  feature_names: z.array(z.string()).default([]),
  feature_types: z.array(z.string()).default([]),
  // Ranking may learn a bias for each position, `ti+` and `tj-`, which only the training uses.
  objective: section('objective', Object.fromEntries(settings), ['name', 'ti+', 'tj-']),
  learner_model_param: section(
    'learner_model_param',
    { base_score: z.string(), num_class: z.string(), num_feature: z.string(), num_target: z.string().default('1') },
    ['boost_from_average'],
  ),
  gradient_booster: booster,
});
export type XgboostLearner = z.infer<typeof learner>;

export const fileSchema = section('the file', { learner }, ['version']);

/** What is read first, so that a file is refused for its kind of model and not for one of that kind's keys. */
export const headerSchema = z.object({
  version: integers,
  learner: z.object({ objective: z.object({ name: z.string() }), gradient_booster: z.object({ name: z.string() }) }),
});
