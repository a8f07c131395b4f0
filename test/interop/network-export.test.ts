// Networks, the models of TMVA, and the models built on others, as C++ and ONNX.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { exportModel } from '../../src/commands/export.ts';
import { readFann } from '../../src/interop/basf2/fann-import.ts';
import { workshop } from '../methods/files.ts';
import { toy } from '../methods/sets.ts';
import { needs } from '../support/needs.ts';
import { python } from '../support/run.ts';
import { TMVA_FIXTURES } from './tmva/support.ts';

const { path, write, train } = workshop();
const draw =
  (shift) =>
  ({ normal, uniform, row }) => {
    const isSignal = row % 2;
    const b = uniform() < 0.2 ? -999 : Math.exp(normal() - isSignal);
    return { a: normal() + isSignal + shift, b, flag: Number(uniform() < 0.5), isSignal, kind: row % 3 };
  };
const datafiles = write('toy.csv', toy(1500, draw(0)));
const MLP = { method: 'MLP', max_epochs: 3, hidden_layers_architecture: '7,5' };
/** Its target depends on a ratio, so that the model has added inputs. */
const AUTO = { method: 'Auto', effort: 'quick', variables: ['b', 'a', 'exp(a)'], max_events: 600 };
const TRAININGS = {
  auto: { ...AUTO, folds: 1, target_variable: 'sin(2 * (a - log(abs(b)))) > 0', signal_fraction: 0.1 },
  autoClasses: { ...AUTO, folds: 1, target_variable: 'isSignal + flag', nClasses: 3 },
  autoValue: { ...AUTO, folds: 1, method: 'RegressionAuto', target_variable: 'a + isSignal' },
  relu: { ...MLP, signal_fraction: 0.1 },
  tanh: { ...MLP, activation: 'tanh', preprocessing: ['standardise', 'pca'] },
  classes: { ...MLP, target_variable: 'kind', nClasses: 3 },
  value: { ...MLP, method: 'RegressionMLP', target_variable: 'kind' },
  fisher: { method: 'Fisher' },
  pdf: { method: 'PDF', variables: ['b'], nBins: 10 },
  passed: { method: 'Trivial', passthrough: true, variables: ['a'] },
  votes: { method: 'AdaBoost', nTrees: 5 },
  combined: {
    method: 'Combination',
    missing: [],
    weightfiles: ['relu', 'pdf', 'votes'].map((name) => path(`${name}.json`)),
  },
  reweighted: {
    method: 'Fisher',
    use_reweighting: true,
    reweighting_data_files: write('data.csv', toy(1500, draw(0.5), 1)),
    reweighting_mc_files: datafiles,
    reweighting_variable: 'flag',
    reweighting_identifier: path('factor.json'),
  },
};
const FROM_TMVA = ['chain', 'fisherCuts', 'mlp', 'dl', 'likelihood', 'choice'];
const NAMES = [...Object.keys(TRAININGS), 'factor', 'fann', 'smooth', 'averaged', ...FROM_TMVA];

beforeAll(async () => {
  for (const [name, options] of Object.entries(TRAININGS)) {
    await train(`${name}.json`, { datafiles, variables: ['b', 'a'], missing: [-999], ...options });
  }
  // libfann's network with Gaussian and Elliot units, in the place of the reweighter's three-input model.
  const { networks } = JSON.parse(readFileSync(new URL('../fixtures/fann/networks.json', import.meta.url), 'utf8'));
  const frame = JSON.parse(readFileSync(path('factor.json'), 'utf8'));
  writeFileSync(path('fann.json'), JSON.stringify({ ...frame, folds: [{ model: readFann(networks[3].text) }] }));
  writeFileSync(path('smooth.json'), readFileSync(path('relu.json'), 'utf8').replaceAll('"relu"', '"smooth_relu"'));
  for (const name of FROM_TMVA) {
    await exportModel({
      identifier: `${TMVA_FIXTURES}/${name}.xml.gz`,
      format: 'mva',
      outputfile: path(`${name}.json`),
    });
  }
  const parts = ['fisher', 'tanh'].map((name) => ({
    variables: [2, 0],
    model: JSON.parse(readFileSync(path(`${name}.json`), 'utf8')).folds[0].model,
  }));
  writeFileSync(path('averaged.json'), JSON.stringify({ ...frame, folds: [{ model: { kind: 'choice', parts } }] }));
});

