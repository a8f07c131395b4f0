import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { exportModel } from '../../src/index.ts';
import { singleFold } from '../../src/model/weightfile.ts';
import { flattenTree } from '../../src/trees/forest.ts';
import { needs, shared } from '../support/needs.ts';
import { mva, pyroot, python, scratchFolder } from '../support/run.ts';
import {
  CASES,
  expectScores,
  load,
  probingRows,
  randomForest,
  readNumbers,
  scoreRows,
  toNumber,
  weightfileOf,
  write,
} from './support.ts';

const folder = scratchFolder();
const rows = probingRows();
const withoutNan = rows.filter((row) => !row.some(Number.isNaN));

const AWKWARD = ['daughter(0, p) < "1" & \\', '*/ ??/\n#error', 'Δφ'];
const STEPS = [
  {
    type: 'curves',
    outputs: [
      { variable: 0, knots: [-3, 0, 6], values: [-1, 0.1, 2] },
      { variable: 1, knots: [-1, 1], values: [-5, 5], missing: 0.3 },
      { variable: 2, knots: [], values: [] },
      { variable: 0, knots: [], values: [] },
    ],
  },
  {
    type: 'linear',
    outputs: [
      { variables: [0, 1], weights: [0.7, -0.3], bias: 0.1 },
      // The sum lies just below a threshold of the forest, until it is rounded to float32.
      { variables: [2], weights: [1], bias: -1e-9 },
      { variables: [3, 1, 0], weights: [2, 0.1, 1], bias: 0 },
    ],
  },
];
const ALL = {
  ...CASES,
  transformed: weightfileOf([{ kind: 'transformed', steps: STEPS, model: randomForest(13, 'logistic') }]),
  rescaled: weightfileOf([
    {
      kind: 'transformed',
      steps: [],
      model: randomForest(14, 'identity'),
      output_steps: [{ type: 'linear', outputs: [{ variables: [0], weights: [0.3], bias: 2 }] }],
    },
  ]),
  reader: weightfileOf([{ kind: 'tmva', forest: randomForest(11, 'tanh') }], { variables: AWKWARD }),
  stacked: weightfileOf([
    {
      kind: 'stacked',
      features: randomForest(12, 'identity', 1, { trees: 1, leaf: (random) => Math.floor(4 * random()) }),
      forest: {
        ...CASES.tanh.folds[0].model,
        trees: CASES.tanh.folds[0].model.trees.map((tree) => ({ ...tree, variable: tree.variable.map((v) => v + 1) })),
      },
    },
  ]),
};

const ENDINGS = { cpp: '.h', onnx: '.onnx', tmva: '.weights.xml', basf2: '.xml' };
const exported = (name, format, weightfile = ALL[name], ending = ENDINGS[format]) =>
  exportModel({
    identifier: write(folder, `${name}.json`, weightfile),
    format,
    outputfile: join(folder, name + ending),
  });

