import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { PYTHON as METHOD } from '../../src/methods/python.ts';
import { needs, PYTHON } from '../support/needs.ts';
import { python, scratchFolder } from '../support/run.ts';
import { aucOn, fit, largestDifference, scoresOf, setOf, toy } from './sets.ts';

const folder = scratchFolder();
const NAMES = ['b', 'a'];
const draw = ({ normal, uniform, row }) => ({
  a: normal() + (row % 2),
  b: normal() * (1 + (row % 2)),
  y: row % 2,
  w: 0.5 + uniform(),
});
const COLUMNS = toy(600, draw);
const SET = setOf(COLUMNS, NAMES);

beforeEach(() => void vi.stubEnv('MVA_PYTHON', PYTHON));
afterEach(() => void vi.unstubAllEnvs());

const BASE = `
def get_model(features, spectators, events, fraction, parameters): return State()
def partial_fit(state, X, S, y, w, epoch, batch): return True
def end_fit(state): return None
def load(obj): return obj
def apply(state, X): return X[:, 0]
`;

/** The options for hooks that do nothing, with some replaced by `text`, which starts on line 7. */
function custom(text) {
  const steering_file = join(folder, 'steering.py');
  writeFileSync(steering_file, BASE + text);
  return { framework: 'custom', steering_file };
}

test("scores equal the frameworks' own, called directly", { timeout: 120_000 }, async (context) => {
  needs(context, 'python');
  const expected = python(
    `
import numpy, xgboost, lightgbm
from sklearn.ensemble import GradientBoostingClassifier
X, y, w = numpy.float32(given['X']).T, given['y'], numpy.float64(given['w'])
w = numpy.float32(w / w.mean())
models = dict(sklearn=GradientBoostingClassifier(n_estimators=20, max_depth=2, random_state=0),
              xgboost=xgboost.XGBClassifier(n_estimators=20, max_depth=2, n_jobs=1),
              lightgbm=lightgbm.LGBMClassifier(n_estimators=20, max_depth=2, n_jobs=1, verbosity=-1))
answer({name: model.fit(X, y, sample_weight=w).predict_proba(X)[:, 1] for name, model in models.items()})`,
    { X: NAMES.map((name) => COLUMNS[name]), y: COLUMNS.y, w: COLUMNS.w },
  );
  for (const framework of ['sklearn', 'xgboost', 'lightgbm']) {
    const { model, score, importance } = await fit(METHOD, SET, {
      framework,
      config: '{"n_estimators": 20, "max_depth": 2}',
    });
    expect(largestDifference((await scoresOf(model, SET.inputs))[0], expected[framework])).toBeLessThan(1e-7);
    expect([score, importance.length]).toEqual(['probability', 2]);
  }
});

test('XGBoost takes negative weights and infinities', { timeout: 60_000 }, async (context) => {
  needs(context, 'python');
  // At each of the two values, signal has the weight 3 - 2 against 3, and 4 against 2 - 1.
  const cases = [
    [0, 1, 3],
    [0, 1, -2],
    [0, 0, 3],
    [Infinity, 1, 4],
    [Infinity, 0, 2],
    [Infinity, 0, -1],
  ];
  const columns = toy(600, ({ row }) => ({ x: cases[row % 6][0], y: cases[row % 6][1], w: cases[row % 6][2] }));
  const { model } = await fit(METHOD, setOf(columns, ['x']), { framework: 'xgboost' });
  expect(largestDifference((await scoresOf(model, [[0, Infinity]]))[0], [0.25, 0.8])).toBeLessThan(1e-3);
});

