// An output never replaces a file of another kind, nor a file that the user did not name and that mva did not write.
import { chmodSync, copyFileSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { evaluate, expert, exportModel, extract, mergeMc, ntuple, teacher } from '../../src/index.ts';
import { ROOT, scratchFolder } from '../support/run.ts';
import { blobs, workbench } from '../training/support.ts';

const folder = scratchFolder();
const at = (name) => join(folder, name);
const datafiles = [workbench(folder).write(blobs(200))];
const identifier = at('bdt.json');
const train = (options) => teacher({ datafiles, variables: ['x', 'y'], nTrees: 3, ...options });

const PRECIOUS = {
  csv: (path) => writeFileSync(path, 'a,b\n1,2\n'),
  json: (path) => writeFileSync(path, '{ "threshold": 3 }\n'),
  html: (path) => writeFileSync(path, '<!doctype html><p>My notes</p>\n'),
  parquet: (path) => copyFileSync(join(ROOT, 'test/fixtures/parquet/none.parquet'), path),
  xgboost: (path) => copyFileSync(join(ROOT, 'test/fixtures/weightfile/xgboost.json'), path),
  basf2: (path) => train({ identifier: path, method: 'FastBDT' }),
};

beforeAll(() => train({ identifier }));

const classes = { data_sig: datafiles, data_bkg: datafiles, cut_sig: 'isSignal == 1', cut_bkg: 'isSignal == 0' };
const scoring = { identifiers: [identifier], datafiles };

test.each([
  ['a/mc.parquet', 'parquet', (path) => train({ identifier: path })],
  ['b/config.json', 'json', (path) => train({ identifier: path })],
  ['c/xgb.json', 'xgboost', (path) => train({ identifier: path })],
  ['d/mc.csv', 'csv', (path) => exportModel({ identifier, format: 'cpp', outputfile: path })],
  ['e/bdt.h.vectors.csv', 'csv', () => exportModel({ identifier, format: 'cpp', outputfile: at('e/bdt.h') })],
  ['f/m_fold1.onnx', 'csv', () => exportModel({ identifier, format: 'onnx', outputfile: at('f/m.onnx') })],
  ['g/weights.root', 'basf2', (path) => expert({ ...scoring, outputfile: path })],
  ['h/table.csv', 'parquet', (path) => ntuple({ datafiles, outputfile: path })],
  ['i/notes.csv', 'json', (path) => mergeMc({ ...classes, output: path })],
  ['j/mc_test.csv', 'csv', () => mergeMc({ ...classes, ftest: 0.5, output: at('j/mc.csv') })],
  ['k/page.html', 'csv', (path) => evaluate({ ...scoring, outputfile: path })],
  ['l/bdt/variables.txt', 'csv', () => extract({ identifiers: [identifier], directory: at('l') })],
])('%s, which holds %s, is not replaced', async (name, kind, action) => {
  mkdirSync(dirname(at(name)), { recursive: true });
  await PRECIOUS[kind](at(name));
  const before = readFileSync(at(name));
  await expect(action(at(name))).rejects.toThrow(`${at(name)} exists and is not`);
  expect(readFileSync(at(name))).toEqual(before);
});

test("the numbers of a report go to another name where the user's own JSON file has theirs", async () => {
  PRECIOUS.json(at('cfg.json'));
  PRECIOUS.html(at('cfg.html'));
  for (const _ of ['first run', 'rerun']) {
    const { outputs } = await evaluate({ ...scoring, outputfile: at('cfg.html') });
    expect(outputs.json).toBe(at('cfg.report.json'));
  }
  expect(readFileSync(at('cfg.json'), 'utf8')).toBe('{ "threshold": 3 }\n');
});

test.each([
  ['again.json', (path) => train({ identifier: path })],
  ['again.root', (path) => expert({ ...scoring, outputfile: path })],
  ['again.h', (path) => exportModel({ identifier, format: 'cpp', outputfile: path })],
  ['again_fold0.onnx', () => exportModel({ identifier, format: 'onnx', outputfile: at('again.onnx') })],
  ['again_train.parquet', () => mergeMc({ ...classes, ftest: 0.5, output: at('again.parquet') })],
  ['again/bdt/variables.txt', () => extract({ identifiers: [identifier], directory: at('again') })],
])('a rerun replaces %s, and the file keeps its permissions', async (name, action) => {
  await action(at(name));
  chmodSync(at(name), 0o660);
  const before = statSync(at(name));
  await action(at(name));
  const after = statSync(at(name));
  expect(after.mtimeMs).toBeGreaterThan(before.mtimeMs);
  expect(after.mode).toBe(before.mode);
});

test('a basf2 weightfile from the teacher comes with a note on its aliases and expressions', async () => {
  const notices = [];
  const options = { variables: ['r', 'x * y'], alias: ['r=hypot(x, y)'], method: 'FastBDT', nTrees: 3 };
  await teacher({ datafiles, identifier: at('notes.xml'), ...options }, { notice: (text) => notices.push(text) });
  expect(notices.join()).toMatch(/r = hypot\(x, y\).*must compute 'x \* y'/);
});
