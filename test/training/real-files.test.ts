import { join } from 'node:path';
import { expect, test } from 'vitest';
import { needs, shared } from '../support/needs.ts';
import { mva, mvaJson, python, ROOT, scratchFolder } from '../support/run.ts';
import { readCsv } from './support.ts';

const folder = scratchFolder();
const [identifier, scores, report] = ['model.json', 'scores.csv', 'report.html'].map((name) => join(folder, name));
const words = (text) => text.split(' ');

const teach = (data, flags) => mvaJson(['teacher', '--datafiles', data, '--identifier', identifier, ...words(flags)]);
const evaluate = (data) => mvaJson(['evaluate', '-id', identifier, '-data', data, '-out', report]).classifiers[0];

test.for([
  ['binned', '', 0.8465, 0.865],
  ['split exactly', ' --nCutLevels 14 --min_node_size 0', 0.8485, 0.8505],
])("the H→ZZ notebook's model, %s, has the notebook's AUC", ([, more, low, high], context) => {
  needs(context, 'shared');
  const flags = '--variables lep_pt_1 lep_pt_2 --nTrees 12 --nLevels 2 --shrinkage 0.5 --folds 1 --balance false';
  teach(shared('atlas-hzz/notebook_train.csv'), flags + more);
  const area = evaluate(shared('atlas-hzz/notebook_test.csv')).auc.test;
  expect(area).toBeGreaterThan(low);
  expect(area).toBeLessThan(high);
});

test("on TMVA's own split, the AUC is within 0.01 of TMVA's 0.949", (context) => {
  needs(context, 'shared');
  const file = shared('weightfiles/tmva/class_example_TMVA.root');
  teach(
    `${file}:dataset/TrainTree`,
    '--variables var1 var2 var3 var4 --target_variable classID --signal_class 0 --weight_variable weight',
  );
  expect(Math.abs(evaluate(`${file}:dataset/TestTree`).auc.test - 0.949)).toBeLessThan(0.01);
});

test.for([
  [
    'belle2/ContinuumSuppression.root',
    undefined,
    '--variables R2 thrustBm thrustOm cosTBTO cosTBz --target_variable isContinuumEvent',
    5209,
  ],
  [
    'tables/higgsml_signal.csv',
    'tables/higgsml_background.csv',
    '--variables DER_mass_MMC DER_mass_vis PRI_tau_pt --weight_variable Weight --missing -999',
    9998,
  ],
  [
    'tables/tmva_class_example.root:TreeS',
    'tables/tmva_class_example.root:TreeB',
    '--variables var1 var2 var3 var4 --event_variable __row__',
    12000,
  ],
])('the whole job runs on %s, and its commands agree', ([first, second, flags, rows], context) => {
  needs(context, 'shared');
  const data = second ? join(folder, 'merged.root') : shared(first);
  if (second) mvaJson(['merge-mc', '-s', shared(first), '-b', shared(second), '-o', data]);
  const { out_of_fold } = teach(data, flags);
  mvaJson(['expert', '--identifiers', identifier, '--datafiles', data, '--outputfile', scores, '--names', 'bdt']);
  expect(readCsv(scores).bdt).toHaveLength(rows);
  expect(out_of_fold.auc).toBeGreaterThan(0.75);
  expect(evaluate(data).auc.test).toBeCloseTo(out_of_fold.auc, 9);
});

test('a file with no signal says so', (context) => {
  needs(context, 'shared');
  const { status, stderr } = mva([
    'teacher',
    '--datafiles',
    shared('belle2/Bd2JpsiKS.root'),
    '--identifier',
    identifier,
    '--variables',
    'Mbc',
  ]);
  expect(status).toBe(1);
  expect(stderr).toMatch(/There is no signal in .*Bd2JpsiKS\.root/);
});

test('the 102 NaN targets of the Υ(4S) file are dropped and counted', (context) => {
  needs(context, 'shared');
  expect(teach(shared('belle2/Upsilon4S.root'), '--variables __candidate__ --folds 1').dropped.nan_target).toBe(102);
});

test("the defaults do as well as scikit-learn's AdaBoost on four real samples", { timeout: 600_000 }, (context) => {
  needs(context, 'shared', 'python');
  const margins = python(
    `
sys.path.insert(0, given['bench'])
from datasets import *
from sklearn.ensemble import AdaBoostClassifier
from sklearn.tree import DecisionTreeClassifier
def fit(X, y, w):
    model = AdaBoostClassifier(DecisionTreeClassifier(max_depth=3), n_estimators=200, learning_rate=0.5, random_state=0)
    return model.fit(X, y, w).decision_function
tables = [higgsml(), magic(), continuum(), hzz()]
answer([auc(table, mva_out_of_fold(table, given['folder'])) - auc(table, out_of_fold(table, fit)) for table in tables])`,
    { bench: join(ROOT, 'bench'), folder },
  );
  expect(Math.min(...margins)).toBeGreaterThan(-0.005);
  expect(margins.reduce((sum, margin) => sum + margin)).toBeGreaterThanOrEqual(0);
});