test("hooks get basf2's arguments, and may print", async (context) => {
  needs(context, 'python');
  const options = custom(`
import json, numpy
seen = []
def get_model(*arguments):
    print("hello"); seen.append(arguments)
    return State()
def begin_fit(state, X, S, y, w, batches):
    seen.append([X.shape[1], S.shape[1], y.shape[1], w.shape[1], str(X.dtype), 100 < len(X) < 200, batches])
    return state
def partial_fit(state, X, S, y, w, epoch, batch):
    seen.append([len(X), epoch, batch, bool((S == 10 * y).all())])
    return epoch < 1
def end_fit(state): return json.dumps(seen)
def feature_importance(state): return [3, 1]
`);
  const set = { ...SET, spectators: [SET.targets.map((y) => 10 * y)] };
  const more = { config: '{"x": [1]}', training_fraction: 0.75, mini_batch_size: 200, nIterations: 0, normalize: true };
  const { model, score, importance } = await fit(METHOD, set, { ...options, ...more });
  expect(JSON.parse(/\[\[.*\]\]/.exec(Buffer.from(model.state, 'base64').toString())[0])).toEqual([
    [2, 1, 600, 0.75, { x: [1] }],
    [2, 1, 1, 1, 'float32', true, 2],
    [200, 0, 0, true],
    [200, 0, 1, true],
    [200, 1, 0, true],
  ]);
  expect([score, importance]).toEqual(['value', [3, 1]]);

  // The hook passes its first input through, which --normalize has given mean 0 and deviation 1.
  const [z] = await scoresOf(model, SET.inputs);
  const mean = (f) => z.reduce((sum, value, i) => sum + SET.classFactors[0] * SET.weights[i] * f(value), 0);
  expect(mean((value) => value) / 600).toBeCloseTo(0, 5);
  expect(mean((value) => value ** 2) / 599).toBeCloseTo(1, 5);
});

test('hooks of older basf2 releases work, and so does a class defined in the steering file', async (context) => {
  needs(context, 'python');
  const options = custom(`
class Scaled:
    factor = 0
def get_model(*arguments): return Scaled()
def begin_fit(state, X, S, y, w): return state
def partial_fit(state, X, S, y, w, counter): state.factor = counter
def end_fit(state): return state
def apply(state, X): return state.factor * X[:, 1:]
`);
  const { model } = await fit(METHOD, SET, { ...options, nIterations: 3, mini_batch_size: 300 });
  expect([
    ...(
      await scoresOf(model, [
        [0, 0],
        [1, 2],
      ])
    )[0],
  ]).toEqual([5, 10]);
  expect(await aucOn(model, SET)).toBeGreaterThan(0.7);
});

test.for([
  ['def end_fit(state): return 1 / 0', /hook 'end_fit' failed at .*steering.py, line 7: ZeroDivisionError/],
  ['import no_such_package.part', /has no package 'no_such_package'. Install it/],
  ['def broken(:', /steering file failed.*SyntaxError.*line 7/],
  ['del load', /must define the hook 'load'/],
  ['def apply(state, X): return X', /'apply' must return 1 score\(s\) for each of 600 rows, not shape \(600, 2\)/],
  ['def end_fit(state): return lambda: 0', /Pickling what 'end_fit' returned failed/],
  ['import os; print("goodbye"); os._exit(3)', /ended without an answer \(exit status 3\). Its last words: goodbye/],
])('the fault in `%s` is reported with its place', async ([text, message], context) => {
  needs(context, 'python');
  await expect(fit(METHOD, SET, custom(text))).rejects.toThrow(message);
});

test('a missing Python, a missing steering file and a bad configuration are named', async () => {
  vi.stubEnv('MVA_PYTHON', join(folder, 'absent'));
  await expect(fit(METHOD, SET)).rejects.toThrow(/Cannot start '.*absent'.*MVA_PYTHON/);
  await expect(fit(METHOD, SET, { steering_file: join(folder, 'none.py') })).rejects.toThrow(/none.py/);
  await expect(fit(METHOD, SET, { framework: 'custom' })).rejects.toThrow(/needs a --steering_file/);
  await expect(fit(METHOD, SET, { config: "{'a': 1}" })).rejects.toThrow(/--config must be JSON/);
});
