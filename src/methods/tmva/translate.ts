// Translates the options of a TMVA BDT into those of one of our methods. If an option would change TMVA's model but we
// cannot honour it, a warning names it.

import { MvaError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import type { OptionTable, Resolved } from '../../core/options.ts';
import { TREE_OPTIONS } from '../ensembles/tree-options.ts';
import type { Roles, Translated } from '../method.ts';
import { isCurveShape, PREPROCESSING_OPTION } from '../preprocessing/chain.ts';
import { BDT, FACTORY, type ParsedOptionString, PREPARE, parseOptionString } from './option-string.ts';

/** The flags that all three TMVA methods have. */
export const TMVA_OPTIONS = {
  tmva_config: {
    type: 'string',
    value: 'OPTIONS',
    default:
      '!H:!V:CreateMVAPdfs:NTrees=400:BoostType=Grad:Shrinkage=0.1:UseBaggedBoost:BaggedSampleFraction=0.5:nCuts=1024:MaxDepth=3:IgnoreNegWeightsInTraining',
    help: "The options of TMVA's BDT. A warning names each option that mva cannot follow.",
  },
  tmva_type: { type: 'string', default: 'BDT', help: 'The type of the TMVA method, which must be BDT.' },
  tmva_prepare: {
    type: 'string',
    value: 'OPTIONS',
    default: 'SplitMode=random:!V',
    help: "The options of TMVA's data loader. Its split into training and test rows is replaced by folds.",
  },
  tmva_factory: {
    type: 'string',
    value: 'OPTIONS',
    default: '',
    help: "The options of TMVA's factory. They are checked, but have no effect.",
  },
  tmva_method: { type: 'string', help: 'Has no effect. In basf2 it is the title of the TMVA method.' },
  tmva_working_directory: { type: 'string', value: 'DIR', help: 'Has no effect: only the weightfile is written.' },
  ...PREPROCESSING_OPTION,
} as const satisfies OptionTable;

export type TmvaAnalysisType = 'Classification' | 'Regression' | 'Multiclass';
type Config = ParsedOptionString<typeof BDT>;
/** Warns that a setting is not honoured. It takes the setting as TMVA spells it, and what is done instead. */
type Decline = (setting: string, instead: string) => void;

const DEEPEST = TREE_OPTIONS.nLevels.max;
/** The value of `--nCutLevels` that gives the largest possible number of bins. */
const FINEST = 16;
const DEFAULT_BINS = 255;

/** The options of which only the default is honoured, each with what mva does instead. */
const FIXED: Partial<Record<keyof Config, string>> = {
  PruneMethod: 'trees are not pruned',
  UsePoissonNvars: 'every split draws the same number of variables',
  NodePurityLimit: 'a leaf votes for the class of most weight',
  SigToBkgFraction: 'the classes are balanced',
  UseExclusiveVars: 'trees cut on each variable as well as on their linear combinations',
  MinLinCorrForFisher: 'the linear combinations use all variables',
  DoPreselection: 'all rows are trained on',
  nEventsMin: 'MinNodeSize limits the nodes',
  NNodesMax: 'MaxDepth limits the trees',
  UseNTrainEvents: 'BaggedSampleFraction sets the rows of a tree',
};

export function translateBdt(
  analysis: TmvaAnalysisType,
  options: Resolved<typeof TMVA_OPTIONS>,
  roles: Roles,
  monitor: Monitor,
): Translated {
  const { tmva_type, tmva_config, tmva_factory, tmva_prepare } = options;
  if (tmva_type.replace(/^k/, '').toUpperCase() !== 'BDT') {
    throw new MvaError(
      `Of TMVA's methods only BDT is mapped, not --tmva_type ${tmva_type}. See --method MLP, Fisher, PDF and FastBDT.`,
    );
  }
  const { AnalysisType } = parseOptionString('tmva_factory', FACTORY, tmva_factory);
  if (AnalysisType !== 'Auto' && AnalysisType !== analysis) {
    throw new MvaError(`--tmva_factory has AnalysisType=${AnalysisType}, which needs --method TMVA${AnalysisType}.`);
  }
  const decline: Decline = (setting, instead) => monitor.warn?.(`TMVA's ${setting} is not honoured: ${instead}.`);
  const config = parseOptionString('tmva_config', BDT, tmva_config);
  const normalisation = readPrepare(tmva_prepare, decline);
  declineFixed(config, decline);

  // Both TMVA's data loader and its BDT balance the classes, so it takes two options to stop that.
  const balance = !config.SkipNormalization || normalisation === 'EqualNumEvents';
  if (!balance && normalisation === 'NumEvents') decline('NormMode=NumEvents', 'the classes keep their weights');
  const boosting = boostingOf(config, analysis, decline);
  return {
    ...boosting,
    ...shapeOf(config, analysis, roles.variables.length, decline),
    negative_weights: negativeWeightsOf(config, boosting.method, decline),
    balance,
    preprocessing: options.preprocessing ?? preprocessingOf(config, analysis, decline),
  };
}

/** Checks the options of TMVA's data loader, and returns their `NormMode`. */
function readPrepare(text: string, decline: Decline): ParsedOptionString<typeof PREPARE>['NormMode'] {
  const isSize = (entry: string): boolean => /^\s*(nTrain|nTest|TrainTestSplit)_/i.test(entry);
  const entries = text.split(':');
  const rest = entries.filter((entry) => !isSize(entry)).join(':');
  const { NormMode, SplitMode } = parseOptionString('tmva_prepare', PREPARE, rest);
  const instead = 'folds take the place of the split into training and test rows';
  for (const entry of entries) if (isSize(entry) && Number(entry.split('=')[1]) !== 0) decline(entry.trim(), instead);
  if (SplitMode !== 'Random') decline(`SplitMode=${SplitMode}`, instead);
  return NormMode;
}

function declineFixed(config: Config, decline: Decline): void {
  for (const [name, instead] of Object.entries(FIXED) as [keyof Config, string][]) {
    const option = BDT[name];
    if ('default' in option && config[name] !== option.default) decline(`${name}=${config[name]}`, instead);
  }
  const { SeparationType } = config;
  if (SeparationType !== 'GiniIndex' && SeparationType !== 'RegressionVariance') {
    decline(`SeparationType=${SeparationType}`, 'splits follow the Gini index, or the loss under BoostType=Grad');
  }
}

/** For each step of `--preprocessing`, the names that TMVA has for it. The identity needs no step. */
const TRANSFORMATIONS = {
  identity: ['None', 'I', 'Ident', 'Identity'],
  standardise: ['N', 'Norm', 'Normalise', 'Normalize'],
  gaussianise: ['G', 'Gauss'],
  uniform: ['U', 'Uniform'],
  decorrelate: ['D', 'Deco', 'Decorrelate'],
  pca: ['P', 'PCA'],
};

/** The chain for `VarTransform` and `UseFisherCuts`, or undefined if it would not change the trees. */
function preprocessingOf(config: Config, analysis: TmvaAnalysisType, decline: Decline): string[] | undefined {
  // Entries are separated by commas or plus signs, except inside a list of variables: `N(x,y),D_Signal`.
  const entries = config.VarTransform.split(/[,+](?![^(]*\))/).filter((entry) => entry.trim() !== '');
  const chain = entries.map((entry) => parseTransformation(entry.trim())).filter(({ step }) => step !== 'identity');
  const withFisher = config.UseFisherCuts && analysis === 'Classification';
  if (config.UseFisherCuts && !withFisher) decline('UseFisherCuts=true', 'each split cuts on one variable');
  // A tree depends only on the order of each variable's values, so the curves at the end of a chain change nothing.
  while (!withFisher && chain.length > 0 && isCurveShape(chain[chain.length - 1].step)) chain.pop();

  const steps = chain.map(({ entry, step, className, hasVariables }) => {
    if (hasVariables) decline(`VarTransform=${entry}`, 'all variables are transformed');
    // TMVA's N scales each variable to the range from -1 to 1. Standardising on all classes serves the same purpose.
    if (className === 'allclasses' || step === 'standardise') return step;
    const isKnown = analysis === 'Classification' && (className === 'signal' || className === 'background');
    if (isKnown && !isCurveShape(step)) return `${step}_${className}`;
    decline(`VarTransform=${entry}`, 'the transformation is fitted to the rows of all classes');
    return step;
  });
  if (withFisher) steps.push('add_linear');
  return steps.length > 0 ? steps : undefined;
}

/** An entry of `VarTransform` is a name, then perhaps `_` and a class, and perhaps a list of variables in brackets. */
function parseTransformation(entry: string): { entry: string; step: string; className: string; hasVariables: boolean } {
  const [name, className = 'allclasses'] = entry
    .replace(/\(.*\)/, '')
    .toLowerCase()
    .split('_');
  const known = Object.entries(TRANSFORMATIONS).find(([, names]) => names.some((each) => each.toLowerCase() === name));
  if (!known)
    throw new MvaError(`--tmva_config: VarTransform has no transformation '${entry}'. It takes N, D, P, G and U.`);
  return { entry, step: known[0], className, hasVariables: /\((?!_V_\))/.test(entry) };
}

function boostingOf(config: Config, analysis: TmvaAnalysisType, decline: Decline): Translated {
  const { BoostType = analysis === 'Regression' ? 'AdaBoostR2' : 'AdaBoost', Shrinkage, UseYesNoLeaf } = config;
  const { BaggedSampleFraction: fraction = config.GradBaggingFraction } = config;
  const bagged = config.UseBaggedBoost || config.UseBaggedGrad || BoostType === 'Bagging';
  if (bagged && fraction > 1) decline(`BaggedSampleFraction=${fraction}`, 'it is 1');
  const randRatio = bagged ? Math.min(1, fraction) : 1;

  if (analysis === 'Regression') {
    const regression = { method: 'Regression', randRatio, l2: 0 };
    if (BoostType === 'Grad') return { ...regression, shrinkage: Shrinkage, ...lossOf(config, decline) };
    decline(
      `BoostType=${BoostType}`,
      'the regression is gradient boosting of the squared loss, with a shrinkage of 0.1',
    );
    return { ...regression, shrinkage: 0.1, loss: 'squared' };
  }
  if (BoostType === 'Grad') return { method: 'FastBDT', randRatio, l2: 0, shrinkage: Shrinkage };
  if (BoostType === 'Bagging') {
    if (UseYesNoLeaf) decline('UseYesNoLeaf', 'with Bagging, a leaf gives its purity');
    return { method: 'RandomForest', randRatio };
  }
  if (BoostType !== 'AdaBoost') decline(`BoostType=${BoostType}`, 'the boosting is plain AdaBoost');
  else if (UseYesNoLeaf === false) decline('UseYesNoLeaf=false', 'with AdaBoost, a leaf votes for a class');
  return { method: 'AdaBoost', randRatio, shrinkage: config.AdaBoostBeta, boost_drawn_only: bagged || undefined };
}

function lossOf({ RegressionLossFunctionBDTG: loss, HuberQuantile }: Config, decline: Decline): object {
  if (loss === 'AbsoluteDeviation') {
    decline(`RegressionLossFunctionBDTG=${loss}`, "the loss is Huber's, linear for 90% of the residuals");
    return { loss: 'huber', huber_quantile: 0.1 };
  }
  return loss === 'Huber' && HuberQuantile < 1 ? { loss: 'huber', huber_quantile: HuberQuantile } : { loss: 'squared' };
}

function shapeOf(config: Config, analysis: TmvaAnalysisType, variables: number, decline: Decline): object {
  const usual = analysis === 'Regression' ? { depth: DEEPEST, size: 0.2 } : { depth: 3, size: 5 };
  const { NTrees, MaxDepth = usual.depth, MinNodeSize = usual.size, nCuts, UseRandomisedTrees } = config;
  const { UseNvars = Math.floor(Math.sqrt(variables) + 0.6) } = config;
  if (MaxDepth > DEEPEST) decline(`MaxDepth=${MaxDepth}`, `the depth is ${DEEPEST}`);
  if (nCuts > 2 ** FINEST) decline(`nCuts=${nCuts}`, 'a variable has at most 65,535 bins');
  return {
    nTrees: NTrees,
    nLevels: Math.min(MaxDepth, DEEPEST),
    min_node_size: Number((MinNodeSize / 100).toPrecision(12)),
    ...cutsOf(nCuts),
    variable_fraction: UseRandomisedTrees ? Math.min(1, UseNvars / variables) : 1,
  };
}

/**
 * TMVA spreads its `nCuts` cuts anew over the range of each node, so a forest cuts at many more places than that. A few
 * cuts therefore become `--cuts_per_node` among the default bins. Many cuts, or the exact search, become as many bins.
 */
function cutsOf(nCuts: number): { nCutLevels?: number; cuts_per_node?: number } {
  if (nCuts <= 0) return { nCutLevels: FINEST };
  return nCuts < DEFAULT_BINS
    ? { cuts_per_node: nCuts }
    : { nCutLevels: Math.min(FINEST, Math.ceil(Math.log2(nCuts))) };
}

function negativeWeightsOf(config: Config, method: string, decline: Decline): string {
  const { NegWeightTreatment: treatment, IgnoreNegWeightsInTraining } = config;
  if (IgnoreNegWeightsInTraining || treatment.endsWith('InTraining')) return 'ignore';
  if (treatment === 'PairNegWeightsGlobal')
    decline(`NegWeightTreatment=${treatment}`, 'negative weights count as they are');
  return treatment === 'InverseBoostNegWeights' && method === 'AdaBoost' ? 'inverse' : 'signed';
}
