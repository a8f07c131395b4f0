// The methods through the teacher, the weightfile and the expert.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { flatness } from '../../src/stats/flatness.ts';
import { areaOf, workshop } from '../methods/files.ts';
import { largestDifference, toy } from '../methods/sets.ts';
import { needs, PYTHON, shared } from '../support/needs.ts';
import { mva, python, ROOT } from '../support/run.ts';

const { folder, path, write, train, score } = workshop();
const TOY = toy(4000, ({ normal, uniform, row }) => {
  const isSignal = Number(uniform() < 0.25);
  return { event: row, a: normal() + isSignal, b: normal() - isSignal, isSignal };
});
const datafiles = write('toy.csv', TOY);
const stored = (name) => JSON.parse(readFileSync(path(name), 'utf8'));
const run = (line, env = {}) => mva(line.split(' '), { cwd: folder, env: { ...process.env, ...env } });

test('the adversary at least halves the flatness figure, and the score still separates', async () => {
  const draw = ({ normal, uniform, row }) => {
    const isSignal = row % 2;
    const M = isSignal ? 0.5 + 0.07 * normal() : uniform();
    return { M, tracks: M + 0.05 * normal(), other: normal() + isSignal, isSignal };
  };
  const [files, fresh] = [write('mass.csv', toy(10_000, draw)), toy(40_000, draw, 1)];
  const background = Uint32Array.from(fresh.M.keys()).filter((row) => !fresh.isSignal[row]);
  const judge = async (adversary) => {
    await train('flat.json', {
      datafiles: files,
      variables: ['tracks', 'other'],
      spectators: ['M'],
      method: 'MLP',
      adversary,
    });
    const scores = await score('flat.json', fresh);
    const weights = new Float64Array(scores.length).fill(1);
    return {
      flatness: flatness(Float32Array.from(fresh.M), scores, weights, background),
      auc: areaOf(scores, fresh.isSignal),
    };
  };
  const [plain, contested] = [await judge(0), await judge(10)];
  expect(contested.flatness).toBeLessThan(plain.flatness / 2);
  // The variable that is free of the mass gives Phi(1 / sqrt 2) = 0.76 on its own.
  expect(contested.auc).toBeGreaterThan(0.75);
});

test("on MAGIC and HiggsML the MLP matches scikit-learn's, and Fisher its linear discriminant", async (context) => {
  needs(context, 'shared', 'python');
  const higgs = ['signal', 'background'].map((name) => shared(`tables/higgsml_${name}.csv`));
  const sets = [
    {
      datafiles: [shared('tables/magic04.data')],
      target_variable: 'class',
      signal_class: 'g',
      event_variable: '__row__',
    },
    { datafiles: higgs, target_variable: 'Label', signal_class: 's', weight_variable: 'Weight', missing: [-999] },
  ];
  const peers = python(
    `
import numpy, pandas
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits
threadpool_limits(1)
def peers(options):
    table = pandas.concat(map(pandas.read_csv, options['datafiles']))
    inputs = table.filter(regex='^(f|DER|PRI)')
    y = (table[options['target_variable']] == options['signal_class']).values
    w = numpy.asarray(table.get('Weight', numpy.ones(len(y))))
    balanced = w / numpy.where(y, w[y].sum(), w[~y].sum()) * len(y) / 2
    X = numpy.float32(numpy.nan_to_num(StandardScaler().fit_transform(inputs.replace(-999, numpy.nan))))
    odd, p = numpy.asarray(table.get('EventId', table.index)) % 2 == 1, numpy.zeros(len(y))
    for fold in (odd, ~odd):
        network = MLPClassifier((64, 32), early_stopping=True, learning_rate_init=0.003, random_state=0)
        p[fold] = network.fit(X[~fold], y[~fold], sample_weight=balanced[~fold]).predict_proba(X[fold])[:, 1]
    linear = LinearDiscriminantAnalysis().fit(inputs, y).predict_proba(inputs)[::20, 1]
    return dict(auc=roc_auc_score(y, p, sample_weight=w), columns=inputs[::20].to_dict('list'), linear=linear)
answer([peers(options) for options in given])`,
    sets,
  );
  for (const [i, { auc, columns, linear }] of peers.entries()) {
    const options = { ...sets[i], variables: Object.keys(columns) };
    expect((await train('mlp.json', { ...options, method: 'MLP' })).out_of_fold.auc).toBeGreaterThan(auc - 0.005);
    await train('fisher.json', { ...options, method: 'Fisher', folds: 1, weight_variable: '', missing: [] });
    // Scores spread by about 0.3, so this is a correlation above 0.9999.
    expect(largestDifference(await score('fisher.json', columns), linear)).toBeLessThan(0.003);
  }
});

