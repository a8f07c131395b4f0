import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { needs, PYTHON } from '../support/needs.ts';
import { scratchFolder } from '../support/run.ts';
import { expectScores, FIXTURES, load, readNumbers, scoreRows, write } from './support.ts';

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

test('every kind of model equals live XGBoost and LightGBM, or is refused by name', async (context) => {
  needs(context, 'python');
  execFileSync(PYTHON, [join(FIXTURES, 'make.py'), folder, 'all'], { stdio: 'pipe' });
  const recorded = readdirSync(folder).filter((name) => name.endsWith('.csv'));
  expect(recorded).toHaveLength(20);
  for (const name of recorded) await expectRecordedScores(join(folder, name.replace(/\.csv$/, '')));

  const refusals = {
    'x-categorical.json': 'a categorical split',
    'x-linear.json': 'the booster gblinear',
    'x-poisson.json': 'the objective count:poisson',
    'x-vector.json': 'vector leaves',
    'l-categorical.txt': 'a categorical split',
    'l-linear.txt': 'linear trees',
    'l-sqrt.txt': "the objective 'regression sqrt'",
  };
  for (const [name, feature] of Object.entries(refusals))
    await expect(load(join(folder, name))).rejects.toThrow(`it uses ${feature}`);

  const notices = [];
  const unnamed = await load(join(folder, 'x-unnamed.json'), {}, { notice: (message) => notices.push(message) });
  expect([unnamed.variables, notices]).toEqual([['f0', 'f1', 'f2', 'f3'], [expect.stringContaining('--alias f0=')]]);
}, 120_000);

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
