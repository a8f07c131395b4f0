// The real TMVA trains many configurations and applies our exports, all in one process. Each row must agree.
import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { exportModel, joinFolds, teacher } from '../../../src/index.ts';
import { needs } from '../../support/needs.ts';
import { pyroot, scratchFolder } from '../../support/run.ts';
import { basf2Xml, CASES, expectScores, load, readNumbers, scoreRows, write } from '../support.ts';
import { CONFIGURATIONS, REFUSED, WITH_PROBABILITY, WITH_TEST_TREE } from './configurations.ts';
import { applied, expectTmvaScores, TMVA_FIXTURES } from './support.ts';

const folder = scratchFolder();
const SLOW = 300_000;
const SIGNAL_FRACTION = 0.3;
const weightsOf = (name, fold = '') => join(folder, name, `weights/job_model${fold}.weights.xml`);
const csvOf = (name) => join(folder, `${name}.csv`);

const jobsOf = (table, more = {}) => Object.entries(table).map(([name, job]) => ({ name, ...job, ...more }));
const JOBS = [
  ...jobsOf(CONFIGURATIONS),
  ...jobsOf(WITH_TEST_TREE, { testTree: true }),
  ...jobsOf(WITH_PROBABILITY, { signalFraction: SIGNAL_FRACTION }),
  ...jobsOf(REFUSED),
];

const TASKS = { classification: 'Classification', multiclass: 'Multiclass', regression: 'Regression' };
const TRAININGS = {
  spaces: { method: 'FastBDT', variables: ['x + y', 'x > 0 and y < 1', 'abs( z - 55 )'], spectators: ['expected_0'] },
  adaboost: { method: 'AdaBoost', variables: ['x', 'y', 'z'] },
  forest: { method: 'RandomForest', variables: ['x', 'y', 'z'] },
};

/** Each export with its test vectors. It is applied once without spectators, and once with two. */
async function makeExports() {
  const models = Object.entries(CASES).map(([name, weightfile]) => write(folder, `${name}.json`, weightfile));
  for (const [name, options] of Object.entries(TRAININGS)) {
    const identifier = join(folder, `${name}.json`);
    const datafiles = [join(TMVA_FIXTURES, 'fisherCuts.csv')];
    await teacher({
      datafiles,
      identifier,
      target_variable: 'expected_0 > 0',
      nTrees: 10,
      folds: 1,
      threads: 1,
      ...options,
    });
    models.push(identifier);
  }
  const exports = [];
  for (const identifier of models) {
    const { outputs, variables } = await exportModel({ identifier, format: 'tmva', outputfile: `${identifier}.xml` });
    const task = TASKS[(await load(identifier)).task];
    for (const { path, vectors } of outputs) {
      const table = readNumbers(vectors).rows;
      const rows = table.map((row) => row.slice(0, variables.length).map(String));
      const expected = table.map((row) => row.slice(variables.length));
      for (const spectators of [[], ['mass', 'id := event']])
        exports.push({ identifier, path, variables, spectators, task, rows, expected });
    }
  }
  return exports;
}

async function runTmva() {
  const exports = await makeExports();
  const code = `sys.dont_write_bytecode = True
sys.path.insert(0, given['module'])
import real_tmva
real_tmva.run(given['folder'], given['jobs'], count=60)
answer([real_tmva.apply_export(export) for export in given['exports']])`;
  const scores = pyroot(code, { module: import.meta.dirname, folder, jobs: JOBS, exports });
  return exports.map((each, index) => ({ ...each, scores: scores[index] }));
}

/** Every test sample has rows with NaN, and these pass none of the cuts of some models. */
const UNCOVERED = 'rows are in none of the categories';
/** The other warnings say that TMVA applies another model than it has trained. */
const WARNINGS = {
  category: [UNCOVERED],
  categoryOnVariable: [UNCOVERED],
  arraysNormalised: ['VarTransform on an array'],
  categoryOfTrees: ['trained on z, y, but a fault in TMVA makes it read x, y', 'trained on y, x,', UNCOVERED],
};

let running = null;
/** Runs TMVA for the first test that needs it. */
function withTmva(context) {
  needs(context, 'root', 'sweeps');
  running ??= runTmva();
  return running;
}

test.for(Object.keys(CONFIGURATIONS))(
  '%s gives the scores of TMVA::Reader',
  { timeout: SLOW },
  async (name, context) => {
    await withTmva(context);
    const warnings = await expectTmvaScores(weightsOf(name), csvOf(name), folder);
    expect(warnings).toEqual((WARNINGS[name] ?? []).map((text) => expect.stringContaining(text)));
  },
);

