// A run on a farm gives what a local run gives. The tests mostly wait for the schedulers, so they run side by side.
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename, join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { needs } from '../support/needs.ts';
import { pyroot } from '../support/run.ts';
import { candidates, FARMS, FILES, workplace } from './support.ts';

const { scratch, path, bytes, write, stepsOf, fill, run, runJson, startNode, library } = workplace();
beforeAll(fill);

const needsFarm = (context, farm) => needs(context, farm === 'slurm' ? 'slurm' : 'htcondor');
const fixture = (name) => join(import.meta.dirname, '../fixtures', name);
const ABOUT_JOBS = /job array|keeps the rows|Earlier jobs/;

/** Runs a command locally and on a farm. The results, the messages and the bytes of the output must be the same. */
async function expectSame(farm, args, output, more = []) {
  const outcomeOf = async (flags) => {
    const { status, stdout, stderr } = await run([...args, '--json', ...flags]);
    expect(status, stderr).toBe(0);
    const messages = stderr.split('\n').filter((line) => !ABOUT_JOBS.test(line));
    return { result: JSON.parse(stdout), messages: messages.sort(), written: bytes(output) };
  };
  const local = await outcomeOf([]);
  write(output, '');
  const farmed = await outcomeOf([...FARMS[farm], ...more]);
  expect(farmed.result).toEqual(local.result);
  expect(farmed.messages).toEqual(local.messages);
  expect(farmed.written === local.written).toBe(true);
  return farmed.result;
}
const expectSameTable = (farm, args, output, more) => expectSame(farm, [...args, '-o', output], output, more);
const expectSameModel = (farm, args, output) => expectSame(farm, ['teacher', ...args, '-id', output], output);

describe.concurrent.for(Object.keys(FARMS))('%s', (farm) => {
  test('the expert writes the same bytes, and file names stay text', async (context) => {
    needsFarm(context, farm);
    const inputs = ['-id', 'bdt.json', '-data', FILES[0], path(FILES[1]), FILES[2]];
    const copies = ['--keep', 'label', '__row__', 'twice', '--alias', 'twice=2*x', '--replace', 'y=1.1*y'];
    const output = `${farm} 'scores' $1.${farm === 'slurm' ? 'root' : 'parquet'}`;
    expect((await expectSameTable(farm, ['expert', ...inputs, ...copies], output)).rows).toBe(1800);
    expect(stepsOf(`${output}.batch/array-1`)).toEqual([[FILES[0]], [`${path(FILES[1])}:variables`], [FILES[2]]]);
    expect(existsSync(path('hit'))).toBe(false);
  });

  test('contributions are measured from the rows of all files', async (context) => {
    needsFarm(context, farm);
    const model = `${farm}-fisher.json`;
    await runJson(['teacher', '-id', model, '-data', FILES[0], '--variables', 'x', 'y', '--method', 'Fisher']);
    const args = ['expert', '-id', model, 'bdt.json', '-data', ...FILES, '--contributions'];
    const { scores } = await expectSameTable(farm, args, `${farm}-contributions.csv`);
    expect(scores.map(({ contributions }) => contributions.exact)).toEqual([false, true]);
  });

  test('a failed job is named with its log, and a rerun submits only that file', async (context) => {
    needsFarm(context, farm);
    const [bad, output] = [path(`${farm} bad.csv`), `${farm}-mended.root`];
    write(`${farm} bad.csv`, `${candidates(3)}900,1,0,0,nan,z\n`);
    const args = ['ntuple', '-data', FILES[0], bad, '--weight_variable', 'w'];
    const { status, stderr } = await run([...args, '-o', output, ...FARMS[farm]]);
    const log = `${output}.batch/array-1/1.log`;
    expect(status).toBe(1);
    expect(stderr).toContain('1 of the 2 jobs');
    expect(stderr).toContain(`Job 1, ${bad} (${farm === 'slurm' ? 'FAILED' : 'return value 1'})\n    ${bad}: A weight`);
    expect(stderr).toContain(`Log: ${path(log)}`);
    expect(existsSync(path(output))).toBe(false);

    write(`${farm} bad.csv`, candidates(3));
    await expectSameTable(farm, args, output);
    expect(stepsOf(`${output}.batch/array-2`)).toEqual([[bad]]);
  });

  test('the teacher has a job for each fold, and writes the same weightfile', async (context) => {
    needsFarm(context, farm);
    const method = {
      slurm: ['--method', 'FastBDT', '--nTrees', 10, '--weight_variable', 'w', '--replace', 'y=-y'],
      htcondor: ['--method', 'TMVAClassification', '--tmva_config', 'NTrees=5:BoostType=Grad:CreateMVAPdfs'],
      transfer: ['--method', 'MLP'],
    };
    await expectSameModel(
      farm,
      ['-data', ...FILES, '--variables', 'x', 'y', '--folds', 3, ...method[farm]],
      `${farm}.json`,
    );
    expect(stepsOf(`${farm}.batch/array-1`)).toEqual([['fold 0'], ['fold 1'], ['fold 2']]);
    // The copy of the sample is gone.
    expect(readdirSync(path(`${farm}.batch`))).toEqual(['array-1']);
  });
});

