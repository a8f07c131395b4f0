// Imports a model that LightGBM's `save_model` wrote.
import { must, supported } from '../../core/damage.ts';
import { within } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { type Branch, flattenTree, type Link } from '../../trees/forest.ts';
import { ExtraInputs } from '../extra-inputs.ts';
import { type Imported, linkTree, numberedClasses, PROBABILITY, shares, toNumber, toOption } from '../importer.ts';
import { categoriesByFeature } from './categories.ts';
import { type ConvertedSplits, convertSplits } from './splits.ts';
import { type LightgbmTree, numbersAt, readLightgbm } from './text.ts';

const OBJECTIVES: [RegExp, Link, Imported['task']][] = [
  [/^(binary sigmoid:\S+|cross_entropy|xentropy)$/, 'logistic', 'classification'],
  [/^(custom|lambdarank|rank_xendcg)$/, 'identity', 'classification'],
  [/^multiclass num_class:\d+$/, 'softmax', 'multiclass'],
  [/^multiclassova num_class:\d+ sigmoid:\S+$/, 'logistic', 'multiclass'],
  [/^(regression|regression_l1|huber|fair|quantile|mape)$/, 'identity', 'regression'],
  [/^(poisson|gamma|tweedie)$/, 'exp', 'regression'],
];

export function importLightgbm(text: string, monitor: Monitor): Imported {
  const file = readLightgbm(text, monitor);
  const { header, variables } = file;
  const objective = header.get('objective') ?? 'custom';
  const [, link, task] = OBJECTIVES.find(([pattern]) => pattern.test(objective)) ?? [];
  supported(link !== undefined && task !== undefined, `the objective '${objective}', which is not implemented`);
  const [outputs] = numbersAt(header, 'num_tree_per_iteration');
  must(Number.isInteger(outputs) && outputs >= 1 && outputs < 1e5, `it has ${outputs} trees per iteration`);
  supported(outputs === 1 || task === 'multiclass', `${outputs} outputs under the objective '${objective}'`);
  if (variables[0] === 'Column_0') {
    monitor.notice?.('This LightGBM model has no feature names: bind its inputs as in --alias Column_0=pt.');
  }

  const steepness = toNumber(/sigmoid:(\S+)/.exec(objective)?.[1] ?? '1', 'sigmoid');
  const factor = header.has('average_output') ? (steepness * outputs) / file.trees.length : steepness;
  const nodes = file.trees.flatMap((tree) => tree.nodes);
  const extra = new ExtraInputs(variables.length);
  const splits = convertSplits(nodes, variables.length, extra);
  const trees = file.trees.map((tree, index) =>
    within(`tree ${index}`, () => flattenTree(convertTree(tree, factor, splits), index % outputs)),
  );
  const categories = categoriesByFeature(file, monitor);
  const gains = variables.map(() => 0);
  for (const { variable, gain } of nodes) gains[variable] += gain;
  return {
    method: 'LightGBM',
    options: Object.fromEntries([...file.parameters].map(([name, value]) => [name, toOption(value)])),
    task,
    variables,
    reading: {
      syntax: 'underscored_names',
      inputs: splits.cuts.map((cuts, i) => ({ categories: categories[i], cuts })),
    },
    target: task === 'multiclass' ? numberedClasses(outputs) : undefined,
    score: link === 'logistic' || link === 'softmax' ? PROBABILITY : { kind: 'value' },
    model: extra.modelOf({ kind: 'forest', link, bias: Array(outputs).fill(0), trees }),
    importance: shares(gains),
  };
}

/** Every leaf is multiplied by `factor`. */
function convertTree({ nodes, leaves, counts }: LightgbmTree, factor: number, splits: ConvertedSplits): Branch {
  return linkTree(nodes.length > 0 ? 0 : ~0, (index, descend) => {
    must(index < 0 ? (~index) in leaves : index in nodes, () => `the child ${index} is out of range`);
    if (index < 0) return { value: factor * leaves[~index], weight: counts[~index] };
    const { swapsChildren, ...test } = splits.testOf(nodes[index]);
    const [left, right] = [descend(nodes[index].left), descend(nodes[index].right)];
    return swapsChildren ? { ...test, left: right, right: left } : { ...test, left, right };
  });
}
