// Writes one fold of a weightfile as the weights.xml of a TMVA BDT.

import type { Weightfile } from '../../model/weightfile.ts';
import type { Branch } from '../../trees/forest.ts';
import { type BareForest, type BareSplit, bareForest, branchesOf } from '../bare-forest.ts';
import { cannotHold, type Exported } from '../exporter.ts';
import { escapeXml, floatText } from '../xml.ts';
import { EXPORT_INFO } from './setup.ts';

/** The trees of the export, and the options that tell TMVA how to combine them. `leaf` gives the attributes of a leaf. */
interface Plan {
  options: { BoostType: 'AdaBoost' | 'Grad'; UseYesNoLeaf: 'True' | 'False' };
  trees: { root: Branch; weight: number; leaf(value: number): Attributes }[];
}

type Attributes = Record<string, string | number>;

const TASKS = {
  classification: { name: 'Classification', call: 'EvaluateMVA' },
  multiclass: { name: 'Multiclass', call: 'EvaluateMulticlass' },
  regression: { name: 'Regression', call: 'EvaluateRegression' },
};

export function exportTmva(weightfile: Weightfile): Exported {
  const { task, folds } = weightfile;
  const forest = bareForest(weightfile, 'TMVA');
  const { link, limits } = forest;
  if (task === 'regression' && link !== 'identity') throw cannotHold('TMVA', `a regression with the link '${link}'`);
  const splits = forest.trees.flatMap(({ root }) => branchesOf(root).filter((branch) => 'left' in branch));

  if (task === 'multiclass' && link !== 'softmax') {
    limits.push("TMVA gives the softmax of each class's sum of leaves, which is not our score.");
  } else if (link === 'logistic') limits.push('TMVA gives a score y in [-1, 1]. Our probability is (y + 1) / 2.');
  if (task === 'classification') {
    if (folds[0].model.kind !== 'tmva') limits.push('TMVA does not route NaN: it gives -999 to a row that holds one.');
  } else if (splits.some(({ nanRight, threshold }) => nanRight || threshold === -Infinity)) {
    limits.push('TMVA sends NaN to the low side of every cut, so rows that hold one score differently there.');
  }
  const plan = task === 'classification' && link === 'identity' ? asAverage(forest) : asGradient(forest, task);
  return {
    data: `${document(weightfile, plan, splits).join('\n')}\n`,
    limits,
    usage: `Add the variables to a TMVA::Reader in this order, book the file, and call ${TASKS[task].call}.`,
  };
}

const treesOf = ({ trees }: BareForest, output: number): Branch[] =>
  trees.filter((tree) => tree.output === output).map(({ root }) => root);

/**
 * TMVA's AdaBoost gives Σ a h / Σ a, where a is the weight of a tree and h is its leaf. If each of our trees gives only
 * +a or −a, its leaves become TMVA's yes/no leaves. Otherwise h is stored as the purity of the leaf.
 */
function asAverage(forest: BareForest): Plan {
  const roots = forest.trees.length > 0 ? treesOf(forest, 0) : [{ value: 0 }];
  const sizes = roots.map(
    (root) => new Set(branchesOf(root).flatMap((branch) => ('value' in branch ? Math.abs(branch.value) : []))),
  );
  const weights = sizes.map(([size]) => size);
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  if (forest.bias[0] === 0 && sizes.every(({ size }) => size === 1) && Math.abs(total - 1) < 1e-7) {
    const leaf = (value: number): Attributes => ({ purity: Number(value > 0), nType: value > 0 ? 1 : -1 });
    const trees = roots.map((root, i) => ({ root, weight: weights[i], leaf }));
    return { options: { BoostType: 'AdaBoost', UseYesNoLeaf: 'True' }, trees };
  }
  const leaf = (value: number): Attributes => ({
    purity: floatText(forest.bias[0] + roots.length * value),
    nType: value > 0 ? 1 : -1,
  });
  return {
    options: { BoostType: 'AdaBoost', UseYesNoLeaf: 'False' },
    trees: roots.map((root) => ({ root, weight: 1, leaf })),
  };
}

/**
 * TMVA's gradient boosting gives the trees to the classes in turn. The offset of a regression is the boost weight of its
 * first tree. For a classifier, the offset is added to the leaves of the first tree.
 */
function asGradient(forest: BareForest, task: Weightfile['task']): Plan {
  // TMVA takes the tanh of the sum, and 2 logistic(F) - 1 = tanh(F / 2).
  const scale = task === 'classification' && forest.link === 'logistic' ? 0.5 : 1;
  const byOutput = forest.bias.map((_, output) => treesOf(forest, output));
  const rounds = Math.max(1, ...byOutput.map(({ length }) => length));
  const trees = Array.from({ length: rounds }, (_, round) =>
    forest.bias.map((bias, output) => {
      const offset = round === 0 && task !== 'regression' ? bias : 0;
      return {
        root: byOutput[output][round] ?? { value: 0 },
        weight: round === 0 && task === 'regression' ? bias : 1,
        leaf: (value: number): Attributes => ({ res: floatText(scale * (offset + value)), nType: -99 }),
      };
    }),
  );
  return { options: { BoostType: 'Grad', UseYesNoLeaf: 'False' }, trees: trees.flat() };
}

/** Writes an XML element as lines of text. */
function element(name: string, attributes: Attributes, children: readonly string[] = []): string[] {
  const pairs = Object.entries(attributes).map(([key, value]) => ` ${key}="${escapeXml(String(value))}"`);
  const start = `<${name}${pairs.join('')}`;
  return children.length === 0 ? [`${start}/>`] : [`${start}>`, ...children.map((line) => `  ${line}`), `</${name}>`];
}

