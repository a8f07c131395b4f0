// LightGBM's text, as Booster.save_model writes it: blocks of key=value lines.

import { must, mustHaveLength, supported } from '../../core/damage.ts';
import { within } from '../../core/errors.ts';
import { floatAbove } from '../../core/float32.ts';
import type { Monitor } from '../../core/monitor.ts';
import { type Branch, type Forest, flattenTree, type Link } from '../../trees/forest.ts';
import { type Imported, linkTree, numberedClasses, PROBABILITY, shares, toNumber, toOption } from '../importer.ts';
import { type LightgbmCut, ZERO, type ZeroRanks, zeroRanks } from './zeros.ts';

type Block = Map<string, string>;

/** Children are numbered as ours are. */
interface SourceTree {
  nodes: (LightgbmCut & { zeroIsMissing: boolean; left: number; right: number; gain: number })[];
  leaves: number[];
}

/** The bits of `decision_type`. The two highest say what is missing: nothing, zero or NaN. */
const DECISION = { categorical: 1, defaultLeft: 2, missingZero: 4, missingNan: 8 };

const OBJECTIVES: [RegExp, Link, Imported['task']][] = [
  [/^(binary sigmoid:\S+|cross_entropy|xentropy)$/, 'logistic', 'classification'],
  [/^(custom|lambdarank|rank_xendcg)$/, 'identity', 'classification'],
  [/^multiclass num_class:\d+$/, 'softmax', 'multiclass'],
  [/^multiclassova num_class:\d+ sigmoid:\S+$/, 'logistic', 'multiclass'],
  [/^(regression|regression_l1|huber|fair|quantile|mape)$/, 'identity', 'regression'],
];

export function importLightgbm(text: string, monitor: Monitor): Imported {
  const [body, tail] = text.replaceAll('\r\n', '\n').split(/^end of trees$/m);
  must(tail !== undefined, 'it ends too early, like a truncated copy');
  const [header, ...blocks] = body.split(/^Tree=\d+$/m).map(readBlock);
  if (header.has('tree_sizes')) mustHaveLength('tree_sizes', numbersAt(header, 'tree_sizes'), blocks.length);
  const objective = header.get('objective') ?? 'custom';
  const [, link, task] = OBJECTIVES.find(([pattern]) => pattern.test(objective)) ?? [];
  supported(link !== undefined && task !== undefined, `the objective '${objective}', which is not implemented`);
  const [outputs] = numbersAt(header, 'num_tree_per_iteration');
  must(Number.isInteger(outputs) && outputs >= 1 && outputs < 1e5, `it has ${outputs} trees per iteration`);
  supported(outputs === 1 || task === 'multiclass', `${outputs} outputs under the objective '${objective}'`);

  const variables = header.get('feature_names')?.split(' ') ?? [];
  mustHaveLength('feature_names', variables, numbersAt(header, 'max_feature_idx')[0] + 1);
  if (variables[0] === 'Column_0') {
    monitor.notice?.('This LightGBM model has no feature names: bind its inputs as in --alias Column_0=pt.');
  }
  const steepness = toNumber(/sigmoid:(\S+)/.exec(objective)?.[1] ?? '1', 'sigmoid');
  const factor = header.has('average_output') ? (steepness * outputs) / blocks.length : steepness;
  const sources = blocks.map((block, index) => within(`tree ${index}`, () => readTree(block, variables.length)));
  const nodes = sources.flatMap((source) => source.nodes);
  const ranks = zeroRanks(nodes.filter(({ zeroIsMissing }) => zeroIsMissing));
  const trees = sources.map((source, index) =>
    within(`tree ${index}`, () => flattenTree(convertTree(source, factor, ranks, variables.length), index % outputs)),
  );
  const forest: Forest = { kind: 'forest', link, bias: Array(outputs).fill(0), trees };
  const gains = variables.map(() => 0);
  for (const { variable, gain } of nodes) gains[variable] += gain;
  const parameters = [...tail.matchAll(/^\[(\w+): (.+)\]$/gm)].map(([, name, value]) => [name, toOption(value)]);
  return {
    method: 'LightGBM',
    options: Object.fromEntries(parameters),
    task,
    variables,
    target: task === 'multiclass' ? numberedClasses(outputs) : undefined,
    score: link === 'identity' ? { kind: 'value' } : PROBABILITY,
    model: ranks.features.trees.length > 0 ? { kind: 'stacked', features: ranks.features, forest } : forest,
    importance: shares(gains),
  };
}

function readBlock(text: string): Block {
  return new Map([...text.matchAll(/^(\w+)=?(.*)$/gm)].map(([, key, value]) => [key, value.trim()]));
}

function numbersAt(block: Block, key: string): number[] {
  const text = block.get(key);
  return text ? text.split(' ').map((word) => toNumber(word, `an entry of '${key}'`)) : [];
}

function readTree(block: Block, inputs: number): SourceTree {
  supported(block.get('is_linear') !== '1', 'linear trees (linear_tree), which are not implemented');
  const leaves = numbersAt(block, 'leaf_value');
  mustHaveLength('leaf_value', leaves, numbersAt(block, 'num_leaves')[0]);
  const keys = ['split_feature', 'threshold', 'decision_type', 'left_child', 'right_child', 'split_gain'];
  const [features, thresholds, decisions, lefts, rights, gains] = keys.map((key) => {
    const values = numbersAt(block, key);
    mustHaveLength(key, values, leaves.length - 1);
    return values;
  });
  const nodes = features.map((variable, node) => {
    const [limit, decision] = [thresholds[node], decisions[node]];
    supported(!(decision & DECISION.categorical), 'a categorical split, which is not implemented');
    must(variable >= 0 && variable < inputs, () => `node ${node} tests variable ${variable}, but there are ${inputs}`);
    must(Number.isInteger(variable) && !Number.isNaN(limit), 'one of its cuts is no number');
    const zeroIsMissing = (decision & DECISION.missingZero) !== 0;
    // A node that knows no missing value takes NaN for zero.
    const nanRight = zeroIsMissing || decision & DECISION.missingNan ? !(decision & DECISION.defaultLeft) : limit < 0;
    return { variable, limit, nanRight, zeroIsMissing, left: lefts[node], right: rights[node], gain: gains[node] };
  });
  return { nodes, leaves };
}

function convertTree({ nodes, leaves }: SourceTree, factor: number, ranks: ZeroRanks, inputs: number): Branch {
  return linkTree(nodes.length > 0 ? 0 : ~0, (index, descend) => {
    must(index < 0 ? (~index) in leaves : index in nodes, () => `the child ${index} is out of range`);
    if (index < 0) return { value: factor * leaves[~index] };
    const node = nodes[index];
    const { variable, limit, nanRight } = node;
    const [left, right] = [descend(node.left), descend(node.right)];
    if (node.zeroIsMissing) {
      const { output, threshold } = ranks.testOf(node);
      return { variable: inputs + output, threshold, nanRight, left, right };
    }
    // Every number is at most infinity, so there they all take the same side.
    if (limit === Infinity) return { variable, threshold: -Infinity, nanRight: !nanRight, left: right, right: left };
    return { variable, threshold: thresholdAbove(limit), nanRight, left, right };
  });
}

/** LightGBM goes right where x > limit, in double precision, once it has flushed tiny values to zero. */
function thresholdAbove(limit: number): number {
  if (Math.abs(limit) > ZERO) return floatAbove(limit);
  return limit < 0 ? -ZERO : floatAbove(ZERO);
}
