import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { gaussian, seededRandom } from '../../src/core/random.ts';
import { evaluate, expert, fit, loadModel, MvaError, teacher, VariableManager } from '../../src/index.ts';
import { scratchFolder } from '../support/run.ts';

const folder = scratchFolder();
const at = (name) => join(folder, name);
const ROWS = 600;

const random = seededRandom(1, 'fit');
const isSignal = Array.from({ length: ROWS }, () => Number(random() < 0.4));
const columns = {
  x: Float32Array.from(isSignal, (label) => gaussian(random) + label),
  y: isSignal.map((label) => gaussian(random) * (1 + label)),
  M: isSignal.map((label) => (label ? 0.5 + 0.05 * gaussian(random) : random())),
  w: isSignal.map(() => (random() < 0.05 ? -0.5 : 1 + random())),
  eventNumber: isSignal.map((_, row) => 2n ** 60n + BigInt(row)),
  isSignal,
};
const names = Object.keys(columns);
const lines = isSignal.map((_, row) => names.map((name) => columns[name][row]).join(','));
writeFileSync(at('rows.csv'), `${[names.join(','), ...lines].join('\n')}\n`);

/** The text of a weightfile, without the names of the tables that it was trained on. */
const withoutFiles = (path) => readFileSync(path, 'utf8').replace(/files": \[.*?\]/g, '');

test.each([
  { nTrees: 10 },
  { method: 'FastBDT', nTrees: 10, folds: 3, cut: 'x > -1' },
  { method: 'Regression', nTrees: 10, target_variable: 'M' },
  { method: 'MLP', max_epochs: 2 },
  { method: 'Fisher', folds: 1 },
])('fit gives the weightfile and the result that the teacher gives for the same rows: %j', async (options) => {
  const settings = { variables: ['x', 'abs(y)'], weight_variable: 'w', ...options };
  const taught = await teacher({ datafiles: [at('rows.csv')], identifier: at('taught.json'), ...settings });
  const model = await fit(columns, settings);

  expect(await model.save(at('fitted.json'))).toBe(at('fitted.json'));
  expect(withoutFiles(at('fitted.json'))).toBe(withoutFiles(at('taught.json')));
  expect({ ...model.result, identifier: taught.identifier, path: taught.path, extra_paths: [] }).toEqual(taught);
  expect(await model.score(columns)).toEqual(await (await loadModel(at('taught.json'))).score(columns));
});

test('a meta-training takes its other samples from memory too, and saves its extra weightfiles', async () => {
  const settings = { variables: ['x'], method: 'FastBDT', nTrees: 5, use_splot: true, splot_combined: true };
  const files = [at('rows.csv')];
  await teacher({ datafiles: files, splot_mc_files: files, identifier: at('a.json'), ...settings });
  await (await fit(columns, { splot_mc_files: columns, ...settings })).save(at('b.json'));
  for (const suffix of ['', '_splot', '_pdf']) {
    expect(withoutFiles(at(`b${suffix}.json`))).toBe(withoutFiles(at(`a${suffix}.json`)));
  }
});

test('evaluate gives the same numbers for a model and columns in memory as for their files', async () => {
  const model = await fit(columns, { variables: ['x', 'y'], nTrees: 10, weight_variable: 'w' });
  const identifiers = [await model.save(at('saved.json'))];
  const fromFiles = await evaluate({ identifiers, datafiles: [at('rows.csv')], outputfile: at('files.html') });
  const inMemory = await evaluate({ identifiers: [model], datafiles: columns });

  const numbers = ({ classifiers: [{ identifier, name, ...rest }] }) => rest;
  expect(numbers(inMemory)).toEqual(numbers(fromFiles));
  expect(inMemory.classifiers[0].auc.test).toBeCloseTo(model.result.out_of_fold.auc, 12);
  expect(inMemory.outputs).toEqual({});

  const both = await evaluate({ identifiers: [model, model], datafiles: [columns], outputfile: at('both.html') });
  expect(both.classifiers.map(({ name }) => name)).toEqual(['AdaBoost 1', 'AdaBoost 2']);
  expect(existsSync(at('both.html'))).toBe(true);
});

test('list columns, text labels and booleans are read as from a file', async () => {
  const jets = isSignal.map((label, row) => Array.from({ length: row % 3 }, () => label + gaussian(random)));
  const table = {
    jets,
    typed: jets.map((list) => Float64Array.from(list)),
    kind: isSignal.map((label) => (label ? 's' : 'b')),
    passes: isSignal.map((_, row) => row % 5 > 0),
    event: Uint32Array.from(isSignal.keys()),
  };
  const options = { target_variable: 'kind', signal_class: 's', cut: 'passes', nTrees: 10 };
  const fromLists = await fit(table, { variables: ['sum(jets)', 'typed[0]'], ...options });

  const byHand = {
    ...table,
    a: jets.map((list) => list.reduce((sum, value) => sum + value, 0)),
    b: jets.map((list) => list[0] ?? Number.NaN),
  };
  const fromNumbers = await fit(byHand, { variables: ['a', 'b'], ...options });
  expect(await fromLists.score(table)).toEqual(await fromNumbers.score(byHand));
  const { classifiers } = await evaluate({ identifiers: [fromLists], datafiles: table });
  expect(classifiers[0].counts.reduce((sum, { rows }) => sum + rows, 0)).toBe(0.8 * ROWS);
});

test('a model keeps the JavaScript variables that it was trained with', async () => {
  const manager = new VariableManager();
  manager.addVariable('twice', { inputs: ['x'], compute: (x) => 2 * x });
  const model = await fit(columns, { variables: ['twice'], nTrees: 5, manager });
  const plain = await fit(columns, { variables: ['2 * x'], nTrees: 5 });
  expect(await model.score(columns)).toEqual(await plain.score(columns));
  const { classifiers } = await evaluate({ identifiers: [model], datafiles: columns });
  expect(classifiers[0].auc.test).toBeCloseTo(plain.result.out_of_fold.auc, 12);
});

test('the expert reads columns in memory like a file', async () => {
  const identifiers = [await (await fit(columns, { variables: ['x'], nTrees: 5 })).save(at('x.json'))];
  await expert({ identifiers, datafiles: columns, outputfile: at('memory.csv') });
  await expert({ identifiers, datafiles: [at('rows.csv')], outputfile: at('file.csv') });
  expect(readFileSync(at('memory.csv'), 'utf8')).toBe(readFileSync(at('file.csv'), 'utf8'));
});

test.each([
  [['rows.csv'], {}, /For files, use teacher/],
  [{ ...columns, x: [1, 2] }, {}, /'y' has 600 rows, but 'x' has 2/],
  [{ ...columns, x: isSignal.map(() => null) }, {}, /'x' must be an array of numbers/],
  [columns, { identifier: 'bdt.json' }, /Unknown option --identifier/],
  [columns, { variables: ['z'] }, /the table in memory has no column 'z'/],
])('a mistake in calling fit is named: %#', async (table, options, message) => {
  const error = await fit(table, { variables: ['x'], ...options }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(MvaError);
  expect(error.message).toMatch(message);
});
