// Stored files keep their scores for good. The samples are frozen: never renew them, and never retrain them.
// Every expected score is worked out by hand from the numbers in its sample.
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { available, evaluate, loadModel, upload } from '../../src/index.ts';
import { expectScores, FIXTURES, readNumbers } from '../interop/support.ts';
import { needs, PYTHON } from '../support/needs.ts';
import { python, ROOT, scratchFolder } from '../support/run.ts';

const folder = scratchFolder();
const FROZEN = join(FIXTURES, 'version-1');
const localdb = join(FROZEN, 'database');
const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));
const SCHEMA = readJson(join(ROOT, 'docs/weightfile.schema.json'));
const SAMPLES = readdirSync(FROZEN)
  .filter((name) => name.endsWith('.json'))
  .map((name) => readJson(join(FROZEN, name)));

const ROWS = { x: [1, 1.5, 3, Number.NaN, 2, 0], y: [0, 2, 1, 1, Number.NaN, -999] };
const logistic = (sum) => 1 / (1 + Math.exp(-sum));

async function scoresOf(identifier, columns = ROWS, options = {}) {
  const model = await loadModel(identifier, { threads: 1, ...options });
  const scores = await (model.classes ? model.scoreClasses(columns) : model.score(columns).then((one) => [one]));
  model.close();
  return Array.from(scores[0], (_, row) => scores.map((values) => values[row]));
}

function network(first, second) {
  const hidden = Math.tanh(0.25 * Math.max(0, first + 2 * second) - Math.max(0, 0.5 - first) + 0.125);
  const z = 3 * Math.exp(-((2 * hidden) ** 2)) - 1;
  return logistic((4 * z) / (1 + Math.abs(z)) + 0.5);
}

function classes(muon, pion) {
  const weights = [Math.exp(0.5), 2 * Math.exp(muon), 3 * Math.exp(pion)];
  return weights.map((weight) => weight / (weights[0] + weights[1] + weights[2]));
}

const bayes = (signal, background) => (0.2 * signal) / (0.2 * signal + 0.8 * background);
const [LOW, HIGH] = [bayes(1.5 / 5, 3 / 5), bayes(3.5 / 5, 1 / 5)];

const EXPECTED = {
  multiclass: [classes(0, -1), classes(1, 2), classes(1, -1), classes(0, -1), classes(1, 2), classes(0, -1)],
  // The folds were computed in Python from the rule in docs/folds-and-weights.md.
  hashed: [2, 1, 1, 2, 1, 1].map((fold) => 10 + fold),
  stacked: [20, 11, 10, 20, 10, 20],
  median: [-1, 1, 1, -1, 1, -1].map((sign) => (sign * (8 + 16 + 32)) / 3),
  tmva: [Math.tanh(-0.5), Math.tanh(0.25), Math.tanh(0.25), -999, -999, Math.tanh(-0.5)],
  'tmva-probability': [LOW, HIGH, HIGH, -999, -999, LOW],
  network: [network(0, 0), network(2, 0.5), network(4, 0.25), network(0.5, 0.25), network(4, -1), network(-1, 0)],
  // The unit gets z = 0.5, 1.75, -0.5 or 0, for which √(z² + 2) is 1.5, 2.25, 1.5 or √2.
  'smooth-network': [1 / 3, 14 / 9, -1 / 6, 0, -1 / 6, 1 / 3],
  combination: [-1 - 0.25, 2 + 0.75, -1 + 0.75, -1 - 0.25, 2 + 0.75, 2 - 0.25].map(logistic),
  auto: [1 + 10, 4 - 10, 4 + 10, 2 - 10, 4 - 10, 1 + 10].map((sum) => 100 + sum),
  // This is (u + 2 v) / 2, where u is a curve of x, and v is y - u + 1 within ±10, or 0 for NaN.
  transformed: [0 + 2 * 1, 2 + 2 * 1, 4 + 2 * -2, 3 + 2 * -1, 4 + 2 * 0, 0 + 2 * -10].map((sum) => sum / 2),
  choice: [2 * 0 + 1, 7, 3 - 1, 7, 7, 2 * -999 + 1],
  likelihood: [2 * 1, 2.5 * 3, 4 * 2, 2 * 2, 3 * 1, 1 * 1].map((signal) => Math.log(signal / 2) / 15),
  // The quantiles of the normal distribution at 25% and 97.5% are -0.67448975 and 1.95996398.
  'tmva-model': [0, 2 * -0.67448975, 2 * 1.95996398, -999, 0, 0],
  reweighter: [1, 1, 199 / 2, Math.exp(-1) / 2, 1, 1],
};

test.each(Object.keys(EXPECTED))('the frozen %s.json keeps its scores', async (name) => {
  expectScores(await scoresOf(join(FROZEN, `${name}.json`)), EXPECTED[name]);
});

test('the frozen forest keeps its folds, its alias, its missing value and its prior', async () => {
  const path = join(FROZEN, 'forest.json');
  const even = { x: [1, 1.5, Number.NaN, 2, 2], y: [0, 2, -Infinity, Number.NaN, -499.5], event: [0, 2, -4, 6, 8] };
  expectScores(
    await scoresOf(path, even),
    [-1, 0.75, 0.5, 2, 2].map((leaf) => logistic(0.25 + leaf + 0.125 + Math.log(3))),
  );
  const odd = { x: [0.1, 0.09999999, Infinity, Number.NaN], y: [0, 0, 0, 0], event: [1n, -1n, 2n ** 53n + 1n, 3n] };
  expectScores(await scoresOf(path, odd), [1, -1, 1 + 4, -1].map(logistic));
});

