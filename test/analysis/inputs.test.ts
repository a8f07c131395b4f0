// What a run assumes of its inputs and of its output folder.
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ntuple, teacher } from '../../src/index.ts';
import { writeRows } from '../io/root/tables.ts';
import { needs } from '../support/needs.ts';
import { ROOT, scratchFolder } from '../support/run.ts';
import { alike, regionOf, runIn, runPlain, TABLES, usualAnalysis, writeTables, yieldOf } from './support.ts';

const scratch = scratchFolder();
const background = (files, more) => ({ luminosity: '1 /fb', samples: { b: { type: 'background', files, ...more } } });

test('code is refused before any of it runs', async () => {
  const folder = join(scratch, 'code');
  writeTables(folder, TABLES);
  writeFileSync(join(folder, 'steering.py'), `open(${JSON.stringify(join(folder, 'ran'))}, 'w')\n`);
  const analysis = usualAnalysis();
  analysis.trainings.own = { variables: ['x'], method: 'Python', options: { steering_file: 'steering.py' } };
  await expect(runIn(folder, analysis)).rejects.toThrow(/line \d+: 'own' would run Python code.*--allow_code/);
  expect(['ran', 'out/cache'].filter((name) => existsSync(join(folder, name)))).toEqual([]);
});

test.for([
  ['report.json', '{ "mine": 1 }'],
  ['report.html', '<html>mine</html>'],
  ['workspace.json', '{\n "version": "1.0.0",\n "channels": []}'],
  ['yields.csv', 'a,b\n1,2\n'],
  ['cutflow.tex', '\\begin{tabular}{lr}\nmine'],
  ['classifiers/bdt.json', '{}'],
  ['cache/train-bdt.json', '{}'],
])("the user's own %s in the output folder is not replaced", async ([name, content]) => {
  const folder = join(scratch, `own ${name.replace('/', ' ')}`);
  writeTables(folder, TABLES);
  const path = join(folder, 'out', name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  await expect(runIn(folder, usualAnalysis())).rejects.toThrow(/exists and is not .*earlier/);
  expect(readFileSync(path, 'utf8')).toBe(content);
});

test("the teacher's weightfile is not replaced, and the user's files in the cache are not removed", async () => {
  const folder = join(scratch, 'teacher');
  writeTables(folder, TABLES);
  const identifier = join(folder, 'out/weightfiles/bdt.json');
  await teacher({
    datafiles: [join(folder, 'bkg.csv')],
    identifier,
    variables: ['x'],
    target_variable: 'x + y > 0',
    nTrees: 2,
    threads: 1,
  });
  await expect(runIn(folder, usualAnalysis())).rejects.toThrow(
    /bdt.json exists and is not an earlier output of mva run/,
  );

  const own = ['skim-2018.parquet', 'train-settings.json'].map((name) => join(folder, 'out/cache', name));
  mkdirSync(join(folder, 'out/cache'));
  for (const path of own) writeFileSync(path, 'mine');
  await runIn(folder, background('bkg.csv'));
  expect(own.filter(existsSync)).toEqual(own);
});

test('the weight of a tree counts in the yields, and is warned of where a cross section may repeat it', async (context) => {
  needs(context, 'shared');
  const folder = join(scratch, 'tree weight');
  mkdirSync(folder);
  // TTree::Draw gives 1000 for the 400 rows of this file.
  const files = join(ROOT, '../shared/cases/samples/treeweight_bkg.root');
  const results = [];
  for (const more of [
    {},
    { cross_section: '7 fb', sum_of_weights: { sum: 1 } },
    { cross_section: '7 fb', sum_of_weights: 400 },
  ]) {
    const result = await runIn(folder, background(files, { weight: 1, ...more }));
    results.push([yieldOf(result, 'preselection', 'b').weight, result.warnings]);
  }
  expect(results).toEqual([
    [1000, []],
    [expect.closeTo(7), []],
    [expect.closeTo(17.5), [expect.stringContaining('tree weight 2.5')]],
  ]);
});

test('a histogram counts once for several trees of its file, and a missing bin is named', async () => {
  const folder = join(scratch, 'histogram');
  cpSync(join(ROOT, 'test/fixtures/analysis/trees.root'), join(folder, 'trees.root'));
  const runWith = (bin) =>
    runIn(
      folder,
      background(['trees.root:nominal', 'trees.root:shifted'], {
        cross_section: '1 fb',
        sum_of_weights: { histogram: 'counts', bin },
      }),
    );
  expect((await runWith('weighted')).samples[0].sum_of_weights).toBe(400);
  await expect(runWith('weigthed')).rejects.toThrow(/has no bin 'weigthed'. Did you mean 'weighted'/);
  await expect(runWith(9)).rejects.toThrow(/Its bins are 1 to 2/);
});

test('cuts that an earlier step made must apply to data and simulation alike, and spoil a sum over the rows', async () => {
  const folder = join(scratch, 'history');
  writeTables(folder, TABLES);
  await ntuple({
    datafiles: [join(folder, 'bkg.csv')],
    outputfile: join(folder, 'cut.parquet'),
    cut: 'x > 0',
    variables: ['x', 'w'],
    threads: 1,
  });
  const analysis = background('cut.parquet', { weight: 'w' });
  analysis.samples.data = { type: 'data', files: 'data.csv' };
  const warningsOf = async (more) => (await runIn(folder, { ...analysis, ...more })).warnings;
  expect(await warningsOf()).toEqual([
    expect.stringContaining("passed the cut 'x > 0' in an earlier step, and 'data' does not"),
  ]);
  expect(await warningsOf({ preselection: { same: 'x>0 and x < 9' } })).toEqual([]);
  const summed = background('cut.parquet', { weight: 'w', cross_section: '1 fb', sum_of_weights: { sum: 'w' } });
  expect(await warningsOf(summed)).toEqual([expect.stringContaining('is not the Σw of all generated events')]);
});

const withColumn = (name, value) => alike(200).map((row) => ({ ...row, [name]: value }));

test.for([
  ['weights in data', { d: withColumn('__weight__', 2) }, {}, /is data, so each row counts once/],
  ['weights of 1 in data', { d: withColumn('__weight__', 1) }, {}, /^$/],
  ['thinned data', { d: withColumn('__fraction__', 0.5) }, {}, /only a share of the rows in d.csv/],
  [
    'one file in two data samples',
    { d: alike(100), d2: alike(1) },
    { d2: { files: 'd.csv' } },
    /'d' and 'd2' both hold d.csv/,
  ],
  [
    'a generator weight',
    { c: withColumn('genWeight', 2) },
    { c: { weight: undefined } },
    /column 'genWeight', which is not used/,
  ],
  ['a sample without events', { c: alike(5) }, { c: { cut: 'x > 9' } }, /'c' has no event with a weight/],
])('what the inputs hold is used or named: %s', async ([name, tables, samples, message]) => {
  const result = await runPlain(join(scratch, name), { b: alike(200), s: alike(20), ...tables }, { samples });
  expect(regionOf(result, 'sr').yields[0].weight).toBe(200);
  expect(result.warnings.join()).toMatch(message);
});

test.each([
  [{ 'Event.Weight': [[2]] }, 'Event.Weight[0]'],
  [{ 'EventInfoAuxDyn.mcEventWeights': [[2, 3]] }, 'EventInfoAuxDyn.mcEventWeights[0]'],
  [{ Generator_weight: [5], genWeight: [2] }, 'genWeight'],
])('the unused generator weight of %o is offered as %s', async (table, weight) => {
  const folder = join(scratch, weight.replace(/\W/g, ''));
  mkdirSync(folder);
  const fields = Object.entries(table).map(([name, [row]]) => ({ name, type: 'float64', list: Array.isArray(row) }));
  await writeRows(join(folder, 'mc.root'), fields, table, { treename: 'tree' });
  expect((await runIn(folder, background('mc.root'))).warnings.join()).toContain(`Give 'weight: ${weight}'`);
  const weighted = await runIn(folder, background('mc.root', { weight }));
  expect(yieldOf(weighted, 'preselection', 'b').weight).toBe(2);
});