test.concurrent('Auto is trained on a farm to the same bytes', async (context) => {
  needsFarm(context, 'slurm');
  const method = ['--method', 'Auto', '--effort', 'quick', '--weight_variable', 'w'];
  await expectSameModel('slurm', ['-data', ...FILES, '--variables', 'x', 'y', ...method], 'auto.json');
});

describe.concurrent.for(['slurm', 'transfer'])('%s', (farm) => {
  test('ntuple ranks within each file, and samples across them', async (context) => {
    needsFarm(context, farm);
    const args = ['ntuple', '-data', ...FILES, '--variables', 'one=1', '__row__', 'eventRandom', '--seed', 5];
    const choice = ['-id', 'bdt.json', '--names', 'bdt', '--rankByHighest', 'bdt', '--weight_variable', 'w'];
    const all = [...args, ...choice, '--sampling', 'one', '1:7'];
    const { cutflow } = await expectSameTable(farm, all, `${farm}.root`, ['--batch_jobs', 2]);
    // Sampling each file by itself would keep 3 × 28 rows, and joining events across files would find 598.
    expect(cutflow.map(({ rows }) => rows)).toEqual([1800, 600, 85]);
    expect(stepsOf(`${farm}.root.batch/array-1`).map((steps) => steps.length)).toEqual([2, 1]);
  });

  test('jobs honour lists of files, friends and URLs, and their warnings come back', async (context) => {
    needsFarm(context, farm);
    const remote = readFileSync(path(FILES[1]));
    const server = createServer(({ headers }, response) => {
      const [first, asked] = headers.range.match(/\d+/g).map(Number);
      const last = Math.min(asked, remote.length - 1);
      response.writeHead(206, { 'content-range': `bytes ${first}-${last}/${remote.length}`, etag: '"1"' });
      response.end(remote.subarray(first, last + 1));
    });
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    context.onTestFinished(() => void server.close());
    write(`${farm}.txt`, `${path(FILES[0])}\nhttp://127.0.0.1:${server.address().port}/b.root\n`);
    write(`${farm}-friend.csv`, `z\n${Array.from({ length: 1200 }, (_, row) => row).join('\n')}\n`);
    const inputs = ['-data', `@${farm}.txt`, '--friends', `${farm}-friend.csv`];
    const columns = ['--variables', 'x', 'z', '--event_variables', 'y', '--maxCandidates', 2];
    const { warnings } = await expectSameTable(farm, ['ntuple', ...inputs, ...columns], `${farm}-events.parquet`);
    expect(warnings.join()).toMatch(/'y' differs.*400 of the events lost/);
  });

  test('tune runs the rounds of a Bayesian search to the same trials and weightfile', async (context) => {
    needsFarm(context, farm);
    const search = ['--space', 'nLevels=1,2,3', 'shrinkage=0.05:1:log', '--trials', 10, '--round_size', 2];
    const args = ['tune', '--datafiles', ...FILES, '--variables', 'x', 'y', '--nTrees', 8, ...search];
    const tune = (name, ...more) => runJson([...args, '--identifier', `${farm}-${name}.json`, ...more]);
    const local = await tune('local');
    expect((await tune('tuned', ...FARMS[farm], '--batch_jobs', 2)).trials).toEqual(local.trials);
    expect(bytes(`${farm}-tuned.json`)).toBe(bytes(`${farm}-local.json`));
    expect([1, 2].map((number) => stepsOf(`${farm}-tuned.batch/array-${number}`).flat().length)).toEqual([16, 4]);
    expect((await tune('tuned', ...FARMS[farm])).trials).toEqual(local.trials);
    expect(readdirSync(path(`${farm}-tuned.batch`))).toEqual(['array-1', 'array-2']);
  });

  test('an analysis gives the same yields and limits, and its dry run does no work', async (context) => {
    needsFarm(context, farm);
    const sample = (type, file) => ({ type, files: file, cross_section: '10 fb', sum_of_weights: 600, weight: 'w' });
    const analysis = {
      version: 1,
      luminosity: '10 fb^-1',
      samples: {
        signal: { ...sample('signal', FILES[0]), cut: 'isSignal' },
        background: { ...sample('background', FILES[1]), cut: 'not isSignal' },
        data: { type: 'data', files: FILES[2], cut: '__row__ < 60' },
      },
      trainings: { bdt: { variables: ['x', 'y'], options: { nTrees: 10 } } },
      regions: { high: { type: 'signal', cut: 'bdt > 0' }, low: { type: 'control', cut: 'bdt <= 0' } },
    };
    write(`${farm}.yaml`, JSON.stringify(analysis));
    const [here, there] = [`${farm}-here`, `${farm}-there`];
    const analyse = (folder, ...more) => runJson(['run', `${farm}.yaml`, '-o', folder, ...more]);
    expect((await analyse(there, ...FARMS[farm], '--dry_run')).jobs).toBe(2);
    expect(existsSync(path(there, 'cache'))).toBe(false);
    const [local, farmed] = [await analyse(here), await analyse(there, ...FARMS[farm])];
    expect(farmed.limit.expected).toBeGreaterThan(0);
    expect([farmed.limit, farmed.warnings]).toEqual([local.limit, local.warnings]);
    for (const name of ['yields.csv', 'cutflow.csv', 'workspace.json', 'weightfiles/bdt.json'])
      expect(bytes(`${there}/${name}`)).toBe(bytes(`${here}/${name}`));
    expect(stepsOf(`${there}/batch/array-3`)).toEqual([['fold 0'], ['fold 1']]);
    expect(stepsOf(`${there}/batch/array-4`)).toHaveLength(3);
    expect(await analyse(there, ...FARMS[farm], '--dry_run')).toEqual({ jobs: 0, scripts: [], command: null });
  });
});

