// An imported model reads its inputs as its own program does. The expected scores are that program's own.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import {
  evaluate,
  expert,
  exportModel,
  fit,
  importance,
  joinFolds,
  loadModel,
  ntuple,
  teacher,
  upload,
} from '../../src/index.ts';
import { openSources } from '../../src/io/sources.ts';
import { needs } from '../support/needs.ts';
import { python, scratchFolder } from '../support/run.ts';
import { expectScores, FIXTURES, readNumbers, write } from './support.ts';

const folder = scratchFolder();
const fixture = (name) => join(FIXTURES, '../imported', name);
const textOf = (name) => readFileSync(fixture(name), 'utf8');
let outputs = 0;
const fresh = (ending) => join(folder, `output${outputs++}${ending}`);

function column(path, name) {
  const { header, rows } = readNumbers(path);
  return rows.map((row) => row.at(header.indexOf(name)));
}

function expectedOf(model) {
  const stem = model.replace(/\.\w+$/, '');
  return column(fixture(stem + (stem.startsWith('root') ? '.test.csv' : '.expected.csv')), 'expected');
}

async function columnsOf(name) {
  const [source] = await openSources([fixture(name)], { threads: 1 });
  for await (const { columns } of source.read(source.fields.map((field) => field.name)))
    return Object.fromEntries([...columns].map(([key, { values }]) => [key, Array.from(values, Number)]));
}

function listener() {
  const heard = [];
  return { heard, notice: (message) => heard.push(message), warn: (message) => heard.push(message) };
}

/** The scores of the expert, and all that it has said. */
async function applied(identifier, data, options = {}) {
  const [outputfile, monitor] = [fresh('.csv'), listener()];
  await expert(
    { identifiers: [identifier], datafiles: [data].flat(), names: ['s'], outputfile, threads: 1, ...options },
    monitor,
  );
  return { scores: column(outputfile, 's'), heard: monitor.heard };
}

async function scored(identifier, columns, options = {}, monitor = {}) {
  const model = await loadModel(identifier, { threads: 1, ...options }, monitor);
  return Array.from(await model.score(columns).finally(model.close));
}

const CASES = [
  ['xgb34_dart.json', 'table.parquet', {}],
  ['xgb_numbered.json', 'table.parquet', { alias: ['0=x', '1=y'] }],
  ['xgb_missing.json', 'sentinel.parquet', { missing: [-999] }],
  ['xgb.ubj', 'table.parquet', {}],
  ['xgb_cat.json', 'modes.parquet', {}],
  ['lgb_cat.txt', 'modes.parquet', {}],
  ['lgb_ordered.txt', 'modes.parquet', {}],
  ['lgb_dira.txt', 'dira.parquet', {}],
  ['lgb_spaces.txt', 'spaces.csv', {}],
  ['root_div.xml', 'root_div.test.csv', {}],
  ['root_log.xml', 'root_log.test.csv', {}],
  ['root_sqrt.xml', 'root_sqrt.test.csv', {}],
];

test.each(CASES)("%s gives its program's scores, also as a weightfile of ours", async (model, data, options) => {
  const { scores, heard } = await applied(fixture(model), fixture(data), options);
  expectScores(scores, expectedOf(model));
  expect(heard).toHaveLength(model.startsWith('root') ? 1 : 0);

  const outputfile = fresh('.json');
  await exportModel({ identifier: fixture(model), format: 'mva', outputfile, missing: options.missing });
  expectScores((await applied(outputfile, fixture(data), { alias: options.alias })).scores, expectedOf(model));
});

/** The share of pairs in which signal scores higher, with half of the ties. */
function areaOf(scores, isSignal) {
  const [signal, background] = [1, 0].map((label) => scores.filter((_, row) => isSignal[row] === label));
  let sum = 0;
  for (const s of signal) for (const b of background) sum += s > b ? 1 : s === b ? 0.5 : 0;
  return sum / signal.length / background.length;
}

test.each([1, 2, 4, 7, 8, 11].map((index) => CASES[index]))(
  'evaluate and ntuple apply %s alike',
  async (model, data, options) => {
    const common = { identifiers: [fixture(model)], datafiles: [fixture(data)], threads: 1, ...options };
    const { classifiers } = await evaluate({ ...common, target_variable: 'isSignal', outputfile: fresh('.html') });
    const area = areaOf(expectedOf(model).map(Math.fround), (await columnsOf(data)).isSignal);
    expect(classifiers[0].auc.test).toBeCloseTo(area, 5);

    const outputfile = fresh('.csv');
    await ntuple({ ...common, names: ['s'], variables: ['s'], outputfile });
    expectScores(column(outputfile, 's'), expectedOf(model));
  },
);

