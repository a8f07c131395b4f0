// Every element, attribute and option that a weightfile of TMVA may hold. Anything else is refused by name, because it
// might change the score. Names are separated by spaces, and # stands for any number.
import { supported } from '../../core/damage.ts';
import { type KnownKeys, refuseUnknownKeys } from '../importer.ts';
import { childrenOf, textAt, type XmlElement } from '../xml.ts';

interface Names {
  /** The importer reads these. It may still refuse some of their values. */
  used?: string;
  /** These are known not to change the score. */
  ignored?: string;
}

/** The attributes and the children of each element. An entry `Parent/Name` is preferred to an entry `Name`. */
type Elements = Record<string, Names & { children?: string }>;

const variable = (index: string): Names => ({
  used: `${index} Expression Label Internal Type`,
  ignored: 'Title Unit Min Max',
});
const SELECTED: Names = { used: 'Type Label Expression' };
const PARTS = 'GeneralInfo Options Variables Spectators Classes Targets Transformations MVAPdfs Weights';

const COMMON_ELEMENTS: Elements = {
  MethodSetup: { used: 'Method', children: PARTS },
  SubMethod: { used: 'Method Cut Variables', ignored: 'Index', children: PARTS },
  GeneralInfo: { children: 'Info' },
  Info: { used: 'name value' },
  Options: { children: 'Option' },
  Option: { used: 'name', ignored: 'modified size' },
  Variables: { used: 'NVar', children: 'Variable' },
  Variable: variable('VarIndex'),
  Spectators: { ignored: 'NSpec', children: 'Spectator' },
  Spectator: variable('SpecIndex'),
  Targets: { ignored: 'NTrgt', children: 'Target' },
  Target: variable('TargetIndex'),
  Classes: { ignored: 'NClass', children: 'Class' },
  Class: { used: 'Name Index' },

  // The count includes the identity, for which there is no element.
  Transformations: { ignored: 'NTransformations', children: 'Transform' },
  Transform: {
    used: 'Name UseOffsetOrNot FlatOrGauss',
    children: 'Selection Class Matrix Statistics Eigenvectors Variable',
  },
  Selection: { children: 'Input Output' },
  'Selection/Input': { ignored: 'NInputs', children: 'Input' },
  'Selection/Output': { ignored: 'NOutputs', children: 'Output' },
  Input: SELECTED,
  Output: SELECTED,
  'Transform/Class': { ignored: 'ClassIndex', children: 'Ranges' },
  Ranges: { children: 'Range' },
  Range: { used: 'Min Max', ignored: 'Index' },
  Matrix: { used: 'Rows Columns' },
  Statistics: { ignored: 'Class ClassIndex NRows' },
  Eigenvectors: { used: 'NRows NCols', ignored: 'Class ClassIndex' },
  'Transform/Variable': { ignored: 'VarIndex', children: 'CumulativePDF_cls#' },
  'CumulativePDF_cls#': { children: 'PDF' },

  MVAPdfs: { children: 'PDF' },
  PDF: {
    used: 'MinNSmooth MaxNSmooth InterpolMethod KDE_type KDE_iter KDE_border KDE_finefactor',
    ignored: 'Name',
    children: 'Histogram HistogramBinning',
  },
  Histogram: { used: 'NBins XMin XMax HasEquidistantBins', ignored: 'Name' },
  HistogramBinning: { ignored: 'NBins' },
};

const INFO: Names = {
  used: 'AnalysisType ROOT ROOT_Release',
  ignored: 'TMVA TMVA_Release Creator Date Host Dir Training_events TrainingTime',
};

// The transformations and the PDFs are read from their own elements, and not from these options.
const COMMON_OPTIONS: Names = {
  used: 'Normalise D',
  ignored: `V Verbose VerbosityLevel VerboseLevel H CreateMVAPdfs IgnoreNegWeightsInTraining VarTransform
    VarTransformType TxtWeightFilesOnly NbinsMVAPdf NsmoothMVAPdf`,
};

const MATRIX_OF_DL: Names = { used: 'Rows Columns' };

