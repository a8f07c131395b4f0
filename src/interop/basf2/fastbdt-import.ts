// Converts a FastBDT classifier into our forest.

import { must } from '../../core/damage.ts';
import { within } from '../../core/errors.ts';
import type { StoredModel } from '../../model/model.ts';
import { type Branch, type Forest, flattenTree, type PurityRanking, rankingForest } from '../../trees/forest.ts';
import { linkTree } from '../importer.ts';
import { type BinnedFeature, type FastBdtCut, type FastTree, readPayload } from './fastbdt-payload.ts';

/** A FastBDT cut, expressed in our inputs. A row stops at the node if its value is NaN or below `present`. */
interface InputCut {
  variable: number;
  /** This is NaN if no value can reach the threshold. */
  threshold: number;
  present: number;
}

export function importFastBdt(
  text: string,
  version: number,
  variables: number,
): { model: StoredModel; isProbability: boolean } {
  const { forest: source, features } = readPayload(text, version);
  const purityFeatures = features?.filter(({ ranks }) => ranks) ?? [];
  const inputCutOf = ({ feature, threshold }: FastBdtCut): InputCut => {
    const count = features?.length ?? variables;
    must(Number.isInteger(feature) && feature >= 0 && feature < count, `a cut tests feature ${feature} of ${count}`);
    if (!features) return { variable: feature, threshold, present: -Infinity };
    const { variable, boundaries, ranks } = features[feature];
    must(variable < variables, `a cut tests variable ${variable} of ${variables}`);
    if (ranks) return { variable: variables + purityFeatures.indexOf(features[feature]), threshold, present: 1 };
    return {
      variable,
      threshold: threshold < 2 ? -Infinity : (boundaries[threshold - 2] ?? Number.NaN),
      present: -Infinity,
    };
  };

  // The probability is 1 / (1 + exp(-2F)).
  const scale = source.toProbability ? 2 : 1;
  const forest: Forest = {
    kind: 'forest',
    link: source.toProbability ? 'logistic' : 'identity',
    bias: [scale * source.offset],
    trees: source.trees.map((tree, index) =>
      within(`tree ${index}`, () => flattenTree(convertTree(tree, scale * source.shrinkage, inputCutOf))),
    ),
  };
  const model: StoredModel =
    purityFeatures.length > 0
      ? { kind: 'stacked', features: rankingForest(purityFeatures.map(rankingOf)), forest }
      : forest;
  return { model, isProbability: source.toProbability };
}

/**
 * FastBDT stops a row with a missing value at the node, and gives it the node's own value. To do the same, each cut
 * gets an extra node above it, which sends missing values to a leaf.
 */
function convertTree({ cuts, values }: FastTree, factor: number, inputCutOf: (cut: FastBdtCut) => InputCut): Branch {
  return linkTree(0, (node, descend) => {
    const own = { value: factor * Math.fround(values[node]) };
    if (!cuts[node]?.valid) return own;
    must(Number.isFinite(own.value), () => `the value of a node is ${own.value}`);
    const { variable, threshold, present } = inputCutOf(cuts[node]);
    const left = descend(2 * node + 1);
    const cut = Number.isNaN(threshold)
      ? left
      : { variable, threshold, nanRight: false, left, right: descend(2 * node + 2) };
    return { variable, threshold: present, nanRight: false, left: own, right: cut };
  });
}

function rankingOf({ variable, boundaries, ranks = [] }: BinnedFeature): PurityRanking {
  must(ranks.every(Number.isInteger), 'a purity rank is no whole number');
  return { variable, edges: [-Infinity, ...boundaries], ranks };
}