test.concurrent('tree patterns, folders of parts, empty trees and tree weights survive the transfer', async (context) => {
  needs(context, 'htcondor');
  for (const name of ['files/folders.root', 'files/nobranch_2.root', 'root/treeweight_sig.root'])
    copyFileSync(fixture(name), path(basename(name)));
  mkdirSync(path('parts.parquet/run=7'), { recursive: true });
  copyFileSync(path(FILES[2]), path('parts.parquet/run=7/part-0.parquet'));
  const inputs = ['nobranch_2.root', 'folders.root:DF_*/O2cand', path('parts.parquet'), 'treeweight_sig.root'];
  const { rows } = await expectSameTable('transfer', ['ntuple', '-data', ...inputs, '--variables', 'x'], 'kinds.root');
  expect(rows).toBe(450 + 600 + 400);
});

test.concurrent('a warning that counts rows gives the total of all jobs', async (context) => {
  needs(context, 'slurm');
  copyFileSync(fixture('imported/xgb_missing.json'), path('xgb.json'));
  const table = (marked) => `x,y,z\n${'-999,1,1\n'.repeat(marked)}${'1,1,1\n'.repeat(100 - marked)}`;
  for (const marked of [3, 4]) write(`marked-${marked}.csv`, table(marked));
  const { warnings } = await expectSameTable(
    'slurm',
    ['expert', '-id', 'xgb.json', '-data', 'marked-*.csv'],
    'total.csv',
  );
  expect(warnings).toEqual([expect.stringContaining("'x' is -999 in 7 of 200 rows")]);
});

test.concurrent('training rows in the wrong fold are noticed although each file holds only two', async (context) => {
  needs(context, 'slurm');
  const [header, ...rows] = candidates(0, 300).trim().split('\n');
  write('placed.csv', [header, ...rows].join('\n'));
  await runJson([
    'teacher',
    '-data',
    'placed.csv',
    '-id',
    'placed.json',
    '--variables',
    'x',
    'y',
    '--event_variable',
    '__row__',
  ]);
  // In each file, two rows of the training have changed places, and so folds.
  for (let i = 0; i < 20; i++) write(`swapped-${i}.csv`, [header, rows[2 * i + 1], rows[2 * i]].join('\n'));
  const args = ['expert', '-id', 'placed.json', '-data', 'swapped-*.csv'];
  const { warnings } = await expectSameTable('slurm', args, 'swapped.csv', ['--batch_jobs', 2]);
  expect(warnings).toEqual([expect.stringContaining('meets rows that it was trained on')]);
});

