import { execFile } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { available, download, evaluate, upload } from '../../src/index.ts';
import { exportBasf2 } from '../../src/interop/basf2/export.ts';
import { writeBasf2Root } from '../../src/interop/basf2/root-form.ts';
import { flattenTree } from '../../src/trees/forest.ts';
import { CASES, FIXTURES, load, readNumbers, weightfileOf, write } from '../interop/support.ts';
import { needs, shared } from '../support/needs.ts';
import { MVA, mva, mvaJson, scratchFolder } from '../support/run.ts';

const folder = scratchFolder();

/** A weightfile that gives every row this score. */
const constant = (value) =>
  weightfileOf([{ kind: 'forest', link: 'identity', bias: [value], trees: [] }], { score: { kind: 'value' } });
const fileOf = (value) => write(folder, `constant${value}.json`, constant(value));
const valueIn = async (name, lookup) => (await load(name, lookup)).folds[0].model.bias[0];

test('the latest revision whose range covers the run is chosen', async () => {
  const localdb = join(folder, 'ranges');
  const add = (value, range) => upload({ identifier: fileOf(value), db_identifier: 'My BDT', localdb, ...range });
  await add(1, { begin_experiment: 2 });
  await add(2, { begin_experiment: 3, begin_run: 10, end_experiment: 5, end_run: 20 });
  await add(3, { begin_experiment: 4, end_experiment: 4 });
  const expected = [
    [2, 0, 1],
    [3, 9, 1],
    [3, 10, 2],
    [3, 999, 2],
    [4, 0, 3],
    [4, 9999, 3],
    [5, 20, 2],
    [5, 21, 1],
    [99, 0, 1],
  ];
  for (const [experiment, run, value] of expected)
    expect(await valueIn('My BDT', { localdb, experiment, run })).toBe(value);
  await expect(load('My BDT', { localdb })).rejects.toThrow("No revision of 'My BDT' covers experiment 0, run 0");
  await expect(load('My BTD', { localdb })).rejects.toThrow(/Did you mean 'My BDT'\?$/);
  await expect(add(4, { begin_experiment: 3, end_experiment: 2 })).rejects.toThrow('ends before it begins');
});

test('the commands keep to ./weightfiles, and the expert chooses by experiment and run', () => {
  const here = { cwd: folder };
  mvaJson(['upload', '--identifier', fileOf(1), '--db_identifier', 'bdt'], here);
  const second = mvaJson(
    ['upload', '--identifier', fileOf(2), '--db_identifier', 'bdt', '--begin_experiment', 7, '--end_run', -1],
    here,
  );
  expect(second).toMatchObject({ revision: '2', path: 'weightfiles/bdt/2/weightfile.json' });

  write(folder, 'rows.csv', 'a,b,c\n1,2,3\n');
  for (const [experiment, score] of [
    [6, 1],
    [7, 2],
  ]) {
    mvaJson(
      ['expert', '-id', 'bdt', '-data', 'rows.csv', '--outputfile', 'out.csv', '--experiment', experiment, '--run', 3],
      here,
    );
    expect(readNumbers(join(folder, 'out.csv')).rows).toEqual([[score]]);
  }
  mvaJson(['download', '--identifier', 'got.json', '--db_identifier', 'bdt', '--experiment', 8, '--event', 5], here);
  expect(readFileSync(join(folder, 'got.json'))).toEqual(readFileSync(fileOf(2)));
  expect(['bdt', 'got.json', 'other'].map((id) => mva(['available', '--identifier', id], here).status)).toEqual([
    0, 0, 1,
  ]);
  expect(mva(['available'], here).stdout).toMatch(/bdt +2 +from experiment 7, run 0 onwards/);
});

test('evaluate chooses by experiment and run', async () => {
  const localdb = join(folder, 'evaluated');
  const cut = (left, right) =>
    flattenTree({ variable: 0, threshold: 1, nanRight: false, left: { value: left }, right: { value: right } });
  for (const [begin_run, tree] of [cut(-1, 1), cut(1, -1)].entries()) {
    const identifier = write(
      folder,
      'cut.json',
      weightfileOf([{ kind: 'forest', link: 'logistic', bias: [0], trees: [tree] }]),
    );
    await upload({ identifier, db_identifier: 'bdt', localdb, begin_experiment: 4, begin_run });
  }
  const datafiles = [write(folder, 'labelled.csv', `a,b,c,isSignal\n${'0,0,0,0\n1,0,0,1\n'.repeat(20)}`)];
  const aucIn = async (run) =>
    (
      await evaluate({
        identifiers: ['bdt'],
        datafiles,
        outputfile: join(folder, 'report.html'),
        localdb,
        experiment: 4,
        run,
      })
    ).classifiers[0].auc.test;
  expect([await aucIn(0), await aucIn(1)]).toEqual([1, 0]);
});