test('the database keeps a UBJSON model', async () => {
  const localdb = join(folder, 'database');
  await upload({ identifier: fixture('xgb.ubj'), db_identifier: 'binary', localdb });
  expectScores((await applied('binary', fixture('table.parquet'), { localdb })).scores, expectedOf('xgb.ubj'));
});

test('the frozen samples keep their scores', async () => {
  const frozen = (name) => join(FIXTURES, 'version-1', name);
  const columns = { 'lead x': [1, 1.00000001, 1.000000015, 1.00000002], 0: ['mu', 'e', '7', 'tau'] };
  expectScores(await scored(frozen('reading.json'), columns), [0.625, 1.75, 0.5, 2.75].map(Math.exp));
  const rows = { x: [-4, 1, 4], y: [-1, 0, 0] };
  expectScores(await scored(frozen('ttreeformula.json'), rows), [22, 11, 12]);
  // The user's own alias follows mva's rules, in which 1/0 is infinite.
  expectScores(await scored(frozen('ttreeformula.json'), rows, { alias: ['ratio=x / y'] }), [22, 21, 22]);
});

// Names.

const renamed = (name) =>
  write(folder, `named${outputs++}.json`, textOf('xgb_numbered.json').replace('["0","1"]', `["${name}","y"]`));

test.each([
  ['0', "--alias '0=COLUMN'"],
  ['pi', "--alias 'pi="],
  ['x*1', "--replace 'x*1=x*1'"],
  ['formula(x)', "--replace 'formula(x)=formula(x)'"],
])('the feature %s is a name, and the error says how to bind it', async (name, advice) => {
  const [model, columns] = [renamed(name), await columnsOf('table.parquet')];
  await expect(scored(model, columns)).rejects.toThrow(advice);
  const binding = advice.startsWith('--alias') ? { alias: [`${name}=x`] } : { replace: [`${name}=${name}`] };
  expectScores(await scored(model, columns, binding), expectedOf('xgb_numbered.json'));
  expectScores(await scored(model, { [name]: columns.x, y: columns.y }), expectedOf('xgb_numbered.json'));
});

test("LightGBM's name must not fit two columns", async () => {
  const columns = await columnsOf('spaces.csv');
  const both = { ...columns, lead_pt: columns['lead eta'] };
  await expect(scored(fixture('lgb_spaces.txt'), both)).rejects.toThrow("may be the column 'lead pt' or 'lead_pt'");
  const chosen = await scored(fixture('lgb_spaces.txt'), both, { replace: ['lead_pt=lead pt'] });
  expectScores(chosen, expectedOf('lgb_spaces.txt'));
});

// Missing values.

test('many values of -999 draw one warning for all files', async () => {
  const { x } = await columnsOf('sentinel.parquet');
  const count = x.filter((value) => value === -999).length;
  const copy = write(folder, 'copy.parquet', readFileSync(fixture('sentinel.parquet')));
  const { heard } = await applied(fixture('xgb_missing.json'), [fixture('sentinel.parquet'), copy]);
  expect(heard).toEqual([expect.stringMatching(`^'x' is -999 in ${2 * count} of 2000 rows.*add --missing -999`)]);
});

test('a model that mva has trained refuses other missing values', async () => {
  const identifier = fresh('.json');
  const datafiles = [fixture('sentinel.parquet')];
  await teacher({ datafiles, variables: ['x', 'y'], method: 'FastBDT', nTrees: 2, threads: 1, identifier });
  await expect(applied(identifier, datafiles, { missing: [-999] })).rejects.toThrow('for the models of other programs');
});

test('importance takes --missing, and retrains on the codes of categories', async () => {
  const common = { target_variable: 'isSignal', threads: 1 };
  const area = areaOf(expectedOf('xgb_missing.json').map(Math.fround), (await columnsOf('sentinel.parquet')).isSignal);
  const [identifiers, datafiles] = [[fixture('xgb_missing.json')], [fixture('sentinel.parquet')]];
  const permuted = await importance({ ...common, identifiers, datafiles, permutation: true, missing: [-999] });
  expect(permuted.classifiers[0].figure).toBeCloseTo(area, 5);

  const { x, mode, isSignal } = await columnsOf('modes.parquet');
  const lines = x.map((value, row) => [value, mode[row], isSignal[row]].join());
  const [train, held] = [lines.slice(0, 500), lines.slice(500)].map((half, i) =>
    write(folder, `half${i}.csv`, ['x,mode,isSignal', ...half].join('\n')),
  );
  const { classifiers } = await importance({
    ...common,
    identifiers: [fixture('lgb_cat.txt')],
    datafiles: [held],
    train_datafiles: [train],
    leave_one_out: true,
    method: 'FastBDT',
    nTrees: 20,
  });
  expect(classifiers[0].retrained_figure).toBeGreaterThan(classifiers[0].figure - 0.03);
});

