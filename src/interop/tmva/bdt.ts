// TMVA's method BDT, for every kind of boosting.
import { must, supported } from '../../core/damage.ts';
import { within } from '../../core/errors.ts';
import type { LinearOutput, StoredModel } from '../../model/model.ts';
import { type Branch, type Forest, flattenTree, type Link } from '../../trees/forest.ts';
import { finite, linkTree } from '../importer.ts';
import { childOf, childrenOf, numberAt, type XmlElement } from '../xml.ts';
import { outputsPerRow, type TmvaModel, type TmvaSetup } from './setup.ts';
import { unchangedInput } from './transformations.ts';

interface Bdt {
  trees: XmlElement[];
  weights: number[];
  /** The attribute that holds the value of a leaf. */
  leafField: 'res' | 'nType' | 'purity';
  /**
   * The values that the trees cut on. It starts with the variables, and reading the trees adds one linear combination
   * for each Fisher cut.
   */
  inputs: LinearOutput[];
  variableCount: number;
}

export function boostingOf({ options }: TmvaSetup): string {
  return String(options.get('BoostType') ?? 'AdaBoost');
}

export function readBdt(setup: TmvaSetup): TmvaModel {
  const { options, weights: forest, variables } = setup;
  const boosting = boostingOf(setup);
  supported(options.get('DoPreselection') !== true, 'preselection cuts (DoPreselection), which are not implemented');
  supported(/^(AdaBoost|RealAdaBoost|AdaCost|AdaBoostR2|Bagging|Grad)$/.test(boosting), `the BoostType ${boosting}`);

  const trees = childrenOf(forest, 'BinaryTree');
  const promised = numberAt(forest, 'NTrees');
  must(trees.length > 0 && trees.length === promised, `it holds ${trees.length} of ${promised} trees`);
  const weights = trees.map((tree) => Math.fround(numberAt(tree, 'boostWeight')));
  const broken = weights.findIndex((weight) => !Number.isFinite(weight));
  must(
    boosting === 'Grad' || broken < 0,
    `tree ${broken} has the boost weight ${weights[broken]}, which leaves every score undefined. Train it again`,
  );
  const responds = boosting === 'Grad' || (forest.attributes.AnalysisType ?? forest.attributes.TreeType) === '1';
  const votes = boosting !== 'RealAdaBoost' && options.get('UseYesNoLeaf') !== false;
  const bdt: Bdt = {
    trees,
    weights,
    leafField: responds ? 'res' : votes ? 'nType' : 'purity',
    inputs: variables.map((_, index) => unchangedInput(index)),
    variableCount: variables.length,
  };
  const model = combineTrees(bdt, setup);
  const hasFisherCuts = bdt.inputs.length > variables.length;
  return {
    model: hasFisherCuts ? { kind: 'transformed', steps: [{ type: 'linear', outputs: bdt.inputs }], model } : model,
    score: boosting === 'Grad' || bdt.leafField === 'nType' ? { kind: 'vote', range: [-1, 1] } : { kind: 'value' },
  };
}

function combineTrees(bdt: Bdt, setup: TmvaSetup): StoredModel {
  const boosting = boostingOf(setup);
  const { weights } = bdt;
  if (setup.task === 'multiclass') {
    supported(boosting === 'Grad', `several classes with the BoostType ${boosting}`);
    return summed(bdt, 'softmax', Array(outputsPerRow(setup)).fill(0));
  }
  if (setup.task === 'classification') return boosting === 'Grad' ? summed(bdt, 'tanh', [0]) : averaged(bdt);
  if (boosting === 'Grad') return summed(bdt, 'identity', [finite(weights[0], 'the offset')]);
  if (boosting !== 'AdaBoostR2') return averaged(bdt);
  return { kind: 'median', forest: summed(bdt, 'identity', Array(weights.length).fill(0)), weights };
}

/** The trees add their leaves to the outputs in turn. */
function summed(bdt: Bdt, link: Link, bias: number[]): Forest {
  const trees = bdt.trees.map((_, index) => flattenTree(readTree(bdt, index, 1), index % bias.length));
  return { kind: 'forest', link, bias, trees };
}

/** The score is Σ a h / Σ a, where a is the boost weight of a tree and h its leaf. It is 0 unless Σ a is positive. */
function averaged(bdt: Bdt): Forest {
  const total = bdt.weights.reduce((sum, weight) => sum + weight, 0);
  const scale = total > Number.EPSILON ? 1 / total : 0;
  const trees = bdt.weights.map((weight, index) => flattenTree(readTree(bdt, index, weight * scale)));
  return { kind: 'forest', link: 'identity', bias: [0], trees };
}

/** A row goes right if it passes the test of a node and `cType` is 1, or if it fails the test and `cType` is 0. */
function readTree(bdt: Bdt, index: number, leafFactor: number): Branch {
  return within(`tree ${index}`, () =>
    linkTree(childOf(bdt.trees[index], 'Node'), (node, descend) => {
      if (numberAt(node, 'nType') !== 0) return { value: leafFactor * Math.fround(leafValue(node, bdt.leafField)) };
      const [failing, passing] = (numberAt(node, 'cType') === 0 ? ['r', 'l'] : ['l', 'r']).map((side) => {
        const child = childrenOf(node, 'Node').find(({ attributes }) => attributes.pos === side);
        must(child !== undefined, 'an inner node lacks a child');
        return descend(child);
      });
      if (Number(node.attributes.NCoef) > 0) {
        const variable = bdt.inputs.push(fisherMargin(node, bdt.variableCount)) - 1;
        return { variable, threshold: 0, nanRight: true, left: passing, right: failing };
      }
      // The test is x >= Cut, which NaN fails.
      const [variable, threshold] = [numberAt(node, 'IVar'), numberAt(node, 'Cut')];
      must(variable < bdt.variableCount, () => `a node tests variable ${variable}, but there are ${bdt.variableCount}`);
      return { variable, threshold, nanRight: false, left: failing, right: passing };
    }),
  );
}

/**
 * A Fisher cut tests F > Cut in double precision, where F is a linear combination of the variables. This returns
 * Cut − F, which keeps its sign when it is rounded to float32. A row passes the test if that value is negative.
 */
function fisherMargin(node: XmlElement, count: number): LinearOutput {
  const stated = numberAt(node, 'NCoef');
  must(stated === count + 1, `a Fisher cut has ${stated} coefficients for ${count} variables`);
  const coefficient = (index: number): number => finite(numberAt(node, `fC${index}`), 'a coefficient of a Fisher cut');
  const variables = [...Array(count).keys()];
  const cut = finite(Math.fround(numberAt(node, 'Cut')), 'the value of a Fisher cut');
  return { variables, weights: variables.map((index) => -coefficient(index)), bias: cut - coefficient(count) };
}

/** Old files have the class weights of a node in place of its purity. */
function leafValue(node: XmlElement, field: string): number {
  if (field !== 'purity' || node.attributes.purity !== undefined) return numberAt(node, field);
  return numberAt(node, 'nS') / (numberAt(node, 'nS') + numberAt(node, 'nB'));
}
