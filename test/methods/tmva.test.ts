import { join } from 'node:path';
import { expect, test } from 'vitest';
import { evaluate } from '../../src/index.ts';
import { needs, shared } from '../support/needs.ts';
import { pyroot, python, ROOT, scratchFolder } from '../support/run.ts';
import { blobs, largestDifference, table, workbench } from '../training/support.ts';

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
    { nLevels: 3, shrinkage: 0.5, min_node_size: 0.05, randRatio: 1, cuts_per_node: 20, negative_weights: 'inverse' },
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
  ['NTrees=3:UseBaggedBoost', 'AdaBoost', { randRatio: 0.6, boost_drawn_only: true }],
  ['NTrees=3:VarTransform=Decorrelate', 'AdaBoost', { preprocessing: ['decorrelate'] }],
  ['NTrees=3:VarTransform=I,G+P_Background,N', 'AdaBoost', { preprocessing: ['gaussianise', 'pca_background'] }],
  ['NTrees=3:VarTransform=U_AllClasses,D_Signal', 'AdaBoost', { preprocessing: ['uniform', 'decorrelate_signal'] }],
  ['NTrees=3:UseFisherCuts', 'AdaBoost', { preprocessing: ['add_linear'] }],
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
    'PruneMethod=CostComplexity VarTransform=D(x,y) SeparationType=CrossEntropy BoostType=RealAdaBoost MaxDepth=25 NNodesMax=5 UseExclusiveVars=true NegWeightTreatment=PairNegWeightsGlobal'.split(
      ' ',
    );
  const { warnings } = await tmva(['NTrees=2', ...settings].join(':'), { tmva_prepare: 'nTrain_Signal=100' });
  const named = warnings.flatMap((warning) => /^TMVA's (\S+) is not honoured/.exec(warning)?.[1] ?? []);
  expect(named.sort()).toEqual([...settings, 'nTrain_Signal=100'].sort());
});

test('a VarTransform that cannot change a tree leaves a plain forest', async () => {
  expect((await tmva('NTrees=3:VarTransform=N,G_Signal')).weightfile.folds).toEqual(
    (await tmva('NTrees=3')).weightfile.folds,
  );
});

test('a Gaussianisation for one class, before a decorrelation, is named in a warning', async () => {
  const { warnings } = await tmva('NTrees=3:VarTransform=G_Signal,D_Signal');
  expect(warnings[0]).toMatch(/VarTransform=G_Signal is not honoured/);
});

test("--class_fractions turns the sample's priors into others, by Bayes' rule", async () => {
  const options = { method: 'TMVAMulticlass', ...TARGETS.TMVAMulticlass, variables: ['x'], folds: 1 };
  // x says nothing about the class, so each probability is the prior.
  const priors = async (more) => {
    const scores = await (await tmva('NTrees=1:BoostType=Grad:Shrinkage=0.001', { ...options, ...more })).score(DATA);
    return scores.map((column) => column[0]);
  };
  expect(largestDifference(await priors({}), [0.3085, 0.383, 0.3085])).toBeLessThan(0.03);
  expect(largestDifference(await priors({ class_fractions: [1, 1, 1] }), [1 / 3, 1 / 3, 1 / 3])).toBeLessThan(1e-3);
  expect(largestDifference(await priors({ class_fractions: [1, 1, 8], balance: false }), [0.1, 0.1, 0.8])).toBeLessThan(
    1e-3,
  );
  await expect(priors({ class_fractions: [1, 1] })).rejects.toThrow(/2 values for 3 classes/);
});

test("with equal --class_fractions, the probabilities of several classes are TMVA's", async (context) => {
  needs(context, 'root');
  const config = 'NTrees=100:BoostType=Grad:Shrinkage=0.1:MaxDepth=2';
  const data = table(3000, (i, _, normal) => {
    const kind = [0, 0, 0, 0, 0, 0, 1, 1, 1, 2][i % 10];
    return { kind, x: normal() + kind };
  });
  const file = write(data);
  const theirs = pyroot(
    `import os, array, ROOT
os.chdir(os.path.dirname(given["file"]))
tree = ROOT.TTree()
tree.ReadFile(given["file"])
loader = ROOT.TMVA.DataLoader("dataset")
loader.AddVariable("x", "F")
for kind in range(3):
    for role in ("Training", "Test"):
        loader.AddTree(tree, f"class{kind}", 1.0, ROOT.TCut(f"kind == {kind}"), role)
loader.PrepareTrainingAndTestTree(ROOT.TCut(""), "")
factory = ROOT.TMVA.Factory("toy", "Silent:!DrawProgressBar:AnalysisType=Multiclass")
factory.BookMethod(loader, ROOT.TMVA.Types.kBDT, "BDT", given["config"])
factory.TrainAllMethods()
reader, x = ROOT.TMVA.Reader("Silent"), array.array("f", [0])
reader.AddVariable("x", x)
reader.BookMVA("BDT", "dataset/weights/toy_BDT.weights.xml")
scores = []
for x[0] in given["x"]:
    scores.append(list(reader.EvaluateMulticlass("BDT")))
answer(scores)`,
    { file, config, x: data.x },
  );
  const options = {
    method: 'TMVAMulticlass',
    tmva_config: config,
    variables: ['x'],
    target_variable: 'kind',
    nClasses: 3,
  };
  const ours = await (await train(file, { ...options, class_fractions: [1, 1, 1] })).score(data);
  for (const [kind, scores] of ours.entries()) {
    // The two programs grow different trees, so single rows differ a little, but not in one direction.
    const mean = (value) => scores.reduce((sum, p, row) => sum + value(p - theirs[row][kind]), 0) / scores.length;
    expect(mean(Math.abs)).toBeLessThan(0.04);
    expect(Math.abs(mean(Number))).toBeLessThan(0.005);
  }
});

test("on the tutorial's sample, each of its BDT strings does about as well as in TMVA", (context) => {
  needs(context, 'root', 'sweeps');
  const aucs = pyroot(
    `sys.dont_write_bytecode = True
sys.path.insert(0, given)
from tmva import CONFIGS, compare, tutorial
sample = tutorial()
answer([compare(sample, seed, CONFIGS) for seed in range(2)])`,
    join(ROOT, 'bench'),
  );
  // The difference varies by 0.003 from split to split. bench/tmva.py measures it more precisely, on ten splits.
  for (const name of ['BDT', 'BDTG', 'BDTB', 'BDTD', 'BDTF']) {
    const gain = aucs.reduce((sum, { [name]: [theirs, ours] }) => sum + ours - theirs, 0) / aucs.length;
    expect(gain, name).toBeGreaterThan(-0.005);
  }
});

test.for([
  ['VarTransform=N,Q', {}, /VarTransform has no transformation 'Q'/],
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