// Categories.

test('a value that is no category is missing for LightGBM, and an error for XGBoost', async () => {
  const [monitor, rows] = [listener(), { x: [0.5, 0.5], mode: [5, Number.NaN] }];
  const [unknown, lost] = await scored(fixture('lgb_cat.txt'), rows, {}, monitor);
  expect(unknown).toBe(lost);
  expect(monitor.heard).toEqual([expect.stringContaining("In 1 of 2 rows, 'mode' is none of the categories")]);
  await expect(scored(fixture('xgb_cat.json'), rows)).rejects.toThrow("'mode' holds '5'");
  const [chosen, nan] = await scored(fixture('xgb_cat.json'), rows, { missing: [5] });
  expect(chosen).toBe(nan);
  await expect(scored(fixture('xgb_cat.json'), rows, { missing: [2] })).rejects.toThrow(
    'also the code of the category',
  );
});

test('pandas categories that fit two features are refused, until the file says which it is', async () => {
  const text = textOf('lgb_ordered.txt')
    .replace('max_feature_idx=1', 'max_feature_idx=2')
    .replace(/^feature_names=.*/m, '$& isSignal')
    .replace(/^feature_infos=.*/m, '$& [0:1]');
  const data = fixture('modes.parquet');
  await expect(applied(write(folder, 'two.txt', text), data)).rejects.toThrow(
    "to which of 'nProng', 'isSignal' they belong. To say so, change the last line",
  );
  const told = write(folder, 'told.txt', text.replace('[[1, 3]]', '[[],[1,3],[]]'));
  expectScores((await applied(told, data)).scores, expectedOf('lgb_ordered.txt'));
});

test('an XGBoost file from before the categories were saved draws a warning', async () => {
  const text = textOf('xgb_cat.json')
    .replace(/"cats":.*?"sorted_idx":\[.*?\]\},/, '')
    .replace('[3,2,0]', '[2,1,4]');
  const { mode, x } = await columnsOf('modes.parquet');
  const monitor = listener();
  const codes = { x, mode: mode.map((value) => [0, 1, 10, 11].indexOf(value)) };
  expectScores(await scored(write(folder, 'old.json', text), codes, {}, monitor), expectedOf('xgb_cat.json'));
  expect(monitor.heard).toEqual([expect.stringContaining("does not record the categories of 'mode'")]);
});

// Formulas.

test.each([
  ['root_div', 'num/den', ({ den }) => den.filter((value) => value === 0)],
  ['root_log', 'log(1-dira)', ({ dira }) => dira.filter((value) => value >= 1)],
  ['root_sqrt', 'sqrt(m2)', ({ m2 }) => m2.filter((value) => value < 0)],
])("one note counts the rows of %s in which ROOT's rules matter", async (name, formula, outside) => {
  const count = outside(await columnsOf(`${name}.test.csv`)).length;
  const { heard } = await applied(fixture(`${name}.xml`), fixture(`${name}.test.csv`));
  expect(heard).toEqual([
    expect.stringContaining(`In ${count} of 500 rows, ROOT's rules for formulas change '${formula}'`),
  ]);
});

test("a training takes TMVA's name := expression, and keeps mva's rules", async () => {
  const isSignal = Array.from({ length: 200 }, (_, row) => row % 2);
  // Only an infinite ratio tells the classes apart. Under ROOT's rules it would be 0 in every row.
  const columns = { a: isSignal, b: isSignal.map((label) => 1 - label), isSignal };
  const model = await fit(columns, {
    variables: ['ratio := a / b'],
    method: 'FastBDT',
    nTrees: 20,
    folds: 1,
    threads: 1,
  });
  expect(model.variables).toEqual(['ratio']);
  const [signal, background] = await model.score({ a: [1, 0], b: [0, 1] });
  expect(signal - background).toBeGreaterThan(0.5);
  await expect(fit(columns, { variables: ['r := a', 'r := b'] })).rejects.toThrow("'r' is defined twice");
});

