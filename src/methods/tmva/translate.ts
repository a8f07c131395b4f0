// A TMVA BDT as one of our methods. Whatever would change TMVA's model and cannot change ours is named in a warning.
import { MvaError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import type { OptionTable, Resolved } from '../../core/options.ts';
import { TREE_OPTIONS } from '../ensembles/tree-options.ts';
import type { Roles, Translated } from '../method.ts';
import { BDT, FACTORY, PREPARE } from './declarations.ts';
import { type ParsedOptionString, parseOptionString } from './option-string.ts';

/** The flags that all three TMVA methods have. */
export const TMVA_OPTIONS = {
  tmva_config: {
    type: 'string',
    value: 'OPTIONS',
    default:
      '!H:!V:CreateMVAPdfs:NTrees=400:BoostType=Grad:Shrinkage=0.1:UseBaggedBoost:BaggedSampleFraction=0.5:nCuts=1024:MaxDepth=3:IgnoreNegWeightsInTraining',
    help: "The options of TMVA's BDT. A warning names each that is not honoured.",
  },
  tmva_type: { type: 'string', default: 'BDT', help: 'Must be BDT.' },
  tmva_prepare: {
    type: 'string',
    value: 'OPTIONS',
    default: 'SplitMode=random:!V',
    help: "The options of TMVA's data loader. Folds take the place of its split.",
  },
  tmva_factory: { type: 'string', value: 'OPTIONS', default: '', help: 'Is checked, and has no effect.' },
  tmva_method: { type: 'string', help: "Has no effect: it is the title of TMVA's method." },
  tmva_working_directory: { type: 'string', value: 'DIR', help: 'Has no effect: only the weightfile is written.' },
} as const satisfies OptionTable;

export type TmvaAnalysisType = 'Classification' | 'Regression' | 'Multiclass';
type Config = ParsedOptionString<typeof BDT>;
/** Takes the setting as TMVA spells it, and what is done in its place. */
type Decline = (setting: string, instead: string) => void;

const DEEPEST = TREE_OPTIONS.nLevels.max;
/** The level at which the engine has all the bins that it can hold. */
const FINEST = 16;

/** What mva does, whatever these options say. */
const FIXED: Partial<Record<keyof Config, string>> = {
  PruneMethod: 'trees are not pruned',
  UsePoissonNvars: 'every split draws the same number of variables',
  NodePurityLimit: 'a leaf votes for the class of most weight',
  SigToBkgFraction: 'the classes are balanced',
  UseFisherCuts: 'each split cuts on one variable',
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
  };
}

/** Returns the NormMode. */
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
  const { VarTransform, SeparationType } = config;
  if (!/^(None)?$/i.test(VarTransform)) decline(`VarTransform=${VarTransform}`, 'the variables are used as they are');
  if (SeparationType !== 'GiniIndex' && SeparationType !== 'RegressionVariance') {
    decline(`SeparationType=${SeparationType}`, 'splits follow the Gini index, or the loss under BoostType=Grad');
  }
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
  return { method: 'AdaBoost', randRatio, shrinkage: config.AdaBoostBeta };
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
    nCutLevels: nCuts > 0 ? Math.min(FINEST, Math.max(1, Math.ceil(Math.log2(nCuts)))) : FINEST,
    variable_fraction: UseRandomisedTrees ? Math.min(1, UseNvars / variables) : 1,
  };
}

function negativeWeightsOf(config: Config, method: string, decline: Decline): string {
  const { NegWeightTreatment: treatment, IgnoreNegWeightsInTraining } = config;
  if (IgnoreNegWeightsInTraining || treatment.endsWith('InTraining')) return 'ignore';
  if (treatment === 'PairNegWeightsGlobal')
    decline(`NegWeightTreatment=${treatment}`, 'negative weights count as they are');
  return treatment === 'InverseBoostNegWeights' && method === 'AdaBoost' ? 'inverse' : 'signed';
}
