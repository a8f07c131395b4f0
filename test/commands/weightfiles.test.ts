import { existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { seededRandom } from '../../src/core/random.ts';
import { expert, extract, info, joinFolds, teacher } from '../../src/index.ts';
import {
  basf2Xml,
  CASES,
  expectScores,
  FIXTURES,
  load,
  probingRows,
  readNumbers,
  scoreRows,
  write,
} from '../interop/support.ts';
import { mva, scratchFolder } from '../support/run.ts';

const folder = scratchFolder();
const at = (name) => join(folder, name);

const random = seededRandom(0, 'toy');
const lines = Array.from({ length: 600 }, (_, i) => [
  i,
  Number(i % 3 === 0),
  i % 3,
  random() + 0.4 * (i % 3 === 0),
  random(),
  random(),
]);
const datafiles = [write(folder, 'toy.csv', `eventNumber,isSignal,kind,a,b,c\n${lines.join('\n')}\n`)];
const training = { datafiles, variables: ['a', 'b', 'c'], nTrees: 10, threads: 1 };

test.each([
  ['FastBDT', 'bdt.xml'],
  ['AdaBoost', 'bdt.root'],
])('the teacher writes %s as the basf2 file %s, with one fold', async (method, name) => {
  const { folds } = await teacher({ ...training, method, identifier: at(name) });
  await teacher({ ...training, method, identifier: at('same.json'), folds: 1 });
  const rows = lines.map((line) => line.slice(3));
  expect(folds).toBe(1);
  expect((await info({ files: [at(name)] })).files).toMatchObject([
    { kind: 'weightfile', format: 'basf2', method: 'FastBDT' },
  ]);
  expectScores(await scoreRows(await load(at(name)), rows), await scoreRows(await load(at('same.json')), rows));
});

test.each([
  [{ method: 'Fisher', nTrees: undefined }, 'a model of the method Fisher'],
  [{ folds: 2 }, '2 folds'],
  [{ nClasses: 3, target_variable: 'kind' }, 'more than two classes'],
  [{ nLevels: 19 }, '10 trees of depth 19'],
])('the teacher refuses for basf2, before it reads a row, %o', async (options, obstacle) => {
  const steps = [];
  const attempt = teacher(
    { ...training, ...options, identifier: at('no.xml') },
    { progress: (step) => steps.push(step) },
  );
  await expect(attempt).rejects.toThrow(`cannot hold ${obstacle}`);
  expect([steps, existsSync(at('no.xml'))]).toEqual([[], false]);
});

test('two foreign models score the even and the odd events of one weightfile', async () => {
  const identifiers = ['xgboost.json', 'lightgbm.txt'].map((name) => join(FIXTURES, name));
  const { folds } = await joinFolds({ identifiers, event_variable: 'evt', outputfile: at('joined.json') });
  expect(folds.map(({ rule }) => rule)).toEqual(['evt mod 2 = 0', 'evt mod 2 = 1']);

  // The scores were recorded for float32 inputs, and LightGBM tells those from the doubles that their digits give.
  const recorded = identifiers.flatMap((path, fold) =>
    readNumbers(`${path}.csv`).rows.map((row, i) => [...row.map(Math.fround), 2 * i + fold]),
  );
  const events = write(folder, 'events.csv', `pt,eta,charge,sparse,expected,evt\n${recorded.join('\n')}\n`);
  await expert({ identifiers: [at('joined.json')], datafiles: [events], names: ['bdt'], outputfile: at('out.csv') });
  const { header, rows } = readNumbers(at('out.csv'));
  expectScores(
    rows.map((row) => row[header.indexOf('bdt')]),
    recorded.map((row) => row[4]),
  );
});

test('models whose scores mean different things are not joined', async () => {
  const attempt = (...parts) =>
    joinFolds({
      identifiers: parts.map((part, i) => write(folder, `part${i}.json`, part)),
      event_variable: 'e',
      outputfile: at('j.json'),
    });
  await expect(attempt(CASES.votes, CASES.empty)).rejects.toThrow('the same kind of score');
  await expect(attempt(CASES.votes, { ...CASES.votes, variables: ['a', 'c', 'b'] })).rejects.toThrow(
    'the same variables',
  );
  await expect(attempt(CASES.votes, { ...CASES.votes, target: { variable: 'y', signal_class: '0' } })).rejects.toThrow(
    'the same signal class',
  );
  await expect(attempt(CASES.folds, CASES.folds)).rejects.toThrow('has folds of its own');
  await expect(attempt(CASES.votes)).rejects.toThrow('takes 2 to 255 models');
});

test('mva info describes a weightfile of the database beside a data file', async () => {
  await teacher({ ...training, identifier: 'toy', localdb: at('weightfiles'), cut: 'eventNumber < 300' });
  const { stdout } = mva(['info', 'toy.csv', '--identifiers', 'toy'], { cwd: folder });
  const facts = [
    /600 rows/,
    /AdaBoost, classification/,
    /Score: vote in \[-1, 1\]/,
    /Cut: eventNumber < 300/,
    /a +0\.\d+/,
  ];
  for (const fact of [...facts, /eventNumber mod 2 = 1/, /signal +0 +50 +50/, /nTrees +10/])
    expect(stdout).toMatch(fact);
});

test('extract writes each fold as a weightfile, and the files within a basf2 one that cannot be used', async () => {
  const pickle = Buffer.from([0x80, 4, 255, 0]);
  const identifiers = [
    write(folder, 'three.json', CASES.folds),
    write(folder, 'keras.xml', basf2Xml({ method: 'Python', Python_Weightfile: pickle })),
  ];
  const { weightfiles } = await extract({ identifiers, directory: at('parts') });
  expect(weightfiles.map(({ outputs }) => outputs.map((file) => basename(file)))).toEqual([
    ['description.json', 'variables.txt', 'fold0.json', 'fold1.json', 'fold2.json'],
    ['basf2.xml', 'Python_Weightfile.pkl'],
  ]);
  expect(readFileSync(at('parts/keras/Python_Weightfile.pkl'))).toEqual(pickle);
  const rows = probingRows(50);
  expect(await scoreRows(await load(at('parts/three/fold1.json')), rows)).toEqual(
    await scoreRows(
      CASES.folds,
      rows,
      rows.map(() => 1),
    ),
  );
});