test("FANN takes basf2's flags, and its weightfile is the same for any number of threads", () => {
  const line =
    'teacher --datafiles toy.csv --variables a b --method FANN --hidden_layers_architecture 3*N,N+1 --hidden_activiation_function FANN_SIGMOID_SYMMETRIC --training_method FANN_TRAIN_RPROP --test_rate 3 --verbose_mode false';
  expect(run(`${line} --identifier one.json --threads 1`).stderr).toMatch(/no effect: 'training_method'/);
  run(`${line} --identifier two.json --threads 2`);
  const { folds, options } = stored('one.json');
  expect(folds[0].model.layers.map(({ bias, activation }) => [bias.length, activation])).toEqual([
    [6, 'tanh'],
    [3, 'tanh'],
    [1, 'identity'],
  ]);
  expect(options).toMatchObject({ patience: 3, random_seeds: 3 });
  expect(readFileSync(path('two.json'), 'utf8')).toBe(readFileSync(path('one.json'), 'utf8'));
});

test('RegressionMLP estimates its target', async () => {
  const result = await train('value.json', {
    datafiles,
    variables: ['a', 'b'],
    target_variable: 'a - 2 * b',
    method: 'RegressionMLP',
  });
  expect(result.out_of_fold.rmse).toBeLessThan(0.15);
});

test.each([
  [(model) => model.layers[0].weights[1].pop(), /layer 0: 'weights\[1\]' has 1 entries, not 2/],
  [(model) => model.layers[1].bias.pop(), /layer 1: 'weights' has 3 entries, not 2/],
  [(model) => model.layers.pop(), /the network has 3 outputs, not 1/],
  [(model) => model.features[0].knots.reverse(), /feature 0: its knots do not ascend/],
  [(model) => model.features[0].variable++ + model.features[1].variable++, /reads variable 2, but there are 2/],
])('a damaged network is refused: %#', async (damage, message) => {
  await train('damaged.json', {
    datafiles,
    variables: ['a', 'b'],
    method: 'MLP',
    hidden_layers_architecture: '4,3',
    max_epochs: 1,
  });
  const weightfile = stored('damaged.json');
  damage(weightfile.folds[0].model);
  writeFileSync(path('damaged.json'), JSON.stringify(weightfile));
  await expect(score('damaged.json', TOY)).rejects.toThrow(message);
});

describe('a Combination', () => {
  const combine = (parts, more = {}) =>
    train('both.json', {
      datafiles,
      variables: ['b', 'a'],
      method: 'Combination',
      weightfiles: parts.map(path),
      ...more,
    });

  test("is basf2's product of the parts' out-of-fold probabilities, with their folds and aliases", async () => {
    await train('a.json', { datafiles, variables: ['a'], method: 'Fisher', folds: 3 });
    await train('b.json', { datafiles, variables: ['c'], alias: ['c=-b'], method: 'FastBDT', nTrees: 20, folds: 3 });
    expect((await combine(['a.json', 'b.json'], { variables: ['c', 'a'] })).folds).toBe(3);
    const [p, q] = [await score('a.json', TOY), await score('b.json', TOY)];
    const expected = Array.from(p, (_, i) => (p[i] * q[i]) / (p[i] * q[i] + (1 - p[i]) * (1 - q[i])));
    expect(largestDifference(await score('both.json', TOY), expected)).toBeLessThan(1e-6);
    await expect(combine(['b.json'], { variables: ['c'], alias: ['c=b'] })).rejects.toThrow(/'c' is '-b' in/);
  });

  test('turns a score that is no probability into one', async () => {
    await train('raw.json', { datafiles, variables: ['a'], method: 'Trivial', passthrough: true });
    await combine(['raw.json']);
    // For unit Gaussians at 0 and 1, with a quarter of signal, the log-odds are a - 1/2 - ln 3.
    const a = [-1, 0.5, 2];
    const expected = a.map((x) => 1 / (1 + 3 * Math.exp(0.5 - x)));
    expect(largestDifference(await score('both.json', { a, b: a, event: [0, 1, 2] }), expected)).toBeLessThan(0.04);
  });

  test('refuses parts that would score events that they have seen', async () => {
    for (const folds of [1, 2, 3])
      await train(`${folds}.json`, { datafiles, variables: ['a'], method: 'Fisher', folds });
    await expect(combine(['2.json', '3.json'])).rejects.toThrow(/2.json has 2 folds of event, and the combination 3/);
    await expect(combine(['2.json'], { event_variable: '__row__' })).rejects.toThrow(/a model that saw them/);
    await expect(combine(['2.json', '1.json'])).rejects.toThrow(/1.json was trained on these events without folds/);
    await expect(combine(['2.json'], { variables: ['b'] })).rejects.toThrow(/2.json needs 'a'/);
    expect((await combine(['1.json'])).out_of_fold).toBeNull();
  });
});

