import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/run.ts';
import { eventsOf, runIn, TABLES, usualAnalysis, writeTables } from './support.ts';

const scratch = scratchFolder();
const redone = ({ steps }) => steps.filter(({ reused }) => !reused).map(({ name }) => name.split(':')[0]);
const TRAINING = ['train bdt', 'evaluate bdt'];
const COUNTS = ['count sig', 'count bkg', 'count data'];

test('a rerun redoes only the steps whose inputs changed, and ends as a fresh run does', async () => {
  const folder = join(scratch, 'reruns');
  writeTables(folder, TABLES);
  const analysis = { ...usualAnalysis(), aliases: { edge: 2 }, preselection: { central: 'abs(y) < edge' } };
  const after = async (change) => {
    change();
    return redone(await runIn(folder, analysis));
  };
  const out = (name) => join(folder, 'out', name);

  expect(await after(() => {})).toEqual(['skim bdt sig', 'skim bdt bkg', ...TRAINING, ...COUNTS]);
  expect(await after(() => {})).toEqual([]);
  expect(await after(() => Object.assign(analysis, { luminosity: '11 /fb', title: 'New' }))).toEqual(['evaluate bdt']);
  expect(await after(() => Object.assign(analysis.samples.bkg, { normalisation_uncertainty: 0.2 }))).toEqual([]);
  expect(await after(() => Object.assign(analysis.aliases, { unused: 'x' }))).toEqual([]);
  expect(await after(() => writeTables(folder, { data: eventsOf('later', 300) }))).toEqual(['count data']);
  expect(await after(() => Object.assign(analysis.regions.cr, { cut: 'm < 7' }))).toEqual(COUNTS);
  expect(await after(() => Object.assign(analysis.trainings.bdt.options, { nTrees: 5 }))).toEqual([
    ...TRAINING,
    ...COUNTS,
  ]);
  expect(await after(() => rmSync(out('weightfiles/bdt.json')))).toEqual(['train bdt']);
  expect(await after(() => writeFileSync(out('cache/train-bdt.json'), '{"key'))).toEqual(['train bdt']);
  expect(await after(() => Object.assign(analysis.aliases, { edge: 1.5 }))).toHaveLength(7);

  await runIn(folder, analysis, { outputdir: join(folder, 'fresh'), threads: 2 });
  for (const name of ['report.json', 'workspace.json', 'weightfiles/bdt.json']) {
    expect(readFileSync(join(folder, 'fresh', name), 'utf8')).toBe(readFileSync(out(name), 'utf8'));
  }
});

test('a new signal under the kept weightfile gets its own limit, and only its file is read', async () => {
  const folder = join(scratch, 'reinterpretation');
  // Each event twice with the same Σw: twice the yield, and so about half the limit.
  const again = TABLES.sig.map((row) => ({ ...row, event: row.event + 1000 }));
  writeTables(folder, { ...TABLES, twice: [...TABLES.sig, ...again] });
  const analysis = usualAnalysis();
  const first = await runIn(folder, analysis);
  const weightfile = readFileSync(first.trainings[0].path, 'utf8');

  analysis.trainings.bdt = { weightfile: 'out/weightfiles/bdt.json' };
  analysis.samples.sig.files = 'twice.csv';
  const second = await runIn(folder, analysis);
  expect(redone(second)).toEqual(['count sig']);
  expect(readFileSync(second.trainings[0].path, 'utf8')).toBe(weightfile);
  expect(second.regions[1].background).toEqual(first.regions[1].background);
  expect(second.limit.expected / first.limit.expected).toBeCloseTo(0.5, 1);
  expect(second.warnings).toEqual(first.warnings);
});
