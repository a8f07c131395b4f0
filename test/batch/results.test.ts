// A run on a farm gives what a local run gives: on a real Slurm, and on a stand-in for HTCondor's three commands.
import { existsSync, writeFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { needs } from '../support/needs.ts';
import { mva, mvaJson } from '../support/run.ts';
import { candidates, FILES, workplace } from './support.ts';

const { here, path, bytes, stepsOf, fill } = workplace();
beforeAll(fill);

/** Runs a command locally and on the farm, into one output, and returns the farm's result. */
function expectSame(batch, args, output, more = []) {
  const local = mvaJson([...args, '-o', output], here);
  const written = bytes(output);
  writeFileSync(path(output), '');
  const farmed = mvaJson([...args, '-o', output, '--batch', batch, ...more], here);
  expect(farmed).toEqual(local);
  expect(bytes(output) === written).toBe(true);
  return farmed;
}

describe.for(['slurm', 'htcondor'])('%s', (batch) => {
  const start = (context) => batch === 'slurm' && needs(context, 'slurm');

  test('the expert writes the same bytes, and file names stay text', (context) => {
    start(context);
    const args = [
      'expert',
      '-id',
      'bdt.json',
      '-data',
      ...FILES,
      '--keep',
      'label',
      '__row__',
      'twice',
      '--alias',
      'twice=2*x',
    ];
    const output = `${batch} 'scores' $1.${batch === 'slurm' ? 'root' : 'parquet'}`;
    expect(expectSame(batch, args, output).rows).toBe(1800);
    expect(stepsOf(`${output}.batch/array-1`)).toEqual([[FILES[0]], [`${FILES[1]}:variables`], [FILES[2]]]);
    expect(existsSync(path('hit'))).toBe(false);
  });

  test('ntuple ranks within each file, and samples across them', (context) => {
    start(context);
    const args = ['ntuple', '-data', ...FILES, '--variables', 'one=1', '__row__', 'eventRandom', '--seed', 5];
    const choice = ['-id', 'bdt.json', '--names', 'bdt', '--rankByHighest', 'bdt', '--weight_variable', 'w'];
    const { cutflow } = expectSame(batch, [...args, ...choice, '--sampling', 'one', '1:7'], `${batch}.csv`);
    // Sampling each file by itself would keep 3 × 28 rows, and joining events across files would find 598.
    expect(cutflow.map(({ rows }) => rows)).toEqual([1800, 600, 85]);
  });

  test('a failed job is named with its log, and a rerun submits only that file', (context) => {
    start(context);
    const [bad, output] = [`${batch} bad.csv`, `${batch}-mended.root`];
    writeFileSync(path(bad), `${candidates(3)}900,1,0,0,nan,z\n`);
    const args = ['ntuple', '-data', FILES[0], bad, FILES[2], '--weight_variable', 'w'];
    const { status, stderr } = mva([...args, '-o', output, '--batch', batch], here);
    const log = `${output}.batch/array-1/1.log`;
    expect(status).toBe(1);
    expect(stderr).toContain('1 of the 3 jobs');
    expect(stderr).toContain(`Job 1, ${bad} (${batch === 'slurm' ? 'FAILED' : 'held'}`);
    expect(stderr).toContain('A weight is NaN');
    expect(stderr).toContain(`Log: ${path(log)}`);
    expect(bytes(log)).toContain('A weight is NaN');
    expect(existsSync(path(output))).toBe(false);
    if (batch === 'htcondor') expect(bytes('queue')).toBe('');

    writeFileSync(path(bad), candidates(3));
    expectSame(batch, args, output);
    expect(stepsOf(`${output}.batch/array-2`)).toEqual([[bad]]);
  });
});

test('lists and the warnings of jobs come back, and a job may take several files', () => {
  const args = ['ntuple', '-data', ...FILES, '--variables', 'x', '--event_variables', 'y', '--maxCandidates', 2];
  const { warnings } = expectSame('htcondor', args, 'events.parquet', ['--batch_jobs', 2]);
  expect(warnings.join()).toMatch(/'y' differs.*600 of the events lost/);
  expect(stepsOf('events.parquet.batch/array-1').map((steps) => steps.length)).toEqual([2, 1]);
});

test('a part serves again only while its file, its model and its options are the same', () => {
  const arrays = () => [1, 2, 3, 4].filter((number) => existsSync(path(`again.csv.batch/array-${number}`))).length;
  const train = (nTrees) =>
    mvaJson(
      ['teacher', '--datafiles', FILES[0], '--identifier', 'entry', '--variables', 'x', '--nTrees', nTrees],
      here,
    );
  const score = (...more) =>
    expectSame('htcondor', ['expert', '-id', 'entry', '-data', FILES[0], ...more], 'again.csv');
  train(3);
  score();
  score('--threads', 2);
  expect(arrays()).toBe(1);
  score('--fold_mode', 'average');
  train(5);
  score('--fold_mode', 'average');
  expect(arrays()).toBe(3);
});

test('tune runs the rounds of a Bayesian search to the same trials and weightfile', (context) => {
  needs(context, 'slurm');
  const search = ['--space', 'nLevels=1,2,3', 'shrinkage=0.05:1:log', '--trials', 10, '--round_size', 2, '--nTrees', 8];
  const tune = (name, ...more) =>
    mvaJson(['tune', '--datafiles', ...FILES, '--variables', 'x', 'y', '--identifier', name, ...search, ...more], here);
  const local = tune('local.json');
  expect(tune('farm.json', '--batch', 'slurm', '--batch_jobs', 3).trials).toEqual(local.trials);
  expect(bytes('farm.json')).toBe(bytes('local.json'));
  expect([1, 2].map((number) => stepsOf(`farm.batch/array-${number}`).flat().length)).toEqual([16, 4]);
  expect(tune('farm.json', '--batch', 'slurm').trials).toEqual(local.trials);
  expect(existsSync(path('farm.batch/array-3'))).toBe(false);
});

test('an analysis gives the same yields and limits, and its dry run does no work', (context) => {
  needs(context, 'slurm');
  const sample = (type, file) => ({ type, files: file, cross_section: '10 fb', sum_of_weights: 600, weight: 'w' });
  const analysis = {
    version: 1,
    luminosity: '10 fb^-1',
    samples: {
      signal: { ...sample('signal', FILES[0]), cut: 'isSignal' },
      background: { ...sample('background', FILES[1]), cut: 'not isSignal' },
      data: { type: 'data', files: FILES[2], cut: '__row__ < 60' },
    },
    trainings: { bdt: { variables: ['x', 'y'] } },
    regions: { high: { type: 'signal', cut: 'bdt > 0' }, low: { type: 'control', cut: 'bdt <= 0' } },
  };
  writeFileSync(path('analysis.yaml'), JSON.stringify(analysis));
  const run = (folder, ...more) => mvaJson(['run', 'analysis.yaml', '-o', folder, ...more], here);
  expect(run('farmed', '--batch', 'slurm', '--dry_run').jobs).toBe(2);
  expect(existsSync(path('farmed/cache'))).toBe(false);
  const [local, farmed] = [run('local'), run('farmed', '--batch', 'slurm')];
  expect(farmed.limit.expected).toBeGreaterThan(0);
  expect(farmed.limit).toEqual(local.limit);
  for (const name of ['yields.csv', 'cutflow.csv', 'workspace.json'])
    expect(bytes(`farmed/${name}`)).toBe(bytes(`local/${name}`));
  expect(stepsOf('farmed/batch/array-3')).toHaveLength(3);
  expect(run('farmed', '--batch', 'slurm', '--dry_run')).toEqual({ jobs: 0, scripts: [], command: null });
});