test.for(Object.keys(WITH_TEST_TREE))(
  '%s gives the scores in its TestTree, there and on the original rows',
  { timeout: SLOW },
  async (name, context) => {
    await withTmva(context);
    const { rows } = await applied(weightsOf(name), `${join(folder, name)}.root:${name}/TestTree`, folder, {
      keep: ['model', 'classID'],
    });
    expectScores(
      rows.map(([ours]) => ours),
      rows.map(([, stored]) => stored),
      2e-6,
    );
    // The TestTree holds some of the original rows, in another order.
    const original = (await applied(weightsOf(name), `${join(folder, 'toy.root')}:Signal`, folder)).rows.flat();
    const signal = rows.filter(([, , label]) => label === 0).map(([, stored]) => stored);
    expect(signal.length).toBeGreaterThan(100);
    expect(signal.filter((stored) => !original.some((ours) => Math.abs(ours - stored) < 2e-6))).toEqual([]);
  },
);

test.for(Object.keys(WITH_PROBABILITY))(
  "%s gives the Reader's probability inside a basf2 weightfile",
  { timeout: SLOW },
  async (name, context) => {
    await withTmva(context);
    const xml = basf2Xml({
      method: 'TMVAClassification',
      number_feature_variables: 3,
      ...{ variable0: 'x', variable1: 'y', variable2: 'z' },
      signal_fraction: SIGNAL_FRACTION,
      TMVA_transform2probability: true,
      TMVA_Weightfile: readFileSync(weightsOf(name)),
    });
    await expectTmvaScores(write(folder, 'basf2.xml', xml), csvOf(name), folder);
  },
);

test.for(Object.keys(REFUSED))('%s is refused by name', { timeout: SLOW }, async (name, context) => {
  await withTmva(context);
  await expect(load(weightsOf(name))).rejects.toThrow(REFUSED[name].refusal);
});

test('join-folds follows the split of the fold files, also without the file that states it', {
  timeout: SLOW,
}, async (context) => {
  await withTmva(context);
  const outputfile = join(folder, 'joined.json');
  const joined = (name, folds, move = (path) => path) =>
    joinFolds({
      identifiers: folds.map((fold) => move(weightsOf(name, `_fold${fold}`))),
      event_variable: 'event',
      outputfile,
    });
  const alone = (path) => {
    const copy = join(folder, /fold\d/.exec(path)[0]);
    copyFileSync(path, `${copy}.xml`);
    return `${copy}.xml`;
  };
  const toy = `${join(folder, 'toy.root')}:Signal`;
  for (const move of [undefined, alone]) {
    await joined('threeFolds', [1, 2, 3], move);
    await expectTmvaScores(outputfile, csvOf('threeFolds'), folder);
    await joined('foldsOfRemainder', [1, 2], move);
    expectScores(
      (await applied(outputfile, toy, folder)).rows,
      (await applied(weightsOf('foldsOfRemainder'), toy, folder)).rows,
    );
    await expect(joined('foldsOfOddRemainder', [1, 2], move)).rejects.toThrow('which is not the event number modulo 2');
    expect((await joined('randomFolds', [1, 2], move)).warnings).toEqual([expect.stringContaining('at random')]);
  }
  await expect(joined('foldsByFormula', [1, 2, 3])).rejects.toThrow('needs no joining');
});

test('TMVA::Reader loads each export, with and without spectators, and gives its test vectors', {
  timeout: SLOW,
}, async (context) => {
  for (const { path, scores, expected } of await withTmva(context)) expectScores(scores, expected, 2e-6, path);
});

test("TMVA::Reader gives a trained model's own scores", { timeout: SLOW }, async (context) => {
  const exports = (await withTmva(context)).filter(({ identifier }) => /(spaces|adaboost)\.json$/.test(identifier));
  expect(exports).toHaveLength(4);
  for (const { identifier, rows, scores } of exports) {
    const weightfile = await load(identifier);
    const complete = [...rows.keys()].filter((row) => !rows[row].includes('NaN'));
    const ours = (
      await scoreRows(
        weightfile,
        complete.map((row) => rows[row].map(Number)),
      )
    ).flat();
    const inRangeOfTmva = weightfile.score.kind === 'probability' ? ours.map((p) => 2 * p - 1) : ours;
    expectScores(
      complete.map((row) => scores[row]),
      inRangeOfTmva,
      2e-6,
      identifier,
    );
  }
});