test('C++ headers compile without a warning, and give our scores with the fold rule inside', async (context) => {
  needs(context, 'compiler');
  const events = rows.map((_, i) => BigInt(i - 200) * 45035996273704961n);
  const calls = [];
  const expected = [];
  for (const [name, weightfile] of Object.entries(ALL)) {
    await exported(name, 'cpp');
    const hasFolds = weightfile.folds.length > 1;
    calls.push(`print(mva_${name}::score(x[0], x[1], x[2]${hasFolds ? ', event' : ''}));`);
    expected.push(
      await scoreRows(
        weightfile,
        rows,
        events.map((event) => Number(((event % 3n) + 3n) % 3n)),
      ),
    );
  }
  calls.push(
    'print(mva_folds::score_average(x[0], x[1], x[2]));',
    'print(float(mva_folds::fold_of(18446744073709551614ull)));',
  );
  expected.push(
    await scoreRows(ALL.folds, rows),
    rows.map(() => [2]),
  );
  const main = `${Object.keys(ALL)
    .map((name) => `#include "${name}.h"`)
    .join('\n')}
    #include <cstdio>
    void print(float score) { std::printf("%.9g ", score); }
    void print(const std::vector<float>& scores) { for (float score : scores) print(score); }
    int main() {
      float x[3];
      long long event;
      while (std::scanf("%f %f %f %lld", x, x + 1, x + 2, &event) == 4) { ${calls.join('\n')} }
    }`;
  const flags = ['-std=c++11', '-O1', '-Wall', '-Wextra', '-pedantic', '-Werror'];
  execFileSync('g++', [...flags, write(folder, 'main.cpp', main), '-o', join(folder, 'main')]);
  const input = rows.map((row, i) => [...row, events[i]].join(' ')).join('\n');
  const printed = execFileSync(join(folder, 'main'), { input, encoding: 'utf8' });
  expectScores(
    printed.trim().split(' ').map(toNumber),
    rows.map((_, row) => expected.flatMap((scores) => scores[row])),
  );
}, 60_000);

test('RDataFrame calls the header on its test vectors, and ROOT opens the basf2 form', async (context) => {
  needs(context, 'root');
  const [header] = (await exported('folds', 'cpp')).outputs;
  const [classes] = (await exported('multiclass', 'cpp')).outputs;
  const [xml] = (await exported('votes', 'basf2')).outputs;
  const [root] = (await exported('votes', 'basf2', ALL.votes, '.root')).outputs;
  const code = `import ROOT, numpy
table = numpy.genfromtxt(given['header']['vectors'], delimiter=',', names=True, dtype=None)
for file in ('header', 'classes'): ROOT.gInterpreter.Declare('#include "%s"' % given[file]['path'])
frame = ROOT.RDF.FromNumpy({name: table[name].copy() for name in table.dtype.names})
frame = frame.Define('bdt', 'mva_folds::score(a, b, c, eventNumber)').Define('mu', 'mva_multiclass::score(a, b, c)[1]')
ROOT.gInterpreter.Declare('namespace Belle2 { struct DatabaseRepresentationOfWeightfile : TObject { std::string m_data; ClassDefInlineOverride(DatabaseRepresentationOfWeightfile, 1) }; }')
file = ROOT.TFile(given['root'])
answer({**frame.AsNumpy(['bdt', 'mu', 'expected']), 'xml': str(file.Get('Weightfile').m_data)})`;
  const answer = pyroot(code, { header, classes, root: root.path });
  const vectors = readNumbers(header.vectors).rows;
  expectScores(answer.bdt, answer.expected);
  expectScores(
    answer.mu,
    (await scoreRows(ALL.multiclass, vectors)).map((scores) => scores[1]),
  );
  expect(answer.xml).toBe(readFileSync(xml.path, 'utf8').replace('votes.xml', 'votes.root'));
}, 120_000);

test('ONNX files pass the checker, and give our scores in ONNX Runtime', async (context) => {
  needs(context, 'python');
  const paths = [];
  const expected = [];
  for (const [name, weightfile] of Object.entries(ALL)) {
    for (const [fold, { path }] of (await exported(name, 'onnx')).outputs.entries()) {
      paths.push(path);
      expected.push(await scoreRows(singleFold(weightfile, fold), rows));
    }
  }
  const code = `import numpy, onnx, onnxruntime
x = numpy.array([[float(word) for word in row] for row in given['rows']], dtype='float32')
for path in given['paths']: onnx.checker.check_model(path, full_check=True)
answer([onnxruntime.InferenceSession(path).run(['score'], {'input': x})[0] for path in given['paths']])`;
  const answers = python(code, { paths, rows: rows.map((row) => row.map(String)) });
  for (const [i, path] of paths.entries()) expectScores(answers[i], expected[i], 1e-6, path);
}, 60_000);

const same = (score) => score;
const unshifted = (p) => (3 * p) / (3 * p + 1 - p);

test.each([
  ['tmva', 'folds', (p) => 2 * p - 1, '(y + 1) / 2'],
  ['tmva', 'votes', same, '-999'],
  ['tmva', 'uneven', same, '-999'],
  ['tmva', 'tanh', same, '-999'],
  ['tmva', 'averaged', unshifted, 'r = 0.333'],
  ['tmva', 'multiclass', same, 'low side'],
  ['tmva', 'regression', same, 'low side'],
  ['tmva', 'empty', (p) => 2 * p - 1, '(y + 1) / 2'],
  ['basf2', 'folds', same, 'does not route NaN'],
  ['basf2', 'votes', same, 'does not route NaN'],
  ['basf2', 'uneven', same, 'does not route NaN'],
  ['basf2', 'tanh', (y) => (y + 1) / 2, '2 p - 1'],
  ['basf2', 'averaged', unshifted, 'r = 0.333'],
  ['basf2', 'regression', same, 'does not route NaN'],
])('the %s export of %s reads back equal, but for what it says', async (format, name, stated, warning) => {
  const { outputs, warnings } = await exported(name, format);
  expect(warnings.join('\n')).toContain(warning);
  expect(outputs).toHaveLength(ALL[name].folds.length);
  for (const [fold, { path }] of outputs.entries()) {
    const ours = await scoreRows(singleFold(ALL[name], fold), withoutNan);
    expectScores(await scoreRows(await load(path), withoutNan), ours.flat().map(stated));
  }
});

test("a model in TMVA's or FastBDT's own manner goes back whole, NaN and awkward names included", async () => {
  const fastBdt = { ...(await load((await exported('votes', 'basf2')).outputs[0].path)), variables: AWKWARD };
  for (const [format, weightfile, ending] of [
    ['tmva', ALL.reader],
    ['basf2', fastBdt, '.root'],
  ]) {
    const { outputs, warnings } = await exported('again', format, weightfile, ending);
    const again = await load(outputs[0].path);
    expect([again.variables, warnings]).toEqual([AWKWARD, []]);
    expectScores(await scoreRows(again, rows), await scoreRows(weightfile, rows));
  }
});

test('exports have every element and attribute that real files have', async (context) => {
  needs(context, 'shared');
  const missing = (real, { outputs }, pattern, partsOf) => {
    const [theirs, ours] = [shared(`weightfiles/${real}`), outputs[0].path].map(
      (path) => new Set([...readFileSync(path, 'utf8').matchAll(pattern)].flatMap(partsOf)),
    );
    return [...theirs].filter((part) => !ours.has(part));
  };
  const withAttributes = ([, name, rest]) => [
    name,
    ...[...rest.matchAll(/(\w+)="([^"]*)"/g)].map(([, key, value]) => `${name}@${key === 'name' ? value : key}`),
  ];
  const tmva = await exported('votes', 'tmva');
  for (const real of ['class_example_BDT', 'apmorris_BDTG', 'degenerate_Lb_pt1_BDT']) {
    const parts = missing(`tmva/${real}.weights.xml`, tmva, /<(\w+)([^>]*)>/g, withAttributes);
    // Exports have no list of spectators, so that a reader may book any.
    expect(parts.filter((part) => !/^Spectators?\b/.test(part))).toEqual([]);
  }

  const continuum = await load(shared('weightfiles/basf2/MyContinuum.xml'));
  const training = { files: ['train.root'], counts: [], fingerprint: { rows: 0, checksum: 0, sketch: [] } };
  const basf2 = await exported('continuum', 'basf2', { ...continuum, training });
  for (const real of ['MyContinuum.xml', 'synthetic_v2_plain.xml']) {
    expect(missing(`basf2/${real}`, basf2, /<(\w+)/g, ([, name]) => name)).toEqual([]);
  }
  const table = readNumbers(shared('weightfiles/basf2/MyContinuum.xml.expected.tsv'), '\t').rows;
  expectScores(
    await scoreRows(await load(basf2.outputs[0].path), table),
    table.map((row) => row.at(-1)),
  );
});

test('a format without folds gets a file for each, with its rule and with vectors that probe it', () => {
  write(folder, 'bdt.json', ALL.folds);
  const { stdout } = mva(
    ['export', '--identifier', 'bdt.json', '--format', 'tmva', '--outputfile', 'bdt.weights.xml'],
    { cwd: folder },
  );
  expect(stdout).toContain('Wrote bdt_fold2.weights.xml for the events with eventNumber mod 3 = 2');
  const vectors = readNumbers(join(folder, 'bdt_fold2.weights.xml.vectors.csv'));
  expect(vectors.header).toEqual(['a', 'b', 'c', 'expected']);
  expect(vectors.rows.map(([a]) => Math.fround(a))).toEqual(
    expect.arrayContaining([1.5, 1.5 + 2 ** -23, 1.5 - 2 ** -23, -999, Infinity, -Infinity]),
  );
  expect(vectors.rows.find(([a]) => Number.isNaN(a))[3]).toBe(-999);
});

test('the vectors of a model within another probe its own variables', async () => {
  const stump = { variable: 0, threshold: 7, nanRight: false, left: { value: 0 }, right: { value: 1 } };
  const model = { kind: 'forest', link: 'identity', bias: [0], trees: [flattenTree(stump)] };
  const parts = [{ model, variables: [2], missing: [], logit: false, slope: 1, intercept: 0 }];
  const { outputs } = await exported('nested', 'cpp', weightfileOf([{ kind: 'combination', parts }]));
  expect(readNumbers(outputs[0].vectors).rows.map(([, , c]) => c)).toContain(7);
});

test('a limit of one fold alone names its file', async () => {
  const [{ model }] = ALL.averaged.folds;
  const { warnings } = await exported('priors', 'tmva', weightfileOf([model, { model, prior_factors: [1, 2] }]));
  expect(warnings).toEqual([
    expect.stringMatching(/^TMVA does not route NaN/),
    expect.stringMatching(/priors_fold1.weights.xml: TMVA cannot move .* r = 2\.$/),
  ]);
});

test('what a format cannot hold is refused by name', async () => {
  await expect(exported('multiclass', 'basf2')).rejects.toThrow('cannot hold more than two classes');
  await expect(exported('stacked', 'tmva')).rejects.toThrow("FastBDT's purity transformation");
  await expect(exported('votes', 'basf2', ALL.votes, '.txt')).rejects.toThrow('End it in .xml or .root');
  await expect(exported('votes', 'cpp', ALL.votes, '.json')).rejects.toThrow('would replace the input');
});
