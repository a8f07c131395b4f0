import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { evaluate, loadModel, mergeMc, plot, teacher } from '../../src/index.ts';
import { readHistogram } from '../../src/io/root/histogram.ts';
import { eventsOf, TABLES, writeTables } from '../analysis/support.ts';
import { scratchFolder } from '../support/run.ts';

const folder = scratchFolder();
const at = (name) => join(folder, name);
const [datafiles, identifiers] = [[at('merged.root')], [at('bdt.json')]];
const files = { outputfile: at('report.html'), histograms: at('report.root') };
const given = { identifiers, datafiles, observed: [at('data.csv')], bins: [5], range: [0, 20], threads: 1, ...files };
const sum = (values) => values.reduce((a, b) => a + b, 0);
const contentsOf = async (name) => (await readHistogram(files.histograms, name)).contents;
const inWindow = ({ m }) => m > 8 && m < 12;

beforeAll(async () => {
  writeTables(folder, TABLES);
  await mergeMc({ data_sig: [at('sig.csv')], data_bkg: [at('bkg.csv')], weight_variable: 'w', output: datafiles[0] });
  await teacher({ datafiles, identifier: identifiers[0], variables: ['x'], spectators: ['m'], nTrees: 5, threads: 1 });
});

test('the data is compared with the simulation outside the window, and the mass shows the whole signal', async () => {
  const { classifiers, outputs } = await evaluate({ ...given, blind: '8 < m < 12' });
  const [{ observed, optimisation }] = classifiers;
  const expected = sum([...TABLES.sig, ...TABLES.bkg].filter((row) => !inWindow(row)).map(({ w }) => w));
  expect(observed.rows).toBe(TABLES.data.filter((row) => !inWindow(row)).length);
  expect(observed.expected).toBeCloseTo(expected, 4);
  const stack = await Promise.all(
    ['Signal', 'Background'].map((name) => contentsOf(`Data_against_simulation_x__${name}`)),
  );
  expect(sum(stack.flat())).toBeCloseTo(expected, 4);
  expect((await contentsOf('m_after_the_cut__Data'))[3]).toBe(0);
  expect(sum(await contentsOf('m_after_the_cut__Signal'))).toBeCloseTo(optimisation.recommended.signal.yield, 9);
  expect(readFileSync(files.outputfile, 'utf8')).toContain('Blinded');
  expect(outputs.histograms).toBe(files.histograms);
});

test('the condition may use the score', async () => {
  const model = await loadModel(identifiers[0]);
  const scores = await model.score({ x: TABLES.data.map(({ x }) => x), event: TABLES.data.map(({ event }) => event) });
  model.close();
  const [{ observed }] = (await evaluate({ ...given, blind: 'bdt > 0.1' })).classifiers;
  expect(observed.rows).toBe(scores.filter((score) => !(score > 0.1)).length);
  expect(observed.rows).toBeLessThan(scores.length);
});

test.for(['8 < m < 12', '8 < m < 12 and bdt > -2'])(
  'no output or message depends on the rows with %s',
  async (blind) => {
    const excess = eventsOf('excess', 200).map((row, i) => ({ ...row, x: i % 2 ? 50 * row.x : Number.NaN, m: 10 }));
    const outputs = [];
    for (const data of [TABLES.data, [...TABLES.data, ...excess]]) {
      writeTables(folder, { blind: data });
      const notices = [];
      const options = { ...given, observed: [at('blind.csv')], blind, scale_to_observed: true };
      const result = await evaluate(options, { notice: (message) => notices.push(message) });
      outputs.push([result, notices, ...Object.values(files).map((path) => readFileSync(path, 'latin1'))]);
    }
    expect(outputs[1]).toEqual(outputs[0]);
  },
);

test.for([plot, evaluate])('a warning that counts rows does not count blinded ones (%#)', async (command) => {
  // A model of another program that records no missing value draws a warning for each −999.
  const weightfile = JSON.parse(readFileSync(identifiers[0], 'utf8'));
  writeFileSync(at('other.json'), JSON.stringify({ ...weightfile, reading: { missing_unrecorded: true } }));
  writeTables(folder, { gaps: TABLES.data.map((row) => (inWindow(row) ? { ...row, x: -999 } : row)) });
  const options = { ...given, identifiers: [at('other.json')], observed: [at('gaps.csv')] };
  const countsIn = ({ warnings }) => warnings.flatMap((warning) => /-999 in (\d+) of/.exec(warning)?.[1] ?? []);
  expect(countsIn(await command(options))).toEqual([String(TABLES.data.filter(inWindow).length)]);
  for (const blind of ['8 < m < 12', '8 < m < 12 and other > -2']) {
    expect(countsIn(await command({ ...options, blind }))).toEqual([]);
  }
});

test.for([1, 2])('a weight of %i in the data is named only if it is not 1', async (weight) => {
  const columns = Object.fromEntries(['x', 'm', 'event'].map((name) => [name, TABLES.data.map((row) => row[name])]));
  const observed = [{ ...columns, __weight__: TABLES.data.map(() => weight) }];
  const { warnings } = await evaluate({ ...given, observed });
  expect(warnings.filter((warning) => warning.includes('counts as 1'))).toHaveLength(weight - 1);
});

test.for([
  [{ observed: [], blind: 'm > 3' }, /only rows of --observed/],
  [{ observed: datafiles, blind: 'm > 3' }, /among both/],
  [{ blind: 'Signal == 1' }, /Signal/],
])('%o is refused', async ([options, message]) => {
  await expect(evaluate({ ...given, ...options })).rejects.toThrow(message);
});
