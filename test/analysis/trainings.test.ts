import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ntuple, teacher } from '../../src/index.ts';
import { flattenTree } from '../../src/trees/forest.ts';
import { weightfileOf, write } from '../interop/support.ts';
import { scratchFolder } from '../support/run.ts';
import { eventsOf, runIn, TABLES, writeTables, yieldOf } from './support.ts';

const scratch = scratchFolder();

const analysisOf = (files, training = { variables: ['x', 'y'], options: { nTrees: 5, nLevels: 2 } }) => ({
  luminosity: '1 fb^-1',
  samples: { sig: { type: 'signal', files: 'sig.csv' }, bkg: { type: 'background', files } },
  trainings: { bdt: training },
});

const NUMBERINGS = {
  'files without event numbers': [({ event: _, ...row }) => row, 600],
  'files that each number their events from 0': [(row) => row, 600],
  'runs that each number their events from 0': [(row, i) => ({ ...row, run: i % 4, event: i >> 2 }), 600],
  'events of two candidates': [(row, i) => ({ ...row, event: i >> 1 }), 300],
};

test.each(Object.keys(NUMBERINGS))("a classifier's report counts the events of %s", async (name) => {
  const [renumber, events] = NUMBERINGS[name];
  const folder = join(scratch, name);
  const tables = ['a', 'b', 'c'].map((part) => [`bkg_${part}`, eventsOf(part, 200).map(renumber)]);
  writeTables(folder, { sig: TABLES.sig, ...Object.fromEntries(tables) });
  await runIn(folder, analysisOf('bkg_*.csv'));
  const { classifiers } = JSON.parse(readFileSync(join(folder, 'out/classifiers/bdt.json'), 'utf8'));
  expect(classifiers[0].counts[0]).toMatchObject({ class: 'background', rows: 600, events, effective_events: events });
});

test("a file that a method's option names is found beside the analysis, and a change to it trains again", async () => {
  const folder = join(scratch, 'parts');
  const label = (name) => TABLES[name].map((row) => ({ ...row, isSignal: Number(name === 'sig') }));
  writeTables(folder, { ...TABLES, both: [...label('sig'), ...label('bkg')] });
  const trainPart = (name, variable) =>
    teacher({
      datafiles: [join(folder, 'both.csv')],
      identifier: join(folder, name),
      variables: [variable],
      nTrees: 5,
    });
  const analysis = analysisOf('bkg.csv', {
    variables: ['x', 'y', 'm'],
    method: 'Combination',
    options: { weightfiles: ['first.json', 'second.json'] },
  });
  await trainPart('first.json', 'x');
  await trainPart('second.json', 'y');
  const before = await runIn(folder, analysis);
  expect((await runIn(folder, analysis)).steps.every(({ reused }) => reused)).toBe(true);

  // Unlike y, the mass tells the classes apart.
  await trainPart('second.json', 'm');
  const after = await runIn(folder, analysis);
  expect(after.trainings[0].auc).toBeGreaterThan(before.trainings[0].auc + 0.1);
});

const STUMP = flattenTree(
  { variable: 0, threshold: 1, nanRight: true, left: { value: 0.1 }, right: { value: 0.9 } },
  0,
);
/** An imported model that gives 0.9 where x is at least 1 or is NaN, and 0.1 elsewhere. */
const STEP = weightfileOf([{ kind: 'forest', link: 'identity', bias: [0], trees: [STUMP] }], { variables: ['x'] });

const applying = (files, training, more) => ({
  luminosity: '1 fb^-1',
  samples: { bkg: { type: 'background', files } },
  trainings: { step: { weightfile: 'step.json', ...training } },
  ...more,
});

test("a weightfile takes the option 'missing', and a note names the keys that it does not use", async () => {
  const folder = join(scratch, 'missing');
  writeTables(folder, { bkg: [0, 2, -999, -999].map((x) => ({ x })) });
  write(folder, 'step.json', STEP);
  const notes = [];
  const passing = async (training) => {
    const analysis = applying('bkg.csv', training, { regions: { high: { type: 'validation', cut: 'step > 0.5' } } });
    const result = await runIn(folder, analysis, {}, { notice: (note) => notes.push(note) });
    return yieldOf(result, 'high', 'bkg').weight;
  };
  expect([await passing({}), await passing({ options: { missing: -999 } })]).toEqual([1, 3]);
  expect(notes.join()).not.toContain('does not use');
  await passing({ cut: 'x > 0', options: { nTrees: 5 } });
  expect(notes.join()).toContain("does not use 'cut', 'nTrees'");
});

test('a weightfile whose inputs are lists gives a list of scores, which follows a systematic', async () => {
  const folder = join(scratch, 'objects');
  const events = [[0, 2], [0.5], [3, 4, 0], [0.9, 0]];
  writeTables(folder, { jets: events.flatMap((xs, event) => xs.map((x) => ({ event, x }))) });
  const [datafiles, outputfile] = [[join(folder, 'jets.csv')], join(folder, 'events.root')];
  await ntuple({ datafiles, outputfile, variables: ['x'], event_variables: ['event'] });
  write(folder, 'step.json', STEP);
  const regions = {
    tagged: { type: 'signal', cut: 'max(step) > 0.5' },
    both: { type: 'validation', cut: 'sum(step > 0.5) == 2' },
  };
  const analysis = applying(
    'events.root',
    {},
    { regions, systematics: { scale: { replace: { up: { x: '1.2 * x' } } } } },
  );
  analysis.samples.sig = { type: 'signal', files: 'events.root', weight: '0.1' };
  const result = await runIn(folder, analysis);
  expect(['tagged', 'both'].map((region) => yieldOf(result, region, 'bkg').weight)).toEqual([2, 1]);
  const [{ samples }] = JSON.parse(readFileSync(join(folder, 'out/workspace.json'), 'utf8')).channels;
  const { modifiers } = samples.find(({ name }) => name === 'bkg');
  expect(modifiers.find(({ type }) => type === 'normsys').data.hi).toBeCloseTo(3 / 2);
});