/** Each export with its test vectors, which hold our own scores. */
async function exported(format, extension) {
  const exports = [];
  for (const name of NAMES) {
    const outputfile = path(`${name}.${extension}`);
    const { outputs, variables } = await exportModel({ identifier: path(`${name}.json`), format, outputfile });
    const lines = readFileSync(outputs[0].vectors, 'utf8').trimEnd().split('\n').slice(1);
    const rows = lines.map((line) => line.split(',').map((cell) => cell || 'nan'));
    const [inputs, expected] = [[0, variables.length], [variables.length]].map((range) =>
      rows.map((row) => row.slice(...range)),
    );
    exports.push({ name, file: outputfile, inputs, expected: expected.flat() });
  }
  return exports;
}

function expectEqualScores(exports, results) {
  const toNumber = (text) => Number(text.replace(/inf$/, 'Infinity'));
  for (const [i, { name, expected }] of exports.entries()) {
    const [ours, theirs] = [expected.map(toNumber), results[i].map(toNumber)];
    const near = (value, k) =>
      Object.is(value, theirs[k]) || Math.abs(value - theirs[k]) <= 1e-6 * Math.max(1, Math.abs(value));
    expect(theirs.length, name).toBe(ours.length);
    expect(
      ours.flatMap((value, k) => (near(value, k) ? [] : [[k, value, theirs[k]]])),
      name,
    ).toEqual([]);
  }
}

test('the sample of Auto has logarithms among its added inputs, so the exports below cover them', () => {
  const { parts } = JSON.parse(readFileSync(path('auto.json'), 'utf8')).folds[0].model;
  expect(parts.at(-1).model.steps.map(({ type }) => type)).toEqual(['curves', 'linear']);
});

test('the C++ headers give our scores, on knots, NaN and infinities', async (context) => {
  needs(context, 'compiler');
  const exports = await exported('cpp', 'h');
  const source = `#include <cstdio>
${NAMES.map((name) => `#include "${name}.h"`).join('\n')}
void print(float score) { std::printf("%.9g ", score); }
void print(const std::vector<float>& scores) { for (float score : scores) print(score); }
template <class Score> void run(Score (*score)(const float*), int variables, int rows) {
  for (float x[8]; rows--; print(score(x))) for (int i = 0; i < variables; ++i) if (std::scanf("%f", x + i) != 1) return;
  std::puts("");
}
int main() {
${exports.map(({ name, inputs }) => `run(mva_${name}::score_array, mva_${name}::n_variables, ${inputs.length});`).join('\n')}
}`;
  writeFileSync(path('main.cpp'), source);
  execFileSync('g++', ['-std=c++11', '-Wall', '-Wextra', '-Werror', path('main.cpp'), '-o', path('main')]);
  const input = exports.flatMap(({ inputs }) => inputs.flat()).join(' ');
  const lines = execFileSync(path('main'), { input, encoding: 'utf8' }).trimEnd().split('\n');
  expectEqualScores(
    exports,
    lines.map((line) => line.trim().split(' ')),
  );
});

test('the ONNX models give our scores in ONNX Runtime', async (context) => {
  needs(context, 'python');
  const exports = await exported('onnx', 'onnx');
  const results = python(
    `
import numpy, onnx, onnxruntime
def scores(export):
    onnx.checker.check_model(export['file'], full_check=True)
    inputs = numpy.float32([[float(cell) for cell in row] for row in export['inputs']])
    return [str(float(score)) for score in onnxruntime.InferenceSession(export['file']).run(None, {'input': inputs})[0].ravel()]
answer([scores(export) for export in given])`,
    exports,
  );
  expectEqualScores(exports, results);
});