/** The methods that are imported. Most of their options steer only the training, whose result is in <Weights>. */
const METHODS = {
  BDT: {
    options: {
      used: 'BoostType UseYesNoLeaf DoPreselection',
      ignored: `NTrees MaxDepth MinNodeSize nCuts AdaBoostR2Loss UseBaggedBoost Shrinkage AdaBoostBeta
        UseRandomisedTrees UseNvars UsePoissonNvars BaggedSampleFraction NegWeightTreatment Css Cts_sb Ctb_ss Cbb
        NodePurityLimit SeparationType RegressionLossFunctionBDTG HuberQuantile DoBoostMonitor UseFisherCuts
        MinLinCorrForFisher UseExclusiveVars SigToBkgFraction PruneMethod PruneStrength PruningValFraction
        SkipNormalization nEventsMin UseBaggedGrad GradBaggingFraction UseNTrainEvents NNodesMax UseWeightedTrees
        PruneBeforeBoost RenormByClass NoNegWeightsInTraining`,
    },
    elements: {
      Weights: { used: 'NTrees AnalysisType TreeType', ignored: 'Preselection\\w+', children: 'BinaryTree' },
      BinaryTree: { used: 'boostWeight', ignored: 'type itree', children: 'Node' },
      Node: {
        used: 'pos NCoef fC# IVar Cut cType res purity nType nS nB',
        ignored: 'depth rms seq nEv nS_unw nB_unw nEv_unw sepI sepG CC',
        children: 'Node',
      },
    },
  },
  Fisher: {
    options: { ignored: 'Method' },
    elements: { Weights: { ignored: 'NCoeff', children: 'Coefficient' }, Coefficient: { used: 'Index Value' } },
  },
  LD: {
    options: {},
    elements: {
      Weights: { ignored: 'NOut NCoeff', children: 'Coefficient' },
      Coefficient: { used: 'IndexCoeff Value', ignored: 'IndexOut' },
    },
  },
  MLP: {
    options: {
      used: 'NeuronType NeuronInputType EstimatorType',
      ignored: `NCycles HiddenLayers RandomSeed TrainingMethod LearningRate DecayRate TestRate EpochMonitoring Sampling
        SamplingEpoch SamplingImportance SamplingTraining SamplingTesting ResetStep Tau BPMode BatchSize
        ConvergenceImprove ConvergenceTests UseRegulator UpdateLimit CalculateErrors WeightRange`,
    },
    elements: {
      // The inverse Hessian gives only the uncertainty of a score.
      Weights: { ignored: 'NLayers', children: 'Layout Layer InverseHessian' },
      Layout: { ignored: 'NLayers', children: 'Layer' },
      Layer: { ignored: 'Index NNeurons', children: 'Neuron' },
      Neuron: { ignored: 'NSynapses' },
      InverseHessian: { ignored: 'NElements NRows NCols', children: 'Row' },
      Row: { ignored: 'Index' },
    },
  },
  DL: {
    options: {
      ignored: `Layout InputLayout BatchLayout ErrorStrategy WeightInitialization ValidationSize Architecture
        TrainingStrategy RandomSeed`,
    },
    elements: {
      Weights: {
        used: 'NetDepth InputDepth InputHeight InputWidth OutputFunction',
        ignored: 'BatchSize BatchDepth BatchHeight BatchWidth LossFunction Initialization Regularization WeightDecay',
        children: 'DenseLayer BatchNormLayer',
      },
      DenseLayer: { used: 'ActivationFunction', ignored: 'Width', children: 'Weights Biases' },
      'DenseLayer/Weights': MATRIX_OF_DL,
      Biases: MATRIX_OF_DL,
      BatchNormLayer: { used: 'Epsilon', ignored: 'Momentum', children: 'Training-mu Training-variance Gamma Beta' },
      'Training-mu': MATRIX_OF_DL,
      'Training-variance': MATRIX_OF_DL,
      Gamma: MATRIX_OF_DL,
      Beta: MATRIX_OF_DL,
    },
  },
  Likelihood: {
    options: {
      used: 'TransformOutput',
      ignored: `NSmooth NSmoothSig NSmoothBkg NAvEvtPerBin NAvEvtPerBinSig NAvEvtPerBinBkg PDFInterpol KDEtype KDEiter
        KDEborder KDEFineFactor`,
    },
    elements: {
      Weights: { ignored: 'NVariables NClasses', children: 'PDFDescriptor' },
      PDFDescriptor: { ignored: 'VarIndex ClassIndex', children: 'PDF' },
    },
  },
  Category: { options: {}, elements: { Weights: { used: 'NSubMethods', children: 'SubMethod' } } },
  CrossValidation: {
    // <Weights> repeats these options.
    options: { ignored: 'EncapsulatedMethodName EncapsulatedMethodTypeName NumFolds OutputEnsembling SplitExpr' },
    elements: {
      Weights: {
        used: 'JobName SplitExpr NumFolds EncapsulatedMethodName OutputEnsembling',
        ignored: 'EncapsulatedMethodTypeName',
      },
    },
  },
} satisfies Record<string, { options: Names; elements: Elements }>;

