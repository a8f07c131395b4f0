// Each kind of model as a C++ function.

import type { ModelShape } from '../../model/kinds/kind.ts';
import {
  type Choice,
  type CombinedPart,
  LARGEST_LOGIT,
  LARGEST_ODDS,
  LIKELIHOOD,
  type Likelihood,
  type StoredModel,
  TMVA_NAN_SCORE,
  type TransformedModel,
  wrappedModel,
} from '../../model/model.ts';
import { type Forest, type Link, levelTestsOf } from '../../trees/forest.ts';
import { cannotHold } from '../exporter.ts';
import { cppFeatureTables, cppNetwork } from './network.ts';
import { type CppSource, cppDouble, cppFloat, cppTable } from './source.ts';
import { cppSteps } from './steps.ts';

/** Defines the function of a model, and returns its name. It may use `is_nan(float)`. */
export function cppModel(model: StoredModel, shape: ModelShape, source: CppSource): string {
  switch (model.kind) {
    case 'forest':
      return cppForest(model, source);
    case 'stacked': {
      const extra = model.features.bias.length;
      return source.defineModel([
        `double features[${extra}];`,
        `${cppForest(model.features, source)}(x, features);`,
        `float inputs[${shape.inputs + extra}];`,
        `for (int i = 0; i < ${shape.inputs}; ++i) inputs[i] = x[i];`,
        `for (int i = 0; i < ${extra}; ++i) inputs[${shape.inputs} + i] = static_cast<float>(features[i]);`,
        `${cppForest(model.forest, source)}(inputs, y);`,
      ]);
    }
    case 'tmva':
      if (model.probability) throw cannotHold('C++', model);
      return source.defineModel([
        `${cppModel(wrappedModel(model), shape, source)}(x, y);`,
        ...(model.checks_score ? [`if (is_nan(static_cast<float>(y[0]))) y[0] = ${TMVA_NAN_SCORE};`] : []),
        `for (int i = 0; i < ${model.checked_inputs ?? shape.inputs}; ++i) if (is_nan(x[i])) y[0] = ${TMVA_NAN_SCORE};`,
      ]);
    case 'likelihood':
      return source.defineModel(cppLikelihood(model, source));
    case 'choice':
      return source.defineModel(cppChoice(model, shape.outputs, source));
    case 'network':
      return source.defineModel([...cppNetwork(model, source), ...cppLink(model.link, shape.outputs)]);
    case 'transformed':
      return cppTransformed(model, shape, source);
    case 'combination':
      return source.defineModel([
        ...cppSumOfParts(model.parts, shape.outputs, source),
        ...(model.bias ?? []).map((bias, k) => `y[${k}] += ${cppDouble(bias)};`),
        ...cppLink(model.link ?? 'logistic', shape.outputs),
      ]);
    case 'reweighter':
      return source.defineModel([
        ...cppSumOfParts([model.part], 1, source),
        `y[0] = clamped(std::exp(y[0]), 1.0 / ${LARGEST_ODDS}, ${LARGEST_ODDS}) / ${cppDouble(model.norm)};`,
        ...(model.only_where === undefined ? [] : [`if (x[${model.only_where}] != 1) y[0] = 1;`]),
      ]);
    default:
      throw cannotHold('C++', model);
  }
}

function cppTransformed(
  { steps, model, output_steps }: TransformedModel,
  shape: ModelShape,
  source: CppSource,
): string {
  const { inputs, outputs } = shape;
  const inner = cppModel(model, { inputs: steps.at(-1)?.outputs.length ?? inputs, outputs }, source);
  const before = cppSteps(steps, { input: 'x', prefix: 'inputs' }, source);
  const body = [...before.statements, `${inner}(${before.result}, y);`];
  if (!output_steps) return source.defineModel(body);
  const after = cppSteps(output_steps, { input: 'scores', prefix: 'scores' }, source);
  return source.defineModel([
    ...body,
    `float scores[${outputs}];`,
    `for (int k = 0; k < ${outputs}; ++k) scores[k] = static_cast<float>(y[k]);`,
    ...after.statements,
    `for (int k = 0; k < ${outputs}; ++k) y[k] = ${after.result}[k];`,
  ]);
}

