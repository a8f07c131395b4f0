// The schema of a forest. Its scorer is in trees/scoring.
import * as z from 'zod';
import { must, mustHaveLength } from '../../core/damage.ts';
import { within } from '../../core/errors.ts';
import { type Forest, LINKS, symmetricTree, type Tree } from '../../trees/forest.ts';
import type { Kind, ModelShape } from './kind.ts';

/** No trained tree is nearly this deep, and code that recurses this deep does not overflow the call stack. */
export const MAX_TREE_DEPTH = 1000;

const MOST_SYMMETRIC_LEVELS = 8;

const INFINITIES = { inf: Infinity, '-inf': -Infinity };
const integers = z.array(z.int());

const tree = z
  .strictObject({
    variable: integers.describe('For each inner node, the index of the variable that it tests.'),
    threshold: z
      .array(z.union([z.number(), z.enum(['inf', '-inf'])], 'expected a number, "inf" or "-inf"'))
      .transform((values) =>
        values.map((value) => (typeof value === 'string' ? INFINITIES[value] : Math.fround(value))),
      )
      .describe('Read as float32. A row goes right when its value is at least the threshold.'),
    nan_right: z.array(z.literal([0, 1])).describe('1 where NaN goes right, 0 where it goes left.'),
    left: integers.optional().describe('A child c >= 0 is an inner node after its parent; c < 0 is the leaf -c-1.'),
    right: integers.optional(),
    leaves: z.array(z.number()).describe('One more than there are inner nodes.'),
    leaf_weights: z
      .array(z.number().min(0))
      .optional()
      .describe('The weight of the training rows in each leaf, on any scale. It plays no part in scoring.'),
    output: z.int().min(0).describe('The output that the tree adds to.'),
    symmetric: z
      .literal(true)
      .optional()
      .describe(
        'All nodes of a level make the same test. Then variable, threshold and nan_right have one entry for each level, left and right are absent, and the leaves run from left to right.',
      ),
  })
  .meta({ id: 'tree' })
  .transform(({ variable, threshold, nan_right, left, right, symmetric, ...rest }, context): Tree => {
    const refuse = (key: string, message: string): never => {
      context.issues.push({ code: 'custom', path: [key], message, input: undefined });
      return z.NEVER;
    };
    const tests = { variable, threshold, nan_right };
    if (!symmetric)
      return left && right ? { ...tests, left, right, ...rest } : refuse(left ? 'right' : 'left', 'it is missing');
    if (left || right) return refuse(left ? 'left' : 'right', 'a symmetric tree has no such list');
    if (variable.length > MOST_SYMMETRIC_LEVELS)
      return refuse('variable', `a symmetric tree has at most ${MOST_SYMMETRIC_LEVELS} levels`);
    const uneven = Object.entries(tests).find(([, values]) => values.length !== variable.length);
    return uneven
      ? refuse(uneven[0], `it needs one entry for each of the ${variable.length} levels`)
      : symmetricTree(tests, rest);
  });

export const forestSchema = z
  .strictObject({ kind: z.literal('forest'), link: z.enum(LINKS), bias: z.array(z.number()), trees: z.array(tree) })
  .meta({ id: 'forest', description: 'Output k is link(bias[k] + the leaves reached in the trees of output k).' });

export const forest: Kind<Forest> = { schema: () => forestSchema, check: checkForest };

export function checkForest({ bias, trees }: Forest, shape: ModelShape): void {
  mustHaveLength('bias', bias, shape.outputs);
  for (const [index, each] of trees.entries()) within(`tree ${index}`, () => checkTree(each, shape));
}

/**
 * A tree of n inner nodes has 2n children. If they all differ, and each is one of the n - 1 nodes after the root or one
 * of the n + 1 leaves, then every node and leaf is reached exactly once.
 */
function checkTree(tree: Tree, { inputs, outputs }: ModelShape): void {
  const nodes = tree.variable.length;
  for (const name of ['threshold', 'nan_right', 'left', 'right'] as const) mustHaveLength(name, tree[name], nodes);
  mustHaveLength('leaves', tree.leaves, nodes + 1);
  if (tree.leaf_weights) mustHaveLength('leaf_weights', tree.leaf_weights, nodes + 1);
  must(tree.output >= 0 && tree.output < outputs, () => `it adds to output ${tree.output}, but there are ${outputs}`);

  // This array holds the leaves first and then the inner nodes, so child c has the index c + nodes + 1.
  const depths = new Uint16Array(2 * nodes + 1);
  for (let node = 0; node < nodes; node++) {
    const variable = tree.variable[node];
    must(variable >= 0 && variable < inputs, () => `node ${node} tests variable ${variable}, but there are ${inputs}`);
    const depth = depths[node + nodes + 1] + 1;
    must(depth <= MAX_TREE_DEPTH, `it is more than ${MAX_TREE_DEPTH} levels deep`);
    for (const child of [tree.left[node], tree.right[node]]) {
      must(child < nodes && ~child <= nodes, () => `node ${node} has the child ${child}, which is out of range`);
      must(child < 0 || child > node, () => `node ${node} leads back to node ${child}, which makes a cycle`);
      must(depths[child + nodes + 1] === 0, () => `the child ${child} of node ${node} is reached twice`);
      depths[child + nodes + 1] = depth;
    }
  }
}
