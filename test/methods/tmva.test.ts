import { join } from 'node:path';
import { expect, test } from 'vitest';
import { evaluate } from '../../src/index.ts';
import { needs, shared } from '../support/needs.ts';
import { python, scratchFolder } from '../support/run.ts';
import { blobs, largestDifference, workbench } from '../training/support.ts';

const folder = scratchFolder();
const { write, train } = workbench(folder);
const DATA = blobs(1500);
const FILE = write({ ...DATA, kind: DATA.z.map((z) => Number(z > -0.5) + Number(z > 0.5)) });
const tmva = (tmva_config, options = {}) =>
  train(FILE, { variables: ['x', 'y', 'z'], method: 'TMVAClassification', tmva_config, ...options });
const TARGETS = {
  TMVARegression: { target_variable: 'w' },
  TMVAMulticlass: { target_variable: 'kind', tmva_classes: ['a', 'b', 'c'] },
};

test.for([
  [
    undefined,
    'FastBDT',
    { nTrees: 400, shrinkage: 0.1, randRatio: 0.5, nCutLevels: 10, negative_weights: 'ignore', l2: 0 },
  ],
  [
    'NTrees=3',
    'AdaBoost',
    { nLevels: 3, shrinkage: 0.5, min_node_size: 0.05, randRatio: 1, nCutLevels: 5, negative_weights: 'inverse' },
  ],
  [
    ' ntrees = 3::MinNodeSize=2.5%:maxdepth=2:AdaBoostBeta=0.3:nCuts=-1',
    'AdaBoost',
    { min_node_size: 0.025, nLevels: 2, shrinkage: 0.3, nCutLevels: 16 },
  ],
  [
    'NTrees=3:BoostType=grad:UseBaggedGrad=T:GradBaggingFraction=0.4',
    'FastBDT',
    { shrinkage: 1, randRatio: 0.4, negative_weights: 'signed' },
  ],
  [
    'NTrees=3:!UseBaggedBoost:BaggedSampleFraction=0.4:NegWeightTreatment=Pray',
    'AdaBoost',
    { randRatio: 1, negative_weights: 'signed' },
  ],
  [
    'NTrees=3:BoostType=Bagging:UseRandomisedTrees:UseNvars=1',
    'RandomForest',
    { randRatio: 0.6, variable_fraction: 1 / 3 },
  ],
  ['NTrees=3:SkipNormalization', 'AdaBoost', { balance: false }, { tmva_prepare: 'NormMode=None:nTrain_Signal=0' }],
  [
    'NTrees=3:BoostType=Grad',
    'Regression',
    { loss: 'huber', huber_quantile: 0.7, nLevels: 19, min_node_size: 0.002 },
    { method: 'TMVARegression' },
  ],
  ['NTrees=3:BoostType=Grad', 'FastBDT', { nTrees: 3 }, { method: 'TMVAMulticlass' }],
])('%s is %s', async ([config, method, expected, options = {}]) => {
  const { weightfile, warnings } = await tmva(config, { ...options, ...TARGETS[options.method] });
  expect(weightfile).toMatchObject({ method, options: expected });
  expect(weightfile.task).toBe(
    { TMVARegression: 'regression', TMVAMulticlass: 'multiclass' }[options.method] ?? 'classification',
  );
  expect(warnings.join()).not.toMatch(/honoured/);
});

test('every option that is not honoured is named', async () => {
  const settings =
    'PruneMethod=CostComplexity VarTransform=D,G SeparationType=CrossEntropy BoostType=RealAdaBoost MaxDepth=25 NNodesMax=5 UseFisherCuts=true NegWeightTreatment=PairNegWeightsGlobal'.split(
      ' ',
    );
  const { warnings } = await tmva(['NTrees=2', ...settings].join(':'), { tmva_prepare: 'nTrain_Signal=100' });
  const named = warnings.flatMap((warning) => /^TMVA's (\S+) is not honoured/.exec(warning)?.[1] ?? []);
  expect(named.sort()).toEqual([...settings, 'nTrain_Signal=100'].sort());
});

test.for([
  ['NTree=3', {}, /no option 'NTree' here. Did you mean 'NTrees'/],
  ['NTrees=many', {}, /--tmva_config: NTrees must be a number/],
  ['NTrees', {}, /write NTrees=VALUE/],
  ['BoostType=Fast', {}, /BoostType must be one of/],
  ['', { tmva_type: 'SVM' }, /only BDT is mapped/],
  ['', { tmva_factory: '!V:AnalysisType=Regression' }, /needs --method TMVARegression/],
  ['', { method: 'TMVAMulticlass' }, /three or more classes/],
])('%s %o is refused', async ([config, options, message]) => {
  await expect(tmva(config, options)).rejects.toThrow(message);
});

test.for(['Grad', 'Bagging'])("the response of %s is 2p - 1 for equal priors, as TMVA's", async (type) => {
  const config = `NTrees=5:Shrinkage=0.3:BoostType=${type}`;
  const probability = await (await tmva(config, { signal_fraction: 0.5 })).score(DATA);
  const response = await (await tmva(config, { tmva_transform2probability: false })).score(DATA);
  expect(
    largestDifference(
      response,
      probability.map((p) => 2 * p - 1),
    ),
  ).toBeLessThan(1e-6);
});

test("AdaBoost's probability keeps the order of its votes, and averages to the signal fraction", async () => {
  const options = { folds: 1, balance: false };
  const votes = await (await tmva('NTrees=20', { ...options, tmva_transform2probability: false })).score(DATA);
  const probability = await (await tmva('NTrees=20', options)).score(DATA);
  const ordered = [...votes.keys()].sort((a, b) => votes[a] - votes[b]).map((row) => probability[row]);
  expect(ordered.every((p, i) => i === 0 || p >= ordered[i - 1] - 1e-6)).toBe(true);
  const mean = (values) => values.reduce((a, b) => a + b) / values.length;
  expect(mean(probability)).toBeCloseTo(mean(DATA.isSignal), 1);
});

test("on TMVA's own example, the AUC is that of TMVA's own BDT", async (context) => {
  needs(context, 'shared', 'python');
  const file = shared('weightfiles/tmva/class_example_TMVA.root');
  const theirs = python(
    `import uproot
from sklearn.metrics import roc_auc_score
rows = uproot.open(given)["dataset/TestTree"].arrays(["classID", "BDT", "weight"], library="np")
answer(roc_auc_score(rows["classID"] == 0, rows["BDT"], sample_weight=rows["weight"]))`,
    file,
  );
  const { path } = await train(`${file}:dataset/TrainTree`, {
    method: 'TMVAClassification',
    tmva_config:
      '!H:!V:NTrees=850:MinNodeSize=2.5%:MaxDepth=3:BoostType=AdaBoost:AdaBoostBeta=0.5:UseBaggedBoost:BaggedSampleFraction=0.5:SeparationType=GiniIndex:nCuts=20',
    variables: ['var1', 'var2', 'var3', 'var4'],
    target_variable: 'classID',
    signal_class: 0,
    weight_variable: 'weight',
  });
  const { classifiers } = await evaluate({
    identifiers: [path],
    datafiles: [`${file}:dataset/TestTree`],
    outputfile: join(folder, 'tmva.html'),
  });
  expect(Math.abs(classifiers[0].auc.test - theirs)).toBeLessThan(0.01);
});
