import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadModel, MvaError } from '../../src/index.ts';
import { hasManySteps } from '../../src/model/kinds/many-steps.ts';
import { BOOSTERS_PYTHON, needs, PYTHON } from '../support/needs.ts';
import { scratchFolder } from '../support/run.ts';
import { expectScores, FIXTURES, load, readNumbers, scoreRows, toNumber, write } from './support.ts';

const folder = scratchFolder();

async function expectRecordedScores(path) {
  const { rows } = readNumbers(`${path}.csv`);
  const scores = await scoreRows(await load(path), rows);
  expectScores(
    scores,
    rows.map((row) => row.slice(4)),
    1e-6,
    path,
  );
}

test.each(['xgboost.json', 'lightgbm.txt'])(
  "%s gives its library's recorded scores, under its own names",
  async (name) => {
    await expectRecordedScores(join(FIXTURES, name));
    expect((await load(join(FIXTURES, name))).variables).toEqual(['pt', 'eta', 'charge', 'sparse']);
  },
);

const PEERS = [
  ['XGBoost 3.2', 'python', PYTHON],
  ['the newest XGBoost', 'boosters', BOOSTERS_PYTHON],
];

test.for(PEERS)(
  'every kind of model equals live %s and LightGBM, or is refused',
  { timeout: 120_000 },
  async ([, need, python], context) => {
    needs(context, need, 'sweeps');
    const made = mkdtempSync(join(folder, need));
    execFileSync(python, [join(FIXTURES, 'make.py'), made, 'all'], { stdio: 'pipe' });
    const recorded = readdirSync(made).filter((name) => name.endsWith('.csv'));
    expect(recorded).toHaveLength(20);
    for (const name of recorded) await expectRecordedScores(join(made, name.replace(/\.csv$/, '')));

    const refusals = {
      'x-linear.json': 'the booster gblinear',
      'x-hinge.json': 'the objective binary:hinge',
      'x-vector.json': 'vector leaves',
      'l-linear.txt': 'linear trees',
      'l-sqrt.txt': "the objective 'regression sqrt'",
    };
    for (const [name, feature] of Object.entries(refusals))
      await expect(load(join(made, name))).rejects.toThrow(`it uses ${feature}`);

    const notices = [];
    const unnamed = await load(join(made, 'x-unnamed.json'), {}, { notice: (message) => notices.push(message) });
    expect([unnamed.variables, notices]).toEqual([['f0', 'f1', 'f2', 'f3'], [expect.stringContaining('--alias f0=')]]);
  },
);

test.for(PEERS)(
  'categories, doubles, UBJSON and log links equal live %s and LightGBM',
  { timeout: 120_000 },
  async ([, need, python], context) => {
    needs(context, need, 'sweeps');
    const made = mkdtempSync(join(folder, need));
    execFileSync(python, [join(FIXTURES, '../imported/train.py'), made], { stdio: 'pipe' });
    const recorded = readdirSync(made).filter((name) => name.endsWith('.rows'));
    expect(recorded.length).toBeGreaterThanOrEqual(20);
    // A model with many sets of categories has a scorer of its own.
    expect(hasManySteps((await load(join(made, 'l-codes.txt'))).folds[0].model)).toBe(true);
    for (const name of recorded) {
      const { columns, expected } = JSON.parse(readFileSync(join(made, name), 'utf8'));
      const entries = Object.entries(columns).map(([key, { text, numbers }]) => [key, text ?? numbers.map(toNumber)]);
      const model = await loadModel(join(made, name.replace(/\.rows$/, '')), { threads: 1 });
      const table = Object.fromEntries(entries);
      const scores = model.classes ? await model.scoreClasses(table) : [await model.score(table)];
      model.close();
      expectScores(
        expected.map((_, row) => scores.map((values) => values[row])),
        expected,
        1e-6,
        name,
      );
    }
  },
);

const edited = (name, from, to) => {
  const text = readFileSync(join(FIXTURES, name), 'utf8');
  expect(text.replace(from, to)).not.toBe(text);
  return write(folder, `edited-${name}`, text.replace(from, to));
};

