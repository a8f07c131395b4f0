// Small weightfiles that the real TMVA has written, with its scores. They are applied without ROOT.
import { execFileSync } from 'node:child_process';
import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { evaluate, exportModel, joinFolds, upload } from '../../../src/index.ts';
import { needs } from '../../support/needs.ts';
import { mva, scratchFolder } from '../../support/run.ts';
import { expectScores, load, readNumbers, toNumber, write } from '../support.ts';
import { applied, expectTmvaScores, TMVA_FIXTURES } from './support.ts';

const folder = scratchFolder();
const fixture = (name) => join(TMVA_FIXTURES, name);
const textOf = (name) => gunzipSync(readFileSync(fixture(`${name}.xml.gz`))).toString();
const WRAPPER = fixture('job_model.weights.xml');
const foldFile = (fold) => fixture(`job_model_fold${fold}.weights.xml`);
const NAMES = ['norm', 'category', 'chain', 'fisherCuts', 'arrays', 'mlp', 'dl', 'likelihood', 'choice', 'folds'];

test.each(NAMES)("%s gives TMVA's scores, also after it is stored in our own format", async (name) => {
  const identifier = name === 'folds' ? WRAPPER : fixture(`${name}.xml.gz`);
  // TMVA's score is exactly 0 only in the rows that belong to no category.
  const { header, rows } = readNumbers(fixture(`${name}.csv`));
  const uncovered = rows.filter((row) => row[header.indexOf('expected_0')] === 0).length;
  const warnings = name === 'choice' ? [expect.stringMatching(`^${uncovered} of ${rows.length} rows are in none`)] : [];
  expect(await expectTmvaScores(identifier, fixture(`${name}.csv`), folder)).toEqual(warnings);
  const outputfile = join(folder, `${name}.json`);
  await exportModel({ identifier, format: 'mva', outputfile });
  expect(await expectTmvaScores(outputfile, fixture(`${name}.csv`), folder)).toEqual(warnings);
});

const joined = (identifiers, event_variable = 'event') =>
  joinFolds({ identifiers, event_variable, outputfile: join(folder, 'joined.json') });

test('join-folds rounds the event number as CrossValidation did, whatever the order of the files', async () => {
  const { path, folds } = await joined([3, 1, 2].map(foldFile));
  expect(folds[0]).toEqual({ identifier: foldFile(1), rule: 'float32(event) mod 3 = 0' });
  await expectTmvaScores(path, fixture('folds.csv'), folder);
  const events = readNumbers(fixture('folds.csv')).rows.map((row) => row[3]);
  expect(events.filter((event) => event % 3 !== Math.fround(event) % 3).length).toBeGreaterThan(10);
  await expect(joined([1, 2].map(foldFile))).rejects.toThrow('Give each of its folds 1 to 3 once');
  await expect(joined([1, 2, 3].map(foldFile), '__hash__')).rejects.toThrow('Name the event number');
});

test('the rounding also holds for an event number of another name, and in evaluate', async () => {
  const text = readFileSync(fixture('folds.csv'), 'utf8');
  await expectTmvaScores(WRAPPER, write(folder, 'renamed.csv', text.replace('event', 'id')), folder, {
    event_variable: 'id',
  });
  // The target is cut from TMVA's own scores, so only the right fold for each row separates the classes completely.
  const datafiles = [write(folder, 'ordinary.csv', text.split('\n').slice(0, 91).join('\n'))];
  const { rows } = readNumbers(datafiles[0]);
  const median = rows.map((row) => row[4]).sort((a, b) => a - b)[45] - 1e-4;
  const result = await evaluate({
    identifiers: [WRAPPER],
    datafiles,
    target_variable: `expected_0 > ${median}`,
    outputfile: join(folder, 'report.html'),
    threads: 1,
  });
  expect(result.classifiers[0].auc.test).toBe(1);
});

test('the C++ export of a CrossValidation picks the fold as TMVA does', async (context) => {
  needs(context, 'compiler');
  await exportModel({ identifier: WRAPPER, format: 'cpp', outputfile: join(folder, 'folds.h') });
  const main = `#include <cstdio>
    #include "folds.h"
    int main() {
      float x[3];
      long long event;
      while (std::scanf("%f %f %f %lld", x, x + 1, x + 2, &event) == 4) std::printf("%.9g ", mva_folds::score_array(x, event));
    }`;
  execFileSync('g++', ['-std=c++11', '-Wall', '-Werror', write(folder, 'main.cpp', main), '-o', join(folder, 'main')]);
  const { rows } = readNumbers(fixture('folds.csv'));
  const input = rows.map((row) => row.slice(0, 4).join(' ')).join('\n');
  const printed = execFileSync(join(folder, 'main'), { input, encoding: 'utf8' });
  expectScores(
    printed.trim().split(' ').map(toNumber),
    rows.map((row) => row[4]),
    2e-6,
  );
});

