import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { teacher } from '../../src/index.ts';
import { scratchFolder } from '../support/run.ts';
import { eventsOf, runIn, TABLES, writeTables } from './support.ts';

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