function cppLikelihood({ signal, background, log_odds }: Likelihood, source: CppSource): string[] {
  const least = cppDouble(LIKELIHOOD.leastProduct);
  return [
    ...cppFeatureTables([...signal, ...background], source),
    'double s = 1, b = 1;',
    `for (int i = 0; i < ${signal.length + background.length}; ++i) {`,
    `  (i < ${signal.length} ? s : b) *= feature_value(features[i], knots, values, x[features[i].variable]);`,
    '}',
    `if (s < ${least}) s = ${least};`,
    `if (b < ${least}) b = ${least};`,
    `y[0] = s / (s + b) >= 1 ? ${cppDouble(LIKELIHOOD.nearlyOne)} : s / (s + b);`,
    ...(log_odds ? [`y[0] = -std::log(1 / y[0] - 1) / ${LIKELIHOOD.logOddsDivisor};`] : []),
  ];
}

/** A row that passes several cuts gets NaN, where our own scorer reports an error. */
function cppChoice({ parts, otherwise = Number.NaN }: Choice, outputs: number, source: CppSource): string[] {
  const each = `for (int k = 0; k < ${outputs}; ++k)`;
  const cuts = parts.flatMap(({ cut }) => (cut === undefined ? [] : `(x[${cut}] == 1)`));
  return [
    `double scores[${outputs}];`,
    `const int passed = ${cuts.join(' + ') || 1};`,
    `${each} y[k] = passed == 1 ? 0 : passed == 0 ? ${cppDouble(otherwise)} : ${cppDouble(Number.NaN)};`,
    ...parts.flatMap(({ cut, variables, model }) => [
      cut === undefined ? '{' : `if (x[${cut}] == 1) {`,
      `  const float inputs[] = {${variables.map((variable) => `x[${variable}]`).join(', ')}};`,
      `  ${cppModel(model, { inputs: variables.length, outputs }, source)}(inputs, scores);`,
      `  ${each} y[k] += scores[k]${cut === undefined ? ` / ${parts.length}` : ''};`,
      '}',
    ]),
  ];
}

/** The statements that leave the sums of the parts in `y`. */
function cppSumOfParts(parts: readonly CombinedPart[], outputs: number, source: CppSource): string[] {
  const each = `for (int k = 0; k < ${outputs}; ++k)`;
  source.include(
    'inline double clamped(double x, double low, double high) { return x < low ? low : x > high ? high : x; }',
  );
  const terms = parts.flatMap(({ model, variables, missing, logit, slope, intercept }, i) => {
    const term = logit ? `clamped(std::log(s[k] / (1 - s[k])), -${LARGEST_LOGIT}, ${LARGEST_LOGIT})` : 's[k]';
    return [
      `float part${i}[] = {${variables.map((variable) => `x[${variable}]`).join(', ')}};`,
      ...missing.map(
        (value) =>
          `for (float& v : part${i}) if (v == ${cppFloat(value)}) v = std::numeric_limits<float>::quiet_NaN();`,
      ),
      `${cppModel(model, { inputs: variables.length, outputs }, source)}(part${i}, s);`,
      `${each} y[k] += ${cppDouble(intercept)} + ${cppDouble(slope)} * ${term};`,
    ];
  });
  return [`double s[${outputs}];`, `${each} y[k] = 0;`, ...terms];
}

/** The statements that turn the sums in `y` into scores. */
function cppLink(link: Link, outputs: number): string[] {
  const each = `for (int k = 0; k < ${outputs}; ++k)`;
  return {
    identity: [],
    logistic: [`${each} y[k] = 1 / (1 + std::exp(-y[k]));`],
    tanh: [`${each} y[k] = std::tanh(y[k]);`],
    exp: [`${each} y[k] = std::exp(y[k]);`],
    softmax: [
      'double largest = y[0], total = 0;',
      `${each} if (y[k] > largest) largest = y[k];`,
      `${each} total += y[k] = std::exp(y[k] - largest);`,
      `${each} y[k] /= total;`,
    ],
  }[link];
}

