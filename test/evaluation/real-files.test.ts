import { expect, test } from 'vitest';
import { needs, shared } from '../support/needs.ts';
import { reportBench } from './support.ts';

const { train, report } = reportBench();

test("a TMVA weightfile has the AUC of TMVA's own scores", async (context) => {
  needs(context, 'shared');
  const trees = shared('weightfiles/tmva/class_example_TMVA.root:dataset');
  const { auc, ks } = await report(shared('weightfiles/tmva/class_example_BDT.weights.xml'), `${trees}/TestTree`, {
    train_datafiles: [`${trees}/TrainTree`],
    target_variable: 'classID',
    signal_class: 0,
  });
  expect(auc.test).toBeCloseTo(0.949, 3);
  expect(Object.keys(ks)).toEqual(['background', 'signal']);
});

test('a basf2 weightfile brings its own target, and its importances', async (context) => {
  needs(context, 'shared');
  const weightfile = shared('weightfiles/basf2/MyContinuum.xml');
  // FastBDT's own output decides the label, so only the same scores part the classes perfectly.
  const { auc, variables } = await report(weightfile, `${weightfile}.expected.tsv`, {
    alias: ['B0_isSignal=expected > 0.02'],
  });
  expect(auc.test).toBe(1);
  expect(variables[0]).toMatchObject({ name: 'B0_CosTBTO', importance: expect.closeTo(0.4734, 4) });
});

test("the continuum file's candidates count as events", async (context) => {
  needs(context, 'shared');
  const file = shared('belle2/ContinuumSuppression.root');
  const model = await train(file, { variables: ['R2', 'cosTBTO'], target_variable: 'isContinuumEvent' });
  const [background, signal] = (await report(model, file)).counts;
  expect([background.rows + signal.rows, background.events + signal.events]).toEqual([5209, 727]);
});
