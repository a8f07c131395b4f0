// Scores a stacked model that has very many features, as an imported model with categorical splits can. Computing every
// feature for every row would take far longer than the trees do, so a feature is looked up only when a row meets it.
import { applyLink, type Tree } from '../../trees/forest.ts';
import { countPassed } from '../../variables/input-rules.ts';
import type { Scorer, Stacked } from '../model.ts';

/** With fewer features for each tree than this, it is faster to compute them all and to use the forest's kernel. */
const FEATURES_PER_TREE = 0.5;

/** Whether the features are many, and each is one tree on one variable, and so a step function of that variable. */
export function hasManySteps({ features, forest }: Stacked): boolean {
  return (
    features.trees.length > Math.max(32, FEATURES_PER_TREE * forest.trees.length) &&
    features.link === 'identity' &&
    features.trees.length === features.bias.length &&
    features.trees.every(({ variable, output }, k) => output === k && new Set(variable).size === 1)
  );
}

export function manyStepsScorer({ features, forest }: Stacked): Scorer {
  // The thresholds of all features of a variable divide it into bins. Bin 0 holds NaN, and bin 1 what passes none.
  const found = new Map<number, Set<number>>();
  for (const { variable, threshold } of features.trees) {
    const set = found.get(variable[0]) ?? new Set<number>();
    for (const value of threshold) set.add(value);
    found.set(variable[0], set);
  }
  const edges = new Map([...found].map(([variable, set]) => [variable, Float32Array.from(set).sort()]));
  const sources = Int32Array.from(features.trees, ({ variable }) => variable[0]);
  const tables = features.trees.map((tree, k) => {
    const lowest = Float32Array.of(Number.NaN, -Infinity, ...(edges.get(sources[k]) ?? []));
    return lowest.map((value) => features.bias[k] + leafAt(tree, value));
  });

  return {
    async score(inputs) {
      const bins = inputs.map((values, variable) => binsOf(values, edges.get(variable)));
      const sums = forest.bias.map((bias) => new Float64Array(inputs[0].length).fill(bias));
      for (const { variable, threshold, nan_right, left, right, leaves, output } of forest.trees) {
        const sum = sums[output];
        for (let row = 0; row < sum.length; row++) {
          let node = variable.length > 0 ? 0 : ~0;
          while (node >= 0) {
            const feature = variable[node] - inputs.length;
            const value = feature < 0 ? inputs[variable[node]][row] : tables[feature][bins[sources[feature]][row]];
            node =
              value >= threshold[node] || (nan_right[node] === 1 && Number.isNaN(value)) ? right[node] : left[node];
          }
          sum[row] += leaves[~node];
        }
      }
      applyLink(forest.link, sums);
      return sums;
    },
  };
}

function leafAt({ threshold, nan_right, left, right, leaves }: Tree, value: number): number {
  let node = 0;
  while (node >= 0)
    node = (Number.isNaN(value) ? nan_right[node] : value >= threshold[node]) ? right[node] : left[node];
  return leaves[~node];
}

function binsOf(values: Float32Array, edges?: Float32Array): Int32Array {
  return Int32Array.from(edges ? values : [], (value) =>
    edges && !Number.isNaN(value) ? countPassed(edges, value) + 1 : 0,
  );
}