const TREE_WALK = `// A child c >= 0 is an inner node, and c < 0 is the leaf ~c.
struct Node { int variable; float threshold; int nan_right, left, right; };
struct Tree { int root, output; };

inline int leaf_of(const Node* nodes, int at, const float* x) {
  while (at >= 0) {
    const Node& node = nodes[at];
    const float value = x[node.variable];
    at = (is_nan(value) ? node.nan_right != 0 : value >= node.threshold) ? node.right : node.left;
  }
  return ~at;
}`;

/** The trees are written as tables, because compilers and ROOT's interpreter need far longer for `if` statements. */
function cppForest(forest: Forest, source: CppSource): string {
  const { link, bias, trees } = forest;
  if (trees.length > 0 && trees.every(({ symmetric }) => symmetric)) return cppSymmetricForest(forest, source);
  const [nodes, leaves, roots]: string[][] = [[], [], []];
  for (const tree of trees) {
    const [firstNode, firstLeaf] = [nodes.length, leaves.length];
    const moved = (child: number): number => (child >= 0 ? firstNode + child : ~(firstLeaf + ~child));
    roots.push(`{${moved(tree.variable.length > 0 ? 0 : ~0)}, ${tree.output}}`);
    for (const [i, variable] of tree.variable.entries()) {
      const fields = [
        variable,
        cppFloat(tree.threshold[i]),
        tree.nan_right[i],
        moved(tree.left[i]),
        moved(tree.right[i]),
      ];
      nodes.push(`{${fields.join(', ')}}`);
    }
    for (const leaf of tree.leaves) leaves.push(cppDouble(leaf));
  }
  source.include(TREE_WALK);
  return source.defineModel([
    cppTable('Node', 'nodes', nodes, 3),
    cppTable('double', 'leaves', leaves),
    cppTable('Tree', 'trees', roots, 8),
    ...bias.map((value, k) => `y[${k}] = ${cppDouble(value)};`),
    `for (int t = 0; t < ${trees.length}; ++t) y[trees[t].output] += leaves[leaf_of(nodes, trees[t].root, x)];`,
    ...cppLink(link, bias.length),
  ]);
}

const SYMMETRIC_WALK = `// All nodes of a level make the same test. The answers are the binary digits of the number of the leaf.
struct Level { int variable; float threshold; int nan_right; };
struct SymmetricTree { int first_level, depth, first_leaf, output; };

inline int symmetric_leaf_of(const SymmetricTree& tree, const Level* levels, const float* x) {
  int leaf = 0;
  for (int i = tree.first_level; i < tree.first_level + tree.depth; ++i) {
    const float value = x[levels[i].variable];
    leaf = 2 * leaf + (is_nan(value) ? levels[i].nan_right != 0 : value >= levels[i].threshold);
  }
  return tree.first_leaf + leaf;
}`;

function cppSymmetricForest({ link, bias, trees }: Forest, source: CppSource): string {
  const [levels, leaves, roots]: string[][] = [[], [], []];
  for (const tree of trees) {
    const { variable, threshold, nan_right } = levelTestsOf(tree);
    roots.push(`{${levels.length}, ${variable.length}, ${leaves.length}, ${tree.output}}`);
    levels.push(...variable.map((input, i) => `{${input}, ${cppFloat(threshold[i])}, ${nan_right[i]}}`));
    leaves.push(...tree.leaves.map(cppDouble));
  }
  source.include(SYMMETRIC_WALK);
  return source.defineModel([
    cppTable('Level', 'levels', levels, 4),
    cppTable('double', 'leaves', leaves),
    cppTable('SymmetricTree', 'trees', roots, 5),
    ...bias.map((value, k) => `y[${k}] = ${cppDouble(value)};`),
    `for (int t = 0; t < ${trees.length}; ++t) y[trees[t].output] += leaves[symmetric_leaf_of(trees[t], levels, x)];`,
    ...cppLink(link, bias.length),
  ]);
}
