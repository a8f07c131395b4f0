// TMVA's weights.xml, for the method BDT.

import { must, supported } from '../../core/damage.ts';
import { within } from '../../core/errors.ts';
import type { Density } from '../../model/model.ts';
import { type Branch, type Forest, flattenTree, type Link } from '../../trees/forest.ts';
import { finite, type Imported, linkTree, PROBABILITY, toNumber, toOption } from '../importer.ts';
import { childOf, childrenOf, numberAt, parseRoot, textAt, type XmlElement } from '../xml.ts';
import { smooth } from './smooth.ts';

/** How basf2 calls the reader, where that is not as the file's task suggests. */
export interface TmvaCall {
  /** `EvaluateMVA`, even for a regression. */
  asClassifier?: boolean;
  /** `GetProba` with this signal fraction. */
  signalFraction?: number;
}

interface Bdt {
  options: Map<string, boolean | number | string>;
  boosting: string;
  trees: XmlElement[];
  weights: number[];
  /** Whether leaves hold a response, as in every regression and under gradient boosting. */
  responds: boolean;
}

type Scoring = Pick<Imported, 'task' | 'model' | 'score' | 'target'>;

export function importTmva(text: string, call: TmvaCall = {}): Imported {
  const root = parseRoot(text);
  const bdt = readBdt(root);
  const listed = (list: string): string[] =>
    childrenOf(childrenOf(root, list)[0]).map((element) => textAt(element, 'Expression'));
  const info = childrenOf(childOf(root, 'GeneralInfo')).find(({ attributes }) => attributes.name === 'AnalysisType');
  const task = call.asClassifier ? 'classification' : info?.attributes.value?.toLowerCase();
  const scoring =
    task === 'multiclass'
      ? multiclass(bdt, root)
      : task === 'regression'
        ? regression(bdt, listed('Targets'))
        : classifier(bdt, root, call.signalFraction);
  return {
    method: `TMVA ${bdt.boosting}`,
    options: Object.fromEntries(bdt.options),
    variables: listed('Variables'),
    spectators: listed('Spectators'),
    ...scoring,
  };
}

function readBdt(root: XmlElement): Bdt {
  const [method] = textAt(root, 'Method').split('::');
  supported(method !== 'CrossValidation', "TMVA's CrossValidation wrapper; join its fold files with 'mva join-folds'");
  supported(method === 'BDT', `the TMVA method ${method}, and only BDT is implemented`);
  const transforms = childrenOf(childrenOf(root, 'Transformations')[0]).map(({ attributes }) => attributes.Name);
  supported(transforms.length === 0, `the input transformation ${transforms.join(', ')}, which is not implemented`);

  const options = new Map(
    childrenOf(childOf(root, 'Options')).map((option) => [textAt(option, 'name'), toOption(option.text.trim())]),
  );
  supported(options.get('DoPreselection') !== true, 'preselection cuts (DoPreselection), which are not implemented');
  supported(options.get('Normalise') !== true, 'the input transformation Normalise, which is not implemented');
  const boosting = String(options.get('BoostType') ?? 'AdaBoost');
  supported(/^(AdaBoost|RealAdaBoost|AdaCost|AdaBoostR2|Bagging|Grad)$/.test(boosting), `the BoostType ${boosting}`);

  const forest = childOf(root, 'Weights');
  const trees = childrenOf(forest, 'BinaryTree');
  const promised = numberAt(forest, 'NTrees');
  must(trees.length > 0 && trees.length === promised, `it holds ${trees.length} of ${promised} trees`);
  const unweighted = options.get('UseWeightedTrees') === false && !/Grad|R2/.test(boosting);
  const weights = trees.map((tree) => (unweighted ? 1 : Math.fround(numberAt(tree, 'boostWeight'))));
  const broken = weights.findIndex((weight) => !Number.isFinite(weight));
  must(
    boosting === 'Grad' || broken < 0,
    `tree ${broken} has the boost weight ${weights[broken]}, which leaves every score undefined. Train it again`,
  );
  const responds = boosting === 'Grad' || (forest.attributes.AnalysisType ?? forest.attributes.TreeType) === '1';
  return { options, boosting, trees, weights, responds };
}

function classifier(bdt: Bdt, root: XmlElement, signalFraction?: number): Scoring {
  const isGradient = bdt.boosting === 'Grad';
  const votes = bdt.boosting !== 'RealAdaBoost' && bdt.options.get('UseYesNoLeaf') !== false;
  const field = bdt.responds ? 'res' : votes ? 'nType' : 'purity';
  const forest = isGradient ? summed(bdt, 'tanh', [0]) : averaged(bdt, field);
  const task = 'classification';
  if (signalFraction === undefined) {
    const score: Imported['score'] =
      isGradient || field === 'nType' ? { kind: 'vote', range: [-1, 1] } : { kind: 'value' };
    return { task, model: { kind: 'tmva', forest }, score };
  }
  const [signal, background] = childrenOf(childrenOf(root, 'MVAPdfs')[0], 'PDF').map(readDensity);
  must(background !== undefined, 'it asks for a probability, but was trained without CreateMVAPdfs');
  const probability = { signal_fraction: signalFraction, signal, background };
  return {
    task,
    model: { kind: 'tmva', forest, probability },
    score: { ...PROBABILITY, signal_fraction: signalFraction },
  };
}