test('twenty uploads at once lose none', async (context) => {
  needs(context, 'sweeps');
  const localdb = join(folder, 'busy');
  const values = Array.from({ length: 20 }, (_, i) => i);
  const flags = (i) => [
    '--identifier',
    fileOf(i),
    '--db_identifier',
    'bdt',
    '--localdb',
    localdb,
    '--begin_experiment',
    `${i}`,
    '--end_experiment',
    `${i}`,
  ];
  await Promise.all(values.map((i) => promisify(execFile)(process.execPath, [MVA, 'upload', ...flags(i)])));
  expect(await Promise.all(values.map((experiment) => valueIn('bdt', { localdb, experiment })))).toEqual(values);

  // Within one process, the uploads reach for the same number at the same moment.
  const again = await Promise.all(values.map((i) => upload({ identifier: fileOf(i), db_identifier: 'bdt', localdb })));
  expect(again.map(({ revision }) => Number(revision)).sort()).toEqual(values.map((i) => i + 21));
}, 120_000);

test('an upload that is killed at any step is there whole or not at all', async () => {
  const localdb = join(folder, 'killed');
  await upload({ identifier: fileOf(0), db_identifier: 'bdt', localdb });
  const outcomes = [];
  for (let step = 1; outcomes.at(-1) !== 'finished'; step++) {
    const before = await valueIn('bdt', { localdb });
    const env = { ...process.env, DIE_AT: step, NODE_OPTIONS: `--import ${pathToFileURL(join(FIXTURES, 'die.mjs'))}` };
    const { signal } = mva(['upload', '-id', fileOf(step), '--db_identifier', 'bdt', '--localdb', localdb], { env });
    const after = await valueIn('bdt', { localdb });
    expect([before, step]).toContain(after);
    outcomes.push(signal === null ? 'finished' : after === step ? 'stored' : 'absent');
  }
  expect([...new Set(outcomes)]).toEqual(['absent', 'stored', 'finished']);
  const { revisions } = await available({ localdb });
  expect(await Promise.all(revisions.map(({ path }) => valueIn(path)))).toEqual([
    0,
    outcomes.length - 1,
    outcomes.length,
  ]);
});

test('nothing damaged is stored, and no name leaves the database', async () => {
  const localdb = join(folder, 'guarded');
  const add = (db_identifier, identifier = fileOf(1)) => upload({ identifier, db_identifier, localdb });
  await expect(add('bdt', write(folder, 'bad.json', '{"format": "mva-weightfile"'))).rejects.toThrow('truncated');
  await expect(add('../bdt')).rejects.toThrow('would be taken for a file');
  await add('..');
  await add('B+ → K*');
  expect(readdirSync(localdb)).toHaveLength(2);
  expect((await available({ localdb })).revisions.map(({ name }) => name)).toEqual(['..', 'B+ → K*']);
});

test('a foreign file is stored as it is, and converted when another ending is asked for', async () => {
  const lookup = { db_identifier: 'lgb', localdb: join(folder, 'foreign') };
  const source = join(FIXTURES, 'lightgbm.txt');
  await upload({ identifier: source, ...lookup });
  const [text, json] = await Promise.all(
    ['a.txt', 'a.json'].map((name) => download({ identifier: join(folder, name), ...lookup })),
  );
  expect(readFileSync(text.path)).toEqual(readFileSync(source));
  expect(JSON.parse(readFileSync(json.path, 'utf8'))).toMatchObject({ format: 'mva-weightfile', method: 'LightGBM' });
  await expect(download({ identifier: join(folder, 'a.txt.gz'), ...lookup })).rejects.toThrow('not written compressed');
});

test("basf2's index is read as basf2 reads it, and never written", async () => {
  const localdb = join(folder, 'localdb');
  mkdirSync(localdb);
  write(
    localdb,
    'database.txt',
    '# payloads\ndbstore/My__spBDT f00d12 0,0,-1,-1\n\ndbstore/My__spBDT 0abc34 3,0,3,-1 # later\n',
  );
  for (const [revision, value] of [
    ['f00d12', 1],
    ['0abc34', 2],
  ]) {
    await writeBasf2Root(
      join(localdb, `dbstore_My__spBDT_rev_${revision}.root`),
      exportBasf2(constant(value), 'x').data,
    );
  }
  expect(await valueIn('My BDT', { localdb })).toBe(1);
  expect(await valueIn('My BDT', { localdb: join(localdb, 'database.txt'), experiment: 3 })).toBe(2);
  expect(mva(['available', '--identifier', 'My BDT'], { cwd: folder }).status).toBe(0);
  await expect(
    upload({ identifier: write(folder, 'f.json', CASES.folds), db_identifier: 'x', localdb }),
  ).rejects.toThrow('only reads');
});

test("a payload of basf2's own database downloads as XML", async (context) => {
  needs(context, 'shared');
  const identifier = join(folder, 'ks.xml');
  await download({ identifier, db_identifier: 'KsIdentifier', localdb: shared('weightfiles/basf2/localdb') });
  expect(readFileSync(identifier, 'utf8')).toMatch(/^<\?xml.*<method>FastBDT<\/method>/s);
});
