// What the real TMVA trains in the tests. real_tmva.py explains the keys, and makes the toy.

const bdt = (more = '') => `NTrees=12:MaxDepth=3${more && `:${more}`}`;
const GRAD = 'BoostType=Grad:Shrinkage=0.3';
const mlp = (more) => `NCycles=8:HiddenLayers=5,3:${more}`;
const dl = (layout, more = 'VarTransform=N') =>
  `Layout=${layout}:Architecture=CPU:RandomSeed=1:TrainingStrategy=MaxEpochs=6,BatchSize=30,LearningRate=0.02:${more}`;
const USUAL_SPLIT = 'int(fabs([event]))%int([NumFolds])';
const folds = (count, split) => `NumFolds=${count}:SplitType=Deterministic:SplitExpr=${split}`;

const REGRESSION = { task: 'Regression' };
const MULTICLASS = { task: 'Multiclass' };
const CATEGORIES = [
  ['abs(eta)<=1.3', 'x:y', 'Fisher', 'VarTransform=D'],
  ['abs(eta)>1.3&&eta<2', 'z:eta:x', 'BDT', bdt('VarTransform=N')],
];

const transformed = (chain) => ({ method: 'BDT', options: bdt(`${GRAD}:VarTransform=${chain}`) });
const likelihood = (options, more = {}) => ({ method: 'Likelihood', options: `NAvEvtPerBin=15:${options}`, ...more });