function multiclass(bdt: Bdt, root: XmlElement): Scoring {
  supported(bdt.boosting === 'Grad', `several classes with the BoostType ${bdt.boosting}`);
  const classes = childrenOf(childOf(root, 'Classes'))
    .sort((a, b) => numberAt(a, 'Index') - numberAt(b, 'Index'))
    .map((element) => textAt(element, 'Name'));
  must(classes.length >= 2, 'it has fewer than two classes');
  const model = summed(bdt, 'softmax', Array(classes.length).fill(0));
  return { task: 'multiclass', model, score: PROBABILITY, target: { variable: 'className', classes } };
}

function regression(bdt: Bdt, [variable]: readonly string[]): Scoring {
  const { boosting, weights } = bdt;
  const model: Imported['model'] =
    boosting === 'Grad'
      ? summed(bdt, 'identity', [finite(weights[0], 'the offset')])
      : boosting === 'AdaBoostR2'
        ? { kind: 'median', forest: summed(bdt, 'identity', Array(weights.length).fill(0)), weights }
        : averaged(bdt, 'res');
  return { task: 'regression', model, score: { kind: 'value' }, target: variable ? { variable } : undefined };
}

/** The trees add their responses to the outputs in turn. */
function summed({ trees }: Bdt, link: Link, bias: number[]): Forest {
  const flat = trees.map((tree, index) => flattenTree(readTree(tree, index, 'res', 1), index % bias.length));
  return { kind: 'forest', link, bias, trees: flat };
}

/** Σ a h / Σ a, or 0 where Σ a is not positive. */
function averaged({ trees, weights }: Bdt, field: string): Forest {
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const scale = total > Number.EPSILON ? 1 / total : 0;
  const flat = trees.map((tree, index) => flattenTree(readTree(tree, index, field, weights[index] * scale)));
  return { kind: 'forest', link: 'identity', bias: [0], trees: flat };
}

/** TMVA tests x >= Cut, which NaN fails. A row goes right when the test agrees with `cType`. */
function readTree(tree: XmlElement, index: number, field: string, factor: number): Branch {
  return within(`tree ${index}`, () =>
    linkTree(childOf(tree, 'Node'), (node, descend) => {
      if (numberAt(node, 'nType') !== 0) return { value: factor * Math.fround(leafValue(node, field)) };
      supported(!(Number(node.attributes.NCoef) > 0), 'Fisher cuts (UseFisherCuts), which are not implemented');
      const sides = (numberAt(node, 'cType') === 0 ? ['r', 'l'] : ['l', 'r']).map((side) => {
        const child = childrenOf(node, 'Node').find(({ attributes }) => attributes.pos === side);
        must(child !== undefined, 'an inner node lacks a child');
        return descend(child);
      });
      const [variable, threshold] = [numberAt(node, 'IVar'), numberAt(node, 'Cut')];
      return { variable, threshold, nanRight: false, left: sides[0], right: sides[1] };
    }),
  );
}

/** Old files have the class weights of a node in place of its purity. */
function leafValue(node: XmlElement, field: string): number {
  if (field !== 'purity' || node.attributes.purity !== undefined) return numberAt(node, field);
  return numberAt(node, 'nS') / (numberAt(node, 'nS') + numberAt(node, 'nB'));
}

function readDensity(pdf: XmlElement): Density {
  const histogram = childOf(pdf, 'Histogram');
  const [spline, least, most] = ['InterpolMethod', 'MinNSmooth', 'MaxNSmooth'].map((name) => numberAt(pdf, name));
  const method = ['Spline3', 'Spline5', 'KDE'][spline - 3] ?? spline;
  supported(spline === 0 || spline === 1 || spline === 2, `the PDF interpolation ${method}, which is not implemented`);
  supported(most <= 0 || least === most, 'PDF smoothing that varies by bin (MinNSmooth), which is not implemented');
  supported(histogram.attributes.HasEquidistantBins !== '0', 'a PDF with unequal bins, which is not implemented');
  must(most <= 10_000, `a PDF is smoothed ${most} times`);
  const words = histogram.text.trim().split(/\s+/);
  must(words.length === numberAt(histogram, 'NBins'), 'a PDF has lost some of its bins');
  const contents = words.map((word) => Math.fround(finite(toNumber(word, 'a bin of a PDF'), 'a bin of a PDF')));
  const [min, max] = ['XMin', 'XMax'].map((name) => finite(numberAt(histogram, name), name));
  return { min, max, contents: smooth(contents, most).map(Math.fround), spline };
}