test('a new key in any object of an XGBoost file is refused by name', async () => {
  const json = JSON.parse(readFileSync(join(FIXTURES, '../imported/xgb_cat.json'), 'utf8'));
  const objects = [json];
  for (const object of objects) objects.push(...Object.values(object).filter((value) => typeof value === 'object'));
  const checked = objects.filter((object) => !Array.isArray(object) && object !== json.learner.attributes);
  expect(checked.length).toBeGreaterThan(15);
  for (const object of checked) {
    object.novelty = '1';
    await expect(load(write(folder, 'novel.json', JSON.stringify(json)))).rejects.toThrow("the key 'novelty' in");
    delete object.novelty;
  }
});

test.each([
  ['xgboost.json', '"split_type":[0', '"split_type":[2', 'the split_type 2'],
  ['xgboost.json', '"float"', '"half"', "the feature type 'half'"],
  ['xgboost.json', '"gbtree"', '"dart"', "'weight_drop' has 0 entries, not 3"],
  ['lightgbm.txt', 'label_index', 'offset=1\n$&', "the key 'offset' in its header"],
  ['lightgbm.txt', 'shrinkage=', 'leaf-scale=2\n$&', "the key 'leaf-scale' in a tree"],
  ['lightgbm.txt', /decision_type=\d+/, 'decision_type=18', 'the decision_type 18'],
  ['lightgbm.txt', 'pandas_categorical', 'parser:\n{}\nend of parser\n$&', "the section 'parser'"],
  ['lightgbm.txt', /\[seed.*/s, '', 'truncated'],
])('%s with %s changed is refused', async (name, from, to, message) => {
  await expect(load(edited(name, from, to))).rejects.toThrow(message);
});

test.each([
  ['xgboost.json', /"version":\[.*?\]/, '"version":[3,5,0]', 'XGBoost 3.5.0, and mva was tested up to 3.4'],
  ['lightgbm.txt', 'version=v4', 'version=v5', 'LightGBM 5, and mva was tested up to 4'],
])('%s from a newer version draws a note', async (name, from, to, message) => {
  const notices = [];
  await load(edited(name, from, to), {}, { notice: (notice) => notices.push(notice) });
  expect(notices).toEqual([expect.stringContaining(message)]);
});

test('UBJSON that is cut or changed anywhere loads, or is refused with a reason', async () => {
  const bytes = readFileSync(join(FIXTURES, '../imported/xgb.ubj'));
  for (let at = 2; at < bytes.length; at += 67) {
    await expect(load(write(folder, 'cut.ubj', bytes.subarray(0, at)))).rejects.toThrow('truncated');
    const changed = write(folder, 'changed.ubj', Buffer.from(bytes).fill(0x7f, at, at + 1));
    await load(changed).catch((error) => expect(error).toBeInstanceOf(MvaError));
  }
});

test.each([
  ['xgboost.json', (text) => text.slice(0, 2000), 'truncated'],
  [
    'xgboost.json',
    (text) => text.replace('"left_children":[1,3', '"left_children":[1,0'),
    'tree 0: node 0 is reached twice',
  ],
  [
    'xgboost.json',
    (text) => text.replace('"left_children":[1,', '"left_children":[99,'),
    'the child 99 is out of range',
  ],
  [
    'xgboost.json',
    (text) => text.replace(/"split_indices":\[\d/, '"split_indices":[4'),
    'tests variable 4, but there are 4',
  ],
  ['lightgbm.txt', (text) => text.slice(0, text.indexOf('Tree=2')), 'truncated'],
  ['lightgbm.txt', (text) => text.replace(/left_child=\S+/, 'left_child=0'), 'tree 0: node 0 is reached twice'],
  ['lightgbm.txt', (text) => text.replace(/leaf_value=\S+/, 'leaf_value=nan'), 'the value of a leaf is NaN'],
])('damage %# to %s is named', async (name, damage, message) => {
  const path = write(folder, `damaged-${name}`, damage(readFileSync(join(FIXTURES, name), 'utf8')));
  await expect(load(path)).rejects.toThrow(message);
});
