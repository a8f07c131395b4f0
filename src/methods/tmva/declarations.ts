// The options that TMVA knows in each of its three strings, with its defaults. Those that depend on the task have none.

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

  // These are honoured only as long as they ask for what mva does anyway.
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
  VarTransform: { type: 'string', default: 'None' },
  UsePoissonNvars: OFF,
  UseYesNoLeaf: { type: 'boolean' },
  NodePurityLimit: { type: 'number', default: 0.5 },
  SigToBkgFraction: ONE,
  UseFisherCuts: OFF,
  DoPreselection: OFF,
  nEventsMin: COUNT,
  NNodesMax: COUNT,
  UseNTrainEvents: COUNT,

  // These refine one of the above that is not honoured, or concern only TMVA's own output.
  AdaBoostR2Loss: TEXT,
  PruneStrength: ONE,
  PruningValFraction: ONE,
  MinLinCorrForFisher: ONE,
  UseExclusiveVars: OFF,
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

/** `--tmva_factory`. None of it changes a model. */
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