// Exports and folds.

const ENDINGS = { cpp: '.h', onnx: '.onnx', tmva: '.xml', basf2: '.xml' };
const exported = (model, format) =>
  exportModel({ identifier: fixture(model), format, outputfile: fresh(ENDINGS[format]) });

test.each(Object.keys(ENDINGS))('the %s export refuses what it cannot read', async (format) => {
  await expect(exported('xgb_cat.json', format)).rejects.toThrow("cannot hold the categories of 'mode'");
  await expect(exported('lgb_ordered.txt', format)).rejects.toThrow("cannot hold the categories of 'nProng'");
  await expect(exported('lgb_dira.txt', format)).rejects.toThrow("the cuts on 'dira', which need double precision");
});

test("an export keeps ROOT's rules, or names the formulas, or refuses", async () => {
  const [{ path }] = (await exported('root_sqrt.xml', 'tmva')).outputs;
  expectScores((await applied(path, fixture('root_sqrt.test.csv'))).scores, expectedOf('root_sqrt.xml'));
  for (const format of ['cpp', 'onnx'])
    expect((await exported('root_sqrt.xml', format)).warnings).toEqual([
      expect.stringContaining("must compute 'sqrt(m2)' as ROOT"),
    ]);
  await expect(exported('root_sqrt.xml', 'basf2')).rejects.toThrow("ROOT's rules for computing 'sqrt(m2)'");
  await expect(exported('xgb_numbered.json', 'tmva')).rejects.toThrow("the names '0', '1'");
});

test('categorical splits on codes and the link exp are exact in C++ and ONNX', async (context) => {
  needs(context, 'python', 'compiler');
  const text = textOf('lgb_cat.txt').replace('binary sigmoid:1', 'poisson').replace('[[0, 1, 10, 11]]', 'null');
  const identifier = write(folder, 'counts.txt', text);
  const { x, mode } = await columnsOf('modes.parquet');
  const rows = x.map((value, row) => [value, [0, 1, 10, 11].indexOf(mode[row])]);
  // LightGBM's probability p is the logistic function of the sum of the trees, so exp of that sum is p / (1 - p).
  const expected = expectedOf('lgb_cat.txt').map((p) => p / (1 - p));

  await exportModel({ identifier, format: 'cpp', outputfile: join(folder, 'counts.h') });
  const main = `#include <cstdio>
#include "counts.h"
int main() { for (float x, mode; std::scanf("%f,%f", &x, &mode) == 2; ) std::printf("%.9g ", mva_counts::score(x, mode)); }`;
  execFileSync('g++', [write(folder, 'counts.cpp', main), '-o', join(folder, 'counts')]);
  const printed = execFileSync(join(folder, 'counts'), { input: rows.join('\n'), encoding: 'utf8' });
  expectScores(printed.trim().split(' ').map(Number), expected);

  const path = join(folder, 'counts.onnx');
  await exportModel({ identifier, format: 'onnx', outputfile: path });
  const code = `import numpy, onnxruntime
answer(onnxruntime.InferenceSession(given['path']).run(['score'], {'input': numpy.float32(given['rows'])})[0])`;
  expectScores(python(code, { path, rows }), expected);

  for (const format of ['tmva', 'basf2'])
    await expect(exportModel({ identifier, format, outputfile: fresh('.xml') })).rejects.toThrow('cannot hold');
});

test('a combination refuses a part that needs its rules', async () => {
  const options = { datafiles: [fixture('modes.parquet')], variables: ['x', 'mode'], identifier: fresh('.json') };
  await expect(teacher({ ...options, method: 'Combination', weightfiles: [fixture('lgb_cat.txt')] })).rejects.toThrow(
    "cannot hold the categories of 'mode'",
  );
});

test('folds with different cuts in double precision each keep their scores', async () => {
  const asDira = textOf('xgb_numbered.json')
    .replace('["0","1"]', '["dira","x"]')
    .replace(/("split_conditions":\[)[^,]*/g, (_, start) => `${start}0.99999994`);
  const parts = [fixture('lgb_dira.txt'), write(folder, 'dira.json', asDira)];
  const outputfile = fresh('.json');
  await joinFolds({ identifiers: parts, event_variable: 'event', outputfile });
  const columns = await columnsOf('dira.parquet');
  const alone = [expectedOf('lgb_dira.txt'), await scored(parts[1], columns)];
  expectScores(
    await scored(outputfile, columns),
    columns.event.map((event, row) => alone[event % 2][row]),
  );
});