test.concurrent('a friend that a tree names by an absolute path travels with it', async (context) => {
  needs(context, 'htcondor', 'root');
  for (const folder of ['main', 'friend']) mkdirSync(join(scratch, folder));
  // The two files have one name, so the friend cannot be found by looking beside the tree.
  const files = { main: join(scratch, 'main/part.root'), friend: join(scratch, 'friend/part.root') };
  pyroot(
    `
import ROOT
ROOT.RDataFrame(50).Define("z", "2.0 * rdfentry_").Snapshot("extra", given["friend"])
ROOT.RDataFrame(50).Define("x", "1.0 * rdfentry_").Snapshot("tree", given["main"])
with ROOT.TFile(given["main"], "update") as file:
    tree = file.Get("tree")
    tree.AddFriend("extra", given["friend"])
    tree.Write("", ROOT.TObject.kOverwrite)
answer(0)`,
    files,
  );
  await expectSameTable('transfer', ['ntuple', '-data', '../main/part.root', '--variables', 'x', 'z'], 'stored.csv');
  expect(bytes('stored.csv')).toContain('\n49,98\n');
});

test.concurrent('a steering file travels to the node, and what it prints comes back', async (context) => {
  needs(context, 'htcondor');
  const hooks = [
    'def get_model(features, spectators, events, fraction, parameters): return State()',
    'def partial_fit(state, X, S, y, w, epoch, batch): state.mean = float(X.mean()); print("rows", len(X)); return True',
    'def end_fit(state): return state.mean',
    'def load(obj): return obj',
    'def apply(state, X): return X[:, 0] - state',
  ];
  write('hooks.py', hooks.join('\n'));
  const method = ['--method', 'Python', '--framework', 'custom', '--steering_file', path('hooks.py')];
  const args = ['teacher', '-data', FILES[0], '--variables', 'x', ...method];
  // The users of the pool cannot read the home folder with the Python peers, so this is Debian's Python with its numpy.
  const env = { MVA_PYTHON: '/usr/bin/python3' };
  expect(await run([...args, '-id', 'hooks-local.json'], env)).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('rows 300'),
  });
  const { status, stderr } = await run([...args, '-id', 'hooks.json', ...FARMS.transfer], env);
  expect([status, stderr]).toEqual([0, expect.stringContaining('rows 300')]);
  expect(bytes('hooks.json')).toBe(bytes('hooks-local.json'));
});

test.concurrent('each training of a meta-training runs as jobs', async (context) => {
  needs(context, 'slurm');
  const reweighting = ['--use_reweighting', '--reweighting_data_files', FILES[1], '--reweighting_mc_files', FILES[2]];
  await expectSameModel(
    'slurm',
    ['-data', FILES[0], '--variables', 'x', 'y', '--nTrees', 5, ...reweighting],
    'meta.json',
  );
  // Five trees of AdaBoost do not close, so FastBDT is tried for the reweighting too, before the final training.
  expect(readdirSync(path('meta.batch'))).toEqual(['array-1', 'array-2', 'array-3']);
});

test.concurrent('the teacher sends columns in memory and JavaScript variables to its jobs as rows', async (context) => {
  needs(context, 'slurm');
  const code = `const { teacher, VariableManager } = await import(${JSON.stringify(library())});
    const column = (value) => Float64Array.from({ length: 400 }, (_, row) => value(row));
    const columns = { event: column((i) => i >> 1), isSignal: column((i) => i % 2), x: column((i) => Math.sin(i) + (i % 2)) };
    const manager = new VariableManager();
    manager.addVariable('cube', { inputs: ['x'], compute: (x) => x ** 3 });
    const options = { datafiles: [columns], variables: ['cube'], event_variable: 'event', manager, nTrees: 5 };
    await teacher({ ...options, identifier: 'memory-local.json' });
    await teacher({ ...options, identifier: 'memory.json', batch: 'slurm' });`;
  expect(await startNode(['--input-type=module', '-e', code]).ended).toMatchObject({ status: 0, stderr: '' });
  expect(bytes('memory.json')).toBe(bytes('memory-local.json'));
  expect(stepsOf('memory.batch/array-1')).toHaveLength(2);
});

test.concurrent('rows serve again only while their file, their model and their options are the same', async (context) => {
  needs(context, 'slurm');
  const arrays = () => readdirSync(path('again.csv.batch')).filter((name) => name.startsWith('array-')).length;
  const train = (nTrees) =>
    runJson(['teacher', '-data', FILES[0], '-id', 'entry', '--variables', 'x', '--nTrees', nTrees]);
  const args = ['expert', '-id', 'entry', '-data', FILES[0]];
  const score = (...more) => runJson([...args, '-o', 'again.csv', ...FARMS.slurm, ...more]);
  await train(3);
  await score();
  await score('--threads', 2);
  expect(arrays()).toBe(1);
  await score('--fold_mode', 'average');
  await train(5);
  await expectSameTable('slurm', [...args, '--fold_mode', 'average'], 'again.csv');
  expect(arrays()).toBe(3);
});