export const CONFIGURATIONS = {
  adaboost: { method: 'BDT', options: bdt() },
  realAdaboost: { method: 'BDT', options: bdt('BoostType=RealAdaBoost') },
  adaCost: { method: 'BDT', options: bdt('BoostType=AdaCost:Css=2') },
  purity: { method: 'BDT', options: bdt('!UseYesNoLeaf') },
  bagging: { method: 'BDT', options: bdt('BoostType=Bagging:UseRandomisedTrees') },
  pruned: { method: 'BDT', options: 'NTrees=5:MaxDepth=8:MinNodeSize=1%:PruneMethod=CostComplexity:PruneStrength=3' },
  gradient: { method: 'BDT', options: bdt(GRAD), variables: ['x', 'n', 'z'] },
  gradientMulticlass: { ...MULTICLASS, method: 'BDT', options: bdt(`${GRAD}:VarTransform=D`) },
  gradientRegression: { ...REGRESSION, method: 'BDT', options: bdt(`${GRAD}:VarTransform=N,G,D,P`) },
  medianRegression: { ...REGRESSION, method: 'BDT', options: bdt('BoostType=AdaBoostR2') },
  baggedRegression: { ...REGRESSION, method: 'BDT', options: bdt('BoostType=Bagging') },
  oldOptions: {
    method: 'BDT',
    options: bdt(),
    edit: [
      '<Options>',
      '<Options><Option name="UseWeightedTrees" modified="Yes">False</Option><Option name="RenormByClass" modified="No">False</Option>',
    ],
  },
  fisherCuts: { method: 'BDT', options: bdt('UseFisherCuts:MinLinCorrForFisher=0.2') },
  fisherCutsAfterNorm: { method: 'BDT', options: bdt(`${GRAD}:UseFisherCuts:MinLinCorrForFisher=0.5:VarTransform=N`) },

  norm: transformed('N'),
  scale: transformed('S'),
  identity: transformed('I'),
  decorrelation: transformed('D'),
  pca: transformed('P'),
  gauss: transformed('G'),
  uniform: transformed('U'),
  chain: transformed('N,G,D,P,G,D'),
  perClass: transformed('G_Signal,D_Background,P_Signal,N_Background'),
  subsets: transformed('N(x),D_Signal(x,z),P(_V1_,_V2_),G(z),U(y)'),
  rearranged: transformed('N(z,x,_REARRANGE_),D(y,x,_REARRANGE_)'),
  spectatorsTransformed: { ...transformed('N(_V_,_S_)'), spectators: ['eta'] },
  gaussWeighted: { ...transformed('G'), weight: '0.3*(eta+1)' },
  olderRelease: { ...transformed('G,N'), edit: ['4.2.1 [262657]', '4.1.2 [262402]'] },
  gaussOfCounts: { ...transformed('G'), variables: ['x', 'n'] },

  fisher: { method: 'Fisher' },
  fisherGauss: { method: 'Fisher', options: 'VarTransform=Gauss:Method=Mahalanobis' },
  ld: { method: 'LD', options: 'VarTransform=P' },
  ldRegression: { ...REGRESSION, method: 'LD', options: 'VarTransform=N' },

  mlpSigmoid: { method: 'MLP', options: mlp('VarTransform=N') },
  mlpTanh: { method: 'MLP', options: mlp('NeuronType=tanh:VarTransform=N:UseRegulator:TrainingMethod=BFGS') },
  mlpRelu: { method: 'MLP', options: mlp('NeuronType=ReLU:VarTransform=G,D:EstimatorType=MSE') },
  mlpRadial: { method: 'MLP', options: mlp('NeuronType=radial:VarTransform=N') },
  mlpLinear: { method: 'MLP', options: mlp('NeuronType=linear:VarTransform=N') },
  mlpMulticlass: { ...MULTICLASS, method: 'MLP', options: mlp('NeuronType=tanh:VarTransform=N') },
  mlpMulticlassMse: { ...MULTICLASS, method: 'MLP', options: mlp('EstimatorType=MSE:VarTransform=N') },
  mlpRegression: { ...REGRESSION, method: 'MLP', options: mlp('NeuronType=ReLU:VarTransform=N') },

  dl: { method: 'DL', options: dl('DENSE|16|TANH,BNORM,DENSE|8|RELU,LINEAR') },
  dlRare: { method: 'DL', options: dl('SIGMOID|6,SYMMRELU|5,SOFTSIGN|5,GAUSS|4,FTANH|4,LINEAR') },
  dlRaw: { method: 'DL', options: dl('RELU|16,TANH|16,LINEAR', 'ErrorStrategy=SUMOFSQUARES'), variables: ['x', 'y'] },
  dlDropout: {
    method: 'DL',
    options: dl('RELU|32,RELU|32,LINEAR', 'InputLayout=1|1|3:BatchLayout=1|30|3').replace(
      'MaxEpochs',
      'DropConfig=0.1+0.3+0.3,MaxEpochs',
    ),
  },
  dlMulticlass: {
    ...MULTICLASS,
    method: 'DL',
    options: dl('TANH|8,LINEAR', 'VarTransform=N:ErrorStrategy=MUTUALEXCLUSIVE'),
  },
  dlRegression: {
    ...REGRESSION,
    method: 'DL',
    options: dl('TANH|8,LINEAR', 'VarTransform=G:ErrorStrategy=SUMOFSQUARES'),
  },

  likelihood: likelihood('NSmooth=0', { variables: ['x', 'n', 'z'] }),
  likelihoodLogOdds: likelihood('TransformOutput:NSmoothSig[0]=20:NSmoothBkg[1]=10:NSmooth=1'),
  likelihoodEmptyBins: likelihood('TransformOutput:PDFInterpol=Spline1'),
  likelihoodStairs: likelihood('PDFInterpol=Spline0', { variables: ['x', 'n', 'z'] }),
  likelihoodCubic: likelihood('PDFInterpol=Spline3:MinNSmooth=1:MaxNSmooth=4'),
  likelihoodQuintic: likelihood('PDFInterpol=Spline5'),
  likelihoodWeighted: likelihood('NSmooth=3:MinNSmoothSig[0]=0:MaxNSmoothSig[0]=3', { weight: '0.3*(eta+1)' }),
  likelihoodFewBins: {
    method: 'Likelihood',
    options:
      'PDFInterpolSig[0]=Spline3:PDFInterpolSig[1]=Spline5:PDFInterpolBkg[0]=Spline5:PDFInterpolBkg[1]=Spline3:NbinsSig[0]=3:NbinsBkg[0]=3:NbinsSig[1]=4:NbinsBkg[1]=4:NbinsSig[2]=2',
  },
  likelihoodKde: {
    method: 'Likelihood',
    options: 'PDFInterpol=KDE:KDEiter=Adaptive:KDEFineFactor=0.3',
    variables: ['x', 'z'],
  },
  likelihoodMixed: {
    method: 'Likelihood',
    options:
      'PDFInterpolSig[0]=KDE:PDFInterpolBkg[0]=KDE:KDEborderSig[0]=Mirror:KDEborderBkg[0]=Renorm:PDFInterpolBkg[1]=Spline1',
  },
  likelihoodTransformed: likelihood('NSmooth=2:VarTransform=G,D,P'),
  likelihoodSwapped: likelihood('NSmooth=2:VarTransform=D', { classes: ['Background', 'Signal'] }),

  category: { method: 'Category', spectators: ['eta'], categories: CATEGORIES },
  categoryOnVariable: {
    method: 'Category',
    // Without a spectator, TMVA::Reader crashes on a Category classifier.
    spectators: ['eta'],
    categories: [
      ['x<0.3', '', 'Likelihood', 'NAvEvtPerBin=15'],
      ['x>=0.3', 'z:y', 'MLP', mlp('VarTransform=N')],
    ],
  },
  categoryOfTrees: {
    method: 'Category',
    spectators: ['eta'],
    categories: [
      ['eta<-1', 'x:y', 'BDT', bdt()],
      ['eta>=-1&&eta<1', 'z:y', 'BDT', bdt(GRAD)],
      ['eta>=1', 'y:x', 'BDT', bdt('UseFisherCuts:MinLinCorrForFisher=0.2')],
    ],
  },
  categoryMulticlass: {
    ...MULTICLASS,
    method: 'Category',
    spectators: ['eta'],
    categories: [
      ['!(eta>0)', 'x:y:z', 'BDT', bdt(GRAD)],
      ['eta>0', 'x:y:z', 'MLP', mlp('VarTransform=N')],
    ],
  },
  categoryRegression: {
    ...REGRESSION,
    method: 'Category',
    categories: [
      ['!(x>0.8)', 'x:y:z', 'LD', ''],
      ['x>0.8', 'x:y:z', 'BDT', bdt(GRAD)],
    ],
  },
  arrays: { method: 'BDT', options: bdt(), variables: ['x', 'a[:3]'] },
  arraysNormalised: { method: 'BDT', options: bdt('VarTransform=N'), variables: ['x', 'a[:3]'] },

  twoFolds: { method: 'BDT', options: bdt(), spectators: ['event'], crossValidation: folds(2, USUAL_SPLIT) },
  threeFolds: { method: 'Fisher', spectators: ['eta', 'event'], crossValidation: folds(3, 'int([event])%3') },
  foldsByFormula: {
    method: 'LD',
    spectators: ['event'],
    crossValidation: folds(3, '(int([event])/7+1)%int([numFolds])'),
  },
  foldsMulticlass: {
    ...MULTICLASS,
    method: 'BDT',
    options: bdt(GRAD),
    spectators: ['event'],
    crossValidation: folds(3, USUAL_SPLIT),
  },
  foldsRegression: {
    ...REGRESSION,
    method: 'LD',
    options: 'VarTransform=N',
    spectators: ['event'],
    crossValidation: folds(3, USUAL_SPLIT),
  },
  foldsTransformed: { ...transformed('G,D'), spectators: ['event'], crossValidation: folds(3, USUAL_SPLIT) },
  foldsAveraged: {
    method: 'BDT',
    options: bdt(),
    spectators: ['event'],
    crossValidation: `${folds(3, USUAL_SPLIT)}:OutputEnsembling=Avg`,
  },
};

