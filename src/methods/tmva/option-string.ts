// TMVA's option strings: 'NTrees=400:UseBaggedBoost:!V'. Names and values match in any letter case.
import { MvaError, suggest, within } from '../../core/errors.ts';
import { type Option, type Resolved, resolveOptions } from '../../core/options.ts';

type Declarations = Readonly<Record<string, Omit<Option, 'help'>>>;
type WithHelp<Table extends Declarations> = { [Name in keyof Table]: Table[Name] & { help: string } };

export type ParsedOptionString<Table extends Declarations> = Resolved<WithHelp<Table>>;

/** Checks every value, and fills in the defaults. `flag` names the string in errors. */
export function parseOptionString<Table extends Declarations>(
  flag: string,
  table: Table,
  text: string,
): ParsedOptionString<Table> {
  const names = Object.keys(table);
  const given: Record<string, string> = {};
  for (const entry of text.split(':').filter((part) => part.trim() !== '')) {
    const [, negation, spelling, value] = /^\s*([!~]?)\s*([^=]*?)\s*(?:=\s*(.*?)\s*)?$/s.exec(entry) ?? [];
    const name = names.find((known) => known.toLowerCase() === spelling.toLowerCase());
    if (!name) throw new MvaError(`--${flag}: TMVA has no option '${spelling}' here. ${suggest(spelling, names)}`);
    const isSwitch = table[name].type === 'boolean';
    if (value === undefined ? !isSwitch : negation)
      throw new MvaError(`--${flag}: write ${name}=VALUE, not '${entry}'.`);
    if (isSwitch)
      given[name] = value?.replace(/^k?t(rue)?$/i, 'true').replace(/^k?f(alse)?$/i, 'false') ?? String(!negation);
    else given[name] = name === 'MinNodeSize' ? value.replace(/\s*%$/, '') : value;
  }
  return within(`--${flag}`, () => resolveOptions(table as WithHelp<Table>, given, (name) => name));
}

// The options that TMVA knows in each of its three strings, with its defaults. A default that depends on the task
// is set in translate.ts instead.

const TEXT = { type: 'string' } as const;
const OFF = { type: 'boolean', default: false } as const;
const ON = { type: 'boolean', default: true } as const;
const ONE = { type: 'number', default: 1 } as const;
const COUNT = { type: 'integer', min: 0, default: 0 } as const;
const SHARE = { type: 'number', above: 0 } as const;

/** `--tmva_config`, for a BDT. */
export const BDT = {
  NTrees: { type: 'integer', min: 1, default: 800 },
  MaxDepth: { type: 'integer', min: 1 },
  MinNodeSize: { type: 'number', min: 0, below: 50 },
  nCuts: { type: 'integer', default: 20 },
  BoostType: { type: 'string', choices: ['AdaBoost', 'RealAdaBoost', 'AdaCost', 'AdaBoostR2', 'Bagging', 'Grad'] },
  AdaBoostBeta: { type: 'number', above: 0, max: 2, default: 0.5 },
  Shrinkage: { type: 'number', above: 0, max: 2, default: 1 },
  UseBaggedBoost: OFF,
  UseBaggedGrad: OFF,
  BaggedSampleFraction: SHARE,
  GradBaggingFraction: { ...SHARE, default: 0.6 },
  UseRandomisedTrees: OFF,
  UseNvars: { type: 'integer', min: 1 },
  RegressionLossFunctionBDTG: {
    type: 'string',
    choices: ['Huber', 'LeastSquares', 'AbsoluteDeviation'],
    default: 'Huber',
  },
  HuberQuantile: { type: 'number', above: 0, max: 1, default: 0.7 },
  NegWeightTreatment: {
    type: 'string',
    choices: [
      'InverseBoostNegWeights',
      'IgnoreNegWeightsInTraining',
      'NoNegWeightsInTraining',
      'PairNegWeightsGlobal',
      'Pray',
    ],
    default: 'InverseBoostNegWeights',
  },
  IgnoreNegWeightsInTraining: OFF,
  SkipNormalization: OFF,
  VarTransform: { type: 'string', default: 'None' },
  UseFisherCuts: OFF,

  // For these options, only the default is honoured. Any other value draws a warning.
  SeparationType: {
    type: 'string',
    choices: [
      'GiniIndex',
      'RegressionVariance',
      'CrossEntropy',
      'GiniIndexWithLaplace',
      'MisClassificationError',
      'SDivSqrtSPlusB',
    ],
    default: 'GiniIndex',
  },
  PruneMethod: { type: 'string', choices: ['NoPruning', 'ExpectedError', 'CostComplexity'], default: 'NoPruning' },
  UsePoissonNvars: OFF,
  UseYesNoLeaf: { type: 'boolean' },
  NodePurityLimit: { type: 'number', default: 0.5 },
  SigToBkgFraction: ONE,
  MinLinCorrForFisher: { type: 'number', default: 0.8 },
  UseExclusiveVars: OFF,
  DoPreselection: OFF,
  nEventsMin: COUNT,
  NNodesMax: COUNT,
  UseNTrainEvents: COUNT,

  // These have no effect. They adjust a feature that draws its own warning, or concern only TMVA's output.
  AdaBoostR2Loss: TEXT,
  PruneStrength: ONE,
  PruningValFraction: ONE,
  Css: ONE,
  Cts_sb: ONE,
  Ctb_ss: ONE,
  Cbb: ONE,
  H: OFF,
  V: OFF,
  VerbosityLevel: TEXT,
  DoBoostMonitor: OFF,
  CreateMVAPdfs: OFF,
  NbinsMVAPdf: COUNT,
  NsmoothMVAPdf: COUNT,
  PDFInterpolMVAPdf: TEXT,
} as const;

/** `--tmva_factory`. None of these options changes a model. */
export const FACTORY = {
  AnalysisType: { type: 'string', choices: ['Auto', 'Classification', 'Regression', 'Multiclass'], default: 'Auto' },
  V: OFF,
  VerboseLevel: TEXT,
  Silent: OFF,
  Color: ON,
  DrawProgressBar: ON,
  Transformations: TEXT,
  Correlations: OFF,
  ROC: ON,
  ModelPersistence: ON,
} as const;

/** `--tmva_prepare`, without the sizes of the samples, whose names depend on the classes. */
export const PREPARE = {
  NormMode: { type: 'string', choices: ['None', 'NumEvents', 'EqualNumEvents'], default: 'EqualNumEvents' },
  SplitMode: { type: 'string', choices: ['Random', 'Alternate', 'Block'], default: 'Random' },
  SplitSeed: COUNT,
  MixMode: TEXT,
  ScaleWithPreselEff: OFF,
  V: OFF,
  VerboseLevel: TEXT,
  Correlations: ON,
  CalcCorrelations: ON,
} as const;
