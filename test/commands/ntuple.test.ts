import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { mergeMc, ntuple } from '../../src/index.ts';
import { writeTable } from '../../src/io/sinks.ts';
import { wholeEvents } from '../../src/skim/ntuple/events.ts';
import { mva, scratchFolder } from '../support/run.ts';
import { load, plain, sourceOf } from '../variables/memory.ts';

const folder = scratchFolder();
const at = (name) => join(folder, name);
const N = Number.NaN;

function csv(name, ...lines) {
  writeFileSync(at(name), `${lines.join('\n')}\n`);
  return at(name);
}

async function skim(input, options, output = 'out.parquet') {
  const result = await ntuple({ datafiles: [input].flat(), outputfile: at(output), threads: 1, ...options });
  return { ...result, table: await load(at(output)) };
}

const candidates = csv(
  'candidates.csv',
  '__run__,__event__,M,chi2,isSignal,nTracks,__weight__',
  '1,7,5.1,3,0,4,2',
  '1,7,5.2,1,1,4,2',
  '1,7,5.3,1,0,4,2',
  '2,7,5.4,nan,0,6,-1',
  '2,7,5.5,9,0,6,-1',
  '2,9007199254740993,5.6,nan,0,8,0.5',
);

const events = at('events.root');
const jets = sourceOf({ event: [11, 12, 13], met: [10, 20, 30], pt: [[30, 10], [], [5, 15, 20]], mu: [[1], [], []] });
await writeTable(events, { fields: jets.fields, treename: 'Events', threads: 1 }, async (write) => {
  for await (const batch of jets.read(['event', 'met', 'pt', 'mu'])) await write(batch);
});

describe('a skim', () => {
  test('writes the variables of the rows that pass, with their event numbers and weights', () => {
    const cut = '[M > 5.15] and dM < 0.45 and not chi2 > 5';
    const variables = ['M', 'dM=round(10 * M - 52) / 10', 'abs(isSignal - 1)'];
    const run = mva([
      'ntuple',
      '--datafiles',
      candidates,
      '--variables',
      ...variables,
      '--cut',
      cut,
      '-o',
      at('a.csv'),
    ]);
    expect(readFileSync(at('a.csv'), 'utf8').replace(/\.0\b/g, '').split('\n')).toEqual([
      'M,dM,abs__boisSignal__sp__mi__sp1__bc,__event__,__run__,__weight__',
      '5.2,0,0,7,1,2',
      '5.3,0.1,1,7,1,2',
      '5.4,0.2,1,7,2,-1',
      '5.6,0.4,1,9007199254740993,2,0.5',
      '',
    ]);
    expect(run.stdout).toMatch(/all rows +6 +4.500.*\n +\[M > 5.15\] +5 +2.500.*\n.*\n +not chi2 > 5 +4 +3.500/);
  });

  test('counts named cuts with their weights', async () => {
    const { cutflow } = await skim(candidates, {
      cut: ['mass=M > 5.15', 'chi2 < 5'],
      weight_variable: '2 * __weight__',
    });
    expect(cutflow).toEqual([
      { name: 'all rows', rows: 6, weight: 9, weight_error: Math.sqrt(57), efficiency: 1, total_efficiency: 1 },
      { name: 'mass', rows: 5, weight: 5, weight_error: Math.sqrt(41), efficiency: 5 / 9, total_efficiency: 5 / 9 },
      { name: 'chi2 < 5', rows: 2, weight: 8, weight_error: Math.sqrt(32), efficiency: 1.6, total_efficiency: 8 / 9 },
    ]);
  });

  test.each(['root', 'parquet', 'csv'])('in %s is found again by the same expressions', async (format) => {
    const variables = ['sum(pt) / met', 'pt[0]', 'count(pt > 12) >= 2'];
    await skim(events, { variables }, `again.${format}`);
    expect(Object.values(await load(at(`again.${format}`), [...variables, '1 + pt[ 0 ]']))).toEqual([
      [4, 0, 40 / 30],
      [30, N, 5],
      [0, 0, 1],
      [31, N, 6],
    ]);
  });

  test('takes patterns, and lets an expression replace a column', async () => {
    const { table } = await skim(events, { variables: ['m*', 'met=met / 10'], cut: ['met > 10'] });
    expect(table).toEqual({ met: [2, 3], mu: [[], []], event: [12, 13] });
  });

  test('of several files has a type that holds them all', async () => {
    const { table } = await skim([csv('ints.csv', 'x', '1'), csv('floats.csv', 'x', '0.5')], {}, 'both.root');
    expect(table).toEqual({ x: [1, 0.5] });
  });

  test('that keeps no row says so', async () => {
    const { rows, warnings } = await skim(events, { cut: ['met < 0'] }, 'none.root');
    expect([rows, warnings]).toEqual([0, [expect.stringContaining('No row is left')]]);
  });
});

describe('flattening', () => {
  test('writes a row for each element that passes, and repeats the rest', async () => {
    const { table } = await skim(events, {
      variables: ['pt', 'share=pt / sum(pt)', 'met'],
      flatten: true,
      cut: ['pt > 12'],
    });
    expect(table).toEqual({
      pt: [30, 15, 20],
      share: [0.75, 0.375, 0.5],
      met: [10, 30, 30],
      event: [11, 13, 13],
      __candidate__: [0, 1, 2],
      __ncandidates__: [2, 3, 3],
    });
  });

  test('goes with ranking and with grouping', async () => {
    const options = { variables: ['pt'], flatten: true, rankByHighest: 'pt' };
    expect((await skim(events, options)).table).toMatchObject({ pt: [30, 20], __candidate__: [0, 2] });
    const { table } = await skim(events, { ...options, numBest: 2, event_variables: ['met'] });
    expect(table).toEqual({
      pt: [
        [30, 10],
        [20, 15],
      ],
      met: [10, 30],
      event: [11, 13],
      __ncandidates__: [2, 2],
    });
  });
});