const FORMULAS = ['a[:3]', 's := x + y', 'log(z)*(x>0)/2', 'TMath::Abs(y - 1)', 'E := E/1000'];

/** These are applied to the TestTree that TMVA writes, and to the tree that they were trained on. */
export const WITH_TEST_TREE = {
  formulas: { method: 'BDT', options: bdt(), variables: FORMULAS },
  relabelled: { method: 'Fisher', variables: ['x := 2*x', 'y'] },
  categoryTree: {
    method: 'Category',
    variables: ['x', 'y', 'z', 'r := sqrt(x*x+y*y)'],
    spectators: ['eta'],
    categories: [
      ['eta<0.05', 'x:r', 'LD', ''],
      ['eta>=0.05', 'z:y', 'BDT', bdt()],
    ],
  },
  foldsTree: {
    method: 'LD',
    variables: ['x*y', 'z'],
    spectators: ['id := event'],
    crossValidation: folds(3, 'int([id])%3'),
  },
  foldsOfRemainder: { method: 'LD', spectators: ['id := event%4096'], crossValidation: folds(2, 'int([id])%2') },
  foldsOfOddRemainder: { method: 'LD', spectators: ['id := event%1001'], crossValidation: folds(2, 'int([id])%2') },
};

/** These are applied as basf2 does, which turns the score into a probability. */
export const WITH_PROBABILITY = {
  usualProbability: { method: 'BDT', options: bdt('CreateMVAPdfs:NbinsMVAPdf=30:NsmoothMVAPdf=3') },
  fisherProbability: {
    method: 'Fisher',
    options: 'VarTransform=G:CreateMVAPdfs:PDFInterpolMVAPdf=Spline3:NbinsMVAPdf=20',
  },
  kdeProbability: { method: 'LD', options: 'CreateMVAPdfs:PDFInterpolMVAPdf=KDE:NbinsMVAPdf=5' },
};

export const REFUSED = {
  preselection: { method: 'BDT', options: bdt('DoPreselection'), refusal: 'DoPreselection' },
  neighbours: { method: 'KNN', refusal: 'the TMVA method KNN' },
  squaredInputs: { method: 'MLP', options: mlp('NeuronInputType=sqsum'), refusal: 'the NeuronInputType sqsum' },
  twoTargets: {
    ...REGRESSION,
    method: 'MLP',
    options: mlp('VarTransform=N'),
    targets: ['E', 'eta'],
    refusal: '2 regression targets',
  },
  uniformTarget: {
    ...REGRESSION,
    method: 'LD',
    options: 'VarTransform=U(_V_,_T_)',
    refusal: 'on the target of a regression',
  },
  randomFolds: { method: 'LD', crossValidation: 'NumFolds=2', refusal: 'It drew its folds at random' },
};