test("the frozen CrossValidation rounds the event number, and reads TMVA's TestTree", async () => {
  const path = join(FROZEN, 'tmva-folds.json');
  const events = [5, 2 ** 24 + 1];
  expectScores(await scoresOf(path, { x: [2, 2], y: [3, 4], event: events }), [16, 8]);
  expectScores(await scoresOf(path, { x_T_y: [6, 8], id: events }), [16, 8]);
});

test('the frozen Python model opens, and does not run unasked', async () => {
  expect(await available({ identifier: join(FROZEN, 'python.json') })).toMatchObject({ available: true });
  await expect(scoresOf(join(FROZEN, 'python.json'))).rejects.toThrow('add --allow_code');
});

test('the frozen Python model keeps its scores', async (context) => {
  needs(context, 'python');
  vi.stubEnv('MVA_PYTHON', PYTHON);
  const scores = await scoresOf(join(FROZEN, 'python.json'), { x: [1, 5], y: [2, -4] }, { allow_code: true });
  expectScores(scores, [2 * 0 + 0.5, 2 * 2 - 1]);
});

test('the weights of the leaves keep their meaning', async () => {
  const model = await loadModel(join(FROZEN, 'leaf-weights.json'));
  // For this row, the tree's mean is 2.5 if nothing is known, 5 with x, 4 with y, and 8 with both.
  const columns = await model.contributions({ x: [2], y: [2] }).finally(model.close);
  expect(columns.map(([value]) => value)).toEqual([(2.5 + 4) / 2, (1.5 + 3) / 2, 1 + 2.5]);
});

test('every kind of model has a frozen sample', () => {
  const kinds = [...JSON.stringify(SCHEMA).matchAll(/"kind":\{"type":"string","const":"(\w+)"/g)].map(
    ([, kind]) => kind,
  );
  expect(new Set(SAMPLES.map(({ folds }) => folds[0].model.kind))).toEqual(new Set(kinds));
});

test('another validator holds the samples to the published schema', (context) => {
  needs(context, 'python');
  const files = [...SAMPLES, readJson(join(localdb, 'taught/1/weightfile.json'))];
  const code = `from jsonschema import Draft202012Validator as Validator
Validator.check_schema(given['schema'])
answer([Validator(given['schema']).is_valid(file) for file in given['files']])`;
  const broken = { ...files[0], folds: [{ model: { kind: 'forest' } }] };
  expect(python(code, { schema: SCHEMA, files: [...files, broken] })).toEqual([...files.map(() => true), false]);
});

test('the frozen database keeps its names, its ranges and its scores', async () => {
  const { revisions } = await available({ localdb });
  expect(revisions.map(({ name, revision }) => `${name} ${revision}`)).toEqual([
    'B+ tag 1',
    'B+ tag 2',
    'foreign 1',
    'plain 0',
    'taught 1',
  ]);
  expectScores(await scoresOf('B+ tag', ROWS, { localdb, experiment: 3, run: 9 }), EXPECTED.tmva);
  expectScores(await scoresOf('B+ tag', ROWS, { localdb, experiment: 5, run: 20 }), EXPECTED.stacked);
  expectScores(await scoresOf('B+ tag', ROWS, { localdb, experiment: 5, run: 21 }), EXPECTED.tmva);
  expectScores(await scoresOf('plain', ROWS, { localdb }), EXPECTED.median);

  // These scores are LightGBM's own, for float32 inputs.
  const { header, rows } = readNumbers(join(FIXTURES, 'lightgbm.txt.csv'));
  const columns = Object.fromEntries(header.map((name, i) => [name, Float32Array.from(rows, (row) => row[i])]));
  expectScores(await scoresOf('foreign', columns, { localdb }), [...columns.expected0]);
});

test("a teacher's frozen weightfile keeps its scores, and still knows its training rows", async () => {
  const rows = { x: [0, 0, 0.43, 0], y: [-2, -1.19, -1, 0], eventNumber: [0, 2, 1, 3] };
  const sums = [
    0.446808483 + 0.447128937,
    0.446808483 - 0.431480675,
    0.319148995 + 0.279714525,
    -0.517241283 - 0.30485995,
  ];
  expectScores(
    await scoresOf('taught', rows, { localdb }),
    sums.map((sum) => logistic(sum + Math.log(1 / 2))),
  );
  const { classifiers } = await evaluate({
    identifiers: ['taught'],
    datafiles: [join(FROZEN, 'training.csv')],
    outputfile: join(folder, 'report.html'),
    fold_mode: 'average',
    localdb,
  });
  expect(classifiers[0].biased).toBe(true);
});

test('the frozen database takes further revisions', async () => {
  const copy = join(folder, 'database');
  cpSync(localdb, copy, { recursive: true });
  const added = await upload({ identifier: join(FROZEN, 'median.json'), db_identifier: 'B+ tag', localdb: copy });
  expect(added.path).toBe(join(copy, 'B%2B%20tag/3/weightfile.json'));
});