describe('candidates', () => {
  test('are grouped into events, up to maxCandidates', async () => {
    const options = { variables: ['M'], event_variables: ['nTracks'], maxCandidates: 2 };
    const { table, warnings } = await skim(candidates, options, 'grouped.root');
    expect(table).toMatchObject({
      M: [[5.1, 5.2], [5.4, 5.5], [5.6]],
      nTracks: [4, 6, 8],
      __event__: [7n, 7n, 9007199254740993n],
      __ncandidates__: [3, 2, 1],
      __weight__: [2, -1, 0.5],
    });
    expect(warnings).toEqual([expect.stringContaining('1 of the events lost candidates')]);
  });

  test('that disagree on an event variable draw a warning', async () => {
    const { warnings } = await skim(candidates, { variables: ['M'], event_variables: ['isSignal'] });
    expect(warnings).toEqual([expect.stringContaining("'isSignal' differs")]);
  });

  test('are ranked after the cut, with NaN last and ties to the first', async () => {
    expect((await skim(candidates, { rankByLowest: 'chi2' })).table.M).toEqual([5.2, 5.5, 5.6]);
    expect((await skim(candidates, { rankByHighest: 'chi2', cut: ['M > 5.15'] })).table.M).toEqual([5.2, 5.5, 5.6]);
    expect((await skim(candidates, { rankByHighest: 'M', numBest: 2 })).table.M).toEqual([5.3, 5.2, 5.5, 5.4, 5.6]);
  });

  test('that are not adjacent are one event all the same', async () => {
    const { rows, warnings } = await skim(csv('apart.csv', 'event,x', '1,1', '2,1', '1,2'), { rankByHighest: 'x' });
    expect([rows, warnings]).toEqual([2, []]);
  });

  test.each([1, 2, 3, 7])('stay together across batches of %d rows', async (batchRows) => {
    const source = sourceOf({ event: [1, 1, 1, 1, 2, 3, 3] }, { batchRows });
    const found = [];
    for await (const { batch, offsets } of wholeEvents(source.read(['event']), ['event'], new Float64Array(0))) {
      found.push(...plain({ ...batch.columns.get('event'), offsets }));
    }
    expect(found).toEqual([[1, 1, 1, 1], [2], [3, 3]]);
  });
});

describe('sampling', () => {
  test('keeps every nth row of a value, and multiplies its weight by n', async () => {
    const { table, cutflow } = await skim(candidates, { sampling: ['isSignal', '0:2'] });
    expect(table).toMatchObject({ M: [5.2, 5.3, 5.5], __weight__: [2, 4, -2] });
    expect(cutflow.at(-1)).toMatchObject({ name: 'sampling', rows: 3, weight: 4 });
  });

  test('counts on across files, takes text, and writes the rate where there was no weight', async () => {
    const labels = csv('labels.csv', 'Label,x', 'b,1', 's,2', 'b,3');
    const { table } = await skim([labels, labels], { sampling: ['Label', 'b:3'] });
    expect(table).toMatchObject({ Label: ['s', 'b', 's'], __weight__: [1, 3, 1] });
  });
});

test.each([
  [candidates, { variables: ['log(MM)'] }, "no column 'MM'"],
  [candidates, { variables: ['a=M', 'a=chi2'] }, "would be written as 'a'"],
  [candidates, { cut: ['isSignal=1'] }, "Write '=='"],
  [candidates, { cut: ['M > 5 and isSignal = nTracks'] }, "Write '=='"],
  [candidates, { flatten: true }, 'needs a list'],
  [candidates, { weight_variable: 'chi2' }, 'A weight is NaN'],
  [candidates, { sampling: ['isSignal', '0:0'] }, "'0:0' is none"],
  [candidates, { numBest: 2 }, '--numBest needs'],
  [candidates, { outputfile: candidates }, 'would replace the input'],
  [csv('plain.csv', 'x', '1'), { rankByLowest: 'x' }, '--event_variable'],
  [events, { flatten: true }, "'pt' and 'mu' have 2 and 1 elements"],
  [events, { cut: ['pt > 1'] }, 'any(...)'],
  [events, { variables: ['pt'], maxCandidates: 3 }, 'is a list already'],
])('mistake %# is refused, and leaves no output', async (input, options, message) => {
  await expect(skim(input, options, 'refused.root')).rejects.toThrow(message);
  expect(existsSync(at('refused.root'))).toBe(false);
});

test("merge-mc's cuts and weights are expressions", async () => {
  const [data_sig, data_bkg, output] = [[candidates], [candidates], at('merged.csv')];
  await mergeMc({
    data_sig,
    data_bkg,
    output,
    cut: 'M > 5.45',
    cut_sig: 'good',
    alias: ['good=isSignal && chi2 < 2'],
    weight_bkg: 'nTracks / 2',
  });
  expect(await load(output)).toMatchObject({ M: [5.5, 5.6, 5.2], __weight__: [3, 4, 2] });
});