export type TmvaMethodName = keyof typeof METHODS;

/** Checks a <MethodSetup> or a <SubMethod>, and returns the name of its method. It does not check inner sub-methods. */
export function checkVocabulary(setup: XmlElement): TmvaMethodName {
  const [method] = textAt(setup, 'Method').split('::');
  const known = Object.keys(METHODS).join(', ');
  supported(Object.hasOwn(METHODS, method), `the TMVA method ${method.slice(0, 80)}, and mva applies only ${known}`);
  const { options, elements } = METHODS[method as TmvaMethodName];
  const namesIn = (list: string): string[] =>
    childrenOf(setup, list).flatMap((parent) => childrenOf(parent).map((child) => textAt(child, 'name')));
  checkElements(setup, { ...COMMON_ELEMENTS, ...elements });
  refuseUnknownKeys(
    namesIn('Options'),
    knownKeys(COMMON_OPTIONS, options),
    (name) => `the option ${name} of ${method}`,
  );
  const entries = namesIn('GeneralInfo').map((name) => name.replace(' ', '_'));
  refuseUnknownKeys(entries, knownKeys(INFO), (name) => `the entry '${name}' of <GeneralInfo>`);
  return method as TmvaMethodName;
}

function checkElements(setup: XmlElement, elements: Elements): void {
  // A forest has very many elements, so the names are collected first, and each is checked once.
  const found = new Map<string, { attributes: Set<string>; children: Set<string> }>();
  const pending: [XmlElement, string][] = [[setup, setup.name]];
  for (const [element, entry] of pending) {
    const names = found.get(entry) ?? { attributes: new Set(), children: new Set() };
    found.set(entry, names);
    for (const name in element.attributes) names.attributes.add(name);
    for (const child of childrenOf(element)) {
      names.children.add(child.name);
      const name = child.name.replace(/\d+$/, '#');
      const childEntry = [`${element.name}/${name}`, name].find((key) => Object.hasOwn(elements, key));
      if (childEntry && name !== 'SubMethod') pending.push([child, childEntry]);
    }
  }
  for (const [entry, { attributes, children }] of found) {
    const place = `<${entry.split('/').at(-1)}>`;
    refuseUnknownKeys(
      children,
      knownKeys({ used: elements[entry]?.children }),
      (name) => `the element <${name}> in ${place}`,
    );
    refuseUnknownKeys(attributes, knownKeys(elements[entry] ?? {}), (name) => `the attribute '${name}' of ${place}`);
  }
}

function knownKeys(...lists: Names[]): KnownKeys {
  const patterns = (names = ''): RegExp[] =>
    (names.match(/\S+/g) ?? []).map((name) => new RegExp(`^${name.replace('#', '\\d+')}$`));
  return {
    used: lists.flatMap(({ used }) => patterns(used)),
    ignored: lists.flatMap(({ ignored }) => patterns(ignored)),
  };
}