test('models that were trained one by one keep the exact event number, whatever their titles', async () => {
  const paths = [1, 2].map((fold) =>
    write(folder, `own${fold}.xml`, readFileSync(foldFile(fold), 'utf8').replace('Min="-', `Min="-${fold}`)),
  );
  expect((await joined(paths)).folds[1].rule).toBe('event mod 2 = 1');
});

test('a CrossValidation goes into the database with its folds', async () => {
  const localdb = join(folder, 'localdb');
  await upload({ identifier: WRAPPER, db_identifier: 'folded', localdb });
  await expectTmvaScores('folded', fixture('folds.csv'), folder, { localdb });
});

test('a CrossValidation names the fold file that it misses', async () => {
  copyFileSync(WRAPPER, join(folder, 'wrapper.xml'));
  await expect(load(join(folder, 'wrapper.xml'))).rejects.toThrow('job_model_fold1.weights.xml is missing');
});

test("in TMVA's TestTree the inputs are read ready computed, and elsewhere they are computed", async () => {
  const ld = readFileSync(foldFile(1), 'utf8');
  const scaled = write(folder, 'scaled.xml', ld.replace('Expression="x"', 'Expression="x/1000"'));
  const scores = async (identifier, text) => (await applied(identifier, write(folder, 'rows.csv', text), folder)).rows;
  const expected = await scores(foldFile(1), 'x,y,z\n2,1,50\n');
  expectScores(await scores(scaled, 'x,y,z\n2000,1,50\n'), expected);
  expectScores(await scores(scaled, 'classID,className,x,y,z\n0,Signal,2,1,50\n'), expected);
});

test('the trees of a category read the variables that TMVA gives them, with a warning', async () => {
  const identifier = write(folder, 'listed.xml', textOf('choice').replace('Variables="x:y"', 'Variables="z:x"'));
  const warnings = await expectTmvaScores(identifier, fixture('choice.csv'), folder);
  expect(warnings).toEqual([
    expect.stringContaining('trained on z, x, but a fault in TMVA makes it read x, y'),
    expect.stringContaining('none of the categories'),
  ]);
});

test.each([
  ['D_Signal(x,y),N', 1],
  ['N,D_AllClasses(_V0_,x_Signal)', 0],
])('VarTransform=%s draws %i notes that TMVA forgets the class', async (chain, count) => {
  const notes = [];
  await load(
    write(folder, 'class.xml', textOf('norm').replace('>N<', `>${chain}<`)),
    {},
    { notice: (note) => notes.push(note) },
  );
  expect(notes).toEqual(Array(count).fill(expect.stringContaining('all classes together')));
});

test('a row in two categories is an error, as in TMVA', async () => {
  const overlapping = write(folder, 'overlap.xml', textOf('choice').replace('abs(eta)&gt;1.3', 'abs(eta)&gt;1'));
  await expect(applied(overlapping, fixture('choice.csv'), folder)).rejects.toThrow('both category 1 and category 2');
});

test.each([
  ['chain', 'Name="PCA"', 'Name="Whiten"', 'the input transformation Whiten'],
  ['chain', 'UseOffsetOrNot="UseOffset"', 'Clip="1"', "the attribute 'Clip' of <Transform>"],
  ['chain', / Rows="3"/g, ' Rows="4"', 'has 9 numbers, not 12'],
  ['dl', /DenseLayer/g, 'ConvLayer', 'the element <ConvLayer> in <Weights>'],
  ['dl', 'ActivationFunction="2"', 'ActivationFunction="9"', 'the ActivationFunction number 9'],
  ['mlp', '>ReLU<', '>swish<', 'the NeuronType swish'],
  ['choice', 'Method="Fisher::', 'Method="SVM::', 'the TMVA method SVM'],
  ['choice', '<Coefficient ', '<Coefficient Power="2" ', "the attribute 'Power' of <Coefficient>"],
])('%s with %s changed to %s is refused', async (name, from, to, message) => {
  await expect(load(write(folder, 'edited.xml', textOf(name).replace(from, to)))).rejects.toThrow(message);
});

test('info shows the categories and the transformations', () => {
  const { stdout } = mva(['info', fixture('choice.xml.gz'), fixture('chain.xml.gz')]);
  expect(stdout).toMatch(/where \(abs\(float32\(eta\)\)<=1.3\)>0.5, on z, eta:\s+network of 2, 1 units/);
  expect(stdout).toMatch(/transformation \(linear, curves, linear, curves\), and then\s+forest of 6 trees/);
});

test.each([
  ['chain', 'a transformation of the inputs'],
  ['choice', 'a choice between several models'],
])('the export to TMVA refuses %s by name', async (name, message) => {
  const exported = exportModel({
    identifier: fixture(`${name}.xml.gz`),
    format: 'tmva',
    outputfile: join(folder, 'out.xml'),
  });
  await expect(exported).rejects.toThrow(message);
});