function document(
  { task, variables, target, training, reading }: Weightfile,
  plan: Plan,
  splits: readonly BareSplit[],
): string[] {
  const info = {
    'TMVA Release': '4.2.1 [262657]',
    'ROOT Release': '6.20/08 [398344]',
    Creator: EXPORT_INFO.Creator + (reading?.syntax === 'TTreeFormula' ? ', from a model of TMVA' : ''),
    Date: 'unknown',
    Host: EXPORT_INFO.Host,
    Dir: '.',
    'Training events': training?.fingerprint.rows ?? 0,
    TrainingTime: 0,
    AnalysisType: TASKS[task].name,
  };
  const chosen = new Map(Object.entries({ ...plan.options, NTrees: String(plan.trees.length) }));
  const options = TMVA_BDT_OPTIONS.map(
    ([name, value]) =>
      `<Option name="${name}" modified="${chosen.has(name) ? 'Yes' : 'No'}">${chosen.get(name) ?? value}</Option>`,
  );
  const inputs = variables.flatMap((name, index) => {
    const cuts = splits.filter(({ variable }) => variable === index).map(({ threshold }) => threshold);
    return element('Variable', { VarIndex: index, ...describeVariable(name, cuts) });
  });
  const classes = target?.classes ?? (task === 'regression' ? ['Regression'] : ['Signal', 'Background']);
  const estimated = element('Target', { TargetIndex: 0, ...describeVariable(target?.variable ?? 'target', []) });
  const trees = plan.trees.flatMap(({ root, weight, leaf }, itree) =>
    element('BinaryTree', { type: 'DecisionTree', boostWeight: floatText(weight), itree }, node(root, 's', 0, leaf)),
  );
  const parts = [
    element(
      'GeneralInfo',
      {},
      Object.entries(info).flatMap(([name, value]) => element('Info', { name, value })),
    ),
    element('Options', {}, options),
    element('Variables', { NVar: variables.length }, inputs),
    // Without <Spectators>, TMVA::Reader accepts any spectators that the user's code adds, and also none.
    element(
      'Classes',
      { NClass: classes.length },
      classes.flatMap((Name, Index) => element('Class', { Name, Index })),
    ),
    task === 'regression' ? element('Targets', { NTrgt: 1 }, estimated) : [],
    element('Transformations', { NTransformations: 0 }),
    element('MVAPdfs', {}),
    element('Weights', { NTrees: plan.trees.length, AnalysisType: Number(plan.options.BoostType === 'Grad') }, trees),
  ];
  return ['<?xml version="1.0"?>', ...element('MethodSetup', { Method: 'BDT::BDT' }, parts.flat())];
}

/** TMVA::Reader does not use Min and Max. We do not know the range of the data, so they give the range of the cuts. */
function describeVariable(name: string, cuts: readonly number[]): Attributes {
  const sorted = Float32Array.from(cuts.filter(Number.isFinite)).sort();
  const [Min, Max] = [sorted.at(0) ?? 0, sorted.at(-1) ?? 0].map(floatText);
  return {
    // TMVA::Reader removes the spaces from what the user declares, and then compares it with this text.
    Expression: name.replaceAll(' ', ''),
    Label: name,
    Title: name,
    Unit: '',
    Internal: name.replace(/\W/g, '_'),
    Type: 'F',
    Min,
    Max,
  };
}

function node(branch: Branch, pos: string, depth: number, leaf: (value: number) => Attributes): string[] {
  const blank = { pos, depth, NCoef: 0, IVar: -1, Cut: 0, cType: 1, res: -99, rms: 0, purity: 0.5, nType: 0 };
  if ('value' in branch) return element('Node', { ...blank, ...leaf(branch.value) });
  // Every number passes a cut at -inf. It separates only NaN, which TMVA cannot do, so the cut is left out.
  if (branch.threshold === -Infinity) return node(branch.right, pos, depth, leaf);
  const children = [...node(branch.left, 'l', depth + 1, leaf), ...node(branch.right, 'r', depth + 1, leaf)];
  return element('Node', { ...blank, IVar: branch.variable, Cut: floatText(branch.threshold) }, children);
}

// The options that TMVA 4.2.1 lists for a BDT, in its order and with its defaults. Only BoostType and UseYesNoLeaf
// matter to the reader.
export const TMVA_BDT_OPTIONS = `
  V=False VerbosityLevel=Default VarTransform=None H=False CreateMVAPdfs=False IgnoreNegWeightsInTraining=False
  NTrees=800 MaxDepth=3 MinNodeSize=5% nCuts=20 BoostType=AdaBoost AdaBoostR2Loss=quadratic UseBaggedBoost=False
  Shrinkage=1 AdaBoostBeta=0.5 UseRandomisedTrees=False UseNvars=2 UsePoissonNvars=True BaggedSampleFraction=0.6
  UseYesNoLeaf=True NegWeightTreatment=pray Css=1 Cts_sb=1 Ctb_ss=1 Cbb=1 NodePurityLimit=0.5 SeparationType=giniindex
  RegressionLossFunctionBDTG=huber HuberQuantile=0.7 DoBoostMonitor=False UseFisherCuts=False MinLinCorrForFisher=0.8
  UseExclusiveVars=False DoPreselection=False SigToBkgFraction=1 PruneMethod=nopruning PruneStrength=0
  PruningValFraction=0.5 SkipNormalization=False nEventsMin=0 UseBaggedGrad=False GradBaggingFraction=0.6
  UseNTrainEvents=0 NNodesMax=0`
  .trim()
  .split(/\s+/)
  .map((option) => option.split('='));