const STEERING = `
import basf2_mva, basf2_mva_util
open("ran", "w").close()
def get_model(*arguments): return State()
def partial_fit(state, X, S, y, w, epoch, batch): return True
def end_fit(state): return None
def load(obj): return obj
def apply(state, X): return 1 / (1 + np.exp(X[:, 1] - X[:, 0]))

if __name__ == "__main__":
    general = basf2_mva.GeneralOptions()
    general.m_datafiles = basf2_mva.vector("toy.csv")
    general.m_variables = basf2_mva.vector("a")
    general.m_variables.push_back("-(-b)")
    general.m_target_variable = "isSignal"

    general.m_identifier = "hooks.xml"
    specific = basf2_mva.PythonOptions()
    specific.m_framework = "custom"
    specific.m_steering_file = __file__
    basf2_mva.teacher(general, specific)

    general.m_identifier = "Trees"
    specific = basf2_mva.FastBDTOptions()
    specific.m_nTrees = 7
    specific.m_nCuts = 4
    specific.m_sPlot = False
    meta = basf2_mva.MetaOptions()
    meta.m_use_splot = False
    meta.m_splot_variable = "M"
    basf2_mva.teacher(general, specific, meta)
    basf2_mva.download("Trees", "trees (1).root")
    basf2_mva.upload("trees (1).root", "Copy")
    print("Available:", basf2_mva.available("Copy"), basf2_mva.available("Other"))
    identifiers = basf2_mva.vector("hooks.xml", "Trees", "trees (1).root")
    basf2_mva.expert(identifiers, general.m_datafiles, "tree", "script.csv", allow_code=True)
    p, t = basf2_mva_util.Method("hooks.xml").apply_expert(general.m_datafiles, "tree")
    print("Area:", basf2_mva_util.calculate_auc_efficiency_vs_background_retention(p, t))
    print(basf2_mva.info("Trees"))

    general.m_identifier = "Network"
    network = basf2_mva.FANNOptions()
    network.m_max_epochs = 1
    network.m_validation_fraction = 0.5
    basf2_mva.teacher(general, network)
    print(basf2_mva.info("Network"))
    try:
        specific.m_nLevels = -1
        basf2_mva.teacher(general, specific)
    except basf2_mva.Error as error:
        print("Caught:", error)
`;

test('a Python weightfile runs its code only when it is applied with --allow_code', (context) => {
  needs(context, 'python');
  const env = { MVA_PYTHON: PYTHON };
  writeFileSync(path('steering.py'), STEERING);
  const training = 'teacher --datafiles toy.csv --variables a b --method';
  expect(
    run(`${training} Python --framework custom --steering_file steering.py --identifier py.json`, env).status,
  ).toBe(0);
  rmSync(path('ran'));
  const applying = 'expert --identifiers py.json --datafiles toy.csv --outputfile py.csv';
  for (const line of [applying, `${training} Combination --weightfiles py.json --identifier with.json`]) {
    expect(run(line, env)).toMatchObject({ status: 1, stderr: expect.stringMatching(/--allow_code/) });
  }
  expect(run('info py.json', env).stdout).toMatch(/Python/);
  expect(existsSync(path('ran'))).toBe(false);
  expect(run(`${applying} --allow_code`, env).status).toBe(0);
  expect(existsSync(path('ran'))).toBe(true);
});

test('a basf2 steering script runs on the shipped module', (context) => {
  needs(context, 'python');
  writeFileSync(path('steering.py'), STEERING);
  const env = { ...process.env, PYTHONPATH: join(ROOT, 'python') };
  const { status, stdout, stderr } = spawnSync(PYTHON, ['-B', 'steering.py'], { cwd: folder, env, encoding: 'utf8' });
  expect(status, stderr).toBe(0);
  expect(stdout).toMatch(/nTrees\W+7/);
  expect(stdout).toMatch(/nCutLevels\W+4/);
  expect(stdout).toMatch(/validation_fraction\W+0\.5/);
  expect(stdout).toContain('Available: True False');
  const differences = TOY.a.map((a, row) => a - TOY.b[row]);
  expect(Number(/Area: (.*)/.exec(stdout)[1])).toBeCloseTo(areaOf(differences, TOY.isSignal), 5);
  expect(stdout).toMatch(/Caught: --nLevels must be/);
  const [names, first] = readFileSync(path('script.csv'), 'utf8')
    .split('\n', 2)
    .map((line) => line.split(','));
  expect(names).toEqual(expect.arrayContaining(['Trees', 'trees__sp__bo1__bc__ptroot']));
  expect(Number(first[names.indexOf('hooks__ptxml')])).toBeCloseTo(1 / (1 + Math.exp(TOY.b[0] - TOY.a[0])), 6);
});

test("basf2_mva_util's areas are those worked out by hand", (context) => {
  needs(context, 'python');
  const areas = python(
    `
import sys
sys.dont_write_bytecode = True
sys.path.append(given)
from basf2_mva_util import calculate_auc_efficiency_vs_background_retention as roc, calculate_auc_efficiency_vs_purity
signed = roc([0.9, 0.5, 0.7, 0.6, 0.1], [1, 1, 0, 0, 0], [1, 1, 2, -1, 1])
answer([signed, roc([1, 1], [0, 1]), calculate_auc_efficiency_vs_purity([3, 2, 1], [1, 0, 1])])`,
    join(ROOT, 'python'),
  );
  // The purity is 1 up to half the signal, and then goes from 1/2 to 2/3.
  expect(largestDifference(areas, [0.75, 0.5, 1 / 2 + 7 / 24])).toBeLessThan(1e-12);
});
